"""The curve, and the base year, that the energy model's parts share."""

from typing import Any

import numpy as np

BASE_YEAR = 2005.5
"""The middle of the last year of history."""


def logistic(elapsed: Any, first: Any, ultimate: Any, rate: Any) -> Any:
    """X = X_U / (1 + (X_U / X_0 - 1) exp(-a t)), rising or falling; X_0 before it starts.

    Harvey (2010), eqs. 39 and 40, which are lost: this is inferred from the text.
    """
    return ultimate / (1 + (ultimate / first - 1) * np.exp(-rate * np.maximum(elapsed, 0)))


def from_base_year(t: Any, value: Any) -> Any:
    """Zero before 2005, so that no projection can be mistaken for history."""
    return np.where(t < BASE_YEAR - 0.5, 0.0, value)
