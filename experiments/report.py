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
    """How far our figure may be from a published one and still agree with it.

    Parameters
    ----------
    size : float
        The largest difference that agrees.
    reason : str
        Why that much is allowed. It completes the sentence "Agrees, within ...".
    """

    size: float
    reason: str


def rounding(decimals: int) -> Allowance:
    """Make the allowance for a figure that was rounded when it was printed.

    Parameters
    ----------
    decimals : int
        The decimal places that were printed.

    Returns
    -------
    Allowance
        Half a unit of the last digit.
    """
    return Allowance(0.5 * 10.0**-decimals, "the paper's rounding")


def annual_dataset(
    years: ArrayLike, variables: Mapping[str, tuple[ArrayLike, str, str]], title: str
) -> xr.Dataset:
    """Lay out series of your own like a result, so that they can be saved as one.

    Parameters
    ----------
    years : array_like
        The years.
    variables : dict
        Each variable's values, unit and description, by its name.
    title : str
        The title of the dataset.

    Returns
    -------
    xarray.Dataset
        The series, with a result's coordinates.
    """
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
    """A published figure beside ours.

    Parameters
    ----------
    quantity, unit : str
        What the figure is, and its unit.
    published, ours : float
        The two values.
    decimals : int
        The decimal places to which ours is printed.
    allowance : Allowance
        How far apart they may be and still agree.
    cause : str, optional
        What is known of a difference beyond the allowance.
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
        """Our figure less the published one."""
        return float(self.ours - self.published)

    @property
    def agrees(self) -> bool:
        """Whether the difference is within the allowance."""
        return abs(self.difference) <= self.allowance.size

    @property
    def remark(self) -> str:
        """Why the figures agree, or what is known of their difference."""
        if self.agrees:
            return f"Agrees, within {self.allowance.reason}."
        return self.cause or "Unexplained."


@dataclass(frozen=True)
class Report:
    """The outcome of a study: a table, datasets, figures and notes.

    Parameters
    ----------
    rows : sequence of Row, optional
        The published figures beside ours.
    datasets, figures : dict, optional
        Results and Matplotlib figures, by the names of their files with no suffix.
    notes : sequence of str, optional
        Paragraphs on the findings.
    own_table : pandas.DataFrame, optional
        The table of a study that has no published figures, in place of `rows`. Its numbers are
        printed to three decimals.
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
        """Write `table.csv`, the datasets as netCDF and the figures as PNG.

        Parameters
        ----------
        folder : path
            Where to write them. It is made if it does not exist.
        """
        write_together(self.writers(make_folder(Path(folder))))

    def table(self) -> pd.DataFrame:
        """Give the study's table.

        Returns
        -------
        pandas.DataFrame
            A row for each quantity, or a copy of `own_table`.
        """
        if self.own_table is not None:
            return self.own_table.copy()
        names = ("quantity", "unit", "published", "ours", "difference", "agrees", "remark")
        records = [{name: getattr(row, name) for name in names} for row in self.rows]
        return pd.DataFrame(records, columns=names).set_index("quantity")

    def as_text(self) -> str:
        """Give the table, its remarks and the notes as plain text.

        Returns
        -------
        str
            The text.
        """
        cells, remarks = self._cells()
        paragraphs = [textwrap.fill(text, 100) for text in (*remarks, *self.notes)]
        return "\n".join([columns(cells), "", *paragraphs])

    def as_markdown(self) -> str:
        """Give the table, its remarks and the notes as Markdown.

        Returns
        -------
        str
            The text.
        """
        (header, *cells), remarks = self._cells()
        lines = [f"| {' | '.join(line)} |" for line in (header, ["---"] * len(header), *cells)]
        items = [textwrap.fill(f"- {text}", 100, subsequent_indent="  ") for text in remarks]
        notes = [textwrap.fill(note, 100) for note in self.notes]
        return "\n\n".join(filter(None, ["\n".join(lines), "\n".join(items), *notes]))

    def writers(self, folder: Path) -> dict[Path, Callable[[Path], None]]:
        """List the files that `save` writes.

        Parameters
        ----------
        folder : pathlib.Path
            Where they would go.

        Returns
        -------
        dict
            For each file's path, a function that writes the file to the path that it is given.
        """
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
