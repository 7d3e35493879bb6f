"""Placeholders that stand in for numbers and record what NumPy does to them."""

import itertools
import math
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from earthsys._recording.graph import Graph
from earthsys._recording.operations import OPERATIONS


class NotRecordable(BaseException):
    """Not an Exception, so that an `except Exception` in a component cannot hide it."""


class KeptValue(BaseException):
    """A placeholder from an earlier recording has turned up in this one."""


class _Recorded:
    """Takes over NumPy's functions for a placeholder or an array of them."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__
        plain = [_unwrap(value) for value in inputs]
        out = options.pop("out", (None,))[0]
        if method != "__call__" or name == "matmul":
            if name not in ("add", "multiply", "matmul") or out is not None:
                raise NotRecordable(f"it calls {name}.{method}")
            return _wrap(getattr(ufunc, method)(*plain, **options))
        if options or (name not in _RULES and name not in OPERATIONS):
            raise NotRecordable(f"it calls {name}")
        result = _elementwise(name, *plain)
        if isinstance(out, np.ndarray):
            if out.dtype != object:
                raise NotRecordable("it stores a value in an array of plain numbers")
            out[...] = result
            return out
        return result  # `x += 1` on one number makes a new number, as it does for a float

    def __array_function__(
        self, function: Callable[..., Any], types: Any, args: Any, options: Any
    ) -> Any:
        if function in _FUNCTIONS:
            return _FUNCTIONS[function](*args, **options)
        if function not in _SAFE_ON_OBJECTS:
            raise NotRecordable(f"it calls np.{function.__name__}")
        return _wrap(function(*_unwrap(args), **{k: _unwrap(x) for k, x in options.items()}))


class Symbol(_Recorded, NDArrayOperatorsMixin):
    """One number. `is_truth` marks the result of a comparison, which is held as 0 or 1."""

    shape = ()
    ndim = 0

    def __init__(self, graph: Graph, number: int, *, is_truth: bool = False) -> None:
        self.graph = graph
        self.number = number
        self.is_truth = is_truth

    def __bool__(self) -> NoReturn:
        raise NotRecordable("it branches on a value; np.where and np.maximum do not")

    def __float__(self) -> NoReturn:
        raise NotRecordable("it needs a plain number, as `math` and SciPy do")

    __int__ = __index__ = __float__


class SymbolArray(_Recorded, np.ndarray):
    """A vector of placeholders."""


def number_of(value: Any, graph: Graph) -> int:
    """The node that holds a placeholder or a plain number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Symbol):
        if value.graph is not graph:
            raise KeptValue
        return value.number
    if not isinstance(value, int | float | np.floating | np.integer | np.bool_):
        raise NotRecordable(f"it works with a {type(value).__name__}")
    return graph.constant(float(value))


def read_only_array(symbols: list[Symbol]) -> SymbolArray:
    array = np.fromiter(symbols, dtype=object).view(SymbolArray)
    array.flags.writeable = False
    return array


def _unwrap(value: Any) -> Any:
    """The same placeholders in plain arrays, which NumPy handles without calling back here."""
    if isinstance(value, Symbol):
        return np.fromiter([value], dtype=object).reshape(())
    if isinstance(value, list | tuple):
        return type(value)(_unwrap(item) for item in value)
    return value.view(np.ndarray) if isinstance(value, SymbolArray) else value


