"""Draw the diagram of the model's boxes, figures/boxes.png.

python docs/boxes_figure.py
"""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch

INK, ADDED = "#333333", "#b5500b"
INPUT, CARBON, GAS, FORCING, CLIMATE = "#eeeeee", "#d5ecdd", "#d9e8f5", "#fdf0c8", "#f8dcd4"

# The middle, the width and height, the title, the text and the colour.
BOXES = [
    ((10, 47), (15, 8), "CO₂ emissions", "$E$", INPUT),
    ((10, 24), (15, 8), "CH₄ and N₂O\nemissions", "", INPUT),
    ((10, 12), (15, 8), "Sulphur\nand CFCs", "", INPUT),
    ((38, 47), (22, 8), "CO₂ in the air", "$C$", CARBON),
    ((30.5, 62), (13, 8), "Ocean", "six pools, $m_i$", CARBON),
    ((45.5, 62), (13, 8), "Land", "two pools, $b_i$", CARBON),
    ((38, 24), (22, 8), "CH₄ and N₂O in the air", "$M$, $N$", GAS),
    ((67, 29.5), (13, 43), "Radiative\nforcing", "$F$", FORCING),
    ((90, 47), (17, 8), "Warming", "two boxes, $T_i$", CLIMATE),
    ((90, 12), (17, 8), "Sea level", "thermal expansion", CLIMATE),
]
ADDED_BOXES = [
    ((38, 35.5), (22, 5), "Permafrost", "", "white"),
    ((90, 29.5), (17, 5), "Land ice", "", "white"),
]
ARROWS = [
    [(17.5, 47), (27, 47)],
    [(17.5, 24), (27, 24)],
    [(17.5, 12), (60.5, 12)],
    [(49, 47), (60.5, 47)],
    [(49, 25), (60.5, 25)],
    [(73.5, 47), (81.5, 47)],
    [(73.5, 12), (81.5, 12)],
    [(31, 51), (31, 58)],
    [(43, 51), (43, 58)],
    [(47, 58), (47, 51)],
]
ADDED_ARROWS = [
    [(90, 51), (90, 70), (30.5, 70), (30.5, 66)],
    [(45.5, 70), (45.5, 66)],
    [(55, 70), (55, 35.5), (49, 35.5)],
    [(55, 35.5), (55, 27), (49, 27)],
    [(38, 38), (38, 43)],
    [(38, 33), (38, 28)],
    [(90, 43), (90, 32)],
    [(90, 27), (90, 16)],
]
LABELS = [
    ((30.3, 54.5), "uptake", "right", INK),
    ((42.3, 54.5), "growth", "right", INK),
    ((47.7, 54.5), "decay", "left", INK),
    ((72.5, 68), "feedbacks of warming", "center", ADDED),
]


def draw() -> Figure:
    figure = Figure(figsize=(9, 6.3), dpi=120)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 101), ylim=(1, 73))
    axes.axis("off")
    for boxes, arrows, colour, dashes in (
        (BOXES, ARROWS, INK, "-"),
        (ADDED_BOXES, ADDED_ARROWS, ADDED, "--"),
    ):
        for (x, y), (width, height), title, text, fill in boxes:
            corner, style = (x - width / 2, y - height / 2), "round,pad=0,rounding_size=1"
            axes.add_patch(
                FancyBboxPatch(corner, width, height, style, fc=fill, ec=colour, ls=dashes)
            )
            lift = 1.4 * len(title.splitlines()) * bool(text)
            axes.text(x, y + lift, title, ha="center", va="center", size=10.5, color=colour)
            axes.text(x, y - 1.7, text, ha="center", va="center", size=10, color=colour)
        for points in arrows:
            axes.plot(*zip(*points, strict=True), dashes, color=colour, lw=1.2)
            (x0, y0), (x1, y1) = points[-2:]
            near = (x1 - (x1 - x0) / 100, y1 - (y1 - y0) / 100)
            head = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", (x1, y1), near, arrowprops=head, size=15)
    for (x, y), text, side, colour in LABELS:
        axes.text(x, y, text, ha=side, va="center", size=9.5, color=colour)
    key = [Line2D([], [], color=INK), Line2D([], [], color=ADDED, ls="--")]
    labels = ["the case preferred", "added in the case assessed"]
    axes.legend(key, labels, loc="lower center", ncols=2, frameon=False)
    return figure


if __name__ == "__main__":
    draw().savefig(Path(__file__).parent / "figures" / "boxes.png")
