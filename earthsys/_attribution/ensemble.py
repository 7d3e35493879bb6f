"""An attribution for each member: all together where the method allows, or else one by one."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from earthsys._attribution.ledger import Ledgers
from earthsys._attribution.methods import BY_SLOPES, DEFAULT_METHOD, Outcome
from earthsys._attribution.probes import by_differences, probing
from earthsys._attribution.task import Task
from earthsys._ensembles.batch import Batch, Failures
from earthsys._ensembles.execution import Execution
from earthsys._ensembles.job import Job, batch_for, own_streams
from earthsys._ensembles.members import member_components
from earthsys._ensembles.ranges import value_of
from earthsys._models.members import Members
from earthsys._names.arrays import Array, Indices
from earthsys._solving.rest import Rest, emissions_at_rest
from earthsys._solving.simulation import Plan
from earthsys._solving.solver import COMPILED, Solver
from earthsys.errors import RunError, notify, quietly

if TYPE_CHECKING:
    from earthsys._attribution.many_worlds import Equations

FORWARDS = Solver(method=COMPILED, rtol=1e-5)
_AGREEMENT = 1e-3
# Each solver to try, with how well its totals must agree. A small total needs the tighter one.
_ATTEMPTS = [(replace(FORWARDS, rtol=1e-4), _AGREEMENT / 100), (FORWARDS, _AGREEMENT)]
_VALUES_AT_ONCE = 8_000_000


def for_members(
    task: Task, plan: Plan, members: Members, draws: Array, execution: Execution
) -> tuple[list[Outcome | str], Solver | None]:
    """A member that fails gives its reason in place of an outcome. Also gives the solver used."""
    if not task.quantities and not plan.assembly.obstacles:  # sums of emissions need no run
        batch = batch_for(plan, [plan.annual], members, [], plan.years, Solver())
        pairs = zip(_rests(task, plan, batch, members.values), draws, strict=True)
        return [task.for_member(*pair).completed(None) for pair in pairs], task.solver
    found: dict[int, Outcome | str] = {}
    job = _probed_job(task, plan, members) or _checked_job(task, plan, members)
    if job is not None:
        rests = _rests(task, plan, job.batches[0], members.values)
        rows = np.hstack([members.values, rests, draws])
        for runs, out, failures in execution.chunks(job, rows):
            for position, run in enumerate(runs):
                if run not in failures:
                    own = task.for_member(rests[run], draws[run])
                    found[run] = own.completed(job.outcome_in(out[:, position]))
    if left := [run for run in range(len(members)) if run not in found]:
        alone = _one_by_one(task, plan, members, draws, left, execution)
        found.update(zip(left, alone, strict=True))
    outcomes = [found[run] for run in range(len(members))]
    _report_failures(outcomes, members)
    return outcomes, task.solver if job is None else job.batches[0].solver


@dataclass(frozen=True)
class _JointJob(Job):
    """A run's slots are, for each quantity, its contributions, total, factor and other causes.

    Its row of parameters is followed by its emissions at rest, and by any draw of its emissions.
    """

    task: Task
    has_factor: bool

    def shape(self, runs: int) -> tuple[int, int, int]:
        task = self.task
        return len(task.quantities) * (task.ledger.size + 4), runs, len(task.at)

    def run(
        self, runs: range, parameters: Array, out: Array | None = None
    ) -> tuple[Array, Failures]:
        from earthsys._attribution.many_worlds import ManyWorlds

        task, failures = self.task, {}
        out = np.empty(self.shape(len(runs))) if out is None else out
        batch, asked = self.batches[0], range(len(task.quantities))
        read = sorted({*task.at, *task.baseline})
        ends = np.cumsum([len(batch.columns), len(task.ledger.variables)])
        values, rests, draws = np.hsplit(parameters, ends)
        for rows in self._groups(len(runs)):
            is_shared = not task.variation and (rests[rows] == rests[rows[0]]).all()
            distinct = rows[:1] if is_shared else rows
            ledgers = Ledgers(
                [task.for_member(rests[n], draws[n]).ledger for n in distinct], len(rows)
            )
            emitted, rest = ledgers.stacked("world"), ledgers.stacked("rest")
            noise = self.noise(batch, runs.start + rows)
            worlds = ManyWorlds(
                batch,
                self._equations(),
                values[rows],
                emitted,
                rest,
                asked,
                task.at,
                read,
                noise,
                batches=self._batches,
            )
            found = task.outcome_in(worlds, ledgers)
            factor = np.ones_like(found.total) if found.factor is None else found.factor
            parts: Any = found.contributions, found.total[:, None], factor[:, None], found.others
            out[:, rows] = np.hstack(parts).reshape(len(rows), -1, len(task.at)).swapaxes(0, 1)
            failures.update({runs[rows[member]]: "" for member in worlds.failed})
        return out, failures

    @cached_property
    def _batches(self) -> dict[object, Batch]:
        return {}

    def _groups(self, count: int) -> list[Indices]:
        """Members few enough to hold their runs, kernels and ledgers."""
        task, states, ledger = self.task, len(self.batches[0].slots), self.task.ledger
        asked = len(task.quantities) * len(task.at) + len(task.rebased) * len(task.baseline)
        each = asked * (ledger.world.size + ledger.size + states) + states * len(ledger.years)
        each += sum(rows.size for rows in ledger.rows) * bool(task.variation)
        size = _VALUES_AT_ONCE // each + 1
        return np.split(np.arange(count), range(size, count, size))

    def outcome_in(self, slots: Array) -> Outcome:
        table = slots.reshape(len(self.task.quantities), -1, len(self.task.at))
        factor = table[:, -3] if self.has_factor else None
        return Outcome(table[:, :-4], table[:, -4], factor, others=table[:, -2:])

    def _equations(self) -> "Equations":
        from earthsys._attribution.many_worlds import Equations

        batch, task = self.batches[0], self.task
        key = task.ledger.variables, tuple(task.quantities.values())
        system = batch.assembly.recorded_system(batch.layout)
        with system.lock:
            if key not in system.kernels:
                system.kernels[key] = Equations(batch, *key)
        equations: Equations = system.kernels[key]
        return equations


def _probed_job(task: Task, plan: Plan, members: Members) -> _JointJob | None:
    """The quick way to trust the job. Wherever it leaves a doubt, `_checked_job` decides."""
    if task.method not in (DEFAULT_METHOD, "marginal") or plan.layout.held:
        return None
    with quietly():
        if not _can_be_joint(task, plan, members):
            return None
    probes = probing(task)
    try:
        reference = by_differences(probes, plan)
    except RunError:
        return None
    # Where effects cancel, normalising them would magnify their errors.
    if (abs(reference.total).max(axis=1) < _gross(reference) / 4).any():
        return None
    job = _agreeing_job(probes, plan, members, reference)
    return job and replace(job, task=task, has_factor=task.method == DEFAULT_METHOD)


def _checked_job(task: Task, plan: Plan, members: Members) -> _JointJob | None:
    """Against the model's own attribution. The members are quiet, so that gives their notices."""
    try:
        reference = task.share_out(plan, Execution(progress=False), has_members=True)
    except RunError:
        return None
    if reference is None or not _can_be_joint(task, plan, members):
        return None
    if (job := _agreeing_job(task, plan, members, reference)) is None:
        notify(
            "The members are attributed one by one, which is slower, because treating them all at "
            "once is not accurate enough here."
        )
    return job


