"""All the runs of an ensemble, numbered so that any stretch of them can be done alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from earthsys._ensembles.baseline import Baseline, Subtraction
from earthsys._ensembles.batch import Batch, Failures, Noise
from earthsys._models.members import Members
from earthsys._names.arrays import Array, Indices
from earthsys._scenarios.series import TIMES_REST, Series
from earthsys._solving.drivers import Timeline
from earthsys._solving.noise import streams_of
from earthsys._solving.problem import Problem, obstacle_to_recording
from earthsys._solving.simulation import Plan
from earthsys._solving.solver import COMPILED, Solver, for_solve_ivp
from earthsys.errors import notify


@dataclass(frozen=True)
class Job:
    """Run r is member `r % members` on variant `r // members`: a table of one of the batches.

    `streams` has each member's stream of noise, unless all share that of the tables. A job that
    `shares_history` must always be given the same parameters for a member.
    """

    batches: tuple[Batch, ...]
    batch_of: Indices
    table_of: Indices
    members: int
    streams: Indices | None = field(default=None, kw_only=True)
    subtraction: Subtraction | None = field(default=None, kw_only=True)
    shares_history: bool = field(default=False, kw_only=True)

    @classmethod
    def of(
        cls,
        plans: Sequence[Plan],
        members: Members,
        kept: Sequence[str],
        years: Sequence[int],
        solver: Solver,
        baseline: Baseline | None = None,
    ) -> "Job":
        subtraction = baseline.for_chunks(plans[0], kept, years) if baseline else None
        years = baseline.years_with(years) if baseline else years
        groups: dict[object, list[int]] = {}
        for number, plan in enumerate(plans):
            key = (
                tuple(plan.assembly.wiring.components),
                tuple(plan.layout.drivers),
                plan.years,
                _multiples(plan),
                plan.draws,
            )
            groups.setdefault(key, []).append(number)
        batch_of, table_of = np.empty((2, len(plans)), dtype=np.int64)
        batches: list[Batch] = []
        for numbers in groups.values():
            batch_of[numbers], table_of[numbers] = len(batches), range(len(numbers))
            annuals = [plans[number].annual for number in numbers]
            batches.append(batch_for(plans[numbers[0]], annuals, members, kept, years, solver))
        return cls(
            tuple(batches),
            batch_of,
            table_of,
            len(members),
            streams=own_streams(members),
            subtraction=subtraction,
            shares_history=True,
        )

    def __len__(self) -> int:
        return len(self.batch_of) * self.members

    @property
    def problem(self) -> Problem:
        """The first variant with the model's own parameters, on which its equations are probed."""
        batch = self.batches[0]
        table = batch.tables[0]
        timeline = Timeline(batch.years, table[1:], batch.start, table[0], batch.layout.stepped)
        initial = batch.layout.state_at_rest() if batch.restart is None else batch.restart
        return Problem(batch.assembly, batch.layout, timeline, initial, for_solve_ivp(batch.solver))

    @property
    def is_compiled(self) -> bool:
        return all(batch.solver.method == COMPILED for batch in self.batches)

    def shape(self, runs: int) -> tuple[int, int, int]:
        years = self.subtraction.kept if self.subtraction else self.batches[0].at
        return len(self.batches[0].slots), runs, len(years)

    @property
    def baseline_per_run(self) -> int:
        """How many values each run needs until its baseline is taken off."""
        return len(self.batches[0].slots) * len(self.batches[0].at) if self.subtraction else 0

    @property
    def noise_per_run(self) -> int:
        """How many draws each run needs while it is under way."""
        drawing = [] if self.streams is None else self.batches
        return max((len(x.layout.stepped) * (len(x.years) + 1) for x in drawing), default=0)

    def noise(self, batch: Batch, runs: Indices) -> Noise:
        return batch.noise(None if self.streams is None else self.streams[runs % self.members])

    def run(
        self, runs: range, parameters: Array, out: Array | None = None
    ) -> tuple[Array, Failures]:
        """`parameters` has a row for each of these runs. The values are [slot, run, year]."""
        out = np.empty(self.shape(len(runs))) if out is None else out
        values = np.empty((*out.shape[:2], len(self.batches[0].at))) if self.subtraction else out
        variants = np.arange(runs.start, runs.stop) // self.members
        failures = {}
        edges = [0, *(np.flatnonzero(np.diff(self.batch_of[variants])) + 1).tolist(), len(runs)]
        for part in map(slice, edges, edges[1:]):
            batch = self.batches[self.batch_of[variants[part.start]]]
            numbers = runs.start + np.arange(part.start, part.stop)
            noise, tables = self.noise(batch, numbers), self.table_of[variants[part]]
            members = numbers % self.members if self.shares_history else None
            found = batch.run(tables, parameters[part], values[:, part], noise, members)
            failures.update({runs[part.start + run]: why for run, why in found.items()})
        if self.subtraction:
            self.subtraction.apply(values, out)
        return out, failures


def own_streams(members: Members) -> Indices | None:
    return streams_of(members.labels) if members.has_own_noise else None


def batch_for(
    plan: Plan,
    annuals: Sequence[Array] | Array,
    members: Members,
    kept: Sequence[str],
    years: Sequence[int],
    solver: Solver,
) -> Batch:
    """The plan, on each of these tables of its drivers."""
    problem = plan.problem(solver)
    tables = np.empty((len(annuals), len(plan.years) + 1, plan.annual.shape[1]))
    for table, annual in zip(tables, annuals, strict=True):
        table[1:] = np.reshape(annual, plan.annual.shape)
        table[0] = plan.at_start(table[1:])
    if solver.method == COMPILED and (reason := obstacle_to_recording(problem, "compile")):
        notify(f"This model runs uncompiled, on all cores, which is slower, because {reason}.")
        solver = Solver(max_step=solver.max_step, max_steps_per_year=solver.max_steps_per_year)
    return Batch(
        components=plan.assembly.wiring.components,
        prescribed=tuple(plan.layout.drivers),
        years=plan.years,
        start=float(problem.timeline.knots[0]),
        tables=tables,
        multiples=_multiples(plan),
        restart=problem.initial if plan.restart else None,
        columns=members.columns,
        kept=tuple(kept),
        at=np.array(years, dtype=np.int64) - plan.years.start + 1,
        solver=solver,
        draws=plan.draws,
    ).using(plan.assembly, plan.layout)


def _multiples(plan: Plan) -> tuple[str, ...]:
    given = {**plan.scenario, **plan.model.prescribed}
    return tuple(
        name
        for name in plan.layout.drivers
        if isinstance(series := given.get(name), Series) and series.unit == TIMES_REST
    )
