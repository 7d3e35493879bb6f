"""Works out a run's Jacobian now and then, and takes its modes and its states' weights from it."""

from collections.abc import Mapping, Sequence
from typing import Any

from earthsys._compiled.modes import Modes
from earthsys._compiled.parts import Part
from earthsys._compiled.weighing import Weighing
from earthsys._compiled.workspace import Rows, Stores, choice, only_where, smaller

_MOST_SPANS_BETWEEN = 32


class Reviews:
    """`watched` has the node of each mode's own rate. A change in one brings a review forward."""

    def __init__(self, part: Part, h: Any, rows: Rows) -> None:
        self._jacobian = {place: rows.one() for place in part.jacobian}
        self.modes, self.weighing = Modes(part, self._jacobian, h, rows), Weighing(part, rows)
        self.are_needed = bool(self.modes.each or self.weighing.least)
        self.is_due, self._is_wanted, self._age, self._interval = rows.new(4)
        zero = part.graph.constant(0)
        self.watched = [part.jacobian.get((core[0], core[0]), zero) for core in part.cores]

    def entering(self) -> Stores:
        """They come often at first, while the states are still finding their sizes."""
        is_old = self._age >= self._interval
        interval = smaller(1.4 * self._interval + 0.4, _MOST_SPANS_BETWEEN)
        return [
            (self._age, choice(is_old, 1.0, self._age + 1)),
            (self._interval, choice(is_old, interval, self._interval)),
            (self.is_due, choice(is_old, 1.0, self._is_wanted)),
        ]

    def changes(self, values: Mapping[int, Any]) -> list[Any]:
        """Whether each mode's rate has changed, from the `values` of the watched nodes."""
        pairs = zip(self.modes.each, self.watched, strict=True)
        return [mode.has_changed(values[node]) for mode, node in pairs]

    def after_step(self, changes: Sequence[Any], is_taken: Any, is_busy: Any) -> Stores:
        """A run that waits for the others is not reviewed, or its result would depend on them."""
        is_wanted = choice(is_taken, sum(1.0 * each for each in changes), self._is_wanted)
        stores = [(self._is_wanted, is_wanted), (self.is_due, choice(is_busy, is_wanted, 0.0))]
        return stores if changes else []

    def coupling(self, entries: Sequence[Any]) -> Stores:
        return [*zip(self._jacobian.values(), entries, strict=True)]

    def iterating(self) -> Stores:
        return only_where(self.is_due, self.modes.reviewing)

    def closing(self, reach: Sequence[Any], rest: Sequence[Any]) -> Stores:
        stores = [(self._is_wanted, 0.0), *self.weighing.reviewed(self._jacobian, reach, rest)]
        return [*only_where(self.is_due, stores), (self.is_due, 0.0)]
