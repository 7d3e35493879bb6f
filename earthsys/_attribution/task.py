"""What an attribution asks of a model, which is the same for every member."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from earthsys._attribution import kernels
from earthsys._attribution.indicators import Indicator, cumulative_kernel
from earthsys._attribution.ledger import Ledger, Ledgers
from earthsys._attribution.methods import BY_RUNS, METHODS, Outcome, solo_after_history
from earthsys._attribution.uncertainty import Variation
from earthsys._attribution.world import Comparison, World
from earthsys._ensembles.execution import Execution
from earthsys._names.arrays import Array
from earthsys._solving.jumps import Jumps, points_of
from earthsys._solving.simulation import Plan
from earthsys._solving.slopes import Quantity
from earthsys._solving.solver import Solver, as_solver
from earthsys.errors import listing, notify


@dataclass(frozen=True)
class Task:
    """With no `solver`, one model gets `solve_ivp` and members the compiled one.

    The indicators that take a baseline are measured from their mean over the years `baseline`.
    Like `at`, those are given by position.
    """

    ledger: Ledger
    indicators: Sequence[Indicator]
    at: Sequence[int]
    method: str
    keep_history: bool
    solver: Solver | None
    baseline: Sequence[int] = ()
    variation: Variation | None = None

    @cached_property
    def quantities(self) -> dict[int, Quantity]:
        """The indicators that need the model, by their place among all."""
        return {n: x.quantity for n, x in enumerate(self.indicators) if x.quantity}

    @cached_property
    def rebased(self) -> list[int]:
        """Among the quantities, the places of those that are measured from the baseline."""
        own = (self.indicators[n] for n in self.quantities)
        return [n for n, each in enumerate(own) if each.takes_baseline and self.baseline]

    def for_member(self, at_rest: Array, draw: Array) -> "Task":
        """A member's emissions at rest may be its own, and so may its emitters' emissions."""
        ledger = self.ledger.measured_from(at_rest)
        if self.variation:
            ledger = self.variation.applied(ledger, draw)
        return self if ledger is self.ledger else replace(self, ledger=ledger)

    def share_out(
        self, plan: Plan, execution: Execution, *, has_members: bool = False
    ) -> Outcome | None:
        """Of the quantities, if there are any."""
        if not (asked := list(self.quantities.values())):
            return None
        solver, ledger = as_solver(self.solver), self.ledger
        if self.variation:
            annual = plan.annual.copy()
            annual[:, [plan.layout.drivers[k].start for k in ledger.variables]] = ledger.world.T
            plan = replace(plan, annual=annual)
        world = World(plan, ledger.variables, ledger.rest, asked, self.at, solver, execution)
        if plan.layout.held and self.method not in BY_RUNS:
            self._report_jumps(world, has_members)
        # For members it is only the check on their shares, which needs no run for other causes.
        return self.outcome_in(world, ledger, with_others=not has_members)

    def outcome_in(
        self, world: Comparison[Any], ledger: Ledger | Ledgers, *, with_others: bool = True
    ) -> Outcome:
        """Of the quantities of one model, or of those of each member in turn."""
        method: Any = solo_after_history if self.keep_history else METHODS[self.method].share_out
        found: Outcome = replace(
            method(world, ledger), others=world.others if with_others else None
        )
        if not self.rebased:
            return found
        early = world.only(self.rebased, self.baseline)
        before = replace(method(early, ledger), others=early.others if with_others else None)
        rows = np.arange(len(found.total)).reshape(-1, len(self.quantities))[:, self.rebased]
        changed = {}
        for name in ("contributions", "total", "curves", "others"):
            if getattr(found, name) is not None:
                changed[name] = getattr(found, name).copy()
                changed[name][rows.ravel()] -= getattr(before, name).mean(axis=-1, keepdims=True)
        return replace(found, **changed)

    def _report_jumps(self, world: World, has_members: bool) -> None:
        """Members may cross a threshold that the model's own parameters do not."""
        goals = [x if isinstance(x, str) else x.variable for x in world.quantities]
        jumps = Jumps(world.plan, world.drivers, goals)
        if not (possible := jumps.possible()):
            return
        ends = (points_of(run)[1 : max(self.at) + 2] for run in (world.with_all, world.with_none))
        if (crossed := jumps.between(*ends)) or has_members:
            notify(
                f"{jumps.described(crossed or possible, is_certain=bool(crossed))} The method "
                f"{self.method} uses derivatives, so it cannot tell whose emissions cause a jump. "
                f"These methods compare whole runs, and still work: {listing(BY_RUNS)}."
            )

    def completed(self, found: Outcome | None) -> Outcome:
        """With the sums of emissions, in the order of the indicators. Only the first has curves."""
        count, rows = len(self.indicators), list(self.quantities)
        contributions = np.empty((count, self.ledger.size, len(self.at)))
        total, factor, curves = np.empty((count, len(self.at))), None, None
        others = np.zeros((count, 2, len(self.at)))
        if found is not None:
            others[rows] = found.others
            contributions[rows], total[rows] = found.contributions, found.total
            if found.factor is not None:
                factor = np.ones_like(total)
                factor[rows] = found.factor
            if found.curves is not None and rows[0] == 0:
                curves = found.curves[:1]
        if sums := [n for n in range(count) if n not in rows]:
            contributions[sums], total[sums] = self._sums.contributions, self._sums.total
        return Outcome(contributions, total, factor, curves, others)

    @cached_property
    def _sums(self) -> Outcome:
        summed = [each for each in self.indicators if not each.quantity]
        kernel = cumulative_kernel(summed, self.at, len(self.ledger.years))
        return Outcome(self.ledger.weighed(kernel), kernels.applied(kernel, self.ledger.excess))