def _can_be_joint(task: Task, plan: Plan, members: Members) -> bool:
    if task.method not in BY_SLOPES or not plan.layout.states or not task.quantities:
        return False
    batch = batch_for(plan, [plan.annual], members, [], plan.years, task.solver or FORWARDS)
    return batch.solver.method == COMPILED and not batch.multiples


def _agreeing_job(task: Task, plan: Plan, members: Members, reference: Outcome) -> _JointJob | None:
    """None, unless it gives for the model's own parameters what the reference does."""
    own = [[value_of(column, plan.model.components) for column in members.columns]]
    draw = task.variation.neutral if task.variation else np.empty(0)
    row, gross = np.hstack([own, task.ledger.rest[:, :1].T, [draw]]), _gross(reference)
    kept, first = list(plan.layout.states), np.zeros(1, np.int64)
    for solver, agreement in [(task.solver, _AGREEMENT)] if task.solver else _ATTEMPTS:
        batch = batch_for(plan, [plan.annual], members, kept, plan.years, solver)
        job = _JointJob((batch,), first, first, len(members), task, reference.factor is not None)
        out, failures = job.run(range(1), row)
        found = job.outcome_in(out[:, 0])
        in_parts = abs(found.contributions - reference.contributions).sum(axis=1).max(axis=1)
        in_total = abs(found.total - reference.total).max(axis=1)
        agrees = (in_parts <= _AGREEMENT * gross) & (in_total <= agreement * gross)
        # Where the emissions have no effect, a total is the solver's own error.
        if not failures and (agrees | (gross == 0)).all():
            return replace(job, streams=own_streams(members))
    return None


def _gross(outcome: Outcome) -> Array:
    return np.asarray(abs(outcome.contributions).sum(axis=1).max(axis=1))


def _rests(task: Task, plan: Plan, batch: Batch, values: Array) -> Array:
    """Each member's emissions at rest, as [member, gas]."""
    rest = Rest(plan)
    parameters = batch.parameter_values(rest.layout, values)
    states = batch.initial_states(rest.layout, values)
    return rest.emissions(task.ledger.variables, parameters, states)


def _one_by_one(
    task: Task, plan: Plan, members: Members, draws: Array, rows: list[int], execution: Execution
) -> list[Outcome | str]:
    model, columns, streams = plan.model, members.columns, own_streams(members)
    scenario = plan.scenario
    years: dict[str, Any] = {"from_year": plan.years[0], "to_year": plan.years[-1]}
    years |= {"extend": plan.extend, "seed": plan.seed}
    alone = replace(execution, threads=1, client=None, progress=False)

    def for_member(row: Array) -> Outcome | str:
        values, draw = np.split(row[1:], [len(columns)])
        stream = 0 if streams is None else streams[int(row[0])]
        member = model.with_components(member_components(model.components, columns, values))
        try:
            with quietly():
                planned = Plan.of(member, scenario, **years).on_stream(stream)
                own = task.for_member(emissions_at_rest(planned, task.ledger.variables), draw)
                return own.completed(own.share_out(planned, alone))
        except RunError as error:
            return str(error)

    numbered = np.column_stack([rows, members.values[rows], draws[rows]])
    return execution.each(for_member, numbered, plan.problem(Solver()))


def _report_failures(outcomes: list[Outcome | str], members: Members) -> None:
    if failures := {n: why for n, why in enumerate(outcomes) if isinstance(why, str)}:
        first, why = next(iter(failures.items()))
        said = f"Member {members.labels[first]}: {why}"
        if len(failures) == len(members):
            raise RunError(f"Every member failed. {said}")
        share = math.ceil(100 * len(failures) / len(members))
        notify(f"{len(failures)} members ({share}%) failed, and are NaN. {said}")
