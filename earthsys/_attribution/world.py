"""A planned run in which the attributed gases' emissions can be anything, and all else stays."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, Self, TypeVar

import numpy as np

from earthsys._ensembles.execution import Execution
from earthsys._ensembles.job import Job, batch_for
from earthsys._models.layout import Layout
from earthsys._models.members import NO_MEMBERS
from earthsys._names.arrays import Array
from earthsys._names.vocabulary import forcing_groups
from earthsys._solving.linearisation import responses, values_of
from earthsys._solving.problem import Solution
from earthsys._solving.simulation import Plan
from earthsys._solving.slopes import Points, Quantity, Rate, values_at
from earthsys._solving.solver import COMPILED, Solver, Trajectory
from earthsys.errors import RunError, quietly

_FOR_DIFFERENCES = Solver(method=COMPILED, rtol=1e-6)
_VALUES_AT_ONCE = 4_000_000
_NATURAL = "natural_forcing"


Run = TypeVar("Run")


class Comparison(ABC, Generic[Run]):
    """Runs with all, none or any of the attributed emissions: all that slopes' methods need.

    Drivers are [driver, year], and the values of the quantities are [quantity, year evaluated].
    "None" means the drivers in `rest`, which hold each gas at its pre-industrial level.
    """

    rest: Array

    @cached_property
    @abstractmethod
    def actual(self) -> Array: ...

    @abstractmethod
    def solve(self, drivers: Array) -> Run: ...

    @abstractmethod
    def values(self, run: Run, /) -> Array: ...

    @abstractmethod
    def responses(self, run: Run, /) -> Array: ...

    @abstractmethod
    def at_start(self, run: Run, /) -> Array:
        """Each quantity as the run starts, as [quantity, 1]; zero for a rate."""

    @abstractmethod
    def only(self, chosen: Sequence[int], at: Sequence[int]) -> Self:
        """The same runs, for some of the quantities in other years."""

    @cached_property
    @abstractmethod
    def without_nature(self) -> Run:
        """As `with_none`, and with no natural forcing or noise either."""

    @cached_property
    def with_all(self) -> Run:
        return self.solve(self.actual)

    @cached_property
    def with_none(self) -> Run:
        return self.solve(self.rest)

    @cached_property
    def total(self) -> Array:
        return self.values(self.with_all) - self.values(self.with_none)

    @property
    def others(self) -> Array:
        """What other human causes add to the total, and then what natural ones add to that."""
        human = self.values(self.without_nature)
        parts = human - self.at_start(self.without_nature), self.values(self.with_none) - human
        return np.stack(parts, axis=1)


def natural_slots(layout: Layout) -> list[int]:
    """Among the drivers, those of solar and volcanic forcing and of noise."""
    names = (k for k in layout.drivers if _NATURAL in (k, *forcing_groups(k)))
    return [*(slot for name in names for slot in layout.drivers[name]), *layout.stepped]


@dataclass(frozen=True)
class World(Comparison[Solution]):
    """`drivers` are the inputs that vary. `at` is the years of evaluation, by position."""

    plan: Plan
    drivers: Sequence[str]
    rest: Array
    quantities: Sequence[Quantity]
    at: Sequence[int]
    solver: Solver
    execution: Execution

    @cached_property
    def actual(self) -> Array:
        return self.plan.annual[:, self._slots].T

    @cached_property
    def with_all(self) -> Solution:
        return self.plan.problem(self.solver).solve()

    @cached_property
    def without_nature(self) -> Solution:
        annual, slots = self._annual(self.rest), natural_slots(self.plan.layout)
        if not annual[:, slots].any():
            return self.with_none
        annual[:, slots] = 0
        return self._solved(annual)

    def solve(self, drivers: Array) -> Solution:
        return self._solved(self._annual(drivers))

    def _solved(self, annual: Array) -> Solution:
        try:
            with quietly():
                return self.plan.problem(self.solver, annual).solve()
        except RunError as error:
            raise _fails_without(str(error)) from error

    def values(self, solution: Solution) -> Array:
        return np.array([values_of(solution, each)[list(self.at)] for each in self.quantities])

    def responses(self, solution: Solution) -> Array:
        return responses(solution, self.quantities, self.drivers, self.at)

    def at_start(self, solution: Solution) -> Array:
        first, slots = solution.table[0], solution.layout.variables
        return np.array(
            [[0 if isinstance(x, Rate) else first[slots[x][0]]] for x in self.quantities]
        )

    def only(self, chosen: Sequence[int], at: Sequence[int]) -> "World":
        other = self.asking([self.quantities[n] for n in chosen], at)
        if "without_nature" in vars(self):
            vars(other).update(without_nature=self.without_nature)
        return other

    def asking(self, quantities: Sequence[Quantity], at: Sequence[int]) -> "World":
        other = replace(self, quantities=quantities, at=at)
        vars(other).update(with_all=self.with_all, with_none=self.with_none)
        return other

    def prescribing(self, values: Mapping[str, Array], drivers: Sequence[str]) -> "World":
        """The same run, with some variables cut loose from their equations. It has no `rest`."""
        plan = self.plan
        layout = Layout(plan.assembly.wiring, [*plan.layout.drivers, *values])
        columns = [
            values[name][:, None] if name in values else plan.annual[:, plan.layout.drivers[name]]
            for name in layout.drivers
        ]
        plan = replace(plan, layout=layout, annual=np.hstack(columns))
        return replace(self, plan=plan, drivers=drivers, rest=np.empty(0))

    def run_each(self, drivers: Iterable[Array]) -> Array:
        """On the compiled solver, as [quantity, run, year]."""
        plan, layout = self.plan, self.plan.layout
        has_rate = any(isinstance(each, Rate) for each in self.quantities)
        named = [each for each in self.quantities if isinstance(each, str)]
        kept = [*named, *(layout.states if has_rate else ())]
        years = [plan.years[position] for position in self.at]
        solver = self.solver if self.solver.method == COMPILED else _FOR_DIFFERENCES
        batch = batch_for(plan, [plan.annual], NO_MEMBERS, kept, years, solver)
        size = _VALUES_AT_ONCE // (plan.annual.size + len(batch.slots) * len(years)) + 1
        execution = replace(self.execution, progress=False)  # each piece would have its own bar
        results, pending = [], map(self._annual, drivers)
        while annuals := list(itertools.islice(pending, size)):
            tables, count = np.array(annuals), len(annuals)
            loaded = replace(batch, tables=np.concatenate([tables[:, :1], tables], axis=1))
            job = Job((loaded.using(plan.assembly),), np.zeros(count, int), np.arange(count), 1)
            out = np.empty(job.shape(count))
            for _, _, failures in execution.chunks(job, NO_MEMBERS.values, into=out):
                if failures:
                    raise _fails_without(next(iter(failures.values())))
            results.append(
                [
                    self._rates(each, out[len(named) :], tables)
                    if isinstance(each, Rate)
                    else out[named.index(each)].copy()
                    for each in self.quantities
                ]
            )
        return np.concatenate(results, axis=1)

    def _rates(self, rate: Rate, states: Array, tables: Array) -> Array:
        at = np.array(self.at)
        times = np.tile(self.plan.years.start + 0.5 + at, len(tables))
        drivers, later, earlier = (
            tables.take(at + lag, axis=1, mode="clip").reshape(len(times), -1) for lag in (0, 1, -1)
        )
        points = Points(times, states.reshape(-1, len(times)).T, drivers)
        drift = (later - earlier) / 2
        drift[:, self.plan.layout.stepped] = 0
        return values_at(self._unsolved, rate, points, drift).reshape(len(tables), -1)

    @cached_property
    def _unsolved(self) -> Solution:
        """The equations alone, which serve at the points of other runs."""
        problem = self.plan.problem(self.solver)
        with quietly():
            system = problem.checked_system()
        return Solution(system, problem.layout, problem.timeline, Trajectory([], []), np.empty(0))

    @cached_property
    def _slots(self) -> list[int]:
        return [self.plan.layout.drivers[name].start for name in self.drivers]

    def _annual(self, drivers: Array) -> Array:
        annual = self.plan.annual.copy()
        annual[:, self._slots] = drivers.T
        return annual


def name_of(quantity: Quantity) -> str:
    return f"{quantity.variable}_rate" if isinstance(quantity, Rate) else quantity


def _fails_without(reason: str) -> RunError:
    return RunError(
        f"This method runs the model with some or all of the emissions taken out, and that fails. "
        f"{reason}"
    )
