"""Evaluates a model uncompiled, by calling each component with real numbers."""

import contextlib
import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from earthsys._models.calling import METHODS, Method, check_returned, given_by, place_of
from earthsys._models.layout import Layout
from earthsys._models.values import Values
from earthsys._names.arrays import Array
from earthsys._recording.ties import ties_of
from earthsys._solving.assembly import Assembly, algebraic_loop
from earthsys.errors import ComponentError, EarthsysError

# One call in this many is made twice, to see that it gives the same values.
_CALLS_PER_REPEAT = 17


class EquationFailure(EarthsysError):
    """A component's code raised an exception."""

    def __init__(self, message: str, variable: str, time: float) -> None:
        super().__init__(message)
        self.variable = variable
        self.time = time


class DirectSystem:
    """Nothing says what an unrecorded output depends on, so no fixed order of calls can serve.

    A component is therefore called again whenever a value that it read has changed. Without an
    algebraic loop this ends, exactly, within one pass for each variable.
    """

    jacobian = None
    may_chatter = True

    def __init__(self, assembly: Assembly, layout: Layout) -> None:
        self._layout = layout
        self._calls: Counter[tuple[str, Method]] = Counter()
        self._ties = [
            (layout.states[tie.state][tie.element], tie.slot, tie.factor)
            for tie in ties_of(layout, assembly.recordings)
        ]
        self._wiring = wiring = assembly.wiring
        # As NumPy's numbers, so that a division by zero gives what it does in a recording.
        self._parameters = {
            role: {name: np.asarray(value)[()] for name, value in component.parameters.items()}
            for role, component in wiring.components.items()
        }
        self._components = {role: each._clean_copy() for role, each in wiring.components.items()}
        self._values: dict[str, Any] = {}
        for name, slots in layout.variables.items():
            self._store(name, np.zeros(len(slots)))
        self._computed = [
            name
            for name in assembly.order
            if name not in layout.states and name not in layout.drivers
        ]
        # A step is a role, whose outputs come in one call, or a sum.
        self._steps = list(dict.fromkeys(self._step_of(name) for name in self._computed))
        states = [wiring.variables[name] for name in layout.states]
        self._roles_with_state = sorted({str(v.role) for v in states if not v.is_held})
        self._roles_with_held = sorted({str(v.role) for v in states if v.is_held})
        self.has_updates = bool(layout.held)
        self._names = {
            (role, method): set(given_by(component, method))
            for role, component in wiring.components.items()
            for method in METHODS
        }

    def derivative(self, t: float, y: list[float], u: list[float]) -> Array:
        derivative = np.zeros(len(y))
        self._fill(derivative, self._roles_with_state, "derivative", t, y, u)
        for slot, _, _ in self._ties:
            derivative[slot] = 0
        return derivative

    def update(self, t: float, y: list[float], u: list[float]) -> Array:
        state = np.array(y, dtype=float)
        if self.has_updates:
            self._fill(state, self._roles_with_held, "update", t, y, u)
        return state

    def _fill(
        self, out: Array, roles: list[str], method: Method, t: float, y: list[float], u: list[float]
    ) -> None:
        """Put what this method of these components returns in its slots of the state."""
        states = self._layout.states
        with np.errstate(all="ignore"):
            self._settle(t, np.array(y), np.array(u))
            for role in roles:
                for name, value in self._call(role, method, t, set()).items():
                    if name in states:
                        out[states[name].start : states[name].stop] = value.ravel()

    def variables_at(self, t: float, y: list[float], u: Any) -> Any:
        return self.variables(np.array([t]), np.array([y]), np.array([u]))[0]

    def variables(self, times: Array, states: Array, drivers: Array) -> Array:
        rows = []
        with np.errstate(all="ignore"):
            for t, y, u in zip(times, states, drivers, strict=True):
                self._settle(t, y, u)
                rows.append(np.hstack([np.ravel(self._values[k]) for k in self._layout.variables]))
        return np.array(rows)

    def check_repeatable(self, t: float, y: Array, u: list[float]) -> None:
        """Raise if a component gives different values for the same arguments at this point."""
        with contextlib.suppress(EquationFailure):
            for _ in range(20):
                self._calls.clear()
                self.derivative(t, y.tolist(), u)

    def _step_of(self, name: str) -> tuple[str, str]:
        role = self._wiring.variables[name].role
        return ("sum", name) if role is None else ("role", role)

    def _settle(self, t: float, y: Array, u: Array) -> None:
        y = y.copy()
        for slot, driver, factor in self._ties:
            y[slot] = u[driver] * factor
        for vector, slots_by_name in ((y, self._layout.states), (u, self._layout.drivers)):
            for name, slots in slots_by_name.items():
                self._store(name, vector[slots.start : slots.stop])

        readers: dict[str, set[tuple[str, str]]] = defaultdict(set)
        failures: dict[tuple[str, str], EquationFailure] = {}
        stale = set(self._steps)
        for _ in range(len(self._computed) + 2):
            changed: list[str] = []
            for step in self._steps:
                if step not in stale:
                    continue
                stale.remove(step)
                failures.pop(step, None)
                reads: set[str] = set()
                try:
                    results = self._take(step, t, reads)
                except EquationFailure as failure:  # perhaps only from a value yet to be renewed
                    failures[step], results = failure, {}
                for name in reads:
                    readers[name].add(step)
                for name, value in results.items():
                    if name not in self._layout.drivers and self._store(name, value):
                        changed.append(name)
                        stale |= readers[name]
            if not stale:
                if failures:
                    raise next(iter(failures.values()))
                return
        # Random numbers do not settle either, and are no loop.
        self._calls.clear()
        for step in self._steps:
            self._take(step, t, set())
        raise algebraic_loop(self._wiring, changed)

    def _take(self, step: tuple[str, str], t: float, reads: set[str]) -> Mapping[str, Any]:
        kind, name = step
        if kind == "role":
            return self._call(name, "outputs", t, reads)
        total = self._wiring.variables[name]
        reads.update(term.variable for term in total.terms)
        terms = (self._values[term] * factor for term, factor in total.terms)
        return {name: sum(terms, np.zeros(total.shape or 1))}

    def _call(self, role: str, method: Method, t: float, reads: set[str]) -> dict[str, Any]:
        answer = self._call_once(role, method, t, reads)
        if self._calls[role, method] % _CALLS_PER_REPEAT == 0:
            for name, again in self._call_once(role, method, t, reads).items():
                if again.tobytes() != answer[name].tobytes() and not np.allclose(
                    again, answer[name], rtol=1e-6, atol=1e-12, equal_nan=True
                ):
                    raise ComponentError(
                        f"{self._wiring.label(role)} gives different values of {name} for the same "
                        f"`t` and `v`, in {math.floor(t)}. It may draw random numbers, or remember "
                        "earlier calls. The solver calls it many times for each year, in no fixed "
                        "order. For random numbers, declare a Noise and run with a seed. Keep any "
                        "memory in a State, or in a Held value."
                    )
        self._calls[role, method] += 1
        return answer

    def _call_once(self, role: str, method: Method, t: float, reads: set[str]) -> dict[str, Any]:
        """Call a component in its own names and units, and answer in the model's."""
        component, ports = self._components[role], self._wiring.ports[role]
        values = dict(self._parameters[role])
        for local, (name, scale) in ports.items():
            values[local] = self._values[name] if scale == 1 else self._values[name] / scale
        locals_read: set[str] = set()
        try:
            v = Values(type(component).__name__, values, locals_read)
            returned = getattr(component, method)(np.float64(t), v)
            if not isinstance(returned, dict) or returned.keys() != self._names[role, method]:
                check_returned(component, method, returned)
            answer = {}
            for local, value in returned.items():
                name, scale = ports[local]
                answer[name] = np.asarray(value, float) * scale
                if value is None or answer[name].shape != self._values[name].shape:
                    check_returned(component, method, returned)
            return answer
        except ComponentError:
            raise
        except Exception as error:
            variable = ports[given_by(component, method)[0]].variable
            place = place_of(error, component, method)
            message = f"raised {type(error).__name__} at {place}: {error}"
            raise EquationFailure(message, variable, t) from error
        finally:
            reads.update([ports[local].variable for local in locals_read if local in ports])

    def _store(self, name: str, value: Any) -> bool:
        """Keep a read-only copy of the value, and say whether it differs from the last."""
        previous = self._values.get(name)
        if self._wiring.variables[name].size is None:
            number = self._values[name] = value[0] if value.ndim else value
            return bool(number != previous and (number == number or previous == previous))
        vector = self._values[name] = np.array(value).reshape(self._wiring.variables[name].shape)
        vector.flags.writeable = False
        return previous is None or previous.tobytes() != vector.tobytes()
