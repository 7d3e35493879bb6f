"""Finds the emissions that hold each gas at its pre-industrial level.

With every state at rest in the run's first year, they are the emissions at which the gas's
concentration does not change. For a gas with no concentration, such as SO2, they are those that its
readers declare in a parameter `<input>_at_rest`, or else those at which it gives no forcing.

They are never negative: where a gas rises even with no emissions, they are zero. Where the balance
moves with time, as natural sources may, nothing holds the gas, and they are zero or as declared.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from earthsys._models.layout import Layout
from earthsys._names.arrays import Array
from earthsys._names.gases import gas_of, is_emissions
from earthsys._names.vocabulary import FORCING
from earthsys._recording.flat import evaluate
from earthsys._solving.direct import DirectSystem, EquationFailure
from earthsys._solving.simulation import Plan

_MOST_ROUNDS = 60
_NUDGE, _TOLERANCE = 1e-6, 1e-9
# Years after the start. They are fixed, so that the length of a run cannot move its rest.
_LATER = (7.3, 61.7, 233.1)


def emissions_at_rest(plan: Plan, names: Sequence[str]) -> Array:
    """For each of these drivers, in the model's unit."""
    return Rest(plan).emissions(names)[0, :]


class Rest:
    """A planned run's model at rest, with nothing but emissions prescribed."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._assembly, self._wiring = plan, plan.assembly, plan.assembly.wiring
        self.layout = Layout(self._wiring, list(filter(is_emissions, plan.layout.drivers)))

    def emissions(
        self,
        names: Sequence[str],
        parameters: Sequence[Any] | None = None,
        states: Array | None = None,
    ) -> Array:
        """As [member, name]; by default the model itself is the only member.

        Members of a recorded model give its program's `parameters`, each one number or one for
        each member, and their `states` at rest in `layout`, as [slot, member].
        """
        states = self.layout.state_at_rest()[:, None] if states is None else states
        declared = {name: self._declared(name, parameters) for name in self.layout.drivers}
        drivers = self._first_guess(names, declared, states.shape[1])
        found = []
        for name in names:
            slot = self.layout.drivers[name].start
            balanced, is_own = self._balanced_by(name)
            imbalance = functools.partial(
                self._imbalance, balanced, states, drivers, parameters, slot
            )
            # A forcing may mix several gases, so it tells less than a declaration does.
            is_settled = np.zeros(states.shape[1], bool)
            if declared[name] and not is_own:
                is_settled |= np.ptp(np.broadcast_arrays(*declared[name]), axis=0) == 0
            found.append(_lasting_root(imbalance, drivers[slot], is_settled))
        return np.array(found).T

    def _declared(self, name: str, parameters: Sequence[Any] | None) -> list[Any]:
        """What each reader gives as this input's value at rest, in the model's unit."""
        values = []
        for role, ports in self._wiring.ports.items():
            own = self._wiring.components[role].parameters
            for local, (variable, scale) in ports.items():
                key = f"{local}_at_rest"
                if variable == name and key in own and not np.ndim(own[key]):
                    value = own[key]
                    if parameters is not None:
                        program = self._assembly.recorded_system(self.layout).program
                        value = parameters[program.parameter_slots[role, key, 0]]
                    values.append(value * scale)
        return values

    def _first_guess(
        self, names: Sequence[str], declared: dict[str, list[Any]], members: int
    ) -> Array:
        """Every driver, as [slot, member]. Those that no one emits keep their first values.

        Noise is zero.
        """
        drivers = np.repeat(self.layout.default_drivers()[:, None], members, axis=1)
        for name, slots in self.layout.drivers.items():
            if values := declared[name]:
                drivers[slots] = values[0] + sum(x - values[0] for x in values) / len(values)
            elif name in self._wiring.noises:
                continue
            elif name not in names and not (is_emissions(name) and gas_of(name)):
                first = self._plan.annual[0, self._plan.layout.drivers[name], None]
                drivers[slots] = np.maximum(first, 0) if is_emissions(name) else first
        return drivers

    def _balanced_by(self, name: str) -> tuple[list[str], bool]:
        """The states or terms of forcing that must balance, and whether they are the gas's own."""
        concentration = name.removesuffix("_emissions") + "_concentration"
        if concentration in self._wiring.variables and concentration not in self.layout.drivers:
            parts = {concentration}
            if concentration not in self.layout.states:
                parts = self._read_at_once(concentration)
            if own := self._reading(name, [k for k in self.layout.states if k in parts]):
                return own, True
        if forcing := self._wiring.variables.get(FORCING):
            terms = [term.variable for term in forcing.terms] or [FORCING]
            if reading := self._reading(name, [k for k in terms if k not in self.layout.states]):
                return reading, False
        return self._reading(name, list(self.layout.states)), False

    def _reading(self, name: str, candidates: list[str]) -> list[str]:
        computed = (each for each in candidates if each not in self.layout.drivers)
        return [each for each in computed if name in self._read_at_once(each)]

    def _read_at_once(self, name: str) -> set[str]:
        """All that a variable's equation depends on with no state between."""
        ends = {*self.layout.states, *self.layout.drivers}
        return self._assembly.upstream_of(self._assembly.reads(name), ends)

    def _imbalance(
        self,
        names: list[str],
        states: Array,
        drivers: Array,
        parameters: Sequence[Any] | None,
        emitted_slot: int,
        emitted: Array,
        years_on: float = 0,
    ) -> Array:
        """The changes of those that are states plus the values of the others, for each member."""
        layout, time = self.layout, float(self._plan.years.start + years_on)
        drivers = drivers.copy()
        drivers[emitted_slot] = emitted
        changes = [slot for name in names for slot in layout.states.get(name, ())]
        values = [slot for k in names if k not in layout.states for slot in layout.variables[k]]
        if self._assembly.obstacles:
            system = DirectSystem(self._assembly, layout)
            try:
                point = time, states[:, 0].tolist(), drivers[:, 0].tolist()
                slopes = system.derivative(*point) + (system.update(*point) - states[:, 0])
                (table,) = system.variables(np.array([time]), states.T, drivers.T)
            except EquationFailure:
                return np.full(1, np.nan)
            return np.full(1, slopes[changes].sum() + table[values].sum())
        program = self._assembly.recorded_system(layout).program
        terms = evaluate(
            program.graph,
            [*map(program.yearly_change, changes), *(program.variables[n] for n in values)],
            time=time,
            state=states,
            driver=drivers,
            parameter=program.parameter_values if parameters is None else parameters,
        )
        return np.asarray(sum(terms, np.zeros(states.shape[1])))


