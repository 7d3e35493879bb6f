"""Observations beside a run, measured from the same level as the run is."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from earthsys._results.baseline import period_of, span_of
from earthsys._results.curves import Curve
from earthsys._results.figure_words import typeset

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABEL = "observed"
STYLE = {"color": "black", "linestyle": "", "marker": ".", "markersize": 2.5}
_PREINDUSTRIAL, _MATCHED_YEARS = range(1850, 1901), 20


class Observed(NamedTuple):
    values: pd.Series
    credit: str


Observer = Callable[[str, str], Observed | None]
"""Gives the observations of a variable in a unit, if there are any."""


def draw_observed(
    axes: "Axes", observed: Observed, curves: Sequence[Curve], noun: str, baseline: str | None
) -> str:
    """Draws those in the runs' years. Gives a sentence on any shift, or "" if none was needed.

    `baseline` is None for a level such as a concentration, and "" for a change from rest.
    """
    values, note = observed.values, ""
    period = period_of(baseline.replace("-", ":")) if baseline else None
    if period and set(period) <= set(values.index):
        values = values - values[list(period)].mean()
    elif baseline is not None:
        values, note = _matched(values, curves, noun)
    first, last = min(x.years[0] for x in curves), max(x.years[-1] for x in curves)
    axes.plot(values.loc[first:last], gid=LABEL, zorder=1.9, **STYLE)  # type: ignore[arg-type]
    return note


def _matched(values: pd.Series, curves: Sequence[Curve], noun: str) -> tuple[pd.Series, str]:
    """An anomaly's own zero is not known, so it takes the runs' mean over their early years."""
    runs = pd.concat([pd.Series(x.middle.mean(axis=1), x.years) for x in curves], axis=1)
    shared = np.intersect1d(values.index, runs.index)
    years = list(_PREINDUSTRIAL) if set(_PREINDUSTRIAL) <= set(shared) else shared[:_MATCHED_YEARS]
    shift = runs.loc[years].mean(axis=1).mean() - values[years].mean()
    span = span_of(range(years[0], years[-1] + 1)) if len(years) > 1 else years[0]
    return values + shift, typeset(f"Observed {noun} is shifted to the model's mean in {span}.")
