"""Compact tables of published figures. SOURCES.md gives their origin and terms.

A table is CSV with a row for each scenario, variable, emitter and source, and a column for each
year. The rows of a variable add up to its total. Between given years, `nan` is a straight line.
"""

import io
import lzma
from collections import defaultdict
from importlib import resources

import numpy as np
import pandas as pd

from earthsys._formats import VERSION_KEY
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.series import Series

__all__: list[str] = []

LABELS = ["scenario", "variable", "unit", "emitter", "part"]


def table(name: str) -> pd.DataFrame:
    years, rows = _rows(name, "")
    index = pd.MultiIndex.from_tuples([row[: len(LABELS)] for row in rows], names=LABELS)
    return pd.DataFrame(np.array([row[len(LABELS) :] for row in rows], dtype=float), index, years)


def series(name: str, origin: str, scenario: str = "") -> dict[str, Series]:
    """One scenario of a table, by variable, as the background that any model may draw on."""
    years, rows = _rows(name, f"{scenario},")
    by_variable = defaultdict(list)
    for _, variable, unit, emitter, source, *cells in rows:
        by_variable[variable, unit].append((Key(emitter, source), np.array(cells, dtype=float)))
    found = {}
    for (variable, unit), parts in by_variable.items():
        given = ~np.isnan(parts[0][1])
        annual = np.arange(years[given][0], years[given][-1] + 1)
        filled = Parts.summed((k, np.interp(annual, years[given], x[given])) for k, x in parts)
        zeros = Series(int(annual[0]), np.zeros(len(annual)), unit, origin, background=True)
        found[variable] = zeros.with_parts(filled)
    return found


def members(name: str) -> pd.DataFrame:
    """A table of another kind: a row for each member, and a column for each parameter."""
    table = pd.read_csv(io.StringIO(_text(name)), index_col="member", dtype={"member": str})
    return table.drop(columns=VERSION_KEY)


def _text(name: str) -> str:
    packed = resources.files(__name__).joinpath(f"{name}.csv.xz").read_bytes()
    return lzma.decompress(packed).decode()


def _rows(name: str, start: str) -> tuple[np.ndarray, list[list[str]]]:
    """No cell holds a comma, and pandas is slow on so many columns."""
    header, *lines = _text(name).splitlines()
    years = np.array(header.split(",")[len(LABELS) :], dtype=int)
    return years, [line.split(",") for line in lines if line.startswith(start)]
