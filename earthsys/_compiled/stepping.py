"""One adaptive step of a model, recorded as a graph so that it compiles with the equations.

The method is Kutta's 3/8 rule, of order four, with the third-order check of Hairer et al. (1993,
section II.4). Every run has its own time and step, so none depends on the others in its vector.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from earthsys._compiled.flips import FlipCounter
from earthsys._compiled.lowering import Equations
from earthsys._names.arrays import Bounds
from earthsys._recording.adjoint import Adjoint
from earthsys._recording.graph import Graph
from earthsys._recording.linker import Program
from earthsys._recording.symbols import Symbol, number_of

# The workspace starts with these rows; then the drivers, their slopes and the kept variables.
START, SPAN, ELAPSED, TRIES, BUSY, STATUS, STEP, RTOL, ATOL, MAX_STEP, MAX_TRIES, DOUBT = range(12)
FIXED_ROWS = 12
# A status above zero is one more than the slot of a variable that left its range.
# The status is CHATTERS - n if the program's switch n chatters.
FINE, STUCK, TOO_STIFF, CHATTERS = 0, -1, -2, -3

_SHORTEST_STEP = 1e-11


class Stepper:
    """`functions` has `begin`, to start a run, and `step`, to call while any run is busy.

    If anything jumps at the knots, it also has `update`, to call with the drivers at a knot, and
    `resume`, to call after that with those of the next span.
    """

    def __init__(
        self,
        program: Program | Adjoint,
        drivers: int,
        kept: Sequence[int],
        bounds: Sequence[Bounds],
    ) -> None:
        self.graph = Graph()
        self.rows = 0
        self._program, self._kept = program, kept
        self._fixed = self._new_rows(FIXED_ROWS)
        self._drivers, self._driver_slopes = self._new_rows(drivers), self._new_rows(drivers)
        self._outputs = self._new_rows(len(kept))
        self.first_state_row = self.rows
        size = len(program.derivatives)
        self._state, self._slope, self._rest, self._reach = (self._new_rows(size) for _ in range(4))
        self._bounded = {
            slot: (bounds[slot], self._new_rows(1)[0])
            for slot, node in enumerate(program.variables)
            if bounds[slot] != (None, None) and program.graph.nodes[node].operation != "driver"
        }
        switches = program.switches if isinstance(program, Program) else []
        self._switches = [switch.position for switch in switches]
        self._counters = [FlipCounter(self._new_rows) for _ in switches]
        results = [*program.derivatives, *program.variables, *program.updates.values()]
        self._equations = Equations(
            program.graph, results, self.graph, lambda: self._new_rows(1)[0]
        )
        self.functions = {"begin": self._stores(self._begin()), "step": self._stores(self._step())}
        if program.updates or program.stepped:
            self.functions["update"] = self._stores(self._update())
            self.functions["resume"] = self._stores(self._resume())
        self.coefficients = {
            k: self._row_of(row) for k, row in self._equations.coefficients.items()
        }

    def _begin(self) -> list[tuple[Symbol, Any]]:
        return [
            *self._resume(),
            *zip(self._rest, self._state, strict=True),
            (self._fixed[STEP], self._fixed[MAX_STEP]),
        ]

    def _update(self) -> list[tuple[Symbol, Any]]:
        updates, time = self._program.updates, self._fixed[START]
        values = self._equations.at(list(updates.values()), time, self._state, self._drivers)
        return [(self._state[slot], value) for slot, value in zip(updates, values, strict=True)]

    def _resume(self) -> list[tuple[Symbol, Any]]:
        program, status = self._program, self._fixed[STATUS]
        # No step would notice a held value that is not finite, if nothing reads it yet.
        held = {program.graph.leaf("state", slot) for slot in program.updates}
        watched = [slot for slot, node in enumerate(program.variables) if node in held]
        fault, stores = self._observe(0.0, self._state, True, watched)
        positions = self._at(self._switches, 0.0, self._state)
        return [
            *stores,
            *((counter.position, x) for counter, x in zip(self._counters, positions, strict=True)),
            *zip(self._slope, self._at(self._program.derivatives, 0.0, self._state), strict=True),
            (status, np.where(status == FINE, fault, status)),
        ]

    def _step(self) -> list[tuple[Symbol, Any]]:
        fixed, y, k1 = self._fixed, np.array(self._state), np.array(self._slope)
        now, span, status = fixed[ELAPSED], fixed[SPAN], fixed[STATUS]
        is_active = (now < span) & (status == FINE)
        # Equal steps to the next knot, each stretched a little if that saves one.
        pieces = np.maximum(
            np.ceil((span - now) / (1.1 * fixed[STEP])), np.ceil((span - now) / fixed[MAX_STEP])
        )
        h = np.where(is_active, (span - now) / pieces, 0.0)
        end = np.where(is_active & (pieces == 1), span, now + h)

        positions = []  # of the switches, at each stage

        def slope(elapsed: Any, state: Any) -> Any:
            values = self._at([*self._program.derivatives, *self._switches], elapsed, state)
            positions.append(values[len(y) :])
            return np.array(values[: len(y)])

        def moved(weight: Any, direction: Any) -> Any:
            return [old + weight * each for old, each in zip(y, direction, strict=True)]

        k2 = slope(now + h * (1 / 3), moved(h * (1 / 3), k1))
        k3 = slope(now + h * (2 / 3), moved(h, k2 - k1 * (1 / 3)))
        k4 = slope(end, moved(h, k1 - k2 + k3))
        new = moved(h * (1 / 8), k1 + 3 * (k2 + k3) + k4)
        k5 = slope(end, new)

        # Each state's error is weighed against the farthest that it has been from rest.
        reach = [
            _larger(np.abs(x - rest), old)
            for x, rest, old in zip(new, self._rest, self._reach, strict=True)
        ]
        errors = k1 + 3 * (k3 - k2 + k4) - 4 * k5
        ratios = [e / (fixed[ATOL] + fixed[RTOL] * x) for e, x in zip(errors, reach, strict=True)]
        squared = sum(ratio * ratio for ratio in ratios) * (h * (1 / 24)) ** 2
        is_taken = is_active & (squared <= 1)
        factor = 0.9 / np.sqrt(np.sqrt(np.sqrt(squared)))
        following = h * np.where(factor > 0.2, np.where(factor < 4, factor, 4.0), 0.2)

        fault, stores = self._observe(end, new, is_taken)
        tries = fixed[TRIES] + np.where(is_active, 1.0, 0.0)
        outcome = np.where(tries > fixed[MAX_TRIES], TOO_STIFF, FINE)
        outcome = np.where(following < _SHORTEST_STEP, np.where(fault, fault, STUCK), outcome)
        doubt = fixed[DOUBT]
        for n, counter in enumerate(self._counters):
            may_chatter, chatters, counts = counter.count(
                [x[n] for x in positions], now, h, is_taken
            )
            doubt = np.where(may_chatter, 1.0, doubt)
            outcome = np.where(chatters, CHATTERS - n, outcome)
            stores += counts
        stores += [(fixed[DOUBT], doubt)] if self._counters else []
        status = np.where(is_active, np.where(is_taken & (fault != 0), fault, outcome), status)
        elapsed = np.where(is_taken, end, now)
        for rows, values in ((self._state, new), (self._slope, k5), (self._reach, reach)):
            stores += [
                (row, np.where(is_taken, x, row)) for row, x in zip(rows, values, strict=True)
            ]
        return [
            *stores,
            (fixed[ELAPSED], elapsed),
            (fixed[TRIES], tries),
            (fixed[STATUS], status),
            (fixed[STEP], np.where(is_active, following, fixed[STEP])),
            (fixed[BUSY], np.where(status == FINE, np.where(elapsed < span, 1.0, 0.0), 0.0)),
        ]

    def _observe(
        self, elapsed: Any, state: Any, is_taken: Any, watched: Sequence[int] = ()
    ) -> tuple[Any, list[tuple[Symbol, Any]]]:
        """One more than the slot of a variable that is out of range, or zero; and what to store."""
        slots = list(dict.fromkeys([*self._kept, *self._bounded, *watched]))
        nodes = [self._program.variables[slot] for slot in slots]
        values = dict(zip(slots, self._at(nodes, elapsed, state), strict=True))
        stores = [(row, values[slot]) for row, slot in zip(self._outputs, self._kept, strict=True)]
        fault: Any = 0.0
        # The earliest in the order of evaluation is checked last, since the others inherit from it.
        for slot in sorted(slots, key=lambda slot: -self._program.variables[slot]):
            value = values[slot]
            fault = np.where(value - value == 0, fault, slot + 1.0)
            if slot in self._bounded:
                (low, high), largest = self._bounded[slot]
                # A pool that decays to its bound may pass it by the solver's own error.
                slack = 10 * self._fixed[ATOL] + 0.1 * self._fixed[RTOL] * largest
                for excess in (
                    None if low is None else low - value,
                    None if high is None else value - high,
                ):
                    fault = fault if excess is None else np.where(excess > slack, slot + 1.0, fault)
                stores.append(
                    (largest, np.where(is_taken, _larger(np.abs(value), largest), largest))
                )
        return fault, stores

    def _at(self, nodes: Sequence[int], elapsed: Any, state: Any) -> list[Any]:
        lines = zip(self._drivers, self._driver_slopes, strict=True)
        # Measured from the end of the span, so that a driver is exact where results are kept.
        drivers = [value + slope * (elapsed - self._fixed[SPAN]) for value, slope in lines]
        for slot in self._program.stepped:
            drivers[slot] = self._drivers[slot]
            if isinstance(self._program, Adjoint):  # backwards, the span starts at the later knot
                drivers[slot] -= self._driver_slopes[slot] * self._fixed[SPAN]
        return self._equations.at(nodes, self._fixed[START] + elapsed, list(state), drivers)

    def _new_rows(self, count: int) -> list[Any]:
        self.rows += count
        return [
            Symbol(self.graph, self.graph.leaf("row", n))
            for n in range(self.rows - count, self.rows)
        ]

    def _row_of(self, symbol: Symbol) -> int:
        return int(self.graph.nodes[symbol.number].key[0])

    def _stores(self, pairs: Sequence[tuple[Symbol, Any]]) -> dict[int, int]:
        return {self._row_of(row): number_of(value, self.graph) for row, value in pairs}


def _larger(a: Any, b: Any) -> Any:
    return np.where(a > b, a, b)
