"""Moves a series to meet the one before it, and chooses how."""

from dataclasses import dataclass, replace

import numpy as np

from earthsys._names.arrays import Array
from earthsys._names.gases import is_emissions
from earthsys._names.sectors import LAND_USE
from earthsys._names.vocabulary import standard_bounds
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.series import Series

RATIO, OFFSET, AUTO = HARMONISATIONS = ("ratio", "offset", "auto")
FADE_YEARS = 50

# The constants of aneris 0.4's decision tree.
_ERRATIC_HISTORY = 10
_LARGE_GAP = 0.5
_NEAR_ZERO = 1e-8
# Its years of convergence suit a join near the present, so they move with one outside these years.
_PRESENT = (2005, 2030)

# A ratio above these may not make a change that is out of proportion to the gap.
_MOST_FOR_REMOVALS, _MOST_FOR_EMISSIONS = 1.5, 3.0


@dataclass(frozen=True)
class Method:
    """A ratio or an offset, which fades to nothing in `until` or, without that, is constant."""

    kind: str
    until: int | None

    def weights(self, join: int, years: range) -> Array:
        if self.until is None:
            return np.ones(len(years))
        return np.interp(np.arange(years.start, years.stop), [join, self.until], [1.0, 0.0])

    def __str__(self) -> str:
        if self.until is None:
            return f"constant {self.kind}"
        return f"{self.kind} until {self.until}"


def chosen_method(name: str, source: str, history: Series, future: Series) -> Method | None:
    """The decision tree of Gidden et al. (2018). None leaves the future as it is.

    Land-use CO2 always takes the tree's method for land use, as in Kikstra et al. (2022).
    """
    year, before, after = history.last_year, history.values[-1], future.values[0]
    if not is_emissions(name):
        return Method(OFFSET, year + FADE_YEARS)
    delay = year - min(max(year, _PRESENT[0]), _PRESENT[1])
    goes_negative = bool((future.values < 0).any())
    if not history.values.any():
        return None
    if source == LAND_USE or name == "land_use_co2_emissions":
        return Method(OFFSET, 2150 + delay)
    if abs(after) <= _NEAR_ZERO:
        return Method(OFFSET, 2080 + delay if goes_negative else None)
    if _is_co2(name) or before == 0:
        return Method(RATIO, 2080 + delay)
    steps = np.diff(history.values)
    if steps.size and 0 < _ERRATIC_HISTORY * abs(steps.mean()) < steps.std():
        return Method(OFFSET, 2150 + delay)
    if abs(before - after) / before < _LARGE_GAP:
        return Method(RATIO, 2080 + delay)
    return Method(RATIO, 2100 + delay if goes_negative else None)


def harmonised(
    name: str, source: str, history: Series, future: Series, method: Method
) -> tuple[Series, Method, str]:
    """The future, the method that moved it, and the reason if that is not the one asked for."""
    before, after, own = history.values[-1], future.values[0], future.values
    weights = method.weights(history.last_year, future.years)
    may_be_negative = _may_be_negative(name)
    reason = _fault_of_ratio(before, future, weights) if method.kind == RATIO else ""
    if method.kind == OFFSET or reason:
        offset = (before - after) * weights
        if may_be_negative or (own + offset >= np.minimum(own, 0)).all():
            rows = [*future.divided.rows(), (Key(source=source), offset)]
            return future.with_parts(Parts.summed(rows)), replace(method, kind=OFFSET), reason
        # The offset is downwards, so the ratio is below one and can only shrink the series.
        reason = "an offset would go below zero" if method.kind == OFFSET else ""
        before = max(before, 0.0)
    factors = 1 + (before / after - 1 if may_be_negative or after > 0 else 0.0) * weights
    if not may_be_negative:
        factors = np.where(own < 0, np.minimum(factors, 1), factors)
    return future.times(factors), replace(method, kind=RATIO), reason


def _fault_of_ratio(before: float, future: Series, weights: Array) -> str:
    """Why a ratio cannot serve, if it cannot."""
    after, own = future.values[0], future.values
    if before * after < 0 or after == 0:
        return "a ratio has no meaning at zero or across it"
    factors = 1 + (before / after - 1) * weights
    # A total may be near zero because its parts cancel, and a ratio would inflate each of them.
    change = (factors - 1) * np.abs(future.divided.values).sum(axis=0)
    is_reversed = own * after < 0
    is_large = factors > np.where(is_reversed | (own < 0), _MOST_FOR_REMOVALS, _MOST_FOR_EMISSIONS)
    if (is_large & (is_reversed | (change > 2 * abs(before - after)))).any():
        return "a ratio to so small a value would inflate later years"
    return ""


def _is_co2(name: str) -> bool:
    return "co2" in name.split("_")


def _may_be_negative(name: str) -> bool:
    if is_emissions(name):
        return _is_co2(name)
    lowest = standard_bounds(name)[0]
    return lowest is None or lowest < 0
