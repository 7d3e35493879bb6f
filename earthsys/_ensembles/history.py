"""Keeps each member's run through the years in which scenarios agree, so that it is done once."""

import itertools
import threading
from functools import cached_property
from typing import Any

import numpy as np

from earthsys._names.arrays import Array, Indices

_MOST_BYTES = 200e6
_FEWEST_KNOTS = 10


class History:
    """`tables` is [table, knot, slot], and `columns` has each knot's place in a result.

    A run that goes on from here is the same, to the last bit, as one that starts at the beginning.
    """

    def __init__(self, tables: Array, columns: Indices) -> None:
        self._tables, self._columns = tables, columns
        self._kept: dict[object, tuple[Array, Array, Array]] = {}
        self._lock = threading.Lock()

    @property
    def knots(self) -> int:
        return self._longest[0]

    @cached_property
    def _longest(self) -> tuple[int, Any]:
        """The common start that saves the most: its number of knots, and which tables have it."""
        tables = self._tables
        best, saved = (0, np.zeros(len(tables), bool)), 0
        for first in {0, len(tables) // 2, len(tables) - 1}:  # one of them may be the odd one out
            differs = [np.append((x != tables[first]).any(axis=1), True) for x in tables]
            lengths = np.argmax(differs, axis=1)
            for length in np.unique(lengths[lengths >= _FEWEST_KNOTS]).tolist():
                if (saving := length * (np.count_nonzero(lengths >= length) - 1)) > saved:
                    best, saved = (length, lengths >= length), saving
        return best

    @cached_property
    def _years(self) -> int:
        return int(self._columns[: self.knots].max()) + 1

    def is_worth_keeping(self, table_of: Indices, members: Indices | None, outputs: int) -> Array:
        """For each run. Later members go without, once the earlier ones fill the allowance."""
        if members is None or len(self._tables) < 2 or not self.knots:
            return np.zeros(len(table_of), bool)
        worth: Array = self._longest[1][table_of] & (members < self._room(outputs))
        return worth

    def recalled(self, kernel: object, members: Indices, out: Array) -> Array | None:
        """The workspace at the end of the history, whose years go in `out`; if all are known."""
        with self._lock:
            if kernel not in self._kept or not self._kept[kernel][0][members].all():
                return None
            _, work, values = self._kept[kernel]
        for runs, own in _stretches(members):
            out[:, runs, : self._years] = values[:, own]
        return work[members].T

    def remember(self, kernel: object, members: Indices, work: Array, out: Array) -> None:
        with self._lock:
            if kernel not in self._kept:
                room = self._room(len(out))  # memory is taken only as it is written
                arrays = np.empty((room, len(work))), np.empty((len(out), room, self._years))
                self._kept[kernel] = np.zeros(room, bool), *arrays
            is_known, works, values = self._kept[kernel]
            for runs, own in _stretches(members):
                values[:, own] = out[:, runs, : self._years]
            works[members], is_known[members] = work.T, True

    def _room(self, outputs: int) -> int:
        return int(_MOST_BYTES / (8 * (outputs * self._years + 1000)))


def _stretches(members: Indices) -> list[tuple[slice, slice]]:
    """Runs whose members follow on, and those members. Slices copy far faster than indices do."""
    edges = [0, *(np.flatnonzero(np.diff(members) != 1) + 1).tolist(), len(members)]
    return [
        (slice(first, stop), slice(members[first], members[stop - 1] + 1))
        for first, stop in itertools.pairwise(edges)
    ]
