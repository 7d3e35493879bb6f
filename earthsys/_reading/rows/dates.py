"""Reads the month in a date, however it is written."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from earthsys._names.spelling import fold

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:n]: number for number, name in enumerate(_NAMES.split(), 1) for n in (3, 4, 9)}
_FIELD = r"(\d\d?|[^\W\d]{3,9})"
_FORMS = [
    re.compile(rf"(?P<year>\d{{4}})(?:[-/ ]|-?M){_FIELD}(?:[-/ ]{_FIELD})?(?:[ T]\d\d:.*)?"),
    re.compile(rf"(?P<year>\d{{4}})\.{_FIELD}\.{_FIELD}"),
    re.compile(rf"(?:{_FIELD}[-/., ]+)?{_FIELD}[-/, ]+(?P<year>\d{{4}})(?:,? \d\d?:.*)?"),
    re.compile(rf"{_FIELD}\.{_FIELD}\.(?P<year>\d{{4}})"),
    re.compile(r"(?P<year>1[6-9]\d\d|2[01]\d\d)(0[1-9]|1[012])"),
]
_QUARTER = re.compile(r"(\d{4})[- ]?Q([1-4])|Q([1-4])[- ](\d{4})")


def month_named(text: str) -> int | None:
    return _MONTHS.get(fold(text))


def dates_in(cell: Any) -> list[tuple[int, int]]:
    """The year and the month. There are two readings of `01/02/2000`, and none of `2000`."""
    text = str(cell)
    if match := _QUARTER.fullmatch(text):
        return [(int(match[1] or match[4]), 3 * int(match[2] or match[3]))]
    for form in _FORMS:
        if match := form.fullmatch(text):
            year = match["year"]
            fields = [field for field in match.groups() if field and field != year]
            named = [month for field in fields if (month := month_named(field))]
            numbers = [int(field) for field in fields if field.isdecimal()]
            months = named or (numbers[:1] if text.startswith(year) else numbers)
            return [(int(year), month) for month in months if 1 <= month <= 12]
    return []


def months_of(cells: Sequence[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]] | None:
    """The year and the month of each cell, or -1; None unless a year has three or more months."""
    readings = [dates_in(cell) or _decimal_date(cell) for cell in cells]
    # Of day and month, the month is the one that changes from cell to cell.
    tables = [[x[end] if x else (-1, -1) for x in readings] for end in (0, -1)]
    years, months = np.array(max(tables, key=lambda table: len(set(table))), int).reshape(-1, 2).T
    distinct = np.unique((12 * years + months - 1)[years >= 0])
    is_monthly = len(distinct) and np.bincount(distinct // 12).max() > 2
    return (years, months) if is_monthly else None


def _decimal_date(cell: Any) -> list[tuple[int, int]]:
    if not re.fullmatch(r"\d{4}([.,]\d+)?", str(cell)):
        return []
    part, year = math.modf(float(str(cell).replace(",", ".")))
    return [(int(year), min(int(12 * part + 0.1) + 1, 12))]  # 2000.083 is the start of February
