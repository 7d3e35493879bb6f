"""Finds a table's header among titles and notes, and what each of its columns is for."""

import functools
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from earthsys._names.gas_units import mass_in
from earthsys._names.gases import gas_named
from earthsys._names.spelling import fold
from earthsys._names.units import air_unit
from earthsys._reading.cells.numbers import is_blank, is_number
from earthsys._reading.cells.sheet import Line, Sheet
from earthsys._reading.cells.text import SPACES
from earthsys._reading.rows.dates import dates_in
from earthsys._scenarios.series import year_of

# The headings of each role. Where several columns could take one, the earliest heading wins.
ROLES = {
    "year": "year years yr time date timepoints timeperiod vyearsgas calendaryear "
    "jahr annee ano anno",
    "emitter": "emitter emitters company parententity country countries countryname nation party "
    "entity region area refarea geo location name isocode iso iso3 countrycode code",
    "variable": "variable gas species specie em substance pollutant airpol indicator entity",
    "unit": "unit units",
    "value": "value values obsvalue",
    "source": "sector subsector category fuel commodity part srccrf",
    "month": "month months mon mo mn monat mois mes",
    "quarter": "quarter qtr",
    "tag": "model scenario pathway source run runid member ensemblemember quantile percentile "
    "version",
}
_KNOWN_HEADINGS = {heading for headings in ROLES.values() for heading in headings.split()}
_WITH_UNIT = re.compile(
    r"(?P<label>.*?)\s*(?:\((?P<round>[^()]*(?:\([^()]*\)[^()]*)?)\)|\[(?P<square>[^][]+)\])"
)
_LINES_TO_DATA = 3


@dataclass(frozen=True)
class Header:
    """`year_column` is None in a wide table. The data starts after line `last`."""

    sheet: Sheet
    cells: Sequence[Any]
    units: Sequence[str]
    notes: Sequence[Sequence[str]]
    year_column: int | None
    last: int


def is_unit(text: Any) -> bool:
    if not isinstance(text, str):
        return False
    text = text.strip("()[] ")
    return bool(mass_in(text) or (air_unit(text) and not is_number(text)))


def key_of(heading: Any) -> str:
    """A heading as `ROLES` spells it: `area (ISO3)` is `area`."""
    return fold(split_unit(str(heading))[0])


@functools.lru_cache(maxsize=1 << 14)
def split_unit(heading: str) -> tuple[str, str]:
    """The label and the unit in `CO2 (Gt C/yr)`, `CO2 in Gt C/yr` or `co2_GtC`."""
    if match := _WITH_UNIT.fullmatch(heading):
        unit = match["round"] or match["square"] or ""
        is_element = match["square"] and unit.isdigit()  # of a vector
        if not is_element and not (gas_named(unit) and fold(match["label"]).endswith("emissions")):
            return match["label"], unit.strip()
    for gap in re.finditer(r"(?:,| in| /)? |_|^", heading):
        if is_unit(unit := heading[gap.end() :].replace("_", " ")) and len(unit) > 1:
            return heading[: gap.start()], unit
    return heading, ""


def is_dated(cell: Any) -> bool:
    """Whatever starts as a year does counts as one, so that `2O20` is refused, not passed over.

    `Y1990F` and `Y1990N` are the flags and the notes that go with `Y1990`.
    """
    return year_of(cell) is not None or bool(
        dates_in(cell) or re.match(r"[XxYy]?\d[\dOoIl]{3}(?![FN]$)", str(cell))
    )


def find_header(sheets: Sequence[Sheet], year_headings: Sequence[str] = ()) -> Header | None:
    """A header with known headings in any of the sheets; failing that, one by its shape."""
    for is_header in (functools.partial(_is_named, year_headings=year_headings), _is_shaped):
        for sheet in sheets:
            for position in range(len(sheet.top)):
                if header := is_header(sheet, position):
                    return header
    return None


def _is_named(sheet: Sheet, position: int, year_headings: Sequence[str]) -> Header | None:
    cells = sheet.top[position].cells
    keys = [key_of(cell) if isinstance(cell, str) and len(cell) < 40 else "" for cell in cells]
    if len(cells) < 2 or {*_KNOWN_HEADINGS, *year_headings}.isdisjoint(keys):
        return None
    for name in (*year_headings, *ROLES["year"].split()):
        if name in keys and (header := _by_year(sheet, position, keys.index(name))):
            return header
    dated = [i for i, cell in enumerate(cells) if is_dated(cell)]
    if dated and _starts_wide_data(sheet, position, dated):
        return _header(sheet, position, None, position)
    return None


