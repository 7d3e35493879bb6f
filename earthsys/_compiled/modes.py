"""Takes the model's few fastest modes of decay exactly, so that they do not hold the step back.

A mode is an eigenvalue of the Jacobian with its two vectors. The step is Kutta's, with its part
along each mode replaced by that of the exponential rule. The slow modes are left as they are, and
so is any sum that the equations conserve. Taking each state's own decay exactly would be cheaper,
but it slows down a pair of boxes that exchange quickly, by more than the error's estimate can see.

Each run follows its own modes by power iteration, and does without one that has not settled.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from earthsys._compiled.parts import Part
from earthsys._compiled.rules import Exponential, Kutta
from earthsys._names.arrays import Array
from earthsys._recording.differentiation import nonzero_slopes
from earthsys._recording.flat import evaluate

# In decays a year. Modes repay their cost only if one is faster than the first rate.
_WORTH_IT, _SLOWEST = 2.0, 0.7
_MOST_MODES, _MOST_STATES = 4, 40  # with more, compiling takes longer than they save
_UNSETTLED = 0.02  # the spread of the eigenvalues in a mode's vectors, squared
_STALE = 0.3  # the share by which a rate may be off, before a rejected step drops its mode
_LEAST_DECAY = 0.25  # of a rate times the step, below which Kutta's rule needs no help
# One vector can drift towards a faster mode to which the other is blind. It then grows.
_MOST_GROWTH = 100

Pairs = list[tuple[Any, Any]]


def jacobian_of(part: Part) -> dict[tuple[int, int], int]:
    """The node of each entry that can differ from zero; none, if there are too many states."""
    graph = part.program.graph
    if not 0 < len(part.states) <= _MOST_STATES:
        return {}
    leaves = [graph.leaf("state", slot) for slot in part.states]
    found = nonzero_slopes(graph, list(part.derivatives.values()), leaves)
    return {(i, j): node for i, j, node in zip(*(x.tolist() for x in found), strict=True)}


def first_guess(part: Part, **leaves: Any) -> Array:
    """The modes worth taking at one point, fastest first, as [mode, vector, state].

    The vectors are the right and the left one, and the weights that judge the growth of each.
    """
    matrix, none = np.zeros((len(part.states),) * 2), np.empty((0, 4, len(part.states)))
    values = evaluate(part.program.graph, list(part.jacobian.values()), **leaves)
    for place, value in zip(part.jacobian, values, strict=True):
        matrix[place] = value
    if not part.jacobian or not np.isfinite(matrix).all():
        return none
    (rates, right), (others, left) = np.linalg.eig(-matrix), np.linalg.eig(-matrix.T)
    order = np.argsort(-np.abs(rates), kind="stable")
    fast = order[np.abs(rates[order]) > _SLOWEST]
    chosen = fast[:_MOST_MODES]
    is_plain = np.isreal(rates[chosen]).all() and (rates[chosen].real > 0).all()
    if not is_plain or np.abs(rates).max() < _WORTH_IT * np.abs(rates[fast[_MOST_MODES:]]).max(
        initial=1
    ):
        return none
    pairs = [(right[:, n].real, left[:, np.argmin(np.abs(others - rates[n]))].real) for n in chosen]
    if any(_has_two_rates(part, int(np.argmax(np.abs(v * w)))) for v, w in pairs):
        return none
    with np.errstate(all="ignore"):
        guess = np.array([(v, w / (v @ w)) for v, w in pairs])
        sizes, largest = np.abs(guess), np.abs(guess).max(axis=2, keepdims=True)
        guess = np.hstack([guess, 1 / np.where(sizes > 1e-9 * largest, sizes, largest)])
    return guess if np.isfinite(guess).all() else none


def _has_two_rates(part: Part, state: int) -> bool:
    """Whether its own value chooses its rate, as where frozen soil thaws faster than it freezes."""
    graph = part.program.graph
    own = graph.leaf("state", part.states[state])
    nodes = [graph.nodes[n] for n in graph.needed_for([part.jacobian.get((state, state), own)])]
    tests = [node.arguments[0] for node in nodes if node.operation in ("kink", "where")]
    return own in graph.needed_for(tests)


class Mode:
    """Its rows of the workspace, and what it adds to each stage of Kutta's rule along `right`."""

    def __init__(self, size: int, h: Any, new_rows: Callable[[int], list[Any]]) -> None:
        self.rows = new_rows(4 * size)
        self.right, self.left, self.weights = (
            self.rows[:size],
            self.rows[size : 2 * size],
            self.rows[2 * size :],
        )
        self.rate, self._k1, self._at, self._k4, self._at4 = new_rows(5)
        self._kept = new_rows(3), new_rows(3)
        self._plain = Kutta(0.0, self._k1, self._kept[0], h)
        self._exact = Exponential(self._k1, self._kept[1], new_rows)

    def first(self, slopes: Sequence[Any], h: Any) -> tuple[Any, Pairs]:
        k1 = _dot(self.left, slopes)
        at, stores = self._exact.first(
            k1, h, np.where(self.rate * h < -_LEAST_DECAY, self.rate, 0.0)
        )
        return at - self._plain.first(k1, h), [(self._k1, k1), (self._at, at), *stores]

    def later(self, stage: int, slopes: Sequence[Any]) -> tuple[Any, Pairs]:
        k = _dot(self.left, slopes)
        (plain, one), (at, other) = (
            self._plain.later(stage, k),
            self._exact.later(stage, k, self._at),
        )
        stores = [(self._kept[0][stage], one), (self._kept[1][stage], other), (self._at, at)]
        return at - plain, stores + [(self._k4, k), (self._at4, self._at)] * (stage == 2)

    def error(self, slopes: Sequence[Any]) -> tuple[Any, Any]:
        """What it adds to the estimate, and whether its rate is far from the true one.

        The last two slopes are for the same time, so a true mode explains all of their difference.
        """
        k5, explained = _dot(self.left, slopes), self._exact.rate * (self._at - self._at4)
        unexplained = np.where(self._exact.rate < 0, k5 - self._k4 - explained, 0.0)
        error = self._exact.error(k5, self._at) - self._plain.error(k5)
        return error + 8 * unexplained, np.abs(unexplained) > _STALE * np.abs(explained)


