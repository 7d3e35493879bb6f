"""Finds the rows in a table: IAMC wide or long, or a column for each variable."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from earthsys.errors import InputError
from earthsys.files.labels import fold, quantity_of
from earthsys.files.rows import Row, is_blank
from earthsys.files.text import Line, Table
from earthsys.series import year_of

REGION_COLUMNS = ("region", "emitter", "country", "entity")
_TIME_COLUMNS = ("year", "years", "time", "date")
_TAG_COLUMNS = ("model", "scenario")
_WITH_UNIT = re.compile(r"(?P<label>.+?)\s*(?:\((?P<round>.+)\)|\[(?P<square>[^][]+)\])")


def is_header(cells: Sequence[Any]) -> bool:
    names = {fold(cell) for cell in cells} - {""}
    return len(names) > 1 and not names.isdisjoint({"variable", *_TIME_COLUMNS})


def from_frame(frame: pd.DataFrame, origin: str) -> Table:
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif not is_header(frame.columns) and not frame.index.equals(pd.RangeIndex(len(frame))):
        frame = frame.rename_axis("year").reset_index()
    if not is_header(frame.columns):
        raise InputError(
            f"{origin} needs IAMC columns (Variable, Unit and years), or a `year` index or column "
            "beside columns such as `co2_emissions (Gt C/yr)`."
        )
    cells = frame.itertuples(index=False, name=None)
    return Table(origin, list(frame.columns), [Line(f"row {n}", c) for n, c in enumerate(cells)])


def rows_of(table: Table) -> list[Row]:
    names = ["unit" if (name := fold(cell)) == "units" else name for cell in table.header]
    for name in ("variable", "unit", "value", *REGION_COLUMNS, *_TIME_COLUMNS, *_TAG_COLUMNS):
        if names.count(name) > 1:
            raise InputError(f"{table.origin} has more than one column named {name!r}.")
    time = next((names.index(name) for name in _TIME_COLUMNS if name in names), None)
    lines = list(_full_lines(table))
    if "variable" not in names:
        assert time is not None
        return list(_by_column(table, names, lines, time))
    if "unit" not in names:
        raise InputError(f"{table.origin} has no Unit column, and no unit is assumed. Add one.")
    if time is not None and "value" in names:
        return list(_long(table, names, lines, time))
    return list(_wide(table, names, lines))


def _full_lines(table: Table) -> Iterator[Line]:
    """The lines of data, each as long as the header, without footers or repeats of the header."""
    width = len(table.header)
    named = max(i for i, cell in enumerate(table.header) if str(cell)) + 1
    for place, cells in table.lines:
        filled = [i for i, cell in enumerate(cells) if not is_blank(cell)]
        is_note = filled in ([], [0]) and year_of(cells[0]) is None
        if is_note or list(map(str, cells)) == list(table.header):
            continue
        if filled[-1] >= named:
            raise InputError(
                f"{table.origin}, {place} has {filled[-1] + 1} cells under a header of {named}. "
                "Quote any label that holds the delimiter, and name every column."
            )
        yield Line(place, [*cells, *[""] * width][:width])


def _labels(names: list[str], cells: Sequence[Any], columns: Sequence[int]) -> dict[str, str]:
    # Not `is_blank`: NA is also the code of Namibia and of North America.
    return {names[i]: "" if pd.isna(cells[i]) else str(cells[i]).strip() for i in columns}


def _row(place: str, labels: dict[str, str], years: Sequence[Any], cells: Sequence[Any]) -> Row:
    tags = dict(labels)
    region = next((tags.pop(name) for name in REGION_COLUMNS if name in tags), "World")
    variable, unit = tags.pop("variable"), tags.pop("unit")
    return Row(f"{place} ({variable})", variable, unit, region, tags, years, cells)


def _wide(table: Table, names: list[str], lines: list[Line]) -> Iterator[Row]:
    # Whatever starts as a year does counts as one, so that `2O20` is refused, not passed over.
    dated = [i for i, name in enumerate(names) if re.match(r"[xy]?\d", name)]
    if not dated:
        raise InputError(f"{table.origin} has no columns of years.")
    others = [i for i, name in enumerate(names) if name and i not in dated]
    years = [table.header[i] for i in dated]
    for place, cells in lines:
        labels = _labels(names, cells, others)
        yield _row(f"{table.origin}, {place}", labels, years, [cells[i] for i in dated])


def _long(table: Table, names: list[str], lines: list[Line], time: int) -> Iterator[Row]:
    value = names.index("value")
    others = [i for i, name in enumerate(names) if name and i not in (time, value)]
    for labels, group in _grouped(names, lines, others):
        years, cells = ([line.cells[i] for line in group] for i in (time, value))
        yield _row(f"{table.origin}, from {group[0].place}", labels, years, cells)


def _by_column(table: Table, names: list[str], lines: list[Line], time: int) -> Iterator[Row]:
    keys = [i for i, name in enumerate(names) if name in REGION_COLUMNS + _TAG_COLUMNS]
    for labels, group in _grouped(names, lines, keys):
        years = [line.cells[time] for line in group]
        for i, heading in enumerate(map(str, table.header)):
            match = _WITH_UNIT.fullmatch(heading.strip())
            label, unit = (
                (match["label"], match["round"] or match["square"]) if match else (heading, "")
            )
            if i == time or i in keys or not (unit or quantity_of(label, unit)):
                continue
            cells = [line.cells[i] for line in group]
            place = f"{table.origin}, column {i + 1}"
            yield _row(place, labels | {"variable": label, "unit": unit}, years, cells)


def _grouped(
    names: list[str], lines: list[Line], columns: Sequence[int]
) -> list[tuple[dict[str, str], list[Line]]]:
    groups: dict[tuple[tuple[str, str], ...], list[Line]] = defaultdict(list)
    for line in lines:
        groups[tuple(_labels(names, line.cells, columns).items())].append(line)
    return [(dict(labels), group) for labels, group in groups.items()]
