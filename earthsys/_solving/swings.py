"""The quick swings that the sun and volcanoes give a variable, which emissions should not chase."""

from collections.abc import Mapping

import numpy as np

from earthsys._names.arrays import Array
from earthsys._names.vocabulary import is_natural_forcing
from earthsys._scenarios.series import Series, positions, smoothed
from earthsys._solving.simulation import Plan
from earthsys._solving.solver import Solver

_SLOW = 25  # years: two passes of this spline leave 0.1% of an eleven-year wave
_CYCLE = 11
_NOTABLE = 1e-3  # of the target's size


def swings_of(plan: Plan, wanted: Mapping[str, Series], solver: Solver) -> dict[str, Array]:
    """For each target that has any, in its own years. A concentration is always followed."""
    names = [name for name in wanted if not name.endswith("_concentration")]
    natural = [slots.start for k, slots in plan.layout.drivers.items() if is_natural_forcing(k)]
    if not names or not np.ptp(plan.annual[:, natural], axis=0).any():
        return {}
    calm = plan.annual.copy()
    for slot in natural:
        calm[:, slot] = _slow_part(calm[:, slot])
    real, steady = (plan.problem(solver, annual).solve() for annual in (plan.annual, calm))
    swings = {
        name: (real.annual(name) - steady.annual(name))[positions(wanted[name].years, plan.years)]
        for name in names
    }
    return {
        k: x for k, x in swings.items() if abs(x).max() > _NOTABLE * abs(wanted[k].values).mean()
    }


def _slow_part(forcing: Array) -> Array:
    """The first and last cycles are repeated, or the spline would bend towards each end."""
    before, after = np.tile(forcing[:_CYCLE], 5), np.tile(forcing[-_CYCLE:], 5)
    slow = smoothed(smoothed(np.concatenate([before, forcing, after]), _SLOW), _SLOW)
    return slow[len(before) : -len(after)]


def without(swing: Array) -> Array:
    """The matrix that takes this swing out of a misfit.

    A target may hold the swing in some years and not in others, as a run's own warming does once
    it is capped. So how much is taken out is fitted, and may change slowly.
    """
    years = np.arange(len(swing))
    knots = np.linspace(0, years[-1], 1 + len(years) // _SLOW)
    shapes = np.array([swing * np.interp(years, knots, row) for row in np.eye(len(knots))]).T
    return np.asarray(np.eye(len(swing)) - shapes @ np.linalg.pinv(shapes))
