"""Numbers and tables as plain text."""

from collections.abc import Iterable, Sequence

import numpy as np


def columns(rows: Iterable[Sequence[str]], align: str = "<") -> str:
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            f"{cell:{align}{width}}" for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in rows
    )


def quantity(value: object, unit: str, digits: int = 10) -> str:
    numbers = ", ".join(f"{x:.{digits}g}" for x in np.ravel(np.asarray(value, dtype=float)))
    return numbers if unit == "1" else f"{numbers} {unit}"
