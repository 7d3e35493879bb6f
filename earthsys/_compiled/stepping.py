"""One adaptive step of a model, recorded as graphs so that it compiles with the equations.

Every run has its own time and step, so none depends on the others in its vector.

The stages are small functions that pass their values through the rows of a workspace, and all call
one copy of the equations. That copy stays in the processor's cache, and compiles quickly.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from earthsys._compiled.flips import FlipCounter
from earthsys._compiled.lowering import Equations
from earthsys._compiled.modes import Mode, iterated
from earthsys._compiled.parts import Part
from earthsys._compiled.rules import Kutta
from earthsys._recording.adjoint import Adjoint
from earthsys._recording.graph import Graph
from earthsys._recording.symbols import Symbol, number_of

# The workspace starts with these rows; then come the outputs, the states and the given columns.
KNOT, BUSY, STATUS, START, END, SPAN, ELAPSED, TRIES, STEP, DOUBT = range(10)
RTOL, ATOL, MAX_STEP, MAX_TRIES = range(10, 14)
FIXED_ROWS = 14
# A status above zero is one more than the slot of a variable that left its range.
# The status is CHATTERS - n if the program's switch n chatters.
FINE, STUCK, TOO_STIFF, CHATTERS = 0, -1, -2, -3

SIGNAL_TERMS = 6
"""A signal comes as a polynomial in the time from the span's end, with the constant first."""

_SHORTEST_STEP = 1e-11
_FIRST_ITERATIONS = 12
# Of a mode's rate times the step. It bounds the error if that rate changes between two reviews.
_MOST_DECAY = 10.0
_STAGES = ("first", "second", "third", "fourth")

Pairs = list[tuple[Symbol, Any]]


