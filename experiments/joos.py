"""The experiment of Joos et al. (2013), for all the members of a model at once.

CO2 follows its history to 2010 and is then held, with all other forcing, until 100 Gt C more are
emitted in 2015. `diagnostics.pulse_response` does the like for one set of parameters.
"""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from earthsys import Model, Scenario
from earthsys import components as c
from earthsys.errors import quietly
from earthsys.experiments import evidence

__all__ = ["HELD_CO2", "ROLES", "remaining", "runs"]

HELD_CO2 = 389.0
"""In ppm."""
ROLES = ("co2", "ocean", "npp", "decay", "permafrost", "co2_forcing", "climate")
"""The roles of `assessed` that take part, and whose parameters may vary."""

_HELD_FROM, _PULSE_YEAR, _SIZE = 2010, 2015, 100.0
_YEARS = range(1750, _PULSE_YEAR + max(evidence.PULSE) + 1)


def runs(model: Model, past: xr.Dataset, **options: Any) -> xr.Dataset:
    """Run the pulse experiment of Joos et al. (2013).

    Every member has the emissions that hold the model's own CO2.

    Parameters
    ----------
    model : Model
        The model to run.
    past : xarray.Dataset
        Its run by concentrations, from 1750.
    **options
        Arguments of `Model.run`, such as `members`.

    Returns
    -------
    xarray.Dataset
        The runs on the scenarios `held` and `pulse`.
    """

    def standing(values: xr.DataArray) -> pd.Series:
        return (
            pd.Series(values.values, values["year"].values).loc[:_HELD_FROM].reindex(_YEARS).ffill()
        )

    others = standing(past["forcing"] - past["co2_forcing"]), "W/m^2"
    n2o = standing(past["n2o_concentration"]), "ppb"
    parts = {role: model.components[role] for role in ROLES} | {"others": c.OtherForcing()}
    small = Model(parts).prescribe(
        other_forcing=others,
        n2o_concentration=n2o,
        n2o_preindustrial=model.parameters["n2o.preindustrial"],
    )
    co2 = standing(past["co2_concentration"])
    co2.loc[_HELD_FROM:] = HELD_CO2
    with quietly():
        following = small.prescribe(co2_concentration=(co2, "ppm"), co2_emissions=0).run()
        before = np.append(model.parameters["co2.preindustrial"], co2.rolling(2).mean()[1:])
        growth = np.diff(before, append=HELD_CO2) / model.parameters["co2.conversion"]
        held = pd.Series(growth - following["co2_flux"].values, _YEARS)
        emissions = {"held": held, "pulse": held + _SIZE * (held.index == _PULSE_YEAR)}
        scenarios = {k: Scenario({"co2_emissions": (x, "Gt C/yr")}) for k, x in emissions.items()}
        at = [_PULSE_YEAR + later for later in evidence.PULSE]
        return small.run(scenarios, keep="co2_concentration", at=at, progress=False, **options)


def remaining(model: Model, result: xr.Dataset) -> pd.DataFrame:
    """Find the share of the pulse that is still in the air.

    Parameters
    ----------
    model : Model
        The model that was run.
    result : xarray.Dataset
        What `runs` returned.

    Returns
    -------
    pandas.DataFrame
        A row for each member, and a column for each number of years since the pulse.
    """
    co2 = result["co2_concentration"]
    added = (co2.sel(scenario="pulse") - co2.sel(scenario="held")).transpose("member", "time")
    shares = added.values / (_SIZE * model.parameters["co2.conversion"])
    return pd.DataFrame(shares, columns=list(evidence.PULSE))
