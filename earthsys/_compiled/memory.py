"""Reads and writes vectors of runs, in ways that leave LLVM the fewest instructions to add."""

import functools
import struct
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir


def processor() -> tuple[str, str]:
    """Its name and its features."""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # some systems do not tell
        return "", ""


# Vectors wider than the registers gain nothing, and wait longer for their slowest run.
LANES = 8 if "+avx512f" in processor()[1] else 4
REALS = ir.VectorType(ir.DoubleType(), LANES)

Vector = Any  # llvmlite's values have no types

_HELD = 30  # instructions for which a value that was read stays in its register


class Memory:
    """Rows of vectors, in one function. A row that was not read just now is read again."""

    def __init__(self, builder: ir.IRBuilder, start: Any) -> None:
        self._builder, self._start = builder, start
        self._places: dict[tuple[int, Any], Any] = {}
        self._latest: dict[int, tuple[Vector, Any, int]] = {}

    def read(self, row: int) -> Vector:
        block = self._builder.block
        value, where, when = self._latest.get(row, (None, None, 0))
        if where is not block or len(block.instructions) - when > _HELD:
            value = self._builder.load(self._place(row), align=8)
        self._latest[row] = value, block, len(block.instructions)
        return value

    def write(self, row: int, value: Vector) -> None:
        """Nothing may read the row afterwards."""
        self._builder.store(value, self._place(row), align=8)

    def _place(self, row: int) -> Any:
        if (key := (row, self._builder.block)) not in self._places:
            self._places[key] = self._builder.gep(self._start, [ir.IntType(32)(row)])
        return self._places[key]


class Constants:
    """A module's numbers, as whole vectors in a table whose content LLVM cannot see.

    An instruction can then read its own number. LLVM would spend three more instructions on each.
    """

    def __init__(self, module: ir.Module) -> None:
        self._module = module
        self._address = ir.GlobalVariable(module, REALS.as_pointer(), "constants")
        self._places: dict[bytes, int] = {}

    def reader(self, builder: ir.IRBuilder) -> Callable[[bytes], Vector]:
        """For one function, from its start."""
        table = Memory(builder, builder.load(self._address))
        return lambda bits: table.read(self._places.setdefault(bits, len(self._places)))

    def finish(self) -> None:
        kind = ir.ArrayType(REALS, len(self._places))
        table = ir.GlobalVariable(self._module, kind, "numbers")
        table.linkage, table.global_constant, table.align = "private", True, 64
        table.initializer = ir.Constant(kind, [literal(bits) for bits in self._places])
        self._address.initializer = table.bitcast(REALS.as_pointer())


@functools.lru_cache(4096)
def literal(bits: bytes) -> Vector:
    """Kept, since writing one out as text is slow. The bits tell 0 from -0."""
    return ir.Constant(REALS, [*struct.unpack("<d", bits)] * LANES)


def with_every_load(module: ir.Module) -> str:
    """Its text, with volatile loads.

    LLVM would otherwise merge them and spill the values, and turn a choice between a row and a new
    value into a masked store, which is very slow on AMD's processors.
    """
    return str(module).replace(f"load {REALS},", f"load volatile {REALS},")
