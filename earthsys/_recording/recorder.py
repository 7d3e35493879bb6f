"""Records one component by calling its equations once with placeholders."""

import contextlib
import functools
import math
from dataclasses import dataclass, field
from typing import Any

import cloudpickle
import numpy as np

from earthsys._models.calling import (
    METHODS,
    Method,
    check_returned,
    flattened_initial,
    given_by,
    place_of,
)
from earthsys._models.component import Component
from earthsys._models.declarations import State
from earthsys._models.values import Values
from earthsys._recording.editions import BUILT_IN
from earthsys._recording.graph import Graph
from earthsys._recording.symbols import (
    KeptValue,
    NotRecordable,
    Symbol,
    as_array,
    number_of,
    read_only_array,
)
from earthsys._recording.tracing import Adapter, advice_for, trace
from earthsys.errors import ComponentError, EarthsysError, listing


@dataclass
class Recording:
    """The nodes of each output, derivative and update, by the component's own names.

    The leaves are `time`, and `parameter` and `variable` keyed by name and element.
    `obstacle` says why the equations are incomplete, if they are. `initial` has the nodes of each
    state's value at rest, where that could be recorded. `explored` has the names whose
    equations may join several ways through an `if`.
    """

    graph: Graph = field(default_factory=Graph)
    nodes: dict[str, list[int]] = field(default_factory=dict)
    initial: dict[str, list[int]] = field(default_factory=dict)
    obstacle: str | None = None
    is_whole: bool = False
    explored: set[str] = field(default_factory=set)

    def variables_read_by(self, local: str) -> set[str]:
        needed = (self.graph.nodes[n] for n in self.graph.needed_for(self.nodes[local]))
        return {str(node.key[0]) for node in needed if node.operation == "variable"}


_KEPT: dict[object, tuple[int, Recording]] = {}


def record(component: Component) -> Recording:
    """A built-in component is recorded again only if its code has changed."""
    if (replayed := getattr(component, "_recording", None)) and isinstance(replayed, Recording):
        return replayed
    if not component._is_built_in() or component._extras():
        return _record(component)
    edition, form = BUILT_IN.current(type(component)), component._form()
    if form not in _KEPT or _KEPT[form][0] != edition:
        _KEPT[form] = edition, _record(component)
    return _KEPT[form][1]


def _record(component: Component) -> Recording:
    recording = Recording(obstacle=_hidden_parameters(component))
    graph = recording.graph
    parameters = {
        name: _placeholder(graph, "parameter", name, np.shape(value))
        for name, value in component.parameters.items()
    }
    variables = {
        name: _placeholder(graph, "variable", name, component._shape_of(name))
        for name in component.declared_variables
    }
    v = Values(type(component).__name__, parameters | variables)

    def equations(method: Method, adapt: Adapter) -> dict[str, list[int]]:
        # An equation may read `self.x` for `v.x`; that must not freeze the parameter's value.
        stand_in = component._clean_copy()
        vars(stand_in).update(parameters)
        returned = getattr(adapt(stand_in), method)(Symbol(graph, graph.leaf("time")), v)
        return {
            name: [number_of(element, graph) for element in as_array(value).flat]
            for name, value in check_returned(component, method, returned).items()
        }

    for method in METHODS:
        if not given_by(component, method):
            continue
        try:
            nodes, is_explored = trace(graph, functools.partial(equations, method))
            recording.nodes |= nodes
            recording.explored |= set(nodes) if is_explored else set()
        except ComponentError:
            raise
        except KeptValue as error:
            raise ComponentError(
                f"{type(component).__name__} keeps a value from one call to the next, and uses it "
                f"at {place_of(error, component, method)}. Work it out in each call, or make it "
                "a State."
            ) from None
        except (NotRecordable, Exception) as error:
            # If this is a true fault, it shows again when the equations meet real numbers.
            recording.obstacle = recording.obstacle or _explain(error, component, method)

    states = {k: x for k, x in component.declared_variables.items() if isinstance(x, State)}
    at_rest = Values(type(component).__name__, parameters)

    def initial_of(name: str, adapt: Adapter) -> dict[str, list[int]]:
        given = states[name].initial
        initial: Any = adapt(given)(at_rest) if callable(given) else given
        elements = flattened_initial(component, name, initial)
        return {name: [number_of(element, graph) for element in elements]}

    for name in states:
        with contextlib.suppress(KeptValue, NotRecordable, Exception):
            recording.initial |= trace(graph, functools.partial(initial_of, name))[0]
    recording.is_whole = not recording.obstacle and len(recording.initial) == len(states)
    return recording


def _hidden_parameters(component: Component) -> str | None:
    """A value that `__init__` works out from a parameter would not follow a member's."""
    if not (extras := component._extras()):
        return None
    for name, value in component.parameters.items():
        for other in (value * 1.001 + 1e-3, value * 0.999 - 1e-3):
            with contextlib.suppress(EarthsysError):  # it may lie outside the bounds
                found = component.with_parameters(**{name: other})._extras()
                if hiding := [k for k, x in extras.items() if not _are_alike(found.get(k), x)]:
                    return f"__init__: it stores {listing(hiding)}, worked out from {name}"
                break
        else:
            return f"__init__: it stores {listing(extras)}, which may depend on {name}"
    return None


def _are_alike(first: object, second: object) -> bool:
    with contextlib.suppress(Exception):
        return first is second or bool(cloudpickle.dumps(first) == cloudpickle.dumps(second))
    return False


def _placeholder(graph: Graph, kind: str, name: str, shape: tuple[int, ...]) -> Any:
    symbols = [Symbol(graph, graph.leaf(kind, name, i)) for i in range(math.prod(shape))]
    return read_only_array(symbols).reshape(shape) if shape else symbols[0]


def _explain(error: BaseException, component: Component, method: Method) -> str:
    return f"{place_of(error, component, method)}: {advice_for(error)}"
