"""Quantiles over members: exact where they all fit in memory, and otherwise from histograms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from earthsys._names.arrays import Array

EXACT_BYTES = 200e6
PILOT = 1024
"""The first members, which place the bins. It is fixed, so that chunks cannot change a result."""

_BINS = 4096


def bytes_for(cells: int) -> int:
    """The memory that histograms of so many variables and years take, with their pilot."""
    return cells * (4 * _BINS + 16 * PILOT)


def exact(values: Array, quantiles: Sequence[float]) -> Array:
    """[slot, member, year] to [slot, quantile, year]. Failed members, all NaN, are left out."""
    kept = ~np.isnan(values[0, :, 0])
    if not kept.any():
        return np.full((len(values), len(quantiles), values.shape[2]), np.nan)
    return np.array([np.quantile(slot[kept], quantiles, axis=0) for slot in values])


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
        from earthsys._compiled import native

        parts = [self.arrays[name] for name in ("centres", "widths", "counts", "extremes")]
        for slot, table in enumerate(values):
            arrays = np.ascontiguousarray(table), *(part[slot] for part in parts)
            native.call("count_in_bins", *table.shape, _BINS, *arrays)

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
