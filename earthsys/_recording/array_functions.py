"""NumPy's functions of whole arrays, for arrays that hold placeholders."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from earthsys._recording.symbols import (
    STORING_ADVICE,
    NotRecordable,
    as_array,
    as_number,
    as_plain,
    choose,
    each,
    graph_of,
    kink,
    storable,
    unwrap,
    wrap,
)
from earthsys._recording.tables import interp, polynomial

_LARGEST_VARYING_MATRIX = 12


def call(function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
    """Any function of NumPy. An array of floats that it gives can store placeholders."""
    if function in _WRITING or options.get("out") is not None:
        raise NotRecordable(f"it has np.{function.__name__} write into an array; assign with =")
    if function in _REARRANGING and arguments and _holds_objects([arguments, *options.values()]):
        # A view must stay a view, so that a value stored in it reaches the array.
        return wrap(function(*unwrap(arguments), **{k: unwrap(x) for k, x in options.items()}))
    if graph_of([arguments, options]) is None and function not in _ALWAYS:
        return storable(function(*as_plain(arguments), **as_plain(options)))
    if function not in _FUNCTIONS:
        name = f"{function.__module__}.{function.__name__}".replace("numpy", "np")
        raise NotRecordable(f"it calls {name}; write that with arithmetic, np.where and loops")
    return storable(_FUNCTIONS[function](*arguments, **options))


def _holds_objects(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_holds_objects, value))
    return value.dtype == object if isinstance(value, np.ndarray) else graph_of(value) is not None


def _converting(function: Callable[..., Any]) -> Callable[..., Any]:
    def converted(value: Any, dtype: Any = None, **options: Any) -> Any:
        if not _holds_objects(value) or (dtype is not None and not _is_float(dtype)):
            return function(as_plain(value) if graph_of(value) is None else value, dtype, **options)
        array = function(value if isinstance(value, list | tuple) else unwrap(value), **options)
        has_truths = any(getattr(item, "is_truth", False) for item in array.flat)
        return as_number(array) if dtype is not None and has_truths else array

    return converted


def _is_float(dtype: Any) -> bool:
    return dtype is None or np.dtype(dtype) in (float, object)


def _full(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    if not _is_float(dtype):
        if graph_of(fill_value) is not None:
            raise NotRecordable(STORING_ADVICE)
        return np.full(shape, fill_value, dtype)
    return np.broadcast_to(as_array(as_number(fill_value)), shape).astype(object)


def _full_like(a: Any, fill_value: Any, dtype: Any = None, shape: Any = None) -> Any:
    dtype = as_array(a).dtype if dtype is None else dtype
    return _full(np.shape(a) if shape is None else shape, fill_value, dtype)


def _reduction(ufunc: np.ufunc) -> Callable[..., Any]:
    def reduced(a: Any, axis: Any = None, **options: Any) -> Any:
        return ufunc.reduce(wrap(np.atleast_1d(as_array(a))), axis=axis, **options)

    return reduced


def _average(a: Any, axis: Any = None, weights: Any = None, *, keepdims: bool = False) -> Any:
    a = as_array(a)
    if weights is None:
        total = call(np.sum, a, axis, keepdims=keepdims)
        return total / (a.size // np.size(total))
    if (weights := as_array(weights)).shape != a.shape:
        weights = weights.reshape([n if i == axis % a.ndim else 1 for i, n in enumerate(a.shape)])
    total = call(np.sum, wrap(a) * wrap(weights), axis, keepdims=keepdims)
    return total / call(np.sum, weights, axis, keepdims=keepdims)


def _variance(a: Any, axis: Any = None, *, ddof: int = 0, keepdims: bool = False) -> Any:
    a = wrap(as_array(a))
    total = np.sum((a - _average(a, axis, keepdims=True)) ** 2, axis, keepdims=keepdims)
    return total / (a.size // np.size(total) - ddof)


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    a = wrap(as_array(a))
    a = a if low is None else np.maximum(a, low)
    return a if high is None else np.minimum(a, high)


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = choose(condition, choice, default)
    return default


def _piecewise(x: Any, condlist: Any, funclist: Any, *arguments: Any, **options: Any) -> Any:
    """Each piece is worked out everywhere. Where conditions overlap, the last one counts."""
    conditions = condlist if isinstance(condlist, list | tuple) else [condlist]
    pieces = [f(x, *arguments, **options) if callable(f) else f for f in funclist]
    default = pieces.pop() if len(pieces) > len(conditions) else 0.0
    return _select(conditions[::-1], pieces[::-1], default)


class _Zero:
    """An exact zero in a matrix. It drops out of products, so a sparse matrix stays sparse."""

    __array_ufunc__ = None

    def __mul__(self, other: Any) -> Any:
        return self

    def __add__(self, other: Any) -> Any:
        return other

    __rmul__, __radd__ = __mul__, __add__


def _contraction(function: Callable[..., Any]) -> Callable[..., Any]:
    def without_zeros(value: Any) -> Any:
        if isinstance(value, str):
            return value
        return np.asarray(_WITHOUT_ZEROS(as_array(as_number(value))), object)

    def contracted(*operands: Any, optimize: Any = None, **options: Any) -> Any:
        count = None if function is np.einsum else 2
        result = function(
            *map(without_zeros, operands[:count]), *operands[count:][: count or 0], **options
        )
        return each(lambda x: np.float64(0) if isinstance(x, _Zero) else x, result)

    return contracted


_WITHOUT_ZEROS = np.frompyfunc(lambda x: _Zero() if isinstance(x, float) and x == 0 else x, 1, 1)


def _gradient(f: Any, *spacings: Any, axis: Any = None, edge_order: Any = 1) -> Any:
    """NumPy's own differences, as a matrix."""
    f = as_array(f)
    axes = list(range(f.ndim)) if axis is None else np.ravel(axis).tolist()
    spacings = spacings if len(spacings) > 1 else (spacings or (1.0,)) * len(axes)
    results = []
    for along, spacing in zip(axes, spacings, strict=True):
        if np.ndim(spacing) and graph_of(spacing) is not None:
            raise NotRecordable(
                "it gives np.gradient a grid that varies; divide two np.diff instead"
            )
        grid, scale = (as_plain(spacing), 1.0) if np.ndim(spacing) else (1.0, spacing)
        matrix = np.gradient(np.eye(f.shape[along]), grid, axis=0, edge_order=edge_order)
        product = call(np.tensordot, matrix, f, axes=(1, along))
        results.append(np.moveaxis(product, 0, along) / scale)
    return results[0] if len(results) == 1 else tuple(results)


