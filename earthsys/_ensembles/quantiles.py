"""Quantiles over members: exact where they all fit in memory, and otherwise from histograms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from earthsys._names.arrays import Array

EXACT_BYTES = 200e6
PILOT = 1024
"""The first members, which place the bins. It is fixed, so that chunks cannot change a result."""

_BINS = 4096


def bytes_for(cells: int, members: int) -> int:
    """The memory that so many variables and years take, in the pilot and in any histograms."""
    return cells * (16 * min(members, PILOT) + 4 * _BINS * (members > PILOT))


def exact(values: Array, quantiles: Sequence[float]) -> Array:
    """[slot, member, year] to [slot, quantile, year]. Failed members, all NaN, are left out."""
    found = np.full((len(values), len(quantiles), values.shape[2]), np.nan)
    if count := values.size and np.count_nonzero(~np.isnan(values[0, :, 0])):
        # As np.quantile, which takes several times longer than a whole sort. NaN sorts last.
        ranks = np.multiply(quantiles, count - 1)
        lower, upper = np.floor(ranks).astype(int), np.ceil(ranks).astype(int)
        share = ranks - lower
        for slot, table in enumerate(values):
            ordered = table.T.copy()
            ordered.sort()
            low, high = ordered[:, lower], ordered[:, upper]
            found[slot] = np.where(
                share < 0.5, low + (high - low) * share, high - (high - low) * (1 - share)
            ).T
    return found


class Histograms:
    """One for each slot and year, with fine bins near the middle and no limit on either side."""

    def __init__(self, arrays: dict[str, Any]) -> None:
        self.arrays = arrays

    @classmethod
    def placed_by(cls, pilot: Array) -> "Histograms":
        low, centres, high = np.nan_to_num(exact(pilot, [0.05, 0.5, 0.95])).transpose(1, 0, 2)
        widths = np.maximum((high - low) / 2, 1e-9 * np.abs(centres) + 1e-100)
        return cls(
            {
                "centres": np.ascontiguousarray(centres),
                "widths": np.ascontiguousarray(widths),
                "counts": np.zeros((*centres.shape, _BINS), dtype=np.uint32),
                "extremes": np.tile([np.inf, -np.inf], (*centres.shape, 1)),
            }
        )

    def add(self, values: Array) -> None:
        """The bins are equal in x / (1 + |x|)."""
        is_solved = ~np.isnan(values[0, :, 0])
        parts = (self.arrays[name] for name in ("centres", "widths", "counts", "extremes"))
        for table, centres, widths, counts, extremes in zip(values, *parts, strict=True):
            table = table[is_solved]
            offsets = table - centres
            bins = ((offsets / (widths + np.abs(offsets)) + 1) * (_BINS / 2)).astype(np.intp)
            places = np.minimum(bins, _BINS - 1) + _BINS * np.arange(len(centres))
            np.add.at(counts.reshape(-1), places.T.ravel(), np.uint32(1))
            extremes[:, 0] = np.minimum(extremes[:, 0], table.min(axis=0, initial=np.inf))
            extremes[:, 1] = np.maximum(extremes[:, 1], table.max(axis=0, initial=-np.inf))

    def quantiles(self, quantiles: Sequence[float]) -> tuple[Array, Array]:
        """As `exact`; and for each slot, the most by which any of them can be off."""
        slots, years = self.arrays["centres"].shape
        found, errors = np.full((slots, len(quantiles), years), np.nan), np.zeros(slots)
        for slot, year in np.ndindex(slots, years):
            if self.arrays["counts"][slot, year].any():
                found[slot, :, year], error = self._of_one(slot, year, np.array(quantiles))
                errors[slot] = max(errors[slot], error)
        return found, errors

    def _of_one(self, slot: int, year: int, quantiles: Array) -> tuple[Array, float]:
        centre, width, counts, extremes = (
            self.arrays[name][slot, year] for name in ("centres", "widths", "counts", "extremes")
        )
        totals = np.cumsum(counts, dtype=np.int64)
        rank = quantiles * (totals[-1] - 1)
        # The two members between which each quantile lies, taken as evenly spread in their bins.
        ranks = np.array([np.floor(rank), np.ceil(rank)])
        bins = np.searchsorted(totals, ranks, side="right")
        squashed = np.array([bins, bins + 1]) / (_BINS / 2) - 1
        with np.errstate(divide="ignore"):
            low, high = np.clip(centre + width * squashed / (1 - np.abs(squashed)), *extremes)
        low, high = (
            np.where(ranks == totals[-1] - 1, extremes[1], low),
            np.where(ranks == 0, extremes[0], high),
        )
        below, above = (
            low + (high - low) * (ranks - totals[bins] + counts[bins] + 0.5) / counts[bins]
        )
        return below + (above - below) * (rank - ranks[0]), float((high - low).max())
