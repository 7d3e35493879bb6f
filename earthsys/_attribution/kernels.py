"""What a unit of each gas in each year is charged with, whoever emitted it.

A kernel is [quantity, year, gas, year emitted].
"""

from typing import Any

import numpy as np

from earthsys._attribution.world import Comparison, World, name_of
from earthsys._names.arrays import Array
from earthsys._solving.linearisation import values_of
from earthsys.errors import listing, notify

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_PATH_TOLERANCE = 1e-5
_MOST_SPLITS = 7
NUDGE, _NUDGE_TOLERANCE = 1e-3, 0.02


def marginal(world: Comparison[Any]) -> Array:
    kernel = world.responses(world.with_all)
    if isinstance(world, World):
        _check_by_nudge(world, kernel)
    return kernel


def _check_by_nudge(world: World, kernel: Array) -> None:
    """No slope can show a jump in an equation, but a small real change does."""
    excess = world.actual - world.rest
    nudged = world.values(world.solve(world.actual + NUDGE * excess))
    change = (nudged - world.values(world.with_all)) / NUDGE
    misses = _relative(applied(kernel, excess) - change, kernel, excess, change)
    # Below this, a change is the solver's own error.
    is_felt = abs(change).max(axis=1) * NUDGE > 1e-7 * abs(nudged).max(axis=1) + 1e-12
    sizes = np.array([abs(values_of(world.with_all, each)).max() for each in world.quantities])
    is_felt &= abs(world.total).max(axis=1) > 1e-5 * sizes
    if doubtful := np.flatnonzero(is_felt & (misses > _NUDGE_TOLERANCE)).tolist():
        names = (name_of(world.quantities[n]) for n in doubtful)
        notify(
            f"The marginal effects on {listing(dict.fromkeys(names))} differ by up to "
            f"{misses[doubtful].max():.0%} from those of a small real change. An equation may jump "
            "at a threshold, which a derivative cannot see. Smooth it, or use the method "
            "normalised-residual."
        )


def proportional(world: Comparison[Any]) -> Array:
    return along_path(world, world.rest, world.values(world.with_none))


def along_path(world: Comparison[Any], start: Array, at_start: Array) -> Array:
    """The mean response from `start` to the actual drivers, by Gauss's rule.

    Over any stretch, the exact mean accounts for the change in the quantities. So the stretch that
    is furthest from that is halved, until all together are near enough.
    """
    change = world.actual - start
    values = {0.0: at_start, 1.0: world.values(world.with_all)}

    def integral(low: float, high: float) -> Array:
        half = (high - low) / 2
        kernel = np.zeros((*at_start.shape, *change.shape[-2:]))
        for node, weight in zip(low + half * (_NODES + 1), half * _WEIGHTS, strict=True):
            kernel += weight * world.responses(world.solve(start + node * change))
        return kernel

    stretches = {(0.0, 1.0): integral(0, 1)}
    while True:
        kernel = np.asarray(sum(stretches.values()))
        misses = {
            (low, high): _relative(
                applied(part, change) - (values[high] - values[low]), kernel, change, 0
            ).max()
            for (low, high), part in stretches.items()
        }
        if sum(misses.values()) <= _PATH_TOLERANCE or len(stretches) > _MOST_SPLITS:
            return kernel
        low, high = max(misses, key=misses.__getitem__)
        middle = (low + high) / 2
        values[middle] = world.values(world.solve(start + middle * change))
        del stretches[low, high]
        stretches |= {ends: integral(*ends) for ends in ((low, middle), (middle, high))}


def _relative(miss: Array, kernel: Array, drivers: Array, least: Array | float) -> Array:
    """For each quantity, its largest miss as a share of its largest gross response."""
    scale = np.maximum(applied(abs(kernel), abs(drivers)), np.abs(least)).max(axis=1)
    return np.asarray(np.divide(abs(miss).max(axis=1), scale, out=0 * scale, where=scale > 0))


def applied(kernel: Array, drivers: Array) -> Array:
    """Drivers may be [member, gas, year], if the quantities are those of each member in turn."""
    members = len(drivers) if drivers.ndim == 3 else 1
    rows = kernel.reshape(members, -1, kernel.shape[-2] * kernel.shape[-1])
    return np.asarray(rows @ drivers.reshape(members, -1, 1)).reshape(kernel.shape[:-2])
