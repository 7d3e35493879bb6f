"""Records SciPy's interpolators, as tables of polynomials.

SciPy turns its argument into plain numbers at once, and offers no hook as NumPy does. So while
any thread records, these classes have a `__call__` that looks for placeholders. It hands every
other call to SciPy's own, which is put back when the last recording ends.
"""

import contextlib
import functools
import itertools
import math
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from earthsys._names.arrays import Array
from earthsys._recording.branches import required
from earthsys._recording.symbols import NotRecordable, as_array, choose, each, graph_of, wrap
from earthsys._recording.tables import entry, piecewise_polynomial, search

_LOCK = threading.Lock()
_ORIGINALS: dict[type, Any] = {}
_recordings = 0


@contextlib.contextmanager
def recordable_splines() -> Iterator[None]:
    global _recordings
    try:
        with _LOCK:
            _recordings += 1
            for name, rule in _RULES.items():
                cls = getattr(sys.modules.get("scipy.interpolate"), name, None)
                if cls and cls not in _ORIGINALS:
                    _ORIGINALS[cls] = vars(cls).get("__call__")
                    cls.__call__ = _intercepting(cls.__call__, rule)
        yield
    finally:
        with _LOCK:
            _recordings -= 1
            while _ORIGINALS and not _recordings:
                cls, original = _ORIGINALS.popitem()
                delattr(cls, "__call__") if original is None else setattr(cls, "__call__", original)


