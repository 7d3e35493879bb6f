"""The benchmarks' yardsticks: FaIR's published ensemble, and FaIR with three gases.

    python benchmarks/fair_ensemble.py {published | three_gases} MEMBERS [REPEATS]

The published ensemble is calibration 1.4.1, with its noise off.
Its four files are not part of earthsys. They are in `examples/data/calibrated_constrained_ensemble`
of FaIR's repository. Set FAIR_ENSEMBLE to a folder that holds them.
"""

import os
import resource
import statistics
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from fair import FAIR
from fair.interface import fill, initialise
from fair.io import read_properties

from earthsys.experiments import scenario

FOLDER = Path(os.environ.get("FAIR_ENSEMBLE", Path(__file__).parents[2] / "shared/data/fair2"))
_PARAMETERS = FOLDER / "calibrated_constrained_parameters_calibration1.4.1.csv"
_SPECIES = FOLDER / "species_configs_properties_calibration1.4.1.csv"
_YEARS = range(1750, 2101)


def published(members: int) -> FAIR:
    """The first so many members on one scenario, from 1750 to 2100, ready to run."""
    if not _PARAMETERS.exists():
        raise SystemExit(f"{_PARAMETERS} is missing. Set FAIR_ENSEMBLE to the folder that has it.")
    model = FAIR(ch4_method="Thornhill2021")
    model.define_time(1750, 2100, 1)
    model.define_scenarios(["medium-extension"])
    parameters = pd.read_csv(_PARAMETERS, index_col=0)[:members]
    model.define_configs(parameters.index)
    model.define_species(*read_properties(filename=_SPECIES))
    model.allocate()
    with warnings.catch_warnings(action="ignore"):
        model.fill_from_csv(
            emissions_file=FOLDER / "extensions_1750-2500.csv",
            forcing_file=FOLDER / "volcanic_solar.csv",
        )
    for agent in ("Volcanic", "Solar"):
        scale = parameters[f"forcing_scale[{agent}]"].to_numpy()
        fill(model.forcing, model.forcing.sel(specie=agent) * scale, specie=agent)
    model.fill_species_configs(_SPECIES)
    model.override_defaults(_PARAMETERS)
    fill(model.climate_configs["stochastic_run"], False)
    initialise(model.concentration, model.species_configs["baseline_concentration"])
    for name in ("forcing", "temperature", "cumulative_emissions", "airborne_emissions"):
        initialise(getattr(model, name), 0)
    initialise(model.ocean_heat_content_change, 0)
    return model


def three_gases(members: int) -> FAIR:
    """On the CO2, CH4 and N2O of SSP2-4.5, from 1750 to 2100, ready to run."""
    model = FAIR(ghg_method="myhre1998")
    model.define_time(_YEARS.start, _YEARS.stop, 1)
    model.define_scenarios(["ssp245"])
    model.define_configs(range(members))
    species, properties = read_properties(species=["CO2", "CH4", "N2O"])
    properties["CO2"]["input_mode"] = "emissions"
    model.define_species(species, properties)
    model.allocate()
    model.fill_species_configs()
    for gas, factor in (("CO2", 44 / 12), ("CH4", 1), ("N2O", 44 / 28)):
        emissions = scenario("ssp245")[f"{gas.lower()}_emissions"].over(_YEARS)
        fill(model.emissions, emissions.reshape(-1, 1, 1) * factor, specie=gas)
    initialise(model.concentration, model.species_configs["baseline_concentration"])
    for array in (
        model.forcing,
        model.temperature,
        model.cumulative_emissions,
        model.airborne_emissions,
    ):
        initialise(array, 0)
    damping = np.linspace(0.8, 1.6, members)
    fill(
        model.climate_configs["ocean_heat_transfer"],
        np.column_stack([damping, damping * 0 + 2, damping * 0 + 0.8]),
    )
    fill(model.climate_configs["ocean_heat_capacity"], [4, 15, 100])
    fill(model.climate_configs["deep_ocean_efficacy"], 1.2)
    return model


def measured(name: str, members: int, repeats: int = 1) -> tuple[float, float]:
    """The median seconds of FaIR's `run` alone, and the peak MB of its own process."""
    command = [sys.executable, __file__, name, str(members), str(repeats)]
    # FaIR's small matrices are slower, never faster, on several threads.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    seconds, memory = map(float, subprocess.check_output(command, env=environment).split())
    return seconds, memory


def _timed(model: FAIR) -> float:
    start = time.perf_counter()
    model.run(progress=False)
    seconds = time.perf_counter() - start
    assert 1 < model.temperature[-1, 0, :, 0].median() < 6
    return seconds


def main(name: str, members: str, repeats: str = "1") -> None:
    prepared = {"published": published, "three_gases": three_gases}[name]
    seconds = statistics.median(_timed(prepared(int(members))) for _ in range(int(repeats)))
    print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)


if __name__ == "__main__":
    main(*sys.argv[1:])
