"""Figures of runs and ensembles, and what all figures share."""

import itertools
import math
import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from earthsys._names.dimensions import label_text
from earthsys._names.units import UNIT_ATTRIBUTE, unit_of
from earthsys._names.vocabulary import MAIN_VARIABLES, STANDARDS
from earthsys._results.dataset import along_time
from earthsys._results.elements import is_labelled
from earthsys._results.spreads import MOST_MEMBERS, by_label, quantiles_of
from earthsys.errors import InputError, unknown_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Drawable = xr.Dataset | xr.DataArray

# Okabe and Ito's palette, which people with colour blindness can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"]
_FAN = (0.05, 0.17, 0.5, 0.83, 0.95)
_MOST_LABELS = 24
_LETTERS_PER_INCH = 10  # of a title
_DASHES: list[Any] = ["-", "--", ":", "-.", (0, (8, 2)), (0, (5, 1, 1, 1, 1, 1))]


def draw_runs(
    results: Drawable | Mapping[str, Drawable], variables: Sequence[str] = ()
) -> "Figure":
    from matplotlib.figure import Figure

    title = None
    if isinstance(results, Drawable):
        title = str(results.attrs.get("title", ""))
        results = {title: results}
    datasets = {
        label: part
        for name, result in results.items()
        for label, part in by_label(along_time(result), str(name) * (title is None)).items()
    }
    if any(result.sizes.get("member", 0) > MOST_MEMBERS for result in datasets.values()):
        title = f"{title or ''} (the first {MOST_MEMBERS:,} are drawn)"
    names = _choose(variables, datasets)
    across = min(len(names), 3)
    down = math.ceil(len(names) / across)
    figure = Figure(figsize=(max(4.4 * across, 6), 3.4 * down + 0.6), dpi=130, layout="constrained")
    for number, name in enumerate(names, 1):
        axes = figure.add_subplot(down, across, number)
        holding = {label: result for label, result in datasets.items() if name in result}
        example = next(iter(holding.values()))
        if any(is_labelled(example, dimension) for dimension in example[name].dims):
            _draw_elements(axes, {label: result[name] for label, result in holding.items()})
            _label(axes, name, example[name])
            continue
        for label, result in holding.items():
            _draw(axes, result[name], label, list(datasets).index(label))
        _label(axes, name, example[name])
        if len(datasets) == 1 and example[name].ndim == 1:
            _draw_terms(axes, example, name)
        elif 1 < len(datasets) <= _MOST_LABELS and (number == 1 or len(holding) < len(datasets)):
            _legend(axes)
    if notes := dict.fromkeys(filter(None, map(_fan_note, datasets.values()))):
        figure.supxlabel(" ".join(notes), fontsize="small")
    if title:
        figure.suptitle(title, wrap=True)
    return figure


def _choose(variables: Sequence[str] | None, results: Mapping[str, xr.Dataset]) -> list[str]:
    known = list(dict.fromkeys(str(name) for result in results.values() for name in result))
    for name in variables or ():
        if name not in known:
            raise unknown_name("variable", name, known)
    names = list(variables or [name for name in MAIN_VARIABLES if name in known] or known[:6])
    if not names:
        raise InputError("There is no variable to plot.")
    return names