def _solve(a: Any, b: Any) -> Any:
    if graph_of(a) is None:
        return call(np.matmul, np.linalg.inv(as_array(a).astype(float)), b)
    size, b = len(a), as_array(b)
    if size > _LARGEST_VARYING_MATRIX:
        raise NotRecordable(
            f"it solves with a matrix of over {_LARGEST_VARYING_MATRIX} rows that varies; keep "
            "the matrix constant, or write the elimination as a loop"
        )
    rows = list(wrap(as_number(np.column_stack([as_array(a), b]))))
    for i in range(size):  # Gaussian elimination, with the largest pivot
        for j in range(i + 1, size):
            swap = abs(rows[j][i]) > abs(rows[i][i])
            rows[i], rows[j] = kink(swap, rows[j], rows[i]), kink(swap, rows[i], rows[j])
        for j in range(i + 1, size):
            rows[j] = rows[j] - rows[j][i] / rows[i][i] * rows[i]
    found: dict[int, Any] = {}
    for i in reversed(range(size)):
        found[i] = (rows[i][size:] - sum(rows[i][j] * x for j, x in found.items())) / rows[i][i]
    return np.stack([found[i] for i in range(size)]).reshape(b.shape)


def _pad(array: Any, pad_width: Any, mode: str = "constant", **options: Any) -> Any:
    if mode not in ("constant", "edge", "reflect", "symmetric", "wrap"):
        raise NotRecordable(f"it pads in the mode {mode!r}; use np.concatenate")
    return np.pad(as_number(array), pad_width, mode, **options)  # type: ignore[call-overload]


def _linspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True) -> Any:
    return start + np.multiply.outer(np.linspace(0, 1, num, endpoint), stop - start)


def _searchsorted(*_: Any, **__: Any) -> Any:
    raise NotRecordable("it searches a table itself; use np.interp, or interp1d(kind='previous')")


def _named(names: str) -> list[Callable[..., Any]]:
    return [getattr(np, name) for name in names.split()]


_ALWAYS: dict[Callable[..., Any], Callable[..., Any]] = {
    **{function: _converting(function) for function in _named("array asarray asanyarray")},
    np.full_like: _full_like,
    np.zeros_like: lambda a, *rest, **options: _full_like(a, 0, *rest, **options),
    np.ones_like: lambda a, *rest, **options: _full_like(a, 1, *rest, **options),
    np.empty_like: lambda a, *rest, **options: _full_like(a, 0, *rest, **options),
    # What happens to lie in memory would make one recording differ from the next.
    np.empty: np.zeros,
}

_FUNCTIONS: dict[Callable[..., Any], Callable[..., Any]] = {
    **_ALWAYS,
    **{f: _contraction(f) for f in _named("matmul dot inner tensordot einsum")},
    **{f: _reduction(np.maximum) for f in (np.max, np.amax)},
    **{f: _reduction(np.minimum) for f in (np.min, np.amin)},
    **dict.fromkeys([np.searchsorted, np.digitize], _searchsorted),
    np.sum: _reduction(np.add),
    np.prod: _reduction(np.multiply),
    np.any: functools.partial(_reduction(np.logical_or), initial=False),
    np.all: functools.partial(_reduction(np.logical_and), initial=True),
    np.mean: lambda a, axis=None, **options: _average(a, axis, **options),
    np.average: _average,
    np.count_nonzero: lambda a, axis=None: np.sum(wrap(as_array(a)) != 0, axis),
    np.var: _variance,
    np.std: lambda *arguments, **options: np.sqrt(_variance(*arguments, **options)),
    np.full: _full,
    np.linspace: _linspace,
    np.where: choose,
    np.select: _select,
    np.piecewise: _piecewise,
    np.clip: _clip,
    np.round: lambda a, decimals=0: np.rint(a * 10.0**decimals) / 10.0**decimals,
    np.pad: _pad,
    np.gradient: _gradient,
    np.interp: interp,
    np.polyval: polynomial,
    np.polynomial.polynomial.polyval: lambda x, c: polynomial(c[::-1], x),
    np.linalg.solve: _solve,
    np.linalg.inv: lambda a: _solve(a, np.eye(len(a))),
    np.linalg.norm: lambda x, *, axis=None: np.sqrt(np.sum(wrap(as_array(x)) ** 2, axis)),
}

# These only move, add and multiply elements, so NumPy's own code records them rightly.
_REARRANGING = set(
    _named(
        """cumsum cumprod diff ediff1d outer kron cross trace trapezoid convolve
        append insert delete concatenate stack hstack vstack column_stack block split tile repeat
        flip fliplr flipud roll copy ravel reshape squeeze expand_dims transpose swapaxes moveaxis
        atleast_1d atleast_2d broadcast_to broadcast_arrays meshgrid take diag diagonal diagflat
        tril triu fill_diagonal shape size ndim"""
    )
)
_WRITING = set(_named("copyto put place putmask put_along_axis"))
