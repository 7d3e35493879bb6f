"""Ranked bars: the parameters and, in a panel of their own, the choices of method."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from earthsys._analysis.sensitivity.tables import METHOD, SCIENCE
from earthsys._results.figure_style import COLOURS, DPI
from earthsys._results.figure_words import typeset
from earthsys._results.provenance import Provenance
from earthsys.errors import unknown_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_BARS = 25
_BARS = {
    "local": {"effect": ""},
    "morris": {"mu_star": "mean size, μ*", "sigma": "standard deviation"},
    "sobol": {"total_order": "with its interactions", "first_order": "alone"},
}


def draw_sensitivity(result: xr.Dataset, names: Sequence[str]) -> "Figure":
    """`names` chooses among the parameters."""
    from matplotlib.figure import Figure

    record = Provenance.of(result).sensitivity or {}
    known = result["parameter"].values.tolist()
    for name in names:
        if name not in known:
            raise unknown_name("parameter", name, known)
    shown = result.sel(parameter=[k for k in known if k in names] or known[:_MOST_BARS])
    unit = typeset({"%": "percentage points"}.get(record["unit"], record["unit"]))
    in_unit = f" ({unit})" * (unit not in ("", "1"))
    heights = [shown.sizes[k] + 1.5 for k in ("parameter", "alternative") if k in shown.dims]
    size = 9, 0.3 * sum(heights) + 0.9 * len(heights) + 0.6
    figure = Figure(figsize=size, dpi=DPI, layout="constrained")
    panels = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    _parameters(panels[0], shown, record["method"], in_unit)
    if (left := len(known) - shown.sizes["parameter"]) and not names:
        panels[0].set_title(f"{SCIENCE}; {left} lesser parameters are not shown", loc="left")
    if len(panels) > 1:
        _alternatives(panels[1], shown, in_unit)
        if record["method"] != "sobol":  # both are then changes of the quantity
            ends = [end for axes in panels for end in axes.get_xlim()]
            for axes in panels:
                axes.set_xlim(min(ends), max(ends))
    figure.suptitle(str(result.attrs.get("title", "")), wrap=True)
    return figure


def _parameters(axes: "Axes", result: xr.Dataset, method: str, in_unit: str) -> None:
    bars, rows = _BARS[method], np.arange(result.sizes["parameter"])
    height = 0.8 / len(bars)
    for number, (name, label) in enumerate(bars.items()):
        places = rows + (number - (len(bars) - 1) / 2) * height
        errors = result[key].values if (key := f"{name}_confidence") in result else None
        colour = (COLOURS[0], COLOURS[5])[number]
        style = {"elinewidth": 0.8}
        axes.barh(
            places, result[name], height, xerr=errors, error_kw=style, color=colour, label=label
        )
    across = f"change across the parameter's 5-95% range{in_unit}"
    meaning = {"local": f"linear {across}", "morris": across, "sobol": "share of the variance"}
    _finish(axes, result["parameter"].values, SCIENCE, meaning[method])
    if len(bars) > 1:
        title = "lines show 95% confidence"
        axes.legend(
            fontsize="small", frameon=False, loc="lower right", title=title, title_fontsize="small"
        )


def _alternatives(axes: "Axes", result: xr.Dataset, in_unit: str) -> None:
    changes, value = result["alternative_change"].values, float(result["value"])
    axes.barh(range(len(changes)), changes, 0.7, color=COLOURS[1])
    if "spread" in result:
        low, _, high = result["spread"].values - value
        label = "5-95% range from the science"
        axes.axvspan(low, high, color=COLOURS[0], alpha=0.2, lw=0, zorder=0, label=label)
        axes.use_sticky_edges = False
        axes.legend(fontsize="small", loc="best")
    _finish(axes, result["alternative"].values, METHOD, f"change from {value:.4g}{in_unit}")


def _finish(axes: "Axes", labels: Any, title: str, meaning: str) -> None:
    axes.set_yticks(range(len(labels)), list(map(str, labels)), fontsize="small")
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_title(title, loc="left")
    axes.set_xlabel(meaning)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    axes.grid(axis="x", alpha=0.25)
