"""Saves results as netCDF, CSV or a figure, and opens them again."""

import functools
import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from earthsys.errors import OutputError, listing
from earthsys.files.disk import check_writable, write_together
from earthsys.files.netcdf import open_netcdf, write_netcdf
from earthsys.plotting import plot
from earthsys.provenance import Provenance
from earthsys.results import along_time, to_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DATA_SUFFIXES = (".nc", ".csv")
FIGURE_SUFFIXES = (".png", ".pdf", ".svg")


def save(result: xr.Dataset | xr.DataArray, *paths: str | os.PathLike[str]) -> None:
    """Write a result to each path, as netCDF, CSV or a figure according to its suffix.

    Either all the files are written whole, or none that exists is touched.
    """
    result = along_time(result)
    writers: dict[Path, Callable[[Path], None]] = {}
    for path in map(Path, paths):
        check_destination(path, DATA_SUFFIXES + FIGURE_SUFFIXES)
        if path.suffix.lower() in FIGURE_SUFFIXES:
            writers[path] = _figure_writer(plot(result), path)
        else:
            write = write_netcdf if path.suffix.lower() == ".nc" else _write_csv
            writers[path] = functools.partial(write, result)
    write_together(writers)


def save_figure(figure: "Figure", path: Path) -> None:
    check_destination(path, FIGURE_SUFFIXES)
    write_together({path: _figure_writer(figure, path)})


def open_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Load a result's netCDF file into memory. Nothing in the file is run."""
    result = open_netcdf(Path(path))
    Provenance.of(result, os.fspath(path))
    return result


def check_destination(path: Path, suffixes: Collection[str]) -> None:
    if path.suffix.lower() not in suffixes:
        raise OutputError(f"Cannot tell how to write {path}. End its name in: {listing(suffixes)}.")
    check_writable(path)


def _write_csv(result: xr.Dataset, path: Path) -> None:
    table = to_table(result)
    # A spreadsheet would run a header that starts as a formula does.
    table.columns = [f"'{name}" if name[0] in "=+-@\t\r" else name for name in table.columns]
    table.to_csv(path, lineterminator="\n")


def _figure_writer(figure: "Figure", path: Path) -> Callable[[Path], None]:
    return lambda draft: figure.savefig(draft, format=path.suffix[1:].lower())
