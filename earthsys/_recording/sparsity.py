"""The derivatives of a graph that are not zero, and the states that they lead to."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from earthsys._recording.differentiation import differentiate
from earthsys._recording.graph import Graph

Indices = NDArray[np.intp]
_ENTRIES_AT_ONCE = 1_000_000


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
    reached: set[int] = set()
    pending = [states]
    while pending:
        new = set(readers.get(pending.pop(), ())) - reached
        reached |= new
        pending += new
    return sorted(reached)
