"""The categories of scenario in the IPCC AR6 (WGIII, Table 3.1; Kikstra et al., 2022)."""

import itertools
from collections.abc import Mapping

import numpy as np

PREINDUSTRIAL = range(1850, 1901)
RECENT = range(1995, 2015)
RECENT_WARMING = 0.85
"""In K. The AR6 shifts all members alike, until their median in the `RECENT` years is this."""
END = 2100
SHARES = (0.33, 0.5, 0.67)


def category(peaks: Mapping[float, float], at_end: float) -> str:
    """From quantiles of peak warming, and the median warming in 2100.

    Where a quantile is lacking, its neighbours bound it, and may leave two categories open.
    """

    def bounds(share: float) -> tuple[float, float]:
        below = (x for own, x in peaks.items() if own <= share)
        above = (x for own, x in peaks.items() if own >= share)
        return max(below, default=-np.inf), min(above, default=np.inf)

    corners = itertools.product(bounds(0.33), bounds(0.67))
    return " or ".join(sorted({_category(low, peaks[0.5], high, at_end) for low, high in corners}))


def _category(low: float, median: float, high: float, at_end: float) -> str:
    if at_end < 1.5:
        return "C1" if low <= 1.5 else "C2"
    if high < 2:
        return "C3"
    limits = {"C4": 2, "C5": 2.5, "C6": 3, "C7": 4}
    return next((name for name, limit in limits.items() if median < limit), "C8")
