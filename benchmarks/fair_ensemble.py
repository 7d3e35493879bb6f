"""FaIR's published ensemble (calibration 1.4.1), with its noise off, as the benchmarks' yardstick.

Its four files are not part of earthsys. They are in `examples/data/calibrated_constrained_ensemble`
of FaIR's repository. Set FAIR_ENSEMBLE to a folder that holds them.
"""

import os
import time
import warnings
from pathlib import Path

import pandas as pd
from fair import FAIR
from fair.interface import fill, initialise
from fair.io import read_properties

FOLDER = Path(os.environ.get("FAIR_ENSEMBLE", Path(__file__).parents[2] / "shared/data/fair2"))
_PARAMETERS = FOLDER / "calibrated_constrained_parameters_calibration1.4.1.csv"
_SPECIES = FOLDER / "species_configs_properties_calibration1.4.1.csv"


def published(members: int = 841) -> FAIR:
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


def timed(members: int = 841) -> float:
    """The seconds that FaIR's `run` takes, without its setting up."""
    model = published(members)
    start = time.perf_counter()
    model.run(progress=False)
    seconds = time.perf_counter() - start
    assert 1 < model.temperature[-1, 0, :, 0].median() < 6
    return seconds
