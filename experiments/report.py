"""What a study gives: published figures beside ours, datasets and figures."""

import functools
import os
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from earthsys._results.dataset import labelled
from earthsys._results.disk import check_writable, write_together
from earthsys._results.netcdf import write_netcdf
from earthsys._results.text import columns
from earthsys._results.writing import figure_writer, write_table
from earthsys.errors import OutputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Allowance", "Report", "Row", "annual_dataset", "rounding"]


class Allowance(NamedTuple):
    """How far ours may be from a published figure and still agree with it, and why."""

    size: float
    reason: str


def rounding(decimals: int) -> Allowance:
    """The allowance for a figure that was printed to this many decimals."""
    return Allowance(0.5 * 10.0**-decimals, "the paper's rounding")


def annual_dataset(
    years: ArrayLike, variables: Mapping[str, tuple[ArrayLike, str, str]], title: str
) -> xr.Dataset:
    """A Dataset laid out like a result, from each variable's values, unit and description."""
    arrays = {name: (np.asarray(x), unit, text) for name, (x, unit, text) in variables.items()}
    return labelled(years, arrays, title)


def make_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(
            f"Cannot make {folder}: {error.strerror}. Choose another place."
        ) from error
    check_writable(folder / "table.csv")
    return folder


@dataclass(frozen=True)
class Row:
    """A published figure beside ours, which is printed to `decimals` places.

    `cause` is what is known of a difference beyond the allowance.
    """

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
    """The outcome of a study: a table, datasets, figures, and `notes` on its findings.

    The table is made of `rows`. A study with no published figures gives its `own_table` instead,
    whose numbers are printed to three decimals. `datasets` and `figures` are keyed by the names
    of their files, with no suffix.
    """

    rows: Sequence[Row] = ()
    datasets: Mapping[str, xr.Dataset] = field(default_factory=dict)
    figures: Mapping[str, "Figure"] = field(default_factory=dict)
    notes: Sequence[str] = ()
    own_table: pd.DataFrame | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.rows and self.own_table is not None:
            raise OutputError("A report has one table. Give it either rows or own_table.")

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write table.csv, the datasets as netCDF and the figures as PNG, making the folder."""
        write_together(self.writers(make_folder(Path(folder))))

    def table(self) -> pd.DataFrame:
        if self.own_table is not None:
            return self.own_table.copy()
        names = ("quantity", "unit", "published", "ours", "difference", "agrees", "remark")
        records = [{name: getattr(row, name) for name in names} for row in self.rows]
        return pd.DataFrame(records, columns=names).set_index("quantity")

    def as_text(self) -> str:
        cells, remarks = self._cells()
        paragraphs = [textwrap.fill(text, 100) for text in (*remarks, *self.notes)]
        return "\n".join([columns(cells), "", *paragraphs])

    def as_markdown(self) -> str:
        (header, *cells), remarks = self._cells()
        lines = [f"| {' | '.join(line)} |" for line in (header, ["---"] * len(header), *cells)]
        items = [textwrap.fill(f"- {text}", 100, subsequent_indent="  ") for text in remarks]
        notes = [textwrap.fill(note, 100) for note in self.notes]
        return "\n\n".join(filter(None, ["\n".join(lines), "\n".join(items), *notes]))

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
        if self.own_table is not None:
            table = self.own_table.reset_index()
            body = (
                [f"{x:z.3f}" if isinstance(x, float) else str(x) for x in row]
                for row in table.itertuples(index=False)
            )
            return [list(map(str, table.columns)), *body], []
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
