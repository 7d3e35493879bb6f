"""Placeholders that stand in for numbers and record what NumPy does to them."""

import functools
import math
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from earthsys._recording.graph import Graph
from earthsys._recording.operations import OPERATIONS

STORING_ADVICE = (
    "it stores a value in an array of plain numbers; make that array with np.zeros in the "
    "equation itself"
)


class NotRecordable(BaseException):
    """Not an Exception, so that an `except Exception` in a component cannot hide it."""


class NeedsNumber(NotRecordable):
    """Some code has asked a placeholder for its value."""


class KeptValue(BaseException):
    """A placeholder from an earlier recording has turned up in this one."""


def _method(function: Any) -> Any:
    return lambda self, *arguments, **options: function(self, *arguments, **options)


def _operator(name: str, method: str) -> Any:
    """Between single numbers it skips NumPy's dispatch, which takes most of a recording's time."""
    usual, is_reflected = getattr(NDArrayOperatorsMixin, method), method.startswith("__r")

    def operate(self: "Symbol", other: Any) -> Any:
        if self.is_truth or type(other) not in (Symbol, float, int):
            return usual(self, other)
        pair = self.number, number_of(other, self.graph)
        return Symbol(self.graph, self.graph.apply(name, *(pair[::-1] if is_reflected else pair)))

    return operate


class _Recorded:
    """Takes over NumPy's functions for a placeholder or an array of them."""

    sum, mean, std, var, dot = map(_method, (np.sum, np.mean, np.std, np.var, np.dot))
    max, min, clip, any, all = map(_method, (np.max, np.min, np.clip, np.any, np.all))
    round = _method(np.round)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        out = options.pop("out", (None,))[0]
        if method == "at":
            raise NotRecordable(f"it calls {ufunc.__name__}.at; write a loop with += instead")
        if graph_of(inputs) is not None:
            result = _ufunc(ufunc, method, inputs, options)
        elif out is not None and "where" in options:
            raise NotRecordable(f"it calls {ufunc.__name__} with where=; use np.where")
        else:
            result = storable(getattr(ufunc, method)(*as_plain(inputs), **as_plain(options)))
        if isinstance(out, np.ndarray):
            if out.dtype != object and graph_of(result) is not None:
                raise NotRecordable(STORING_ADVICE)
            out[...] = result
            return out
        return result  # `x += 1` on one number makes a new number, as it does for a float

    def __array_function__(
        self, function: Callable[..., Any], types: Any, args: Any, options: Any
    ) -> Any:
        from earthsys._recording.array_functions import call

        return call(function, *args, **options)


class Symbol(_Recorded, NDArrayOperatorsMixin):
    """One number. `is_truth` marks the result of a comparison, which is held as 0 or 1."""

    shape = ()
    ndim = 0
    size = 1
    __add__, __radd__ = _operator("add", "__add__"), _operator("add", "__radd__")
    __sub__, __rsub__ = _operator("subtract", "__sub__"), _operator("subtract", "__rsub__")
    __mul__, __rmul__ = _operator("multiply", "__mul__"), _operator("multiply", "__rmul__")
    __truediv__, __iadd__ = _operator("divide", "__truediv__"), _operator("add", "__iadd__")

    def __init__(self, graph: Graph, number: int, *, is_truth: bool = False) -> None:
        self.graph = graph
        self.number = number
        self.is_truth = is_truth

    def item(self) -> "Symbol":
        return as_number(self)  # type: ignore[no-any-return]

    def astype(self, dtype: Any) -> Any:
        return np.asarray(unwrap(self)).view(SymbolArray).astype(dtype).item()

    def __bool__(self) -> bool:
        if self.graph.decide is None:
            raise NotRecordable("it branches on a value; np.where and np.maximum do not")
        return self.graph.decide((self if self.is_truth else self != 0).number)

    def __float__(self) -> NoReturn:
        raise NeedsNumber

    def __index__(self) -> NoReturn:
        raise NotRecordable(
            "it uses a value as an index or a count; look values up with np.interp, or with "
            "SciPy's interp1d(kind='previous') for steps"
        )

    def __int__(self) -> NoReturn:
        raise NotRecordable(
            "it needs a whole number; store values only in arrays of floats, and round with "
            "np.floor"
        )


class SymbolArray(_Recorded, np.ndarray):
    """An array that holds placeholders, or that holds floats and could be given placeholders."""

    def __getitem__(self, index: Any) -> Any:
        if graph_of(index) is not None:
            raise NotRecordable(
                "it picks elements by their values; work on the whole array, and choose with "
                "np.where"
            )
        return super().__getitem__(index)

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(index, np.ndarray) and graph_of(index) is not None:
            if index.shape != self.shape or np.ndim(value) or not all(map(_is_truth, index.flat)):
                self[index]
            index, value = ..., choose(index, value, self)
        super().__setitem__(index, as_number(value))

    def astype(self, dtype: Any, *_: Any, **__: Any) -> Any:
        if np.dtype(dtype) in (float, object):
            return np.array(as_number(self), object).view(SymbolArray)
        if graph_of(self) is not None:
            raise NotRecordable(f"it converts values to {np.dtype(dtype)}; keep them as floats")
        return as_plain(self).astype(dtype)


