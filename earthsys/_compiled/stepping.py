"""One adaptive step of a model, recorded as graphs so that it compiles with the equations.

Every run has its own time and step, so none depends on the others in its vector.

The stages are small functions that pass their values through the rows of a workspace, and share
their copies of the equations. Those stay in the processor's cache, and compile quickly. Whatever
is seldom needed is a function of its own, called if any run in the vector needs it.
"""

from typing import Any

import numpy as np

from earthsys._compiled.breaks import Dates, Jumps
from earthsys._compiled.checks import Checks
from earthsys._compiled.cycles import Cycles
from earthsys._compiled.expansions import FARTHEST, Expansions
from earthsys._compiled.flips import FlipCounter
from earthsys._compiled.lowering import Equations
from earthsys._compiled.machine_code import Call, IfAny
from earthsys._compiled.parts import Part
from earthsys._compiled.reviews import Reviews
from earthsys._compiled.rules import Kutta
from earthsys._compiled.spans import Spans, smooth_leaves
from earthsys._compiled.tidying import tidied
from earthsys._compiled.workspace import (
    ATOL,
    BUSY,
    CHATTERS,
    DOUBT,
    ELAPSED,
    FINE,
    MAX_STEP,
    MAX_TRIES,
    RTOL,
    SPAN,
    STATUS,
    STEP,
    STUCK,
    TOO_STIFF,
    TRIES,
    Rows,
    Stores,
    choice,
    in_chains,
    larger,
    only_where,
    smaller,
)
from earthsys._recording.symbols import Symbol, number_of

_SHORTEST_STEP = 1e-11
_SAFETY = 0.87  # the usual 0.9, less the mean excess of the rough root
_FIRST_ITERATIONS = 4
# Of a mode's rate times the step. It bounds the error if that rate changes between two reviews.
_MOST_DECAY = 10.0
_LATER_STAGES = ("second", "third", "fourth")


