"""Finds a root within a bracket, on plain numbers and in a recording.

The method is Chandrupatla's (1997): inverse quadratic interpolation where that is safe, and
otherwise bisection. Its step is written once, and every way of running a model follows it.
"""

import functools
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from earthsys._recording.branches import explore, required, with_failures
from earthsys._recording.differentiation import differentiate
from earthsys._recording.flat import FlatFunction, evaluate
from earthsys._recording.graph import Graph, Node, reachable
from earthsys._recording.symbols import (
    NotRecordable,
    Symbol,
    as_array,
    as_plain,
    graph_of,
    number_of,
    wrap,
)
from earthsys.errors import RootError

# Bisection alone can cross the whole range of floats in 2,100 steps.
_MOST_STEPS = 3000
_RELATIVE, _ABSOLUTE = 2 * sys.float_info.epsilon, 1e-300
# A function that stays above this share of its size at the ends has a jump or a pole, not a root.
_LARGEST_RESIDUAL = 1e-4

_CARRIED = 7
_NEXT, STEPS_LEFT, _ANSWER = 4, 5, 6
"""A search carries the newest point and the function there, the same for the bracket's other
end, the next point to try, the steps left (none once it is over), and the answer."""


def find_root(function: Callable[[Any], Any], low: Any, high: Any) -> Any:
    """Find where a function is zero, in a way that a component's equations may use.

    The search is recorded and compiled with the equations. Its derivatives are exact, by the
    implicit function theorem.

    Parameters
    ----------
    function : callable
        A function of one argument. If it gives an array, each element is a search of its own.
    low, high : float or array_like
        The ends of the search. The function must have opposite signs at them.

    Returns
    -------
    float or numpy.ndarray
        The root, to the last few digits.

    Raises
    ------
    earthsys.errors.RootError
        If the ends bracket no root, or the search does not converge. A run then stops and names the
        component.

    Examples
    --------
    >>> from earthsys import find_root
    >>> round(float(find_root(lambda x: x**2 - 2, 0, 2)), 6)
    1.414214
    """
    low, high = (
        wrap(x) if graph_of(x) is not None else x.astype(float)[()]
        for x in np.broadcast_arrays(as_array(low), as_array(high))
    )
    with np.errstate(all="ignore"):
        ends = low, function(low), high, function(high)
        if ends[1] is None:
            raise RootError("find_root needs a function that returns a number, not None.")
        arrays = np.broadcast_arrays(*map(as_array, ends))
        if (graph := graph_of(ends)) is not None:
            return _recorded(graph, function, arrays)
        return _of_numbers(function, *(np.asarray(x, float)[()] for x in arrays))


def _of_numbers(
    function: Callable[[Any], Any], low: Any, at_low: Any, high: Any, at_high: Any
) -> Any:
    state = _begin(low, at_low, high, at_high)
    is_bracketed = _is_bracketed(at_low, at_high)
    while np.all(is_bracketed) and np.any(state[STEPS_LEFT]):
        state = _step(state, np.asarray(as_plain(function(state[_NEXT][()])), float))
    is_found = is_bracketed & _is_root(state, at_low, at_high)
    if np.all(is_found):
        return state[_ANSWER][()]
    at = np.argmin(is_found if np.all(is_bracketed) else is_bracketed)
    a, fa, b, fb, x, fx = (np.ravel(x)[at] for x in (low, at_low, high, at_high, *state[:2]))
    element = f" in element {at}" if np.ndim(low) else ""
    if not np.all(is_bracketed):
        raise RootError(
            f"find_root has no bracket{element}: the function is {fa:.4g} at {a:.6g} and "
            f"{fb:.4g} at {b:.6g}. Choose ends at which it has opposite signs."
        )
    raise RootError(
        f"find_root did not converge{element}: the function is still {fx:.4g} at {x:.6g}. "
        f"Choose ends between which it is finite and continuous, in place of {a:.6g} and {b:.6g}."
    )


def _is_bracketed(fa: Any, fb: Any) -> Any:
    return ((fa <= 0) & (fb >= 0)) | ((fa >= 0) & (fb <= 0))


