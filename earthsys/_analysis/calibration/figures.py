"""The fit against the observations, and each prior against its posterior."""

import math
import textwrap
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from earthsys._ensembles.member_tables import PARAMETER_ATTRIBUTE
from earthsys._names.vocabulary import FROM_BASELINE
from earthsys._results.figure_style import COLOURS, DPI, by_year, plain_legend
from earthsys._results.figure_words import equilibrium_of, typeset
from earthsys.errors import unknown_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FIT, _BEST, _GIVEN = COLOURS[0], COLOURS[1], "0.35"
_ACROSS, _WIDTH = 4, 34


def draw_calibration(result: xr.Dataset, names: Sequence[str]) -> "Figure":
    """`names` chooses among the targets, the parameters and the quantities."""
    from matplotlib.figure import Figure

    kinds: dict[str, Callable[[Axes, xr.Dataset], None]] = {
        "series": _series,
        "figure": _figure,
        "quantity": _extremes,
        "parameter": _parameter,
    }
    panels = [(k, str(label)) for k in kinds if k in result.dims for label in result[k].values]
    known = [label for _, label in panels]
    for name in names:
        if name not in known:
            raise unknown_name("target or parameter", name, known)
    panels = [panel for panel in panels if not names or panel[1] in names]
    wide = [panel for panel in panels if panel[0] == "series"]
    small = panels[len(wide) :]
    across = min(max(len(small), 1), _ACROSS if len(small) < 25 else 6)
    down = len(wide) + math.ceil(len(small) / across)
    figure = Figure(figsize=(max(3.3 * across, 9), 2.9 * down + 0.6), dpi=DPI, layout="constrained")
    grid = figure.add_gridspec(down, across)
    explained = set()
    for number, (kind, label) in enumerate(panels):
        own = result.sel({kind: label})
        if kind == "series":
            halves = grid[number, :].subgridspec(1, 2, width_ratios=(3, 2))
            axes = figure.add_subplot(halves[0])
            _residuals(figure.add_subplot(halves[1]), own)
        else:
            row, column = divmod(number - len(wide), across)
            axes = figure.add_subplot(grid[len(wide) + row, column])
            axes.set_xlabel(_unit(own, kind))
            axes.spines[["top", "right"]].set_visible(False)
            axes.locator_params(axis="x", nbins=5, min_n_ticks=3, steps=[1, 2, 5, 10])
            axes.ticklabel_format(axis="x", scilimits=(-2, 5), useOffset=False)
        kinds[kind](axes, own)
        is_long_path = kind == "parameter" and len(label) > _WIDTH
        title = label.replace(".", ".\n") if is_long_path else textwrap.fill(label, _WIDTH)
        axes.set_title(title, fontsize="medium")
        if kind not in explained and kind in ("series", "parameter"):
            plain_legend(axes, *axes.get_legend_handles_labels())
            explained.add(kind)
    warning = "" if result["converged"] else " (NOT converged)"
    figure.suptitle(f"{result.attrs.get('title', '')}{warning}", wrap=True)
    return figure


def _unit(own: xr.Dataset, kind: str) -> str:
    unit = str(own[f"{kind}_unit"].item())
    return "" if unit == "1" else typeset(unit)


def _series(axes: "Axes", own: xr.Dataset) -> None:
    own = own.isel(time=own["series_observed"].notnull())
    years = own["year"].values
    style: dict[str, Any] = {"fmt": ".", "color": _GIVEN, "ecolor": "0.8", "markersize": 3}
    axes.errorbar(
        years,
        own["series_observed"],
        own["series_error"],
        **style,
        zorder=1,
        label="observed ± 1 sd",
    )
    if "series_posterior" in own:
        low, _, high = own["series_posterior"].values
        axes.fill_between(years, low, high, color=_FIT, alpha=0.4, lw=0, label="posterior, 5-95%")
    marker = "o" if len(years) == 1 else None
    axes.plot(years, own["series_best_fit"], color=_BEST, lw=1.2, marker=marker, label="best fit")
    _by_year(axes, own)
    if "series_baseline" in own and (baseline := own["series_baseline"].item()):
        axes.set_ylabel(f"{axes.get_ylabel()}, relative to {typeset(baseline)}".lstrip(", "))
    elif own["series"].item() in FROM_BASELINE and "series_baseline" in own:
        axes.set_ylabel(f"{axes.get_ylabel()}, relative to {equilibrium_of([own])}")


