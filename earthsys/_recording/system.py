"""The fast way to evaluate a model: from its recorded graph."""

import threading
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from earthsys._names.arrays import Array
from earthsys._recording.dates import next_date
from earthsys._recording.differentiation import differentiate
from earthsys._recording.flat import FlatFunction, evaluate
from earthsys._recording.linker import Program
from earthsys._recording.switches import feedback_switches


class RecordedSystem:
    """Models that differ only in the values of parameters share all that is made from the graph."""

    def __init__(self, program: Program, like: "RecordedSystem | None" = None) -> None:
        self.program = program
        self.shared: dict[object, Any] = like.shared if like else {}
        # Compiled solvers, by what they give. Making one adds to the graph.
        self.kernels: dict[object, Any] = like.kernels if like else {}
        self.lock: threading.Lock = like.lock if like else threading.Lock()
        self.has_updates = bool(program.updates)

    def _flat(self, name: str, targets: Callable[[], Sequence[int]]) -> FlatFunction:
        if name not in self.shared:
            self.shared.setdefault(name, FlatFunction(self.program.graph, targets()))
        flat: FlatFunction = self.shared[name]
        return flat

    @property
    def flat(self) -> FlatFunction:
        return self._flat("derivative", lambda: self.program.derivatives)

    @cached_property
    def coefficients(self) -> Array:
        return self.flat.coefficients(self.program.parameter_values)

    @cached_property
    def derivative(self) -> Callable[[float, list[float], list[float]], Any]:
        return self.flat.bind(self.program.parameter_values)

    def update(self, t: float, y: list[float], u: list[float]) -> Array:
        state = np.array(y, dtype=float)
        if self.has_updates:
            state[list(self.program.updates)] = self._updates(t, y, u)
        return state

    @cached_property
    def _updates(self) -> Callable[[float, list[float], list[float]], Any]:
        program = self.program
        flat = self._flat("updates", lambda: list(program.updates.values()))
        return flat.bind(program.parameter_values)

    @cached_property
    def may_chatter(self) -> bool:
        program = self.program
        with self.lock:
            return bool(
                feedback_switches(program.graph, program.derivatives, program.parameter_values)
            )

    def dates(self, start: float, end: float) -> list[float]:
        """Those between these times at which the equations bend or jump."""
        found = [start]
        while self._next_date and (date := self._next_date(found[-1], [], [])[0]) < end:
            found.append(date)
        return found[1:]

    @cached_property
    def _next_date(self) -> Callable[[float, list[float], list[float]], Any] | None:
        def nodes() -> list[int]:
            node = next_date(self.program.graph, self.program.derivatives)
            return [] if node is None else [node]

        flat = self._flat("dates", nodes)
        return flat.bind(self.program.parameter_values) if flat.targets else None

    def variables(self, times: Array, states: Array, drivers: Array) -> Array:
        program = self.program
        values = evaluate(
            program.graph,
            program.variables,
            time=times,
            state=states.T,
            driver=drivers.T,
            parameter=program.parameter_values,
        )
        table = np.empty((len(values), len(times)))
        for slot, value in enumerate(values):
            table[slot] = value
        return np.ascontiguousarray(table.T)

    @cached_property
    def variables_at(self) -> Callable[[float, list[float], Any], Any]:
        program = self.program
        return self._flat("variables", lambda: program.variables).bind(program.parameter_values)

    def jacobian(self, t: float, y: list[float], u: list[float]) -> Array:
        """The exact derivative of `derivative` by the state."""
        return np.array(self._jacobian(t, y, u), dtype=float).reshape(len(y), len(y))

    @cached_property
    def _jacobian(self) -> Callable[[float, list[float], list[float]], Any]:
        graph, derivatives = self.program.graph, self.program.derivatives

        def entries() -> list[int]:
            states = [graph.leaf("state", slot) for slot in range(len(derivatives))]
            return [node for row in differentiate(graph, derivatives, states) for node in row]

        return self._flat("jacobian", entries).bind(self.program.parameter_values)
