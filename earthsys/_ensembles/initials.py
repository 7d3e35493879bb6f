"""The states at rest that follow from a member's own parameters."""

import contextlib
from collections.abc import Mapping, Sequence

import numpy as np

from earthsys._ensembles.members import parameters_with, placeholders
from earthsys._models.calling import flattened_initial, initial_value
from earthsys._models.component import Component
from earthsys._models.declarations import State
from earthsys._models.layout import Layout
from earthsys._models.members import Column
from earthsys._models.values import Values
from earthsys._names.arrays import Array
from earthsys._recording.flat import evaluate
from earthsys._recording.graph import Graph
from earthsys._recording.symbols import NotRecordable, number_of


class OwnInitial:
    """A state whose initial value is a function, in a component that has varied parameters."""

    def __init__(
        self, layout: Layout, name: str, component: Component, columns: Sequence[Column]
    ) -> None:
        role, self._local = layout.wiring.providers[name]
        self.slots, self._scale = layout.states[name], layout.wiring.ports[role][self._local].scale
        self._places = [n for n, column in enumerate(columns) if column.role == role]
        self._component, self._columns = component, [columns[n] for n in self._places]
        self._graph = Graph()
        self._nodes: list[int] = []
        with contextlib.suppress(NotRecordable, Exception):
            self._nodes = self._recorded()

    @property
    def varied_slots(self) -> list[int]:
        """All of them, unless the recording shows that some read no varied parameter."""
        if not self._nodes:
            return list(self.slots)
        graph = self._graph
        return [
            slot
            for slot, node in zip(self.slots, self._nodes, strict=True)
            if any(graph.nodes[n].operation == "parameter" for n in graph.needed_for([node]))
        ]

    def of(self, parameters: Array) -> Array:
        """As [slot, member]: for all at once if the function is recorded, or else one by one."""
        component, values = self._component, parameters[:, self._places]
        if self._nodes:
            states = np.empty((len(self._nodes), len(values)))
            for slot, row in enumerate(evaluate(self._graph, self._nodes, parameter=values.T)):
                states[slot] = row
            return states * self._scale
        each = (parameters_with(component, self._columns, row) for row in values)
        found = [initial_value(component.with_parameters(**x), self._local) for x in each]
        return np.array(found).T * self._scale

    def _recorded(self) -> list[int]:
        component, symbols = self._component, placeholders(self._graph, len(self._columns))
        declared = component.declared_variables[self._local]
        assert isinstance(declared, State) and callable(declared.initial)
        parameters = parameters_with(component, self._columns, symbols)
        result = declared.initial(Values(type(component).__name__, parameters))
        values = flattened_initial(component, self._local, result)
        return [number_of(each, self._graph) for each in values]


def own_initials(
    layout: Layout, components: Mapping[str, Component], columns: Sequence[Column]
) -> list[OwnInitial]:
    found, varied = [], {column.role for column in columns}
    for name in layout.states:
        role, local = layout.wiring.providers[name]
        declared = components[role].declared_variables[local]
        if role in varied and isinstance(declared, State) and callable(declared.initial):
            found.append(OwnInitial(layout, name, components[role], columns))
    return found


def at_rest(common: Array, own: Sequence[OwnInitial], parameters: Array) -> Array:
    """Each member's state at rest, as [slot, member]."""
    states = np.repeat(common[:, None], len(parameters), axis=1)
    for initial in own:
        states[initial.slots.start : initial.slots.stop] = initial.of(parameters)
    return states
