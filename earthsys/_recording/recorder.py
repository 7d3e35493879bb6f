"""Records one component by calling its equations once with placeholders."""

import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from earthsys._models.calling import METHODS, Method, check_returned, given_by, place_of
from earthsys._models.component import Component
from earthsys._models.values import Values
from earthsys._recording.graph import Graph
from earthsys._recording.symbols import NotRecordable, Symbol, number_of, read_only_array
from earthsys.errors import ComponentError


@dataclass
class Recording:
    """The nodes of each output and of each state's derivative, by the component's own names.

    The leaves are `time`, and `parameter` and `variable` keyed by name and element.
    `obstacle` says why the recording is incomplete, if it is.
    """

    graph: Graph = field(default_factory=Graph)
    nodes: dict[str, list[int]] = field(default_factory=dict)
    obstacle: str | None = None

    def variables_read_by(self, local: str) -> set[str]:
        needed = (self.graph.nodes[n] for n in self.graph.needed_for(self.nodes[local]))
        return {str(node.key[0]) for node in needed if node.operation == "variable"}


def record(component: Component) -> Recording:
    recording = Recording()
    graph = recording.graph
    parameters = {
        name: _placeholder(graph, "parameter", name, np.size(value) if np.ndim(value) else None)
        for name, value in component.parameters.items()
    }
    variables = {
        name: _placeholder(graph, "variable", name, component.size_of(name))
        for name in component.declared_variables
    }
    # An equation may read `self.x` for `v.x`; that must not freeze the parameter's value.
    stand_in = copy.copy(component)
    vars(stand_in).update(parameters)
    v = Values(type(component).__name__, parameters | variables)

    for method in METHODS:
        if not given_by(component, method):
            continue
        try:
            returned = getattr(stand_in, method)(Symbol(graph, graph.leaf("time")), v)
            for name, value in check_returned(component, method, returned).items():
                elements = [value] if component.size_of(name) is None else list(value)
                recording.nodes[name] = [number_of(element, graph) for element in elements]
        except ComponentError:
            raise
        except (NotRecordable, Exception) as error:
            # If this is a true fault, it shows again when the equations meet real numbers.
            recording.obstacle = recording.obstacle or _explain(error, component, method)
    return recording


def _placeholder(graph: Graph, kind: str, name: str, size: int | None) -> Any:
    symbols = [Symbol(graph, graph.leaf(kind, name, i)) for i in range(size or 1)]
    return symbols[0] if size is None else read_only_array(symbols)


def _explain(error: BaseException, component: Component, method: Method) -> str:
    why = str(error) if isinstance(error, NotRecordable) else "it needs plain numbers there"
    return f"{place_of(error, component, method)}: {why}"
