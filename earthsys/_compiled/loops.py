"""The loops around a model's step, as LLVM instructions. They are the same for every model."""

import contextlib
import ctypes
import functools
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir

from earthsys._compiled import machine_code
from earthsys._compiled.helping import with_help
from earthsys._compiled.memory import LANES, REALS
from earthsys._compiled.vector_math import VectorMath
from earthsys._compiled.workspace import BUSY, FIXED_ROWS, KNOT
from earthsys._names.arrays import Array, Indices

_WHOLE, _REAL = ir.IntType(64), ir.DoubleType()
_CODE = ir.FunctionType(ir.VoidType(), [REALS.as_pointer()]).as_pointer()

FUNCTIONS = ("enter", "begin", "step", "update", "resume")
_ARGUMENTS = {
    **dict.fromkeys(FUNCTIONS, _CODE),
    **dict.fromkeys(["runs", "rows", "first", "stop", "first_update"], _WHOLE),
    **dict.fromkeys(["work_row_stride", "work_run_stride", "rows_after"], _WHOLE),
    **dict.fromkeys(["variables", "variable_stride", "run_stride", "source_count"], _WHOLE),
    **dict.fromkeys(["work", "vector", "after", "knots", "out"], _REAL.as_pointer()),
    **dict.fromkeys(["columns", "sources", "next_run", "is_cancelled"], _WHOLE.as_pointer()),
}
# A row of `sources` has these whole numbers. `places` has the address of each run's table, and
# `picks` a column of it and a row of the workspace for each of `count` values.
_PLACES, _KNOT_STRIDE, _PICKS, _COUNT = range(_SOURCE_WIDTH := 4)


def advance(**arguments: Any) -> None:
    """Take runs over the knots from `first` to before `stop`; see `Kernel.advance`.

    Each argument is a whole number, an address or an array, whose layout the caller answers for.
    Every thread that helps takes the next vector of runs, until none is left.
    """
    function, next_run = _function(), np.zeros(1, np.int64)

    def take_part(flag: Indices) -> None:
        own = {**arguments, "next_run": next_run, "is_cancelled": flag}
        own["vector"] = _aligned(arguments["rows"] * LANES)
        values = (own[name] for name in _ARGUMENTS)
        function(*(x.ctypes.data if isinstance(x, np.ndarray) else x for x in values))

    with_help(take_part, (arguments["runs"] - 1) // LANES)


def _aligned(size: int) -> Array:
    """An array whose vectors do not straddle the processor's cache lines."""
    spare = np.empty(size + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][:size]


@functools.cache
def _function() -> Callable[..., None]:
    address = machine_code.load("loops", ["advance"], _module)["advance"]
    types = [ctypes.c_int64 if kind == _WHOLE else ctypes.c_void_p for kind in _ARGUMENTS.values()]
    return ctypes.CFUNCTYPE(None, *types)(address)


def _module() -> Any:
    module = ir.Module()
    module.triple = llvm.get_process_triple()
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), _ARGUMENTS.values()), "advance")
    _Writer(function).write()
    return llvm.parse_assembly(str(module))


