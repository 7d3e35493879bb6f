"""Recognises groups such as EU27 among countries, so that none is counted twice or lost."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from earthsys._names import places
from earthsys._reading.totals.merging import Strand
from earthsys._reading.totals.nesting import Context, carve, holds, total_of
from earthsys.errors import listing

NATIONAL_INVENTORY = 100
"""A file with this many countries lists them all, so its groups hold nothing else."""

_MOSTLY = 0.9
_REASON = "groups of other rows"


def settle_groups(
    parts: dict[str, list[Strand]],
    groups: Collection[str],
    context: Context,
    *,
    has_world: bool,
) -> dict[str, list[str]]:
    """Cut each group in `parts` to what its members there leave. Give those that may overlap."""
    covered = {e: frozenset([code]) for e in parts if (code := context.country(e))}
    doubts = {}
    sizes = {label: places.members(label) or frozenset() for label in groups if label in parts}
    for label in sorted(sizes, key=lambda label: (not sizes[label], len(sizes[label]), label)):
        members = sizes[label]
        shares = {e: len(codes & members) / len(codes) for e, codes in covered.items()}
        inside = [e for e, share in shares.items() if share >= _MOSTLY]
        crossing = [e for e, share in shares.items() if 0 < share < _MOSTLY]
        doubtful = [e for e in crossing if shares[e] > 0.5]
        if not members:
            continue
        former = places.past_members(label, context.years[-1])
        doubtful += [e for e, codes in covered.items() if codes <= former and inside != [e]]
        if doubtful:
            doubts[label] = doubtful
        else:
            if crossing and not has_world:
                context.note(f"{label} and {listing(crossing, 6)} are taken not to overlap.")
            if added := _add(label, inside, parts, context):
                covered[added] = members.difference(*(covered[e] for e in inside)) or members
            covered = {e: codes for e, codes in covered.items() if codes}
    return doubts


def _as_totals(parts: list[Strand]) -> list[Strand]:
    """A group's rows as the file gave them, each with those inside it."""
    sources = {part.source: part for part in parts}
    return [
        replace(
            part, values=total_of([x for x in parts if holds(source, x.source)]), is_remainder=False
        )
        for source, part in sources.items()
    ]


def _add(
    label: str,
    inside: list[str],
    parts: dict[str, list[Strand]],
    context: Context,
) -> str | None:
    own = parts.pop(label)
    held = [part for emitter in inside for part in parts[emitter]]
    if held:
        size, of_members = (np.nansum(np.abs(total_of(x))) for x in (own, held))
        if np.nansum(np.abs(total_of(own) - total_of(held))) <= 0.005 * size:
            context.findings.leave(label, _REASON)
            return None
        if of_members <= size or len(inside) > 3:
            rest = f"{label} (rest)"
            parts[rest] = carve(_as_totals(own), held, rest, context)[len(held) :]
            context.note(f"{label} holds {listing(inside, 6)}, so only its remainder is added.")
            return rest
        context.note(
            f"{label} is smaller than {listing(inside)}, so it is taken to leave them out."
        )
    parts[label] = own
    return label
