"""A grid of cells from any source, before its header is known."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

_RAISED_DIGIT = re.compile("[\u00b2\u00b3\u00b9\u2070-\u2079]")
_TOP_LINES, _TOP_CELLS = 300, 40_000


class Line(NamedTuple):
    number: int
    cells: Sequence[Any]


@dataclass(frozen=True)
class Sheet:
    """`top` is the first lines that hold anything, where the header must be.

    `below(number, text)` gives all the lines after that one, indexed by their numbers, with
    columns numbered from 0. It keeps those in `text` as they were written.
    """

    origin: str
    top: Sequence[Line]
    below: Callable[[int, Collection[int]], pd.DataFrame]
    name: str = ""
    line_word: str = "row"
    delimiter: str = ""


def top_of(lines: Iterable[Line]) -> list[Line]:
    top: list[Line] = []
    count = 0
    for number, raw in lines:
        cells = [tidy(cell) for cell in raw]
        while cells and isinstance(cells[-1], str) and not cells[-1]:
            cells.pop()
        if cells:
            top.append(Line(number, cells))
            count += len(cells)
        if len(top) >= _TOP_LINES or (count > _TOP_CELLS and len(top) > 20):
            break
    return top


def frame_of(lines: Iterable[Line]) -> pd.DataFrame:
    lines = list(lines)
    width = max((len(line.cells) for line in lines), default=0)
    cells = [[*line.cells, *[None] * (width - len(line.cells))] for line in lines]
    return pd.DataFrame(cells, [line.number for line in lines], dtype=object)


def tidy(cell: Any) -> Any:
    """One spelling for accents and full-width signs, and one space for any run of blanks."""
    if not isinstance(cell, str):
        return "" if cell is None or pd.isna(cell) is True else cell
    if not cell.isascii():
        cell = re.sub("[\u200b-\u200f\u2060\ufeff\u00ad]", "", cell)
        # Superscripts stay, or a cell of ten cubed would turn into 103.
        cell = unicodedata.normalize("NFC" if _RAISED_DIGIT.search(cell) else "NFKC", cell)
    return " ".join(cell.split())