def _lasting_root(imbalance: Callable[..., Array], guess: Array, is_settled: Any) -> Array:
    """The guess stands where the first year's balance would not last."""
    root = _root(imbalance, guess, is_settled)
    if (root == guess).all():
        return guess
    drift = np.fmax.reduce([abs(imbalance(root, later) - imbalance(root)) for later in _LATER])
    return np.where(drift > _NUDGE * abs(imbalance(guess)), guess, root)


def _root(function: Callable[[Array], Array], guess: Array, is_settled: Any) -> Array:
    """By Newton's method, from zero up. The guess stands if it serves, or if nothing does."""
    value = guess
    with np.errstate(all="ignore"):
        for _ in range(_MOST_ROUNDS):
            miss = function(value)
            if (is_settled := is_settled | (miss == 0)).all():
                break
            scale = np.maximum(abs(value), 1)
            step = -miss * _NUDGE * scale / (function(value + _NUDGE * scale) - miss)
            # Where there is no slope to follow, as at the logarithm of zero, look higher.
            following = np.where(np.isfinite(step), np.maximum(value + step, value / 10), 4 * scale)
            is_settled = is_settled | (abs(following - value) <= _TOLERANCE * scale)
            value = np.where(is_settled, value, following)
    return np.where(is_settled & (value != guess), value * (value > 10 * _TOLERANCE), guess)
