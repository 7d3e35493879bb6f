"""The results of MAGICC and FaIR, each with the emissions that gave it, from their own files."""

import importlib.util
import os
from pathlib import Path

import pandas as pd
import xarray as xr

from earthsys import Scenario, read_scenario
from earthsys.errors import quietly
from earthsys.experiments.evidence import find_file

__all__ = ["fair_scenarios", "magicc_scenarios"]

_FAIR_MEMBERS = "calibrated_constrained_parameters_calibration1.4.1.csv"
_FAIR_SCENARIOS = ["low", "medium-extension", "high-extension"]


def magicc_scenarios(folder: str | os.PathLike[str]) -> dict[str, tuple[Scenario, pd.Series]]:
    """Read the AR6's scenarios, with the warming that MAGICC gives for each.

    Parameters
    ----------
    folder : path
        It holds two files for each scenario, `ar6_scenarios__*__emissions.csv` and
        `*__temperatures.csv`.

    Returns
    -------
    dict
        For each scenario by its name, its emissions and MAGICC's median warming.
    """
    found = {}
    for path in sorted(Path(folder).rglob("ar6_scenarios__*__temperatures.csv")):
        table = pd.read_csv(path)
        median = table[table["Variable"].str.endswith("MAGICCv7.5.3|50.0th Percentile")].iloc[0]
        warming = median[median.index.str.isdigit()].astype(float).rename(int).dropna()
        name = path.name.replace("__temperatures", "__emissions")
        table = pd.read_csv(find_file(path.parent, name))
        run = table["Variable"].str.partition("|Infilled|")[2]
        with quietly():
            emissions = read_scenario(table.assign(Variable=run)[run != ""])
        found[median["Scenario"]] = emissions, warming
    return found


def fair_scenarios(folder: str | os.PathLike[str]) -> dict[str, tuple[Scenario, xr.Dataset]]:
    """Run the 841 members of FaIR's published calibration to 2100, on three of its scenarios.

    Parameters
    ----------
    folder : path
        It holds the four files of FaIR's example `calibrated_constrained_ensemble`.

    Returns
    -------
    dict
        For each scenario by its name, its inputs and FaIR's runs, which have `temperature` and
        `co2_concentration`. It is empty if FaIR is not installed, or the folder lacks that example.
    """
    if not (importlib.util.find_spec("fair") and any(Path(folder).rglob(_FAIR_MEMBERS))):
        return {}
    inputs = [
        find_file(folder, name) for name in ("extensions_1750-2500.csv", "volcanic_solar.csv")
    ]
    species = find_file(folder, "species_configs_properties_calibration1.4.1.csv")
    members = find_file(folder, _FAIR_MEMBERS)
    with quietly():
        worlds = {name: read_scenario(*inputs, scenario=name) for name in _FAIR_SCENARIOS}
    runs = _run_fair(members, species, *inputs)
    return {name: (world, runs.sel(scenario=name, drop=True)) for name, world in worlds.items()}


def _run_fair(members: Path, species: Path, emissions: Path, forcing: Path) -> xr.Dataset:
    from fair import FAIR
    from fair.interface import fill, initialise
    from fair.io import read_properties

    table = pd.read_csv(members, index_col=0)
    model = FAIR(ch4_method="Thornhill2021")
    model.define_time(1750, 2101, 1)
    model.define_scenarios(_FAIR_SCENARIOS)
    model.define_configs(table.index)
    model.define_species(*read_properties(filename=str(species)))
    model.allocate()
    model.fill_from_csv(emissions_file=str(emissions), forcing_file=str(forcing))
    for agent in ("Volcanic", "Solar"):
        scaled = model.forcing.sel(specie=agent) * table[f"forcing_scale[{agent}]"].to_numpy()
        fill(model.forcing, scaled, specie=agent)
    model.fill_species_configs(str(species))
    model.override_defaults(str(members))
    fill(model.climate_configs["stochastic_run"], False)
    initialise(model.concentration, model.species_configs["baseline_concentration"])
    for stock in ("forcing", "temperature", "cumulative_emissions", "airborne_emissions"):
        initialise(getattr(model, stock), 0)
    initialise(model.ocean_heat_content_change, 0)
    model.run(progress=False)
    # FaIR gives the turn of each year.
    at_turns = {
        "temperature": model.temperature.sel(layer=0).values,
        "co2_concentration": model.concentration.sel(specie="CO2").values,
    }
    axes = "time", "scenario", "member"
    arrays = {k: (axes, (x[1:] + x[:-1]) / 2) for k, x in at_turns.items()}
    labels = {"year": ("time", range(1750, 2101)), "scenario": _FAIR_SCENARIOS}
    return xr.Dataset(arrays, labels).set_xindex("year")
