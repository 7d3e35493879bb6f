"""A result in the shape that CDO takes: time, then levels, then the points of a grid."""

import itertools
import json
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from earthsys._machine import check_memory
from earthsys._names.dimensions import label_text
from earthsys._results.dataset import CALENDAR, TIME_ORIGIN
from earthsys._results.locks import netcdf_library

_POINTS = ("member", "quantile")
_MISSING = 1e20


def write_for_cdo(result: xr.Dataset, arrays: Mapping[str, xr.DataArray], path: Path) -> None:
    """Members or quantiles are the points. Each combination of other labels is a numbered level."""
    import netCDF4

    check_memory(24 * max(x.size for x in arrays.values()), "Run with --quantiles or --at.")
    with netcdf_library():
        file: Any = netCDF4.Dataset(path, "w")
    try:
        with netcdf_library():
            _begin(file, result)
        for name, array in arrays.items():
            values = array.compute()
            with netcdf_library():
                _add(file, name, values)
    finally:
        with netcdf_library():
            file.close()


def _begin(file: Any, result: xr.Dataset) -> None:
    file.Conventions = "CF-1.11"
    kept = ("title", "comment", "references")
    file.setncatts({k: result.attrs[k] for k in kept if k in result.attrs})
    file.history = f"Exported for CDO from a result of {result.attrs.get('source', 'earthsys')}."
    file.createDimension("time", None)
    time = file.createVariable("time", "f8", "time")
    units = f"days since {TIME_ORIGIN}"
    time.setncatts({"standard_name": "time", "axis": "T", "units": units, "calendar": CALENDAR})
    time[:] = (result["time"].values - np.datetime64(TIME_ORIGIN)) / np.timedelta64(1, "D")


def _add(file: Any, name: str, array: xr.DataArray) -> None:
    points = [each for each in _POINTS if each in array.dims][:1]
    levels = [each for each in array.dims if each not in ("time", *points)]
    axes = ["time"]
    if levels:
        axes.append(_axis(file, array, levels, "Z"))
    if points:
        axes.append(_axis(file, array, list(points), "X"))
    variable = file.createVariable(name, "f8", axes, fill_value=_MISSING)
    variable.setncatts({k: x for k, x in array.attrs.items() if not k.startswith("_")})
    values = array.transpose("time", *levels, *points).values
    sizes = [array.sizes["time"], *(len(file.dimensions[axis]) for axis in axes[1:])]
    variable[:] = np.where(np.isnan(values), _MISSING, values).reshape(sizes)


def _axis(file: Any, array: xr.DataArray, dimensions: list[Hashable], kind: str) -> str:
    """Its attribute `labels` says what each of its numbers stands for."""
    name = "_and_".join(map(str, dimensions))
    if name not in file.dimensions:
        every = itertools.product(*(array[each].values for each in dimensions))
        labels = [", ".join(map(label_text, each)) for each in every]
        file.createDimension(name, len(labels))
        axis = file.createVariable(name, "f8", name)
        axis.setncatts({"long_name": name.replace("_", " "), "axis": kind, "units": "1"})
        if len(dimensions) == 1 and array[dimensions[0]].dtype.kind in "fiu":
            axis[:] = array[dimensions[0]].values
        else:
            axis[:] = np.arange(1, len(labels) + 1)
            axis.labels = json.dumps(dict(enumerate(labels, 1)), ensure_ascii=False)
    return name
