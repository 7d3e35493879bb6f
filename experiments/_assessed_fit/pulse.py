"""The response to a pulse of CO2, as a target of the carbon cycle's calibration.

A calibration has one scenario, and the pulse takes two more of 1,265 years. So they are run once
for a sample of the priors, and the chains read a quadratic that is fitted to those runs.
"""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from earthsys import Model, Target
from earthsys.experiments import evidence, joos

_ERROR = 0.015
"""About the standard error of the mean of Joos's 15 models."""
_NEAR = 15.0  # ppm


def pulse_target(
    model: Model, past: xr.Dataset, priors: Mapping[str, object], draws: int, seed: int
) -> Target:
    """Its value is the distance from Joos's three figures, in standard deviations.

    The model must already follow the past, since its emissions hold every member's CO2.
    """
    runs = joos.runs(model, past, members=draws, vary=priors, seed=seed, threads=1)
    names = [str(name) for name in runs.coords if "__" in str(name)]
    held = runs["co2_concentration"].sel(scenario="held").isel(time=0)
    is_near = (abs(held - joos.HELD_CO2) < _NEAR).values
    logs = np.log([runs[name].values for name in names]).T
    middle, spread = logs[is_near].mean(axis=0), logs[is_near].std(axis=0)

    def terms(points: np.ndarray) -> np.ndarray:
        x = [np.ones(len(points)), *((points - middle) / spread).T]
        return np.column_stack([a * b for a, b in itertools.combinations_with_replacement(x, 2)])

    shares = joos.remaining(model, runs).to_numpy()
    coefficients = np.linalg.lstsq(terms(logs[is_near]), shares[is_near])[0]
    published = pd.Series(evidence.PULSE).to_numpy()

    def pulse(members: xr.Dataset) -> np.ndarray:
        points = np.log([members.variables[name].values for name in names]).T
        misses = (terms(points) @ coefficients - published) / _ERROR
        return np.asarray(np.linalg.norm(misses, axis=1))

    return Target(pulse, 0, error=1)
