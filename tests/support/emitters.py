"""Seeded emitters for the tests of attribution."""

import numpy as np
from toolkit import UNITS, emissions

from earthsys import Scenario
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.series import Series

FIRST, LAST = 1900, 1999
SCALES = {"co2": 3.0, "ch4": 90.0, "n2o": 2.0}


def random_emitters(seed, names="ABC"):
    """`{emitter: {gas: annual values}}`, growing and uneven."""
    random = np.random.default_rng(seed)
    ramp = np.linspace(0, 1, LAST - FIRST + 1)
    return {
        name: {
            gas: scale * ramp ** random.uniform(0.5, 3) * random.uniform(0.5, 1.5, len(ramp))
            for gas, scale in SCALES.items()
        }
        for name in names
    }


def world_of(emitters):
    """A key may also be `(emitter, source)`."""
    series = {}
    for gas in {gas for own in emitters.values() for gas in own}:
        parts = Parts.summed(
            (Key(*key) if isinstance(key, tuple) else Key(key), own[gas])
            for key, own in emitters.items()
            if gas in own
        )
        name = f"{gas}_emissions"
        series[name] = Series(FIRST, parts.values.sum(axis=0), UNITS[name], "a test").with_parts(
            parts
        )
    return Scenario({**emissions(FIRST, LAST), **series})


def scaled(own, factor):
    return {gas: values * factor for gas, values in own.items()}
