"""Watches that a run's variables stay finite and within their bounds."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from earthsys._compiled.parts import Part
from earthsys._compiled.workspace import ATOL, RTOL, Rows, Stores, choice, larger, smaller


class Checks:
    """Each method takes the `values` of the nodes. `sizes` bounds how large some have been."""

    def __init__(self, part: Part, rows: Rows, sizes: Mapping[int, Any]) -> None:
        # The earliest in the order of evaluation comes last, since the others inherit from it.
        self._checked, self._fixed = list(part.checked.items())[::-1], rows.fixed
        self.nodes = [node for node, _ in part.checked.values()]
        bounded = {node for node, bounds in part.checked.values() if bounds != (None, None)}
        self._largest = {node: rows.one() for node in sorted(bounded - sizes.keys())}
        self._sizes = {**sizes, **self._largest}

    def remember(self, values: Mapping[int, Any], is_taken: Any) -> Stores:
        return [
            (row, larger(choice(is_taken, np.abs(values[node]), 0.0), row))
            for node, row in self._largest.items()
        ]

    def margin(self, values: Mapping[int, Any]) -> Any:
        """A quick test. There can be no fault while this is at least zero."""
        least, zero = np.inf, 0.0
        for _, (node, bounds) in self._checked:
            zero = zero + values[node] * 0.0
            for room in _rooms(values[node], *bounds):
                least = smaller(room, least)
        return least + zero

    def fault(self, values: Mapping[int, Any]) -> Any:
        """One more than the slot of a variable that is out of range, or zero."""
        fault: Any = 0.0
        for slot, (node, bounds) in self._checked:
            fault = np.where(values[node] - values[node] == 0, fault, slot + 1.0)
            for room in _rooms(values[node], *bounds):
                # A pool that decays to its bound may pass it by the solver's own error.
                slack = 10 * self._fixed[ATOL] + 0.1 * self._fixed[RTOL] * self._sizes[node]
                fault = np.where(room < -slack, slot + 1.0, fault)
        return fault


def _rooms(value: Any, low: float | None, high: float | None) -> list[Any]:
    above = [] if low is None else [value - low if low else value]
    return above + ([] if high is None else [high - value])
