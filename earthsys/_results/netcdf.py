"""Reads and writes netCDF files, from any thread."""

import base64
import contextlib
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import xarray as xr

from earthsys._interrupts import uninterrupted
from earthsys._machine import check_memory
from earthsys._results.dataset import CALENDAR, SOURCE, TIME_ORIGIN, is_ours, time_axis
from earthsys._results.disk import COPY_AGAIN, read_bytes, reason_of
from earthsys._results.limits import check_cells, read_within_limit
from earthsys._results.locks import NETCDF_LOCK, netcdf_library
from earthsys._results.packing import RECIPE_ATTRIBUTE
from earthsys._results.provenance import is_result
from earthsys._results.records import check_record, check_years
from earthsys.errors import InputError

_Manager: Any = xr.backends.CachingFileManager
_Store: Any = xr.backends.NetCDF4DataStore
_CLASSIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
_PADDING_BYTES = 1 << 16
_LONGEST_ATTRIBUTE = 4096
"""A longer recipe goes in a group of its own, where it does not flood `ncdump -h`."""


def is_netcdf(data: bytes) -> bool:
    return data.startswith((b"\x89HDF", *_CLASSIC))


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


def open_lazily(path: Path, draft: Path | None = None) -> xr.Dataset:
    """A `draft` is the whole file, which is about to be moved to `path`."""
    if not is_netcdf(start := read_bytes(draft or path, 4)):
        problem = "is not a netCDF file" if start else "is empty"
        raise InputError(f"{path} {problem}. Give a result that earthsys wrote with -o FILE.nc.")
    with _reading(path):
        if start in _CLASSIC:
            _refuse_if_cut_short(path)
        dataset = _opened(path.resolve(), draft)
    try:
        if is_ours(dataset.attrs) and "year" in dataset.coords:
            with _reading(path):
                dataset["year"].load()
        if is_result(dataset):
            check_record(dataset, str(path))
        if is_ours(dataset.attrs) and "year" in dataset.coords:
            check_years(dataset, str(path))
            if dataset["year"].dims == ("time",):
                dataset.coords["time"] = time_axis(dataset["year"].values)
    except BaseException:
        dataset.close()
        raise
    return dataset


class _Opener:
    """xarray opens a file again after it is closed or pickled, and by then a draft has moved."""

    def __init__(self, draft: Path | None) -> None:
        self._draft = draft

    def __call__(self, path: str, mode: Any) -> Any:
        import netCDF4

        draft, self._draft = self._draft, None
        return netCDF4.Dataset(draft or path, mode)


def _opened(path: Path, draft: Path | None) -> xr.Dataset:
    """Our own dates are made from `year`, so no spelling of their unit or span of years matters."""
    manager = _Manager(_Opener(draft), str(path), mode="r", lock=NETCDF_LOCK)
    store = _Store(manager, mode="r", lock=NETCDF_LOCK)
    try:
        year = store.ds.variables.get("year")
        if is_ours(store.get_attrs()) and year is not None and year.dimensions == ("time",):
            dataset = xr.open_dataset(store, decode_times=False, decode_timedelta=False)
        else:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", xr.SerializationWarning)
                dataset = xr.open_dataset(store, decode_timedelta=False)
        if group := store.ds.groups.get(RECIPE_ATTRIBUTE):
            group.set_auto_mask(False)
            check_memory(3 * group["bytes"].size, COPY_AGAIN)
            dataset.attrs[RECIPE_ATTRIBUTE] = base64.b64encode(group["bytes"][:]).decode()
    except BaseException:
        store.close()
        raise
    for encoding in (dataset.encoding, *(x.encoding for x in dataset.variables.values())):
        encoding["source"] = str(path)
    return dataset


