"""Calibrates each part of `assessed` alone, with all that it reads from the others prescribed."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from earthsys import (
    Component,
    Equations,
    Factor,
    Input,
    Model,
    Output,
    Parameter,
    Target,
    Values,
    calibrate,
)
from earthsys.experiments import evidence, scenario
from earthsys.experiments.evidence import Records

LAST_YEAR = 2024
_LAST_INVENTORY = 2014
_JOULES_PER_ZJ_AND_AREA = 1e21 / (4 * np.pi * 6.371e6**2)
_GASES = ("co2", "ch4", "n2o")


class _GivenHalogens(Component):
    """Stands in for the 41 gases, which the climate does not affect."""

    scale = Parameter(1.0, "1", "a factor on their forcing", bounds=(0, None))
    unscaled_halogens = Input("W/m^2")
    halogen_forcing = Output("W/m^2", "forcing from halogenated gases", adds_to="forcing")

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"halogen_forcing": v.scale * v.unscaled_halogens}


def past_of(model: Model, records: Records) -> xr.Dataset:
    """The model's run by concentrations: the SSPs' history, and then what was observed."""
    usual, history = scenario("ssp245-concentrations"), range(1750, _LAST_INVENTORY + 1)
    observed = {f"{gas}_concentration": records.concentrations[gas] for gas in _GASES}
    observed |= {name: records.forcing[name] for name in ("solar_forcing", "volcanic_forcing")}
    drivers = {}
    for name, later in observed.items():
        own = pd.Series(usual[name].over(history), history)
        # The two sources differ a little in level, which is no change in time.
        offset = (own - later).loc[_LAST_INVENTORY - 9 : _LAST_INVENTORY].mean()
        joined = pd.concat([own, later.loc[history.stop : LAST_YEAR] + offset])
        drivers[name] = joined, usual[name].unit
    return model.prescribe(**drivers).run(to_year=LAST_YEAR)


def alone(model: Model, roles: Iterable[str], past: xr.Dataset) -> Model:
    """Those roles, with what the model's other components give them taken from `past`."""
    return _driven({role: model.components[role] for role in roles}, model, past)


def climate_alone(model: Model, past: xr.Dataset) -> Model:
    roles = [role for role in model.components if role.endswith("_forcing")]
    parts = {role: model.components[role] for role in (*roles, "climate", "sea_level")}
    scale = model.parameters["halogenated_gases.scale"]
    parts["halogenated_gases"] = _GivenHalogens(scale=scale)
    unscaled = by_year(past["halogen_forcing"]) / scale, "W/m^2"
    natural = {k: (by_year(past[k]), "W/m^2") for k in ("solar_forcing", "volcanic_forcing")}
    return _driven(parts, model, past).prescribe(unscaled_halogens=unscaled, **natural)


def _driven(parts: Mapping[str, Component], whole: Model, past: xr.Dataset) -> Model:
    own = {name for part in parts.values() for name in part.provided}
    others = {name for part in whole.components.values() for name in part.provided} - own
    given = {
        name: (by_year(past[name]), declared.unit)
        for part in parts.values()
        for local, declared in part.declared_variables.items()
        if isinstance(declared, Input) and (name := part.variable_names[local]) in others
    }
    return Model(parts, scenario=whole.scenario, variants=whole.variants, prescribed=given)


def by_year(values: xr.DataArray) -> pd.Series:
    return pd.Series(values.values, values["year"].values)


def fitted(
    model: Model, targets: list[Target], priors: Mapping[str, object], **options: Any
) -> pd.DataFrame:
    """A row for each draw from the posterior, or one for the best fit."""
    fit = calibrate(
        model, targets=targets, vary=priors, to_year=LAST_YEAR, threads=1, progress=False, **options
    )
    paths = fit["parameter"].values.tolist()
    names = (path.replace(".", "__").replace("[", "_").removesuffix("]") for path in paths)
    table = pd.DataFrame({k: np.atleast_1d(fit[x]) for k, x in zip(paths, names, strict=True)})
    table.attrs["size"] = float(fit.get("effective_sample_size", 1))
    table.attrs["converged"] = bool(fit["converged"])
    return table


