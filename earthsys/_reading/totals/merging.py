"""Puts the rows of one variable on one axis of years, with one row for each emitter and source."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from earthsys._names import places
from earthsys._names.arrays import Array
from earthsys._reading.findings import Findings
from earthsys._reading.rows.rows import Row, YearArray
from earthsys._results import limits
from earthsys.errors import ChoiceError, InputError, listing

_MISSING_MARKS = np.array([-99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999])
_AGREEMENT = 1e-9
# Two spellings of a country may come from two surveys, which differ by this share of the world.
_SLIGHT = 1e-4


class Entry(NamedTuple):
    """A row with its meaning. The world's emitter is empty."""

    row: Row
    emitter: str
    source: str
    factor: float


@dataclass
class Strand:
    """One emitter's values from one source, for every year of the axis. NaN is a blank."""

    emitter: str
    source: str
    values: Array
    place: str
    is_remainder: bool = False


def strands_of(
    variable: str, entries: Sequence[Entry], findings: Findings
) -> tuple[range, list[Strand]]:
    points = [_points(variable, entry, findings) for entry in entries]
    given = [years for years, _ in points if len(years)]
    if not given:
        raise InputError(f"{entries[0].row.where} has no values.")
    years = range(min(x.min() for x in given), max(x.max() for x in given) + 1)
    limits.check_cells(len(entries) * len(years), f"{findings.origin}, filled in for every year,")
    spellings: dict[str, str] = {}
    by_key = defaultdict(list)
    for entry, (at, values) in zip(entries, points, strict=True):
        emitter = spellings.setdefault(places.identity(entry.emitter), entry.emitter)
        by_key[emitter, entry.source].append((entry, at - years.start, values))
    strands = []
    slight = _SLIGHT * max(np.abs(values).max(initial=0) for _, values in points)
    for (emitter, source), group in by_key.items():
        merged = np.full(len(years), np.nan)
        for position, (entry, at, values) in enumerate(group):
            if position and not np.isnan(known := merged[at]).all():
                rivals = [other for other, *_ in group]
                _check_repeat(rivals, entry, at + years.start, known, values, slight)
                who = f" for {entry.row.emitter}" if entry.row.emitter else ""
                findings.note(f"a second row{who} repeats the first, and counts once.", variable)
                values = np.where(np.isnan(known), values, known)
            merged[at] = values
            if not np.array_equal(merged[at], values):
                _check_own_years(entry.row, at + years.start, merged[at], values)
        strands.append(Strand(emitter, source, merged, group[0][0].row.where))
    return years, strands


def _points(variable: str, entry: Entry, findings: Findings) -> tuple[YearArray, Array]:
    row = entry.row
    if row.fault:
        raise InputError(row.fault)
    is_given = ~np.isnan(row.values)
    if (is_negative := row.values < 0).any():
        marks = np.isin(row.values, _MISSING_MARKS)
        if np.array_equal(marks, is_negative) and (row.values > 0).any():
            findings.note(f"{row.values[marks][0]:g} is read as a blank.", variable)
            is_given &= ~marks
    return row.years[is_given], row.values[is_given] * entry.factor


def _check_own_years(row: Row, years: YearArray, kept: Array, values: Array) -> None:
    differs = ~np.isclose(kept, values, rtol=_AGREEMENT, atol=0)
    if differs.any():
        who = f" for {row.emitter}" if row.emitter else ""
        raise InputError(
            f"{row.where} has more than one value for {years[differs][0]}{who}, and they differ. "
            "Give one annual mean for each year, or name the column that tells them apart, as "
            "--column NAME=emitter."
        )


def _check_repeat(
    rivals: Sequence[Entry],
    entry: Entry,
    years: YearArray,
    known: Array,
    values: Array,
    slight: float,
) -> None:
    first, row = rivals[0].row, entry.row
    both = f"{first.where} and {row.where} give the same thing for {entry.emitter or 'the world'}"
    is_respelt = first.emitter != row.emitter
    agrees = np.isclose(known, values, rtol=_AGREEMENT, atol=slight * is_respelt)
    differs = ~np.isnan(known) & ~agrees
    for tag, label in row.labels.items():
        if tag not in ("emitter", "source") and first.labels.get(tag) != label and not is_respelt:
            choices = dict.fromkeys(rival.row.labels.get(tag, "") for rival in rivals)
            raise ChoiceError(
                f"{both}, for more than one {tag}: {listing(choices, 8)}. Choose one with --select "
                f"{tag}=NAME, or add them up with --column {tag}=emitter or --column {tag}=source.",
                tag,
                choices,
            )
    if differs.any():
        mend = "Delete one of them"
        if is_respelt:
            mend += f", or use --exclude '{row.emitter}'"
        elif first.heading != row.heading:
            mend += ", or choose one with --column NAME or --select variable=NAME"
        raise InputError(f"{both}, with different values in {years[differs][0]}. {mend}.")
