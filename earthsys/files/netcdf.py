"""netCDF files, and the time axis that lets xarray open them without a warning."""

import warnings
from pathlib import Path

import numpy as np
import xarray as xr

from earthsys.errors import InputError
from earthsys.files.disk import read_bytes
from earthsys.files.limits import check_cells
from earthsys.provenance import Provenance, is_result
from earthsys.results import CALENDAR, TIME_ORIGIN, time_axis

_NANOSECOND_YEARS = range(1678, 2262)


def is_netcdf(data: bytes) -> bool:
    return data.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"))


def open_netcdf(path: Path, most_cells: int | None = None) -> xr.Dataset:
    """Load any netCDF file. One of our own results comes back as the run gave it."""
    if not is_netcdf(read_bytes(path, 4)):
        raise InputError(f"{path} is not a netCDF file.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", xr.SerializationWarning)
            with xr.open_dataset(path.resolve(), engine="netcdf4", decode_timedelta=False) as lazy:
                if most_cells:
                    check_cells(sum(x.size for x in lazy.variables.values()), path.name, most_cells)
                dataset = lazy.load()
    except (OSError, RuntimeError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot read {path}; it may be cut short or damaged: {reason}."
        ) from error
    if is_result(dataset):
        Provenance.of(dataset, str(path))
        if "year" in dataset.coords and dataset["year"].dims == ("time",):
            dataset = dataset.assign_coords(time=time_axis(dataset["year"].values))
    return dataset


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
    encoding = {name: {"_FillValue": None} for name in dataset.variables}
    dataset.to_netcdf(path, engine="netcdf4", format="NETCDF4", encoding=encoding)
