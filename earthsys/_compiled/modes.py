"""Takes the model's few fastest modes of decay exactly, so that they do not hold the step back.

A mode is an eigenvalue of the Jacobian with its two vectors. The step is Kutta's, with its part
along each mode replaced by that of the exponential rule. The slow modes are left as they are, and
so is any sum that the equations conserve. Taking each state's own decay exactly would be cheaper,
but it slows down a pair of boxes that exchange quickly, by more than the error's estimate can see.

Most of a mode lies in a few states, its *core*. Its vectors are sums of the Jacobian's columns and
rows for those states, and so have few entries. Each run follows its own by power iteration, and
does without a mode that is slow or that is not near enough to a true one.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from earthsys._compiled.cycles import periods_of
from earthsys._compiled.parts import Part
from earthsys._compiled.rules import Exponential, Kutta
from earthsys._compiled.weighing import hidden_states
from earthsys._compiled.workspace import Rows, Stores, choice, in_chains, larger, only_where
from earthsys._names.arrays import Array
from earthsys._recording.differentiation import nonzero_slopes
from earthsys._recording.flat import evaluate

# In decays a year. Modes repay their cost only if one is faster than the first rate. The others are
# the slowest to take, in a state that the results show and in one that they hide.
_WORTH_IT, _SLOWEST, _SLOWEST_HIDDEN = 2.0, 0.7, 1.0
_MOST_MODES, _MOST_STATES = 4, 40  # with more, compiling takes longer than they save
_LEAST_PART = 0.05  # of a mode, for a state to be in its core
_UNSETTLED = 0.02  # the spread of the eigenvalues in a mode's vectors, squared
_CHANGE = 0.15  # of the sum of an old and a new rate, at which a mode needs a review
_LEAST_DECAY = 0.1  # of a rate times the step, below which Kutta's rule needs no help
# One vector can drift towards a faster mode to which the other is blind. It then grows.
_MOST_GROWTH = 100
# Of the relative change between reviews in the slopes by which other states read a mode: how much
# is a mere drift, and how much is remembered at the next review.
_DRIFT, _FADING = 0.1, 0.8
_CURVATURE = 16.0  # of such a reader over the main state's reach: a fourth power's, with a margin

Sparse = dict[int, Any]
Matrix = Mapping[tuple[int, int], Any]


class Guess(NamedTuple):
    """The `core` has the mode's main state first, and `seeds` fills those of its `Mode`."""

    core: tuple[int, ...]
    seeds: Array


def jacobian_of(part: Part) -> dict[tuple[int, int], int]:
    """The node of each entry that can differ from zero; none, if there are too many states."""
    if not 0 < len(part.states) <= _MOST_STATES:
        return {}
    leaves = [part.graph.leaf("state", slot) for slot in part.states]
    found = nonzero_slopes(part.graph, list(part.derivatives.values()), leaves)
    return {(i, j): node for i, j, node in zip(*(x.tolist() for x in found), strict=True)}


def first_guess(part: Part, **leaves: Any) -> list[Guess]:
    """The modes worth taking at one point, fastest first."""
    matrix = np.zeros((len(part.states),) * 2)
    values = evaluate(part.graph, list(part.jacobian.values()), **leaves)
    for place, value in zip(part.jacobian, values, strict=True):
        matrix[place] = value
    if not part.jacobian or not np.isfinite(matrix).all():
        return []
    (rates, rights), (others, lefts) = np.linalg.eig(-matrix), np.linalg.eig(-matrix.T)
    order = np.argsort(-np.abs(rates), kind="stable")
    fast = order[np.abs(rates[order]) > _SLOWEST]
    chosen = fast[:_MOST_MODES]
    is_plain = np.isreal(rates[chosen]).all() and (rates[chosen].real > 0).all()
    fastest_left = np.abs(rates[fast[_MOST_MODES:]]).max(initial=1)
    if not is_plain or np.abs(rates).max() < _WORTH_IT * fastest_left:
        return []
    guesses, hidden = [], hidden_states(part)
    for n in chosen:
        right, left = rights[:, n].real, lefts[:, np.argmin(np.abs(others - rates[n]))].real
        parts = np.abs(right * left)
        if not parts.any():
            return []
        main = int(np.argmax(parts))
        if main in hidden and rates[n].real < _SLOWEST_HIDDEN:
            break
        minor = np.flatnonzero(parts > _LEAST_PART * parts.sum()).tolist()
        minor = [state for state in minor if state != main]
        shares = np.append(right[minor] / right[main], left[minor] / left[main])
        guesses.append(Guess((main, *minor), np.append(shares, 1 / np.abs(shares))))
    return guesses


