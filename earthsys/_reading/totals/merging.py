"""Puts the rows of one variable on one axis of years, with one row for each emitter and source."""

import re
import shlex
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from earthsys._names import places
from earthsys._names.arrays import Array
from earthsys._reading.cells.numbers import missing_marks
from earthsys._reading.findings import Findings
from earthsys._reading.rows.rows import Row, YearArray
from earthsys._results import limits
from earthsys.errors import ChoiceError, InputError, listing

WORLD = ""
_REMARKS = re.compile("note|flag|comment|remark|status|code|iso")
_AGREEMENT = 1e-9
# Two spellings of a country may come from two surveys, which differ by this share of the world.
_SLIGHT = 1e-4


class Entry(NamedTuple):
    """A row with its meaning. The world's emitter is empty."""

    row: Row
    emitter: str
    source: str
    factor: float
    label: str = ""
    is_coded: bool = False


@dataclass
class Strand:
    """One emitter's values from one source, for every year of the axis. NaN is a blank.

    `label` is the source as the file wrote it, and `written` the emitter. `is_coded` says that the
    source has a category's code.
    """

    emitter: str
    source: str
    values: Array
    place: str
    is_remainder: bool = False
    label: str = ""
    is_coded: bool = False
    written: str = ""

    @property
    def name(self) -> str:
        emitter = self.emitter * (self.emitter != places.UNATTRIBUTED)
        return " ".join(filter(None, [emitter, self.source])) or "the world"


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
                _check_repeat(group[0][0], entry, entries, at + years.start, known, values, slight)
                who = f" for {entry.row.emitter}" if entry.row.emitter else ""
                findings.note(f"a second row{who} repeats the first, and counts once.", variable)
                values = np.where(np.isnan(known), values, known)
            merged[at] = values
            if (merged[at] != values).any():
                _check_own_years(entry.row, at + years.start, merged[at], values)
        first = group[0][0]
        if len(group) > 1:
            _report_joined([entry.row for entry, *_ in group], variable, findings)
        strand = Strand(emitter, source, merged, first.row.where, written=first.row.emitter or "")
        strand.label, strand.is_coded = first.label, first.is_coded
        strands.append(strand)
    return years, strands


def _points(variable: str, entry: Entry, findings: Findings) -> tuple[YearArray, Array]:
    row = entry.row
    if row.fault:
        raise InputError(row.fault)
    is_given = ~np.isnan(row.values)
    if (marks := missing_marks(row.values)).any():
        findings.note(f"{row.values[marks][0]:g} is read as a blank.", variable)
        is_given &= ~marks
    if row.incomplete:
        findings.note(f"incomplete years are left out: {listing(row.incomplete, 6)}.", variable)
    return row.years[is_given], row.values[is_given] * entry.factor


def _report_joined(rows: Sequence[Row], variable: str, findings: Findings) -> None:
    """History and a projection may follow on, but so may two things that are not alike."""
    for tag in rows[0].labels.keys() - {"emitter", "source"}:
        labels = dict.fromkeys(row.labels.get(tag, "") for row in rows)
        if len(labels) > 1 and not _REMARKS.search(tag):
            findings.note(
                f"rows for different years are joined, though they differ in {tag}: "
                f"{listing(labels, 4)}. --select {tag}=NAME keeps one.",
                variable,
            )


def _check_own_years(row: Row, years: YearArray, kept: Array, values: Array) -> None:
    differs = ~np.isclose(kept, values, rtol=_AGREEMENT, atol=0)
    if differs.any():
        who = f" for {row.emitter}" if row.emitter else ""
        raise InputError(
            f"{row.where} has more than one value for {years[differs][0]}{who}, and they differ. "
            "Give one value for each year or month, or add a column that names each row's emitter "
            "or sector."
        )


def _check_repeat(
    rival: Entry,
    entry: Entry,
    entries: Sequence[Entry],
    years: YearArray,
    known: Array,
    values: Array,
    slight: float,
) -> None:
    first, row = rival.row, entry.row
    both = f"{first.where} and {row.where} give the same thing for {entry.emitter or 'the world'}"
    is_respelt = first.emitter != row.emitter
    agrees = np.isclose(known, values, rtol=_AGREEMENT, atol=slight * is_respelt)
    differs = ~np.isnan(known) & ~agrees
    tags = [x for x in row.labels if x not in ("emitter", "source") and not is_respelt]
    tags = [tag for tag in tags if first.labels.get(tag) != row.labels[tag]]
    for tag in sorted(tags, key=lambda tag: bool(_REMARKS.search(tag)))[:1]:
        choices = dict.fromkeys(each.row.labels.get(tag, "") for each in entries)
        as_emitter = "" if row.emitter else f" or --column {tag}=emitter"
        raise ChoiceError(
            f"{both}, for more than one {tag}: {listing(choices, 8)}. Choose one with --select "
            f"{tag}=NAME, or add them up with --column {tag}=source{as_emitter}.",
            tag,
            choices,
        )
    if differs.any():
        mend = "Delete one of them"
        if is_respelt:
            mend += f", or use --exclude {shlex.quote(row.emitter or '')}"
        elif rival.label != entry.label or first.heading != row.heading:
            label = entry.label if rival.label != entry.label else row.heading
            mend += f", or leave one out, as with --exclude {shlex.quote(label)}"
        elif first.unit != row.unit:
            mend += f", or choose one, as with --select {shlex.quote(f'unit={first.unit}')}"
        raise InputError(f"{both}, with different values in {years[differs][0]}. {mend}.")
