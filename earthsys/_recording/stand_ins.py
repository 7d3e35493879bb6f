"""What a user's code finds in place of the functions that cannot take a placeholder."""

import builtins
import functools
import math
import warnings
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from earthsys._recording import array_functions
from earthsys._recording.branches import explore_number, refuse_if_caught, required
from earthsys._recording.operations import OPERATIONS
from earthsys._recording.symbols import (
    NotRecordable,
    Symbol,
    as_array,
    as_number,
    as_plain,
    each,
    graph_of,
    kink,
    storable,
    wrap,
)


class Library:
    """A function of NumPy or SciPy, made to take lists of placeholders and arrays of them."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __getattr__(self, name: str) -> Any:
        return getattr(self._function, name)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        function = self._function
        if isinstance(function, np.ufunc):
            return storable(
                function(
                    *(
                        wrap(as_array(x)) if isinstance(x, list | tuple | np.ndarray) else x
                        for x in arguments
                    ),
                    **options,
                )
            )
        if (function.__module__ or "numpy").startswith("numpy"):
            return array_functions.call(function, *arguments, **options)
        if function.__module__.startswith("scipy.optimize"):
            raise NotRecordable(
                f"it calls {function.__name__}; use earthsys.find_root(function, low, high)"
            )
        if graph_of([arguments, options]) is None:
            return storable(function(*as_plain(arguments), **as_plain(options)))
        if function.__name__ == "solve" and not options:
            return array_functions.call(np.linalg.solve, *arguments)
        if function.__name__ == "trapezoid":
            return array_functions.call(np.trapezoid, *arguments, **options)
        if function.__name__ == "splev" and len(arguments) == 2 and set(options) <= {"der"}:
            from scipy.interpolate import BSpline

            x, spline = arguments
            spline = spline if isinstance(spline, BSpline) else BSpline(*as_plain(spline))
            return spline(x, options.get("der", 0))
        raise NotRecordable(
            f"it calls SciPy's {function.__name__} on a value; write that in NumPy, or tabulate "
            "it beforehand and look it up with np.interp or CubicSpline"
        )


def vectorized(function: Callable[..., Any], original: np.vectorize) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        if (graph := graph_of(arguments)) is None or original.signature or original.excluded:
            return original(*arguments)
        if [np.dtype(x) for x in original.otypes or ()] != [
            float
        ]:  # NumPy would take the type of the first result for all
            raise NotRecordable("its np.vectorize may round to whole numbers; give otypes=[float]")
        return each(lambda *x: explore_number(graph, lambda: function(*x)), *arguments)

    return call


def _for_values(real: Callable[..., Any], rule: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any, **options: Any) -> Any:
        if graph_of(arguments) is None:
            return real(*arguments, **options)
        refuse_if_caught()
        return rule(*arguments, **options)

    return call


def _raising(rule: Callable[..., Any]) -> Callable[..., Any]:
    """Outside its domain, a function of `math` raises an error where NumPy's gives a number."""
    return lambda *arguments: required(np.isfinite(value := rule(*arguments)), value)


def _extreme(real: Callable[..., Any], beats: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def call(*arguments: Any, **options: Any) -> Any:
        values = list(arguments[0] if len(arguments) == 1 else arguments)
        if options.get("key") or graph_of(values) is None or any(map(np.ndim, values)):
            return real(values, **options)
        return functools.reduce(lambda best, x: kink(beats(x, best), x, best), values)

    return call


def _type(real: type, rule: Callable[[Symbol], Any]) -> type:
    """Like `float` or `int`, also in `isinstance` and as a `dtype`."""

    class Converter(type):
        def __call__(cls, *arguments: Any) -> Any:
            return (
                rule(arguments[0])
                if arguments and isinstance(arguments[0], Symbol)
                else real(*arguments)
            )

        def __instancecheck__(cls, value: object) -> bool:
            return isinstance(value, real) or (real is float and isinstance(value, Symbol))

        def __eq__(cls, other: object) -> bool:
            return other is cls or other is real

        def __hash__(cls) -> int:
            return hash(real)

    return Converter(real.__name__, (), {"dtype": np.dtype(real)})


def _round(x: Any, digits: int | None = None) -> Any:
    return np.round(x, digits or 0)


def _effect(*_: Any, **__: Any) -> NoReturn:
    raise NotRecordable(
        "it prints or warns, which a recording would not repeat; remove that, or give the "
        "variable bounds"
    )


_SAME_NAME = """exp exp2 expm1 log2 log10 log1p sqrt cbrt sin cos tan sinh cosh tanh fabs floor ceil
trunc hypot degrees radians isnan isinf isfinite"""
_MATH: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in _SAME_NAME.split()},
    **{
        f"a{x}": getattr(np, f"arc{x}")
        for x in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")
    },
    **{name: OPERATIONS[name].function for name in ("erf", "erfc")},
    "log": lambda x, base=None: np.log(x) if base is None else np.log(x) / np.log(base),
    "pow": np.power,
    "fsum": sum,
}
_LIMITED = "log log2 log10 log1p sqrt pow asin acos acosh atanh"
_MATH |= {name: _raising(_MATH[name]) for name in _LIMITED.split()}

STAND_INS: dict[int, Any] = {
    **{id(getattr(math, k)): _for_values(getattr(math, k), rule) for k, rule in _MATH.items()},
    id(max): _extreme(max, lambda x, best: x > best),
    id(min): _extreme(min, lambda x, best: x < best),
    id(round): _for_values(round, _round),
    id(float): _type(float, as_number),
    id(int): _type(int, lambda x: as_number(x) if x.is_truth else np.trunc(x)),
    id(np.float64): _type(np.float64, as_number),
    **dict.fromkeys(map(id, (builtins.print, builtins.input, warnings.warn)), _effect),
}
"""By the identity of what they stand for."""
