"""The figure of the chance of passing each threshold through time."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from earthsys._analysis.summary.pathways import THRESHOLDS, Pathway, levels_of, pathways_of
from earthsys._names.arrays import Array
from earthsys._results.plotting import COLOURS, as_plain_text, plain_legend
from earthsys._scenarios.series import Years
from earthsys.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LABELS = 12
_YEARS_BEFORE = 20


def plot_chances(
    result: xr.Dataset | xr.DataArray,
    *,
    thresholds: float | Iterable[float] | str = THRESHOLDS,
    baseline: Years = None,
    to_year: int | None = None,
) -> "Figure":
    """Draw the share of the members that have passed each threshold of warming, by year.

    A dotted line is the share that are above the threshold in that year.

    Parameters
    ----------
    result : xarray.Dataset or xarray.DataArray
        An ensemble with members.
    thresholds, baseline, to_year : optional
        As for `summarise`.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each threshold.
    """
    from matplotlib import colormaps
    from matplotlib.figure import Figure

    levels = levels_of(thresholds, "threshold")
    pathways = list(pathways_of(result, baseline, to_year))
    if "member" not in pathways[0].data.dims:
        kind = "holds only quantiles" if pathways[0].shares else "has none"
        raise InputError(
            f"A chance is a share of the members, and this result {kind}. Run it again with "
            "--members, and without --quantiles."
        )
    chances = np.array([_chances(pathway, levels) for pathway in pathways])
    years, count = pathways[0].years, len(pathways)
    shown = years >= years[(chances > 0).any(axis=(0, 1, 2)).argmax()] - _YEARS_BEFORE
    colours = COLOURS if count <= len(COLOURS) else colormaps["turbo"](np.linspace(0, 1, count))
    across = min(len(levels), 3)
    down = math.ceil(len(levels) / across)
    figure = Figure(figsize=(max(4.4 * across, 6), 3.4 * down + 0.6), dpi=130, layout="constrained")
    marker = "o" if shown.sum() < _YEARS_BEFORE else None
    for n, level in enumerate(levels):
        axes = figure.add_subplot(down, across, n + 1)
        for (passed, above), colour in zip(100 * chances[:, n][..., shown], colours, strict=False):
            axes.plot(years[shown], passed, color=colour, marker=marker)
            axes.plot(years[shown], above, ":", color=colour)
        axes.set(xlabel="year", ylabel="chance of having passed it (%)", ylim=(-2, 102))
        axes.set_title(f"{level:g} K above {pathways[0].origin}", fontsize="medium")
        axes.grid(alpha=0.25)
        if not n and count <= _MOST_LABELS:
            plain_legend(axes, axes.lines[::2], [", ".join(x.labels.values()) for x in pathways])
    figure.supxlabel(
        "A dotted line is the chance of being above it in that year.", fontsize="small"
    )
    figure.suptitle(str(result.attrs.get("title", "")), wrap=True)
    return as_plain_text(figure)


def _chances(pathway: Pathway, levels: list[float]) -> Array:
    """As [threshold, by then or in that year, year]."""
    counts, runs = np.zeros((len(levels), 2, len(pathway.years))), 0
    for block in pathway.warming():
        both = np.array([np.maximum.accumulate(block, axis=1), block])
        counts += [(both > level).sum(axis=1) for level in levels]
        runs += len(block)
    return counts / (runs or np.nan)