def _is_root(state: Sequence[Any], at_low: Any, at_high: Any) -> Any:
    left = np.minimum(abs(state[1]), abs(state[3]))
    sizes = [np.where(np.isfinite(x), abs(x), 0.0) for x in (at_low, at_high)]
    size = np.where(np.isfinite(at_low) | np.isfinite(at_high), np.maximum(*sizes), 1.0)
    return (state[_ANSWER] == state[_ANSWER]) & (left <= _LARGEST_RESIDUAL * size)


def _begin(a: Any, fa: Any, b: Any, fb: Any) -> list[Any]:
    is_bracketed = _is_bracketed(fa, fb)
    answer = np.where(is_bracketed, np.where(fa == 0, a, np.where(fb == 0, b, np.nan)), np.nan)
    steps = np.where(is_bracketed & (fa != 0) & (fb != 0), float(_MOST_STEPS), 0.0)
    return [a, fa, b, fb, a / 2 + b / 2, steps, answer]


def _step(state: Sequence[Any], fx: Any) -> list[Any]:
    """From the function's value at the point that was to be tried. A finished search stays put."""
    a, fa, b, fb, x, steps, _ = state
    keeps_b = (fx < 0) == (fa < 0)
    c, fc = np.where(keeps_b, a, b), np.where(keeps_b, fa, fb)
    b, fb = np.where(keeps_b, b, a), np.where(keeps_b, fb, fa)
    best = np.where(abs(fx) < abs(fb), x, b)
    tolerance = _RELATIVE * abs(best) + _ABSOLUTE
    is_done = (fx == 0) | (abs(b - x) <= 2 * tolerance)

    along, rise = (x - b) / (c - b), (fx - fb) / (fc - fb)
    is_safe = (rise * rise < along) & ((1 - rise) * (1 - rise) < 1 - along)
    move = (b - x) * (fx / (fb - fx)) * (fc / (fb - fc)) + (c - x) * (fx / (fc - fx)) * (
        fb / (fc - fb)
    )
    following = np.where(is_safe & np.isfinite(move), x + move, x / 2 + b / 2)
    following = np.clip(following, np.minimum(x, b) + tolerance, np.maximum(x, b) - tolerance)

    is_number = fx == fx
    left = np.where(is_done | ~is_number, 0.0, steps - 1)
    new = [
        x,
        fx,
        b,
        fb,
        np.where(is_done | ~is_number, x, following),
        left,
        np.where(is_done & is_number, best, np.nan),
    ]
    return [np.where(steps > 0, after, before) for after, before in zip(new, state, strict=True)]


