"""Enting's (1998) time slices: each year's emissions, on top of those of earlier years alone.

W(t, k) is a quantity in year t when the emissions fall to rest after year k. All that is charged
to year k comes from runs that are cut off there, so no later emission can move it.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from earthsys._attribution.ledger import ROUNDING
from earthsys._attribution.world import World
from earthsys._names.arrays import Array

_LEAST_STEP = 0.01  # of a gas's gross emissions in the year


def kernel_and_curves(world: World, gross: Array) -> tuple[Array, Array]:
    """The curves are W(t, k) as [quantity, k, t], from no emissions to those of every year.

    A gas's effect is what the run that ends with year k loses without that year of the gas.
    """
    excess = world.actual - world.rest
    gases, years = excess.shape
    # Where sources and removals cancel, a small step gives the effect of a unit of either.
    steps = np.where(abs(excess) >= _LEAST_STEP * gross, excess, _LEAST_STEP * gross) * (gross > 0)
    # A year's only gas needs no further run, since without it the run is that of the year before.
    is_alone = (np.count_nonzero(steps, axis=0) == 1) & (steps == excess)
    gas_of, year_of = np.nonzero((steps != 0) & ~is_alone)

    def ending_before(year: int) -> Array:
        return np.where(np.arange(years) < year, world.actual, world.rest)

    def without_each() -> Iterator[Array]:
        for gas, year in zip(gas_of.tolist(), year_of.tolist(), strict=True):
            drivers = ending_before(year + 1)
            drivers[gas, year] -= steps[gas, year]
            yield drivers

    runs = world.run_each(itertools.chain(map(ending_before, range(years + 1)), without_each()))
    curves = runs[:, : years + 1].copy()
    kernel = np.empty((len(runs), len(world.at), gases, years))
    net = excess * (abs(excess) > ROUNDING * gross)
    for out, curve, without in zip(kernel, curves, runs[:, years + 1 :], strict=True):
        slices = np.diff(curve, axis=0).T
        out[:] = slices[:, None] * is_alone
        out[:, gas_of, year_of] = (curve[year_of + 1] - without).T
        out /= np.where(steps != 0, steps, np.inf)
        out *= _stretches(out * net, slices)
    return kernel, curves


def _stretches(effects: Array, slices: Array) -> Array:
    """Factors that make the effects, [year, gas, year emitted], add up to their slices.

    Gases that act apart need none. Where gases offset each other, one factor for all could be
    infinite, so each takes the shortfall by the size of its effect.
    """
    shortfall, size = slices - effects.sum(axis=1), abs(effects).sum(axis=1)
    stretch = np.divide(shortfall, size, out=np.zeros_like(size), where=size > 1e-200)
    return np.asarray(1 + np.sign(effects) * stretch[:, None])
