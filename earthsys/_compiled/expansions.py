"""Takes the costly functions by their Taylor series in the inner stages of a step.

Each is expanded about its argument at the latest exact evaluation, which is at the end of every
step. Four terms keep the step's order, and the estimate of the error compares the two evaluations.
A run whose arguments move too far has its inner stages worked out exactly too.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from earthsys._compiled.lowering import BY_ROOTS, Equations
from earthsys._compiled.workspace import Rows, horner, in_chains
from earthsys._recording.graph import Graph, Node
from earthsys._recording.switches import all_switches
from earthsys._recording.symbols import Symbol, number_of

FARTHEST = 0.04
"""The most for the sum of the squares of the series' variables."""

_EXP, _LOG = [1, 1, 1 / 2, 1 / 6], [1, -1 / 2, 1 / 3]


class Series(NamedTuple):
    """`factor` times a polynomial in `scale` times the change of the `argument`."""

    argument: Any
    scale: Any
    factor: Any
    terms: Sequence[Any]


def _logarithm(z: Any, x: Any, whole: Any, log_of_base: float = 1.0) -> Series:
    return Series(x, 1 / whole, 1, [z, *(term / log_of_base for term in _LOG)])


def _tanh(z: Any, x: Any) -> Series:
    scale = 1 - 0.75 * (z * z)  # where it is flat, the series reaches farther
    inverse = 1 / scale
    slope = (1 - z * z) * inverse
    bends = [-z * inverse, (z * z - 1 / 3) * (inverse * inverse)]
    return Series(x, scale, 1, [z, slope, *(slope * bend for bend in bends)])


def _power(z: Any, x: Any, p: Any) -> Series:
    # From 0 to 3 the series reaches as far as a logarithm's, so such powers share one variable.
    constant = p.graph.value_of(p.number)
    size = 1.0 if constant is not None and 0 <= constant <= 3 else np.maximum(np.abs(p), 1)
    terms = [1.0]
    for n in range(3):
        terms.append(terms[-1] * (p - n) / ((n + 1) * size))
    # A base that rests at zero is not far from where it was.
    return Series(x, np.where(x == 0, 1e300, size / x), z, terms)


# Each takes the result and the arguments. A scale that is not finite makes any change too far.
_SERIES: dict[str, Callable[..., Series]] = {
    "exp": lambda z, x: Series(x, 1, z, _EXP),
    "expm1": lambda z, x: Series(x, z - z + 1, 1, [z, *((z + 1) * term for term in _EXP[1:])]),
    "log": lambda z, x: _logarithm(z, x, x),
    "log1p": lambda z, x: _logarithm(z, x, 1 + x),
    "log2": lambda z, x: _logarithm(z, x, x, math.log(2)),
    "log10": lambda z, x: _logarithm(z, x, x, math.log(10)),
    "tanh": _tanh,
}


class Expansions:
    """`anchors` has a row for each node that an exact evaluation must leave for the series."""

    def __init__(self, graph: Graph, targets: Sequence[int], rows: Rows) -> None:
        self._graph, varying = rows.graph, graph.varying_for(targets)
        deciding = {*graph.needed_for(each.position for each in all_switches(graph, targets))}
        self._series: dict[int, list[int]] = {}

        def causes(number: int) -> Sequence[int]:
            is_free = number in varying and number not in deciding
            if not is_free or (series := _series_of(graph, number, varying)) is None:
                return graph.nodes[number].arguments
            self._series[number] = [number_of(x, graph) for x in (*series[:3], *series.terms)]
            return self._series[number][:1]

        needed = set(targets)
        for number in reversed(graph.needed_for(targets)):
            needed.update(causes(number) if number in needed else ())
        self._guards = {n: plain for n in varying if (plain := _guarded(graph, n)) is not None}
        parts = {node for nodes in self._series.values() for node in nodes}
        self.anchors = {node: rows.one() for node in sorted(parts & graph.varying_for(parts))}

    def given(
        self, equations: Equations, nodes: Sequence[int], known: Mapping[int, Any]
    ) -> tuple[list[Any], Any]:
        """The nodes' values, and the distance to compare with `FARTHEST`."""
        distances: list[tuple[Any, Any]] = []  # each with the value that it is for

        def expanded(number: int, value: Callable[[int], Any]) -> Any:
            parts = self._series[number]
            start, scale, factor, *terms = (
                self.anchors[node] if node in self.anchors else value(node) for node in parts
            )
            change = (value(parts[0]) - start) * scale
            distances.append((result := factor * horner(terms, change), change * change))
            return result

        def unguarded(number: int, value: Callable[[int], Any]) -> Any:
            distances.append((result := value(self._guards[number]), 0 * result))
            return result

        rules = dict.fromkeys(self._series, expanded) | dict.fromkeys(self._guards, unguarded)
        values = equations.given(nodes, known, rules)
        used = {*self._graph.needed_for(x.number for x in values)}
        parts = {each.number: each for result, each in distances if result.number in used}
        return values, in_chains([*parts.values()])


def _series_of(graph: Graph, number: int, varying: set[int]) -> Series | None:
    operation, arguments, _ = graph.nodes[number]
    z, *given = (Symbol(graph, n) for n in (number, *arguments))
    if operation == "exp" and (product := graph.nodes[arguments[0]]).operation == "multiply":
        for logarithm, p in (product.arguments, product.arguments[::-1]):
            if graph.nodes[logarithm].operation == "log" and p not in varying:
                return _power(z, Symbol(graph, *graph.nodes[logarithm].arguments), Symbol(graph, p))
    if operation != "power":
        return _SERIES[operation](z, *given) if operation in _SERIES else None
    if arguments[0] not in varying:
        return Series(given[1], np.log(given[0]), z, _EXP)
    if arguments[1] in varying or _has_only_roots(graph, arguments[0], varying):
        return None
    return _power(z, *given)


def _has_only_roots(graph: Graph, base: int, varying: set[int]) -> bool:
    """Square roots are about as quick as a series, unless that shares another power's variable."""
    powers = (graph.nodes[n].arguments for n in varying if graph.nodes[n].operation == "power")
    return all(graph.value_of(p) in BY_ROOTS for x, p in powers if x == base)


def _guarded(graph: Graph, number: int) -> int | None:
    """The node that this one equals unless that is NaN, which the distance then shows."""
    operation, arguments, _ = graph.nodes[number]
    is_guard = operation == "kink" and graph.nodes[arguments[0]] == Node(
        "equal", (arguments[1],) * 2
    )
    return arguments[1] if is_guard else None
