"""What all figures share: colours, legends, captions and the grid of panels."""

import itertools
import math
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from earthsys._names.gases import GASES
from earthsys._names.spelling import fold

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which people with colour blindness can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"]
GAS_COLOURS = {
    "co2": "#0072B2",
    "ch4": "#D55E00",
    "n2o": "#009E73",
    "so2": "#E69F00",
    "nox": "#CC79A7",
    "co": "#56B4E9",
    "voc": "#999933",
    "nh3": "#44AA99",
    "bc": "#5C4033",
    "oc": "#DDCC77",
    "halogen": "#9B59B6",
}
"""A gas has this colour in every figure. All halogenated gases share the last."""

WHOLE, NEUTRAL = "#332288", "#666666"
DASHES: list[Any] = ["-", "--", ":", "-.", (0, (8, 2)), (0, (5, 1, 1, 1, 1, 1))]
DPI = 150

# For what is no gas. They avoid the colours of CO2, CH4 and N2O, which most figures have.
_SPARE = ["#56B4E9", "#882255", "#DDCC77", "#CC79A7", "#999933", "#5C4033", "#E69F00", "#44AA99"]
_PANEL_WIDTH, _PANEL_HEIGHT, _LEAST_WIDTH, _LEGEND_ROW = 4.0, 3.2, 6.0, 0.19  # in inches
_LETTERS_PER_INCH = {"title": 10, "small": 14}
_MOST_INSIDE, _LONGEST_INSIDE = 8, 24


def gas_colour(label: object) -> str | None:
    """For a gas's key or formula, such as `co2` or `CO₂`."""
    key = fold(str(label).translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉ₓ", "0123456789x")))
    is_halogenated = key in GASES and GASES[key].is_halogenated
    return GAS_COLOURS.get("halogen" if is_halogenated else key)


def colours_for(labels: Iterable[object], *, are_terms: bool = False) -> list[tuple[str, int]]:
    """Each label's colour, and how many before it have the same, for a dash or a hatch to show.

    A gas has its own colour. Nothing else in its panel takes that, nor do the terms of any sum.
    """
    own = [gas_colour(label) for label in labels]
    palette = _SPARE if are_terms or any(own) else COLOURS
    spare = itertools.cycle([each for each in palette if each not in own] or [NEUTRAL])
    seen: Counter[str] = Counter()
    found = []
    for colour in (each or next(spare) for each in own):
        found.append((colour, seen[colour]))
        seen[colour] += 1
    return found


def line_style(colour: Any, repeat: int = 0) -> dict[str, Any]:
    return {"color": colour, "linestyle": DASHES[repeat % len(DASHES)]}


def panels(count: int) -> tuple["Figure", list["Axes"]]:
    """Up to three across, each ready for series by year."""
    from matplotlib.figure import Figure

    across = 2 if count == 4 else min(count, 3)
    down = math.ceil(count / across)
    size = max(_PANEL_WIDTH * across, _LEAST_WIDTH), _PANEL_HEIGHT * down + 0.8
    figure = Figure(figsize=size, dpi=DPI, layout="constrained")
    each = [figure.add_subplot(down, across, number + 1) for number in range(count)]
    for axes in each:
        by_year(axes)
    return figure, each


def by_year(axes: "Axes") -> None:
    axes.set_xlabel("year")
    axes.set_xmargin(0)
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(axis="x", integer=True, nbins=7, steps=[1, 2, 5, 10], min_n_ticks=1)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)


def plain_legend(
    axes: "Axes", handles: Sequence[Any], labels: Any, place: Any = None, **style: Any
) -> None:
    """Given its handles, a legend also shows the labels that begin with an underscore."""
    texts = list(map(str, labels))
    axes.legend(handles, texts, fontsize="small", frameon=False, loc=place, **style)


def legend_below(axes: "Axes", handles: Sequence[Any], labels: Sequence[str]) -> float:
    """Under the panel, where it hides no line. Gives the height that it takes, in inches."""
    from matplotlib.transforms import offset_copy

    figure: Any = axes.figure
    columns = max(1, min(4, 46 // (max(map(len, labels)) + 3)))
    below = offset_copy(axes.transAxes, figure, y=-0.42, units="inches")
    style = {"ncols": columns, "handlelength": 1.6, "columnspacing": 1, "labelspacing": 0.3}
    plain_legend(
        axes,
        handles,
        labels,
        "upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        **style,
    )
    return _LEGEND_ROW * math.ceil(len(labels) / columns)


def figure_legend(
    figure: "Figure", axes: "Axes | None", handles: Sequence[Any], labels: Sequence[str]
) -> None:
    """For all the panels: in `axes` if it is small enough, or else beside them."""
    if axes and len(labels) <= _MOST_INSIDE and max(map(len, labels)) <= _LONGEST_INSIDE:
        plain_legend(axes, handles, labels)
        return
    texts = [textwrap.fill(label, 34) for label in labels]
    lines = [line for text in texts for line in text.splitlines()]
    columns = math.ceil(len(lines) * _LEGEND_ROW / (figure.get_figheight() - 0.8))
    figure.legend(
        handles, texts, fontsize="small", frameon=False, loc="outside right center", ncols=columns
    )
    width = 0.7 + max(map(len, lines)) / _LETTERS_PER_INCH["small"]
    figure.set_figwidth(figure.get_figwidth() + columns * width)


def add_caption(figure: "Figure", *sentences: str) -> None:
    """A paragraph under the panels, after any that is there. The figure grows to make room."""
    width = int(_LETTERS_PER_INCH["small"] * figure.get_figwidth())
    if text := textwrap.fill(" ".join(filter(None, sentences)), width, break_on_hyphens=False):
        figure.supxlabel("\n".join(filter(None, [figure.get_supxlabel(), text])), fontsize="small")
        figure.set_figheight(figure.get_figheight() + 0.14 * len(text.splitlines()))


def as_plain_text(figure: "Figure") -> "Figure":
    """The last step of every figure: names are the user's text, and `$` in them is no formula."""
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        if "$" in text.get_text():
            text.set_parse_math(False)
            if text.get_wrap():  # Matplotlib's own wrapping parses formulas whatever it is told
                width = int(_LETTERS_PER_INCH["title"] * figure.get_figwidth())
                text.set(text=textwrap.fill(text.get_text(), width), wrap=False)
    return figure
