"""Saves results as netCDF, CSV or a figure, and opens them again."""

import contextlib
import functools
import os
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from earthsys._files.disk import Files, as_paths, check_not_an_input, check_writable, write_together
from earthsys._files.locks import locked
from earthsys._files.netcdf import open_lazily, open_netcdf, write_netcdf
from earthsys._formats import TABLE_VERSION, VERSION_KEY
from earthsys._names.spelling import spreadsheet_text
from earthsys._results.dataset import along_time, is_ours, to_table
from earthsys._results.plotting import plot
from earthsys._results.provenance import is_attribution
from earthsys._scenarios.scenario import Scenario
from earthsys.errors import InputError, OutputError, listing, notify

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DATA_SUFFIXES = (".nc", ".csv")
FIGURE_SUFFIXES = (".png", ".pdf", ".svg")


def save(result: xr.Dataset | xr.DataArray | Scenario, *paths: str | os.PathLike[str]) -> None:
    """Write a result to each path, as netCDF, CSV or a figure according to its suffix.

    Either all the files are written whole, or none that exists is touched. A scenario is written
    as CSV, with a row for each variable, emitter and source.
    """
    if isinstance(result, Scenario):
        for path in map(Path, paths):
            check_destination(path, [".csv"])
        table = result.to_table()
        table.insert(0, VERSION_KEY, TABLE_VERSION)
        write = functools.partial(write_table, table)
        write_together(dict.fromkeys(map(Path, paths), write))
        return
    result = along_time(result)
    with reserved(paths, DATA_SUFFIXES + FIGURE_SUFFIXES) as places:
        write_together({path: _writer(result, path) for path in places})


def _writer(result: xr.Dataset, path: Path) -> Callable[[Path], object]:
    if path.suffix.lower() in FIGURE_SUFFIXES:
        return figure_writer(plot(result), path)
    return functools.partial(write_netcdf if is_netcdf_name(path) else _write_csv, result)


def save_again(result: xr.Dataset, written: Path, paths: Iterable[Path]) -> None:
    """Write to more paths a result whose netCDF file is whole, and may be too large to load."""
    copy = functools.partial(shutil.copyfile, written)
    try:
        write_together({x: copy if is_netcdf_name(x) else _writer(result, x) for x in paths})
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


def open_result(path: str | os.PathLike[str], *, lazily: bool = False) -> xr.Dataset:
    """Load a result's netCDF file, or with `lazily` only open it. Nothing in the file is run."""
    result = open_lazily(Path(path)) if lazily else open_netcdf(Path(path))
    if not is_ours(result.attrs):
        result.close()
        raise InputError(
            f"{os.fspath(path)} is not a result of earthsys: it has no record of a run. "
            "Give one that earthsys wrote with -o FILE.nc."
        )
    return result


def check_destination(path: Path, suffixes: Collection[str]) -> None:
    if path.suffix.lower() not in suffixes:
        raise OutputError(f"Cannot tell how to write {path}. End its name in: {listing(suffixes)}.")
    check_writable(path)


def _write_csv(result: xr.Dataset, path: Path) -> None:
    from earthsys._attribution.result import as_table

    write_table(as_table(result) if is_attribution(result) else to_table(result), path)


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
