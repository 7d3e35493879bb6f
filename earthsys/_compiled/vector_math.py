"""Arithmetic on vectors of runs, as LLVM instructions.

The C library's exp and log take one number at a time, and would take most of a run's time. These
take a whole vector, and are within a few units of the last digit.
"""

import math
import struct
from collections.abc import Sequence
from typing import Any

from llvmlite import ir

LANES = 8
REALS = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(64), LANES)

# Adding this leaves a small whole number in the lowest bits of a float.
_ROUNDER = 1.5 * 2.0**52
_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_EXP_SERIES = [1 / math.factorial(n) for n in range(14)]
_ATANH_SERIES = [2 / (2 * n + 1) for n in range(10)]
_SMALLEST_NORMAL = 2.0**-1022

Vector = Any  # llvmlite's values have no types


class VectorMath:
    """Each method appends instructions to the builder, and returns their result."""

    def __init__(self, builder: ir.IRBuilder) -> None:
        self.builder = builder

    def constant(self, value: float) -> Vector:
        return ir.Constant(REALS, [value] * LANES)

    def add(self, a: Vector, b: Vector) -> Vector:
        return self.builder.fadd(a, b, flags=["contract"])

    def subtract(self, a: Vector, b: Vector) -> Vector:
        return self.builder.fsub(a, b, flags=["contract"])

    def multiply(self, a: Vector, b: Vector) -> Vector:
        return self.builder.fmul(a, b, flags=["contract"])

    def divide(self, a: Vector, b: Vector) -> Vector:
        return self.builder.fdiv(a, b)

    def negative(self, a: Vector) -> Vector:
        return self.builder.fneg(a)

    def sqrt(self, a: Vector) -> Vector:
        return self._call(f"llvm.sqrt.v{LANES}f64", a)

    def floor(self, a: Vector) -> Vector:
        return self._call(f"llvm.floor.v{LANES}f64", a)

    def sin(self, a: Vector) -> Vector:
        return self._call(f"llvm.sin.v{LANES}f64", a)

    def cos(self, a: Vector) -> Vector:
        return self._call(f"llvm.cos.v{LANES}f64", a)

    def arctan(self, a: Vector) -> Vector:
        for lane in map(ir.IntType(32), range(LANES)):
            one = self._call("atan", self.builder.extract_element(a, lane))
            a = self.builder.insert_element(a, one, lane)
        return a

    def exp(self, x: Vector) -> Vector:
        """e^x = 2^n e^r, with r within ln(2) / 2 of zero."""
        b, number = self.builder, self.constant
        shifted = self.add(self.multiply(x, number(1 / math.log(2))), number(_ROUNDER))
        n = b.fsub(shifted, number(_ROUNDER))
        r = self.subtract(x, self.multiply(n, number(_LN2_HIGH)))
        r = self.subtract(r, self.multiply(n, number(_LN2_LOW)))
        exponent = b.shl(b.add(b.bitcast(shifted, _BITS), _whole(1023)), _whole(52))
        result = self.multiply(self._series(_EXP_SERIES, r), b.bitcast(exponent, REALS))
        result = b.select(b.fcmp_ordered("<", x, number(-708.0)), number(0.0), result)
        return b.select(b.fcmp_ordered(">", x, number(709.0)), number(math.inf), result)

    def log(self, x: Vector) -> Vector:
        """ln x = n ln 2 + 2 atanh((m - 1) / (m + 1)), with m within a factor sqrt 2 of one."""
        b, number = self.builder, self.constant
        is_tiny = b.fcmp_ordered("<", x, number(_SMALLEST_NORMAL))
        bits = b.bitcast(b.select(is_tiny, self.multiply(x, number(2.0**54)), x), _BITS)
        exponent = b.ashr(b.sub(bits, _bits_of(0.5**0.5)), _whole(52))
        m = b.bitcast(b.sub(bits, b.shl(exponent, _whole(52))), REALS)
        offset = b.select(is_tiny, number(_ROUNDER + 54), number(_ROUNDER))
        n = b.fsub(b.bitcast(b.add(exponent, _bits_of(_ROUNDER)), REALS), offset)
        s = self.divide(self.subtract(m, number(1.0)), self.add(m, number(1.0)))
        result = self.multiply(s, self._series(_ATANH_SERIES, self.multiply(s, s)))
        result = self.add(self.multiply(n, number(math.log(2))), result)
        is_positive = b.fcmp_ordered(">", x, number(0.0))
        at_or_below_zero = b.select(
            b.fcmp_ordered("==", x, number(0.0)), number(-math.inf), number(math.nan)
        )
        result = b.select(b.fcmp_ordered("==", x, number(math.inf)), x, result)
        return b.select(is_positive, result, at_or_below_zero)

    def _series(self, coefficients: Sequence[float], x: Vector) -> Vector:
        """By Estrin's scheme, whose multiplications need not wait for each other."""
        terms = [self.constant(coefficient) for coefficient in coefficients]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            odd_one = terms[len(terms) // 2 * 2 :]
            terms = [*(self.add(low, self.multiply(high, x)) for low, high in pairs), *odd_one]
            x = self.multiply(x, x)
        return terms[0]

    def _call(self, name: str, argument: Vector) -> Vector:
        module = self.builder.module
        signature = ir.FunctionType(argument.type, [argument.type])
        function = module.globals.get(name) or ir.Function(module, signature, name)
        return self.builder.call(function, [argument])


def _whole(value: int) -> Vector:
    return ir.Constant(_BITS, [value] * LANES)


def _bits_of(value: float) -> Vector:
    return _whole(struct.unpack("<q", struct.pack("<d", value))[0])
