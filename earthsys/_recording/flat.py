"""Evaluates part of a graph: over arrays with NumPy, or as one flat function of plain numbers."""

import bisect
import functools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from earthsys._names.arrays import Array
from earthsys._recording.graph import Graph
from earthsys._recording.operations import OPERATIONS

# On single numbers these are ten times as fast as NumPy's functions, and they never raise.
_OPERATORS = {"add": operator.add, "subtract": operator.sub, "multiply": operator.mul}
_VARYING_LEAVES = {"time": "t", "state": "y[{0}]", "driver": "u[{0}]"}


def evaluate(graph: Graph, targets: Sequence[int], **leaves: Any) -> list[Any]:
    """The targets' values, where leaves may be arrays. A fault gives NaN, not an exception."""
    with np.errstate(all="ignore"):
        return evaluate_with(
            graph, targets, lambda kind, key: leaves[kind][key[0]] if key else leaves[kind]
        )


def evaluate_with(
    graph: Graph, targets: Sequence[int], leaf: Callable[[str, tuple[str | int, ...]], Any]
) -> list[Any]:
    """The targets' values, where `leaf` gives that of each leaf from its kind and key."""
    values: dict[int, Any] = {}
    for number in graph.order_of(tuple(targets)):
        operation, arguments, key = graph.nodes[number]
        if operation in _OPERATORS:
            values[number] = _OPERATORS[operation](values[arguments[0]], values[arguments[1]])
        elif arguments:
            values[number] = OPERATIONS[operation].function(*[values[n] for n in arguments])
        elif operation == "attachment":
            values[number] = key[0]
        else:
            values[number] = float(key[0]) if operation == "constant" else leaf(operation, key)
    return [values[target] for target in targets]


def _by_numpy(operation: str, *arguments: float) -> float:
    with np.errstate(all="ignore"):
        return float(OPERATIONS[operation].function(*arguments))


class FlatFunction:
    """`function(t, y, u, c)` returns the targets, given time, state, drivers and coefficients.

    The coefficients are all that depends on the parameters alone, worked out once by
    `coefficients`.
    """

    def __init__(self, graph: Graph, targets: Sequence[int]) -> None:
        self.graph = graph
        self.targets = targets
        self.varying = sorted(graph.varying_for(targets))
        self._attachments: dict[str, Any] = {}
        self.coefficient_slots: dict[int, int] = {}
        self.function = self._compile(is_careful=False)

    @functools.cached_property
    def _careful_function(self) -> Callable[..., tuple[float, ...]]:
        """Python raises where NumPy gives NaN, which a branch that is not taken may discard."""
        return self._compile(is_careful=True)

    def _compile(self, *, is_careful: bool) -> Callable[..., tuple[float, ...]]:
        code = compile(self._write(is_careful), "<recorded equations>", "exec")
        namespace: dict[str, Any] = {"math": math, "bisect": bisect.bisect, "by_numpy": _by_numpy}
        namespace |= self._attachments
        exec(code, namespace)
        function: Callable[..., tuple[float, ...]] = namespace["equations"]
        return function

    def coefficients(self, parameters: Array) -> Array:
        values = evaluate(self.graph, list(self.coefficient_slots), parameter=parameters)
        return np.array(values, dtype=float)

    def bind(self, parameters: Array) -> Callable[[float, list[float], list[float]], Any]:
        """A function of time, state and drivers for one set of parameters."""
        function, coefficients = self.function, self.coefficients(parameters).tolist()

        def call(t: float, y: list[float], u: list[float]) -> Any:
            try:
                return function(t, y, u, coefficients)
            except (ArithmeticError, ValueError):
                return self._careful_function(t, y, u, coefficients)

        return call

    def _write(self, is_careful: bool) -> str:
        varying = set(self.varying)

        def name(number: int) -> str:
            if number in varying:
                return f"x{number}"
            if (node := self.graph.nodes[number]).operation == "attachment":
                self._attachments[f"a{number}"] = node.key[0]
                return f"a{number}"
            value = self.graph.value_of(number)
            if value is not None and math.isfinite(value):
                return f"({value!r})"
            return f"c[{self.coefficient_slots.setdefault(number, len(self.coefficient_slots))}]"

        lines = ["def equations(t, y, u, c):"]
        for number in self.varying:
            operation, arguments, key = self.graph.nodes[number]
            names = [name(argument) for argument in arguments]
            if operation in _VARYING_LEAVES:
                expression = _VARYING_LEAVES[operation].format(*key)
            else:
                expression = OPERATIONS[operation].source.format(*names, rest=", ".join(names[1:]))
            if is_careful and (operation == "divide" or "math." in expression):
                lines += [
                    f"    try: x{number} = {expression}",
                    "    except (ArithmeticError, ValueError):",
                    f"        x{number} = by_numpy({operation!r}, {', '.join(names)})",
                ]
            else:
                lines.append(f"    x{number} = {expression}")
        lines.append(f"    return ({''.join(f'{name(n)}, ' for n in self.targets)})")
        return "\n".join(lines) + "\n"
