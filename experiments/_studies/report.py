"""What a study gives: published figures beside ours, datasets and figures."""

import functools
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd
import xarray as xr

from earthsys._results.netcdf import write_netcdf
from earthsys._results.text import columns
from earthsys._results.writing import figure_writer, write_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Allowance(NamedTuple):
    """How far ours may be from a published figure and still agree with it, and why."""

    size: float
    reason: str


def rounding(decimals: int) -> Allowance:
    return Allowance(0.5 * 10.0**-decimals, "the paper's rounding")


def value_in(run: xr.Dataset, name: str, year: int) -> float:
    return float(run[name].sel(year=year))


@dataclass(frozen=True)
class Row:
    """`cause` is what is known of a difference beyond the allowance."""

    quantity: str
    unit: str
    published: float
    ours: float
    decimals: int
    allowance: Allowance
    cause: str = ""

    @property
    def difference(self) -> float:
        return float(self.ours - self.published)

    @property
    def agrees(self) -> bool:
        return abs(self.difference) <= self.allowance.size

    @property
    def remark(self) -> str:
        if self.agrees:
            return f"Agrees, within {self.allowance.reason}."
        return self.cause or "Unexplained."


@dataclass(frozen=True)
class Report:
    """`datasets` and `figures` are by the stems of their files. `notes` are its findings."""

    rows: Sequence[Row]
    datasets: Mapping[str, xr.Dataset] = field(default_factory=dict)
    figures: Mapping[str, "Figure"] = field(default_factory=dict)
    notes: Sequence[str] = ()

    def table(self) -> pd.DataFrame:
        names = ("quantity", "unit", "published", "ours", "difference", "agrees", "remark")
        records = [{name: getattr(row, name) for name in names} for row in self.rows]
        return pd.DataFrame(records).set_index("quantity")

    def as_text(self) -> str:
        cells, remarks = self._cells()
        paragraphs = [textwrap.fill(text, 100) for text in (*remarks, *self.notes)]
        return "\n".join([columns(cells), "", *paragraphs])

    def as_markdown(self) -> str:
        (header, *cells), remarks = self._cells()
        lines = [f"| {' | '.join(line)} |" for line in (header, ["---"] * len(header), *cells)]
        items = [textwrap.fill(f"- {text}", 100, subsequent_indent="  ") for text in remarks]
        notes = [textwrap.fill(note, 100) for note in self.notes]
        return "\n\n".join(["\n".join(lines), "\n".join(items), *notes])

    def writers(self, folder: Path) -> dict[Path, Callable[[Path], None]]:
        writers: dict[Path, Callable[[Path], None]] = {
            folder / "table.csv": functools.partial(write_table, self.table())
        }
        for stem, dataset in self.datasets.items():
            writers[folder / f"{stem}.nc"] = functools.partial(write_netcdf, dataset)
        for stem, figure in self.figures.items():
            writers[folder / f"{stem}.png"] = figure_writer(figure, Path(f"{stem}.png"))
        return writers

    def _cells(self) -> tuple[list[Sequence[str]], list[str]]:
        """Each remark stands once, under a letter."""
        remarks = dict.fromkeys(row.remark for row in self.rows)
        letters = {remark: chr(ord("a") + n) for n, remark in enumerate(remarks)}
        cells: list[Sequence[str]] = [("quantity", "unit", "published", "ours", "difference", "")]
        for row in self.rows:
            ours, difference = (
                f"{row.ours:z.{row.decimals}f}",
                f"{row.difference:+z.{row.decimals}f}",
            )
            verdict = f"{'agrees' if row.agrees else 'differs'} ({letters[row.remark]})"
            cells.append((row.quantity, row.unit, f"{row.published:g}", ours, difference, verdict))
        return cells, [f"({letter}) {remark}" for remark, letter in letters.items()]
