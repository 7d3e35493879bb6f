"""Eases the tolerance of a state that no result shows, as far as the states that read it allow.

A pool that holds little can need short steps for its own sake, although its error is lost in the
far larger states that it feeds. An error e in state j moves state i by about e J_ij / r at most,
where J is the Jacobian, and r is the faster of the two states' rates of decay.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from earthsys._compiled.parts import Part
from earthsys._compiled.workspace import Rows, Stores, choice, larger, smaller
from earthsys._recording.graph import reachable
from earthsys._recording.switches import all_switches

_MOST_EASING = 24.0
# A shown state lends a share of its reach, but no more than a share of its value at rest, if any.
_SHARE, _SHARE_OF_REST = 0.3, 0.03
# Where the slopes depend on a state's own value, its error may matter more later than it does now.
# It is then eased only as many times as it forgets an error in these years.
_MEMORY = 16.0


def hidden_states(part: Part) -> list[int]:
    """Those that reach the results only through other states.

    It leaves out any that has a part in a jump or reads the time, since its estimate of the error
    may be no larger than the error.
    """
    graph, leaves = part.graph, [part.graph.leaf("state", slot) for slot in part.states]
    checked = (node for node, _ in part.checked.values() if node not in leaves)
    switches = all_switches(graph, [*part.derivatives.values()])
    shown = [*part.outputs, *checked, *part.updates.values()]
    read = {*graph.needed_for([*shown, *(switch.position for switch in switches)])}
    abrupt = {graph.leaf("time"), *(switch.user for switch in switches)}
    return [
        n
        for n, slope in enumerate(part.derivatives.values())
        if leaves[n] not in read and abrupt.isdisjoint(graph.needed_for([slope]))
    ]


class Weighing:
    """`least` has a row for each hidden state, with a reach to count if its own is smaller."""

    def __init__(self, part: Part, rows: Rows) -> None:
        self._part = part
        self._leaves = [part.graph.leaf("state", slot) for slot in part.states]
        self.least = {state: rows.one() for state in (hidden_states(part) if part.jacobian else ())}

    def reviewed(
        self, jacobian: Mapping[tuple[int, int], Any], reach: Sequence[Any], rest: Sequence[Any]
    ) -> Stores:
        zero = 0 * reach[0]
        decay = [larger(-jacobian.get((n, n), zero), zero) for n in range(len(reach))]
        allowed = [
            larger(self.least[n], own) if n in self.least else _lent(own, rest[n])
            for n, own in enumerate(reach)
        ]
        stores = []
        for j, row in self.least.items():
            easing = (
                _MOST_EASING if self._is_linear(j) else smaller(_MEMORY * decay[j], _MOST_EASING)
            )
            least, weakest = easing * reach[j], np.inf
            for node, bounds in self._part.checked.values():
                for bound in bounds if node == self._leaves[j] else ():
                    least = least if bound is None else smaller(np.abs(rest[j] - bound), least)
            for i in (i for i, column in jacobian if column == j != i):
                slope = np.abs(jacobian[i, j])
                # A decay that can be switched off counts only if the reading stops with it.
                is_lasting = self._switches(j, j) <= self._switches(i, j)
                rate = larger(decay[i], decay[j]) if is_lasting else decay[i]
                least = smaller(allowed[i] * rate / slope, least)
                weakest = smaller(slope, weakest)
            # A reader that is switched off says nothing of what will matter when it is on.
            stores.append((row, choice(zero < weakest, least, row)))
        return stores

    def _switches(self, reader: int, state: int) -> set[int]:
        """The tests of the state's own value that choose the reader's slope by it."""
        graph, leaf = self._part.graph, self._leaves[state]
        nodes = (
            graph.nodes[n]
            for n in graph.needed_for([self._part.jacobian.get((reader, state), leaf)])
        )
        tests = {node.arguments[0] for node in nodes if node.operation == "kink"}
        return {test for test in tests if leaf in graph.needed_for([test])}

    def _is_linear(self, state: int) -> bool:
        """Whether the slopes by it depend on it only through kinks."""
        nodes = self._part.graph.nodes
        column = (node for (_, j), node in self._part.jacobian.items() if j == state)
        causes = reachable(column, lambda n: nodes[n].arguments[nodes[n].operation == "kink" :])
        return self._leaves[state] not in causes


def _lent(reach: Any, rest: Any) -> Any:
    return smaller(_SHARE * reach, choice(rest, _SHARE_OF_REST * np.abs(rest), np.inf))
