"""A model's compiled solver, for any values of its parameters and drivers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from earthsys._compiled import machine_code, native, stepping
from earthsys._compiled.vector_math import LANES
from earthsys._names.arrays import Array, Bounds, Indices
from earthsys._recording.adjoint import Adjoint
from earthsys._recording.flat import evaluate
from earthsys._recording.linker import Program
from earthsys._solving.solver import Solver, is_mid_year


class Kernel:
    """`kept` are the slots of the variables that it gives. `bounds` has those of every slot."""

    def __init__(
        self,
        program: Program | Adjoint,
        drivers: int,
        kept: Sequence[int],
        bounds: Sequence[Bounds],
    ) -> None:
        self._program = program
        self.stepper = stepping.Stepper(program, drivers, kept, bounds)
        self._addresses = machine_code.addresses(self.stepper.graph, self.stepper.functions)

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
        noise: tuple[Sequence[int], Array] | None = None,
    ) -> Array:
        """Fill `out`, [variable, run, year], and give each run's status, last time and doubt.

        The doubt is 1 if a switch may have chattered, and otherwise 0.
        Each parameter is one number, or one for each run. `initial` is [state, run]. A run's
        drivers are `tables[table_of[run], knot] * gains[run]`. Knot k goes in column `columns[k]`.
        `noise` is some slots of the drivers, and each run's own values there: [run, knot, slot].
        """
        stepper, runs = self.stepper, len(table_of)
        starts = np.zeros((stepper.rows, runs))
        starts[stepping.RTOL], starts[stepping.ATOL] = solver.rtol, solver.atol
        starts[stepping.MAX_STEP] = solver.max_step
        starts[stepping.MAX_TRIES] = solver.max_steps_per_year
        starts[stepper.first_state_row : stepper.first_state_row + len(initial)] = initial
        values = evaluate(self._program.graph, list(stepper.coefficients), parameter=parameters)
        for row, value in zip(stepper.coefficients.values(), values, strict=True):
            starts[row] = value
        outcomes = np.empty((runs, 3))
        variables, _, years = out.shape
        if not (out[0].flags.c_contiguous and out.flags.writeable and out.shape[1] == runs):
            raise ValueError("Each variable needs a block of its own, with a row for each run.")
        noise_slots, draws = noise or ((), np.empty(0))
        sizes = (
            stepper.rows,
            runs,
            len(knots),
            tables.shape[2],
            len(noise_slots),
            variables,
            years,
            out.strides[0] // 8,
        )
        drivers = tables, table_of, gains, np.array(noise_slots, np.int64), draws
        inputs = [np.ascontiguousarray(x) for x in (starts, knots, *drivers, columns)]
        functions = [self._addresses.get(k, 0) for k in ("begin", "step", "update", "resume")]
        # An adjoint starts from a result, which is from before that year's update.
        first_update = int(isinstance(self._program, Adjoint) or not is_mid_year(knots[0]))
        work = _aligned(stepper.rows)
        native.call("solve", *functions, first_update, *sizes, work, *inputs, out, outcomes)
        return outcomes


def _aligned(rows: int) -> Array:
    """A workspace whose vectors do not straddle the processor's cache lines."""
    spare = np.empty(rows * LANES + 8)
    skip = -spare.ctypes.data % 64 // 8
    return spare[skip : skip + rows * LANES].reshape(rows, LANES)
