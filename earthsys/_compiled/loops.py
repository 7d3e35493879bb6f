"""The loops that Numba compiles. They are the same for every model.

Each takes only sizes and flat arrays, so that its machine code can be called without Numba.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from earthsys._compiled.stepping import BUSY, DOUBT, ELAPSED, FIXED_ROWS, SPAN, START, STATUS, TRIES
from earthsys._compiled.vector_math import LANES


def _typed_call(_: Any, address: Any, workspace: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = ir.FunctionType(ir.VoidType(), [arguments[1].type]).as_pointer()
        builder.call(builder.inttoptr(arguments[0], pointer), [arguments[1]])

    return numba.void(address, workspace), write


_call: Any = intrinsic(_typed_call)  # calls the machine code at an address


def solve(
    begin: int,
    step: int,
    update: int,
    resume: int,
    first_update: int,
    rows: int,
    runs: int,
    knot_count: int,
    drivers: int,
    noises: int,
    variables: int,
    years: int,
    variable_stride: int,
    work: Any,
    starts: Any,
    knots: Any,
    tables: Any,
    table_of: Any,
    gains: Any,
    noise_slots: Any,
    noise: Any,
    columns: Any,
    out: Any,
    outcomes: Any,
) -> None:
    """Solve the runs, a vector of them at a time; see `Kernel.solve`."""
    slopes = FIXED_ROWS + drivers
    for first in range(0, runs, LANES):
        count = min(LANES, runs - first)
        for row in range(rows):
            for lane in range(LANES):
                work[row * LANES + lane] = starts[row * runs + first + min(lane, count - 1)]
        for knot in range(1, knot_count):
            span = knots[knot] - knots[knot - 1]
            if update and knot > first_update:
                for lane in range(LANES):
                    run = first + min(lane, count - 1)
                    at = (table_of[run] * knot_count + knot - 1) * drivers
                    for driver in range(drivers):
                        value = tables[at + driver] * gains[run * drivers + driver]
                        work[(FIXED_ROWS + driver) * LANES + lane] = value
                    for n in range(noises):
                        value = noise[(run * knot_count + knot - 1) * noises + n]
                        work[(FIXED_ROWS + noise_slots[n]) * LANES + lane] = value
                    if work[STATUS * LANES + lane] == 0:
                        work[START * LANES + lane] = knots[knot - 1]
                _call(update, work)
            for lane in range(LANES):
                run = first + min(lane, count - 1)
                at = (table_of[run] * knot_count + knot) * drivers
                for driver in range(drivers):
                    gain = gains[run * drivers + driver]
                    before, after = tables[at - drivers + driver], tables[at + driver]
                    work[(FIXED_ROWS + driver) * LANES + lane] = after * gain
                    work[(slopes + driver) * LANES + lane] = (after - before) * gain * (1 / span)
                for n in range(noises):
                    value = noise[(run * knot_count + knot) * noises + n]
                    work[(FIXED_ROWS + noise_slots[n]) * LANES + lane] = value
                if work[STATUS * LANES + lane] == 0:
                    work[START * LANES + lane], work[SPAN * LANES + lane] = knots[knot - 1], span
                    work[ELAPSED * LANES + lane], work[TRIES * LANES + lane] = 0, 0
            if knot == 1:
                _call(begin, work)
            elif resume:
                _call(resume, work)
            busy = 1.0
            while busy:
                _call(step, work)
                busy = 0.0
                for lane in range(LANES):
                    busy += work[BUSY * LANES + lane]
            for variable in range(variables if columns[knot] >= 0 else 0):
                at = variable * variable_stride + first * years + columns[knot]
                for lane in range(count):
                    out[at + lane * years] = work[(slopes + drivers + variable) * LANES + lane]
        for lane in range(count):
            at = 3 * (first + lane)
            outcomes[at] = work[STATUS * LANES + lane]
            outcomes[at + 1] = work[START * LANES + lane] + work[ELAPSED * LANES + lane]
            outcomes[at + 2] = work[DOUBT * LANES + lane]


def count_in_bins(
    runs: int,
    years: int,
    bins: int,
    values: Any,
    centres: Any,
    widths: Any,
    counts: Any,
    extremes: Any,
) -> None:
    """Add [run, year] to each year's histogram, whose bins are equal in x / (1 + |x|)."""
    for start in range(0, years, 8):  # a few histograms at a time stay in the processor's cache
        for run in range(runs):
            for year in range(start, min(start + 8, years)):
                value = values[run * years + year]
                if not np.isnan(value):
                    offset = value - centres[year]
                    share = (offset / (widths[year] + abs(offset)) + 1) / 2
                    counts[year * bins + min(int(share * bins), bins - 1)] += 1
                    extremes[2 * year] = min(extremes[2 * year], value)
                    extremes[2 * year + 1] = max(extremes[2 * year + 1], value)


def compiled(name: str, kinds: tuple[str, ...]) -> Any:
    """A loop as a C function. Each kind is `int`, or the type of an array's elements."""
    types = [numba.int64 if k == "int" else numba.types.CPointer(getattr(numba, k)) for k in kinds]
    return numba.cfunc(numba.void(*types), error_model="numpy")(globals()[name])