@dataclass(frozen=True)
class Residual:
    """A function whose root is sought, attached to a graph.

    Its leaves are `state` 0 for the unknown, and a `driver` for each value that it takes from the
    equation around it. A `root` node has as arguments this, each end with the function's value
    there, and then those values.
    """

    nodes: tuple[Node, ...]
    result: int
    taken: int

    def __reduce__(self) -> tuple[Any, ...]:
        return Residual, (self.nodes, self.result, self.taken)

    def _graph(self) -> Graph:
        graph = Graph()
        for operation, arguments, key in self.nodes:
            graph.apply(operation, *arguments) if arguments else graph.leaf(operation, *key)
        return graph

    def _leaves(self, graph: Graph) -> list[int]:
        return [graph.leaf("state", 0), *(graph.leaf("driver", n) for n in range(self.taken))]

    def at(self, graph: Graph, x: int, taken: Sequence[int]) -> int:
        """The function, written out in that graph."""
        own = self._graph()
        given = dict(zip(self._leaves(own), [x, *taken], strict=True))
        return graph.copy_from(own, [self.result], given)[0]

    def slopes_of_root(self, graph: Graph, root: int) -> Iterator[tuple[int, int]]:
        """By each value p that the function takes: -(df/dp) / (df/dx)."""
        own, taken = self._graph(), graph.nodes[root].arguments[5:]
        leaves = self._leaves(own)
        (slopes,) = differentiate(own, [self.result], leaves)
        by_x, *others = graph.copy_from(own, slopes, dict(zip(leaves, [root, *taken], strict=True)))
        for node, slope in zip(taken, others, strict=True):
            yield node, graph.apply("divide", graph.apply("negative", slope), by_x)

    @functools.cached_property
    def search(self) -> tuple[Graph, list[int], list[int], int]:
        """A graph with the search's first state, its next state, and its outcome.

        The state is in the leaves `state`, and the root's arguments are in the leaves `driver`.
        """
        graph = Graph()
        given = [graph.leaf("driver", n) for n in range(4 + self.taken)]
        ends = [Symbol(graph, number) for number in given[:4]]
        state: list[Any] = [Symbol(graph, graph.leaf("state", n)) for n in range(_CARRIED)]
        step = _step(state, Symbol(graph, self.at(graph, state[_NEXT].number, given[4:])))
        outcome = np.where(_is_root(state, ends[1], ends[3]), state[_ANSWER], np.nan)
        first, following = ([number_of(x, graph) for x in xs] for xs in (_begin(*ends), step))
        return graph, first, following, number_of(outcome, graph)

    @functools.cached_property
    def _flat(self) -> list[Callable[..., Any]]:
        graph, first, following, outcome = self.search
        return [FlatFunction(graph, x).bind(np.empty(0)) for x in (first, following, [outcome])]

    def root(self, *arguments: float) -> Any:
        begin, step, outcome = self._flat
        state = begin(0.0, (), arguments)
        while state[STEPS_LEFT]:
            state = step(0.0, state, arguments)
        return outcome(0.0, state, arguments)[0]

    def root_of_arrays(self, *arguments: Any) -> Any:
        if not any(map(np.ndim, arguments)):
            return np.float64(self.root(*map(float, arguments)))
        graph, first, following, outcome = self.search
        state = evaluate(graph, first, driver=arguments)
        while np.any(state[STEPS_LEFT]):
            state = evaluate(graph, following, state=state, driver=arguments)
        return evaluate(graph, [outcome], state=state, driver=arguments)[0]


def _recorded(graph: Graph, function: Callable[[Any], Any], ends: Sequence[Any]) -> Any:
    shape = ends[0].shape
    unknowns = [graph.leaf("unknown", len(graph.nodes)) for _ in range(ends[0].size)]

    def residuals() -> dict[int, list[int]]:
        x = np.fromiter((Symbol(graph, number) for number in unknowns), object).reshape(shape)
        values = np.broadcast_to(as_array(function(wrap(x))), shape)
        return {0: [number_of(value, graph) for value in values.flat]}

    roots = []
    results = with_failures(graph, explore(graph, residuals))[0]
    for unknown, result, low, high in zip(
        unknowns, results, ends[0].flat, ends[2].flat, strict=True
    ):
        if (set(unknowns) - {unknown}).intersection(graph.needed_for([result])):
            raise NotRecordable(
                "its find_root has unknowns that depend on each other; nest two calls"
            )
        residual, taken = _cut_out(graph, unknown, result)
        arguments = [graph.leaf("attachment", residual)]
        for end in (number_of(low, graph), number_of(high, graph)):
            arguments += [end, residual.at(graph, end, taken)]
        root = Symbol(graph, graph.apply("root", *arguments, *taken))
        roots.append(required(root == root, root))
    return wrap(np.fromiter(roots, object).reshape(shape))


def _cut_out(graph: Graph, unknown: int, result: int) -> tuple[Residual, list[int]]:
    """The part of the graph that depends on the unknown, and the nodes that it takes."""
    inner = {unknown}
    for number in graph.needed_for([result]):
        if not inner.isdisjoint(graph.nodes[number].arguments):
            inner.add(number)
    used = reachable([result], lambda n: graph.nodes[n].arguments if n in inner else ())
    outer = sorted(used - inner)
    taken = [n for n in outer if graph.nodes[n].operation not in ("constant", "attachment")]
    own = Graph()
    given = {unknown: own.leaf("state", 0)}
    given |= {number: own.leaf("driver", slot) for slot, number in enumerate(taken)}
    own.copy_from(graph, outer, given)  # first, so that the numbering is the same in each call
    (copy,) = own.copy_from(graph, [result], given)
    return _shared(Residual(tuple(own.nodes), copy, len(taken))), taken


@functools.lru_cache(maxsize=64)
def _shared(residual: Residual) -> Residual:
    """Equal functions share what has been worked out for them."""
    return residual
