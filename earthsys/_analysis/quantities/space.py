"""The parameters that vary, on axes along which each one's range is flat or normal."""

import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from earthsys._analysis.quantities.emission_errors import ROLE, EmissionErrors
from earthsys._ensembles.ranges import (
    FARTHEST_SHARE,
    Factor,
    Uniform,
    checked_ranges,
    columns_for,
    describe_range,
    members_at,
    moved_columns,
    value_of,
)
from earthsys._ensembles.varying import report_lost_ranges
from earthsys._models.definition import Definition
from earthsys._names.arrays import Array
from earthsys.errors import ParameterError

_FLAT_END = math.sqrt(3)  # which gives a flat range a variance of 1


class Space:
    """A point has a coordinate for each range, from `low` to `high`.

    The prior is flat along the axes in `is_flat`, and standard normal along the others. A list
    that one factor scales has one axis and several `columns`.
    """

    def __init__(
        self,
        model: Definition,
        vary: Mapping[str, object] | None,
        errors: EmissionErrors | None = None,
    ) -> None:
        ranges = vary
        if vary is None:
            ranges = {
                k: x for k, x in model.ranges.items() if moved_columns(model.components, {k: x})
            }
        self.components = components = dict(model.components)
        if errors and isinstance(ranges, Mapping):
            ranges, components[ROLE] = {**ranges, **errors.ranges}, errors.component
        if not isinstance(ranges, Mapping) or not ranges:
            raise ParameterError(
                "There are no ranges to vary. Give some, as --vary ROLE.PARAMETER=LOW:HIGH, or in "
                "Python as vary={'ch4.lifetime': (8, 12)}."
            )
        self.ranges = checked_ranges(components, ranges)
        self.described = {path: describe_range(each) for path, each in self.ranges.items()}
        self.is_flat, self.low, self.high = map(
            np.array, zip(*map(_axis, self.ranges.values()), strict=True)
        )
        shares = np.repeat([[0.05], [0.95]], len(self), axis=1)
        columns, (low, high) = members_at(components, self.ranges, shares)
        sizes = np.array([len(columns_for(path, components)) for path in self.ranges])
        self.is_list = sizes > 1
        # No factor moves an element that is zero or infinite.
        is_moved = low != high
        self.columns = tuple(itertools.compress(columns, is_moved))
        self.axis_of = np.repeat(np.arange(len(self)), sizes)[is_moved]
        is_factor = np.array([isinstance(each, Factor) for each in self.ranges.values()])
        own = [value_of(column, components) for column in self.columns]
        self._scales = np.where(is_factor[self.axis_of], own, 1)
        for axis, path in enumerate(self.ranges):
            if axis not in self.axis_of:
                raise ParameterError(
                    f"The range of {path} holds only one value. Widen it, or fix it with --set."
                )
            if hasattr(self.ranges[path], "pmf"):
                raise ParameterError(f"The range of {path} is discrete. Give a continuous one.")
        self.first_columns = np.searchsorted(self.axis_of, range(len(self)))
        if vary is None:
            report_lost_ranges(model, {}, is_ensemble=False)

    def __len__(self) -> int:
        return len(self.ranges)

    @property
    def units(self) -> list[str]:
        """Of each column."""
        return [self.components[c.role].declared_parameters[c.name].unit for c in self.columns]

    def at_shares(self, shares: Array) -> Array:
        """The parameters, [member, column], at these quantiles of the ranges."""
        shares = np.clip(shares, FARTHEST_SHARE, 1 - FARTHEST_SHARE)
        drawn = [each.ppf(x) for each, x in zip(self.ranges.values(), shares.T, strict=True)]
        return np.asarray(np.array(drawn, float).T[:, self.axis_of] * self._scales)

    def quantiles(self, shares: Array) -> Array:
        """Of the priors, as [column, share]. A factor on a negative value runs backwards."""
        return np.sort(self.at_shares(np.repeat(shares[:, None], len(self), axis=1)).T)

    def values(self, points: Array) -> Array:
        low, high, own = (np.where(self.is_flat, x, ndtr(x)) for x in (self.low, self.high, points))
        return self.at_shares((own - low) / (high - low))

    def points(self, shares: Array) -> Array:
        normal = ndtri(ndtr(self.low) + shares * (ndtr(self.high) - ndtr(self.low)))
        flat = self.low + shares * (self.high - self.low)
        return np.asarray(np.where(self.is_flat, flat, normal))

    def holds(self, points: Array) -> Any:
        return ((self.low <= points) & (points <= self.high)).all(axis=-1)

    def draws(self, count: int, seed: int) -> Array:
        from scipy.stats import qmc

        return self.points(qmc.LatinHypercube(len(self), rng=seed).random(count))

    def slopes(self, function: Callable[[Array], Array], point: Array) -> tuple[Array, Array]:
        """A function's values and its Jacobian, by central differences taken as one batch.

        Where one side lies out of range or fails, the other serves alone.
        """
        steps = np.diag(self._steps(point))
        trials = np.clip(np.vstack([point, point + steps, point - steps]), self.low, self.high)
        found = function(trials).reshape(len(trials), -1)
        is_lost = ~np.isfinite(found).all(axis=1)
        found[is_lost], trials[is_lost] = found[0], point
        ahead, behind = slice(1, len(self) + 1), slice(len(self) + 1, None)
        spans = np.diag(trials[ahead] - trials[behind])
        return found[0], (found[ahead] - found[behind]).T / np.where(spans > 0, spans, np.inf)

    def _steps(self, point: Array) -> Array:
        """Small beside the range and, as far as the solver's noise allows, beside the value."""
        moved = np.clip(point + np.array([[0], [1e-3], [-1e-3]]), self.low, self.high)
        own, above, below = self.values(moved)
        shares = np.ones(len(self))
        with np.errstate(all="ignore"):
            np.fmin.at(shares, self.axis_of, 2e-3 * abs(own / (above - below)))
        return np.asarray(1e-3 * np.maximum(shares, 0.01))


def _axis(spread: Any) -> tuple[bool, float, float]:
    """Whether it is flat, and its ends. Any other distribution is mapped onto a normal one."""
    family = getattr(getattr(spread, "dist", None), "name", "")
    if isinstance(spread, Uniform) or family == "uniform":
        return True, -_FLAT_END, _FLAT_END
    reach = getattr(spread, "_reach", -float(ndtri(FARTHEST_SHARE)))
    if family == "truncnorm":
        given = dict(zip("ab", spread.args, strict=False)) | spread.kwds
        if given["a"] < 3 and given["b"] > -3:
            return False, max(given["a"], -reach), min(given["b"], reach)
    return False, -reach, reach
