"""Ensembles of the preferred case beside FaIR 2.2.5, with three gases from 1750 to 2100.

    pip install ".[benchmark]"
    python benchmarks/ensembles.py

Each measurement has a fresh process, and gives the best of its repeats.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from earthsys import Solver
from earthsys.experiments import cases, scenario

MEMBERS = 10_000
YEARS = range(1750, 2101)
SSP = {"to_year": YEARS[-1]}


def best(function, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def fair_model(members, emissions, years=YEARS, damping=(0.8, 1.6)):
    """`emissions` is by gas, as [year] or [year, member], in earthsys's units."""
    from fair import FAIR
    from fair.interface import fill, initialise
    from fair.io import read_properties

    model = FAIR(ghg_method="myhre1998")
    model.define_time(years.start, years.stop, 1)
    model.define_scenarios(["ssp245"])
    model.define_configs(range(members))
    species, properties = read_properties(species=["CO2", "CH4", "N2O"])
    properties["CO2"]["input_mode"] = "emissions"
    model.define_species(species, properties)
    model.allocate()
    model.fill_species_configs()
    for gas, factor in (("CO2", 44 / 12), ("CH4", 1), ("N2O", 44 / 28)):
        fill(model.emissions, emissions[gas].reshape(len(years), 1, -1) * factor, specie=gas)
    initialise(model.concentration, model.species_configs["baseline_concentration"])
    for array in (
        model.forcing,
        model.temperature,
        model.cumulative_emissions,
        model.airborne_emissions,
    ):
        initialise(array, 0)
    damping = np.linspace(*damping, members)
    fill(
        model.climate_configs["ocean_heat_transfer"],
        np.column_stack([damping, damping * 0 + 2, damping * 0 + 0.8]),
    )
    fill(model.climate_configs["ocean_heat_capacity"], [4, 15, 100])
    fill(model.climate_configs["deep_ocean_efficacy"], 1.2)
    return model


def fair(members, folder):
    members, ssp = int(members), scenario("ssp245")
    emissions = {gas: ssp[f"{gas.lower()}_emissions"].over(YEARS) for gas in ("CO2", "CH4", "N2O")}
    model = fair_model(members, emissions)
    seconds = best(lambda: model.run(progress=False), 1)
    assert 1 < model.temperature[-1, 0, 0, 0] < 6
    return seconds


def ours(members, threads, how, folder):
    model, ssp, output = cases.preferred(), scenario("ssp245"), Path(folder, "ensemble.nc")
    options = {"file": {"output": output}, "memory": {}}
    options["quantiles"] = {"quantiles": [0.05, 0.5, 0.95]}
    options = {**SSP, **options[how], "threads": int(threads), "progress": False}

    def timed(count):
        output.unlink(missing_ok=True)  # replacing a large file would count the time to delete it
        return best(lambda: model.run(ssp, members=count, **options).close(), 1)

    timed(64)
    return min(timed(int(members)) for _ in range(3 if int(members) <= MEMBERS else 1))


def start(folder):
    return best(lambda: cases.preferred().run(solver=Solver(method="compiled")), 1)


def measure(folder, function, *arguments, cache="warm"):
    """Its figure, and its peak memory in MB."""
    command = [sys.executable, __file__, function.__name__, *map(str, arguments), folder]
    caches = {"EARTHSYS_CACHE": str(Path(folder, cache))}
    # FaIR's small matrices are slower, never faster, on several threads.
    environment = os.environ | caches | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def main():
    cores, rows = os.cpu_count(), []
    with tempfile.TemporaryDirectory() as folder:

        def take(label, function, *arguments, scale=1.0, unit="s", against=None):
            figure, memory = measure(folder, function, *arguments)
            ratio = f"{against / figure:.1f}" if against else ""
            rows.append((label, f"{figure * scale:.3g} {unit}", ratio, round(memory)))
            print(*rows[-1], sep="  ", file=sys.stderr)
            return figure

        take("first compile", start)
        take("cached start", start)
        each = {"scale": 1e6 / MEMBERS, "unit": "us a member"}
        many = take(f"FaIR, {MEMBERS:,} members, no file", fair, MEMBERS, **each)
        for threads in (1, cores):
            for how in ("file", "memory"):
                take(
                    f"{threads} core(s), to {how}",
                    ours,
                    MEMBERS,
                    threads,
                    how,
                    against=many,
                    **each,
                )
        for members, how in (
            (100_000, "file"),
            (100_000, "quantiles"),
        ):
            label, scale = f"{members:,} members, to {how}", 1e6 / members
            take(
                label,
                ours,
                members,
                cores,
                how,
                scale=scale,
                unit="us a member",
                against=many * members / MEMBERS,
            )
    print(
        pd.DataFrame(rows, columns=["what", "measured", "times FaIR's speed", "peak MB"]).to_string(
            index=False
        )
    )


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        warnings.simplefilter("ignore")
        figure = globals()[sys.argv[1]](*sys.argv[2:])
        print(json.dumps([figure, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3]))
