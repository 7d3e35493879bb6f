"""Makes a file's emitters into parts that do not overlap."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from earthsys._names import places, qualifiers
from earthsys._names.arrays import Array
from earthsys._names.sectors import UNDIVIDED
from earthsys._names.spelling import fold
from earthsys._reading.totals.aggregates import settle_groups
from earthsys._reading.totals.gaps import fill_gaps
from earthsys._reading.totals.merging import WORLD, Strand
from earthsys._reading.totals.nesting import Context, by_emitter, carve, ends_of, total_of
from earthsys._reading.totals.overlaps import Doubts, Rivals, remainder

Parts = dict[str, list[Strand]]
_SLIGHT, _LARGE_EXCESS = 0.01, 0.1


def separate_parts(strands: Sequence[Strand], context: Context) -> tuple[list[Strand], Parts]:
    """The world's own rows, and the parts of each other emitter."""
    rows = by_emitter(strands)
    groups = {e: rows[e] for e in rows if _is_group(e, rows, context)}
    if context.is_inventory and any(map(context.country, rows)):
        for label in groups:
            context.findings.leave(label, "groups of other rows")
            del rows[label]
        groups = {}
    stated = {label: _stated_years(own) for label, own in rows.items()}
    fill_gaps([strand for own in rows.values() for strand in own], context)
    world = rows.pop(WORLD, [])
    parts = _nested(rows, context)
    unknown = [x for x in parts if not context.country(x)]
    if len(parts) > 1 and unknown:
        _settle(parts, groups, stated, world, context)
    return world, parts


def _is_group(label: str, rows: Parts, context: Context) -> bool:
    """A region that the file divides itself, as `Asia|South`, is nested by its labels."""
    if "|" in label or places.members(label) is None or context.options.is_separate(label):
        return False
    return not any(other.startswith(f"{label}|") for other in rows)


def _stated_years(own: Sequence[Strand]) -> np.ndarray:
    """Those in which no value of this emitter will have been filled in."""
    given = ~np.isnan([strand.values for strand in own])
    between = (
        np.maximum.accumulate(given, axis=1)
        & np.maximum.accumulate(given[:, ::-1], axis=1)[:, ::-1]
    )
    return np.asarray(~(between & ~given).any(axis=0))


def _nested(rows: Parts, context: Context) -> Parts:
    """Each outermost emitter's parts, where `A` holds `A|North`."""
    paths = {label: tuple(map(fold, label.split("|"))) for label in rows}
    labels = {path: label for label, path in paths.items()}
    inner: Parts = {label: [] for label in rows}
    outermost = {}
    gaps = []
    for label in sorted(rows, key=lambda label: -len(paths[label])):
        parts = carve(rows[label], inner[label], label, context)
        if rest := [part for part in parts if part.is_remainder and part.emitter == label]:
            gaps.append((np.nanmax(np.abs(total_of(rest))), label, total_of(rest), total_of(parts)))
        path = paths[label]
        holder = next(
            (labels[path[:n]] for n in range(len(path) - 1, 0, -1) if path[:n] in labels), None
        )
        if holder is None:
            outermost[label] = parts
        else:
            inner[holder] += parts
    if gaps:
        _, label, rest_of_it, total = max(gaps, key=lambda gap: gap[:2])
        context.note_gap(f"the parts of {label}", -rest_of_it, total)
    return {label: outermost[label] for label in rows if label in outermost}


def _settle(
    parts: Parts,
    groups: Parts,
    stated: Mapping[str, np.ndarray],
    world: list[Strand],
    context: Context,
) -> None:
    def nest(holder: str, inner: list[str]) -> None:
        own = parts.pop(holder)
        source = own[0].source if len(own) == 1 else UNDIVIDED
        whole = replace(own[0], emitter=f"{holder} (rest)", source=source, values=total_of(own))
        held = [part for label in inner for part in parts.get(label, [])]
        rivals.values.pop(holder, None)
        if rest := remainder(whole, held, rivals.step):
            parts[rest.emitter] = [rest]

    def rivals_now() -> Rivals:
        values = {
            x: np.where(stated.get(x, True), total_of(own), np.nan) for x, own in parts.items()
        }
        known = {x for x in parts if context.country(x) or _written(x) in groups}
        known |= {x for x in parts if places.is_bunkers(x) or places.is_world(x)}
        known -= {x for x in groups if not places.members(x)}
        firsts = {label: own[0] for label, own in parts.items()}
        return Rivals(context, firsts, values, total, known, _written, nest, drop)

    def drop(label: str) -> None:
        del parts[label]

    total = None
    if world:
        whole = total_of(carve([replace(x) for x in world], [], WORLD, context.quiet()))
        total = np.where(stated[WORLD], whole, np.nan)
    _take_out_successors(parts, context)
    rivals = rivals_now()
    bunkers = [x for x in rivals.values if places.is_bunkers(x)]
    modes = [x for x in bunkers if places.is_one_mode(x)]
    for label in bunkers:
        if modes and label not in modes and rivals.can_hold(label, modes):
            nest(label, modes)
    rivals.settle_unsure(rivals.take_out_totals())
    doubts = settle_groups(
        parts, {x: own for x, own in groups.items() if x in parts}, context, has_world=bool(world)
    )
    rivals = rivals_now()
    for label in [x for x in rivals.values if x not in rivals.known and x not in doubts]:
        doubts[label] = _countries_within(label, rivals)
    if 2 * len(rivals.known) >= len(rivals.values):  # a group's member may be spelt in a new way
        strange = [x for x in rivals.values if x not in rivals.known and not places.reach(x)]
        strange = [x for x in strange if not (qualifiers.is_rest(x) or places.successors(x))]
        for label in [x for x in rivals.values if _written(x) in groups]:
            doubts[label] = [
                *doubts.get(label, []),
                *(x for x in strange if rivals.can_hold(label, [x])),
            ]
    by_words = rivals.by_words()
    doubts = {x: [*by_words.get(x, []), *doubts.get(x, [])] for x in by_words | doubts}
    if context.is_inventory:
        doubts = _of_weight(doubts, rivals)
    if rivals.total is not None:  # a known group that overlaps may be left out too
        rivals.known = set(rivals.known) - {
            x for x in doubts if doubts[x] and not context.country(x)
        }
    rivals.settle({x: list(dict.fromkeys(inner)) for x, inner in doubts.items()})
    _check_excess(rivals)


