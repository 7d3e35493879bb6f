"""Writes results as netCDF, CSV or a figure."""

import contextlib
import functools
import os
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd
import xarray as xr

from earthsys._names.spelling import spreadsheet_text
from earthsys._results.dataset import to_table
from earthsys._results.disk import (
    Files,
    as_paths,
    check_not_an_input,
    check_writable,
    write_together,
)
from earthsys._results.figure_style import as_plain_text
from earthsys._results.locks import locked
from earthsys._results.netcdf import write_netcdf
from earthsys._results.plotting import draw_runs
from earthsys.errors import OutputError, listing, notify

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DATA_SUFFIXES = (".nc", ".csv")
FIGURE_SUFFIXES = (".png", ".pdf", ".svg")


class Kind(NamedTuple):
    """How one kind of result becomes a table and a figure."""

    as_table: Callable[[xr.Dataset], pd.DataFrame]
    draw: Callable[[xr.Dataset, Sequence[str]], "Figure"]


RUNS = Kind(to_table, draw_runs)


def write_result(result: xr.Dataset, paths: Files, kind: Kind = RUNS) -> None:
    """Either all the files are written whole, or none that exists is touched."""
    with reserved(paths, DATA_SUFFIXES + FIGURE_SUFFIXES) as places:
        write_together({path: _writer(result, path, kind) for path in places})


def _writer(result: xr.Dataset, path: Path, kind: Kind) -> Callable[[Path], object]:
    if path.suffix.lower() in FIGURE_SUFFIXES:
        return figure_writer(as_plain_text(kind.draw(result, ())), path)
    if is_netcdf_name(path):
        return functools.partial(write_netcdf, result)
    return lambda draft: write_table(kind.as_table(result), draft)


def write_again(
    result: xr.Dataset, written: Path, paths: Iterable[Path], kind: Kind = RUNS
) -> None:
    """Write to more paths a result whose netCDF file is whole, and may be too large to load."""
    copy = functools.partial(shutil.copyfile, written)
    try:
        write_together({x: copy if is_netcdf_name(x) else _writer(result, x, kind) for x in paths})
    except BaseException:
        result.close()
        notify(f"{written} is written whole. To draw it: earthsys plot {written}")
        raise


def save_figure(figure: "Figure", *paths: Path) -> None:
    with reserved(paths, FIGURE_SUFFIXES):
        write_together({path: figure_writer(figure, path) for path in paths})


@contextlib.contextmanager
def reserved(
    files: Files, suffixes: Collection[str], sources: Sequence[object] = ()
) -> Iterator[list[Path]]:
    """Check that these files can be written, and keep other writers from them meanwhile.

    Any of the `sources` may be a file that the work reads, which must not be written over.
    """
    paths = as_paths(files)
    for path in paths:
        check_destination(path, suffixes)
        check_not_an_input(path, (x for x in sources if isinstance(x, str | os.PathLike)))
    with locked(paths):
        yield paths


def is_netcdf_name(path: Path) -> bool:
    return path.suffix.lower() == ".nc"


def check_destination(path: Path, suffixes: Collection[str]) -> None:
    if path.suffix.lower() not in suffixes:
        raise OutputError(f"Cannot tell how to write {path}. End its name in: {listing(suffixes)}.")
    check_writable(path)


def write_table(table: pd.DataFrame, path: Path) -> None:
    """CSV in which no label can run as a spreadsheet's formula."""

    def as_text(cell: object) -> object:
        return spreadsheet_text(cell) if isinstance(cell, str) else cell

    table = table.reset_index().rename(columns=as_text)
    for name in table.select_dtypes(exclude="number"):
        table[name] = table[name].map(as_text)
    table.to_csv(path, index=False, lineterminator="\n")


def figure_writer(figure: "Figure", path: Path) -> Callable[[Path], None]:
    return lambda draft: figure.savefig(draft, format=path.suffix[1:].lower())
