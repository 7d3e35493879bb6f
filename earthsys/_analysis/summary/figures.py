"""The figure of the chance of passing each threshold through time."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from earthsys._analysis.summary.pathways import THRESHOLDS, Pathway, levels_of, pathways_of
from earthsys._names.arrays import Array
from earthsys._results.dataset import along_time
from earthsys._results.figure_style import add_caption, as_plain_text, figure_legend, panels
from earthsys._results.figure_words import equilibrium_of, typeset
from earthsys._results.plotting import MOST_LABELS, run_styles
from earthsys._scenarios.series import Years
from earthsys.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_YEARS_BEFORE = 20
_DOTTED: dict[str, Any] = {"linestyle": ":", "linewidth": 1}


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
    levels = levels_of(thresholds, "threshold")
    pathways = list(pathways_of(result, baseline, to_year))
    if "member" not in pathways[0].data.dims:
        kind = "holds only quantiles" if pathways[0].shares else "has none"
        raise InputError(
            f"A chance is a share of the members, and this result {kind}. Run it again with "
            "--members, and without --quantiles."
        )
    chances = np.array([_chances(pathway, levels) for pathway in pathways])
    years = pathways[0].years
    shown = years >= years[(chances > 0).any(axis=(0, 1, 2)).argmax()] - _YEARS_BEFORE
    labels = [", ".join(pathway.labels.values()) for pathway in pathways]
    styles = list(run_styles(labels).values())
    figure, each = panels(len(levels))
    marker = "o" if shown.sum() < _YEARS_BEFORE else None
    origin = typeset(pathways[0].origin)
    if not pathways[0].period and not pathways[0].is_as_in_ar6:
        origin = equilibrium_of([along_time(result)])
    for n, (axes, level) in enumerate(zip(each, levels, strict=True)):
        for (passed, above), style in zip(100 * chances[:, n][..., shown], styles, strict=True):
            axes.plot(years[shown], passed, marker=marker, **style)
            axes.plot(years[shown], above, **style | _DOTTED)
        axes.set(ylabel="chance of having passed it (%)", ylim=(-2, 102))
        axes.set_title(f"{level:g} K above {origin}", fontsize="medium")
    if 1 < len(labels) <= MOST_LABELS:
        figure_legend(figure, each[-1], each[-1].lines[::2], labels)
    add_caption(figure, "A thin dotted line is the chance of being above it in that year.")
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
