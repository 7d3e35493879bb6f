"""Where each variable sits in the state vector and the vector of drivers."""

import copy
from collections.abc import Collection, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from earthsys._models.calling import initial_value
from earthsys._models.wiring import Variable, Wiring
from earthsys._names.arrays import Array


class Layout:
    """Drivers are the variables known before the run: open inputs, and whatever is prescribed.

    `held` has the slots of the states that change only at mid-year. `stepped` has those of the
    drivers that do so: noise, and held values that are prescribed.
    """

    def __init__(self, wiring: Wiring, prescribed: Collection[str] = ()) -> None:
        self.wiring = wiring
        variables = wiring.variables.values()
        self.drivers = _slots(v for v in variables if v.kind == "input" or v.name in prescribed)
        self.states = _slots(v for v in variables if v.kind == "state" and v.name not in prescribed)
        self.variables = _slots(variables)
        self.state_names = [name for name, slots in self.states.items() for _ in slots]
        self.state_columns = [slot for name in self.states for slot in self.variables[name]]
        stepping = [v.name for v in variables if v.is_held or v.is_noise]
        self.held = [slot for name in stepping for slot in self.states.get(name, ())]
        self.stepped = [slot for name in stepping for slot in self.drivers.get(name, ())]
        self.shared: dict[object, Any] = {}  # what is kept for runs with other parameters too

    def with_values(self, wiring: Wiring) -> "Layout":
        """The same layout, for a wiring that differs only in the values of parameters."""
        layout = copy.copy(self)
        layout.wiring = wiring
        vars(layout).pop("_at_rest", None)
        return layout

    def default_drivers(self) -> Array:
        """Each driver's default, or zero where it has none."""
        variables = self.wiring.variables
        return np.array(
            [variables[k].default or 0.0 for k, slots in self.drivers.items() for _ in slots]
        )

    def state_at_rest(self) -> Array:
        return self._at_rest.copy()

    @cached_property
    def _at_rest(self) -> Array:
        state = np.zeros(len(self.state_names))
        for name, slots in self.states.items():
            role, local = self.wiring.providers[name]
            at_rest = initial_value(self.wiring.components[role], local)
            state[slots.start : slots.stop] = at_rest * self.wiring.ports[role][local].scale
        return state


def _slots(variables: Iterable[Variable]) -> dict[str, range]:
    slots, start = {}, 0
    for variable in variables:
        slots[variable.name] = range(start, start + (variable.size or 1))
        start = slots[variable.name].stop
    return slots
