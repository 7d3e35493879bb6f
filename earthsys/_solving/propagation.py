"""Carries a small change of the state from each knot of a run to the next.

The change obeys d(dy)/dt = J dy + B du, where du runs in a straight line between knots. Matrix
exponentials solve that, so a stiff model needs no shorter steps. They are formed for a small
model. For a large one they are only applied, by sparse solves, so memory grows in step with it.
At a knot, the slopes of the update carry the change into the held states.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import scipy

from earthsys._names.arrays import Array, Indices
from earthsys._recording.differentiation import reached_states
from earthsys._solving.problem import Solution
from earthsys._solving.slopes import Points, Slopes, Update, at_mid_years, points_along, slopes_of
from earthsys.errors import RunError

# The fourth-order Magnus method with no commutator (Blanes and Moan, 2006), in half years.
_SUBSTEPS = 2
_NODES = 0.5 + np.array([-1, 1]) * 3**0.5 / 6
_WEIGHTS = 0.25 + np.array([[1, -1], [-1, 1]]) * 3**0.5 / 6
_FACTORS = _SUBSTEPS * len(_NODES)
MOST_DENSE_STATES = 120
_VALUES_AT_ONCE = 500_000


class Propagator:
    """dy holds only the `states` that the drivers in `slots` reach.

    A step acts with `@` on columns of dy, du and du's slope, and gives the new dy. Its transpose,
    `T`, carries slopes backwards.
    """

    def __init__(self, solution: Solution, slots: Sequence[int]) -> None:
        knots, count = solution.timeline.knots, len(slots)
        every = len(solution.layout.state_names)
        self._lengths = np.diff(knots) / _SUBSTEPS
        offsets = np.arange(_SUBSTEPS)[:, None] + _NODES
        times = (knots[:-1, None, None] + self._lengths[:, None, None] * offsets).ravel()
        slopes = updates = Slopes(np.zeros(0, np.intp), np.zeros(0, np.intp), [])
        if every:
            slopes = _links(slopes_of(solution, None, slots, points_along(solution, times)))
        if (held := solution.layout.held) and len(knots) > 2:
            points = Points(*(values[:-1] for values in at_mid_years(solution)))
            updates = slopes_of(solution, Update(), slots, points)
            updates = _links(updates.where(np.isin(updates.rows, held)))
        self.states = reached_states(
            np.append(slopes.rows, updates.rows), np.append(slopes.columns, updates.columns), every
        )
        size = len(self.states)
        place = np.full(every + count, -1)
        place[[*self.states, *range(every, every + count)]] = range(size + count)
        levels = size + np.arange(count)  # each du grows by its own slope
        self._slopes = _placed(slopes, place, levels, levels + count)
        self._width = size + 2 * count

        # A stepped du takes its whole year's change at the knot, and then has no slope.
        stepped = levels[np.isin(slots, solution.layout.stepped)]
        replaced = [*(n for n in place[held] if n >= 0), *(stepped + count)]
        same = np.setdiff1d(np.arange(self._width), replaced)
        rows, columns = np.append(same, stepped), np.append(same, stepped + count)
        self._updates = _placed(updates, place, rows, columns) if replaced else None

    def steps(self, years: range) -> Iterator[Any]:
        """The step to the middle of each of these years, which may count up or down."""
        is_dense = len(self.states) <= MOST_DENSE_STATES
        entries = self._width**2 if is_dense else len(self._slopes.entries)
        size = _VALUES_AT_ONCE // (_FACTORS * entries) + 1
        for first in range(0, len(years), size):
            some = years[first : first + size]
            exponents = self._exponents(some[:: years.step])[:: years.step]
            steps = (self._dense if is_dense else self._sparse)(exponents)
            yield from map(self._after_update, steps, some)

    def _after_update(self, step: Any, year: int) -> Any:
        """The step to this year's middle, from just before the update of the year before."""
        if self._updates is None or not year:
            return step
        from scipy.sparse import csr_array
        from scipy.sparse.linalg import aslinearoperator

        (entries,) = self._updates.table(range(year - 1, year))
        places = self._updates.rows, self._updates.columns
        update = csr_array((entries, places), (self._width, self._width))
        return step @ (update if isinstance(step, np.ndarray) else aslinearoperator(update))

    def _exponents(self, years: range) -> Array:
        """As [year, factor, entry]."""
        table = self._slopes.table(range(_FACTORS * years.start, _FACTORS * years.stop))
        mixed = _WEIGHTS @ table.reshape(len(years), _SUBSTEPS, len(_NODES), -1)
        return np.asarray(
            mixed.reshape(len(years), _FACTORS, -1) * self._lengths[years, None, None]
        )

    def _dense(self, exponents: Array) -> Iterator[Array]:
        matrices = np.zeros((len(exponents), _FACTORS, self._width, self._width))
        matrices[:, :, self._slopes.rows, self._slopes.columns] = exponents
        factors = _exponentials(matrices)
        product = factors[:, 0]
        for position in range(1, _FACTORS):
            product = factors[:, position] @ product
        return iter(product[:, : len(self.states)])

    def _sparse(self, exponents: Array) -> Iterator[Any]:
        from scipy.sparse import csc_array, eye_array
        from scipy.sparse.linalg import aslinearoperator

        places, width = (self._slopes.rows, self._slopes.columns), self._width
        only_state = aslinearoperator(eye_array(len(self.states), width))
        for year in exponents:
            step = only_state
            for entries in year[::-1]:
                step = step @ _exponential_operator(csc_array((entries, places), (width, width)))
            yield step


