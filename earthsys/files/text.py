"""Turns a CSV file, however it was saved, into a header and rows of cells."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from earthsys.errors import InputError

_RAISED_DIGIT = re.compile("[\u00b2\u00b3\u00b9\u2070-\u2079]")
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class Line(NamedTuple):
    place: str
    cells: Sequence[Any]


class Table(NamedTuple):
    origin: str
    header: Sequence[Any]
    lines: list[Line]
    delimiter: str = ","


def decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    if data[:200].count(0) > len(data[:200]) / 3:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Digits are the same in every legacy code page, so at worst a label is misspelt.
        return data.decode("cp1252", errors="replace")


def split(data: bytes, origin: str, is_header: Callable[[Sequence[str]], bool]) -> Table:
    """Find the delimiter and the header, passing over titles, comments and empty lines."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{origin} is a workbook or an archive. Save the table in it as CSV.")
    text = decode(data)
    if not text.strip():
        raise InputError(f"{origin} is empty.")
    for delimiter in ",;\t":
        lines = _lines(text, delimiter)
        for position, line in enumerate(lines):
            if is_header(line.cells):
                return Table(origin, line.cells, lines[position + 1 :], delimiter)
    raise InputError(
        f"{origin} has no header that earthsys knows. It reads an IAMC table (Model, Scenario, "
        "Region, Variable, Unit, then years), or a `year` column beside columns such as "
        "`CO2 (Gt C/yr)`."
    )


def _lines(text: str, delimiter: str) -> list[Line]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = [Line(f"line {reader.line_num}", [_tidy(c) for c in cells]) for cells in reader]
    except csv.Error:
        return []
    return [line for line in lines if any(line.cells) and not line.cells[0].startswith("#")]


def _tidy(cell: str) -> str:
    """One spelling for accents and full-width signs, and one space for any run of blanks."""
    # Superscripts stay, or a cell of ten cubed would turn into 103.
    if not cell.isascii() and not _RAISED_DIGIT.search(cell):
        cell = unicodedata.normalize("NFKC", cell)
    return " ".join(cell.split())