def iterated(modes: Sequence[Mode], jacobian: Mapping[tuple[int, int], Any]) -> Pairs:
    """One step of the power iteration, in which each mode is kept clear of the faster ones."""
    stores: Pairs = []
    faster: list[tuple[list[Any], list[Any]]] = []
    is_sound: Any = True
    for mode in modes:
        right: list[Any] = [0.0] * len(mode.right)
        left = right.copy()
        for (i, j), entry in jacobian.items():
            right[i] += entry * mode.right[j]
            left[j] += entry * mode.left[i]
        for v, w in faster:
            along, across = _dot(w, right), _dot(v, left)
            right = [x - along * each for x, each in zip(right, v, strict=True)]
            left = [x - across * each for x, each in zip(left, w, strict=True)]
        mean, square = _dot(mode.left, right), _dot(left, right)
        spread = square / (mean * mean)
        right, left = [x * (1 / mean) for x in right], [x * (mean / square) for x in left]
        growth = _dot(mode.weights, [np.abs(x) for x in (*right, *left)]) / len(mode.weights)
        is_sound = is_sound & (np.abs(mean) > 1e-3) & (growth < _MOST_GROWTH)
        is_settled = is_sound & (np.abs(spread - 1) < _UNSETTLED) & (mean < 0)
        right = [np.where(is_sound, *pair) for pair in zip(right, mode.right, strict=True)]
        left = [np.where(is_sound, *pair) for pair in zip(left, mode.left, strict=True)]
        faster.append((right, left))
        stores += zip([*mode.right, *mode.left], [*right, *left], strict=True)
        stores.append((mode.rate, np.where(is_settled, square / mean, 0.0)))
    return stores


def _dot(first: Sequence[Any], second: Sequence[Any]) -> Any:
    """In three sums, which need not wait for each other."""
    products = [a * b for a, b in zip(first, second, strict=False)]
    return sum(sum(products[n::3]) for n in range(3))