def _intercepting(original: Callable[..., Any], rule: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(original)
    def call(*arguments: Any, **options: Any) -> Any:
        is_recorded = graph_of([arguments, options]) is not None
        return (rule if is_recorded else original)(*arguments, **options)

    return call


def _columns(x: Any, shape: tuple[int, ...], axis: int, column: Callable[[Any, Any], Any]) -> Any:
    """`column(x, index)` for each series of a table, laid out as SciPy lays them."""
    x = as_array(x)
    result = np.empty(x.shape + shape, object)
    for index in np.ndindex(shape):
        result[(..., *index)] = as_array(each(functools.partial(column, index=index), x))  # type: ignore[call-arg]
    return wrap(np.moveaxis(result, range(x.ndim), range(axis, axis + x.ndim)))


def _pieces(spline: Any, x: Any, breaks: Array, degree: int, nu: int, extrapolate: Any) -> Any:
    """By the spline's own derivatives at the start of each piece."""
    if (np.diff(breaks) < 0).any() or nu < 0:
        raise NotRecordable(
            "its spline has knots that fall, or an order below zero; use rising knots, and "
            ".antiderivative()"
        )
    breaks, axis, x = np.unique(breaks), getattr(spline, "axis", 0), wrap(as_array(x))
    rows = [
        np.moveaxis(spline(breaks, order), axis, 0) / math.factorial(order - nu)
        for order in range(max(degree, nu), nu - 1, -1)
    ]
    if np.iscomplexobj(rows):
        raise NotRecordable("its spline has complex values; use real numbers")
    low, high = breaks[0], breaks[-1]

    def column(x: Any, index: tuple[int, ...]) -> Any:
        x = low + (x - low) % (high - low) if extrapolate == "periodic" else x
        value = piecewise_polynomial(x, breaks, [row[(slice(None), *index)] for row in rows])
        return value if extrapolate else choose((x < low) | (x > high), np.nan, value)

    return _columns(x, rows[0].shape[1:], axis, column)


def _polynomials(self: Any, x: Any, nu: int = 0, extrapolate: Any = None) -> Any:
    extrapolate = self.extrapolate if extrapolate is None else extrapolate
    base = sys.modules["scipy.interpolate"]
    cls = base.PPoly if isinstance(self, base.PPoly) else base.BPoly
    return _pieces(_as_base(cls, self), x, self.x, len(self.c) - 1, nu, extrapolate)


def _b_spline(self: Any, x: Any, nu: int = 0, extrapolate: Any = None) -> Any:
    extrapolate = self.extrapolate if extrapolate is None else extrapolate
    spline = _as_base(sys.modules["scipy.interpolate"].BSpline, self)
    return _pieces(spline, x, self.t[self.k : len(self.t) - self.k], self.k, nu, extrapolate)


def _as_base(cls: type, spline: Any) -> Any:
    """A subclass's own `__call__` has had its turn, and must not have another."""
    call: Any = functools.partial(cls.__call__, spline)
    call.axis = getattr(spline, "axis", 0)
    return call


def _univariate(self: Any, x: Any, nu: int = 0, ext: Any = None) -> Any:
    knots, x = self.get_knots(), wrap(as_array(x))
    ext = self.ext if ext is None else ext
    inside = np.clip(x, knots[0], knots[-1]) if ext in (3, "const") else x
    spline = _as_base(sys.modules["scipy.interpolate"].UnivariateSpline, self)
    value = _pieces(spline, inside, knots, self._eval_args[2], nu, True)
    is_outside = (x < knots[0]) | (x > knots[-1])
    if ext in (2, "raise"):
        return required(~is_outside, value)
    return choose(is_outside, 0.0, value) if ext in (1, "zeros") else value


def _interp1d(self: Any, x: Any) -> Any:
    knots, kind, values = self.x.astype(float), self._kind, np.moveaxis(self.y, self.axis, 0)
    if np.iscomplexobj(values) or not np.isfinite(values).all() or not np.isfinite(knots).all():
        raise NotRecordable("its table has gaps; leave out the rows that are not finite numbers")
    middles = knots[1:] / 2 + knots[:-1] / 2
    steps = {
        "previous": knots[1:],
        "next": np.nextafter(knots[:-1], np.inf),
        "nearest": np.nextafter(middles, np.inf),
        "nearest-up": middles,
    }

    def column(x: Any, index: tuple[int, ...]) -> Any:
        series = values[(slice(None), *index)]
        if kind in steps:
            value = entry(series, search(steps[kind], x, jumps=True))
        elif kind == "linear":
            widths = np.diff(knots)
            slopes = np.divide(np.diff(series), widths, out=np.zeros_like(widths), where=widths > 0)
            value = piecewise_polynomial(x, knots[:-1], [slopes, series[:-1]])
        else:
            value = _b_spline(self._spline, x)[
                np.ravel_multi_index(index, values.shape[1:]) if index else 0
            ]
        if self.bounds_error:
            return required(~((x < knots[0]) | (x > knots[-1])), value)
        if self._extrapolate:
            return value
        below, above = (
            np.broadcast_to(fill, values[0].size).reshape(values.shape[1:])[index]
            for fill in (self._fill_value_below, self._fill_value_above)
        )
        return choose(x < knots[0], below, choose(x > knots[-1], above, value))

    return _columns(x, values.shape[1:], self.axis, column)


def _on_grid(self: Any, xi: Any, method: str | None = None) -> Any:
    grid, values = self.grid, np.asarray(self.values, float)
    if (method or self.method) != "linear" or values.ndim != len(grid) or min(values.shape) < 2:
        raise NotRecordable(
            "its RegularGridInterpolator is not linear, or has several values at each point; "
            "use a linear one for each value"
        )
    if not isinstance(xi, tuple):
        xi = np.moveaxis(np.atleast_2d(as_array(xi)), -1, 0)

    def at(*point: Any) -> Any:
        cells = [search(axis[1:-1], x, jumps=False) for axis, x in zip(grid, point, strict=True)]
        shares = [
            (x - entry(axis, cell)) / entry(np.diff(axis), cell)
            for axis, x, cell in zip(grid, point, cells, strict=True)
        ]
        total: Any = 0.0
        for corner in itertools.product((0, 1), repeat=len(grid)):
            index = 0
            for size, cell, side in zip(values.shape, cells, corner, strict=True):
                index = index * size + cell + side
            weights = (x if side else 1 - x for x, side in zip(shares, corner, strict=True))
            total = total + entry(values.ravel(), index) * math.prod(weights)
        is_inside = math.prod(
            1.0 * ((x >= axis[0]) & (x <= axis[-1])) for axis, x in zip(grid, point, strict=True)
        )
        if self.bounds_error:
            return required(is_inside, total)
        return total if self.fill_value is None else choose(is_inside, total, self.fill_value)

    return each(at, *xi)


_RULES: dict[str, Callable[..., Any]] = {
    "PPoly": _polynomials,  # CubicSpline, PchipInterpolator and their kin inherit from it
    "BPoly": _polynomials,
    "BSpline": _b_spline,
    "UnivariateSpline": _univariate,
    "interp1d": _interp1d,
    "RegularGridInterpolator": _on_grid,
}