def _wrap(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype == object:
        return value.view(SymbolArray) if value.ndim else value.item()
    return value


def _elementwise(name: str, *inputs: Any) -> Any:
    arrays = np.broadcast_arrays(*(np.asarray(_unwrap(value)) for value in inputs))
    elements = zip(*(array.flat for array in arrays), strict=True)
    results = np.fromiter((_apply(name, *values) for values in elements), dtype=object)
    return _wrap(results.reshape(arrays[0].shape))


def _apply(name: str, *values: Any) -> Any:
    values = tuple(_wrap(value) for value in values)
    graph = next((value.graph for value in values if isinstance(value, Symbol)), None)
    if graph is None:
        return np.asarray(getattr(np, "where" if name == "kink" else name)(*values))[()]
    symbols = [Symbol(graph, number_of(x, graph), is_truth=_is_truth(x)) for x in values]
    if name in _RULES:
        return _RULES[name](*symbols)
    return _primitive(name, *symbols)


def _primitive(name: str, *symbols: Symbol) -> Symbol:
    operands = symbols[1:] if name in ("where", "kink") else symbols
    all_truths = all(symbol.is_truth for symbol in operands)
    if all_truths and name in ("add", "subtract"):
        raise NotRecordable("it adds two comparisons, which NumPy reads as `or`")
    if name == "where" and not symbols[0].is_truth:  # so that every choice has its comparison
        return _primitive(name, symbols[0] == 0, symbols[2], symbols[1])
    graph = symbols[0].graph
    return Symbol(
        graph,
        graph.apply(name, *(symbol.number for symbol in symbols)),
        is_truth=name in ("less", "less_equal", "equal")
        or (all_truths and name in ("multiply", "where", "kink", "absolute")),
    )


def _is_truth(value: Any) -> bool:
    return value.is_truth if isinstance(value, Symbol) else isinstance(value, bool | np.bool_)


def _where(condition: Any, if_true: Any, if_false: Any) -> Any:
    return _elementwise("where", condition, if_true, if_false)


def _kink(condition: Any, if_true: Any, if_false: Any) -> Any:
    return _elementwise("kink", condition, if_true, if_false)


def _logaddexp(a: Any, b: Any) -> Any:
    # Equal infinities have no difference.
    gap = _kink(a - b == a - b, np.abs(a - b), 0.0)
    return np.maximum(a, b) + np.log1p(np.exp(-gap))


def _power(base: Symbol, exponent: Symbol) -> Any:
    value = base.graph.value_of(exponent.number)
    if value in (1, 2, 3, 4):
        return math.prod([base] * int(value or 1))
    return np.sqrt(base) if value == 0.5 else _primitive("power", base, exponent)


def _on_truths(rule: Callable[..., Any]) -> Callable[..., Any]:
    def checked(*symbols: Symbol) -> Any:
        if not all(symbol.is_truth for symbol in symbols):
            raise NotRecordable("it applies &, | or ~ to something other than a comparison")
        return rule(*symbols)

    return checked


def _clip(value: Any, low: Any = None, high: Any = None) -> Any:
    value = value if low is None else np.maximum(value, low)
    return value if high is None else np.minimum(value, high)


def _polyval(coefficients: Any, x: Any) -> Any:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    """By NumPy's own steps, so that it agrees for infinite, repeated and descending knots too."""
    if len(xp) > 64 or len(xp) != len(fp):
        raise NotRecordable("it interpolates in a long table; make the table an Input")
    is_plain = not any(isinstance(knot, Symbol) for knot in xp)
    if is_plain and not any(
        all(order(a, b) for a, b in itertools.pairwise(xp)) for order in (np.less_equal, np.greater)
    ):
        raise NotRecordable("it interpolates between knots that are not in order")
    inside = fp[-1]
    if len(xp) > 1:
        segment = [xp[-2], fp[-2], xp[-1], fp[-1]]
        for i in reversed(range(len(xp) - 2)):
            ends = zip((xp[i], fp[i], xp[i + 1], fp[i + 1]), segment, strict=True)
            segment = [_kink(x < xp[i + 1], own, later) for own, later in ends]
        x0, f0, x1, f1 = segment
        with np.errstate(all="ignore"):
            slope = np.divide(f1 - f0, x1 - x0)
            line, from_end = slope * (x - x0) + f0, slope * (x - x1) + f1
        level = _kink(f0 == f1, _kink(x == x, f0, x), from_end)
        otherwise = _kink(x == x0, f0, _kink(from_end == from_end, from_end, level))
        inside = _kink(x >= xp[-1], fp[-1], _kink(line == line, line, otherwise))
    # The line jumps where knots do not rise. This changes no value, but marks those switches.
    for low, high in itertools.pairwise(xp):
        if isinstance(rises := low < high, Symbol) or not rises:
            inside = _where(rises, inside, _where(x > high, inside, inside))
    inside = _kink(x < xp[0], fp[0], inside) if left is None else _where(x < xp[0], left, inside)
    return _kink(x > xp[-1], fp[-1], inside) if right is None else _where(x > xp[-1], right, inside)


# NumPy's ufuncs in terms of the primitives. `b == b` is false for NaN, which must pass through.
_RULES: dict[str, Callable[..., Any]] = {
    "power": _power,
    "positive": lambda a: a,
    "square": lambda a: a * a,
    "reciprocal": lambda a: 1 / a,
    "fabs": abs,
    "sign": lambda a: _where(a > 0, 1.0, _where(a < 0, -1.0, np.abs(a))),
    "maximum": lambda a, b: _kink(a < b, b, _kink(b == b, a, b)),
    "minimum": lambda a, b: _kink(b < a, b, _kink(b == b, a, b)),
    "clip": _clip,
    "heaviside": lambda a, at_zero: _where(a == 0, at_zero, (np.sign(a) + 1) / 2),
    "exp2": lambda a: 2.0**a,
    "logaddexp": _logaddexp,
    "ceil": lambda a: -np.floor(-a),
    "greater": lambda a, b: b < a,
    "greater_equal": lambda a, b: b <= a,
    "not_equal": lambda a, b: (a == b) == 0,
    "logical_not": lambda a: a == 0,
    "logical_and": lambda a, b: _where(a, b != 0, False),
    "logical_or": lambda a, b: _where(a, True, b != 0),
    "invert": _on_truths(np.logical_not),
    "bitwise_and": _on_truths(np.logical_and),
    "bitwise_or": _on_truths(np.logical_or),
}

_FUNCTIONS: dict[Callable[..., Any], Callable[..., Any]] = {
    np.where: _where,
    np.clip: _clip,
    np.polyval: _polyval,
    np.interp: _interp,
    # Starting from a number makes a sum of comparisons a count.
    np.sum: lambda values, axis=None: _wrap(np.sum(_unwrap(values), axis=axis, initial=0.0)),
    np.mean: lambda values: np.sum(values) / np.size(values),
}

# These only move, add and multiply elements, so NumPy's own code records them rightly.
_SAFE_ON_OBJECTS = {
    *(np.prod, np.cumsum, np.diff, np.dot, np.outer),
    *(np.append, np.concatenate, np.stack, np.hstack, np.flip, np.roll, np.copy, np.ravel),
    *(np.zeros_like, np.ones_like, np.shape, np.size, np.ndim),
}
