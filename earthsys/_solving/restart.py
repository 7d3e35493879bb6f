"""The point in an earlier result from which a run goes on."""

import os
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import xarray as xr

from earthsys._models.layout import Layout
from earthsys._names.arrays import Array
from earthsys._names.dimensions import Labels
from earthsys._names.units import conversion_factor, unit_of
from earthsys._results.netcdf import open_result
from earthsys._results.provenance import Provenance, differences, refuse_attribution
from earthsys._scenarios.series import whole_year
from earthsys.errors import InputError, UnitError, listing, notify


@dataclass(frozen=True)
class Restart:
    """Every variable in the middle of `year`, each as its `values`, `unit` and any `labels`."""

    origin: str
    year: int
    variables: dict[str, dict[str, Any]]
    components: dict[str, dict[str, Any]]
    prescribed: list[str]
    seed: int | None = None

    @property
    def record(self) -> dict[str, Any]:
        """For a result, which keeps its seed apart."""
        return {name: value for name, value in asdict(self).items() if name != "seed"}

    @classmethod
    def from_result(cls, result: xr.Dataset, origin: str, next_year: int | None) -> "Restart":
        """The point before `next_year`; by default, the end of the result."""
        refuse_attribution(result, origin)
        provenance = Provenance.of(result, origin)
        if provenance.ensemble is not None:
            raise InputError(
                f"{origin} is an ensemble, and only a single run can be restarted from."
            )
        if "year" not in result.coords:
            raise InputError(f"{origin} has no `year` coordinate to restart from.")
        years = np.atleast_1d(result["year"].values).tolist()
        year = max(years, default=0) if next_year is None else whole_year(next_year) - 1
        if year not in years:
            held = f"{min(years)}-{max(years)}" if years else "no years"
            raise InputError(
                f"To go on from {year + 1}, the restart needs {year}, but {origin} holds {held}."
            )
        point = result.sel(year=year) if result["year"].ndim else result
        variables = {
            str(name): _stored(array)
            for name, array in point.data_vars.items()
            if name in provenance.variables and np.isfinite(array.values).all()
        }
        prescribed = sorted(provenance.inputs)
        return cls(origin, year, variables, provenance.components, prescribed, provenance.seed)

    def state(self, layout: Layout) -> Array:
        values = {name: self.values(name, layout) for name in layout.states}
        found = [value for value in values.values() if value is not None]
        if len(found) < len(values):
            wiring = layout.wiring
            missing = [
                f"{name} of {wiring.label(wiring.providers[name][0])}"
                for name, value in values.items()
                if value is None
            ]
            raise InputError(
                f"{self.origin} cannot restart this model: it holds no state that fits "
                f"{listing(missing)}. Restart with the components that made it."
            )
        return np.hstack([np.empty(0), *found])

    def drivers(self, layout: Layout, otherwise: Array) -> Array:
        """The drivers as the earlier run left them, so that their lines go on unbroken."""
        drivers = otherwise.copy()
        for name, slots in layout.drivers.items():
            if (values := self.values(name, layout)) is not None:
                drivers[slots] = values
        return drivers

    def report_changes(self, components: dict[str, Any], layout: Layout, at_start: Array) -> None:
        """Say how the model differs, and where a variable that was prescribed now jumps."""
        if changes := differences(self.components, components):
            notify(f"The model differs from the one that made {self.origin}: {listing(changes)}.")
        for name in self.prescribed:
            before = self.values(name, layout) if name in layout.variables else None
            if before is not None and not np.allclose(before, at_start[layout.variables[name]]):
                notify(
                    f"{name} was prescribed in {self.origin} and is now computed, so it jumps "
                    f"from {before[0]:.5g} to {at_start[layout.variables[name][0]]:.5g} "
                    f"{layout.wiring.variables[name].unit} in {self.year}."
                )

    def values(self, name: str, layout: Layout) -> Array | None:
        stored, variable = self.variables.get(name), layout.wiring.variables[name]
        if stored is None and name in layout.wiring.wholes:
            stored = self.variables.get(layout.wiring.wholes[name])
        if stored is None:
            return None
        values = stored["values"]
        if variable.dimensions and (axes := stored.get("labels")):
            try:
                values = [
                    values[n] for n in Labels.product(dict(axes)).order(name, variable.dimensions)
                ]
            except InputError as error:
                if name not in layout.states:
                    return None
                raise InputError(
                    f"{self.origin} cannot restart this model, since {name} has other labels "
                    f"there. {error} Restart with the components that made it."
                ) from None
        if len(values) != (variable.size or 1):
            return None
        try:
            factor = conversion_factor(str(stored["unit"]), variable.unit)
        except UnitError as error:
            raise UnitError(f"{name} in {self.origin}: {error}.") from None
        return np.array([value * factor for value in values])


def _stored(array: xr.DataArray) -> dict[str, Any]:
    stored: dict[str, Any] = {"values": np.ravel(array).tolist(), "unit": unit_of(array.attrs)}
    if array.dims and all(dimension in array.coords for dimension in array.dims):
        stored["labels"] = [[str(each), array[each].values.tolist()] for each in array.dims]
    return stored


def restart_point(restart: object, from_year: int | None) -> Restart | None:
    if restart is None or isinstance(restart, Restart):
        return restart
    if isinstance(restart, xr.Dataset):
        return Restart.from_result(restart, "the earlier result", from_year)
    if isinstance(restart, str | os.PathLike):
        return Restart.from_result(open_result(restart), os.fsdecode(restart), from_year)
    raise InputError(f"A restart is a result or its path, not a {type(restart).__name__}.")
