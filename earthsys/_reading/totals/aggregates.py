"""Recognises groups such as EU27 among countries, so that none is counted twice or lost."""

import numpy as np

from earthsys._names import places
from earthsys._reading.totals.merging import Strand
from earthsys._reading.totals.nesting import Context, carve, filled, total_of
from earthsys.errors import listing

NATIONAL_INVENTORY = 100
"""A file with this many countries lists them all, so its groups hold nothing else."""

_MOSTLY = 0.9
_REASON = "groups of other rows"


def settle_groups(
    parts: dict[str, list[Strand]],
    groups: dict[str, list[Strand]],
    context: Context,
    *,
    has_world: bool,
) -> dict[str, list[str]]:
    """Cut each group in `parts` to what its members there leave. Give those that may overlap."""
    covered = {e: frozenset([code]) for e in parts if (code := context.country(e))}
    doubts = {}
    sizes = {label: places.members(label) or frozenset() for label in groups}
    for label in sorted(groups, key=lambda label: (not sizes[label], len(sizes[label]), label)):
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
            del parts[label]
            if crossing and not has_world:
                context.note(f"{label} and {listing(crossing, 6)} are taken not to overlap.")
            if added := _add(label, groups[label], inside, parts, context):
                covered[added] = members.difference(*(covered[e] for e in inside)) or members
            covered = {e: codes for e, codes in covered.items() if codes}
    return doubts


def _add(
    label: str,
    own: list[Strand],
    inside: list[str],
    parts: dict[str, list[Strand]],
    context: Context,
) -> str | None:
    whole = carve(
        [Strand(s.emitter, s.source, filled(s.values), s.place) for s in own], [], label, context
    )
    held = [part for emitter in inside for part in parts[emitter]]
    if held:
        size, of_members = (np.nansum(np.abs(total_of(x))) for x in (whole, held))
        if np.nansum(np.abs(total_of(whole) - total_of(held))) <= 0.005 * size:
            context.findings.leave(label, _REASON)
            return None
        if of_members <= size or len(inside) > 3:
            rest = f"{label} (rest)"
            parts[rest] = carve(own, held, rest, context)[len(held) :]
            context.note(f"{label} holds {listing(inside, 6)}, so only the rest of it is added.")
            return rest
        context.note(
            f"{label} is smaller than {listing(inside)}, so it is taken to leave them out."
        )
    parts[label] = whole
    return label
