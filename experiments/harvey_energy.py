"""Harvey's energy model, the history that it goes on from, and its emissions as a scenario."""

from dataclasses import replace

import numpy as np
import xarray as xr

from earthsys import Component, Model, Scenario, reference_data
from earthsys import components as c
from earthsys._names.sectors import FOSSIL, LAND_USE
from earthsys._names.vocabulary import CO2_PARTS
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.series import Series
from earthsys.errors import InputError, listing

__all__ = ["as_scenario"]

YEARS = range(1850, 2101)
LAST_OF_HISTORY = 2005
LAND_USE_IN_1990 = 1.5
SULPHUR_IN_2000 = 53.84
"""Mt S/yr in the history, to which Harvey's forcings of that year belong."""

# CDIAC's cement in 2005 (Gt C/yr), and its total by then (Gt C).
_CEMENT, _ALL_CEMENT = 0.320, 6.89
_HISTORY = "RCP history (Meinshausen et al., 2011)"
_CARRIED = ("ch4_emissions", "n2o_emissions", "so2_emissions", "solar_forcing", "volcanic_forcing")


def components() -> dict[str, Component]:
    """Worksheets 8 to 10, and the emissions that follow, by role."""

    def fuel(name: str, used: float, supply: float, multiple: float) -> Component:
        resource = c.FossilFuelSupply(used=used, first_supply=supply, ultimate=multiple * used)
        return resource.renamed(potential=f"{name}_potential")

    def carbon_free(name: str, supply: float, ultimate: float, rate: float) -> Component:
        source = c.CarbonFreeSupply(first_supply=supply, ultimate_supply=ultimate, rate=rate)
        return source.renamed(potential=f"{name}_potential")

    rest = c.KayaDemand(
        first_income=4398, ultimate_income=25000, income_rate=0.04, first_intensity=10.7
    )
    return {
        # A fit: the text's 483 EJ/yr in 2005, over the 493 that the UN's population gives.
        "population": c.Population(scale=0.98),
        "oecd": c.KayaDemand(),
        "non_oecd": rest.renamed(**{name: f"non_oecd_{name}" for name in rest.variable_names}),
        "oil": c.FossilFuelSupply(),
        "gas": fuel("gas", 2623, 96.7, 4),
        "coal": fuel("coal", 6107, 122.4, 3.9),  # "almost four times"
        "hydro": c.CarbonFreeSupply(),
        "biomass": carbon_free("biomass", 48.1, 100, 0.03),
        # A fit: the least rate, in steps of 0.01 a year, that meets the demand of the low path.
        "other_supply": carbon_free("other", 4.37, 400, 0.11),
        "nuclear": c.RetiringReactors(),
        "energy_mix": c.EnergyMix(),
        "emissions": c.ProjectedCO2Emissions(),
        "sulphur": c.ProjectedSO2Emissions(),
    }


def history() -> Scenario:
    """What the case `harvey` is given. Each series keeps its last historical value."""
    rcp = reference_data.series("rcp", _HISTORY, "rcp45")
    natural = reference_data.series("natural_forcing", "RCMIP 5.1.0")
    years = np.array(YEARS)

    def held(values: np.ndarray, last: int, unit: str, origin: str) -> Series:
        values = values[np.minimum(years, last) - YEARS.start]
        return Series(YEARS.start, values, unit, f"{origin}, held from {last}", background=True)

    co2 = rcp["co2_emissions"].parts_over(YEARS).rows()
    fossil, land = (
        np.sum([values for key, values in co2 if key.main_source == source], axis=0)
        for source in (FOSSIL, LAND_USE)
    )
    land *= LAND_USE_IN_1990 / land[YEARS.index(1990)]
    cement = _CEMENT * (1 - _CEMENT / _ALL_CEMENT) ** (LAST_OF_HISTORY - years)
    fuel = fossil - cement
    sulphur = rcp["so2_emissions"].over(YEARS) / fuel
    solar, volcanic = (natural[f"{name}_forcing"].over(YEARS) for name in ("solar", "volcanic"))
    # The series is about its long-term mean. 2000 was quiet, so it marks a sky with no eruption.
    volcanic = volcanic - volcanic[YEARS.index(2000)]
    last, carbon = LAST_OF_HISTORY, "Gt C/yr"
    series = {
        "projected": held((years > last).astype(float), last + 1, "1", "1 after 2005"),
        "fuel_history": held(fuel, last, carbon, f"{_HISTORY}, less cement"),
        "cement_history": held(cement, last, carbon, "steady growth to CDIAC's rate and total"),
        "land_use_history": held(land, last, carbon, f"{_HISTORY}, scaled to 1.5 Gt C/yr in 1990"),
        "sulphur_intensity": held(sulphur, 2000, "Mt S/(Gt C)", _HISTORY),
        "solar_forcing": held(solar - solar[0], 2000, "W/m^2", "RCMIP 5.1.0, less that of 1850"),
        "volcanic_forcing": held(volcanic, 2000, "W/m^2", "RCMIP 5.1.0, less that of 2000"),
    }
    for name in ("ch4_emissions", "n2o_emissions"):
        series[name] = held(rcp[name].over(YEARS), last, rcp[name].unit, _HISTORY)
    return Scenario(series)


def as_scenario(result: xr.Dataset, name: str = "harvey") -> Scenario:
    """Turn the emissions of the case `harvey` into a scenario, to drive any other model.

    Parameters
    ----------
    result : xarray.Dataset
        A run of that case.
    name : str, default "harvey"
        The name of the scenario.

    Returns
    -------
    Scenario
        The emissions, by source.
    """
    if lacking := [variable for variable in CO2_PARTS if variable not in result]:
        raise InputError(f"This result lacks {listing(lacking)}; give one of the case harvey.")
    rows = [(Key(source=source), result[k].values) for k, source in CO2_PARTS.items()]
    # Where the total was prescribed, it need not be the sum of the model's own parts.
    rest = result["co2_emissions"].values - sum(values for _, values in rows)
    rows = [(key, x) for key, x in [*rows, (Key(), rest)] if np.abs(x).max() > 1e-12] or rows
    origin = f"the emissions of {result.attrs.get('title', name)}"
    co2 = Series.from_parts(int(result["year"][0]), Parts.summed(rows), "Gt C/yr", origin)
    others = Scenario({k: result[k] for k in _CARRIED if k in result})
    series = {"co2_emissions": co2, **others}
    return Scenario(
        {k: replace(one, origin=origin, background=True) for k, one in series.items()}, name=name
    )


def scenario() -> Scenario:
    """The energy model's emissions with its own parameters, and the rest of the history."""
    given = history().named("harvey-history")
    emitted = as_scenario(Model(components(), name="Harvey's energy model").run(given))
    return Scenario({**{k: given[k] for k in _CARRIED if k in given}, **emitted})