def _written(label: str) -> str:
    return label.removesuffix(" (rest)")


def _take_out_successors(parts: Parts, context: Context) -> None:
    """Some files give the USSR beside what they reckon for its republics in the same years."""
    for label in [x for x in parts if places.successors(x) and not context.options.is_separate(x)]:
        joined = places.successors(label)
        years, own = np.array(context.years), total_of(parts[label])
        held = np.zeros(len(years))
        for other in parts:
            if other != label and (code := context.country(other)) in joined:
                held += np.nan_to_num(total_of(parts[other])) * (years >= joined[code])
        if (held * np.nan_to_num(own)).any():
            kept = np.clip(1 - held / np.where(own > 0, own, np.inf), 0, 1)
            parts[label] = [
                replace(x, values=x.values * np.where(kept > 0.005, kept, 0)) for x in parts[label]
            ]
            context.note(f"{label} holds countries that have rows too, so only the rest is added.")


def _countries_within(label: str, rivals: Rivals) -> list[str]:
    """Among countries, a name that is not known may be a group of them."""
    context = rivals.context
    if qualifiers.is_rest(label) or places.successors(label):
        return []
    reach = places.reach(label)
    if not reach and 2 * len(rivals.known) < len(rivals.values):
        return []
    countries = (
        x
        for x in rivals.known
        if len(x) > 2 and (code := context.country(x)) and (not reach or code in reach)
    )
    return sorted(x for x in countries if x in rivals.values and rivals.can_hold(label, [x]))


def _of_weight(doubts: Doubts, rivals: Rivals) -> Doubts:
    """A list of all the countries also has territories, and states that have ceased to be."""
    whole = np.nansum(np.abs(rivals.table()), axis=0)
    end = ends_of(np.where(whole > 0, whole, np.nan))[1]

    def weighs(values: Array) -> bool:
        return bool(np.nansum(np.abs(values)) > _SLIGHT / 10 * whole.sum())

    kept = {}
    for label, inner in doubts.items():
        if label not in rivals.values or not inner:
            continue
        values = rivals.values[label]
        has_ended = ends_of(np.where(values == 0, np.nan, values))[1] < end - 5
        if (
            not has_ended
            and weighs(values)
            and weighs(rivals.table([x for x in inner if x in rivals.values]))
        ) or (places.reach(label) and not has_ended and label not in rivals.known):
            kept[label] = inner
    if rivals.context.codes and not rivals.are_parts():
        for label in [
            x for x in kept if x not in rivals.known and not rivals.is_separate(x, or_all=True)
        ]:
            rivals.leave(label, "groups, as they have no country's code")
    return kept


def _check_excess(rivals: Rivals) -> None:
    """Rows that far exceed the world's total overlap, though the total itself is sound."""
    excess = rivals.excess()
    if excess is None or excess < _LARGE_EXCESS or (rivals.table() < 0).any():
        return
    unknown = [x for x in rivals.values if not (x in rivals.known or qualifiers.is_rest(x))]
    suspects = [
        x
        for x in unknown
        if 0.5 * excess / len(unknown) < rivals.size(rivals.values[x]) <= 1.02 * excess
    ]
    if suspects:
        largest = max(suspects, key=lambda x: rivals.size(rivals.values[x]))
        others = [x for x in rivals.values if x != largest]
        rivals.refuse(
            {largest: others}, f"makes a sum {excess:.0%} above the file's own total with"
        )