class Stepper:
    """`functions` has the rows that each function writes, or the functions that it calls in turn.

    `enter` starts a span, once KNOT and the given rows hold the values at its end. `begin` starts a
    run, and `step` is called while any run is busy. If anything jumps at the knots, there are also
    `update`, to call before `enter`, and `resume`, to call after it.

    `coefficients` has a row for each of some nodes of `source`.
    """

    def __init__(self, part: Part, *, is_hot: bool = True) -> None:
        part = part.apart()
        part = part.with_nodes(tidied(part, smooth_leaves(part)))
        self._part, self._rows, size = part, (rows := Rows()), len(part.states)
        self.source, self.graph, self._fixed = part.graph, rows.graph, rows.fixed
        self._outputs = rows.new(len(part.outputs))
        self._equations = Equations(part.graph, part.results, rows.graph, rows.one)
        self._spans = Spans(part, rows, self._equations)
        self._cycles = Cycles(part, rows, self._equations)
        self._dates, self._jumps = Dates(part, rows, self._equations), Jumps(part, rows)

        # The state and its slope are those of the stage under way. A slope has a row for each
        # state, and then one for the position of each switch.
        self._moving = [*part.derivatives.values(), *part.switches.values()]
        self._state, self._start, self._rest, self._reach = (rows.new(size) for _ in range(4))
        self._slope, self._k1, *self._kept = (rows.new(len(self._moving)) for _ in range(5))
        self._h, self._now, self._until = rows.new(3)
        self._is_far, self._is_new_step, self._is_rejected, self._may_fail = rows.new(4)
        self._fault, self._chatter = rows.new(2)
        self._rules = [
            Kutta(self._start[n], self._k1[n], [k[n] for k in self._kept], self._h)
            for n in range(size)
        ]
        self._counters = [FlipCounter(rows.new) for _ in part.switches]
        self._expansions = Expansions(part.graph, self._moving if is_hot else [], rows)
        self._reviews = Reviews(part, self._h, rows)
        self._modes = self._reviews.modes
        leaves = (part.graph.leaf("state", slot) for slot in part.states)
        sizes = (np.abs(rest) + self._reached(n) for n, rest in enumerate(self._rest))
        self._checks = Checks(part, rows, dict(zip(leaves, sizes, strict=True)))
        self._by_products = {node: rows.one() for node in self._observed_too()}
        self._by_products |= self._expansions.anchors

        self.functions: dict[str, dict[int, int] | list[Call]] = {}
        self._write_functions()
        self.rows, self.state_rows = rows.count, rows.numbers(self._state)
        self.driver_rows = {slot: rows.number(row) for slot, row in self._spans.given.items()}
        self.gain_rows = rows.numbers(self._spans.gains)
        self.signal_rows = rows.numbers(self._spans.signals)
        self.seed_rows = [rows.numbers(mode.seeds) for mode in self._modes.each]
        self.coefficients = {n: rows.number(x) for n, x in self._equations.coefficients.items()}

    def _write_functions(self) -> None:
        part, reviews, write = self._part, self._reviews, self._write
        slopes, faults = write("slopes", self._slopes()), write("faults", self._faults())
        resume: list[Call] = [slopes, faults, write("settle", self._settle())]
        inner = self._inner_slopes()
        if (pieces := self._spans.pieces).rows:
            resume.insert(0, write("pieces", pieces.chosen(self._now)))
            inner.insert(0, self._if(pieces.may_change, "pieces"))
        begin: list[Call] = [write("reset", self._reset()), *resume]
        step: list[Call] = []
        entering = [*self._spans.entering, *self._cycles.entering, (self._now, 0.0)]
        write("enter", entering + (reviews.entering() if reviews.are_needed else []))
        if reviews.are_needed:
            # A review comes after a step that was taken, so the by-products are the state's.
            entries = self._equations.given([*part.jacobian.values()], self._known())
            couple = write("couple", reviews.coupling(entries))
            iterate = write("iterate", reviews.iterating())
            closing = reviews.closing([*map(self._reached, range(len(self._state)))], self._rest)
            close = write("close", [*closing, (self._h, -1.0)])  # so that the next step is new
            begin += [couple, *[iterate] * _FIRST_ITERATIONS]
            step.append(self._if(reviews.is_due, couple, iterate, close))
        if self._dates.finding:
            step.append(self._if(self._dates.is_due, write("date", self._dates.finding)))
        step.append(write("plan", self._plan()))
        if weights := [store for mode in self._modes.each for store in mode.weights()]:
            step.append(self._if(self._is_new_step, write("weights", weights)))
        step.append(write("first", self._first()))
        for stage, name in enumerate(_LATER_STAGES):
            step += [*inner, write(name, self._later(stage))]
        step += [slopes, write("judge", self._judge())]
        step.append(self._if(self._may_fail, faults, write("stop", self._stop())))
        step.append(self._if(self._is_rejected, write("undo", self._undo())))
        self.functions |= {"begin": begin, "step": step}
        if part.updates or not {*part.drivers}.isdisjoint(part.program.stepped):
            write("update", self._update())
            self.functions["resume"] = [*resume]

    def _write(self, name: str, stores: Stores) -> str:
        rows = self._rows.numbers(row for row, _ in stores)
        nodes = (number_of(value, self.graph) for _, value in stores)
        self.functions[name] = dict(zip(rows, nodes, strict=True))
        return name

    def _if(self, flag: Any, *names: str) -> IfAny:
        return IfAny(self._rows.number(flag), names)

    def _reset(self) -> Stores:
        fixed = self._fixed
        return [
            *zip(self._rest, self._state, strict=True),
            *((reach, fixed[ATOL] / fixed[RTOL]) for reach in self._reach),
            *self._cycles.starting,
            *self._dates.starting,
        ]

    def _update(self) -> Stores:
        updates, stores = self._part.updates, []
        values = self._equations.given([*updates.values()], self._spans.inputs(self._state, None))
        for n, value in zip(map(self._part.states.index, updates), values, strict=True):
            stores += [(self._state[n], value), (self._reach[n], self._reached(n))]
        return stores

    def _slopes(self) -> Stores:
        nodes = [*self._by_products, *self._moving]
        values = self._equations.given(nodes, self._spans.inputs(self._state, self._now))
        return list(zip([*self._by_products.values(), *self._slope], values, strict=True))

    def _inner_slopes(self) -> list[Call]:
        if not self._expansions.anchors:
            return ["slopes"]
        inputs, write = self._spans.inputs(self._state, self._now), self._write
        values, distance = self._expansions.given(self._equations, self._moving, inputs)
        is_far = choice(distance + 0 * self._h < FARTHEST, 0.0, self._fixed[STATUS] == FINE)
        near = write("near", [*zip(self._slope, values, strict=True), (self._is_far, is_far)])
        # The exact slopes are only for the runs that need them, and change no run's anchors.
        anchors, count = [*self._expansions.anchors.values()], len(self._slope)
        spare = self._rows.new(count + len(anchors))
        save = write("save", [*zip(spare, self._slope + anchors, strict=True)])
        slopes = only_where(self._is_far == 0, zip(self._slope, spare[:count], strict=True))
        merge = write("merge", [*slopes, *zip(anchors, spare[count:], strict=True)])
        return [near, self._if(self._is_far, save, "slopes", merge)]

    def _faults(self) -> Stores:
        return [(self._fault, self._checks.fault(self._observed_values()))]

    def _settle(self) -> Stores:
        status, positions = self._fixed[STATUS], self._slope[len(self._state) :]
        return [
            *self._checks.remember(self._observed_values(), status == FINE),
            *self._jumps.remember(self._observed_values(), status == FINE),
            *((counter.position, x) for counter, x in zip(self._counters, positions, strict=True)),
            (status, choice(status == FINE, self._fault, status)),
        ]

    def _plan(self) -> Stores:
        """Equal steps to the next knot or date, each stretched a little if that saves one."""
        fixed, now = self._fixed, self._fixed[ELAPSED]
        left = self._dates.end - now
        wanted = left / smaller(1.1 * fixed[STEP], fixed[MAX_STEP])
        for mode in self._modes.each:
            wanted = larger(wanted, left * (-1 / _MOST_DECAY) * mode.rate)
        if self._jumps.nodes:
            wanted = larger(wanted, 2.0 * self._dates.is_on_one)
        pieces, is_active = np.ceil(wanted), (left > 0) & (fixed[STATUS] == FINE)
        h = choice(is_active, left / pieces, 0.0)
        return [
            (self._is_new_step, np.abs(h - self._h)),
            (self._h, h),
            (self._until, choice(is_active & (pieces == 1), self._dates.end, now + h)),
            (self._now, now + h * (1 / 3)),
        ]

    def _first(self) -> Stores:
        found = [mode.first(self._slope) for mode in self._modes.each]
        starts = list(zip(self._state, self._slope, strict=False))
        plain = [rule.first(*start) for rule, start in zip(self._rules, starts, strict=True)]
        stores = [store for _, stores in found for store in stores]
        for n, value in enumerate(self._modes.moved(plain, [shift for shift, _ in found])):
            stores += [(self._start[n], self._state[n]), (self._k1[n], self._slope[n])]
            stores += [(self._reach[n], self._reached(n)), (self._state[n], value)]
        return stores

    def _later(self, stage: int) -> Stores:
        found = [mode.later(stage, self._slope) for mode in self._modes.each]
        plain = [rule.later(stage, k) for rule, k in zip(self._rules, self._slope, strict=False)]
        values = self._modes.moved([value for value, _ in plain], [shift for shift, _ in found])
        stores, kept = [store for _, stores in found for store in stores], self._kept[stage]
        for n, value in enumerate(values):
            stores += [(kept[n], plain[n][1]), (self._state[n], value)]
        stores += zip(kept[len(values) :], self._slope[len(values) :], strict=True)
        times = self._fixed[ELAPSED] + self._h * (2 / 3), self._until
        return stores + [(self._now, time) for time in times[stage : stage + 1]]

    def _reached(self, state: int) -> Any:
        """The farthest that it has been from rest, against which its error is weighed."""
        return larger(np.abs(self._state[state] - self._rest[state]), self._reach[state])

    def _squared_error(self, changed: list[Any]) -> Any:
        plain = [rule.error(k) for rule, k in zip(self._rules, self._slope, strict=False)]
        shifts = [x.error(self._slope, y) for x, y in zip(self._modes.each, changed, strict=True)]
        least, squares = self._reviews.weighing.least, []
        for n, error in enumerate(self._modes.moved(plain, shifts)):
            reach = larger(least[n], self._reached(n)) if n in least else self._reached(n)
            squares.append((error / reach) ** 2)
        reach = [*map(self._reached, range(len(plain)))]
        weight = self._cycles.strictness / self._fixed[RTOL]
        biases = sum((mode.bias(reach) * weight) ** 2 for mode in self._modes.each)
        return in_chains(squares, 4) * (self._h * (1 / 24) * weight) ** 2 + biases

    def _judge(self) -> Stores:
        fixed, h, values = self._fixed, self._h, self._observed_values()
        changed = self._reviews.changes(values)
        squared = self._jumps.judged(self._squared_error(changed), values, h)
        is_active, now = h > 0, fixed[ELAPSED]
        is_taken = is_active & (squared <= 1)
        growth = Symbol(self.graph, self.graph.apply("rough_inverse_eighth_root", squared.number))
        factor = smaller(larger(_SAFETY * growth, 0.2), 4.0)
        step = choice(is_active, h * factor, fixed[STEP])
        tries = fixed[TRIES] + choice(is_active, 1.0, 0.0)
        elapsed = choice(is_taken, self._until, now)
        is_busy = is_active & (elapsed < fixed[SPAN])

        stores = [
            (row, values[n]) for row, n in zip(self._outputs, self._part.outputs, strict=True)
        ]
        stores += self._checks.remember(values, is_taken) + self._jumps.remember(values, is_taken)
        stores += self._dates.after_step(elapsed)
        is_well = (step >= _SHORTEST_STEP) & (tries <= fixed[MAX_TRIES])
        is_well &= self._checks.margin(values) >= 0 * h
        if self._counters:
            chatter, counts = self._count_flips(is_taken)
            stores += [*counts, (self._chatter, chatter)]
            is_well &= chatter == FINE
        stores += self._reviews.after_step(changed, is_taken, is_busy)
        return [
            *stores,
            *((fixed[ELAPSED], elapsed), (fixed[TRIES], tries), (fixed[STEP], step)),
            (fixed[BUSY], is_busy),
            (self._may_fail, choice(is_well, 0.0, h)),
            (self._is_rejected, choice(is_taken, 0.0, h)),
        ]

    def _count_flips(self, is_taken: Any) -> tuple[Any, Stores]:
        status: Any = FINE
        doubt, stores = self._fixed[DOUBT], []
        switches = zip(self._part.switches, self._counters, strict=True)
        for n, (switch, counter) in enumerate(switches, len(self._state)):
            positions = [k[n] for k in (*self._kept, self._slope)]
            may_chatter, chatters, counts = counter.count(
                positions, self._fixed[ELAPSED], self._h, is_taken
            )
            doubt = choice(may_chatter, 1.0, doubt)
            status = choice(chatters, CHATTERS - switch, status)
            stores += counts
        return status, [*stores, (self._fixed[DOUBT], doubt)]

    def _stop(self) -> Stores:
        fixed, fault = self._fixed, self._fault
        status = choice(fixed[TRIES] > fixed[MAX_TRIES], TOO_STIFF, FINE)
        status = choice(fixed[STEP] < _SHORTEST_STEP, choice(fault, fault, STUCK), status)
        status = choice(self._chatter, self._chatter, status)
        status = choice((self._is_rejected == 0) & (fault != 0), fault, status)
        stopped = [(fixed[STATUS], status), (fixed[BUSY], choice(status, 0.0, fixed[BUSY]))]
        return only_where(self._may_fail, stopped)

    def _undo(self) -> Stores:
        stores = [*zip(self._state, self._start, strict=True)]
        stores += zip(self._slope[: len(self._state)], self._k1, strict=False)
        return only_where(self._is_rejected, stores)

    @property
    def _observed(self) -> list[int]:
        return [
            *self._part.outputs,
            *self._checks.nodes,
            *self._reviews.watched,
            *self._jumps.nodes,
        ]

    def _observed_too(self) -> list[int]:
        """The nodes that the slopes need and that the observations can take from them."""
        graph, given = self._part.graph, self._spans.inputs(self._state, self._now).keys()
        known = graph.varying_for(self._moving) & {*graph.needed_for(self._moving, given)} - given
        return [n for n in graph.needed_for(self._observed, given | known) if n in known]

    def _observed_values(self) -> dict[int, Any]:
        values = self._equations.given(self._observed, self._known())
        return dict(zip(self._observed, values, strict=True))

    def _known(self) -> dict[int, Any]:
        return self._spans.inputs(self._state, self._now) | self._by_products
