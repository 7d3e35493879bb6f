"""Where an ensemble's chunks go: a netCDF file that grows, or quantiles."""

import collections
import contextlib
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from earthsys._ensembles.batch import Failures
from earthsys._ensembles.quantiles import PILOT, Histograms, exact
from earthsys._ensembles.shape import Shape
from earthsys._interrupts import uninterrupted
from earthsys._names.arrays import Array
from earthsys._results.disk import allocate, sync
from earthsys._results.elements import element_names, in_stored_order, stored_order
from earthsys._results.locks import netcdf_library
from earthsys._results.netcdf import store_in

_HISTOGRAM_PARTS = ("centres", "widths", "counts", "extremes")


class FileSink:
    """The file's whole layout is fixed at the start, so a run that is killed cannot damage it."""

    def __init__(self, shape: Shape, path: Path, *, resume: bool) -> None:
        self._shape, self._path = shape, path
        self._declared, self._slots = shape.plan.layout.wiring.variables, shape.slots()
        self._orders = {k: stored_order(self._declared[k], list(shape.sizes)) for k in shape.kept}
        self._file: Any = None
        self._background = ThreadPoolExecutor(1)  # the file goes to the disk while runs are solved
        self._syncs: collections.deque[Future[None]] = collections.deque()
        if resume:  # where the runs start depends on whether it opens
            self._open(resume=True)

    def prepare(self) -> None:
        """This must come before anything is added. It takes time, so runs should be under way."""
        if self._file is None:
            self._open(resume=False)

    def add(self, runs: range, values: Array) -> None:
        self._write(runs, values)
        while self._syncs and self._syncs[0].done():
            self._syncs.popleft().result()
        if len(self._syncs) < 2:  # one that has yet to start takes these values too
            self._syncs.append(self._background.submit(sync, self._path))

    @netcdf_library()
    def _write(self, runs: range, values: Array) -> None:
        *outer, inner = self._shape.sizes.values() or [1]
        for block in range(runs.start // inner, (runs.stop - 1) // inner + 1):
            first, stop = max(runs.start, block * inner), min(runs.stop, (block + 1) * inner)
            place = (
                *np.unravel_index(block, outer),
                slice(first - block * inner, stop - block * inner),
            )
            chosen = dict(zip(self._shape.sizes, place, strict=False))
            along = dict.fromkeys(list(chosen)[-1:], stop - first)
            for name, slots in self._slots.items():
                part = values[slots, first - runs.start : stop - runs.start]
                where = tuple(chosen.get(each, slice(None)) for each in self._orders[name])
                self._variables[name][where] = in_stored_order(self._declared[name], part, along)

    @netcdf_library()
    def state(self) -> dict[str, Any]:
        self._file.sync()
        return {}

    @netcdf_library()
    def read(self) -> Array:
        """All that was added, as [slot, run, year]."""
        years, runs = len(self._shape.years), int(np.prod(list(self._shape.sizes.values())))
        tables = []
        for name, variable in self._variables.items():
            order = (*element_names(self._declared[name]), *self._shape.sizes, "time")
            table = variable[:].transpose([variable.dimensions.index(each) for each in order])
            tables.append(table.reshape(-1, runs, years))
        return np.concatenate(tables)

    @netcdf_library()
    def finish(self, failures: Failures) -> None:
        """The file is then whole, but its last values may not have reached the disk."""
        if failures:  # the layout says that no run failed
            self._flag(failures)
        self._close_file()

    def _flag(self, failures: Failures) -> None:
        flags = self._shape.flags(failures)
        for name, flag in flags.items():
            if name not in self._file.variables:
                kind = str if flag.dtype == object else flag.dtype
                self._file.createVariable(name, kind, flag.dims).setncatts(flag.attrs)
            self._file[name][...] = flag.values
        for variable in self._variables.values():
            variable.coordinates = " ".join(dict.fromkeys([*variable.coordinates.split(), *flags]))

    def close(self) -> None:
        with uninterrupted():
            try:
                self._close_file()
            finally:
                self._background.shutdown(cancel_futures=True)
        for each in self._syncs:
            if not each.cancelled():
                each.result()

    @netcdf_library()
    def _close_file(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            file.close()

    def _open(self, *, resume: bool) -> None:
        import netCDF4

        labels = None if resume else self._shape.flagged({}).holding({})
        with netcdf_library():
            file = netCDF4.Dataset(self._path, "a" if resume else "w")
            try:
                if labels is not None:
                    store_in(file, labels)
                    self._define(file)
                file.set_auto_maskandscale(False)
                self._variables = {name: file[name] for name in self._shape.kept}
            except BaseException:  # or Python would close it later, without the lock
                with contextlib.suppress(OSError, RuntimeError):
                    file.close()
                raise
            self._file = file

    def _define(self, file: Any) -> None:
        shape = self._shape
        # With no variable to hang them on, xarray lists the coordinates for the whole file.
        coordinates = file.getncattr("coordinates")
        file.delncattr("coordinates")
        for name in shape.kept:
            declared, attributes = shape.describe(name)
            if declared.size and not declared.dimensions:
                file.createDimension(*element_names(declared), declared.size)
            variable = file.createVariable(
                name, "f8", self._orders[name], fill_value=False, contiguous=True
            )
            variable.setncatts({**attributes, "coordinates": coordinates})
        for variable in map(file.variables.get, shape.kept):
            variable[(0,) * variable.ndim] = np.nan  # the first value settles its place on disk
        file.sync()
        allocate(self._path)


class QuantileSink:
    """Variants come one after another, so only one is open at a time.

    Its quantiles are exact if it has no more members than the pilot, and otherwise from histograms.
    """

    def __init__(self, shape: Shape, quantiles: list[float], state: dict[str, Any]) -> None:
        self._members, self._quantiles = len(shape.members), quantiles
        slots = max(own.stop for own in shape.slots().values())
        self._pilot = np.empty((slots, min(PILOT, self._members), len(shape.years)))
        self._held = 0  # members of the open variant in the pilot
        self._same = 0  # first years in which those equal the members that they replaced
        if "pilot" in state:
            self._hold(state["pilot"])
        self._histograms = (
            Histograms({k: state[k] for k in _HISTOGRAM_PARTS}) if "counts" in state else None
        )
        self.results = list(state.get("results", ()))
        self.errors = list(state.get("errors", ()))

    def add(self, runs: range, values: Array) -> None:
        done, pilot = runs.start, self._pilot.shape[1]
        while done < runs.stop:
            member = done % self._members
            count = min(runs.stop - done, (pilot if member < pilot else self._members) - member)
            part = values[:, done - runs.start : done - runs.start + count]
            if self._histograms is not None:
                self._histograms.add(part)
            else:
                self._hold(part)
            if self._held == self._members:
                self._add_exactly()
            elif self._held == pilot:
                self._histograms, self._held = Histograms.placed_by(self._pilot), 0
                self._histograms.add(self._pilot)
            if member + count == self._members and self._histograms is not None:
                result, error = self._histograms.quantiles(self._quantiles)
                self.results.append(result)
                self.errors.append(error)
                self._histograms = None
            done += count

    def _hold(self, values: Array) -> None:
        """Years that are as in the variant before need neither copying nor sorting.

        Only the values can tell, since a run that fails late, or takes another solver, loses the
        history that it shared. Their bits are compared, so that NaN equals NaN.
        """
        place = self._pilot[:, self._held : self._held + values.shape[1]]
        if self._same:
            differs = (values.view(np.int64) != place.view(np.int64)).any(axis=(0, 1))
            self._same = int(np.append(differs[: self._same], True).argmax())
        place[:, :, self._same :] = values[:, :, self._same :]
        self._held += values.shape[1]

    def _add_exactly(self) -> None:
        same = self._same
        found = exact(self._pilot[:, :, same:], self._quantiles)
        self.results.append(np.dstack([self.results[-1][:, :, :same], found]) if same else found)
        self.errors.append(np.zeros(len(found)))
        self._held, self._same = 0, self._pilot.shape[2]

    def state(self) -> dict[str, Any]:
        state = {"results": np.array(self.results), "errors": np.array(self.errors)}
        if self._held:
            state["pilot"] = self._pilot[:, : self._held]
        return state | (self._histograms.arrays if self._histograms else {})
