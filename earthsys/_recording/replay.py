"""A component that plays a recording back, so that another process needs none of a user's code."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from earthsys._models.calling import METHODS, given_by
from earthsys._models.component import Component
from earthsys._models.declarations import State
from earthsys._models.values import Equations, Values
from earthsys._recording.flat import evaluate_with
from earthsys._recording.graph import Graph
from earthsys._recording.recorder import Recording, record


def replay_of(component: Component) -> Component | None:
    """The same declarations, parameters and equations, or None if part of it cannot be recorded."""
    recording = record(component)
    if not recording.is_whole:
        return None
    cls = type(component)
    body: dict[str, Any] = {**cls.declared_parameters, **cls.declared_variables}
    for name in recording.initial:
        initial = functools.partial(_value, recording.graph, recording.initial[name], (-1,), 0.0)
        assert isinstance(body[name], State)
        body[name] = dataclasses.replace(body[name], initial=initial)
    for method in METHODS:
        if shapes := {k: component._shape_of(k) for k in given_by(component, method)}:
            body[method] = staticmethod(functools.partial(_equations, recording, shapes))
    body |= {"represents": cls.represents, "_recording": recording, "__module__": "recorded"}
    replay: Component = type(cls.__name__, (Component,), body)(**component.parameters)
    return replay.renamed(**component.variable_names)


def _equations(
    recording: Recording, shapes: Mapping[str, tuple[int, ...]], t: Any, v: Values
) -> Equations:
    return {
        name: _value(recording.graph, recording.nodes[name], shape, t, v)
        for name, shape in shapes.items()
    }


def _value(graph: Graph, nodes: list[int], shape: tuple[int, ...], t: Any, v: Values) -> Any:
    def leaf(kind: str, key: tuple[str | int, ...]) -> Any:
        if kind == "time":
            return t
        whole = getattr(v, str(key[0]))
        return whole.flat[key[1]] if np.ndim(whole) else whole

    values = evaluate_with(graph, nodes, leaf)
    return np.array(values).reshape(shape) if shape else values[0]
