"""One plan, run again and again with other parameters."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from earthsys._ensembles.batch import Failures
from earthsys._ensembles.execution import Execution
from earthsys._ensembles.job import Job, batch_for
from earthsys._models.members import Column, Members
from earthsys._names.arrays import Array, Indices
from earthsys._solving.simulation import Plan
from earthsys._solving.solver import COMPILED, Solver

# Below this many runs, starting threads or processes costs more than it saves.
_WORTH_SHARING = 128


def as_members(columns: Sequence[Column], values: Array) -> Members:
    return Members(tuple(columns), values, np.arange(len(values), dtype=np.int32))


class Runs:
    """`annuals` are tables of the drivers; by default, the plan's own."""

    def __init__(
        self,
        plan: Plan,
        columns: Sequence[Column],
        kept: Sequence[str],
        solver: Solver,
        threads: int | None,
        annuals: Sequence[Array] | None = None,
    ) -> None:
        none = as_members(columns, np.empty((0, len(columns))))
        self.batch = batch_for(plan, annuals or [plan.annual], none, kept, plan.years, solver)
        self._threads = threads

    @property
    def is_compiled(self) -> bool:
        return self.batch.solver.method == COMPILED

    def __call__(
        self, values: Array, solver: Solver | None = None, tables: Array | None = None
    ) -> tuple[Array, Failures]:
        """Each member on each table, as [slot, table, member, year]; and why any member failed.

        With `tables`, [member, knot, slot], each member runs on its own one instead.
        """
        batch, count = self.batch, len(values)
        if solver and not self.is_compiled:  # only its tolerance applies
            solver = dataclasses.replace(batch.solver, rtol=min(batch.solver.rtol, solver.rtol))
        changes = {"solver": solver, "tables": tables}
        if given := {name: x for name, x in changes.items() if x is not None}:
            batch = dataclasses.replace(batch, **given).using(batch.assembly)  # type: ignore[arg-type]
        table_of: Indices = np.arange(len(batch.tables))
        if tables is None:
            table_of = np.repeat(table_of, count)
            values = np.tile(values, (len(batch.tables), 1))
        out = np.empty((len(batch.slots), len(values), len(batch.at)))
        if tables is not None or len(values) < _WORTH_SHARING:
            failures = batch.run(table_of, values, out)
        else:
            variants = np.arange(len(batch.tables))
            job, failures = Job((batch,), np.zeros_like(variants), variants, count), {}
            for _, _, found in Execution(self._threads, progress=False).chunks(job, values, 0, out):
                failures |= found
        shaped = out.reshape(len(out), -1, count, len(batch.at))
        return shaped, {run % count: why for run, why in failures.items()}
