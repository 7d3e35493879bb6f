"""Makes one series of a variable's rows, so that nothing is lost or counted twice."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from earthsys._names import places
from earthsys._names.sectors import FOSSIL, UNDIVIDED
from earthsys._names.spelling import fold
from earthsys._reading.totals.emitters import separate_parts
from earthsys._reading.totals.merging import WORLD, Strand
from earthsys._reading.totals.nesting import (
    NOTABLE_SHARE,
    Context,
    carve,
    describe,
    ends_of,
    filled,
    holds,
    total_of,
)
from earthsys._reading.totals.sectors import ENERGY, nested
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.series import Series
from earthsys.errors import ChoiceError, InputError, listing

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


def summed(strands: Sequence[Strand], context: Context, *, has_paths: bool) -> Total:
    """`has_paths` says that the layout has settled how the sources nest."""
    _report_long_gap(strands, context)
    strands, bunkers = (strands, []) if has_paths else nested(strands, context)
    world, parts = separate_parts(strands, context)
    outside = []
    if bunkers:
        part = _bunkers_of_all(bunkers, world, context)
        is_outside = not world or _is_beside_world(bunkers, world, bool(parts), context)
        if is_outside:
            outside = [part]
            context.note(
                f"{bunkers[0].label} lies outside the file's totals, and is added as Bunkers."
            )
        else:
            parts[part.emitter] = [part]
    named = [part for emitter in sorted(parts) for part in parts[emitter]]
    if world:
        return Total(add_up(_in_world(world, named, context) + outside, context), True)
    if len(parts) > 1:
        context.note(f"with no world row, the total is the sum of {listing(parts, 6)}.")
    else:
        context.note(f"the only emitter is {listing(parts)}.")
    return Total(add_up(named + outside, context), False)


def _bunkers_of_all(bunkers: list[Strand], world: list[Strand], context: Context) -> Strand:
    """One emitter, since no nation's total holds them. The world's own figure serves if given."""
    quiet = replace(context.quiet(), options=replace(context.options, blanks="zero"))
    own, parts = separate_parts(nested(bunkers, quiet)[0], quiet)
    rows = carve(own, [], WORLD, quiet) if own else [x for each in parts.values() for x in each]
    # It must lie within the world's narrowest row that may hold it.
    holders = [
        x.source
        for x in world
        if holds(x.source, ENERGY) or x.source.startswith(f"{ENERGY}|transport")
    ]
    outer = max(holders, key=len, default="") or FOSSIL * (context.variable == "co2_emissions")
    return Strand("Bunkers", f"{outer}|bunkers".lstrip("|"), total_of(rows), bunkers[0].place)


def _is_beside_world(
    bunkers: list[Strand], world: list[Strand], has_nations: bool, context: Context
) -> bool:
    """Most totals for the world hold bunkers. Where nations are given too, their sum will show."""
    label = bunkers[0].label
    if "notin" in fold(label) or context.options.is_separate(label, or_all=True):
        return True
    if not has_nations and all(x.source != UNDIVIDED for x in world):
        raise InputError(
            f"{bunkers[0].place}: {label} may lie inside {describe(world)}, and so count twice. "
            f"If it is a separate part, give --separate {shlex.quote(label)}. If it is not, give "
            f"--exclude {shlex.quote(label)}."
        )
    if not has_nations:
        context.note(
            f"the total is taken to hold {label}. --separate {shlex.quote(label)} adds it."
        )
    return False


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


def _report_long_gap(strands: Sequence[Strand], context: Context) -> None:
    given = np.flatnonzero(~np.isnan(total_of(strands)))
    if len(given) > 1 and (gaps := np.diff(given)).max() > _LONG_GAP:
        start, end = (context.years[given[gaps.argmax() + n]] for n in (0, 1))
        context.note(f"nothing is given between {start} and {end}, so a straight line joins them.")


def add_up(parts: Sequence[Strand], context: Context) -> Series:
    """The sum of parts that do not overlap, though they may start and end in different years."""
    blanks = context.options.blanks
    parts = [part for part in parts if not np.isnan(part.values).all()]
    total = total_of(parts)
    first, last = ends_of(total)
    ends = [ends_of(part.values) for part in parts]
    early = [(p, end) for p, (_, end) in zip(parts, ends, strict=True) if end < last]
    notable = [
        (part, end)
        for part, end in early
        if abs(part.values[end]) > NOTABLE_SHARE * abs(total[end]) and not part.is_remainder
    ]
    if notable and blanks in (None, "line"):
        part, end = notable[0]
        raise InputError(
            f"{part.place} ends in {context.years[end]} for {describe([part])}, but the rows to be "
            f"added to it go on to {context.years[last]}. A blank is not taken as zero: fill it "
            "in, or use --blanks zero, --blanks hold (its last value) or --blanks cut (end the "
            "total there)."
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
    for part, (start, end) in zip(parts, ends, strict=True):
        values = filled(part.values).copy()
        values[end + 1 :] = values[end] if blanks == "hold" else 0
        values[:start] = 0
        rows.append((Key(part.emitter, part.source), values[first : last + 1]))
    origin = context.findings.origin
    return Series.from_parts(context.years[first], Parts.summed(rows), context.unit, origin)