class _Writer:
    def __init__(self, function: ir.Function) -> None:
        self._builder = ir.IRBuilder(function.append_basic_block())
        self._given = SimpleNamespace(**dict(zip(_ARGUMENTS, function.args, strict=True)))

    def write(self) -> None:
        b, given = self._builder, self._given
        vector = b.bitcast(given.vector, REALS.as_pointer())
        with self._each_vector() as run:
            # The last vector is filled up with copies of the last run.
            last = b.sub(given.runs, _WHOLE(1))
            runs = [b.add(run, _WHOLE(lane)) for lane in range(LANES)]
            runs = [b.select(b.icmp_signed("<", each, last), each, last) for each in runs]
            befores = self._starts(given.work, runs, given.work_run_stride)
            with self._each(0, given.rows) as row:
                place = b.mul(row, given.work_row_stride)
                b.store(self._gathered(befores, place), b.gep(vector, [row]), align=8)
            outs = self._starts(given.out, runs, given.run_stride)
            with self._each(given.first, given.stop) as knot:
                flag = b.load_atomic(given.is_cancelled, "monotonic", align=8)
                with b.if_then(b.icmp_signed("!=", flag, _WHOLE(0))):
                    b.ret_void()
                self._to_knot(vector, runs, knot)
                column = self._read(given.columns, knot)
                is_kept = b.icmp_signed(">=", column, _WHOLE(0))
                with b.if_then(is_kept), self._each(0, given.variables) as variable:
                    place = b.add(b.mul(variable, given.variable_stride), column)
                    self._scatter(b.add(variable, _WHOLE(FIXED_ROWS)), outs, place)
            afters = self._starts(given.after, runs, given.rows_after)
            with self._each(0, given.rows_after) as row:
                self._scatter(row, afters, row)
        b.ret_void()

    def _to_knot(self, work: Any, runs: list[Any], knot: Any) -> None:
        b, given = self._builder, self._given
        jumps = b.icmp_unsigned("!=", given.update, _CODE(None))
        with b.if_then(b.and_(jumps, b.icmp_signed(">", knot, given.first_update))):
            b.call(given.update, [work])
        b.store(self._spread(self._read(given.knots, knot)), b.gep(work, [_WHOLE(KNOT)]), align=8)
        with self._each(0, given.source_count) as number:
            self._load(
                b.gep(given.sources, [b.mul(number, _WHOLE(_SOURCE_WIDTH))]), work, runs, knot
            )
        b.call(given.enter, [work])
        with b.if_then(b.icmp_signed("==", knot, _WHOLE(1))):
            b.call(given.begin, [work])
        with b.if_then(b.and_(jumps, b.icmp_signed(">", knot, _WHOLE(1)))):
            b.call(given.resume, [work])
        again, done = b.append_basic_block(), b.append_basic_block()
        b.cbranch(b.icmp_signed(">", knot, _WHOLE(0)), again, done)
        b.position_at_end(again)
        b.call(given.step, [work])
        b.cbranch(VectorMath(b).is_any(b.load(b.gep(work, [_WHOLE(BUSY)]), align=8)), again, done)
        b.position_at_end(done)

    def _load(self, source: Any, work: Any, runs: list[Any], knot: Any) -> None:
        b = self._builder
        places, picks = (
            b.inttoptr(self._read(source, field), _WHOLE.as_pointer())
            for field in (_PLACES, _PICKS)
        )
        offset = b.mul(knot, self._read(source, _KNOT_STRIDE))
        starts = [b.add(self._read(places, run), offset) for run in runs]
        tables = [b.inttoptr(start, _REAL.as_pointer()) for start in starts]
        is_one = functools.reduce(b.and_, (b.icmp_signed("==", x, starts[0]) for x in starts[1:]))
        with b.if_else(is_one) as branches:
            for branch, read in zip(branches, (tables[:1], tables), strict=True):
                with branch, self._each(0, b.shl(self._read(source, _COUNT), _WHOLE(1)), 2) as pick:
                    column, row = self._read(picks, pick), self._read(picks, b.add(pick, _WHOLE(1)))
                    b.store(self._gathered(read, column), b.gep(work, [row]), align=8)

    def _starts(self, array: Any, runs: list[Any], stride: Any) -> list[Any]:
        return [self._builder.gep(array, [self._builder.mul(run, stride)]) for run in runs]

    def _gathered(self, arrays: list[Any], place: Any) -> Any:
        """From an array for each lane, or one for all."""
        vector = self._spread(self._read(arrays[0], place))
        for lane, array in enumerate(arrays[1:], 1):
            vector = self._builder.insert_element(vector, self._read(array, place), _WHOLE(lane))
        return vector

    def _scatter(self, row: Any, arrays: list[Any], place: Any) -> None:
        b = self._builder
        numbers = b.gep(self._given.vector, [b.mul(row, _WHOLE(LANES))])
        for lane, array in enumerate(arrays):
            b.store(self._read(numbers, lane), b.gep(array, [place]))

    @contextlib.contextmanager
    def _each_vector(self) -> Iterator[Any]:
        """The first run of each that no other thread has taken."""
        b = self._builder
        test, body, end = (b.append_basic_block() for _ in range(3))
        b.branch(test)
        b.position_at_end(test)
        run = b.atomic_rmw("add", self._given.next_run, _WHOLE(LANES), "monotonic")
        b.cbranch(b.icmp_signed("<", run, self._given.runs), body, end)
        b.position_at_end(body)
        yield run
        b.branch(test)
        b.position_at_end(end)

    @contextlib.contextmanager
    def _each(self, start: Any, stop: Any, step: int = 1) -> Iterator[Any]:
        b = self._builder
        before, (test, body, end) = b.block, (b.append_basic_block() for _ in range(3))
        b.branch(test)
        b.position_at_end(test)
        counter = b.phi(_WHOLE)
        counter.add_incoming(_WHOLE(start) if isinstance(start, int) else start, before)
        b.cbranch(b.icmp_signed("<", counter, stop), body, end)
        b.position_at_end(body)
        yield counter
        counter.add_incoming(b.add(counter, _WHOLE(step)), b.block)
        b.branch(test)
        b.position_at_end(end)

    def _read(self, array: Any, index: Any) -> Any:
        index = _WHOLE(index) if isinstance(index, int) else index
        return self._builder.load(self._builder.gep(array, [index]))

    def _spread(self, number: Any) -> Any:
        first = self._builder.insert_element(REALS(ir.Undefined), number, _WHOLE(0))
        return self._builder.shuffle_vector(
            first, first, ir.VectorType(ir.IntType(32), LANES)(None)
        )