def _refuse_if_cut_short(path: Path) -> None:
    """The library reads zeros past the end of a classic file, and says nothing.

    A whole file's last values are the same whatever bytes follow it.
    """
    import netCDF4

    data, endings = read_within_limit(path, path.name), []
    for padding in (b"\x00", b"\xff"):
        with netCDF4.Dataset(path.name, memory=data + padding * _PADDING_BYTES) as file:
            file.set_auto_maskandscale(False)
            file.set_auto_chartostring(False)
            try:
                last = [x[(-1,) * x.ndim] for x in file.variables.values() if x.size]
            except RuntimeError:  # it lies beyond the padding too
                break
            endings.append([value.tobytes() for value in last])
    if len(endings) < 2 or endings[0] != endings[1]:
        raise InputError(f"{path} is cut short. {COPY_AGAIN}")


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    """For calls of the libraries alone."""
    try:
        with netcdf_library():
            yield
    except Exception as error:  # damage shows as many kinds, even as AttributeError
        if isinstance(error, InputError | MemoryError):
            raise
        raise InputError(
            f"Cannot read {path}; it may be cut short or damaged ({reason_of(error)}). {COPY_AGAIN}"
        ) from error


def write_netcdf(result: xr.Dataset, path: Path) -> None:
    import netCDF4

    with uninterrupted():  # values in a file that is open are read now, under its own lock
        result = result.compute()
    with netcdf_library(), netCDF4.Dataset(path, "w") as file:
        store_in(file, result)


def store_in(file: Any, result: xr.Dataset) -> None:
    """The `file` is a new `netCDF4.Dataset`, and the caller is inside `netcdf_library`."""
    axis = time_axis(result["year"].values)
    days = (axis.values - np.datetime64(TIME_ORIGIN)) / np.timedelta64(1, "D")
    units = f"days since {TIME_ORIGIN}"
    time = xr.Variable("time", days, axis.attrs | {"units": units, "calendar": CALENDAR})
    dataset = result.assign_coords(time=time)
    dataset.attrs = dataset.attrs | {"source": dataset.attrs.get("source", SOURCE)}
    encoding: dict[Any, Any] = {name: {"_FillValue": None} for name in dataset.variables}
    for name in dataset.indexes:
        if dataset[name].dtype.kind in "OUT":  # CF takes labels only as arrays of characters
            encoding[name]["dtype"] = "S1"
    is_long = len(dataset.attrs.get(RECIPE_ATTRIBUTE, "")) > _LONGEST_ATTRIBUTE
    recipe = base64.b64decode(dataset.attrs.pop(RECIPE_ATTRIBUTE)) if is_long else b""
    # The library goes through the file's whole layout whenever values follow a change to it.
    later: list[tuple[Any, Any]] = []
    writer = SimpleNamespace(add=lambda values, target: later.append((target, values)))
    dataset.dump_to_store(_Store(file, lock=NETCDF_LOCK), encoding=encoding, writer=writer)
    if recipe:
        group = file.createGroup(RECIPE_ATTRIBUTE)
        group.createDimension("byte", len(recipe))
        variable = group.createVariable("bytes", "u1", "byte", fill_value=False)
        variable.long_name = "the inputs and options that made this result, compressed"
        later.append((variable, np.frombuffer(recipe, np.uint8)))
    for target, values in later:
        target[...] = values


def open_result(path: str | os.PathLike[str], *, lazily: bool = False) -> xr.Dataset:
    """Open a result's netCDF file. No code in the file is run.

    Parameters
    ----------
    path : path
        The file.
    lazily : bool, default False
        Whether to leave the values on disk until they are needed.

    Returns
    -------
    xarray.Dataset
        The result, with NumPy's dates for any years.
    """
    result = open_lazily(Path(path)) if lazily else open_netcdf(Path(path))
    if not is_ours(result.attrs):
        result.close()
        raise InputError(
            f"{os.fspath(path)} is not a result of earthsys: it has no record of a run. "
            "Give one that earthsys wrote with -o FILE.nc."
        )
    return result