def _is_shaped(sheet: Sheet, position: int) -> Header | None:
    """Years down the first column or along the line, under a corner that does not name them."""
    cells, following = sheet.top[position].cells, sheet.top[position + 1 : position + 2]
    if len(cells) < 2 or not following or is_number(cells[0]):
        return None
    years = [year for cell in cells[1:] if (year := year_of(cell)) is not None and year >= 1000]
    if len(years) > 1 and sorted(set(years)) in (years, years[::-1]):
        dated = [i for i, cell in enumerate(cells) if is_dated(cell)]
        is_wide = _starts_wide_data(sheet, position, dated)
        return _header(sheet, position, None, position) if is_wide else None
    first = following[0].cells[0]
    if ((year_of(first) or 0) >= 1000 or dates_in(first)) and not any(map(is_number, cells)):
        return _by_year(sheet, position, 0)
    return None


def _starts_wide_data(sheet: Sheet, position: int, dated: list[int]) -> bool:
    """A title such as `Version, 2020` has no table under it."""
    following = sheet.top[position + 1 : position + 2]
    width = len(sheet.top[position].cells)
    if not following:
        return len(dated) > 1
    cells = following[0].cells
    if sheet.delimiter == SPACES and len(cells) != width:
        return False
    under = [cells[i] for i in dated if i < len(cells)]
    repeats_keys = any(key_of(cell) in ("year", "variable", "unit") for cell in cells)
    return len(dated) > 2 or (any(map(is_number, under)) and not repeats_keys)


def _by_year(sheet: Sheet, position: int, column: int) -> Header | None:
    width = len(sheet.top[position].cells)
    for last in range(position, min(position + _LINES_TO_DATA, len(sheet.top) - 1)):
        cells = sheet.top[last + 1].cells
        cell = cells[column] if column < len(cells) else ""
        if is_dated(cell) or is_number(cell):
            is_unsplit = len(cells) == 1 and len(str(cell).split()) == width  # by this delimiter
            fits = len(cells) == width if sheet.delimiter == SPACES else not is_unsplit
            return _header(sheet, position, column, last) if fits else None
        if key_of(cell) in ROLES["year"].split() and not _holds_units(sheet.top[last + 1]):
            return None  # that line is the header, and this one a title
        if any(map(is_number, cells)):  # data, whose faulty year will be named
            return _header(sheet, position, column, last) if len(cells) == width else None
    return None


def _holds_units(line: Line) -> bool:
    filled = [cell for cell in line.cells[1:] if not is_blank(cell)]
    return key_of(line.cells[0]) in ROLES["unit"].split() or sum(map(is_unit, filled)) * 2 > len(
        filled
    )


def _header(sheet: Sheet, position: int, year_column: int | None, last: int) -> Header:
    cells = list(sheet.top[position].cells)
    if isinstance(cells[0], str):
        cells[0] = cells[0].lstrip("#; ")
    near = [*sheet.top[position + 1 : last + 1], *sheet.top[max(position - 1, 0) : position]]
    rows = (line.cells for line in near if len(line.cells) > 1 and _holds_units(line))
    units = [str(unit).strip("()[] ") for unit in next(rows, ())]
    units = [*units, *itertools.repeat("", len(cells))][: len(cells)]
    notes = [[str(cell) for cell in line.cells if cell != ""] for line in sheet.top[:position]]
    if sheet.delimiter == SPACES:
        notes = [[" ".join(note)] for note in notes]
    if year_column is not None and key_of(cells[year_column]) not in ROLES["year"].split():
        notes.append([str(cells[year_column])])  # the corner may hold the unit
    return Header(sheet, cells, units, notes, year_column, sheet.top[last].number)


def unit_in_notes(notes: Sequence[Sequence[str]]) -> str:
    """The unit that the titles give for the whole table, if they give just one."""
    units = set()
    for text in itertools.chain.from_iterable(notes):
        alone = re.sub(r"(?i)^[#;\s]*(units?\s*[:=]|in )?", "", text)
        within = re.findall(r"\(([^()]+)\)|(?:abbreviated as|\bin) (\S.*?)\.?$", text)
        candidates = [alone, *(first or second for first, second in within)]
        units |= {unit.strip() for unit in candidates if is_unit(unit) and len(unit.strip()) > 1}
    distinct = {mass_in(unit) or unit: unit for unit in sorted(units)}
    return next(iter(distinct.values())) if len(distinct) == 1 else ""
