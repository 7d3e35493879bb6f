"""Saves results as netCDF, CSV or a figure, and opens them again."""

import functools
import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from earthsys._files.disk import check_writable, write_together
from earthsys._files.netcdf import open_lazily, open_netcdf, write_netcdf
from earthsys._formats import TABLE_VERSION, VERSION_KEY
from earthsys._names.spelling import spreadsheet_text
from earthsys._results.dataset import along_time, to_table
from earthsys._results.plotting import plot
from earthsys._results.provenance import is_attribution, is_result
from earthsys._scenarios.scenario import Scenario
from earthsys.errors import InputError, OutputError, listing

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
    writers: dict[Path, Callable[[Path], None]] = {}
    for path in map(Path, paths):
        check_destination(path, DATA_SUFFIXES + FIGURE_SUFFIXES)
        if path.suffix.lower() in FIGURE_SUFFIXES:
            writers[path] = figure_writer(plot(result), path)
        else:
            writer = write_netcdf if path.suffix.lower() == ".nc" else _write_csv
            writers[path] = functools.partial(writer, result)
    write_together(writers)


def save_figure(figure: "Figure", path: Path) -> None:
    check_destination(path, FIGURE_SUFFIXES)
    write_together({path: figure_writer(figure, path)})


def open_result(path: str | os.PathLike[str], *, lazily: bool = False) -> xr.Dataset:
    """Load a result's netCDF file, or with `lazily` only open it. Nothing in the file is run."""
    result = open_lazily(Path(path)) if lazily else open_netcdf(Path(path))
    if not is_result(result):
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
