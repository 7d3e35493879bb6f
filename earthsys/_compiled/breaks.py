"""Ends steps at the equations' own dates, and shortens any step in which an equation jumps."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from earthsys._compiled.lowering import Equations
from earthsys._compiled.parts import Part
from earthsys._compiled.workspace import ELAPSED, SPAN, START, Rows, Stores, choice, only_where
from earthsys._recording.dates import SAME_DATE, next_date
from earthsys._recording.switches import all_switches

# The estimate of the error is far too large in a smooth step, and five times too small at a jump.
_STRICTNESS = 256.0
# In years. A step shorter than the first places a jump well enough for the usual tolerance. One
# shorter than the second is taken in any case, or a state that is still at rest could never start.
_SHORT, _INSTANT = 1e-4, 1e-9
_LONGEST = 0.05  # years, since two jumps in one step can cancel in the estimate


class Dates:
    """`finding` looks for the next date, and must be called while `is_due`.

    A step from one jump straight to the next could have both ends on their far sides, and so see
    no switch move. `is_on_one` tells when to take at least two.
    """

    def __init__(self, part: Part, rows: Rows, equations: Equations) -> None:
        graph, self._fixed = part.graph, rows.fixed
        self.starting: Stores = []
        self.finding: Stores = []
        self.end: Any = rows.fixed[SPAN]  # of the steps to plan, from the span's start
        self.is_on_one: Any = 0.0
        if (node := next_date(graph, [*part.derivatives.values()])) is not None:
            self._date, latest, self.is_due = rows.new(3)
            now = rows.fixed[START] + rows.fixed[ELAPSED]
            (date,) = equations.given([node], {graph.leaf("time"): now})
            self.starting = [(self.is_due, 1.0)]
            found = only_where(self.is_due, [(self._date, date), (latest, now)])
            self.finding, self.is_on_one = [*found, (self.is_due, 0.0)], now == latest
            wait = self._date - rows.fixed[START]
            self.end = choice(wait < self.end - SAME_DATE, wait, self.end)

    def after_step(self, elapsed: Any) -> Stores:
        if not self.finding:
            return []
        return [(self.is_due, self._date - self._fixed[START] < elapsed + 2 * SAME_DATE)]


class Jumps:
    """Each method takes the `values` of the `nodes`, which are the positions of the switches."""

    def __init__(self, part: Part, rows: Rows) -> None:
        slopes = [*part.derivatives.values()]
        positions = {switch.position for switch in all_switches(part.graph, slopes)}
        self.nodes = sorted(positions & part.graph.varying_for(positions))
        self._before = dict(zip(self.nodes, rows.new(len(self.nodes)), strict=True))

    def remember(self, values: Mapping[int, Any], is_taken: Any) -> Stores:
        return only_where(is_taken, ((row, values[node]) for node, row in self._before.items()))

    def judged(self, squared: Any, values: Mapping[int, Any], h: Any) -> Any:
        """The square of a step's error over its tolerance, from what that would be if smooth."""
        if not self.nodes:
            return squared
        moves: Any = sum(np.abs(values[node] - row) for node, row in self._before.items())
        strictness = choice(h > _SHORT, _STRICTNESS, 1.0 * (h > _INSTANT))
        return choice(moves > 0, squared * strictness**2 + ((h / _LONGEST) ** 2) ** 4, squared)
