"""Compact tables of published figures. SOURCES.md gives their origin and terms."""

import functools
from importlib import resources

import numpy as np
import pandas as pd

from earthsys.parts import Key, Parts
from earthsys.series import Series

LABELS = ["scenario", "variable", "unit", "emitter", "part"]


def table(name: str) -> pd.DataFrame:
    """A row for each scenario, variable, emitter and source, and a column for each year.

    The rows of a variable add up to its total. Between given years, NaN is a straight line.
    """
    return _table(name).copy()


def series(name: str, origin: str, scenario: str = "") -> dict[str, Series]:
    """One scenario of a table, by variable, as the background that any model may draw on."""
    rows = _table(name).xs(scenario, level="scenario")
    years = rows.columns.to_numpy()
    by_variable: dict[tuple[str, str], list[tuple[Key, np.ndarray]]] = {}
    for (variable, unit, *key), values in zip(rows.index, rows.to_numpy(), strict=True):
        by_variable.setdefault((variable, unit), []).append((Key(*key), values))
    found = {}
    for (variable, unit), parts in by_variable.items():
        given = ~np.isnan(parts[0][1])
        annual = np.arange(years[given][0], years[given][-1] + 1)
        filled = Parts.summed((k, np.interp(annual, years[given], x[given])) for k, x in parts)
        zeros = Series(int(annual[0]), np.zeros(len(annual)), unit, origin, background=True)
        found[variable] = zeros.with_parts(filled)
    return found


@functools.cache
def _table(name: str) -> pd.DataFrame:
    with resources.files(__name__).joinpath(f"{name}.csv.xz").open("rb") as file:
        rows = pd.read_csv(file, compression="xz", keep_default_na=False, na_values=["nan"])
    rows = rows.set_index(LABELS)
    return rows.set_axis(rows.columns.astype(int), axis=1).astype(float)