class Modes:
    """`reviewing` is one step of the power iteration, with each mode kept clear of the faster."""

    def __init__(self, part: Part, jacobian: Matrix, h: Any, rows: Rows) -> None:
        self.each: list[Mode] = []
        self.reviewing: Stores = []
        faster: list[tuple[Sparse, Sparse]] = []
        for core in part.cores:
            self.each.append(mode := Mode(part, core, h, rows))
            self.reviewing += mode.reviewed(jacobian, faster, rows)

    def moved(self, values: Sequence[Any], shifts: Sequence[Any]) -> list[Any]:
        values = list(values)
        for mode, shift in zip(self.each, shifts, strict=True):
            for state, entry in mode.right.items():
                values[state] += entry * shift
        return values


class Mode:
    """Its rows of the workspace, and what it adds to each stage of Kutta's rule along `right`.

    `seeds` has the two vectors in the core's minor states, as multiples of the entry of its main
    one, and then the weights that judge their growth.
    """

    def __init__(self, part: Part, core: Sequence[int], h: Any, rows: Rows) -> None:
        # Reviews may all come at one point of a cycle, and so see no change.
        slopes = (node for (_, j), node in part.jacobian.items() if j == core[0])
        self._has_seasons = bool(part.graph.varying_for(slopes) and periods_of(part))
        self._core, self._h, self.seeds = core, h, rows.new(4 * (len(core) - 1))
        self.right: Sparse = {}
        self._left: Sparse = {}
        self.rate, self._own_rate, self._k1, self._at, self._k4, self._at4 = rows.new(6)
        self._kept, self._unsteadiness = rows.new(3), rows.one()
        self._plain, self._exact = Kutta(0.0, self._k1, self._kept, h), Exponential(self._k1, rows)

    def weights(self) -> Stores:
        rate = choice(self.rate * self._h < -_LEAST_DECAY, self.rate, 0.0)
        return self._exact.weights(self._h, rate)

    def first(self, slopes: Sequence[Any]) -> tuple[Any, Stores]:
        k1 = _dot(self._left, dict(enumerate(slopes)))
        at = self._exact.first(k1)
        return at - self._plain.first(0.0, k1), [(self._k1, k1), (self._at, at)]

    def later(self, stage: int, slopes: Sequence[Any]) -> tuple[Any, Stores]:
        k = _dot(self._left, dict(enumerate(slopes)))
        plain, one = self._plain.later(stage, k)
        at, other = self._exact.later(stage, k, self._at)
        stores = [(self._kept[stage], one), (self._exact.kept[stage], other), (self._at, at)]
        return at - plain, stores + [(self._k4, k), (self._at4, self._at)] * (stage == 2)

    def has_changed(self, own_rate: Any) -> Any:
        """Whether its main state's own rate is now far from what it was at the last review."""
        return np.abs(own_rate - self._own_rate) > _CHANGE * np.abs(own_rate + self._own_rate)

    def error(self, slopes: Sequence[Any], has_changed: Any) -> Any:
        """What it adds to the estimate. That would be too small if the mode had become slower.

        The last two slopes are for one time, so a true mode would explain all their difference.
        """
        k5, rate = _dot(self._left, dict(enumerate(slopes))), self._exact.rate
        unexplained = k5 - self._k4 - rate * (self._at - self._at4)
        error = self._exact.error(k5, self._at) - self._plain.error(k5)
        return error + 8 * choice(has_changed & (rate < 0), unexplained, 0.0)

    def bias(self, reach: Sequence[Any]) -> Any:
        """The relative error that its inner stages may cause in states that read it nonlinearly.

        Their errors have opposite signs. So the squares add up in the result, and cancel in its
        estimate.
        """
        main = self._core[0]
        rough = self.right.get(main, 0.0) * self._exact.inner_error() / reach[main]
        return _CURVATURE * larger(self._unsteadiness - _DRIFT, 0.0) * (rough * rough)

    def reviewed(self, jacobian: Matrix, faster: list[tuple[Sparse, Sparse]], rows: Rows) -> Stores:
        """Make its vectors' rows, and add the vectors to those of the `faster` modes."""
        main, *minor = self._core
        shares, weights = self.seeds[: 2 * len(minor)], self.seeds[2 * len(minor) :]
        transposed = {(j, i): entry for (i, j), entry in jacobian.items()}
        right = _product(jacobian, {main: 1.0, **dict(zip(minor, shares, strict=False))})
        left = _product(
            transposed, {main: 1.0, **dict(zip(minor, shares[len(minor) :], strict=True))}
        )
        for v, w in faster:
            right, left = _without(right, v, w), _without(left, w, v)
        onward, back = _product(jacobian, right), _product(transposed, left)
        zero = 0 * self._h
        overlap, mean = _dot(left, right) + zero, _dot(left, onward)
        square = _dot(back, onward) - sum(_dot(back, v) * _dot(w, onward) for v, w in faster)
        rate, spread = mean / overlap, square * overlap / (mean * mean)

        new = [x.get(n, zero) * (1 / x.get(main, zero)) for x in (right, left) for n in minor]
        growth = sum((weight * np.abs(x) for weight, x in zip(weights, new, strict=True)), zero)
        is_sound = growth <= _MOST_GROWTH * len(weights)
        is_used = is_sound & (np.abs(spread - 1) < _UNSETTLED) & (rate < -_LEAST_DECAY)
        steadiness = self._watched(jacobian, is_used, rows)
        right = {n: choice(is_used, x * (1 / overlap), 0.0) for n, x in right.items()}
        left = {n: choice(is_used, x, 0.0) for n, x in left.items()}
        faster.append((right, left))
        self.right, self._left = ({n: rows.one() for n in sorted(x)} for x in (right, left))
        return [
            *steadiness,
            *((row, choice(is_sound, x, row)) for row, x in zip(shares, new, strict=True)),
            *((row, right[n]) for n, row in self.right.items()),
            *((row, left[n]) for n, row in self._left.items()),
            (self.rate, choice(is_used, rate, 0.0)),
            (self._own_rate, jacobian.get((main, main), zero)),
        ]

    def _watched(self, jacobian: Matrix, is_used: Any, rows: Rows) -> Stores:
        """Note how much the slopes by its main state have changed since it was last in use."""
        main = self._core[0]
        slopes = [entry for (i, j), entry in jacobian.items() if j == main != i]
        was_used, *olds = rows.new(1 + len(slopes))
        most = larger(_FADING * self._unsteadiness, float(self._has_seasons))
        for new, old in zip(slopes, olds, strict=True):
            most = larger(was_used * np.abs(new - old) / (np.abs(new) + np.abs(old)), most)
        stores = [*zip(olds, slopes, strict=True), (self._unsteadiness, most), (was_used, 1.0)]
        return only_where(is_used, stores)


def _product(matrix: Matrix, vector: Sparse) -> Sparse:
    result: Sparse = {}
    for (i, j), entry in matrix.items():
        if j in vector:
            result[i] = result.get(i, 0.0) + entry * vector[j]
    return result


def _without(vector: Sparse, along: Sparse, measure: Sparse) -> Sparse:
    if vector.keys().isdisjoint(measure):
        return vector
    amount = -_dot(measure, vector)
    return vector | {n: vector.get(n, 0.0) + amount * entry for n, entry in along.items()}


def _dot(first: Sparse, second: Sparse) -> Any:
    return in_chains([entry * second[n] for n, entry in first.items() if n in second])
