"""ECS, TCR and TCRE as `earthsys.diagnostics` defines them, for many members at once."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from earthsys._analysis import diagnostics, idealised
from earthsys._analysis.quantities.runs import Runs
from earthsys._analysis.quantities.workers import Workers
from earthsys._ensembles.batch import Batch
from earthsys._ensembles.members import member_components
from earthsys._ensembles.ranges import value_of
from earthsys._models.definition import Definition
from earthsys._models.members import Column
from earthsys._names.arrays import Array
from earthsys._recording.flat import evaluate
from earthsys._solving.simulation import Plan
from earthsys._solving.solver import Solver
from earthsys.errors import RunError, quietly

_SPANS = 4.0 ** np.arange(-1, 22)  # in years
_SETTLED = 1e-9  # K
_AGREEMENT = 1e-3  # K
_NEUTRAL = 1e-8  # a growth rate, in 1/yr, that is no more than rounding
_BENDS = [0, 1, 2, 4, 7, 11, 16, 22, 30, 38, 46, 54, 60, 65, 68, 71, 74, 79]
_MOST_CORRECTIONS = 40


class Metrics:
    """Each method takes [member, column], and gives NaN for a member that has no such figure."""

    def __init__(
        self, model: Definition, columns: Sequence[Column], solver: Solver, workers: Workers
    ) -> None:
        self._model, self._columns, self._solver, self._workers = model, columns, solver, workers
        self._own = np.array([[value_of(column, model.components) for column in columns]])

    def ecs(self, values: Array, _: Solver) -> Array:
        if self._settles_as_diagnosed:
            return self._by_settling(values)
        return self._one_by_one(diagnostics.ecs, values)

    def tcr(self, values: Array, solver: Solver) -> Array:
        rising, control = self._transient(values, solver)[0][0]
        return idealised.at_doubling(rising - control)

    def tcre(self, values: Array, solver: Solver) -> Array:
        if not self.emits_as_diagnosed:
            return self._one_by_one(diagnostics.tcre, values)
        found = self._by_emitting(values, solver)
        found[np.isnan(found)] = self._one_by_one(diagnostics.tcre, values[np.isnan(found)])
        return found

    def _one_by_one(self, measure: Callable[[Definition], float], values: Array) -> Array:
        found = np.full(len(values), np.nan)
        for row, own in enumerate(values):
            components = member_components(self._model.components, self._columns, own)
            try:
                found[row] = measure(self._model.with_components(components))
            except RunError:
                continue
        return found

    def _runs(self, paths: Sequence[Array]) -> Runs:
        plans = [idealised.plan_for(self._model, path) for path in paths]
        kept, annuals = ["temperature", idealised.CO2], [plan.annual for plan in plans]
        return Runs(plans[0], self._columns, kept, self._solver, self._workers, annuals)

    @cached_property
    def _transient(self) -> Runs:
        return self._runs([idealised.compounding(growth) for growth in idealised.GROWTHS])

    @cached_property
    def _doubled(self) -> Runs:
        return self._runs([np.full(1, 2.0), np.ones(1)])

    @cached_property
    def _settles_as_diagnosed(self) -> bool:
        """Long implicit steps could leap to another equilibrium than the one that a run reaches."""
        if not self._doubled.is_compiled:
            return False
        return bool(
            abs(self._by_settling(self._own)[0] - diagnostics.ecs(self._model)) < _AGREEMENT
        )

    def _by_settling(self, values: Array) -> Array:
        doubled, control = _equilibria(self._doubled.batch, values)
        return np.asarray(doubled - control)

    @cached_property
    def emits_as_diagnosed(self) -> bool:
        """It does not where emitting CO2 has other effects too, such as making ozone."""
        if idealised.opened(self._model) is not self._model or not self._transient.is_compiled:
            return False
        own = self._by_emitting(self._own, self._solver)[0]
        return bool(abs(own - diagnostics.tcre(self._model)) < _AGREEMENT)

    def _by_emitting(self, values: Array, solver: Solver) -> Array:
        warming, paths = self._transient(values, solver)[0]
        rising, control = (self._emitting.cumulative(values, solver, *x) for x in enumerate(paths))
        return np.asarray(
            1000 * idealised.at_doubling(warming[0] - warming[1]) / (rising - control)
        )

    @cached_property
    def _emitting(self) -> "_Emitting":
        model = idealised.without_noise(self._model)
        with quietly():
            plans = [
                Plan.of(model, idealised.emissions_for(model, growth), extend="hold")
                for growth in idealised.GROWTHS
            ]
        annuals = [plan.annual for plan in plans]
        runs = Runs(plans[0], self._columns, [idealised.CO2], self._solver, self._workers, annuals)
        return _Emitting(runs, self._own)


def _equilibria(batch: Batch, values: Array) -> Array:
    """As [table, member], by ever longer steps of implicit Euler, with the calendar stopped."""
    layout, tables = batch.layout, len(batch.tables)
    drivers = np.repeat(batch.tables[:, -1], len(values), axis=0)
    values = np.tile(values, (tables, 1))
    program = batch.assembly.recorded_system(layout).program
    upstream = batch.assembly.upstream_of(["temperature"], layout.drivers)
    slots = np.flatnonzero([name in upstream for name in layout.state_names])
    nodes = [program.variables[layout.variables["temperature"].start]]
    nodes += [program.yearly_change(slot) for slot in slots.tolist()]
    leaves = {
        "time": batch.start + 0.5,
        "driver": (drivers * batch.gains(values)).T,
        "parameter": batch.parameter_values(layout, values),
    }
    state, warming = batch.initial_states(layout, values), np.full(len(values), np.inf)
    # Most states, such as those of the minor gases, never stir, and need no slopes.
    has_stirred = np.zeros(len(slots), dtype=bool)
    for span in _SPANS:
        moving = slots[has_stirred]
        nudges = 1e-6 * (1 + abs(state[moving]))
        trials = np.repeat(state[:, None], len(moving) + 1, axis=1)
        trials[moving, np.arange(len(moving)) + 1] += nudges
        rows = evaluate(program.graph, nodes, state=trials, **leaves)
        table = np.array([np.broadcast_to(row, trials.shape[1:]) for row in rows])
        is_finite = np.isfinite(table).all(axis=(0, 1))
        table[..., ~is_finite] = 0
        rates, is_stirring = table[1:][has_stirred], table[1:].any(axis=(1, 2))
        jacobians = ((rates[:, 1:] - rates[:, :1]) / nudges).transpose(2, 0, 1)
        is_settled, warming = abs(table[0, 0] - warming) < _SETTLED, table[0, 0]
        is_settled &= not (is_stirring & ~has_stirred).any()
        if span > 1e6 and is_settled.all():
            break
        has_stirred |= is_stirring
        inverses = np.linalg.pinv(np.eye(len(moving)) / span - jacobians)
        state[moving] += np.einsum("mij,jm->im", inverses, rates[:, 0])
    is_stable = (np.linalg.eigvals(jacobians).real < _NEUTRAL).all(axis=1)
    return np.where(is_finite & is_settled & is_stable, warming, np.nan).reshape(tables, -1)


class _Emitting:
    """Corrects the model's own emissions, by its own response, until each member follows a path.

    The correction bends only in some years, since free annual values would be a sawtooth.
    """

    def __init__(self, runs: Runs, own: Array) -> None:
        self._runs, self._slot = runs, runs.batch.layout.drivers["co2_emissions"].start
        years = np.arange(len(runs.batch.years))
        shapes = np.array([np.interp(years, _BENDS, row) for row in np.eye(len(_BENDS))])
        trials = np.vstack([np.zeros(len(years)), 0.01 * shapes])
        levels, _ = self._run(np.repeat(own, len(trials), axis=0), None, 0, trials)
        self._correction = np.linalg.pinv((levels[1:] - levels[0]) / 0.01) @ shapes

    def cumulative(self, values: Array, solver: Solver, table: int, paths: Array) -> Array:
        added, found = np.zeros_like(paths), np.full(len(values), np.nan)
        busy = np.arange(len(values))
        for _ in range(_MOST_CORRECTIONS):
            levels, emissions = self._run(values[busy], solver, table, added[busy])
            change = 0.8 * (paths[busy] - levels) @ self._correction
            added[busy] += change
            size = abs(np.cumsum(change, axis=1)).max(axis=1)
            is_done = size < 1e-4  # Gt C
            found[busy[is_done]] = idealised.emitted_by_doubling(emissions + change)[is_done]
            if not len(busy := busy[~is_done & np.isfinite(size)]):
                break
        return found

    def _run(
        self, values: Array, solver: Solver | None, table: int, added: Array
    ) -> tuple[Array, Array]:
        tables = np.repeat(self._runs.batch.tables[table][None], len(values), axis=0)
        tables[:, :, self._slot] += np.hstack([added[:, :1], added])
        return self._runs(values, solver, tables)[0][0, 0], tables[:, 1:, self._slot]
