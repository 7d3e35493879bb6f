"""A compiled solver for one part of a model, for any values of its parameters and drivers."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from earthsys._compiled import loops, machine_code, workspace
from earthsys._compiled.parts import Part
from earthsys._compiled.stepping import Stepper
from earthsys._names.arrays import Array, Indices
from earthsys._recording.adjoint import Adjoint
from earthsys._recording.flat import evaluate
from earthsys._solving.solver import Solver, is_mid_year

Noise = tuple[Sequence[int], Array] | None
"""Some slots of the drivers, and each run's own values there, as [run, knot, slot]."""


class Source(NamedTuple):
    """Run r reads `tables[table_of[r], knot]`. `rows` has the workspace's row for some columns."""

    tables: Array
    table_of: Indices
    rows: dict[int, int]


class Kernel:
    """A workspace is [row, run], and holds all that carries a run from one knot to the next."""

    def __init__(self, part: Part, *, is_hot: bool = True) -> None:
        self.part, self.stepper = part, Stepper(part, is_hot=is_hot)
        self._addresses = machine_code.addresses(
            self.stepper.graph, self.stepper.functions, is_hot=is_hot
        )

    def solve(
        self,
        parameters: Sequence[Any],
        initial: Array,
        knots: Array,
        tables: Array,
        table_of: Indices,
        gains: Array,
        columns: Indices,
        solver: Solver,
        out: Array,
    ) -> Array:
        """Do whole runs, by the next three methods, and give their `outcomes`."""
        work = self.workspace(parameters, initial, gains, solver)
        return outcomes(self.advance(work, knots, self.drivers(tables, table_of), columns, out))

    def workspace(
        self,
        parameters: Sequence[Any],
        initial: Array,
        gains: Array,
        solver: Solver,
        seeds: Iterable[Array] = (),
    ) -> Array:
        """Each parameter is one number, or one for each run. `initial` is [slot, run].

        `gains` is [run, slot], and multiplies the drivers. `seeds` is the modes' first guess.
        """
        stepper = self.stepper
        common = np.zeros(stepper.rows)
        own: dict[int, Array] = {}
        common[workspace.RTOL], common[workspace.ATOL] = solver.rtol, solver.atol
        common[workspace.MAX_STEP] = solver.max_step
        common[workspace.MAX_TRIES] = solver.max_steps_per_year
        for rows, guess in zip(stepper.seed_rows, seeds, strict=True):
            common[rows] = guess
        values = evaluate(stepper.source, list(stepper.coefficients), parameter=parameters)
        for row, value in zip(stepper.coefficients.values(), values, strict=True):
            (own if getattr(value, "ndim", 0) else common)[row] = value
        work = np.tile(common, (len(gains), 1)).T  # compiled code reads one run's rows at a time
        work[stepper.state_rows] = initial[list(self.part.states)]
        work[stepper.gain_rows] = gains.T[list(stepper.driver_rows)]
        for row, value in own.items():
            work[row] = value
        return work

    def drivers(self, tables: Array, table_of: Indices, noise: Noise = None) -> list[Source]:
        rows = self.stepper.driver_rows
        sources = [Source(tables, table_of, rows)]
        if noise:
            own = {column: rows[slot] for column, slot in enumerate(noise[0]) if slot in rows}
            sources.append(Source(noise[1], np.arange(len(table_of)), own))
        return sources

    def advance(
        self,
        work: Array,
        knots: Array,
        sources: Sequence[Source],
        columns: Indices,
        out: Array,
        within: range | None = None,
    ) -> Array:
        """The workspace after all the knots, or those `within` a range that goes on from it.

        It fills `out`, which is [output, run, year]. Knot k goes in column `columns[k]`, unless
        that is negative. The first knot is only the start, and cannot be kept. After the last,
        the workspace has only its fixed rows.
        """
        rows, runs = work.shape
        within = range(len(knots)) if within is None else within
        if not within:  # scenarios may agree to the end
            return work
        is_laid_out = out.dtype == float and (out.strides[2] == 8 or out.shape[2] < 2)
        if out.size and not (is_laid_out and out.flags.writeable):
            raise ValueError("Each run needs its years side by side.")
        if out.shape[:2] != (len(self.part.outputs), runs) or columns.max() >= out.shape[2]:
            raise ValueError("The result needs a row for each output and run.")
        if rows != self.stepper.rows or work.dtype != float:
            raise ValueError("The workspace is not this kernel's.")
        after = np.empty((runs, rows if within.stop < len(knots) else workspace.FIXED_ROWS))
        described = [_described(source, runs) for source in sources]
        # An adjoint starts from a result, which is from before that year's update.
        is_late = isinstance(self.part.program, Adjoint) or not is_mid_year(knots[0])
        loops.advance(
            **{name: self._addresses.get(name, 0) for name in loops.FUNCTIONS},
            runs=runs,
            rows=rows,
            first=within.start,
            stop=within.stop,
            first_update=int(is_late),
            variables=len(out),
            variable_stride=out.strides[0] // 8,
            run_stride=out.strides[1] // 8,
            source_count=len(sources),
            work=work,
            work_row_stride=work.strides[0] // 8,
            work_run_stride=work.strides[1] // 8,
            after=after,
            rows_after=after.shape[1],
            knots=np.ascontiguousarray(knots, float),
            out=out,
            columns=np.append(-1, columns[1:]).astype(np.int64),
            sources=np.array([fields for fields, _ in described], np.int64),
            kept_alive=described,
        )
        return after.T


def outcomes(work: Array) -> Array:
    """Each run's status, its last time, and 1 if a switch may have chattered in it."""
    time = work[workspace.START] + work[workspace.ELAPSED]
    return np.column_stack([work[workspace.STATUS], time, work[workspace.DOUBT]])


def _described(source: Source, runs: int) -> tuple[list[int], object]:
    """The numbers by which the loops find a source, and the arrays that must outlive the call."""
    tables = np.ascontiguousarray(source.tables, float)
    places = (
        tables.ctypes.data + source.table_of[np.arange(runs)].astype(np.int64) * tables.strides[0]
    )
    picks = np.array(list(source.rows.items()), np.int64)
    fields = [places.ctypes.data, tables.strides[1], picks.ctypes.data, len(picks)]
    return fields, (tables, places, picks)
