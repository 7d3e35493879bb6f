"""Compact tables of published figures. SOURCES.md gives their origin and terms.

A table is CSV with a row for each scenario, variable, emitter and source, and a column for each
year. The rows of a scenario stand together, and those of a variable add up to its total. Between
given years, `nan` is a straight line.
"""

import io
import itertools
import lzma
from collections import defaultdict
from importlib import resources
from typing import TextIO

import numpy as np
import pandas as pd

from earthsys._formats import VERSION_KEY
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.series import Series

__all__: list[str] = []

LABELS = ["scenario", "variable", "unit", "emitter", "part"]


def table(name: str) -> pd.DataFrame:
    years, labels, values = _rows(name, "")
    return pd.DataFrame(values, pd.MultiIndex.from_tuples(labels, names=LABELS), years)


def series(name: str, origin: str, scenario: str = "") -> dict[str, Series]:
    """One scenario of a table, by variable, as the background that any model may draw on."""
    years, labels, values = _rows(name, f"{scenario},")
    by_variable = defaultdict(list)
    for (_, variable, unit, emitter, source), row in zip(labels, values, strict=True):
        by_variable[variable, unit].append((Key(emitter, source), row))
    found = {}
    for (variable, unit), parts in by_variable.items():
        given = ~np.isnan(parts[0][1])
        annual = np.arange(years[given][0], years[given][-1] + 1)
        known = years[given]
        filled = Parts.summed((k, np.interp(annual, known, x[given])) for k, x in parts)
        zeros = Series(int(annual[0]), np.zeros(len(annual)), unit, origin, background=True)
        found[variable] = zeros.with_parts(filled)
    return found


def members(name: str) -> pd.DataFrame:
    """A table of another kind: a row for each member, and a column for each parameter."""
    with _opened(name) as text:
        table = pd.read_csv(text, index_col="member", dtype={"member": str})
    return table.drop(columns=VERSION_KEY)


def _opened(name: str) -> TextIO:
    packed = resources.files(__name__).joinpath(f"{name}.csv.xz").read_bytes()
    return io.TextIOWrapper(lzma.LZMAFile(io.BytesIO(packed)), encoding="utf-8")


def _rows(name: str, start: str) -> tuple[np.ndarray, list[list[str]], np.ndarray]:
    """The years, labels and values of the rows that start so. Nothing after them is unpacked.

    No cell holds a comma, and pandas is slow on so many columns.
    """
    with _opened(name) as text:
        years = np.array(next(text).split(",")[len(LABELS) :], dtype=int)
        groups = itertools.groupby(text, lambda line: line.startswith(start))
        lines = next(group for is_wanted, group in groups if is_wanted)
        rows = [line.split(",", len(LABELS)) for line in lines]
    return years, rows, np.loadtxt([row.pop() for row in rows], delimiter=",", ndmin=2)