def _fan_note(result: xr.Dataset) -> str:
    if "member" not in result.dims and "quantile" not in result.dims:
        return ""
    shares = [
        f"{100 * x:g}" for x in (result["quantile"].values if "quantile" in result.dims else _FAN)
    ]
    bands = " and ".join(f"{shares[n]}-{shares[-1 - n]}%" for n in range(len(shares) // 2))
    line = f"The line is the {shares[len(shares) // 2]}% quantile. " * (len(shares) % 2)
    return line.replace("50% quantile", "median") + f"The shading covers {bands}." * bool(bands)


def _draw_elements(axes: "Axes", arrays: Mapping[str, xr.DataArray]) -> None:
    """A numeric coordinate sets the colours, or else the labels do. Dashes tell the rest apart."""
    from matplotlib import colormaps
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize
    from matplotlib.lines import Line2D

    example = next(iter(arrays.values()))
    labelled = [each for each in example.dims if is_labelled(example, each)]
    numeric = next((each for each in labelled if example[each].dtype.kind in "fi"), None)
    by_colour = labelled[0] if numeric is None else numeric
    hues: dict[Any, list[tuple[str, xr.DataArray]]] = defaultdict(list)
    for run, array in arrays.items():
        own = [each for each in array.dims if is_labelled(array, each)]
        for place in np.ndindex(*(array.sizes[each] for each in own)):
            element = array.isel(dict(zip(own, place, strict=True)))
            rest = [label_text(element[each].item()) for each in own if each != by_colour]
            hue = element[by_colour].item() if by_colour in own else None
            hues[hue].append((", ".join([run] * (len(arrays) > 1) + rest), element))

    shown = [hue for hue in hues if hue is not None]
    if numeric is None:
        palette = (
            COLOURS
            if len(shown) <= len(COLOURS)
            else colormaps["turbo"](np.linspace(0, 1, len(shown)))
        )
        colours = dict(zip(shown, palette, strict=False))
        keys = {str(hue): Line2D([], [], color=colours[hue]) for hue in shown[:_MOST_LABELS]}
    else:
        scale = ScalarMappable(Normalize(min(shown), max(shown)), "viridis")
        unit = unit_of(example[numeric].attrs) or example[numeric].attrs.get(UNIT_ATTRIBUTE)
        title = f"{numeric} ({unit})" if unit else str(numeric)
        axes.figure.colorbar(scale, ax=axes, label=title.replace("_", " "))
        colours, keys = {hue: scale.to_rgba(hue) for hue in shown}, {}
    others = list(dict.fromkeys(label for lines in hues.values() for label, _ in lines))
    for hue, lines in hues.items():
        for label, element in lines:
            _draw(
                axes, element, label, len(COLOURS) * others.index(label), colours.get(hue, "grey")
            )
    handles = list(keys.items())
    if len(others) > 1:
        dashes = zip(others[:_MOST_LABELS], itertools.cycle(_DASHES))
        handles += [(k, Line2D([], [], color="black", linestyle=dash)) for k, dash in dashes]
    if handles:
        plain_legend(axes, [line for _, line in handles], [label for label, _ in handles])


def _draw(axes: "Axes", array: xr.DataArray, label: str, style: int, colour: Any = None) -> None:
    colour = COLOURS[style % len(COLOURS)] if colour is None else colour
    if "member" in array.dims or "quantile" in array.dims:
        spread = quantiles_of(array, _FAN).transpose("quantile", "time", ...)
        bands = spread.values.reshape(len(spread), spread.sizes["time"], -1)
        for low, high in zip(bands[: len(bands) // 2], bands[::-1], strict=False):
            for pair in zip(low.T, high.T, strict=True):
                fill = axes.fill_between if spread.sizes["time"] > 1 else axes.vlines
                fill(
                    array["year"].values,
                    *pair,
                    color=colour,
                    alpha=0.2,
                    linewidth=8 * (len(low) == 1),
                )
        # With no middle quantile there is no line, but the legend still needs one.
        array = spread[len(spread) // 2] * (1 if len(spread) % 2 else math.nan)
    lines = axes.plot(
        array["year"].values,
        array.transpose("time", ...).values.reshape(array["year"].size, -1),
        color=colour,
        linestyle=_DASHES[style // len(COLOURS) % len(_DASHES)],
        marker="o" if array["year"].size == 1 else None,
    )
    lines[0].set_gid(label)


def _draw_terms(axes: "Axes", result: xr.Dataset, name: str) -> None:
    signed = result[name].attrs.get("earthsys_terms", "").split()
    terms = [(term[0], term[1:]) for term in signed if term[1:] in result]
    terms = [(sign, term) for sign, term in terms if result[term].any()]
    if not terms:
        return
    axes.lines[0].set(color="black", linewidth=2, gid="total")
    for style, (sign, term) in enumerate(terms):
        label = term.removesuffix(f"_{name}").replace("_", " ")
        if sign == "-":
            _draw(axes, -result[term], f"minus {label}", style)
        else:
            _draw(axes, result[term], label, style)
    _legend(axes)


def _label(axes: "Axes", name: str, array: xr.DataArray) -> None:
    title = STANDARDS[name].label if name in STANDARDS else name.replace("_", " ")
    axes.set_title(title[0].upper() + title[1:])
    axes.set_xlabel("year")
    axes.set_ylabel((unit_of(array.attrs) or "").replace("^2", "²"))
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(axis="x", integer=True)
    axes.grid(alpha=0.25)


def _legend(axes: "Axes") -> None:
    lines = [line for line in axes.lines if line.get_gid() is not None]
    plain_legend(axes, lines, [line.get_gid() for line in lines])


def plain_legend(axes: "Axes", handles: Sequence[Any], labels: Any, place: Any = None) -> None:
    """Given its handles, a legend also shows the labels that begin with an underscore."""
    axes.legend(handles, list(map(str, labels)), fontsize="small", frameon=False, loc=place)


def as_plain_text(figure: "Figure") -> "Figure":
    """The last step of every figure: names are the user's text, and `$` in them is no formula."""
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        if "$" in text.get_text():
            text.set_parse_math(False)
            if text.get_wrap():  # Matplotlib's own wrapping parses formulas whatever it is told
                width = int(_LETTERS_PER_INCH * figure.get_figwidth())
                text.set(text=textwrap.fill(text.get_text(), width), wrap=False)
    return figure
