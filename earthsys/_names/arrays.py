"""The array types, and the bounds that a value may have."""

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Bounds = tuple[float | None, float | None]

UNBOUNDED: Bounds = (None, None)
_TINY = sys.float_info.min
POSITIVE: Bounds = (_TINY, None)
"""Bounds include their ends; these are the bounds that leave out zero."""


def describe_bounds(bounds: Bounds) -> str:
    low, high = bounds
    parts = []
    if low is not None:
        parts.append("above 0" if low == _TINY else f"at least {low:g}")
    if high is not None:
        parts.append(f"at most {high:g}")
    return " and ".join(parts)


def outside(values: Any, bounds: Bounds, slack: float = 0.0) -> NDArray[np.bool_]:
    low, high = bounds
    below = np.less(values, -math.inf if low is None else low - slack)
    above = np.greater(values, math.inf if high is None else high + slack)
    return np.asarray(below | above)
