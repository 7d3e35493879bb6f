"""Every figure of speed that has a target, beside FaIR's, from 1750 to 2100.

    pip install ".[benchmark]"
    python benchmarks/beside_fair.py

Only FaIR's `run` is timed, and ours is the whole call or command, after a first one. A shared
machine's speed drifts, so the two take turns for three rounds, and each ratio is the median of the
rounds. FaIR's time for more scenarios is taken to grow in step with its runs. A command is cold if
it finds no compiled code in the cache. Python's own bytecode is there, as after `pip install`.
"""

import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earthsys import Solver
from earthsys.experiments import cases, scenario

MEMBERS, CORES, ROUNDS = 841, os.cpu_count(), 3
OPTIONS = {"to_year": 2100, "progress": False}
QUANTILES = [0.05, 0.5, 0.95]
RUN = "run modern --to 2100 --members 841 -o result.nc"
ATTRIBUTE = "attribute modern --members 1000"


class Row(NamedTuple):
    """An `aim` below the `target` makes both a share of FaIR's time, in place of times faster."""

    what: str
    call: Callable[[], object]
    repeats: int
    target: float = 0
    aim: float = 0
    fairs_runs: float = 1


def futures(count):
    """SSP2-4.5 with other emissions of CO2, CH4 and HFC-134a from 2025."""
    ssp, gases = scenario("ssp245"), ["CO2", "CH4", "HFC-134a"]
    factors = enumerate(np.linspace(0.3, 1.7, count))
    return {f"future {n}": ssp.scale(x, gas=gases, years="2025:") for n, x in factors}


def full_ensembles():
    modern, ssp = cases.modern(), scenario("ssp245")
    for model, threads, *targets in (
        (modern, 1, 50, 100),
        (modern, CORES, 90, 180),
        (cases.assessed(), CORES, 50, 100),
    ):
        call = partial(model.run, ssp, members=MEMBERS, threads=threads, **OPTIONS)
        yield Row(f"{model.name}, 841 members, {threads} core(s)", call, 7, *targets)
    call = partial(modern.run, futures(100), members=600, quantiles=QUANTILES, **OPTIONS)
    what = "modern, 100 scenarios of 600 members, to quantiles"
    yield Row(what, call, 1, 250, 500, fairs_runs=60_000 / MEMBERS)


def commands(folder):
    environment = {k: x for k, x in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    environment["PYTHONPYCACHEPREFIX"] = str(Path(folder, "bytecode"))

    def run(arguments, *, is_cold=False):
        cache = tempfile.mkdtemp(dir=folder) if is_cold else str(Path(folder, "cache"))
        command = [Path(sys.executable).with_name("earthsys"), *arguments.split()]
        options = {"env": environment | {"EARTHSYS_CACHE": cache}, "capture_output": True}
        subprocess.run(command, cwd=folder, check=True, **options)

    yield Row(f"{RUN}, cold", partial(run, RUN, is_cold=True), 1, 0.6, 0.4)
    yield Row(f"{RUN}, warm", partial(run, RUN), 1, 0.3, 0.2)
    # With a file it attributes all the usual indicators, where the table prints only one.
    for arguments in (ATTRIBUTE, f"{ATTRIBUTE} -o all.nc"):
        yield Row(f"{arguments}, warm", partial(run, arguments), 1, 0.5, 0.3)


def small_ensemble(output):
    run = partial(cases.preferred().run, scenario("ssp245"), members=10_000, **OPTIONS)
    yield Row(
        "preferred, 10,000 members, to a file", lambda: run(output=output).close(), 7, 80, 150
    )
    yield Row("the same in memory", run, 3)
    run(output=output).close()
    data = output.read_bytes()

    def write():
        with output.open("wb") as file:
            file.write(data)
            os.fsync(file.fileno())

    yield Row(f"no model, but only writing the file's {len(data) / 1e6:.0f} MB to disk", write, 3)


def optimisers_loop():
    model, ssp, lifetimes = cases.preferred(), scenario("ssp245"), itertools.count()

    def set_and_run():
        changed = model.with_parameters({"ch4.lifetime": 8 + 1e-3 * next(lifetimes)})
        return changed.run(ssp, to_year=2100, solver=Solver(method="compiled"))

    assert not set_and_run().temperature.equals(set_and_run().temperature)
    yield Row("set a parameter, then one compiled run of preferred", set_and_run, 201, 40, 100)


def one_full_run():
    yield Row("one run of modern by solve_ivp", partial(cases.modern().run, to_year=2100), 5, 1, 3)


def timed(row, output):
    times = []
    for _ in range(row.repeats):
        output.unlink(missing_ok=True)  # or the time to delete a large file would count
        start = time.perf_counter()
        row.call()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def report(row, rounds):
    fairs, ours = np.transpose(rounds)
    is_share = row.aim < row.target
    low, ratio, high = np.quantile(ours / fairs if is_share else fairs / ours, [0, 0.5, 1])
    meets_aim, meets_target = (
        ratio <= x if is_share else ratio >= x for x in (row.aim, row.target)
    )
    verdict = "meets the aim" if meets_aim else "meets the target" if meets_target else "MISSES"
    verdict = f", which {verdict} ({row.target}; {row.aim})" * bool(row.target)
    print(
        f"{row.what}\n    {np.median(ours):.3g} s beside {np.median(fairs):.3g} s: {ratio:.3g} "
        f"{'of its time' if is_share else 'times faster'} ({low:.3g} to {high:.3g}){verdict}"
    )


def main(folder):
    import fair_ensemble

    output, rounds = Path(folder, "ensemble.nc"), defaultdict(list)
    by_yardstick = {
        ("published", MEMBERS): [*full_ensembles(), *commands(folder)],
        ("three_gases", 10_000): [*small_ensemble(output)],
        ("three_gases", 1, 7): [*optimisers_loop()],
        ("published", 1, 3): [*one_full_run()],
    }
    for row in itertools.chain(*by_yardstick.values()):
        row.call()
    for _, (yardstick, rows) in itertools.product(range(ROUNDS), by_yardstick.items()):
        fairs, _ = fair_ensemble.measured(*yardstick)
        for row in rows:
            rounds[row].append((fairs * row.fairs_runs, timed(row, output)))
    for row, figures in rounds.items():
        report(row, figures)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