class Stepper:
    """`functions` has the rows that each function writes, or the functions that it calls in turn.

    `enter` starts a span, once KNOT and the given rows hold the values at its end. `begin` starts a
    run, and `step` is called while any run is busy. If anything jumps at the knots, there are also
    `update`, to call before `enter`, and `resume`, to call after it. If the part has modes, there
    is `review`, to call every few spans after those.
    """

    def __init__(self, part: Part) -> None:
        self.graph, self.rows, self._part = Graph(), 0, part
        source, size, drivers = part.program.graph, len(part.states), part.drivers
        self._fixed = self._new_rows(FIXED_ROWS)
        self._outputs = self._new_rows(len(part.outputs))
        self._state = self._new_rows(size)
        self._given, self._gains = self._new_rows(len(drivers)), self._new_rows(len(drivers))
        self._terms = self._new_rows(SIGNAL_TERMS * len(part.signals) + len(part.levels))
        self.state_rows, self.gain_rows = self._numbers(self._state), self._numbers(self._gains)
        self.driver_rows = dict(zip(drivers, self._numbers(self._given), strict=True))
        self.signal_rows = self._numbers(self._terms)
        self._drivers, self._trends = self._new_rows(len(drivers)), self._new_rows(len(drivers))
        self._rest, self._reach = self._new_rows(size), self._new_rows(size)
        self._largest = {
            slot: self._new_rows(1)[0]
            for slot, (_, bounds) in part.checked.items()
            if bounds != (None, None)
        }
        self._counters = [FlipCounter(self._new_rows) for _ in part.switches]
        self._equations = Equations(source, part.results, self.graph, lambda: self._new_rows(1)[0])

        # A slope has a row for each state, and then one for the position of each switch.
        self._moving = [*part.derivatives.values(), *part.switches.values()]
        self._k1, self._k2, self._k3, self._k4, self._found = (
            self._new_rows(len(self._moving)) for _ in range(5)
        )
        self._trial, (self._h, self._now, self._until) = self._new_rows(size), self._new_rows(3)
        self._by_products = {node: self._new_rows(1)[0] for node in self._observed_too()}
        self._rules = [
            Kutta(
                self._state[n], self._k1[n], [k[n] for k in (self._k2, self._k3, self._k4)], self._h
            )
            for n in range(size)
        ]
        self._modes = [Mode(size, self._h, self._new_rows) for _ in range(part.modes)]
        self.mode_rows = [self._numbers(mode.rows) for mode in self._modes]

        stores = {"enter": self._enter(), "slopes": self._slopes(), **self._stages()}
        stores |= {"judge": self._judge(), "return": self._return(), "settle": self._settle()}
        stores |= {"reset": self._reset()}
        calls = {"begin": ["return", "slopes", "settle", "reset"]}
        calls["step"] = [*(name for stage in _STAGES for name in (stage, "slopes")), "judge"]
        if part.updates or not self.driver_rows.keys().isdisjoint(part.program.stepped):
            stores["update"], calls["resume"] = self._update(), calls["begin"][:-1]
        if part.modes:
            stores["couple"], stores["iterate"] = self._review()
            calls["review"] = ["couple", "iterate"]
            calls["begin"] += ["couple", *["iterate"] * _FIRST_ITERATIONS]
        self.functions: dict[str, dict[int, int] | list[str]] = {
            name: {self._numbers([row])[0]: number_of(x, self.graph) for row, x in pairs}
            for name, pairs in stores.items()
        }
        self.functions |= calls
        coefficients = self._equations.coefficients
        self.coefficients = dict(
            zip(coefficients, self._numbers([*coefficients.values()]), strict=True)
        )

    def _enter(self) -> Pairs:
        fixed, stores = self._fixed, []
        span = fixed[KNOT] - fixed[END]
        per_year = 1 / span
        for n, (given, gain) in enumerate(zip(self._given, self._gains, strict=True)):
            value = self._rounded_product(given, gain)
            stores += [(self._trends[n], (value - self._drivers[n]) * per_year)]
            stores += [(self._drivers[n], value)]
        anew = {START: fixed[END], SPAN: span, ELAPSED: 0.0, TRIES: 0.0, END: fixed[KNOT]}
        is_fine = fixed[STATUS] == FINE  # a run that has failed keeps the time at which it did
        return stores + [(fixed[row], np.where(is_fine, x, fixed[row])) for row, x in anew.items()]

    def _update(self) -> Pairs:
        updates = self._part.updates
        given = self._inputs(self._state, None)
        values = self._equations.given(list(updates.values()), given)
        rows = dict(zip(self._part.states, self._state, strict=True))
        return [(rows[slot], value) for slot, value in zip(updates, values, strict=True)]

    def _slopes(self) -> Pairs:
        nodes = [*self._by_products, *self._moving]
        values = self._equations.given(nodes, self._inputs(self._trial, self._now))
        return list(zip([*self._by_products.values(), *self._found], values, strict=True))

    def _return(self) -> Pairs:
        """Back to the state at the start of the span."""
        return [*zip(self._trial, self._state, strict=True), (self._now, 0.0)]

    def _settle(self) -> Pairs:
        status, (fault, stores) = self._fixed[STATUS], self._observe(True)
        positions = self._found[len(self._state) :]
        return [
            *stores,
            *((counter.position, x) for counter, x in zip(self._counters, positions, strict=True)),
            *zip(self._k1, self._found, strict=True),
            (status, np.where(status == FINE, fault, status)),
        ]

    def _reset(self) -> Pairs:
        fixed = self._fixed
        return [*zip(self._rest, self._state, strict=True), (fixed[STEP], fixed[MAX_STEP])]

    def _review(self) -> tuple[Pairs, Pairs]:
        jacobian = self._part.jacobian
        rows = self._new_rows(len(jacobian))
        values = self._equations.given([*jacobian.values()], self._inputs(self._state, 0.0))
        entries = dict(zip(jacobian, rows, strict=True))
        return list(zip(rows, values, strict=True)), iterated(self._modes, entries)

    def _stages(self) -> dict[str, Pairs]:
        fixed, now, size = self._fixed, self._fixed[ELAPSED], len(self._state)
        left = fixed[SPAN] - now
        # Equal steps to the next knot, each stretched a little if that saves one.
        wanted = _larger(left / (1.1 * fixed[STEP]), left / fixed[MAX_STEP])
        for mode in self._modes:
            wanted = _larger(wanted, left * mode.rate * (-1 / _MOST_DECAY))
        pieces = np.ceil(wanted)
        h = np.where(self._is_active, left / pieces, 0.0)
        until = np.where(self._is_active & (pieces == 1), fixed[SPAN], now + h)
        stages: dict[str, Pairs] = {
            "first": [(self._h, h), (self._until, until), (self._now, now + h * (1 / 3))],
            "second": [(self._now, now + self._h * (2 / 3))],
            "third": [(self._now, self._until)],
            "fourth": [],
        }
        shifts = []
        for mode in self._modes:
            shift, stores = mode.first(self._k1, h)
            shifts.append(shift)
            stages["first"] += stores
        for n, rule in enumerate(self._rules):
            stages["first"].append(
                (self._trial[n], self._moved(rule.first(self._k1[n], h), n, shifts))
            )
        for stage, (name, kept) in enumerate(
            zip(_STAGES[1:], (self._k2, self._k3, self._k4), strict=True)
        ):
            found = [mode.later(stage, self._found) for mode in self._modes]
            shifts = [shift for shift, _ in found]
            stages[name] += [store for _, stores in found for store in stores]
            for n, rule in enumerate(self._rules):
                value, to_keep = rule.later(stage, self._found[n])
                stages[name] += [
                    (self._trial[n], self._moved(value, n, shifts)),
                    (kept[n], to_keep),
                ]
            stages[name] += zip(kept[size:], self._found[size:], strict=True)
        return stages

    def _moved(self, value: Any, state: int, shifts: Sequence[Any]) -> Any:
        for mode, shift in zip(self._modes, shifts, strict=True):
            value = value + mode.right[state] * shift
        return value

    def _judge(self) -> Pairs:
        fixed, h, size, is_active = self._fixed, self._h, len(self._state), self._is_active
        now, status = fixed[ELAPSED], fixed[STATUS]
        # Each state's error is weighed against the farthest that it has been from rest.
        checks = [mode.error(self._found) for mode in self._modes]
        reach, squares, shifts = [], [], [shift for shift, _ in checks]
        for n in range(size):
            reach.append(_larger(np.abs(self._trial[n] - self._rest[n]), self._reach[n]))
            error = self._moved(self._rules[n].error(self._found[n]), n, shifts)
            ratio = error / (fixed[ATOL] + fixed[RTOL] * reach[n])
            squares.append(ratio * ratio)
        squared = sum(squares) * (h * (1 / 24)) ** 2
        is_taken = is_active & (squared <= 1)
        factor = 0.9 / np.sqrt(np.sqrt(np.sqrt(squared)))
        following = h * np.where(factor > 0.2, np.where(factor < 4, factor, 4.0), 0.2)

        fault, stores = self._observe(is_taken)
        for mode, (_, is_stale) in zip(self._modes, checks, strict=True):
            kept = np.where(is_active & is_stale, 0.0, mode.rate)
            stores.append((mode.rate, np.where(is_taken, mode.rate, kept)))
        tries = fixed[TRIES] + np.where(is_active, 1.0, 0.0)
        outcome = np.where(tries > fixed[MAX_TRIES], TOO_STIFF, FINE)
        outcome = np.where(following < _SHORTEST_STEP, np.where(fault, fault, STUCK), outcome)
        doubt = fixed[DOUBT]
        for n, (switch, counter) in enumerate(
            zip(self._part.switches, self._counters, strict=True)
        ):
            positions = [k[size + n] for k in (self._k2, self._k3, self._k4, self._found)]
            may_chatter, chatters, counts = counter.count(positions, now, h, is_taken)
            doubt = np.where(may_chatter, 1.0, doubt)
            outcome = np.where(chatters, CHATTERS - switch, outcome)
            stores += counts
        stores += [(fixed[DOUBT], doubt)] if self._counters else []
        status = np.where(is_active, np.where(is_taken & (fault != 0), fault, outcome), status)
        elapsed = np.where(is_taken, self._until, now)
        taken = (self._state, self._trial), (self._k1, self._found), (self._reach, reach)
        for rows, values in taken:
            stores += [(rows[n], np.where(is_taken, values[n], rows[n])) for n in range(size)]
        return [
            *stores,
            (fixed[ELAPSED], elapsed),
            (fixed[TRIES], tries),
            (fixed[STATUS], status),
            (fixed[STEP], np.where(is_active, following, fixed[STEP])),
            (fixed[BUSY], np.where(status == FINE, np.where(elapsed < fixed[SPAN], 1.0, 0.0), 0.0)),
        ]

    @property
    def _is_active(self) -> Any:
        return (self._fixed[ELAPSED] < self._fixed[SPAN]) & (self._fixed[STATUS] == FINE)

    @property
    def _observed(self) -> list[int]:
        return [*self._part.outputs, *(node for node, _ in self._part.checked.values())]

    def _observed_too(self) -> list[int]:
        """The nodes that the slopes need and that the observations can take from them."""
        part, source = self._part, self._part.program.graph
        given = {*part.signals, *part.levels}
        known = source.varying_for(self._moving) & {*source.needed_for(self._moving, given)}
        needed = source.needed_for(self._observed, given | known)
        return [n for n in needed if n in known and source.nodes[n].arguments]

    def _observe(self, is_taken: Any) -> tuple[Any, Pairs]:
        """One more than the slot of a variable that is out of range, or zero; and what to store."""
        nodes, given = self._observed, self._inputs(self._trial, self._now) | self._by_products
        values = dict(zip(nodes, self._equations.given(nodes, given), strict=True))
        stores = [(row, values[n]) for row, n in zip(self._outputs, nodes, strict=False)]
        fault: Any = 0.0
        # The earliest in the order of evaluation is checked last, since the others inherit from it.
        for slot, (node, (low, high)) in sorted(self._part.checked.items(), key=lambda x: -x[1][0]):
            value = values[node]
            fault = np.where(value - value == 0, fault, slot + 1.0)
            if (largest := self._largest.get(slot)) is not None:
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

    def _inputs(self, state: Sequence[Any], elapsed: Any) -> dict[int, Any]:
        """The value of each node that comes from outside. With no `elapsed`, at the span's end."""
        part, fixed, source = self._part, self._fixed, self._part.program.graph
        # Measured from the end of the span, so that a driver is exact where results are kept.
        early = None if elapsed is None else elapsed - fixed[SPAN]
        given = {source.leaf("time"): fixed[END] if elapsed is None else fixed[START] + elapsed}
        given |= {source.leaf("state", slot): x for slot, x in zip(part.states, state, strict=True)}
        for slot, value, trend in zip(self.driver_rows, self._drivers, self._trends, strict=True):
            if early is not None and slot not in part.program.stepped:
                value = value + trend * early
            elif early is not None and isinstance(part.program, Adjoint):
                value = value - trend * fixed[SPAN]  # backwards, the span starts at the later knot
            given[source.leaf("driver", slot)] = value
        terms = iter(self._terms)
        for node in part.signals:
            polynomial = [next(terms) for _ in range(SIGNAL_TERMS)]
            given[node] = polynomial[0] if early is None else _horner(polynomial, early)
        return given | dict(zip(part.levels, terms, strict=True))

    def _rounded_product(self, a: Symbol, b: Symbol) -> Any:
        return Symbol(self.graph, self.graph.apply("rounded_multiply", a.number, b.number))

    def _new_rows(self, count: int) -> list[Any]:
        self.rows += count
        return [
            Symbol(self.graph, self.graph.leaf("row", n))
            for n in range(self.rows - count, self.rows)
        ]

    def _numbers(self, rows: Sequence[Symbol]) -> list[int]:
        return [int(self.graph.nodes[row.number].key[0]) for row in rows]


def _larger(a: Any, b: Any) -> Any:
    return np.where(a > b, a, b)


def _horner(terms: Sequence[Any], x: Any) -> Any:
    return terms[0] + x * _horner(terms[1:], x) if len(terms) > 1 else terms[0]
