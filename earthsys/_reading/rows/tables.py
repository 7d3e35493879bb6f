"""Finds the rows in a table: years along it or down it, with variables or emitters across."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from earthsys._formats import VERSION_KEY, check_table_version
from earthsys._names.arrays import Array
from earthsys._names.spelling import fold, without_text_mark
from earthsys._reading.cells.numbers import is_blank, is_number, lost_thousands, to_numbers
from earthsys._reading.cells.sheet import tidy
from earthsys._reading.cells.text import SPACES
from earthsys._reading.findings import Findings
from earthsys._reading.options import Options
from earthsys._reading.rows.columns import Columns, columns_of, meaning_given, text_columns
from earthsys._reading.rows.dates import months_of
from earthsys._reading.rows.headers import Header, key_of, split_unit, unit_in_notes
from earthsys._reading.rows.headings import NOT_VALUES, Heading, headings_of, plain_variable
from earthsys._reading.rows.labels import parse
from earthsys._reading.rows.layouts import Layout
from earthsys._reading.rows.months import by_month, by_year
from earthsys._reading.rows.rows import Contents, Row
from earthsys._scenarios.series import EARLIEST_YEAR, LATEST_YEAR, year_of
from earthsys.errors import InputError

_NOTE = re.compile(
    r"(?i)[#;\u00a9].*|(data )?(sources?|notes?|copyright|citation|downloaded|exported|generated"
    r"|retrieved|last updated)\s*(:|(on|at|by|from) ).*",
    re.DOTALL,
)
_SUMMARIES = {"total", "totals", "sum", "mean", "average", "cumulative", "grandtotal"}
_NO_YEAR = -1

Indices = NDArray[np.intp]


def read_table(header: Header, layout: Layout, options: Options) -> Contents:
    sheet, header = header.sheet, _numbered_repeats(header, options)
    findings = Findings(sheet.origin, layout.name)
    body = sheet.below(header.last, text_columns(header, options))
    body = body.reindex(columns=range(max(body.shape[1], len(header.cells))))
    blocks = _block_titles(header, body) if layout.has_region_blocks else None
    body = _data_lines(header, body, findings)
    for position, heading in enumerate(header.cells):
        if fold(heading) == fold(VERSION_KEY):
            check_table_version(body[position].dropna().unique(), sheet.origin)
            body = body.drop(columns=position).reindex(columns=body.columns)
    columns = columns_of(header, body, layout, options)
    numbers = to_numbers(body[columns.values], sheet.delimiter, options.decimal)
    labels = {role: _labels(header, body, at) for role, at in columns.labels.items()}
    if blocks is not None:
        labels["emitter"] = blocks.loc[body.index].to_numpy(dtype=object)
    table = _Table(header, layout, options, findings, body, columns, numbers, labels)
    rows = list(table.along() if columns.year is None else table.down())
    if options.decimal is None and sheet.delimiter in ("\t", SPACES):
        _note_lost_thousands(rows, findings)
    rows = by_year(rows, findings)
    if not layout.kind and not any(row.unit for row in rows):
        named = (parse(name) for name in {row.variable for row in rows})
        if any(
            x and x.is_only_forcing and x.term not in ("natural", "anthropogenic") for x in named
        ):
            layout = replace(layout, kind="forcing")
    roles = columns.role_of_heading(header)
    return Contents(sheet.origin, rows, layout, findings, roles, unit_in_notes(header.notes))


def _note_lost_thousands(rows: list[Row], findings: Findings) -> None:
    for row in rows:
        if not row.fault and (pair := lost_thousands(row.values)):
            findings.note(
                f"{row.where} leaps from {pair[0]:g} to {pair[1]:g}. If the file's points mark "
                "thousands, give --decimal comma."
            )
            return


def _numbered_repeats(header: Header, options: Options) -> Header:
    """`--column` names the second of two columns headed `Anomaly` as `Anomaly #2`."""
    cells = list(header.cells)
    for name in options.columns:
        heading = re.sub(r" ?#\d+$", "", name)
        same = [i for i, cell in enumerate(header.cells) if fold(cell) == fold(heading)]
        if len(same) > 1 and heading == name:
            raise InputError(
                f"{header.sheet.origin} has {len(same)} columns headed {name!r}. Say which is "
                f"meant, as --column '{name} #1{'=' * bool(options.columns[name])}"
                f"{options.columns[name]}'."
            )
        for count, position in enumerate(same if len(same) > 1 else [], 1):
            cells[position] = f"{heading} #{count}"
    return replace(header, cells=cells)


def _data_lines(header: Header, body: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Without empty lines, notes and repeats of the header."""
    if body.empty:
        return body
    heading = header.cells[0]
    is_note = _each(body[0], lambda x: bool(_NOTE.fullmatch(str(tidy(x)))), False).astype(bool)
    for number, cells in body[is_note].iterrows():
        if header.sheet.delimiter != SPACES and any(map(is_number, cells.dropna()[1:])):
            findings.leave(f"{header.sheet.line_word} {number}", "taken for a note")
    for position in np.flatnonzero(_each(body[0], lambda x: tidy(x) == heading, not heading)):
        repeated = body.iloc[position, : len(header.cells)] if heading else body.iloc[position, :2]
        is_note[position] |= all(map(_same, repeated, header.cells))
        if not heading and position > 10:
            break
    filled = body.notna().to_numpy()
    # A line whose one cell is a label holds no values.
    if header.year_column != 0 and len(header.cells) > 2 and year_of(heading) is None:
        is_note |= ~filled[:, 1:].any(axis=1)
    return body[~is_note & filled.any(axis=1)]


