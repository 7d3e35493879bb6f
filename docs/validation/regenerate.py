"""Run the studies, and rewrite every row and figure of the validation pages.

python docs/validation/regenerate.py --data FOLDER [STUDY...]

For each study, this writes all its rows to rows/STUDY.md and one figure to figures/STUDY.png.
The other pages are written by hand. Each opens with one table and one figure, and a line of that
table names the study's row in a comment:

| quantity | unit | published | ours | verdict |
|---|---|---|---|---|
| CO2 in 1990 <!-- enting: CO2 in 1990.5, preferred --> |

The script fills in the rest of such a line, from the rows.
"""

import argparse
import re
import sys
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from earthsys._api.display import headline
from earthsys.experiments import reproduce
from earthsys.experiments._reproduce import STUDIES
from earthsys.experiments.report import Report

FOLDER = Path(__file__).parent
# The figure that stands for a study, where that is not its first.
FIGURES = {
    "enting": "figure-03",
    "grape": "temperature",
    "harvey-equilibrium": "worksheet-4",
    "harvey-energy": "worksheet-8-demand",
    "harvey-carbon": "worksheet-13-co2",
    "harvey-warming": "worksheet-17",
    "modern": "projections",
}
# The option of `reproduce` that a study needs, and its file inside the folder of data.
DATA = {
    "assessed": ("data", "."),
    "jones": ("national_emissions", "owid-jones/ghg-emissions-by-gas.csv"),
    "modern": ("observed_warming", "igcc/annual_averages.csv"),
}
LARGEST_FIGURE = 150_000  # bytes; a larger one is reduced to 256 colours
CHOSEN_ROW = re.compile(r"^(\| [^|]*<!-- ([\w-]+): (.+?) -->) \|.*$", re.MULTILINE)


def write_rows(study: str, report: Report) -> None:
    parts = (
        f"# The study `{study}`",
        f"<!-- Written by ../regenerate.py, from `earthsys reproduce {study}`. Do not edit. -->",
        headline(STUDIES[study]),
        f"![A figure of the study {study}](../figures/{study}.png)",
        report.as_markdown(),
    )
    (FOLDER / "rows" / f"{study}.md").write_text("\n\n".join(parts) + "\n", "utf-8")


def write_figure(figure: Figure, path: Path) -> None:
    figure.savefig(path)
    if path.stat().st_size > LARGEST_FIGURE:
        Image.open(path).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(path)


def stored_rows(study: str) -> dict[str, list[str]]:
    """The cells of each row of a study's stored table, by its quantity."""
    lines = (FOLDER / "rows" / f"{study}.md").read_text("utf-8").splitlines()
    rows = [line[2:-2].split(" | ") for line in lines if line.startswith("| ")]
    return {quantity: cells for quantity, *cells in rows[2:]}


def filled(page: str) -> str:
    """A page, with its chosen rows as the stored tables have them."""

    def line(match: re.Match[str]) -> str:
        label, study, quantity = match.groups()
        rows = stored_rows(study)
        if quantity not in rows:
            raise LookupError(f"The study {study} has no row {quantity!r}. Mend the comment.")
        unit, published, ours, _, verdict = rows[quantity]
        cells = ("" if unit == "1" else unit, published, ours, verdict.split()[0])
        return f"{label} | {' | '.join(cells)} |"

    return CHOSEN_ROW.sub(line, page)


def main() -> None:
    parser = argparse.ArgumentParser(description="Rewrite the validation pages' rows and figures.")
    parser.add_argument("studies", nargs="*", metavar="STUDY", help="the default is all of them")
    parser.add_argument("--data", type=Path, help=f"the published files, for {', '.join(DATA)}")
    options = parser.parse_args()
    studies = options.studies or list(STUDIES)
    if unknown := [study for study in studies if study not in STUDIES]:
        parser.error(f"There is no study {unknown[0]}. Choose from {', '.join(STUDIES)}.")
    files = {}
    for study in DATA.keys() & studies:
        option, name = DATA[study]
        if options.data is None or not (options.data / name).exists():
            parser.error(f"The study {study} needs {Path('FOLDER', name)}. Give --data FOLDER.")
        files[study] = {option: options.data / name}

    for study in studies:
        print(study, file=sys.stderr)
        report = reproduce(study, **files.get(study, {}))[study]
        write_rows(study, report)
        figure = report.figures[FIGURES.get(study) or next(iter(report.figures))]
        write_figure(figure, FOLDER / "figures" / f"{study}.png")
    for page in FOLDER.glob("*.md"):
        page.write_text(filled(page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
