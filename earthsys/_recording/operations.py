"""The primitive operations: each as a NumPy function, as source text, and differentiated."""

import importlib
import math
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Operation(NamedTuple):
    function: Callable[..., Any]
    source: str
    # The partial derivatives by each argument, given the result and the arguments.
    slopes: Callable[..., tuple[Any, ...]] | None = None


def _comparison(function: Callable[..., Any], sign: str) -> Operation:
    return Operation(lambda a, b: function(a, b) * 1.0, f"1.0 if {{0}} {sign} {{1}} else 0.0")


def _chain(a: Any, b: Any) -> Any:
    product = np.multiply(a, b)
    return np.where((a == 0) | (b == 0), 0.0, product) if np.isnan(product).any() else product


def _special(name: str) -> Callable[..., Any]:
    return lambda a: getattr(importlib.import_module("scipy.special"), name)(a)


def _bell(a: Any) -> Any:
    return 2 / math.sqrt(math.pi) * np.exp(-a * a)


_SEARCH = Operation(
    lambda table, x: np.searchsorted(table.array, x, "right") * 1.0, "bisect({0}.numbers, {1})"
)
_LARGEST_EXPONENT = math.log(sys.float_info.max)

OPERATIONS = {
    "add": Operation(np.add, "{0} + {1}", lambda z, a, b: (1.0, 1.0)),
    "subtract": Operation(np.subtract, "{0} - {1}", lambda z, a, b: (1.0, -1.0)),
    "multiply": Operation(np.multiply, "{0} * {1}", lambda z, a, b: (b, a)),
    # The chain rule's product, in which zero times infinity is zero.
    "chain": Operation(_chain, "{0} * {1} if {0} and {1} else 0.0", lambda z, a, b: (b, a)),
    "divide": Operation(np.divide, "{0} / {1}", lambda z, a, b: (1 / b, -z / b)),
    "power": Operation(
        np.power,
        "math.pow({0}, {1})",
        lambda z, a, b: (
            np.where(b == 0, 0.0, b * a ** (b - 1)),
            np.where(z == 0, 0.0, z * np.log(a)),
        ),
    ),
    "negative": Operation(np.negative, "-{0}", lambda z, a: (-1.0,)),
    "absolute": Operation(np.absolute, "abs({0})", lambda z, a: (np.where(a < 0, -1.0, 1.0),)),
    "sqrt": Operation(np.sqrt, "math.sqrt({0})", lambda z, a: (0.5 / z,)),
    # A steep logistic overflows in most years, and an exception each time would be slow.
    "exp": Operation(
        np.exp, f"math.inf if {{0}} > {_LARGEST_EXPONENT} else math.exp({{0}})", lambda z, a: (z,)
    ),
    "expm1": Operation(np.expm1, "math.expm1({0})", lambda z, a: (z + 1,)),
    "log": Operation(np.log, "math.log({0})", lambda z, a: (1 / a,)),
    "log1p": Operation(np.log1p, "math.log1p({0})", lambda z, a: (1 / (1 + a),)),
    "log2": Operation(np.log2, "math.log2({0})", lambda z, a: (1 / (a * math.log(2)),)),
    "log10": Operation(np.log10, "math.log10({0})", lambda z, a: (1 / (a * math.log(10)),)),
    "sin": Operation(np.sin, "math.sin({0})", lambda z, a: (np.cos(a),)),
    "cos": Operation(np.cos, "math.cos({0})", lambda z, a: (-np.sin(a),)),
    "tan": Operation(np.tan, "math.tan({0})", lambda z, a: (1 + z * z,)),
    "sinh": Operation(np.sinh, "math.sinh({0})", lambda z, a: (np.cosh(a),)),
    "cosh": Operation(np.cosh, "math.cosh({0})", lambda z, a: (np.sinh(a),)),
    "tanh": Operation(np.tanh, "math.tanh({0})", lambda z, a: (1 - z * z,)),
    "arctan": Operation(np.arctan, "math.atan({0})", lambda z, a: (1 / (1 + a * a),)),
    "arcsin": Operation(np.arcsin, "math.asin({0})", lambda z, a: (1 / np.sqrt(1 - a * a),)),
    "arccos": Operation(np.arccos, "math.acos({0})", lambda z, a: (-1 / np.sqrt(1 - a * a),)),
    "arcsinh": Operation(np.arcsinh, "math.asinh({0})", lambda z, a: (1 / np.cosh(z),)),
    "arctan2": Operation(
        np.arctan2,
        "math.atan2({0}, {1})",
        lambda z, a, b: (b / (a * a + b * b), -a / (a * a + b * b)),
    ),
    "cbrt": Operation(np.cbrt, "math.cbrt({0})", lambda z, a: (1 / (3 * z * z),)),
    "erf": Operation(_special("erf"), "math.erf({0})", lambda z, a: (_bell(a),)),
    "erfc": Operation(_special("erfc"), "math.erfc({0})", lambda z, a: (-_bell(a),)),
    "fmod": Operation(np.fmod, "math.fmod({0}, {1})", lambda z, a, b: (1.0, (z - a) / b)),
    "floor": Operation(np.floor, "{0} // 1.0 if math.isfinite({0}) else {0}"),
    "less": _comparison(np.less, "<"),
    "less_equal": _comparison(np.less_equal, "<="),
    "equal": _comparison(np.equal, "=="),
    "where": Operation(np.where, "{1} if {0} else {2}"),
    # A `where` inside a function that is known to be continuous, such as np.maximum.
    "kink": Operation(np.where, "{1} if {0} else {2}"),
    # How many of a table's numbers are at most x. A `step_search` serves a function that jumps.
    "search": _SEARCH,
    "step_search": _SEARCH,
    "entry": Operation(lambda table, i: table.array[np.intp(i)], "{0}.numbers[int({1})]"),
    "root": Operation(lambda residual, *x: residual.root_of_arrays(*x), "{0}.root({rest})"),
}
