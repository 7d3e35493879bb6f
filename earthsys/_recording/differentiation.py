"""Exact derivatives of a graph, added to it as further nodes."""

from collections.abc import Sequence

import numpy as np

from earthsys._names.arrays import Indices
from earthsys._recording.graph import Graph, reachable
from earthsys._recording.operations import OPERATIONS
from earthsys._recording.symbols import Symbol, number_of

Gradient = dict[int, int]

_ENTRIES_AT_ONCE = 1_000_000
# These can come so near to overflow that their slope, times their argument's, does overflow.
_EXPLOSIVE = ("exp", "expm1", "power", "sinh", "cosh")


def differentiate(graph: Graph, targets: Sequence[int], leaves: Sequence[int]) -> list[list[int]]:
    """The node of d(target)/d(leaf), with a row for each target and a column for each leaf."""
    slopes = _Slopes(graph, targets, leaves)
    zero = graph.constant(0)
    return [[row.get(leaf, zero) for leaf in leaves] for row in map(slopes.by_leaves, targets)]


def nonzero_slopes(
    graph: Graph, targets: Sequence[int], leaves: Sequence[int]
) -> tuple[Indices, Indices, Indices]:
    """The row, column and node of each d(target)/d(leaf) that can differ from zero."""
    zero, entries = graph.constant(0), [np.empty((3, 0), np.intp)]
    size = _ENTRIES_AT_ONCE // (len(leaves) + 1) + 1
    for first in range(0, len(targets), size):
        nodes = np.array(differentiate(graph, targets[first : first + size], leaves), np.intp)
        rows, columns = np.nonzero(nodes != zero)
        entries.append(np.array([first + rows, columns, nodes[rows, columns]]))
    rows, columns, nodes = np.hstack(entries)
    return rows, columns, nodes


def reached_states(rows: Indices, columns: Indices, states: int) -> list[int]:
    """The states that the drivers can move. The drivers' columns follow those of the states."""
    readers: dict[int, list[int]] = {}
    for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
        readers.setdefault(min(column, states), []).append(row)
    return sorted(reachable(readers.get(states, ()), lambda state: readers.get(state, ())))


class _Slopes:
    """The chain rule, applied forwards, with two precautions for steep switches.

    In 1 / (1 + exp(x / width)) the exponential is huge or infinite, and the quotient's slope by it
    is tiny or zero. So each exponential first counts as a leaf of its own, and the tiny slope
    meets the huge one before anything else can. And a factor of zero makes a product zero.
    """

    def __init__(self, graph: Graph, targets: Sequence[int], leaves: Sequence[int]) -> None:
        self._graph, self._zero = graph, graph.constant(0)
        one = graph.constant(1)
        # For each node, its derivatives by the leaves and exponentials that it depends on.
        self._gradients = {leaf: {leaf: one} for leaf in leaves}
        self._leaves = set(leaves)
        self._resolved: dict[int, Gradient] = {}
        for number in graph.needed_for(targets):
            operation, arguments, _ = graph.nodes[number]
            if any(self._gradients.get(argument) for argument in arguments):
                if operation in _EXPLOSIVE:
                    for argument in arguments:  # in order, so that the recursion stays shallow
                        self.by_leaves(argument)
                    self._gradients[number] = {number: one}
                else:
                    self._gradients[number] = self._chain_rule(number)

    def by_leaves(self, number: int) -> Gradient:
        if number not in self._resolved:
            gradient = self._gradients.get(number, {})
            total = {leaf: slope for leaf, slope in gradient.items() if leaf in self._leaves}
            for inner in sorted(gradient.keys() - self._leaves):
                for argument, partial in self._partials(inner):
                    factor = self._product(gradient[inner], partial)
                    self._add(total, factor, self.by_leaves(argument))
            self._resolved[number] = total
        return self._resolved[number]

    def _chain_rule(self, number: int) -> Gradient:
        graph, zero = self._graph, self._zero
        operation, arguments, _ = graph.nodes[number]
        if operation in ("where", "kink"):
            # Choosing, not weighting, keeps out a NaN from the branch that is not taken.
            first, second = (self._gradients.get(argument, {}) for argument in arguments[1:])
            return {
                leaf: graph.apply(
                    operation, arguments[0], first.get(leaf, zero), second.get(leaf, zero)
                )
                for leaf in sorted({*first, *second})
            }
        gradient: Gradient = {}
        for argument, partial in self._partials(number):
            self._add(gradient, partial, self._gradients.get(argument, {}))
        return gradient

    def _partials(self, number: int) -> list[tuple[int, int]]:
        graph = self._graph
        operation, arguments, _ = graph.nodes[number]
        if operation == "root":
            return list(graph.nodes[arguments[0]].key[0].slopes_of_root(graph, number))
        if (slopes := OPERATIONS[operation].slopes) is None:
            return []
        partials = slopes(*(Symbol(graph, n) for n in (number, *arguments)))
        return [(n, number_of(x, graph)) for n, x in zip(arguments, partials, strict=True)]

    def _add(self, total: Gradient, factor: int, gradient: Gradient) -> None:
        for leaf, inner in gradient.items():
            term = self._product(factor, inner)
            total[leaf] = self._graph.apply("add", total.get(leaf, self._zero), term)

    def _product(self, a: int, b: int) -> int:
        is_plain = self._graph.value_of(a) or self._graph.value_of(b)
        return self._graph.apply("multiply" if is_plain else "chain", a, b)