def _same(cell: Any, heading: Any) -> bool:
    return fold(tidy(cell)) == fold(heading) or year_of(cell) == (year_of(heading) or _NO_YEAR)


def _each(column: pd.Series, function: Any, blank: Any) -> NDArray[Any]:
    """A function of each cell, worked out once for each distinct one."""
    codes, distinct = pd.factorize(column)
    results = np.empty(len(distinct) + 1, dtype=object)
    results[:] = [*map(function, distinct), blank]
    return np.asarray(results[codes])


def _labels(header: Header, body: pd.DataFrame, positions: list[int]) -> NDArray[Any]:
    def label(cell: Any) -> str:
        delimiter = header.sheet.delimiter
        if delimiter and "\n" in str(cell) and str(cell).count(delimiter) >= len(header.cells) - 1:
            raise InputError(
                f"{header.sheet.origin} has a quote that is not closed, at {str(cell)[:30]!r}."
            )
        return without_text_mark(str(tidy(cell)))

    first, *others = (_each(body[i], label, "") for i in positions)
    for other in others:
        first = first + "|" + other
    return first


def _block_titles(header: Header, body: pd.DataFrame) -> pd.Series | None:
    """Where the header comes again under the name of each region, that name for every line."""
    if not (body[0] == header.cells[0]).any() or not header.notes or len(header.notes[-1]) != 1:
        return None
    filled = body[body[0].notna()]
    is_title = filled[1].isna() & (filled[0].shift(-1) == header.cells[0])
    return filled[0].where(is_title).ffill().fillna(header.notes[-1][0])


