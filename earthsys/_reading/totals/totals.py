"""Makes one series of a variable's rows, so that nothing is lost or counted twice."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from earthsys._names import places
from earthsys._names.spelling import fold
from earthsys._reading.totals.aggregates import settle_groups
from earthsys._reading.totals.merging import Strand
from earthsys._reading.totals.nesting import (
    Context,
    by_emitter,
    carve,
    describe,
    ends_of,
    filled,
    total_of,
)
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.series import Series
from earthsys.errors import ChoiceError, InputError, listing

WORLD = ""
_NOTABLE_SHARE = 0.01
_LONG_GAP = 150


@dataclass(frozen=True)
class Total:
    """`is_world` says that the file gave the world's own total, or had no emitters."""

    series: Series
    is_world: bool


def single(strands: Sequence[Strand], context: Context) -> Total:
    """Only emissions add up. Of anything else, the world's row is taken, or the only one."""
    rows = [strand for strand in strands if strand.emitter == WORLD] or list(strands)
    for column in ("emitter", "source"):
        if len(labels := dict.fromkeys(getattr(strand, column) for strand in rows)) > 1:
            raise ChoiceError(
                f"{context.findings.origin} gives {context.variable} for {listing(labels, 8)}, and "
                f"only emissions can be summed. Choose one with --select {column}=NAME.",
                column,
                labels,
            )
    for strand in strands:
        if strand is not rows[0]:
            context.findings.leave(strand.emitter, "the world's row is used")
    _report_long_gap(rows, context)
    series = Series.from_points(context.years, rows[0].values, context.unit, rows[0].place)
    return Total(series, True)


def summed(
    strands: Sequence[Strand], context: Context, *, is_inventory: bool, blanks: str | None
) -> Total:
    _report_long_gap(strands, context)
    rows = by_emitter(strands)
    world = rows.pop(WORLD, [])
    groups = {e: rows.pop(e) for e in list(rows) if _is_group(e, rows)}
    parts = _nested(rows, context)
    settle_groups(parts, groups, context, is_inventory=is_inventory, has_world=bool(world))
    named = [part for emitter in sorted(parts) for part in parts[emitter]]
    if world:
        return Total(add_up(_in_world(world, named, context), context, blanks), True)
    if len(parts) > 1:
        context.note(f"with no world row, the total is the sum of {listing(parts, 6)}.")
        _report_unnamed_total(parts, context)
    else:
        context.note(f"the only emitter is {listing(parts)}.")
    return Total(add_up(named, context, blanks), False)


def _is_group(label: str, rows: dict[str, list[Strand]]) -> bool:
    """A region that the file divides itself, as `Asia|South`, is nested by its labels."""
    if places.members(label) is None or "|" in label:
        return False
    return not any(other.startswith(f"{label}|") for other in rows)


def _nested(rows: dict[str, list[Strand]], context: Context) -> dict[str, list[Strand]]:
    """Each outermost emitter's parts, where `A` holds `A|North`."""
    paths = {label: tuple(map(fold, label.split("|"))) for label in rows}
    labels = {path: label for label, path in paths.items()}
    inner: dict[str, list[Strand]] = {label: [] for label in rows}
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
    return outermost


def _in_world(world: list[Strand], named: list[Strand], context: Context) -> list[Strand]:
    alone = carve(world, [], places.UNATTRIBUTED, context)
    total = total_of(alone)
    if rest := [part for part in alone if part.is_remainder]:
        context.note_gap("its sectors", -total_of(rest), total)
    if not named:
        return alone
    outside = _bunkers_outside(total, named, context)
    named = [part for part in named if not any(part is other for other in outside)]
    parts = carve(world, named, places.UNATTRIBUTED, context)
    total = total_of(parts)
    context.note_gap("its emitters", total_of(named) - total, total)
    return parts + outside


def _bunkers_outside(world: np.ndarray, named: list[Strand], context: Context) -> list[Strand]:
    """Some publishers' world holds bunkers, and others' does not: its sum shows which."""
    bunkers = [part for part in named if places.is_bunkers(part.emitter)]
    others = [part for part in named if not places.is_bunkers(part.emitter)]
    if not bunkers or not others:
        return []
    shortfall = np.abs(world - total_of(others))
    if np.nansum(shortfall) >= 0.1 * np.nansum(np.abs(total_of(bunkers)[~np.isnan(shortfall)])):
        return []
    context.note(f"the world's total leaves out {describe(bunkers)}, so that is added to it.")
    return bunkers


def _report_unnamed_total(parts: dict[str, list[Strand]], context: Context) -> None:
    totals = {label: np.nan_to_num(total_of(strands)) for label, strands in parts.items()}
    whole = np.sum(list(totals.values()), axis=0)
    for label, values in totals.items():
        if len(totals) > 2 and whole.any() and np.allclose(2 * values, whole, rtol=0.002, atol=0):
            context.note(
                f"{label} equals the sum of the other emitters. If it is their total, it counts "
                f"twice: use --exclude '{label}'."
            )


def _report_long_gap(strands: Sequence[Strand], context: Context) -> None:
    given = np.flatnonzero(~np.isnan(total_of(strands)))
    if len(given) > 1 and (gaps := np.diff(given)).max() > _LONG_GAP:
        start, end = (context.years[given[gaps.argmax() + n]] for n in (0, 1))
        context.note(f"nothing is given between {start} and {end}, so a straight line joins them.")


def add_up(parts: Sequence[Strand], context: Context, blanks: str | None) -> Series:
    """The sum of parts that do not overlap, though they may start and end in different years."""
    parts = [part for part in parts if not np.isnan(part.values).all()]
    total = total_of(parts)
    first, last = ends_of(total)
    ends = [ends_of(part.values) for part in parts]
    early = [(p, end) for p, (_, end) in zip(parts, ends, strict=True) if end < last]
    notable = [
        (part, end)
        for part, end in early
        if abs(part.values[end]) > _NOTABLE_SHARE * abs(total[end]) and not part.is_remainder
    ]
    if notable and blanks is None:
        part, end = notable[0]
        raise InputError(
            f"{part.place} ends in {context.years[end]} for {describe([part])}, but the rows to be "
            f"added to it go on to {context.years[last]}. A blank is not taken as zero: fill it "
            "in, or use --blanks zero, hold (its last value) or cut (end the total there)."
        )
    if notable and blanks == "cut":
        last = min(end for _, end in notable)
        context.note(
            f"it is cut at {context.years[last]}, where {describe([p for p, _ in notable])} ends."
        )
    elif ended := [part for part, _ in early if not part.is_remainder]:
        taken = "hold their last values" if blanks == "hold" else "count as zero"
        context.note(f"these end early, and then {taken}: {describe(ended)}.")
    late = [
        p for p, (start, _) in zip(parts, ends, strict=True) if start > first and not p.is_remainder
    ]
    if late:
        context.note(f"these start late, and count as zero until then: {describe(late)}.")

    rows = []
    for part, (_, end) in zip(parts, ends, strict=True):
        values = filled(part.values).copy()
        values[end + 1 :] = values[end] if blanks == "hold" else 0
        rows.append((Key(part.emitter, part.source), np.nan_to_num(values[first : last + 1])))
    origin = context.findings.origin
    return Series.from_parts(context.years[first], Parts.summed(rows), context.unit, origin)
