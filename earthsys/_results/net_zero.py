"""The year of net-zero CO2, which an ensemble records since it seldom keeps its emissions."""

from collections.abc import Sequence

import numpy as np

from earthsys._names.arrays import Array

NET_ZERO = "net_zero_co2"
_NOTHING = 1e-9  # of the peak: what rounding leaves of parts that cancel


def net_zero_year(years: Sequence[int], emissions: Array) -> int | None:
    """The first year after the peak in which net emissions are zero or less."""
    peak = int(np.argmax(emissions))
    later = np.flatnonzero(emissions[peak:] <= _NOTHING * emissions[peak])
    return int(years[peak + int(later[0])]) if later.size and emissions[peak] > 0 else None
