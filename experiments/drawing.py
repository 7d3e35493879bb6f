"""The one kind of figure that most studies need: curves on a pair of axes.

`COLOURS` are those of every figure in earthsys, for drawing others to match. `GAS_COLOURS` has
the colour that each gas keeps in all of them.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from earthsys._results.figure_style import COLOURS as COLOURS
from earthsys._results.figure_style import DPI, add_caption, as_plain_text, colours_for, gas_colour
from earthsys._results.figure_style import GAS_COLOURS as GAS_COLOURS
from earthsys._results.figure_words import typeset
from earthsys._scenarios.series import Series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["COLOURS", "GAS_COLOURS", "curves", "labelled"]

Curve = Any  # a variable of a result, a scenario's Series or a pandas Series
_DASHES = ["-", "--", "-.", ":"]


def curves(
    title: str,
    unit: str,
    lines: Mapping[str, Curve],
    *,
    points: Mapping[str, Curve] | None = None,
    span: tuple[float, float] | None = None,
    across: str = "year",
    note: str = "",
) -> "Figure":
    """Draw labelled curves on one pair of axes.

    A curve is a variable of a result, a series of a scenario or a pandas Series.

    Parameters
    ----------
    title : str
        The title.
    unit : str
        The label of the vertical axis.
    lines : dict
        The curves to draw as lines, by label.
    points : dict, optional
        Up to four observed or published curves to draw as points, by label.
    span : tuple, optional
        The limits of the horizontal axis.
    across : str, default "year"
        The label of the horizontal axis.
    note : str, optional
        Text to print below the axes.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4.8), dpi=DPI, layout="constrained")
    axes = figure.add_subplot()
    for n, (label, (colour, repeat)) in enumerate(zip(lines, colours_for(lines), strict=True)):
        style = _DASHES[(n if len(lines) < 5 else repeat) % len(_DASHES)]
        axes.plot(
            _within(lines[label], span),
            style,
            color="black" if label == "total" else colour,
            label=typeset(label) if gas_colour(label) else label,
        )
    for marker, (label, curve) in zip("os^x", (points or {}).items(), strict=False):
        values = _within(curve, span)
        every = max(1, len(values) // 40)
        axes.plot(values.iloc[::every], marker, color="black", mfc="none", ms=4, label=label)
    axes.set(title=typeset(title), xlabel=typeset(across), ylabel=typeset(unit), xlim=span)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    labels = [str(line.get_label()) for line in axes.lines]
    axes.legend(
        axes.lines, labels, fontsize="small", frameon=False, loc="upper left", bbox_to_anchor=(1, 1)
    )
    add_caption(figure, note)
    return as_plain_text(figure)


def labelled(run: xr.Dataset, names: str, suffix: str = "") -> dict[str, xr.DataArray]:
    """Pick variables whose names end alike, as lines for `curves`.

    Parameters
    ----------
    run : xarray.Dataset
        A result.
    names : str
        The first parts of the names, with spaces between them, as in `"co2 ch4"`.
    suffix : str, optional
        The ending that they share, such as `"_forcing"`.

    Returns
    -------
    dict of str to xarray.DataArray
        Each variable, under the first part of its name.
    """
    return {name.replace("_", " "): run[name + suffix] for name in names.split()}


def _within(curve: Curve, span: tuple[float, float] | None) -> pd.Series:
    if isinstance(curve, xr.DataArray):
        curve = pd.Series(curve.values, curve["year"].values)
    elif isinstance(curve, Series):
        curve = pd.Series(curve.values, curve.years)
    return curve if span is None else curve.loc[span[0] : span[1]]
