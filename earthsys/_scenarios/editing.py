"""Changes to the chosen parts and years of one series."""

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from earthsys._names import places
from earthsys._names.arrays import Array
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.selection import Selection
from earthsys._scenarios.series import Series, common_years, positions
from earthsys.errors import InputError

Factor: TypeAlias = float | Mapping[int, float] | pd.Series


def factors(factor: Factor, years: range) -> Array:
    """A number, or numbers by year with straight lines between and level ends."""
    if isinstance(factor, Mapping | pd.Series):
        points = dict(factor.items())
        path = Series.from_points(points, list(points.values()), "1", "The factor")
        return path.over(years, hold=True)
    if (
        isinstance(factor, bool)
        or not isinstance(factor, numbers.Real)
        or not math.isfinite(factor)
    ):
        raise InputError(f"A factor is a finite number, or a dict of them by year, not {factor!r}.")
    return np.full(len(years), float(factor))


def describe(factor: Factor) -> str:
    return str(dict(factor.items()) if isinstance(factor, Mapping | pd.Series) else factor)


def edited(
    series: Series, selection: Selection, change: Callable[[Array, range], Array], what: str
) -> Series:
    """`change` takes the chosen parts' values in the chosen years, and gives new ones."""
    rows, years = selection.rows_of(series), common_years(selection.years, series.years)
    if not rows.any() or not years:
        return series
    values, columns = series.divided.values.copy(), positions(years, series.years)
    values[rows, columns] = change(values[rows, columns], years)
    note = f"{what} {selection.description}".strip()
    return series.with_parts(Parts(series.divided.keys, values), note)


def delayed(values: Array, by: int) -> Array:
    """Each row later by some years. The years that open up hold the value beside them."""
    length = values.shape[1]
    return values[:, np.clip(np.arange(length) - by, 0, length - 1)]


def selected(series: Series, selection: Selection) -> Series:
    rows = selection.rows_of(series)
    if not rows.all():
        kept = [row for row, is_kept in zip(series.divided.rows(), rows, strict=True) if is_kept]
        series = series.with_parts(Parts.summed(kept), f"only that {selection.description}")
    return series.within(selection.years)


def added(series: Series, more: Series) -> Series:
    if common_years(more.years, series.years) != more.years:
        raise InputError(
            f"{more.origin} covers {more.span}, beyond the {series.span} of the series that it "
            "is added to. Narrow its years."
        )
    rows = series.divided.rows() + more.to(series.unit).parts_over(series.years).rows()
    total = series.with_parts(Parts.summed(rows), f"plus {more.origin} in {more.span}")
    return replace(total, background=series.background and more.background)


def grouped(series: Series, group_of: Callable[[str], str], what: str) -> Series:
    if series.parts is None:
        return series
    rows = (
        (key if key.emitter == places.UNATTRIBUTED else Key(group_of(key.emitter), key.source), row)
        for key, row in series.parts.rows()
    )
    return replace(series, parts=Parts.summed(rows), origin=f"{series.origin}; grouped by {what}")
