"""Any experiment as a Basic Model Interface (Hutton et al., 2020). It needs the extra `bmi`."""

from typing import Any, NoReturn

import numpy as np

from earthsys._names.arrays import Array
from earthsys._names.units import cf_spelling
from earthsys._solving.stepper import Stepper
from earthsys.errors import InputError, unknown_name
from earthsys.experiments import Experiment

try:
    from bmipy import Bmi
except ImportError:
    raise ImportError("earthsys.bmi needs bmipy: install earthsys with its extra, [bmi].") from None

__all__ = ["EarthsysBmi"]


class EarthsysBmi(Bmi):
    """The Basic Model Interface (Hutton et al., 2020), whose methods are the standard's.

    `initialize` takes an experiment's TOML file, and each `update` runs one year. `finalize` writes
    the file's `output` and `plot`.

    Time counts the years that are done, from 0. The outputs stand at the middle of the last of
    them. The inputs are those of the year to come. Each follows the scenario until it is set, and
    then keeps the value that it was given.
    """

    def __init__(self) -> None:
        self._stepper: Stepper | None = None

    def initialize(self, config_file: str) -> None:
        self._experiment = Experiment.from_toml(config_file)
        self._stepper = self._experiment._stepper()
        self._arrays = {k: np.array(x, dtype=float).ravel() for k, x in self._run.values.items()}
        self._set: set[str] = set()
        self._refresh()

    def update(self) -> None:
        run = self._run
        # A caller may also write through the array of `get_value_ptr`.
        self._set |= {k for k in run.inputs if (self._arrays[k] != self._offered(k)).any()}
        run.step(**{k: self._arrays[k].reshape(run._variables[k].shape) for k in self._set})
        self._refresh()

    def update_until(self, time: float) -> None:
        if time % 1 or not self.get_current_time() <= time <= self.get_end_time():
            raise InputError(
                f"The time must be a whole number of years from {self.get_current_time():g} to "
                f"{self.get_end_time():g}, not {time}."
            )
        while self.get_current_time() < time:
            self.update()

    def finalize(self) -> None:
        if self._stepper is not None and self.get_current_time():
            self._experiment._write(self._stepper.result())
        self._stepper = None

    @property
    def _run(self) -> Stepper:
        if self._stepper is None:
            raise InputError("No run is under way. Call initialize with an experiment's file.")
        return self._stepper

    def _offered(self, name: str) -> Array:
        """The scenario's value in the year to come, or in its last."""
        plan, done = self._run._plan, int(self.get_current_time())
        return plan.annual[min(done, len(plan.years) - 1), plan.layout.drivers[name]]

    def _refresh(self) -> None:
        for name, value in self._run.values.items():
            if name not in self._set:
                is_input = name in self._run.inputs
                self._arrays[name][:] = self._offered(name) if is_input else np.ravel(value)

    def get_component_name(self) -> str:
        return "earthsys"

    def get_input_var_names(self) -> Any:
        return self._run.inputs

    def get_output_var_names(self) -> Any:
        return tuple(name for name in self._arrays if name not in self._run.inputs)

    def get_input_item_count(self) -> int:
        return len(self.get_input_var_names())

    def get_output_item_count(self) -> int:
        return len(self.get_output_var_names())

    def get_start_time(self) -> float:
        return 0.0

    def get_current_time(self) -> float:
        return float(self._run.next_year - self._run.years.start)

    def get_end_time(self) -> float:
        return float(len(self._run.years))

    def get_time_step(self) -> float:
        return 1.0

    def get_time_units(self) -> str:
        return "year"

    def get_value_ptr(self, name: str) -> Array:
        if name not in self._run._variables:
            raise unknown_name("variable", name, self._arrays)
        return self._arrays[name]

    def get_value(self, name: str, dest: Array) -> Array:
        dest[...] = self.get_value_ptr(name).reshape(dest.shape)
        return dest

    def get_value_at_indices(self, name: str, dest: Array, inds: Any) -> Array:
        dest[...] = self.get_value_ptr(name)[inds]
        return dest

    def set_value(self, name: str, src: Array) -> None:
        self.set_value_at_indices(name, slice(None), np.ravel(src))

    def set_value_at_indices(self, name: str, inds: Any, src: Array) -> None:
        self._arrays[self._run._settable(name)][inds] = src
        self._set.add(name)

    def get_var_type(self, name: str) -> str:
        return str(self.get_value_ptr(name).dtype)

    def get_var_units(self, name: str) -> str:
        """As UDUNITS spells them, so without the substance: `Gt C/yr` is a mass per year."""
        self.get_value_ptr(name)
        unit = self._run._variables[name].unit
        return cf_spelling(unit) or unit

    def get_var_itemsize(self, name: str) -> int:
        return self.get_value_ptr(name).itemsize

    def get_var_nbytes(self, name: str) -> int:
        return self.get_value_ptr(name).nbytes

    def get_var_location(self, name: str) -> str:
        return "node"

    def get_var_grid(self, name: str) -> int:
        """Grid 0 holds the single numbers, and grid n counts through n + 1 elements."""
        return self.get_value_ptr(name).size - 1

    def get_grid_type(self, grid: int) -> str:
        return "uniform_rectilinear" if grid else "scalar"

    def get_grid_rank(self, grid: int) -> int:
        return min(grid, 1)

    def get_grid_size(self, grid: int) -> int:
        return grid + 1

    def get_grid_node_count(self, grid: int) -> int:
        return grid + 1

    def get_grid_shape(self, grid: int, shape: Any) -> Any:
        shape[: self.get_grid_rank(grid)] = grid + 1
        return shape

    def get_grid_spacing(self, grid: int, spacing: Array) -> Array:
        spacing[:] = 1
        return spacing

    def get_grid_origin(self, grid: int, origin: Array) -> Array:
        origin[:] = 0
        return origin

    def _has_no_geometry(self, *_: Any, **__: Any) -> NoReturn:
        raise NotImplementedError("A global model's variables have no place on a spatial grid.")

    get_grid_x = get_grid_y = get_grid_z = _has_no_geometry
    get_grid_edge_count = get_grid_face_count = get_grid_edge_nodes = _has_no_geometry
    get_grid_face_edges = get_grid_face_nodes = get_grid_nodes_per_face = _has_no_geometry
