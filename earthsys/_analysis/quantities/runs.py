"""One plan, run again and again with other parameters."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from earthsys._analysis.quantities.workers import Workers
from earthsys._compiled.helping import helped_by
from earthsys._ensembles.batch import Batch, Failures
from earthsys._ensembles.job import Job, batch_for
from earthsys._ensembles.sending import packed, unpacked
from earthsys._models.members import Column, Members
from earthsys._names.arrays import Array, Indices
from earthsys._solving.simulation import Plan
from earthsys._solving.solver import COMPILED, Solver

# Below this many runs, the chunks and workers of an ensemble cost more than they save.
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
        workers: Workers,
        annuals: Sequence[Array] | None = None,
    ) -> None:
        none = as_members(columns, np.empty((0, len(columns))))
        self.batch = batch_for(plan, annuals or [plan.annual], none, kept, plan.years, solver)
        self._workers, self._done = workers, 0
        self._packed: dict[Solver, bytes] = {}
        self._batches: dict[Solver | None, Batch] = {None: self.batch}

    @property
    def is_compiled(self) -> bool:
        return self.batch.solver.method == COMPILED

    def __call__(
        self, values: Array, solver: Solver | None = None, tables: Array | None = None
    ) -> tuple[Array, Failures]:
        """Each member on each table, as [slot, table, member, year]; and why any member failed.

        With `tables`, [member, knot, slot], each member runs on its own one instead.
        """
        batch, count = self._batch_for(solver), len(values)
        if tables is not None:
            own = dataclasses.replace(batch, tables=tables, has_table_each=True)
            batch = own.using(batch.assembly)
        table_of: Indices = np.arange(len(batch.tables))
        if tables is None:
            table_of = np.repeat(table_of, count)
            values = np.tile(values, (len(batch.tables), 1))
        out = np.empty((len(batch.slots), len(values), len(batch.at)))
        self._done += len(values)
        if batch.solver.method != COMPILED:
            failures = self._run_uncompiled(batch, table_of, values, out)
        elif tables is not None or len(values) < _WORTH_SHARING:
            with helped_by(self._workers.threads, self._workers.cores - 1):
                failures = batch.run(table_of, values, out)
        else:
            job, failures = _job(batch, count), {}
            for _, _, found in self._workers.execution.chunks(job, values, 0, out):
                failures |= found
        shaped = out.reshape(len(out), -1, count, len(batch.at))
        return shaped, {run % count: why for run, why in failures.items()}

    def _batch_for(self, solver: Solver | None) -> Batch:
        """Each is kept, with whatever it has worked out for all members."""
        if solver and solver not in self._batches:
            own = self.batch.solver  # unless that is compiled, only the other's tolerance applies
            slow = dataclasses.replace(own, rtol=min(own.rtol, solver.rtol))
            batch = dataclasses.replace(self.batch, solver=solver if self.is_compiled else slow)
            self._batches[solver] = batch.using(self.batch.assembly)
        return self._batches[solver]

    def _run_uncompiled(
        self, batch: Batch, table_of: Indices, values: Array, out: Array
    ) -> Failures:
        """In other processes, once there have been enough runs to repay starting them."""
        if self._done < _WORTH_SHARING or len(values) == 1 or self._workers.cores == 1:
            return batch.run(table_of, values, out)
        if batch.solver not in self._packed:
            self._packed[batch.solver] = packed(batch, _job(batch, 1).problem)
        data, pool = self._packed[batch.solver], self._workers.processes
        failures: Failures = {}
        pieces = np.array_split(np.arange(len(values)), min(len(values), 2 * self._workers.cores))
        # Not `map`: it cancels its futures on Ctrl-C, which loky's shutdown trips over.
        waiting = [pool.submit(_run_packed, data, table_of[x], values[x]) for x in pieces]
        for piece, future in zip(pieces, waiting, strict=True):
            out[:, piece], found = future.result()
            failures |= {int(piece[run]): why for run, why in found.items()}
        return failures


def _job(batch: Batch, members: int) -> Job:
    variants = np.arange(len(batch.tables))
    return Job((batch,), np.zeros_like(variants), variants, members)


def _run_packed(data: bytes, table_of: Indices, values: Array) -> tuple[Array, Failures]:
    batch: Batch = unpacked(data)
    out = np.empty((len(batch.slots), len(values), len(batch.at)))
    return out, batch.run(table_of, values, out)
