"""Turns cells into numbers, whichever decimal mark and digit grouping a file uses."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from earthsys._names.arrays import Array
from earthsys._reading.cells.sheet import tidy

FAULT = math.inf
"""Stands for a cell that is neither a number nor blank."""

_BLANKS = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "missing", "no data"}
_BLANKS |= {"-", "--", "\u2013", "\u2014", "..", "...", ".", ":"}
_BLANKS |= {"*" * count for count in range(1, 9)}
_MISSING_MARKS = np.array([-99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999])
# The UNFCCC's keys: not occurring, included elsewhere; not applicable, not estimated, confidential.
_NOTATION = re.compile(r"(NO|IE|NA|NE|C)(, ?(NO|IE|NA|NE|C))*")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_SPACED_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}([ '\u2019]\d{3})+([.,]\d*)?")
_COMMA_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_SWAP_MARKS = str.maketrans(",.", ".,")


def is_blank(cell: Any) -> bool:
    cell = tidy(cell)
    return isinstance(cell, str) and cell.casefold() in _BLANKS


def is_number(cell: Any) -> bool:
    """Whether the cell is a number with either decimal mark."""
    if not isinstance(cell, str):
        return math.isfinite(_number(cell))
    text = _cleaned(cell)
    return any(math.isfinite(_read(t, grouped=True)) for t in (text, text.translate(_SWAP_MARKS)))


def to_numbers(cells: pd.DataFrame, delimiter: str, decimal: str | None) -> Array:
    """The cells as numbers, with NaN for a blank and `FAULT` for anything else."""
    numbers = np.empty(cells.shape)
    is_numeric = np.array([dtype.kind in "fiu" for dtype in cells.dtypes], dtype=bool)
    for position in np.flatnonzero(is_numeric):
        numbers[:, position] = cells.iloc[:, position].to_numpy(dtype=float, na_value=np.nan)
    if not is_numeric.all():
        codes, distinct = pd.factorize(cells.loc[:, ~is_numeric].to_numpy(dtype=object).ravel())
        parsed = np.array([*_parse(distinct, delimiter, decimal), math.nan])
        numbers[:, ~is_numeric] = parsed[codes].reshape(len(cells), (~is_numeric).sum())
    return numbers


def missing_marks(values: Array) -> NDArray[np.bool_]:
    """Where -999 or its like stands for a blank: among positive values, or far below the rest."""
    is_negative = values < 0
    if not is_negative.any():
        return is_negative
    marks = np.isin(values, _MISSING_MARKS)
    others = values[~marks & ~np.isnan(values)]
    stands_out = others.any() and (others.min() >= 0 or np.abs(others).max() < 10)
    return marks if stands_out else np.zeros_like(marks)


def lost_thousands(values: Array) -> tuple[float, float] | None:
    """Neighbours such as 980 and 1.250, which would be close if the point grouped the digits."""
    given = values[~np.isnan(values)]
    pairs = np.column_stack([given[:-1], given[1:]])
    small, large = np.sort(np.abs(pairs), axis=1).T
    is_leap = (large < 1000) & (large % 1 == 0) & (small >= 1) & (1000 * small < 3 * large)
    found = pairs[is_leap & (small == small.round(3))].tolist()
    return (found[0][0], found[0][1]) if found else None


def _parse(cells: Sequence[Any], delimiter: str, decimal: str | None) -> list[float]:
    texts = {i: _cleaned(cell) for i, cell in enumerate(cells) if isinstance(cell, str)}
    is_comma = decimal == "comma" or (
        decimal is None and _shows_decimal_comma(list(texts.values()), delimiter)
    )
    if is_comma:
        texts = {i: text.translate(_SWAP_MARKS) for i, text in texts.items()}
    elif decimal is None and delimiter == ";" and _points_may_group(list(texts.values())):
        texts = {i: text.replace(".", ",") for i, text in texts.items()}  # refused, as 1,234 is
    # 1,234 is taken for thousands only if another cell, or the user, shows that it is.
    grouped = decimal is not None or any(
        len(text) - len(re.sub("[,.]", "", text)) > 1 and _COMMA_GROUPS.fullmatch(text)
        for text in texts.values()
        if "," in text
    )
    return [
        (math.nan if is_blank(cell) else _value(texts[i], grouped=grouped))
        if i in texts
        else _number(cell)
        for i, cell in enumerate(cells)
    ]


def _shows_decimal_comma(texts: list[str], delimiter: str) -> bool:
    if not any("," in text for text in texts):
        return False
    by_point = by_comma = 0
    for text in texts:
        as_point, as_comma = (
            math.isfinite(_read(t, grouped=True)) for t in (text, text.translate(_SWAP_MARKS))
        )
        by_point += as_point and not as_comma
        by_comma += as_comma and not as_point
    return by_comma > by_point or (not by_point and delimiter == ";")


def _points_may_group(texts: list[str]) -> bool:
    """As in 1.250 beside 980: each point has three digits after it, and smaller numbers none."""
    if any(re.search(r"\d,\d", text) for text in texts):
        return False
    numbers = [text for text in texts if _PLAIN.fullmatch(text)]
    is_grouped = all(_COMMA_GROUPS.fullmatch(x.replace(".", ",")) for x in numbers if "." in x)
    return is_grouped and any(re.fullmatch(r"[-+]?[1-9]\d{0,2}", x) for x in numbers)


def _cleaned(cell: str) -> str:
    text = str(tidy(cell)).replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    text = re.sub(r"^\((.+)\)$", r"-\1", text.removeprefix("'"))  # as accountants write it
    text = re.sub(r"(?<=\d)[dD](?=[-+]\d)", "e", text)  # as Fortran does
    return re.sub(r"[ '\u2019]", "", text) if _SPACED_GROUPS.fullmatch(text) else text


def _read(text: str, *, grouped: bool) -> float:
    if grouped and _COMMA_GROUPS.fullmatch(text):
        text = text.replace(",", "")
    return float(text) if _PLAIN.fullmatch(text) else FAULT


def _value(text: str, *, grouped: bool) -> float:
    if not _NOTATION.fullmatch(text.replace(".", ",")):
        return _read(text, grouped=grouped)
    return math.nan if "NE" in text or "C" in text else 0.0


def _number(cell: Any) -> float:
    if isinstance(cell, bool | np.bool_ | np.datetime64):
        return FAULT
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return FAULT