def _links(slopes: Slopes) -> Slopes:
    return slopes.where(np.array([np.any(entry) for entry in slopes.entries], bool))


def _placed(slopes: Slopes, place: Indices, rows: Indices, columns: Indices) -> Slopes:
    """The slopes by whatever has a place, in those places, and a 1 at each row and column given."""
    slopes = slopes.where(place[slopes.columns] >= 0)
    if not all(np.isfinite(entry).all() for entry in slopes.entries):
        raise no_slope()
    return Slopes(
        np.append(place[slopes.rows], rows),
        np.append(place[slopes.columns], columns),
        [*slopes.entries, *[1.0] * len(rows)],
    )


def no_slope() -> RunError:
    return RunError(
        "The model's equations have no finite slope somewhere along this run (a square root has "
        "none at zero), so its response to a small change is not defined."
    )


def _exponentials(matrices: Array) -> Array:
    """By scaling and squaring, for a whole stack at once; SciPy would take them one by one."""
    # States in very different units inflate the norm, so they are first put on a like footing.
    typical = np.abs(matrices).max(axis=(0, 1))
    scale = np.diag(scipy.linalg.matrix_balance(typical + 1e-30, permute=False)[1])
    balanced = matrices * (scale / scale[:, None])
    norm = np.abs(balanced).sum(axis=-1).max()
    squarings = max(0, int(np.ceil(np.log2(norm + 1e-300))) + 2)
    small, identity = balanced / 2**squarings, np.eye(len(scale))
    result = identity + small / 9
    for order in range(8, 0, -1):
        result = identity + small @ result / order
    for _ in range(squarings):
        result = result @ result
    return np.asarray(result * (scale[:, None] / scale))


def _exponential_operator(matrix: Any) -> Any:
    """exp(matrix) as a sum of partial fractions, each of which takes one sparse solve."""
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import LinearOperator, splu

    identity = eye_array(matrix.shape[0], format="csc")
    terms = [(residue, splu(matrix - pole * identity)) for pole, residue in _partial_fractions()]

    def apply(columns: Array, trans: str = "N") -> Any:
        columns = np.asfortranarray(columns)
        return sum((2 * residue * lu.solve(columns, trans)).real for residue, lu in terms)

    back = functools.partial(apply, trans="T")
    return LinearOperator(matrix.shape, apply, back, matmat=apply, rmatmat=back, dtype=float)


@functools.cache
def _partial_fractions() -> list[tuple[complex, complex]]:
    """One of each conjugate pair of poles of exp's (3, 4) Pade approximant, with its residue.

    It is of seventh order, and falls to zero for fast decay as exp does (Ehle, 1973).
    """
    top, bottom = (
        np.polynomial.Polynomial(
            [sign**k * math.comb(degree, k) / math.perm(7, k) for k in range(degree + 1)]
        )
        for degree, sign in ((3, 1), (4, -1))
    )
    poles: Any = bottom.roots()
    return [(z, complex(top(z) / bottom.deriv()(z))) for z in poles if z.imag > 0]
