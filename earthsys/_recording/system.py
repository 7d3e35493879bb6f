"""The fast way to evaluate a model: from its recorded graph."""

import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from earthsys._names.arrays import Array
from earthsys._recording.differentiation import differentiate
from earthsys._recording.flat import FlatFunction, evaluate
from earthsys._recording.linker import Program
from earthsys._recording.switches import feedback_switches


class RecordedSystem:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.flat = FlatFunction(program.graph, program.derivatives)
        self.kernels: dict[object, Any] = {}  # compiled solvers, by what they give
        self.lock = threading.Lock()  # making one adds to the graph
        self.derivative = self.flat.bind(program.parameter_values)
        self.has_updates = bool(program.updates)

    def update(self, t: float, y: list[float], u: list[float]) -> Array:
        state = np.array(y, dtype=float)
        if self.has_updates:
            state[list(self.program.updates)] = self._updates(t, y, u)
        return state

    @cached_property
    def _updates(self) -> Callable[[float, list[float], list[float]], Any]:
        program = self.program
        flat = FlatFunction(program.graph, list(program.updates.values()))
        return flat.bind(program.parameter_values)

    @cached_property
    def may_chatter(self) -> bool:
        program = self.program
        with self.lock:
            return bool(
                feedback_switches(program.graph, program.derivatives, program.parameter_values)
            )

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
        table = np.empty((len(times), len(values)))
        for slot, value in enumerate(values):
            table[:, slot] = value
        return table

    @cached_property
    def variables_at(self) -> Callable[[float, list[float], Any], Any]:
        program = self.program
        return FlatFunction(program.graph, program.variables).bind(program.parameter_values)

    def jacobian(self, t: float, y: list[float], u: list[float]) -> Array:
        """The exact derivative of `derivative` by the state."""
        return np.array(self._jacobian(t, y, u), dtype=float).reshape(len(y), len(y))

    @cached_property
    def _jacobian(self) -> Callable[[float, list[float], list[float]], Any]:
        graph, derivatives = self.program.graph, self.program.derivatives
        states = [graph.leaf("state", slot) for slot in range(len(derivatives))]
        entries = [node for row in differentiate(graph, derivatives, states) for node in row]
        return FlatFunction(graph, entries).bind(self.program.parameter_values)