def _residuals(axes: "Axes", own: xr.Dataset) -> None:
    own = own.isel(time=own["series_observed"].notnull())
    years, error = own["year"].values, own["series_error"].values
    axes.fill_between(years, -error, error, color="0.88", lw=0)
    axes.axhline(0, color=_BEST, lw=1.2)
    axes.plot(years, own["series_observed"] - own["series_best_fit"], ".", color=_GIVEN, ms=3)
    axes.set_title("observed less best fit, and ± 1 sd", fontsize="medium")
    _by_year(axes, own)


def _by_year(axes: "Axes", own: xr.Dataset) -> None:
    by_year(axes)
    axes.set_xmargin(0.01)
    axes.set_ylabel(_unit(own, "series"))


def _spans(axes: "Axes", spans: dict[str, tuple[Any, str]]) -> None:
    """A row for each, with a point at its middle value."""
    for row, (values, colour) in enumerate(spans.values()):
        axes.plot(values[[0, -1]], [row, row], color=colour, lw=3, alpha=0.6)
        axes.plot(values[len(values) // 2], row, "o", color=colour)
    axes.set_yticks(range(len(spans)), list(spans), fontsize="small")
    axes.set_ylim(len(spans) - 0.5, -0.5)
    axes.grid(axis="x", alpha=0.25)


def _figure(axes: "Axes", own: xr.Dataset) -> None:
    low, _, high = own["figure_observed"].values
    spans = {"target\n5-95%": (np.array([low, float(own["figure_likeliest"]), high]), _GIVEN)}
    if "figure_posterior" in own:
        spans["posterior\n5-95%"] = own["figure_posterior"].values, _FIT
    _spans(axes, spans | {"best fit": (np.atleast_1d(own["figure_best_fit"]), _BEST)})


def _extremes(axes: "Axes", own: xr.Dataset) -> None:
    low, high = own["extreme"].values
    values = np.array([low, float(own["quantity_best_fit"]), high])
    _spans(axes, {"extremes\nand best fit": (values, _BEST)})


def _parameter(axes: "Axes", own: xr.Dataset) -> None:
    """Each density is scaled to its own peak, since a posterior may be far the narrower."""
    curve, best = own["prior_curve"].values, float(own["best_fit"])
    if (np.diff(curve) > 0).all():
        density = 1 / np.gradient(curve)
        outline = np.r_[curve[0], curve, curve[-1]], np.r_[0, density / density.max(), 0]
        axes.plot(*outline, color=_GIVEN, label="prior")
    if "posterior" in own:
        name = own["parameter"].item()
        drawn = next(x for x in own.coords.values() if x.attrs.get(PARAMETER_ATTRIBUTE) == name)
        counts, edges = np.histogram(drawn, bins=20)
        axes.stairs(
            counts / counts.max(), edges, fill=True, color=_FIT, alpha=0.5, label="posterior"
        )
    else:
        reach = best + float(own["standard_error"]) * np.array([-1, 1])
        reach = np.clip(reach, min(curve[0], best), max(curve[-1], best))
        axes.fill_between(reach, 0, 1, color=_FIT, alpha=0.3, lw=0, label="± 1 standard error")
    axes.vlines(best, 0, 1.03, color=_BEST, label="best fit")
    axes.set(yticks=[], ylim=(0, 1.5), ylabel="relative density")
