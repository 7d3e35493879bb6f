"""Attribution on the preferred case, beside FaIR 2.2.5 leaving out each country and gas in turn.

    pip install ".[benchmark]"
    python benchmarks/attribution.py

The emitters are seeded random parts of SSP2-4.5, with three gases from 1850 to 2023.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings

import ensembles
import numpy as np

from earthsys import Scenario
from earthsys._attribution.methods import METHODS
from earthsys._scenarios.parts import Key, Parts
from earthsys.components import LayeredClimate
from earthsys.experiments import cases, scenario

YEARS = range(1850, 2024)
GASES = ("CO2", "CH4", "N2O")
COUNTRIES = 216
LAYERS = 400


def world_of(count):
    ssp, random = scenario("ssp245").select(years=YEARS), np.random.default_rng(0)
    keys = tuple(Key(f"emitter {n:05}") for n in range(count))
    series = {}
    for name in (f"{gas.lower()}_emissions" for gas in GASES):
        weights = random.lognormal(0, 2, (count, 1)) * random.uniform(0.5, 1.5, (count, len(YEARS)))
        parts = Parts(keys, weights / weights.sum(axis=0) * ssp[name].values)
        series[name] = ssp[name].with_parts(parts)
    return Scenario({**ssp, **series})


def ours(method, count, at):
    model, world = cases.preferred(), world_of(int(count))

    def attribute():
        model.attribute(world, method=method, at=None if at == "all" else at)

    attribute()
    return ensembles.best(attribute, 3)


def modern():
    """The first call, so with the compiling."""
    world, start = world_of(COUNTRIES), time.perf_counter()
    with tempfile.TemporaryDirectory() as os.environ["EARTHSYS_CACHE"]:
        options = {"emitters": world, "members": 1000, "at": YEARS[-1], "progress": False}
        cases.modern().attribute(scenario("ssp245"), **options)
    return time.perf_counter() - start


def deep_ocean():
    """Layers of 10 m, mixed at 3,000 m^2/yr, under the SRES regions' emissions to 2100."""
    ocean = LayeredClimate(
        heat_capacities=[8.0] + [1.3] * (LAYERS - 1), exchanges=[39.0] * (LAYERS - 1)
    )
    start = time.perf_counter()
    cases.default().swap(climate=ocean).attribute()
    return time.perf_counter() - start


def fair():
    """One config for the world, and one without each country's emissions of each gas."""
    world, configs, emissions = world_of(COUNTRIES), 1 + len(GASES) * COUNTRIES, {}
    for number, gas in enumerate(GASES):
        series = world[f"{gas.lower()}_emissions"]
        emissions[gas] = np.repeat(series.values[:, None], configs, axis=1)
        first = 1 + number * COUNTRIES
        emissions[gas][:, first : first + COUNTRIES] -= series.parts.values.T
    model = ensembles.fair_model(configs, emissions, YEARS, damping=(1.2, 1.2))
    return ensembles.best(lambda: model.run(progress=False), 1)


def measure(label, *arguments):
    command = [sys.executable, __file__, *map(str, arguments)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
    seconds, memory = json.loads(done.stdout)
    print(f"{label:60} {seconds:6.2f} s {memory:6.0f} MB", flush=True)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        for method in METHODS:
            measure(f"{COUNTRIES} emitters, every year, {method}", "ours", method, COUNTRIES, "all")
        measure(
            "10,000 emitters, three years", "ours", next(iter(METHODS)), 10_000, "1990,2005,2023"
        )
        measure(f"{COUNTRIES} emitters, one year, 1,000 members of modern", "modern")
        measure(f"4 emitters, every year, an ocean of {LAYERS} layers", "deep_ocean")
        measure(f"FaIR, {COUNTRIES} emitters left out in turn", "fair")
    else:
        warnings.simplefilter("ignore")
        figure = globals()[sys.argv[1]](*sys.argv[2:])
        print(json.dumps([figure, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3]))
