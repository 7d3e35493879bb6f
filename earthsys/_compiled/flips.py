"""Counts the flips of each switch within the compiled step, to find the runs that chatter."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from earthsys._solving.chatter import MOST_FLIPS_PER_YEAR

# A run with more flips in a year, or more recent reversals, is left for `solve_ivp` to judge.
_DOUBTFUL_FLIPS, _DOUBTFUL_REVERSALS = 8, 1.5
_MEMORY = 10.0  # years over which a reversal fades


class FlipCounter:
    """For one switch. A reversal is a flip that is undone in the same step or the next."""

    def __init__(self, new_rows: Callable[[int], list[Any]]) -> None:
        self._rows = new_rows(5)
        self.position = self._rows[0]

    def count(
        self, positions: Sequence[Any], elapsed: Any, h: Any, is_taken: Any
    ) -> tuple[Any, Any, list[tuple[Any, Any]]]:
        """From its position at each stage: whether it may chatter, whether it does, and stores."""
        position, last_move, ups, downs, reversals = self._rows
        moves = [new - old for old, new in itertools.pairwise([position, *positions])]
        up = sum(np.where(move > 0, 1.0, 0.0) for move in moves)
        down = sum(np.where(move < 0, 1.0, 0.0) for move in moves)
        move = positions[-1] - position
        is_reversal = (up * down > 0) | (move * last_move < 0)
        reversals = reversals / (1 + h * (1 / _MEMORY)) + np.where(is_reversal, 1.0, 0.0)
        ups = np.where(elapsed == 0, 0.0, ups) + up
        downs = np.where(elapsed == 0, 0.0, downs) + down
        # A floor may climb many steps in a year, so only flips that are undone count.
        flips = 2 * np.minimum(ups, downs)
        may_chatter = (flips > _DOUBTFUL_FLIPS) | (reversals > _DOUBTFUL_REVERSALS)
        chatters = flips > 2 * MOST_FLIPS_PER_YEAR  # stages flip more often than whole steps
        values = zip(self._rows, (positions[-1], move, ups, downs, reversals), strict=True)
        stores = [(row, np.where(is_taken, value, row)) for row, value in values]
        return is_taken & may_chatter, is_taken & chatters, stores
