"""Arithmetic on vectors of runs, as LLVM instructions.

The C library's exp and log take one number at a time, and would take most of a run's time. These
take a whole vector, and are within ten units of the last digit.

No instruction allows LLVM to contract it with another, since each processor would then round in
its own way. A product and a sum are fused only where `multiply_add` asks for it.
"""

import functools
import math
import struct
from collections.abc import Sequence
from typing import Any

from llvmlite import ir

from earthsys._compiled.memory import LANES, REALS, Constants, Vector, literal
from earthsys._recording.tables import Table

_BITS = ir.VectorType(ir.IntType(64), LANES)

# Adding this leaves a small whole number in the lowest bits of a float.
_ROUNDER = 1.5 * 2.0**52
_BIAS = 1023  # of a float's exponent
_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_EXP_SERIES = [1 / math.factorial(n) for n in range(13)]
_ATANH_SERIES = [2 / (2 * n + 1) for n in range(9)]
_SMALLEST_NORMAL = 2.0**-1022


class VectorMath:
    """Each method appends instructions to the builder, and returns their result."""

    def __init__(self, builder: ir.IRBuilder, constants: Constants | None = None) -> None:
        self.builder = builder
        self._read = constants.reader(builder) if constants else literal

    def constant(self, value: float) -> Vector:
        bits = struct.pack("<d", value)
        return self._read(bits) if any(bits) else literal(bits)

    def add(self, a: Vector, b: Vector) -> Vector:
        return self.builder.fadd(a, b)

    def subtract(self, a: Vector, b: Vector) -> Vector:
        return self.builder.fsub(a, b)

    def multiply(self, a: Vector, b: Vector) -> Vector:
        return self.builder.fmul(a, b)

    rounded_multiply = multiply

    def multiply_add(self, a: Vector, b: Vector, c: Vector) -> Vector:
        return self._call(f"llvm.fmuladd.v{LANES}f64", a, b, c)

    def chain(self, a: Vector, b: Vector) -> Vector:
        zeros = (self.builder.fcmp_ordered("==", x, self.constant(0.0)) for x in (a, b))
        return self.builder.select(
            self.builder.or_(*zeros), self.constant(0.0), self.multiply(a, b)
        )

    def absolute(self, a: Vector) -> Vector:
        return self._call(f"llvm.fabs.v{LANES}f64", a)

    def copysign(self, size: Vector, sign: Vector) -> Vector:
        return self._call(f"llvm.copysign.v{LANES}f64", size, sign)

    def divide(self, a: Vector, b: Vector) -> Vector:
        return self.builder.fdiv(a, b)

    def negative(self, a: Vector) -> Vector:
        return self.builder.fneg(a)

    def sqrt(self, a: Vector) -> Vector:
        return self._call(f"llvm.sqrt.v{LANES}f64", a)

    def rough_inverse_eighth_root(self, a: Vector) -> Vector:
        """Up to 7% too large, and near zero for NaN. A float's bits are nearly its logarithm."""
        eighth = self.builder.lshr(self.builder.bitcast(a, _BITS), _whole(3))
        return self.builder.bitcast(
            self.builder.sub(self._bits(_bits_of(1.0) // 8 * 9), eighth), REALS
        )

    def floor(self, a: Vector) -> Vector:
        return self._call(f"llvm.floor.v{LANES}f64", a)

    def sin(self, a: Vector) -> Vector:
        return self._call(f"llvm.sin.v{LANES}f64", a)

    def cos(self, a: Vector) -> Vector:
        return self._call(f"llvm.cos.v{LANES}f64", a)

    def tan(self, a: Vector) -> Vector:
        return self._from_library("tan", a)

    def arctan(self, a: Vector) -> Vector:
        return self._from_library("atan", a)

    def arcsin(self, a: Vector) -> Vector:
        return self._from_library("asin", a)

    def arccos(self, a: Vector) -> Vector:
        return self._from_library("acos", a)

    def arcsinh(self, a: Vector) -> Vector:
        return self._from_library("asinh", a)

    def arctan2(self, a: Vector, b: Vector) -> Vector:
        return self._from_library("atan2", a, b)

    def cbrt(self, a: Vector) -> Vector:
        return self._from_library("cbrt", a)

    def erf(self, a: Vector) -> Vector:
        return self._from_library("erf", a)

    def erfc(self, a: Vector) -> Vector:
        return self._from_library("erfc", a)

    def fmod(self, a: Vector, b: Vector) -> Vector:
        return self._from_library("fmod", a, b)

    def search(self, table: Table, x: Vector) -> Vector:
        """By halving, with no branch. It counts the numbers that x is not below."""
        b = self.builder
        first, size = _whole(0), len(table.array)
        while size > 1:
            middle = b.add(first, _whole(size // 2))
            is_below = b.fcmp_ordered("<", x, self._gather(table, middle))
            first, size = b.select(is_below, first, middle), size - size // 2
        is_below = b.fcmp_ordered("<", x, self._gather(table, first))
        return b.sitofp(b.select(is_below, first, b.add(first, _whole(1))), REALS)

    step_search = search

    def entry(self, table: Table, index: Vector) -> Vector:
        return self._gather(table, self.builder.fptosi(index, _BITS))

    def is_any(self, flags: Vector) -> Any:
        """Whether any lane is above zero."""
        b = self.builder
        lanes = b.bitcast(b.fcmp_ordered(">", flags, self.constant(0.0)), ir.IntType(LANES))
        return b.icmp_unsigned("!=", lanes, ir.IntType(LANES)(0))

    def _gather(self, table: Table, indices: Vector) -> Vector:
        b, name = self.builder, repr(table)
        if (data := b.module.globals.get(name)) is None:
            kind = ir.ArrayType(ir.DoubleType(), len(table.array))
            data = ir.GlobalVariable(b.module, kind, name)
            data.linkage, data.global_constant = "private", True
            data.initializer = ir.Constant(kind, table.numbers)
        result = self.constant(0.0)
        for lane in map(ir.IntType(32), range(LANES)):
            place = b.gep(data, [ir.IntType(32)(0), b.extract_element(indices, lane)])
            result = b.insert_element(result, b.load(place), lane)
        return result

    def power(self, a: Vector, b: Vector) -> Vector:
        return self._from_library("pow", a, b)

    def log2(self, a: Vector) -> Vector:
        return self._from_library("log2", a)

    def log10(self, a: Vector) -> Vector:
        return self._from_library("log10", a)

    def exp(self, x: Vector) -> Vector:
        r, halves = self._reduced(x)
        return functools.reduce(self.multiply, halves, self._series(_EXP_SERIES, r))

    def expm1(self, x: Vector) -> Vector:
        """2^n (e^r - 1) + (2^n - 1), with both terms halved so that neither overflows first."""
        r, (first, second) = self._reduced(x)
        power = self.multiply(self.multiply(first, self.constant(0.5)), second)
        rest = self.multiply(r, self._series(_EXP_SERIES[1:], r))
        half = self.multiply_add(power, rest, self.subtract(power, self.constant(0.5)))
        return self.copysign(self.add(half, half), x)

    def _reduced(self, x: Vector) -> tuple[Vector, list[Vector]]:
        """e^x = 2^n e^r, with r within ln(2) / 2 of zero.

        2^n comes as two factors, since it may itself be too large or small for a float.
        """
        b, number = self.builder, self.constant
        # Beyond these the result is zero or infinite.
        x = b.select(b.fcmp_ordered("<", x, low := number(-746.0)), low, x)
        x = b.select(b.fcmp_ordered(">", x, high := number(710.0)), high, x)
        shifted = self.multiply_add(x, number(1 / math.log(2)), number(_ROUNDER + 2 * _BIAS))
        n = b.fsub(shifted, number(_ROUNDER + 2 * _BIAS))
        r = self.multiply_add(n, number(-_LN2_LOW), self.multiply_add(n, number(-_LN2_HIGH), x))
        half = b.bitcast(self.multiply_add(n, number(0.5), number(_ROUNDER + _BIAS)), _BITS)
        exponents = half, b.sub(b.bitcast(shifted, _BITS), half)
        return r, [b.bitcast(b.shl(exponent, _whole(52)), REALS) for exponent in exponents]

    def log(self, x: Vector) -> Vector:
        """ln x = n ln 2 + 2 atanh((m - 1) / (m + 1)), with m within a factor sqrt 2 of one."""
        b, number = self.builder, self.constant
        is_tiny = b.fcmp_ordered("<", x, number(_SMALLEST_NORMAL))
        normal = b.select(is_tiny, self.multiply(x, number(2.0**54)), x)
        # This carries into the exponent from a mantissa of sqrt 2 up.
        bits = b.add(b.bitcast(normal, _BITS), self._bits(_bits_of(1.0) - _bits_of(0.5**0.5)))
        m = b.add(b.and_(bits, self._bits(2**52 - 1)), self._bits(_bits_of(0.5**0.5)))
        m = b.bitcast(m, REALS)
        n = b.bitcast(b.add(b.lshr(bits, _whole(52)), self._bits(_bits_of(_ROUNDER))), REALS)
        n = b.fsub(
            b.fsub(n, number(_ROUNDER + _BIAS)), b.select(is_tiny, number(54.0), number(0.0))
        )
        # m is finite for any x. So n can carry the special cases, while the series is under way.
        n = b.select(b.fcmp_ordered("==", x, number(0.0)), number(-math.inf), n)
        n = b.select(b.fcmp_ordered("==", x, number(math.inf)), x, n)
        is_undefined = b.sext(b.fcmp_unordered("<", x, number(0.0)), _BITS)  # all ones are NaN
        n = b.bitcast(b.or_(b.bitcast(n, _BITS), is_undefined), REALS)
        s = self.divide(self.subtract(m, number(1.0)), self.add(m, number(1.0)))
        series = self._series(_ATANH_SERIES, self.multiply(s, s))
        return self.multiply_add(s, series, self.multiply(n, number(math.log(2))))

    def _series(self, coefficients: Sequence[float], x: Vector) -> Vector:
        """The odd and even terms go side by side. The first comes last, to be rounded only once."""
        square = self.multiply(x, x)
        odd, even = (self._horner(coefficients[first::2], square) for first in (1, 2))
        rest = self.multiply_add(even, x, odd)
        return self.multiply_add(rest, x, self.constant(coefficients[0]))

    def _horner(self, coefficients: Sequence[float], x: Vector) -> Vector:
        result = self.constant(coefficients[-1])
        for coefficient in coefficients[-2::-1]:
            result = self.multiply_add(result, x, self.constant(coefficient))
        return result

    def _bits(self, value: int) -> Vector:
        return self.builder.bitcast(self._read(struct.pack("<q", value)), _BITS)

    def _from_library(self, name: str, *arguments: Vector) -> Vector:
        """The C library's function, one lane at a time."""
        result = arguments[0]
        for lane in map(ir.IntType(32), range(LANES)):
            one = self._call(name, *(self.builder.extract_element(x, lane) for x in arguments))
            result = self.builder.insert_element(result, one, lane)
        return result

    def _call(self, name: str, *arguments: Vector) -> Vector:
        module = self.builder.module
        signature = ir.FunctionType(arguments[0].type, [x.type for x in arguments])
        function = module.globals.get(name) or ir.Function(module, signature, name)
        return self.builder.call(function, arguments)


@functools.cache
def _whole(value: int) -> Vector:
    return ir.Constant(_BITS, [value] * LANES)


def _bits_of(value: float) -> int:
    return int(struct.unpack("<q", struct.pack("<d", value))[0])
