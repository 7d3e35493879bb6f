"""Adjusts a run's annual inputs until some of its variables follow given paths."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from earthsys._names.arrays import Array
from earthsys._scenarios.series import Series, positions
from earthsys._solving.linearisation import responses
from earthsys._solving.problem import Solution
from earthsys._solving.simulation import Plan
from earthsys._solving.solver import Solver
from earthsys._solving.swings import without
from earthsys.errors import RunError, WiringError, listing, notify, quietly

# Emissions that alternate from year to year leave no trace at mid-year, so they must be ruled out.
# The cost on bends is the first of these that lets the run follow closely.
_STEADINESS = (0.15, 0.05, 0.015)
_SETTLING_YEARS = 15  # after a jump at the start, which a lower cost would only make ring
_AMID_SWINGS = 30.0  # a cost that leaves the input with no wave shorter than about 20 years
_MOST_ROUNDS = 30
_NOTABLE_MISFIT = 2.5e-4  # of the target's size: 0.1 ppm of CO2


@dataclass(frozen=True)
class Follower:
    """Gauss-Newton on the misfit, with a slight cost on the bends in each input.

    A target that has natural `swings` is followed only on average, by a smooth input.
    """

    plan: Plan
    controls: Mapping[str, str]
    wanted: Mapping[str, Series]
    solver: Solver
    swings: Mapping[str, Array] = field(default_factory=dict)

    def solve(self) -> tuple[Array, Solution]:
        annual = self.plan.annual.copy()
        solution = self.plan.problem(self.solver, annual).solve()
        if self.swings and (np.abs(self._misfits(solution) / self._sizes) < _NOTABLE_MISFIT).all():
            return annual, solution  # smoothing would only spoil inputs that are right as they are
        is_settled = (
            np.concatenate([np.arange(len(s.years)) for s in self.wanted.values()])
            >= _SETTLING_YEARS
        )
        for steadiness in _STEADINESS:
            annual, solution = self._fit(annual, solution, self._bends(steadiness))
            if (self._excess(solution)[is_settled] < 1).all():
                break
        return annual, solution

    def _fit(self, annual: Array, solution: Solution, bends: Array) -> tuple[Array, Solution]:
        weights = None
        for _ in range(_MOST_ROUNDS):
            jacobian = self._jacobian(solution)
            weights = self._weights(jacobian) if weights is None else weights
            matrix = np.vstack([jacobian * weights[:, None], bends])
            residuals = self._residuals(annual, solution, weights, bends)
            step = scipy.linalg.lstsq(matrix, -residuals, lapack_driver="gelsy")[0]
            # What is left is far below the solver's own error.
            enough = _NOTABLE_MISFIT / 10 if self.swings else max(self.solver.rtol, 1e-7)
            if np.abs(jacobian @ step / self._sizes).max() < enough:
                return annual, solution
            if (better := self._along(step, annual, weights, bends, np.sum(residuals**2))) is None:
                break
            annual, solution = better
        if self._excess(solution).max() < 1:
            return annual, solution
        raise RunError(
            f"No {listing(self.controls.values())} can be found that gives "
            f"{self._worst(solution)}. The model may be unable to reach it, or its equations may "
            "not be smooth."
        )

    def report(self, solution: Solution) -> None:
        if self._excess(solution).max() > 1:
            notify(
                f"The run cannot quite follow {self._worst(solution)}, where the target jumps or "
                "bends sharply. Use smoothing. If this is the first year, set the model's "
                "pre-industrial value to the target's."
            )

    def _along(
        self, step: Array, annual: Array, weights: Array, bends: Array, cost: float
    ) -> tuple[Array, Solution] | None:
        for halvings in range(12):
            trial = annual.copy()
            trial[self._cells] += step / 2**halvings
            try:
                with quietly():
                    solution = self.plan.problem(self.solver, trial).solve()
            except RunError:
                continue
            if np.sum(self._residuals(trial, solution, weights, bends) ** 2) < cost:
                return trial, solution
        return None

    @cached_property
    def _windows(self) -> list[slice]:
        return [positions(series.years, self.plan.years) for series in self.wanted.values()]

    @cached_property
    def _cells(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Where the unknowns stand in the table of drivers."""
        slots = [self.plan.layout.drivers[control].start for control in self.controls.values()]
        rows = [np.arange(window.start, window.stop) for window in self._windows]
        return np.concatenate(rows), np.repeat(slots, list(map(len, rows)))

    @cached_property
    def _sizes(self) -> Array:
        values = [series.values for series in self.wanted.values()]
        return np.concatenate([np.full(len(x), np.abs(x).mean() or 1) for x in values])

    def _bends(self, steadiness: float) -> Array:
        blocks = [np.diff(np.eye(len(s.years)), 2, axis=0) for s in self.wanted.values()]
        for name, block in zip(self.wanted, blocks, strict=True):
            block[:_SETTLING_YEARS] *= _AMID_SWINGS if name in self.swings else _STEADINESS[0]
            block[_SETTLING_YEARS:] *= _AMID_SWINGS if name in self.swings else steadiness
        return np.asarray(scipy.linalg.block_diag(*blocks))

    def _misfits(self, solution: Solution) -> Array:
        pairs = zip(self.wanted.items(), self._windows, strict=True)
        return self._less_swings([solution.annual(k)[at] - s.values for (k, s), at in pairs])

    def _less_swings(self, by_target: list[Array]) -> Array:
        pairs = zip(self.wanted, by_target, strict=True)
        return np.concatenate(
            [without(self.swings[k]) @ x if k in self.swings else x for k, x in pairs]
        )

    def _excess(self, solution: Solution) -> Array:
        """Each misfit, over the most that needs no mention."""
        swings = [
            np.full(len(series.years), np.abs(self.swings.get(name, 0)).max())
            for name, series in self.wanted.items()
        ]
        allowed = np.maximum(_NOTABLE_MISFIT * self._sizes, np.concatenate(swings))
        return np.asarray(np.abs(self._misfits(solution)) / allowed)

    def _residuals(self, annual: Array, solution: Solution, weights: Array, bends: Array) -> Array:
        return np.concatenate([self._misfits(solution) * weights, bends @ annual[self._cells]])

    def _jacobian(self, solution: Solution) -> Array:
        whole = responses(solution, list(self.controls), list(self.controls.values()))
        windows = list(enumerate(self._windows))
        return self._less_swings(
            [np.hstack([whole[i, rows, j, at] for j, at in windows]) for i, rows in windows]
        )

    def _weights(self, jacobian: Array) -> Array:
        """They put each misfit in its input's unit, by the effect of one year of that input."""
        weights, start = [], 0
        for (target, control), series in zip(
            self.controls.items(), self.wanted.values(), strict=True
        ):
            own = slice(start, start := start + len(series.years))
            if not (effect := np.abs(jacobian[own, own]).max()):
                raise WiringError(
                    f"{target} does not respond to {control} in this model, so no {control} can "
                    "make it follow a path."
                )
            weights.append(np.full(len(series.years), 1 / effect))
        return np.concatenate(weights)

    def _worst(self, solution: Solution) -> str:
        misfits = self._misfits(solution)
        at = int(self._excess(solution).argmax())
        name, year = [(k, year) for k, s in self.wanted.items() for year in s.years][at]
        return f"{name} in {year} (off by {misfits[at]:+.3g} {self.wanted[name].unit})"
