"""Enting's (1998) rule: a source's forcing grows as F'(C) times its own growth in concentration."""

import numpy as np

from earthsys._attribution import kernels
from earthsys._attribution.world import World, name_of
from earthsys._machine import check_memory
from earthsys._models.layout import Layout
from earthsys._names.arrays import Array
from earthsys._names.vocabulary import FORCING
from earthsys._solving.linearisation import readouts
from earthsys._solving.slopes import Quantity
from earthsys.errors import InputError, listing, quietly


def kernel(world: World) -> Array:
    layout, every_year = world.plan.layout, range(len(world.plan.years))
    if FORCING not in layout.variables:
        raise _no_meaning("it has no forcing")
    carriers = [k for k in _concentrations(layout) if k in world.quantities or _differs(world, k)]
    check_memory(
        24 * len(carriers) * world.actual.size * len(every_year), "Attribute fewer gases or years."
    )
    by_carrier = np.zeros((0, len(every_year), *world.actual.shape))
    if carriers:
        by_carrier = kernels.proportional(world.asking(carriers, every_year))
    forcing = _forcing(world, carriers, by_carrier)
    found: dict[Quantity, Array] = {FORCING: forcing[list(world.at)]}
    found.update(zip(carriers, by_carrier[:, list(world.at)], strict=True))
    if later := [each for each in world.quantities if each not in found]:
        found.update(zip(later, _through(world.asking(later, world.at), forcing), strict=True))
    return np.array([found[each] for each in world.quantities])


def _concentrations(layout: Layout) -> list[str]:
    """Those that the model computes."""
    return [
        name
        for name, slots in layout.variables.items()
        if name.endswith("_concentration") and len(slots) == 1 and name not in layout.drivers
    ]


def _differs(world: World, name: str) -> bool:
    # The solver's steps differ between the two runs, so even an untouched gas moves a little.
    return not np.allclose(world.with_all.annual(name), world.with_none.annual(name), 1e-7, 0)


def _forcing(world: World, carriers: list[str], by_carrier: Array) -> Array:
    """As [year, gas, year emitted]. Emissions that force at once, as SO2 does, carry themselves."""
    layout, years = world.plan.layout, len(world.plan.years)
    given = {name: world.with_all.annual(name) for name in _concentrations(layout)}
    with quietly():
        solution = world.prescribing(given, world.drivers).with_all
    slots = [solution.layout.drivers[name].start for name in (*carriers, *world.drivers)]
    slopes = readouts(solution, [FORCING], slots, list(range(years)))[:, 0]
    by_state, by_driver = np.hsplit(slopes, [-len(slots)])
    states = solution.layout.states
    if others := [name for name, at in states.items() if by_state[:, at.start : at.stop].any()]:
        raise _no_meaning(f"its forcing depends on {listing(others)}, beside the concentrations")
    means = (by_driver + np.vstack([by_driver[:1], by_driver[:-1]])) / 2
    growth = np.zeros((years, *world.actual.shape))
    for mean, carrier in zip(means.T, by_carrier, strict=False):
        growth += mean[:, None, None] * np.diff(carrier, axis=0, prepend=0)
    for gas, mean in enumerate(means.T[len(carriers) :]):
        growth[:, gas] += mean[:, None] * np.diff(np.eye(years), axis=0, prepend=0)
    return np.cumsum(growth, axis=0)


def _through(world: World, forcing: Array) -> Array:
    """The kernels of quantities that the emissions reach only by way of the forcing."""
    climate = world.prescribing({FORCING: world.with_all.annual(FORCING)}, [FORCING])
    with quietly():
        direct = world.responses(climate.with_all).any(axis=(1, 2, 3))
    if direct.any():
        name = name_of(world.quantities[int(direct.argmax())])
        raise _no_meaning(f"{name} is no concentration, and does not follow from forcing alone")
    start = world.with_none.annual(FORCING)[None]
    kernel = kernels.along_path(climate, start, climate.values(climate.solve(start)))
    return np.tensordot(kernel[:, :, 0], forcing, 1)


def _no_meaning(reason: str) -> InputError:
    return InputError(
        f"The differential method has no meaning for this model, since {reason}. Use the method "
        "proportional."
    )
