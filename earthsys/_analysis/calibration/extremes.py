"""The lowest and highest value of a quantity among the parameters that fit well enough.

Each is a stationary point of the quantity less a Lagrange multiplier times the misfit, the method
that Enting and Trudinger (2002, section 8) recommend. SciPy's SLSQP finds such points.
"""

import functools
from dataclasses import dataclass

import numpy as np
import scipy.optimize

from earthsys._analysis.calibration.fitting import Fit
from earthsys._analysis.calibration.likelihood import Likelihood
from earthsys._analysis.quantities.evaluator import Evaluator
from earthsys._analysis.quantities.work import Work
from earthsys._names.arrays import Array
from earthsys.errors import RunError

SIDES = {"lowest": -1, "highest": 1}
_MOST_STEPS = 60
_SLACK = 1e-3  # of the allowed rise in misfit
_FAILED = 1e6


@dataclass(frozen=True)
class Extreme:
    """`multiplier` is how far the value moves for each further unit of misfit."""

    value: float
    at_best_fit: float
    misfit: float
    multiplier: float
    is_converged: bool
    point: Array


def extremes_of(
    number: int, evaluator: Evaluator, likelihood: Likelihood, fit: Fit, within: float, work: Work
) -> list[Extreme]:
    """For each of `SIDES`, of the evaluator's one quantity, whose `number` names it in `work`."""
    search = _Search(evaluator, likelihood, fit, within)

    def both() -> Array:
        rows = []
        with work.bar(evaluator.quantities[0].label, len(SIDES), unit="extremes") as bar:
            for sign in SIDES.values():
                rows.append(search.find(sign))
                bar.update()
        return np.array(rows)

    return [
        Extreme(value, at_best_fit, misfit, multiplier, bool(is_converged), np.array(point))
        for value, at_best_fit, misfit, multiplier, is_converged, *point in work.once(
            f"extremes {number}", both
        ).tolist()
    ]


class _Search:
    """It moves by offsets from the best fit, scaled so that the limit is near the unit sphere."""

    def __init__(
        self, evaluator: Evaluator, likelihood: Likelihood, fit: Fit, within: float
    ) -> None:
        self._evaluator, self._likelihood, self._fit = evaluator, likelihood, fit
        self._space, self._within = likelihood.space, within
        self._scale = fit.root * np.sqrt(min(within, 9 * len(self._space)))

    def find(self, sign: int) -> Array:
        """The fields of an Extreme, in a row."""
        space, fit = self._space, self._fit
        offsets, values = self._probes
        start = offsets[np.nanargmax(sign * values)]
        size = float(np.nanmax(values) - np.nanmin(values)) / 2
        if size <= 1e-12 * abs(values[0]):
            return np.array([values[0], values[0], fit.misfit, 0, True, *fit.point])

        def objective(offset: Array) -> float:
            gain = sign * (self._quantity(self._point(offset)[None])[0] - values[0]) / size
            return -float(gain) if np.isfinite(gain) else _FAILED

        def room_slope(offset: Array) -> Array:
            residuals, jacobian = space.slopes(self._likelihood.residuals, self._point(offset))
            return np.asarray(np.nan_to_num(-2 * residuals @ jacobian @ self._scale / self._within))

        found = scipy.optimize.minimize(
            objective,
            start,
            jac=lambda offset: -sign * self._slope(offset) / size,
            method="SLSQP",
            constraints=[
                {"type": "ineq", "fun": lambda x: self._room(x[None])[0], "jac": room_slope},
                scipy.optimize.LinearConstraint(
                    self._scale, space.low - fit.point, space.high - fit.point
                ),
            ],
            options={"maxiter": _MOST_STEPS, "ftol": 1e-6},
        )
        offset = found.x
        is_sound = (
            self._room(offset[None])[0] > -_SLACK and objective(offset) < objective(start) + _SLACK
        )
        if not is_sound:
            offset = self._drawn_in(offset[None])[0]
            offset = min(offset, start, key=objective)
        point, room = self._point(offset), self._room(offset[None])[0]
        multiplier = 0.0
        if room < _SLACK:
            # Along the axes that are not at an end of their range, the two gradients are parallel.
            is_free = (point > space.low + 1e-6) & (point < space.high - 1e-6)
            of_quantity, of_room = (
                np.linalg.solve(self._scale.T, slope(offset))[is_free]
                for slope in (self._slope, room_slope)
            )
            if of_room.any():
                multiplier = -(of_quantity @ of_room) / (of_room @ of_room) / self._within
        value, misfit = self._quantity(point[None])[0], fit.misfit + (1 - room) * self._within
        return np.array([value, values[0], misfit, multiplier, found.success and is_sound, *point])

    @functools.cached_property
    def _probes(self) -> tuple[Array, Array]:
        """The best fit, then the limit along each axis and along the quantity's slope."""
        centre = np.zeros(len(self._space))
        slope = self._slope(centre)
        directions = np.vstack([np.eye(len(centre)), slope / (np.linalg.norm(slope) or 1)])
        offsets = np.vstack([centre, self._drawn_in(np.vstack([directions, -directions]))])
        values = self._quantity(self._point(offsets))
        if np.isnan(values[0]):
            raise RunError(
                f"There is no {self._evaluator.quantities[0].label} at the best fit. "
                f"{self._evaluator.first_failure}"
            )
        return offsets, values

    def _drawn_in(self, offsets: Array) -> Array:
        """Towards the best fit, until they are within the limit."""
        offsets = offsets.copy()
        for attempt in range(200):
            if not (outside := self._room(offsets) < 0).any():
                break
            offsets[outside] *= 1 - min(0.002 * 1.5**attempt, 0.2)
        return np.asarray(
            np.linalg.solve(self._scale, (self._point(offsets) - self._fit.point).T).T
        )

    def _point(self, offsets: Array) -> Array:
        point = self._fit.point + offsets @ self._scale.T
        return np.asarray(np.clip(point, self._space.low, self._space.high))

    def _quantity(self, points: Array) -> Array:
        return self._evaluator(self._space.values(points), precisely=True)[0]

    def _slope(self, offset: Array) -> Array:
        slope = self._space.slopes(self._quantity, self._point(offset))[1][0]
        return np.asarray(np.nan_to_num(slope @ self._scale))

    def _room(self, offsets: Array) -> Array:
        """1 at the best fit, and 0 at the limit."""
        rise = self._likelihood.misfit(self._point(offsets)) - self._fit.misfit
        return np.maximum(1 - rise / self._within, -_FAILED)
