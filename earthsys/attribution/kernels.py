"""What a unit of each gas in each year is charged with, whoever emitted it.

A kernel is [quantity, year, gas, year emitted].
"""

import numpy as np

from earthsys.attribution.ledger import ROUNDING
from earthsys.attribution.world import World
from earthsys.declarations import Array

_NODE_COUNTS = (5, 10, 20, 40)
_PATH_TOLERANCE = 1e-5


def marginal(world: World) -> Array:
    return world.responses(world.with_all)


def proportional(world: World) -> Array:
    return along_path(world, np.zeros_like(world.actual), world.total)


def along_path(world: World, start: Array, total: Array) -> Array:
    """The mean response from `start` to the actual drivers, by Gauss's rule.

    The exact mean accounts for the total, so nodes are added until this one does, or gains no more.
    """
    change, before = world.actual - start, np.inf
    for count in _NODE_COUNTS:
        nodes, weights = np.polynomial.legendre.leggauss(count)
        kernel = np.zeros((len(world.quantities), len(world.at), *change.shape))
        for node, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
            kernel += weight * world.responses(world.solve(start + node * change))
        scale = applied(abs(kernel), abs(change)).max(axis=1)
        miss = abs(applied(kernel, change) - total).max(axis=1)
        worst = np.divide(miss, scale, out=np.zeros_like(miss), where=scale > 0).max()
        if worst <= _PATH_TOLERANCE or worst > before / 2:
            break
        before = worst
    return kernel


def slices(world: World) -> Array:
    """W(t, k) as [quantity, k, t], from no emissions at all to those of every year."""
    years = np.arange(len(world.plan.years))
    return world.run_each(world.actual * (years < count) for count in range(len(years) + 1))


def time_sliced(world: World, curves: Array, gross: Array) -> Array:
    """The marginal kernel, moved so that each year's emissions account for their own slice.

    Where the gases all act one way, that is one factor for each slice. Where they offset each
    other, a factor could be infinite; so each gas takes the shortfall by the size of its effect.
    """
    kernel = marginal(world)
    net = world.actual * (abs(world.actual) > ROUNDING * gross)
    effects = kernel * net
    shortfall = np.diff(curves, axis=1).transpose(0, 2, 1) - effects.sum(axis=2)
    size = abs(effects).sum(axis=2)
    stretch = np.divide(shortfall, size, out=np.zeros_like(size), where=size > 1e-200)
    return np.asarray(kernel * (1 + np.sign(effects) * stretch[:, :, None]))


def applied(kernel: Array, drivers: Array) -> Array:
    return np.tensordot(kernel, drivers, 2)
