"""One plan, run again and again with other parameters."""

import dataclasses
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from earthsys._ensembles.batch import Batch, Failures
from earthsys._ensembles.execution import Execution
from earthsys._ensembles.job import Job, batch_for
from earthsys._models.members import Column, Members
from earthsys._names.arrays import Array, Indices
from earthsys._solving.simulation import Plan
from earthsys._solving.solver import COMPILED, Solver

# Below this many runs, the chunks and workers of an ensemble cost more than they save.
_WORTH_SHARING = 128
_WORTH_A_THREAD = 60_000  # runs times years times states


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
        if tables is not None or len(values) < _WORTH_SHARING:
            failures = self._run_few(batch, table_of, values, out)
        else:
            variants = np.arange(len(batch.tables))
            job, failures = Job((batch,), np.zeros_like(variants), variants, count), {}
            for _, _, found in Execution(self._threads, progress=False).chunks(job, values, 0, out):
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

    def _run_few(self, batch: Batch, table_of: Indices, values: Array, out: Array) -> Failures:
        """A step of a calibration's chains is one small batch, so each core takes a piece of it."""
        if batch.solver.method != COMPILED:
            return batch.run(table_of, values, out)
        from earthsys._compiled.vector_math import LANES

        vectors = math.ceil(len(values) / LANES)
        work = len(values) * len(batch.years) * len(batch.layout.state_names)
        most = min(vectors, work // _WORTH_A_THREAD)
        if most < 2 or (count := min(most, self._cores)) < 2:
            return batch.run(table_of, values, out)
        edges = [LANES * (vectors * n // count) for n in range(count + 1)]

        def run(piece: slice) -> Failures:
            found = batch.run(table_of[piece], values[piece], out[:, piece])
            return {piece.start + run: why for run, why in found.items()}

        first, *others = map(slice, edges, edges[1:])
        with ThreadPoolExecutor(len(others)) as pool:
            elsewhere = pool.map(run, others)
            return {run: why for found in (run(first), *elsewhere) for run, why in found.items()}

    @cached_property
    def _cores(self) -> int:
        import loky

        return int(self._threads or loky.cpu_count())