def number_of(value: Any, graph: Graph) -> int:
    """The node that holds a placeholder or a plain number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Symbol):
        if value.graph is not graph:
            raise KeptValue
        return value.number
    if not isinstance(value, int | float | np.floating | np.integer | np.bool_):
        raise NotRecordable(f"it works with a {type(value).__name__}; use real numbers")
    return graph.constant(float(value))


def graph_of(value: Any) -> Graph | None:
    """That of the first placeholder in a value, an array or a nest of lists; or else None."""
    if isinstance(value, Symbol):
        return value.graph
    if isinstance(value, np.ndarray):
        value = list(value.flat) if value.dtype == object else ()
    elif isinstance(value, dict):
        value = list(value.values())
    for item in value if isinstance(value, list | tuple) else ():
        if not isinstance(item, float) and (graph := graph_of(item)) is not None:
            return graph
    return None


def read_only_array(symbols: list[Symbol]) -> SymbolArray:
    array = np.fromiter(symbols, dtype=object).view(SymbolArray)
    array.flags.writeable = False
    return array


def unwrap(value: Any) -> Any:
    """The same placeholders in plain arrays, which NumPy handles without calling back here."""
    if isinstance(value, Symbol):
        return np.fromiter([value], dtype=object).reshape(())
    if type(value) in (list, tuple):
        return type(value)(unwrap(item) for item in value)
    return value.view(np.ndarray) if isinstance(value, SymbolArray) else value


def wrap(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype == object:
        return value.view(SymbolArray) if value.ndim else value.item()
    return type(value)(map(wrap, value)) if type(value) in (list, tuple) else value


def as_array(value: Any) -> Any:
    """Any nest of lists, arrays and placeholders as one plain array."""
    return np.asarray(value if isinstance(value, list | tuple) else unwrap(value))


def as_plain(value: Any) -> Any:
    """For a value with no placeholders in it: the same, with arrays of floats."""
    if isinstance(value, SymbolArray):
        return np.array(value.tolist())
    if isinstance(value, dict):
        return {name: as_plain(item) for name, item in value.items()}
    return type(value)(map(as_plain, value)) if type(value) in (list, tuple) else value


def as_number(value: Any) -> Any:
    """As an array of floats would hold it: a comparison becomes 0 or 1."""
    if isinstance(value, Symbol):
        return Symbol(value.graph, value.number)
    array = as_array(value)
    items = (as_number(x) if isinstance(x, Symbol) else np.float64(x) for x in array.flat)
    return np.fromiter(items, object).reshape(array.shape)[()]


def storable(value: Any) -> Any:
    """An array of floats as one in which a placeholder can be stored."""
    if isinstance(value, np.ndarray) and value.dtype == float and value.ndim:
        return as_number(value).view(SymbolArray)
    return wrap(value) if isinstance(value, np.ndarray) else value


def each(function: Callable[..., Any], *inputs: Any) -> Any:
    """A function of single numbers, applied to arrays that broadcast together."""
    if all(isinstance(value, Symbol | float | int) for value in inputs):
        return function(*inputs)
    arrays = np.broadcast_arrays(*map(as_array, inputs))
    elements = zip(*(array.flat for array in arrays), strict=True)
    results = np.fromiter((function(*map(wrap, values)) for values in elements), dtype=object)
    return wrap(results.reshape(arrays[0].shape))


def _ufunc(ufunc: np.ufunc, method: str, inputs: Any, options: dict[str, Any]) -> Any:
    name = ufunc.__name__
    if name == "matmul":
        from earthsys._recording.array_functions import call

        return call(ufunc, *inputs, **options)
    if name not in _RULES and name not in OPERATIONS:
        raise NotRecordable(
            f"it calls {name}; tabulate that beforehand, and look it up with np.interp or a spline"
        )
    rule = functools.partial(_apply, name)
    if method != "__call__":
        on_objects = np.frompyfunc(rule, 2, 1, identity=ufunc.identity)
        if method == "reduce" and name == "add":  # so that a sum of comparisons is a count
            options.setdefault("initial", 0.0)
        return wrap(getattr(on_objects, method)(*map(as_array, inputs), **options))
    if options:
        raise NotRecordable(
            f"it calls {name} with {min(options)}=; leave that out, or use np.where"
        )
    return each(rule, *inputs)


def _apply(name: str, *values: Any) -> Any:
    graph = next((value.graph for value in values if isinstance(value, Symbol)), None)
    if graph is None:
        with np.errstate(all="ignore"):
            function = OPERATIONS[name].function if name in ("kink", "erf", "erfc") else None
            return np.asarray((function or getattr(np, name, None) or _RULES[name])(*values))[()]
    symbols = [Symbol(graph, number_of(x, graph), is_truth=_is_truth(x)) for x in values]
    if name in _RULES:
        return _RULES[name](*symbols)
    return _primitive(name, *symbols)


def _primitive(name: str, *symbols: Symbol) -> Symbol:
    operands = symbols[1:] if name in ("where", "kink") else symbols
    all_truths = all(symbol.is_truth for symbol in operands)
    if all_truths and name in ("add", "subtract"):
        raise NotRecordable(
            "it adds two comparisons, which NumPy reads as `or`; multiply one by 1.0"
        )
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


def choose(condition: Any, if_true: Any, if_false: Any) -> Any:
    return each(functools.partial(_apply, "where"), condition, if_true, if_false)


def kink(condition: Any, if_true: Any, if_false: Any) -> Any:
    return each(functools.partial(_apply, "kink"), condition, if_true, if_false)


def _logaddexp(a: Any, b: Any) -> Any:
    # Equal infinities have no difference.
    gap = kink(a - b == a - b, np.abs(a - b), 0.0)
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


def _remainder(a: Any, b: Any) -> Any:
    rest = np.fmod(a, b)
    rest = kink(rest == 0, 0.0 * b, kink((rest < 0) == (b < 0), rest, rest + b))
    # This changes no value, but marks the jumps.
    return kink(a == a, rest, np.floor(a / b))


def _rint(a: Any) -> Any:
    """Halves go to the even neighbour."""
    low = np.floor(a)
    is_odd = low - 2 * np.floor(low / 2) == 1
    return choose((a - low > 0.5) | ((a - low == 0.5) & is_odd), low + 1, low)


# NumPy's ufuncs in terms of the primitives. `b == b` is false for NaN, which must pass through.
_RULES: dict[str, Callable[..., Any]] = {
    "power": _power,
    "positive": lambda a: a,
    "square": lambda a: a * a,
    "reciprocal": lambda a: 1 / a,
    "fabs": abs,
    "sign": lambda a: choose(a > 0, 1.0, choose(a < 0, -1.0, np.abs(a))),
    "maximum": lambda a, b: kink(a < b, b, kink(b == b, a, b)),
    "minimum": lambda a, b: kink(b < a, b, kink(b == b, a, b)),
    "fmax": lambda a, b: kink(a < b, b, kink(a == a, a, b)),
    "fmin": lambda a, b: kink(b < a, b, kink(a == a, a, b)),
    "clip": lambda a, low, high: np.minimum(np.maximum(a, low), high),
    "float_power": _power,
    "conjugate": lambda a: a,
    "hypot": lambda a, b: np.sqrt(a * a + b * b),
    "arctanh": lambda a: (np.log1p(a) - np.log1p(-a)) / 2,
    "arccosh": lambda a: np.log(a + np.sqrt(a - 1) * np.sqrt(a + 1)),
    **dict.fromkeys(["deg2rad", "radians"], lambda a: a * (math.pi / 180)),
    **dict.fromkeys(["rad2deg", "degrees"], lambda a: a * (180 / math.pi)),
    "remainder": _remainder,
    "floor_divide": lambda a, b: np.floor((a - a % b) / b + 0.5),
    "rint": _rint,
    "trunc": lambda a: kink(a < 0, np.ceil(a), np.floor(a)),
    "isnan": lambda a: a != a,
    "isinf": lambda a: np.abs(a) == math.inf,
    "isfinite": lambda a: np.abs(a) < math.inf,
    "expit": lambda a: 1 / (1 + np.exp(-a)),
    "ndtr": lambda a: _primitive("erfc", -a * math.sqrt(0.5)) / 2,
    "heaviside": lambda a, at_zero: choose(a == 0, at_zero, (np.sign(a) + 1) / 2),
    "exp2": lambda a: 2.0**a,
    "logaddexp": _logaddexp,
    "ceil": lambda a: -np.floor(-a),
    "greater": lambda a, b: b < a,
    "greater_equal": lambda a, b: b <= a,
    "not_equal": lambda a, b: (a == b) == 0,
    "logical_not": lambda a: a == 0,
    "logical_and": lambda a, b: choose(a, b != 0, False),
    "logical_or": lambda a, b: choose(a, True, b != 0),
    "invert": _on_truths(np.logical_not),
    "bitwise_and": _on_truths(np.logical_and),
    "bitwise_or": _on_truths(np.logical_or),
}
