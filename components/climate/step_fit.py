"""Fits a temperature response to a climate model's warming after a step in forcing."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from earthsys._models.declarations import to_numbers
from earthsys.components.climate.fitted_responses import TemperatureResponse
from earthsys.errors import InputError, notify

_MOST_TERMS = 5
_STARTS = 8


def fit_step_response(
    elapsed: Sequence[float] | NDArray[np.float64],
    warming: Sequence[float] | NDArray[np.float64],
    forcing: float | str,
    terms: int = 2,
) -> TemperatureResponse:
    """Fit a sum of exponentials to a climate model's response to a step in forcing.

    The fit is by least squares. A notice says if the record is too short to settle the equilibrium.

    Parameters
    ----------
    elapsed : array_like
        The years since the step. For annual means, these are 0.5, 1.5 and so on.
    warming : array_like
        The warming at those times, in K.
    forcing : float or str
        The size of the step, in W/m^2.
    terms : int, default 2
        The number of exponentials.

    Returns
    -------
    TemperatureResponse
        A component for the role `climate`.
    """
    from scipy.optimize import least_squares, nnls

    t, step = to_numbers(elapsed, "yr", "elapsed"), float(to_numbers(forcing, "W/m^2", "forcing"))
    if terms not in range(1, _MOST_TERMS + 1):
        raise InputError(f"A response has 1 to {_MOST_TERMS} terms here, not {terms!r}.")
    y = to_numbers(warming, "K", "warming")
    if t.shape != y.shape or len(np.unique(t[t > 0])) < 2 * terms or (t < 0).any():
        raise InputError(
            f"Give one warming for each of at least {2 * terms} times, in years since the step."
        )
    if t.min() > t.max() / 2:
        raise InputError(
            f"elapsed starts at {t.min():g}; give the years since the step, not dates."
        )
    if not np.isfinite([*t, *y, step]).all() or step * y.sum() <= 0:
        raise InputError("The warming must be finite, and have the sign of the forcing.")

    def fitted(
        log_timescales: NDArray[np.float64],
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        rises = -np.expm1(-t[:, None] / np.exp(log_timescales))
        gains = nnls(rises, y / step, maxiter=1000)[0]
        return gains, rises @ gains * step - y

    # The gains follow from the time scales, so only those are searched, from the best of a grid.
    low, high = np.log(t[t > 0].min() / 10), np.log(t.max() * 30)
    grid = map(np.array, itertools.combinations(np.linspace(low, high, 12)[1:-1], terms))
    starts = sorted(grid, key=lambda start: np.sum(fitted(start)[1] ** 2))[:_STARTS]
    fits = [
        least_squares(lambda x: fitted(x)[1], x, bounds=(low, high), xtol=1e-12, gtol=1e-12)
        for x in starts
    ]
    logs = np.sort(min(fits, key=lambda fit: fit.cost).x)
    gains, timescales = fitted(logs)[0], np.exp(logs)
    to_come = np.sum(gains * np.exp(-t.max() / timescales)) / gains.sum()
    if to_come > 0.25:
        notify(f"{to_come:.0%} of the fitted equilibrium lies beyond the record, so it is unsure.")
    return TemperatureResponse(
        equilibrium_warming=gains.sum() * abs(step),
        reference_forcing=abs(step),
        fractions=gains / gains.sum(),
        timescales=timescales,
    )
