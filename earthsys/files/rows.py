"""A row of an input in any layout: one variable, for one region, by year."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from earthsys.errors import InputError

_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none"}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Row:
    """`tags` are its other labels, such as model and scenario, by folded column name."""

    place: str
    variable: str
    unit: str
    region: str
    tags: Mapping[str, str]
    years: Sequence[Any]
    cells: Sequence[Any]
    is_computed: bool = False  # an outcome in a result of ours, not one of its inputs

    def numbers(self, *, decimal_comma: bool) -> list[float]:
        """The cells as numbers, with NaN for a blank."""
        numbers = []
        for year, cell in zip(self.years, self.cells, strict=True):
            number = _number(cell, decimal_comma)
            if number is None:
                raise InputError(
                    f"{self.place} has {cell!r} for {year}, which is not a plain number. Use one "
                    "decimal mark throughout and no thousands separator, or leave the cell blank."
                )
            numbers.append(number)
        return numbers


def is_blank(cell: Any) -> bool:
    return cell.strip().casefold() in _BLANKS if isinstance(cell, str) else bool(pd.isna(cell))


def uses_decimal_comma(rows: Sequence[Row], delimiter: str) -> bool:
    """Semicolons imply it. With another delimiter, some cell must show that it is no thousand."""
    with_comma = [c for row in rows for c in row.cells if isinstance(c, str) and "," in c]
    if delimiter == ";":
        return bool(with_comma)
    return any(
        _NUMBER.fullmatch(cell.replace(",", ".")) and not _MAY_BE_THOUSANDS.fullmatch(cell)
        for cell in with_comma
    )


def _number(cell: Any, decimal_comma: bool) -> float | None:
    if is_blank(cell):
        return math.nan
    if not isinstance(cell, str):
        try:
            return float(cell)
        except (TypeError, ValueError):
            return None
    text = cell.strip().replace("\N{MINUS SIGN}", "-")
    if decimal_comma:
        text = "" if "." in text else text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else None
