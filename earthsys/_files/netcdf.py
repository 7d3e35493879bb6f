"""netCDF files, and the time axis that lets xarray open them without a warning."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from earthsys._files.disk import read_bytes
from earthsys._files.limits import check_cells
from earthsys._machine import check_memory
from earthsys._results.dataset import CALENDAR, TIME_ORIGIN, time_axis
from earthsys._results.provenance import Provenance, is_result
from earthsys.errors import InputError

_NANOSECOND_YEARS = range(1678, 2262)


def is_netcdf(data: bytes) -> bool:
    return data.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"))


def open_netcdf(path: Path, most_cells: int | None = None) -> xr.Dataset:
    """Load any netCDF file. One of our own results comes back as the run gave it."""
    with open_lazily(path) as dataset:
        if most_cells:
            check_cells(sum(x.size for x in dataset.variables.values()), path.name, most_cells)
        check_memory(
            dataset.nbytes, "Open it with xarray.open_dataset, which reads only what is used."
        )
        with _reading(path):
            return dataset.load()


def open_lazily(path: Path) -> xr.Dataset:
    if not is_netcdf(read_bytes(path, 4)):
        raise InputError(f"{path} is not a netCDF file.")
    with _reading(path):
        dataset = xr.open_dataset(path.resolve(), engine="netcdf4", decode_timedelta=False)
    try:
        if is_result(dataset):
            Provenance.of(dataset, str(path))
            if "year" in dataset.coords and dataset["year"].dims == ("time",):
                dataset.coords["time"] = time_axis(dataset["year"].values)
    except BaseException:
        dataset.close()
        raise
    return dataset


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", xr.SerializationWarning)
            yield
    except (OSError, RuntimeError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot read {path}; it may be cut short or damaged: {reason}."
        ) from error


def write_netcdf(result: xr.Dataset, path: Path) -> None:
    years = result["year"].values
    axis = time_axis(years)
    days = (axis.values - np.datetime64(TIME_ORIGIN)) / np.timedelta64(1, "D")
    # xarray warns when it decodes a date outside 1678-2261, in any calendar, but it decodes only
    # a lower-case "since". UDUNITS, cftime and CDO ignore the case.
    in_range = all(year in _NANOSECOND_YEARS for year in (int(years.min()), int(years.max())))
    units = f"days {'since' if in_range else 'Since'} {TIME_ORIGIN}"
    time = xr.Variable("time", days, axis.attrs | {"units": units, "calendar": CALENDAR})
    dataset = result.assign_coords(time=time)
    encoding: dict[Any, Any] = {name: {"_FillValue": None} for name in dataset.variables}
    for name in dataset.indexes:
        if dataset[name].dtype.kind in "OUT":  # CF takes labels only as arrays of characters
            encoding[name]["dtype"] = "S1"
    dataset.to_netcdf(path, engine="netcdf4", format="NETCDF4", encoding=encoding)