AGENT_PRIORS = {
    **{f"ozone_forcing.from_{gas}": Factor(1.6) for gas in ("nox", "voc", "co", "chlorine")},
    "halogenated_gases.scale": Factor(1.5),
    "stratospheric_water_forcing.coefficient": Factor(2),
    "land_albedo_forcing.coefficient": Factor(2),
    "black_carbon_on_snow_forcing.coefficient": Factor(2),
}


def agent_targets(records: Records) -> list[Target]:
    """The best estimates, on which the climate's priors for these agents are then centred."""
    agents = ("ozone", "halogen", "stratospheric_water", "land_albedo", "black_carbon_on_snow")
    best = {f"{k}_forcing": records.forcing[f"{k}_forcing"] for k in agents}
    # Ozone's four coefficients need its course in time. The others have one factor each.
    ozone = best["ozone_forcing"].loc[1850:_LAST_INVENTORY], "W/m^2"
    recent = {name: series.loc[2005:2014].mean() for name, series in best.items()}
    return [
        Target("ozone_forcing", ozone, error=0.02, autocorrelation=0.9),
        *(Target(f"{k} at 2005:2014", x, error=0.01 * abs(x)) for k, x in recent.items()),
    ]


def climate_targets(records: Records) -> list[Target]:
    # Weather of 0.1 K a year, and slower swings. A closer fit rules out the AR6's lowest TCRs.
    weather: dict[str, Any] = {"error": 0.2, "autocorrelation": 0.85, "baseline": "1850:1900"}
    targets = [Target("temperature", (records.warming, "K"), **weather)]
    heat = records.ocean_heat * _JOULES_PER_ZJ_AND_AREA
    for first, last in ((1971, 2006), (2006, LAST_YEAR)):
        gain, error = heat.gain[last] - heat.gain[first], np.hypot(*heat.error[[first, last]])
        targets.append(Target(f"ocean_heat_content at {last} minus {first}", gain, error=error))
    estimates = records.forcing_low, records.forcing, records.forcing_high
    for name in ("aerosol_radiation_forcing", "aerosol_cloud_forcing", "ozone_forcing"):
        spread = [each[name].loc[2005:2014].mean() for each in estimates]
        targets.append(Target(f"{name} at 2005:2014", spread))
    # Later periods rest on the same measurements as the ocean's heat.
    steric = evidence.SEA_LEVEL["thermal_expansion"][1901]
    return [*targets, Target("sea_level at 2018 minus 1901", np.array(steric) / 1000)]


def carbon_targets(records: Records) -> list[Target]:
    co2 = records.concentrations["co2"], "ppm"
    targets = [
        Target("co2_concentration", co2, error=1.5, autocorrelation=0.9, years=(1959, LAST_YEAR)),
        # The ice cores' 5-95% range, widened for the uncertain clearing of land until then.
        Target("co2_concentration at 1850:1900", co2[0].loc[1850:1900].mean(), error=4),
    ]
    for stock, periods in evidence.SINKS.items():
        for (first, last), (mean, error) in periods.items():
            years = last - first + 1
            quantity = f"{stock} at {last}:{last + 1} minus {first - 1}:{first}"
            targets.append(Target(quantity, mean * years, error=error * years))
    return targets


def gas_targets(gas: str, records: Records) -> list[Target]:
    observed = records.concentrations[gas].loc[1850:_LAST_INVENTORY], "ppb"
    error, (lifetime, deviation) = {"ch4": 10, "n2o": 1}[gas], evidence.LIFETIMES[gas]
    return [
        Target(f"{gas}_concentration", observed, error=error, autocorrelation=0.9),
        Target(f"{gas}_lifetime at 2005:2014", lifetime, error=deviation),
    ]


def sea_level_targets(variable: str) -> list[Target]:
    return [
        Target(f"{variable} at 2018 minus {first}", rise, error=error)
        for first, (rise, error) in observed_rises(variable).items()
    ]


def observed_rises(variable: str) -> dict[int, tuple[float, float]]:
    """In m. A tenth of each rise is added to its error, for the weather that the model lacks."""
    return {
        first: (mean / 1000, float(np.hypot((high - low) / 2 / 1.645, mean / 10)) / 1000)
        for first, (low, mean, high) in evidence.SEA_LEVEL[variable].items()
    }
