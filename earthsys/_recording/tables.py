"""Looks values up in tables of any length, by a search."""

import functools
import hashlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from earthsys._names.arrays import Array
from earthsys._recording.symbols import (
    NotRecordable,
    Symbol,
    as_array,
    as_plain,
    choose,
    each,
    graph_of,
    kink,
)

# Among a few knots, trying each is faster than a search.
_FEW_KNOTS = 16
_MOST_KNOTS_TO_TRY = 128


@dataclass(frozen=True)
class Table:
    """A row of floats, attached to a graph."""

    content: bytes

    def __repr__(self) -> str:
        return f"Table({hashlib.sha256(self.content).hexdigest()})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self.content,)

    @functools.cached_property
    def array(self) -> Array:
        return np.frombuffer(self.content)

    @functools.cached_property
    def numbers(self) -> list[float]:
        return list(map(float, self.array))


def search(knots: Array, x: Any, *, jumps: bool) -> Any:
    """How many of these rising knots are at most x, or all of them for NaN."""
    if not isinstance(x, Symbol) or not len(knots):
        return np.searchsorted(knots, x, "right") if len(knots) else 0
    return _with_table("step_search" if jumps else "search", knots, x)


def entry(values: Array, index: Any) -> Any:
    """Compiled code does not check the index, so it must come from a search of fitting length."""
    if not isinstance(index, Symbol):
        return values[index]
    return values[0] if (values == values[0]).all() else _with_table("entry", values, index)


def _with_table(operation: str, values: Array, x: Symbol) -> Symbol:
    table = x.graph.leaf("attachment", Table(np.asarray(values, float).tobytes()))
    return Symbol(x.graph, x.graph.apply(operation, table, x.number))


def piecewise_polynomial(x: Any, starts: Array, coefficients: Sequence[Array]) -> Any:
    """Each piece is in powers of the distance from its start. The highest power comes first.

    The first and the last piece go on for ever.
    """
    with np.errstate(all="ignore"):
        ends = polynomial([row[:-1] for row in coefficients], np.diff(starts))
        values = coefficients[-1]
        jumps = bool((abs(ends - values[1:]) > 1e-9 * abs(values).max()).any())
    piece = search(starts[1:], x, jumps=jumps)
    return polynomial([entry(row, piece) for row in coefficients], x - entry(starts, piece))


def polynomial(coefficients: Any, x: Any) -> Any:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


def interp(
    x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None
) -> Any:
    xp, fp = as_array(xp), as_array(fp)
    if len(xp) != len(fp):
        raise ValueError("fp and xp are not of the same length.")
    if graph_of(xp) is None:
        xp = xp.astype(float)
        if period is not None:
            order = np.argsort(xp % float(period))
            xp, fp, x = (xp % period)[order], fp[order], np.remainder(x, abs(period))
            xp, left, right = np.r_[xp[-1] - period, xp, xp[0] + period], None, None
            fp = np.concatenate([fp[-1:], fp, fp[:1]])
        rises = (xp[1:] >= xp[:-1]).all()
        if not rises and (len(xp) > _MOST_KNOTS_TO_TRY or not (xp[1:] < xp[:-1]).all()):
            raise NotRecordable("it interpolates between knots that are not in order; sort them")
        if rises and graph_of(x) is None and np.isfinite(xp).all():
            return each(lambda at: _at_fixed_place(at, xp, fp, left, right), as_plain(x))
        is_long = rises and len(xp) > _FEW_KNOTS and graph_of(fp) is None
        if is_long and np.isfinite([xp, numbers := fp.astype(float)]).all():
            return each(lambda at: _by_search(at, xp, numbers, left, right), x)
    elif period is not None:
        raise NotRecordable("its periodic table has knots that vary; give them as plain numbers")
    if len(xp) > _MOST_KNOTS_TO_TRY:
        raise NotRecordable(
            f"it interpolates in a table of over {_MOST_KNOTS_TO_TRY} rows that holds parameters, "
            "variables, NaN or infinities; keep the table as finite numbers in a class attribute, "
            "and scale or shift what np.interp gives"
        )
    return _by_trying_each(x if np.isscalar(x) else each(lambda at: at, x), xp, fp, left, right)


def _at_fixed_place(x: float, xp: Array, fp: Any, left: Any, right: Any) -> Any:
    """As from one grid to another, which needs only the two neighbours."""
    first = max(min(int(np.searchsorted(xp, x, "right")) - 1, len(xp) - 2), 0)
    return _by_trying_each(x, xp[first : first + 2], fp[first : first + 2], left, right)


def _by_search(x: Any, xp: Array, fp: Array, left: Any, right: Any) -> Any:
    widths = np.diff(xp)
    slopes = np.divide(np.diff(fp), widths, out=np.zeros_like(widths), where=widths > 0)
    line = piecewise_polynomial(np.clip(x, xp[0], xp[-1]), xp, [np.append(slopes, 0), fp])
    if left is None and fp[0] != fp[xp == xp[0]][-1]:
        left = fp[0]
    line = line if left is None else choose(x < xp[0], left, line)
    return line if right is None else choose(x > xp[-1], right, line)


def _by_trying_each(x: Any, xp: Any, fp: Any, left: Any, right: Any) -> Any:
    """By NumPy's own steps, so that it agrees for infinite, repeated and descending knots too."""
    inside = fp[-1]
    if len(xp) > 1:
        with np.errstate(all="ignore"):
            *earlier, segment = (
                [x0, f0, x1, f1, np.divide(f1 - f0, x1 - x0)]
                for (x0, f0), (x1, f1) in itertools.pairwise(zip(xp, fp, strict=True))
            )
            for own in reversed(earlier):
                segment = [kink(x < own[2], *pair) for pair in zip(own, segment, strict=True)]
            x0, f0, x1, f1, slope = segment
            line, from_end = slope * (x - x0) + f0, slope * (x - x1) + f1
        level = kink(f0 == f1, kink(x == x, f0, x), from_end)
        otherwise = kink(x == x0, f0, kink(from_end == from_end, from_end, level))
        inside = kink(x >= xp[-1], fp[-1], kink(line == line, line, otherwise))
    # The line jumps where knots do not rise. This changes no value, but marks those switches.
    for low, high in itertools.pairwise(xp):
        if isinstance(rises := low < high, Symbol) or not rises:
            inside = choose(rises, inside, choose(x > high, inside, inside))
    inside = kink(x < xp[0], fp[0], inside) if left is None else choose(x < xp[0], left, inside)
    return kink(x > xp[-1], fp[-1], inside) if right is None else choose(x > xp[-1], right, inside)
