"""Finds the rows of a table that add up to another row, and weighs whether chance could do that.

Each row is tried against its neighbours, and only the largest few against all the others, so that
the time grows in step with the number of rows.
"""

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from earthsys._names.arrays import Array

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

TOLERANCE = 0.005
SEARCHED = 64
"""So many of the largest rows are tried against rows anywhere in the table."""

_NEIGHBOURS, _CELLS, _EVERY_SUBSET, _EVERY_FOUR, _MOST_TRIALS = 200, 120, 30, 200, 200_000
_MOSTLY, _INEXACT = 0.9, 2


class Sum(NamedTuple):
    """`odds` is the power of ten of the odds against a match so close arising by chance.

    A plain match is worth a question whatever its odds: it takes all the other rows, or is exact
    and either varies over the years or stands next to its total in a short table.
    """

    parts: Indices
    odds: float
    is_plain: bool


def step_of(table: Array) -> float:
    """The power of ten to which the values were rounded, or 0 if they were not."""
    values = np.abs(table[np.isfinite(table) & (table != 0)])
    values = values[:: len(values) // 2000 + 1]
    top = math.floor(math.log10(values.max()) + 1e-9) if len(values) else 0
    for power in range(top, top - 10, -1) if len(values) else ():
        if np.abs(values / 10.0**power - np.round(values / 10.0**power)).max() < 1e-4:
            return 10.0**power
    return 0.0


def fits(total: Array, parts: Array, step: float) -> Mask:
    """The cells in which the parts add up to the total, but for rounding."""
    given = np.nan_to_num(parts)
    rounding = min(step * (len(parts) + 1) / 2, 0.03 * np.nanmax(np.abs(total), initial=0))
    return np.asarray(np.abs(total - given.sum(axis=0)) <= TOLERANCE * np.abs(total) + rounding)


def adds_up(total: Array, parts: Array, step: float) -> bool:
    """In nine in ten of the cells that have them all, or else of those that have any."""
    for has in (np.all, np.any):
        if (cells := has(~np.isnan(parts), axis=0) & (np.nan_to_num(total) != 0)).any():
            return bool(fits(total, parts, step)[cells].mean() >= _MOSTLY)
    return False


class Search:
    """`table` has a row for each label, in the file's order, with NaN for a blank."""

    def __init__(self, table: Array, step: float) -> None:
        self.table, self.step = table, step
        self.values = np.nan_to_num(table)
        self.coverage = (~np.isnan(table)).sum(axis=0)
        self.has_removals = np.asarray((self.values < 0).any(axis=0))

    def parts_of(
        self, total: Array, pool: Indices, position: int, *, is_thorough: bool, fewest: int = 2
    ) -> Sum | None:
        """The rows in `pool` that best make up the total, which stands at `position` among them."""
        cells = np.flatnonzero(np.nan_to_num(total))
        if len(pool) < fewest or not len(cells):
            return None
        cells = cells[self.coverage[cells] >= _MOSTLY * self.coverage[cells].max()]
        cells = cells[:: len(cells) // _CELLS + 1]
        if not is_thorough:
            start = max(position - _NEIGHBOURS, 0)
            pool, position = pool[start : position + _NEIGHBOURS], position - start
        rows, target = self.values[np.ix_(pool, cells)], total[cells]
        slack = 2 * TOLERANCE * np.abs(target) + self.step
        is_small = (rows <= target + slack) | self.has_removals[cells]
        usable = np.flatnonzero((is_small.mean(axis=1) >= _MOSTLY) & rows.any(axis=1))
        if len(usable) < fewest:
            return None
        guesses = [(x, len(self.table) * 2.0, True) for x in _adjacent(rows, target, position)]
        guesses += [(np.arange(len(pool)), 1.0, True)] * is_thorough
        if is_thorough:
            for x in self._subsets(rows[usable], target):
                tries = math.comb(len(usable), len(x)) * min(len(self.table), SEARCHED)
                guesses.append((usable[x], float(min(tries, 10**300)), False))
        found = []
        for guess, chances, is_adjacent in guesses:
            chosen = guess[rows[guess].any(axis=1)]
            miss = float(np.linalg.norm(target - rows[chosen].sum(axis=0)))
            if miss > np.linalg.norm(target) / 2:
                continue
            # Two rows that are alike do not become a sum by the help of a tiny third.
            alone = np.linalg.norm(target - rows[chosen], axis=1).min(initial=math.inf)
            if len(chosen) < fewest or (fewest > 1 and alone <= 4 * miss):
                continue
            if adds_up(total, self.table[pool[chosen]], self.step):
                odds = self._digits(target, rows[chosen], rows[usable], miss) - math.log10(chances)
                rounding = self.step * (len(chosen) + 1) / 4 + 1e-9 * np.abs(target).max()
                if miss > rounding * len(cells) ** 0.5:  # as few real totals do
                    odds -= _INEXACT
                is_exact = miss <= rounding / (len(chosen) + 1) * len(cells) ** 0.5
                is_short = is_adjacent and is_exact and len(pool) < 20 and len(cells) > 1
                is_telling = is_exact and odds > -0.5 and len(np.unique(target)) > 2
                found.append(Sum(pool[chosen], odds, chances == 1 or is_short or is_telling))
        return max(
            found, key=lambda each: (each.odds > 0 or each.is_plain, each.odds), default=None
        )

    def _subsets(self, rows: Array, target: Array) -> Iterator[Indices]:
        count = len(rows)
        if count <= _EVERY_SUBSET:
            halves = (range(count // 2), range(count // 2, count))
            yield from self._met(rows, target, *(_every_subset(half, count) for half in halves))
        if 20 < count <= 3 * len(target):  # least squares needs years enough to pick rows out
            from scipy.optimize import nnls

            scale = np.abs(target) + 0.01 * np.abs(target).max()
            with contextlib.suppress(RuntimeError):  # if it does not converge
                yield np.flatnonzero(nnls((rows / scale).T, target / scale)[0] > 0.5)
        if _EVERY_SUBSET < count <= _EVERY_FOUR:
            pairs = np.column_stack(np.triu_indices(count + 1, 1))
            yield from self._met(rows, target, pairs, pairs)

    def _met(self, rows: Array, target: Array, left: Indices, right: Indices) -> Iterator[Indices]:
        """The best unions of a subset from each list. Subsets are padded with `len(rows)`."""
        padded = np.vstack([rows, np.zeros(len(target))])
        order = np.argsort(-np.abs(target))
        # Uneven weights make one number of each row, which few other sums share.
        weights = 1 + np.sqrt(np.arange(len(target)) + 2) % 1
        weights /= weights.sum()
        sums = [(padded * weights).sum(axis=1)[side].sum(axis=1) for side in (left, right)]
        ranks = np.argsort(sums[1])
        wanted, size = (target * weights).sum() - sums[0], np.abs(target).mean()
        for slack in (TOLERANCE * size + 3 * self.step, 2 * self.step + 1e-9 * size, 1e-9 * size):
            low, high = (np.searchsorted(sums[1][ranks], wanted + x) for x in (-slack, slack))
            if (counts := high - low).sum() <= _MOST_TRIALS:
                break
        else:
            return
        first = np.repeat(np.arange(len(left)), counts)
        second = ranks[np.arange(len(first)) + np.repeat(high - np.cumsum(counts), counts)]
        misses = np.zeros(len(first))
        for cell in order[:: len(order) // 8 + 1]:
            ours, theirs = (padded[:, cell][side].sum(axis=1) for side in (left, right))
            misses += np.abs(ours[first] + theirs[second] - target[cell])
        for best in np.argsort(misses)[:12]:
            chosen = np.concatenate([left[first[best]], right[second[best]]])
            if len(set(chosen := chosen[chosen < len(rows)])) == len(chosen):
                yield np.sort(chosen)

    def _digits(self, target: Array, parts: Array, pool: Array, miss: float) -> float:
        """How many digits agree that were free not to. Rows of one shape count as one year."""
        size, root = float(np.linalg.norm(target)), len(target) ** 0.5
        # Made-up trends start from round numbers, however many digits they have later.
        step = max(self.step, *(step_of(pool[:, end]) * (len(pool) > 3) for end in (0, -1)))
        noise = max(miss, 0.3 * step * root, 1e-12 * size)
        shares = (parts * target).sum(axis=1) / size**2
        if len(parts) > 1 and np.abs(parts - np.outer(shares, target)).max() <= 3 * noise / root:
            for whole in range(2, 101):  # as where a user splits one series 50:30:20
                if np.abs(shares * whole - np.round(shares * whole)).max() < whole * noise / size:
                    return math.log10(whole)
        if len(pool) > _EVERY_SUBSET:  # a sample shows the spread
            pool = pool[np.linspace(0, len(pool) - 1, _EVERY_SUBSET).astype(int)]
        spreads = np.linalg.svd(pool, compute_uv=False) * min(len(parts) / len(pool), 1) ** 0.5
        digits = np.log10(spreads[spreads > noise] / noise)
        further_years = len(np.unique(target)) - len(digits) if len(digits) == len(pool) > 1 else 0
        return float(digits.sum()) + min(0.5 * max(further_years, 0), 1.5)


def _adjacent(rows: Array, target: Array, position: int) -> Iterator[Indices]:
    """The run of rows just after the total that comes nearest to it, and the run just before."""
    for side in (np.arange(position, len(rows)), np.arange(position)[::-1]):
        if len(side):
            misses = np.abs(np.cumsum(rows[side], axis=0) - target).sum(axis=1)
            if misses.min() <= 0.05 * np.abs(target).sum():
                yield np.sort(side[: misses.argmin() + 1])


def _every_subset(members: range, none: int) -> Indices:
    has = (np.arange(2 ** len(members))[:, None] >> np.arange(len(members))) & 1
    return np.where(has, np.array(members, dtype=np.intp), none)
