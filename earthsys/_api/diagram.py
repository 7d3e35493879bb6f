"""A model's wiring, drawn as a staircase of boxes.

Each box has a row and a column of its own, as in an N-squared chart, so no line crosses a box or
hides another, however many there are. Lengths are in inches.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from earthsys._models.component import Component
from earthsys._models.links import Box, Links, in_order, links_of
from earthsys._models.wiring import Wiring
from earthsys._names.vocabulary import MAIN_VARIABLES
from earthsys._results.figure import NotebookFigure
from earthsys._results.figure_style import COLOURS, as_plain_text
from earthsys.errors import listing

_HEIGHT, _ROW, _STEP = 0.36, 0.46, 0.17
_INSET, _PADDING, _MARGIN = 0.04, 0.08, 0.3
_HEADER, _FOOTER, _LEAST_WIDTH = 0.6, 0.75, 7.0
_MOST_LETTERS = 60
_FORWARD, _BACKWARD = COLOURS[:2]
_FILLS = {"component": "#E3F0F8", "sum": "#FCEFCF", "given": "#EDEDED"}


def draw_wiring(
    title: str, components: Mapping[str, Component], wiring: Wiring, prescribed: Collection[str]
) -> Figure:
    links = links_of(wiring, prescribed)
    boxes = in_order(components, links)
    figure = NotebookFigure(dpi=130)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()

    for row, box in enumerate(boxes):
        passed = _passed_on(box, components, links)
        _write(axes, row, 0.11, _heading(box, components), fontsize=8.5, fontweight="bold")
        _write(axes, row, 0.27, _abridged(passed), fontsize=8)
    as_plain_text(figure)  # before the texts are measured
    box_width = max(text.get_window_extent().width for text in axes.texts) / figure.dpi
    box_width = 1.03 * box_width + 2 * _PADDING  # other formats space their letters a little wider
    for row, box in enumerate(boxes):
        corner, fill = (row * _STEP, row * _ROW), _FILLS[box.kind]
        axes.add_patch(Rectangle(corner, box_width, _HEIGHT, fc=fill, ec="#555555", lw=0.7))
    for giver, reader in links:
        _connect(axes, boxes.index(giver), boxes.index(reader), box_width)

    stairs = box_width + _STEP * (len(boxes) - 1)
    width, height = max(stairs + 2 * _MARGIN, _LEAST_WIDTH), _ROW * len(boxes)
    figure.set_size_inches(width, _HEADER + height + _FOOTER)
    axes.set(xlim=((stairs - width) / 2, (stairs + width) / 2), ylim=(height + _FOOTER, -_HEADER))
    axes.text(stairs / 2, -_HEADER / 2, title, size=13, ha="center", va="center")
    _add_legend(figure)
    return as_plain_text(figure)


def _heading(box: Box, components: Mapping[str, Component]) -> str:
    if box.kind == "component":
        return f"{box.name}: {type(components[box.name]).__name__}"
    return "sum" if box.kind == "sum" else box.name


def _passed_on(box: Box, components: Mapping[str, Component], links: Links) -> list[str]:
    """The most used first. A box that nothing reads shows what it gives to the result."""
    names = [name for (giver, _), passed in links.items() if giver == box for name in passed]
    if not names:
        names = list(components[box.name].provided) if box.kind == "component" else [box.name]
    return sorted(set(names), key=lambda k: (k not in MAIN_VARIABLES, -names.count(k), k))


def _abridged(names: Sequence[str]) -> str:
    texts = (listing(names, most) for most in range(len(names), 0, -1))
    return next((text for text in texts if len(text) <= _MOST_LETTERS), listing(names, 1))


def _write(axes: Axes, row: int, depth: float, text: str, **style: Any) -> None:
    axes.text(row * _STEP + _PADDING, row * _ROW + depth, text, va="center", **style)


def _connect(axes: Axes, giver: int, reader: int, box_width: float) -> None:
    """Down the left of the boxes to a later one, or up their right to an earlier one."""
    level = reader * _ROW + _HEIGHT / 2
    if giver < reader:
        column, start = giver * _STEP + _INSET, giver * _ROW + _HEIGHT
        end, head, colour = reader * _STEP - 0.035, ">", _FORWARD
    else:
        column, start = giver * _STEP + box_width - _INSET, giver * _ROW
        end, head, colour = reader * _STEP + box_width + 0.035, "<", _BACKWARD
    axes.plot([column, column, end], [start, level, level], color=colour, linewidth=0.7)
    axes.plot(column, level, "o", color=colour, markersize=4)
    axes.plot(end, level, head, color=colour, markersize=4)


def _add_legend(figure: Figure) -> None:
    entries = {
        "a component, and what it passes on": Patch(fc=_FILLS["component"], ec="#555555"),
        "an open sum": Patch(fc=_FILLS["sum"], ec="#555555"),
        "a link, which turns at a dot to its reader": Line2D([], [], color=_FORWARD, marker="o"),
        "a link back up, which closes a loop": Line2D([], [], color=_BACKWARD, marker="o"),
    }
    figure.legend(entries.values(), entries, loc="lower center", ncols=2, fontsize=9, frameon=False)
