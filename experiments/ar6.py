"""The IPCC AR6's figures for sensitivity and the past, and the same figures for any members."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from earthsys import Model
from earthsys.errors import quietly
from earthsys.experiments import scenario

__all__ = ["ASSESSED", "figures_of", "mean_over"]

_EARTH_AREA = 4 * np.pi * 6.371e6**2  # m^2
_NORMAL_95 = 1.6448536269514722
_DOUBLING = math.log(2) / math.log(1.01)


class Assessed(NamedTuple):
    """The 5th, 50th and 95th percentiles of a figure, which is taken as normal on each side."""

    description: str
    unit: str
    low: float
    median: float
    high: float

    @classmethod
    def normal(cls, description: str, unit: str, mean: float, sigma: float) -> "Assessed":
        return cls(description, unit, mean - _NORMAL_95 * sigma, mean, mean + _NORMAL_95 * sigma)

    def ppf(self, shares: np.ndarray) -> np.ndarray:
        from scipy.special import ndtri

        z = ndtri(shares) / _NORMAL_95
        spread = np.where(z < 0, self.median - self.low, self.high - self.median)
        return np.asarray(self.median + z * spread)


# As the fair-calibrate project tabulates them.
ASSESSED = {
    "ecs": Assessed("ECS", "K", 2.0, 3.0, 5.0),
    "tcr": Assessed("TCR", "K", 1.2, 1.8, 2.4),
    "warming": Assessed("warming in 1995-2014 since 1850-1900", "K", 0.69, 0.85, 0.98),
    "aerosols": Assessed("aerosols' forcing in 2005-2014", "W/m2", -2.06, -1.3, -0.54),
    "heat": Assessed.normal("ocean's heat gain from 1971 to 2018", "ZJ", 396, 67),
    "co2": Assessed.normal("CO2 in 2014", "ppm", 397.55, 0.36),
}
"""Each figure has a `description`, a `unit`, and the percentiles `low`, `median` and `high`."""


def mean_over(values: xr.DataArray, first: int, last: int) -> xr.DataArray:
    """Average a result's variable over some years.

    Parameters
    ----------
    values : xarray.DataArray
        The variable.
    first, last : int
        The years, both included.

    Returns
    -------
    xarray.DataArray
        The mean.
    """
    return values.sel(year=slice(first, last)).mean("time", skipna=False)


def figures_of(model: Model, members: pd.DataFrame) -> pd.DataFrame:
    """Work out the figures that the AR6 assesses, for each member.

    Parameters
    ----------
    model : Model
        A model with the roles of the case `modern`.
    members : pandas.DataFrame
        The parameter sets.

    Returns
    -------
    pandas.DataFrame
        A column for each assessed figure, and `ch4` for CH4 in 2014.
    """
    with quietly():
        return _sensitivities(model, members).join(history_of(model, members))


def history_of(model: Model, members: pd.DataFrame) -> pd.DataFrame:
    aerosols = ["aerosol_radiation_forcing", "aerosol_cloud_forcing"]
    keep = ["temperature", "ocean_heat_content", "co2_concentration", "ch4_concentration"]
    run = model.run(
        scenario("ssp245"), members=members, keep=keep + aerosols, at="1850:1900,1971,1995:2018"
    )
    heat = run["ocean_heat_content"] * _EARTH_AREA / 1e21
    warming = run["temperature"]
    figures = {
        "warming": mean_over(warming, 1995, 2014) - mean_over(warming, 1850, 1900),
        "aerosols": mean_over(run[aerosols[0]] + run[aerosols[1]], 2005, 2014),
        "heat": heat.sel(year=2018) - heat.sel(year=1971),
        "co2": run["co2_concentration"].sel(year=2014),
        "ch4": run["ch4_concentration"].sel(year=2014),
    }
    return pd.DataFrame({name: values.values for name, values in figures.items()}, members.index)


def _sensitivities(model: Model, members: pd.DataFrame) -> pd.DataFrame:
    """As `diagnostics.ecs` and `tcr`, with CH4 and N2O at rest; the ECS in closed form."""
    others = {f"{g}_concentration": model.parameters[f"{g}.preindustrial"] for g in ("ch4", "n2o")}
    held = model.prescribe(**others)
    rising = scenario("1pctco2")
    doubled = rising.years.start + _DOUBLING - 0.5
    before, after = math.floor(doubled), math.floor(doubled) + 1
    warming = held.run(
        rising, members=members, keep="temperature", at=[before, after], to_year=after
    )
    twice = scenario("abrupt-2xco2")
    forcing = held.run(twice, members=members, keep="forcing", to_year=twice.years.start)
    damping = members["climate.doubling_forcing"] / members["climate.sensitivity"]
    return pd.DataFrame(
        {
            "ecs": forcing["forcing"].values[:, 0] / damping,
            "tcr": warming["temperature"].values @ [after - doubled, doubled - before],
        }
    )
