"""Joins the components' recordings into one graph for the whole model."""

import copy
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from earthsys._models.component import Component
from earthsys._models.layout import Layout
from earthsys._recording.graph import Graph
from earthsys._recording.recorder import Recording
from earthsys._recording.switches import Switch, feedback_switches
from earthsys._recording.ties import ties_of


class Program:
    """A model's equations over the leaves `time`, `state`, `driver` and `parameter`.

    `derivatives` has a node for each slot of the state vector, and `variables` one for each
    slot of the layout's variables. Parameters stay symbolic: `parameter_values` holds this
    model's own, and `parameter_slots` says which is which. `owners` has the variable whose equation
    first needed each node. `updates` has the next value of each held slot, whose derivative is
    zero. The drivers in `stepped` are level from one mid-year to the next.
    """

    def __init__(
        self, layout: Layout, recordings: Mapping[str, Recording], order: Sequence[str]
    ) -> None:
        self.graph = Graph()
        self.owners: dict[int, str] = {}
        self._layout = layout
        self._recordings = recordings
        self._copies: dict[str, dict[int, int]] = {role: {} for role in recordings}

        parameters = {
            (role, name, element): float(value)
            for role, component in layout.wiring.components.items()
            for name, values in component.parameters.items()
            for element, value in enumerate(np.ravel(values))
        }
        self.parameter_values = np.array(list(parameters.values()))
        self.parameter_slots = {key: slot for slot, key in enumerate(parameters)}

        self._ties = ties_of(layout, recordings)
        self._nodes: dict[str, list[int]] = {}
        for name in order:
            self._nodes[name] = self._link(name)
        self.variables = [node for name in layout.variables for node in self._nodes[name]]
        self.derivatives = [node for name in layout.states for node in self._equation_of(name)]
        self.updates = {slot: self.derivatives[slot] for slot in layout.held}
        self.stepped = layout.stepped
        for slot in layout.held:
            self.derivatives[slot] = self.graph.constant(0)
        for tie in self._ties:
            self.derivatives[layout.states[tie.state][tie.element]] = self.graph.constant(0)

    def with_values(self, components: Mapping[str, Component]) -> "Program":
        """The same equations, with the values of these components' parameters."""
        program, own = copy.copy(self), self._layout.wiring.components
        program.parameter_values = values = self.parameter_values.copy()
        program._layout = self._layout.with_values(self._layout.wiring.with_values(components))
        for role, component in components.items():
            for name, value in () if component is own[role] else component.parameters.items():
                first = self.parameter_slots[role, name, 0]
                values[first : first + np.size(value)] = np.ravel(value)
        return program

    @cached_property
    def switches(self) -> list[Switch]:
        return feedback_switches(self.graph, self.derivatives)

    def yearly_change(self, slot: int) -> int:
        """A state's derivative or, if it is held, what the update adds to it."""
        if slot not in self.updates:
            return self.derivatives[slot]
        return self.graph.apply("subtract", self.updates[slot], self.graph.leaf("state", slot))

    def _link(self, name: str) -> list[int]:
        graph = self.graph
        for kind, slots in (("driver", self._layout.drivers), ("state", self._layout.states)):
            if name in slots:
                nodes = [graph.leaf(kind, slot) for slot in slots[name]]
                for tie in self._ties:
                    if tie.state == name:
                        given = graph.leaf("driver", tie.slot)
                        nodes[tie.element] = self._scaled(given, "multiply", tie.factor)
                return nodes
        variable = self._layout.wiring.variables[name]
        if variable.kind == "output":
            return self._equation_of(name)
        totals = [graph.constant(0)] * (variable.size or 1)
        for term, factor in variable.terms:
            totals = [
                graph.apply("add", total, self._scaled(node, "multiply", factor))
                for total, node in zip(totals, self._nodes[term], strict=True)
            ]
        return totals

    def _equation_of(self, name: str) -> list[int]:
        """Copy in the recorded output, derivative or update, converted to the model's unit."""
        role, local = self._layout.wiring.providers[name]
        recording, copies = self._recordings[role], self._copies[role]
        for number in recording.graph.needed_for(recording.nodes[local]):
            if number not in copies:
                copies[number] = self._copy(role, number)
                self.owners.setdefault(copies[number], name)
        scale = self._layout.wiring.ports[role][local].scale
        return [self._scaled(copies[n], "multiply", scale) for n in recording.nodes[local]]

    def _copy(self, role: str, number: int) -> int:
        operation, arguments, key = self._recordings[role].graph.nodes[number]
        if operation == "parameter":
            slot = self.parameter_slots[role, str(key[0]), int(key[1])]
            return self.graph.leaf("parameter", slot)
        if operation == "variable":
            name, scale = self._layout.wiring.ports[role][str(key[0])]
            return self._scaled(self._nodes[name][int(key[1])], "divide", scale)
        if not arguments:
            return self.graph.leaf(operation, *key)
        return self.graph.apply(operation, *(self._copies[role][n] for n in arguments))

    def _scaled(self, node: int, operation: str, factor: float) -> int:
        return self.graph.apply(operation, node, self.graph.constant(factor))
