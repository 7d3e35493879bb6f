"""ECS, TCR and TCRE as `earthsys.diagnostics` defines them, for many members at once."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from earthsys import diagnostics
from earthsys._ensembles.members import Column, member_components
from earthsys._ensembles.ranges import value_of
from earthsys._models.declarations import Array
from earthsys._models.model import Model
from earthsys._quantities import idealised
from earthsys._quantities.runs import Runs
from earthsys._recording.flat import evaluate
from earthsys._solving.simulation import Plan
from earthsys._solving.solver import Solver
from earthsys.errors import RunError, quietly

_SPANS = 4.0 ** np.arange(22)  # in years
_SETTLED = 1e-9  # K
_AGREEMENT = 1e-3  # K
_NEUTRAL = 1e-8  # a growth rate, in 1/yr, that is no more than rounding
_BENDS = [0, 1, 2, 4, 7, 11, 16, 22, 30, 38, 46, 54, 60, 65, 68, 71, 74, 79]
_MOST_CORRECTIONS = 40


class Sensitivities:
    """Each method takes [member, column], and gives NaN for a member that has no such figure."""

    def __init__(
        self, model: Model, columns: Sequence[Column], solver: Solver, threads: int | None
    ) -> None:
        self._model, self._columns, self._solver, self._threads = model, columns, solver, threads
        self._own = np.array([[value_of(column, model.components) for column in columns]])

    def ecs(self, values: Array, _: Solver) -> Array:
        if self._settles_as_diagnosed:
            return self._by_settling(values)
        return self._one_by_one(diagnostics.ecs, values)

    def tcr(self, values: Array, solver: Solver) -> Array:
        rising, control = self._transient(values, solver)[0][0]
        return idealised.at_doubling(rising - control)

    def tcre(self, values: Array, solver: Solver) -> Array:
        if self._emitting is None:
            return self._one_by_one(diagnostics.tcre, values)
        warming, paths = self._transient(values, solver)[0]
        rising, control = (self._emitted(values, solver, *each) for each in enumerate(paths))
        found = 1000 * idealised.at_doubling(warming[0] - warming[1]) / (rising - control)
        lost = np.isnan(found) & np.isfinite(warming).all(axis=(0, 2))
        found[lost] = self._one_by_one(diagnostics.tcre, values[lost])
        return np.asarray(found)

    def _one_by_one(self, measure: Callable[[Model], float], values: Array) -> Array:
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
        return Runs(plans[0], self._columns, kept, self._solver, self._threads, annuals)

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
        """Ever longer steps of the implicit Euler method, with the calendar stopped."""
        batch, values = self._doubled.batch, np.tile(values, (2, 1))
        layout = batch.layout
        program = batch.assembly.recorded_system(layout).program
        upstream = batch.assembly.upstream_of(["temperature"], layout.drivers)
        moving = [slot for slot, name in enumerate(layout.state_names) if name in upstream]
        nodes = [program.variables[layout.variables["temperature"].start]]
        nodes += [program.derivatives[slot] for slot in moving]
        drivers = np.repeat(batch.tables[:, -1], len(values) // 2, axis=0) * batch._gains(values)
        leaves = {"driver": drivers.T, "parameter": batch.parameter_values(layout, values)}
        state, identity = batch.initial_states(layout, values), np.eye(len(moving))
        warming = np.full(len(values), np.inf)
        for span in _SPANS:
            nudges = 1e-6 * (1 + abs(state[moving]))
            trials = np.repeat(state[:, None], len(moving) + 1, axis=1)
            trials[moving, range(1, len(moving) + 1)] += nudges
            rows = evaluate(program.graph, nodes, time=batch.start + 0.5, state=trials, **leaves)
            table = np.array([np.broadcast_to(row, trials.shape[1:]) for row in rows])
            is_finite = np.isfinite(table).all(axis=(0, 1))
            table[..., ~is_finite] = 0
            jacobians = ((table[1:, 1:] - table[1:, :1]) / nudges).transpose(2, 0, 1)
            is_settled, warming = abs(table[0, 0] - warming) < _SETTLED, table[0, 0]
            if span > 1e6 and is_settled.all():
                break
            inverses = np.linalg.pinv(identity / span - jacobians)
            state[moving] += np.einsum("mij,jm->im", inverses, table[1:, 0])
        is_stable = (np.linalg.eigvals(jacobians).real < _NEUTRAL).all(axis=1)
        doubled, control = np.where(is_finite & is_settled & is_stable, warming, np.nan).reshape(
            2, -1
        )
        return np.asarray(doubled - control)

    @cached_property
    def _emitting(self) -> "_Emitting | None":
        model = idealised.opened(self._model)
        if not self._transient.is_compiled or any(
            column.role not in model.components for column in self._columns
        ):
            return None
        with quietly():
            plans = [
                Plan.of(model, idealised.emissions_for(model, growth), extend="hold")
                for growth in idealised.GROWTHS
            ]
        annuals = [plan.annual for plan in plans]
        runs = Runs(plans[0], self._columns, [idealised.CO2], self._solver, self._threads, annuals)
        return _Emitting(runs, self._own)

    def _emitted(self, values: Array, solver: Solver, table: int, paths: Array) -> Array:
        assert self._emitting is not None
        return self._emitting.cumulative(values, solver, table, paths)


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
