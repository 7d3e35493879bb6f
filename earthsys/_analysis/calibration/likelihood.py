"""Each target's residuals, scaled so that they are independent and have a variance of 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg
import scipy.optimize
from numpy.typing import NDArray
from scipy.special import ndtri

from earthsys._analysis.quantities.evaluator import Evaluator
from earthsys._analysis.quantities.quantity import Quantity
from earthsys._analysis.quantities.space import Space
from earthsys._names.arrays import Array


@dataclass(frozen=True)
class SeriesTerm:
    """Each array has an entry for each of the quantity's years, which may have gaps."""

    quantity: Quantity
    observed: Array
    errors: Array
    autocorrelation: float
    is_fitted: NDArray[np.bool_]
    is_baseline: NDArray[np.bool_]
    origin: str

    def anomalies(self, annual: Array) -> Array:
        if not self.is_baseline.any():
            return annual
        return np.asarray(annual - annual[..., self.is_baseline].mean(axis=-1, keepdims=True))

    def residuals(self, annual: Array) -> Array:
        return np.asarray((annual - self.observed) @ self._whitening)

    @cached_property
    def _whitening(self) -> Array:
        """The baseline's own error enters every anomaly, so the covariance is that of those."""
        years = np.array(self.quantity.at)
        lags = abs(years[:, None] - years)
        covariance = np.outer(self.errors, self.errors) * self.autocorrelation**lags
        is_kept = self.is_fitted.copy()
        if self.is_baseline.any() and self.is_fitted[self.is_baseline].all():
            is_kept[self.is_baseline.argmax()] = False  # they sum to zero, so the rest give it
        to_anomalies = self.anomalies(np.eye(len(years))).T[is_kept]
        lower = scipy.linalg.cholesky(to_anomalies @ covariance @ to_anomalies.T, lower=True)
        return np.ascontiguousarray(
            scipy.linalg.solve_triangular(lower, to_anomalies, lower=True).T
        )

    @property
    def size(self) -> int:
        return int(self._whitening.shape[1])

    @property
    def record(self) -> dict[str, Any]:
        years = np.array(self.quantity.at)
        fitted, baseline = (years[x].tolist() for x in (self.is_fitted, self.is_baseline))
        return {
            "quantity": self.quantity.label,
            "origin": self.origin,
            "years": [fitted[0], fitted[-1]],
            "baseline": baseline[:1] + baseline[-1:],
            "autocorrelation": self.autocorrelation,
        }


@dataclass(frozen=True)
class FigureTerm:
    """A normal distribution with one standard deviation `below` its peak and another `above`."""

    quantity: Quantity
    likeliest: float
    below: float
    above: float
    size = 1

    @classmethod
    def spanning(
        cls, quantity: Quantity, low: float, likeliest: float, high: float
    ) -> "FigureTerm":
        """With 5% of its weight under `low`, and 5% over `high`."""

        def deviations(under_peak: float) -> tuple[float, float]:
            below = (low - likeliest) / ndtri(0.025 / under_peak)
            return below, (likeliest - high) / ndtri(0.025 / (1 - under_peak))

        def imbalance(under_peak: float) -> float:
            below, above = deviations(under_peak)
            return below / (below + above) - under_peak

        return cls(
            quantity,
            likeliest,
            *deviations(scipy.optimize.brentq(imbalance, 0.05 + 1e-12, 0.95 - 1e-12)),
        )

    def residuals(self, values: Array) -> Array:
        gaps = values[:, None] - self.likeliest
        return np.asarray(gaps / np.where(gaps < 0, self.below, self.above))

    def quantiles(self, shares: Array) -> Array:
        under_peak = self.below / (self.below + self.above)
        lower = self.below * ndtri(np.minimum(shares / under_peak, 1) / 2)
        upper = self.above * ndtri(np.minimum((1 - shares) / (1 - under_peak), 1) / 2)
        return np.asarray(self.likeliest + lower - upper)

    @property
    def record(self) -> dict[str, Any]:
        deviations = [self.below, self.above]
        return {"quantity": self.quantity.label, "likeliest": self.likeliest, "errors": deviations}


@dataclass(frozen=True)
class Likelihood:
    """The misfit is the sum of squared residuals, with one for each prior that is not flat.

    So it is -2 log(posterior density), up to a constant. Each method takes [point, axis].
    """

    space: Space
    terms: Sequence[SeriesTerm | FigureTerm]
    evaluator: Evaluator

    def of_targets(self, points: Array, *, precisely: bool = False) -> Array:
        found = self.evaluator(self.space.values(points), precisely=precisely)
        return np.hstack([term.residuals(x) for term, x in zip(self.terms, found, strict=True)])

    def residuals(self, points: Array, *, precisely: bool = True) -> Array:
        of_priors = points[:, ~self.space.is_flat]
        return np.hstack([self.of_targets(points, precisely=precisely), of_priors])

    def misfit(self, points: Array, *, precisely: bool = True) -> Array:
        """Infinite outside the ranges, and where a run fails."""
        misfits, inside = np.full(len(points), np.inf), self.space.holds(points)
        if inside.any():
            misfits[inside] = sum_of_squares(self.residuals(points[inside], precisely=precisely))
        return misfits


def sum_of_squares(residuals: Array) -> Array:
    with np.errstate(over="ignore"):
        sums = (residuals**2).sum(axis=-1)
    return np.where(np.isnan(sums), np.inf, sums)