@dataclass(frozen=True)
class _Table:
    header: Header
    layout: Layout
    options: Options
    findings: Findings
    body: pd.DataFrame
    columns: Columns
    numbers: Array
    labels: Mapping[str, NDArray[Any]]
    plain: dict[str, str | None] = field(default_factory=dict)

    def along(self) -> Iterator[Row]:
        """A line for each series, with the years along it."""
        dates = months_of([self.header.cells[i] for i in self.columns.values])
        dates = dates if dates and dates[0].min() >= 0 else None
        years = (
            dates[0] if dates else np.array(list(map(self._year_in_header, self.columns.values)))
        )
        self._refuse_extra_cells(np.isfinite(self.numbers).any(axis=1))
        start, blank = f"{self.header.sheet.origin}, {self.header.sheet.line_word}", Heading("", "")
        faulty = set(np.isinf(self.numbers).nonzero()[0].tolist())
        for line, (number, *own) in enumerate(
            zip(self.body.index, *self.labels.values(), strict=True)
        ):
            labels, place = dict(zip(self.labels, own, strict=True)), f"{start} {number}"
            fault = ""
            if line in faulty:
                column = int(np.isinf(self.numbers[line]).argmax())
                fault = self._fault(line, column, years[column])
            values = self.numbers[line]
            for row in self._row(place, blank, labels, years, values, fault):
                yield from by_month(row, dates[1]) if dates else [row]

    def down(self) -> Iterator[Row]:
        """The years down a column; each other column holds a series for each set of labels."""
        headings = headings_of(
            self.header, self.columns, self.numbers, self.layout, self.options, self.findings
        )
        years, months = self._years_down(list(headings))
        self._refuse_extra_cells(years != _NO_YEAR)
        for lines in self._groups(np.flatnonzero(years != _NO_YEAR)):
            labels = {role: column[lines[0]] for role, column in self.labels.items()}
            when = years[lines] if months is None else 12 * years[lines] + months[lines]
            unread = self._unread_labels(lines, when, headings)
            for column, heading in headings.items():
                values, fault = self.numbers[lines, column], unread.get(column, "")
                if np.isinf(values).any():
                    line = lines[np.isinf(values).argmax()]
                    fault = self._fault(line, column, years[line])
                place = f"{self.header.sheet.origin}, column {self.columns.values[column] + 1}"
                if labels:
                    place += f" from {self.header.sheet.line_word} {self.body.index[lines[0]]}"
                for row in self._row(place, heading, labels, years[lines], values, fault):
                    yield from [row] if months is None else by_month(row, months[lines])

    def _unread_labels(
        self, lines: Indices, when: NDArray[np.int64], headings: Mapping[int, Heading]
    ) -> dict[int, str]:
        """A fault for each column, if another one numbers the lines that share a year."""
        order = np.argsort(when, kind="stable")
        repeats = np.flatnonzero(np.diff(when[order]) == 0)
        if not len(repeats):
            return {}
        first, second = (self.numbers[lines[order[repeats + n]]] for n in (0, 1))
        differs = ((first != second) & (first == np.round(first)) & np.isfinite(second)).all(axis=0)
        for column in np.flatnonzero(differs).tolist():
            name = str(self.header.cells[self.columns.values[column]])
            if key_of(name) not in (*NOT_VALUES, "value") and not parse(split_unit(name)[0]):
                fault = (
                    f"{self._place(lines[order[repeats[0] + 1]])} repeats a year, with another "
                    f"{name}. Add such rows up with --column '{name}=emitter' or --column "
                    f"'{name}=source', or choose some with --select '{name}=NUMBER'."
                )
                return {other: fault for other in headings if other != column}
        return {}

    def _row(
        self,
        place: str,
        heading: Heading,
        labels: dict[str, str],
        years: Any,
        values: Array,
        fault: str,
    ) -> Iterator[Row]:
        labels = {**labels, **heading.labels}
        unit = labels.pop("unit", "") or heading.unit
        written, variable = heading.written, heading.variable
        if "variable" in labels:
            written = labels.pop("variable")
            if written not in self.plain:
                self.plain[written] = plain_variable(
                    written, self.layout, self.options, is_column=False
                )
            if (plain := self.plain[written]) is None:
                self.findings.leave(written, "not an input")
                return
            is_users = bool(meaning_given(written, self.options)) if self.options.columns else False
            variable, own_unit = (plain, "") if unit and not is_users else split_unit(plain)
            if unit and own_unit and unit != own_unit:
                self.findings.note(f"{written} is read in the file's own unit, {unit}.")
            unit = unit or own_unit
        yield Row(place, written, variable, unit, labels, years, values, fault)

    def _groups(self, lines: Indices) -> list[Indices]:
        if not self.labels or not len(lines):
            return [lines] if len(lines) else []
        keys = pd.DataFrame({role: column[lines] for role, column in self.labels.items()})
        return [lines[at] for at in keys.groupby(list(keys), sort=False).indices.values()]

    def _years_down(self, columns: list[int]) -> tuple[NDArray[np.int64], NDArray[np.int64] | None]:
        """With the month of each line, if the dates are months or quarters."""
        column, months = self.body[self.columns.year], None
        years = _each(
            column, lambda x: _NO_YEAR if (y := year_of(tidy(x))) is None else y, _NO_YEAR
        )
        years = years.astype(np.int64)
        codes, distinct = pd.factorize(column)
        if dates := months_of([tidy(cell) for cell in distinct]):
            dated, months = (np.append(each, _NO_YEAR)[codes] for each in dates)
            is_monthly = "month" in self.labels or any(
                len(set(dated[at])) < len(set(12 * dated[at] + months[at]))
                for at in self._groups(np.flatnonzero(dated != _NO_YEAR))
            )
            years, months = (dated, months) if is_monthly else (years, None)
        has_values = np.isfinite(self.numbers[:, columns]).any(axis=1)
        for line in np.flatnonzero((years == _NO_YEAR) & has_values).tolist():
            cell = tidy(column.iloc[line])
            is_prose = self.header.sheet.delimiter == SPACES and np.isinf(self.numbers[line]).any()
            if is_number(cell) and str(cell).startswith("-"):
                self.findings.note(f"Years before {EARLIEST_YEAR} are left out.")
            elif not is_prose and not _SUMMARIES & {fold(cell), fold(self.body.iloc[line, 0])}:
                raise _no_year(f"{self._place(line)} has {str(cell)!r}")
        return years, months

    def _year_in_header(self, position: int) -> int:
        year = year_of(cell := self.header.cells[position])
        if year is None:
            raise _no_year(f"{self.header.sheet.origin}, column {position + 1} has {cell!r}")
        return year

    def _refuse_extra_cells(self, is_data: Any) -> None:
        """A stray delimiter, or a missing one, would move values under the wrong heading."""
        width = len(self.header.cells)
        is_beyond = self.body.iloc[:, width:].notna().any(axis=1).to_numpy() & is_data
        if self.header.sheet.delimiter == SPACES:
            is_beyond = is_beyond | (self.body[width - 1].isna().to_numpy() & is_data)
        for line in np.flatnonzero(is_beyond).tolist():
            count = max(i + 1 for i, x in enumerate(self.body.iloc[line]) if not is_blank(x))
            if count > width or self.header.sheet.delimiter == SPACES:
                raise InputError(
                    f"{self._place(line)} has {count} cells under a header of {width}. Quote any "
                    "label that holds the delimiter, name every column, and write NA for a blank."
                )

    def _place(self, line: int) -> str:
        return f"{self.header.sheet.origin}, {self.header.sheet.line_word} {self.body.index[line]}"

    def _fault(self, line: int, column: int, year: int) -> str:
        position = self.columns.values[column]
        cell = str(self.body.iat[line, position])
        mend = "Write a number, or leave the cell blank."
        if is_number(cell):
            mend = (
                "Its marks may be decimal or for thousands: use one decimal mark throughout, "
                "or say which it is with --decimal point or --decimal comma."
            )
        place = f"{self._place(line)}, column {position + 1}"
        return f"{place} has {cell!r} for {year}, which is not a plain number. {mend}"


def _no_year(what: str) -> InputError:
    return InputError(
        f"{what} where a year should be. Label each annual mean as 1990, 1990.5 or a date, "
        f"in years from {EARLIEST_YEAR} to {LATEST_YEAR}."
    )
