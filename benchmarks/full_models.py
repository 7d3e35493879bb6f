"""Ensembles of the full cases beside FaIR's published one, all from 1750 to 2100.

    pip install ".[benchmark]"
    python benchmarks/full_models.py [--many]

With `--many`, it gives only the time and memory of 1,000 scenarios.
Only FaIR's `run` is timed, and ours is the whole call, after a first one. A shared machine's speed
drifts, so the two take turns for three rounds, and each ratio is the median of the rounds.
FaIR's time for more runs is taken to grow in step with them.
"""

import functools
import os
import resource
import statistics
import sys
import tempfile
import time
import warnings
from pathlib import Path

import fair_ensemble
import numpy as np
from ensembles import best

from earthsys import Solver
from earthsys._compiled import kernel, loops, workspace
from earthsys._compiled.memory import LANES
from earthsys.experiments import cases, scenario

MEMBERS, CORES, ROUNDS = 841, os.cpu_count(), 3
OPTIONS = {"to_year": 2100, "progress": False}
QUANTILES = [0.05, 0.5, 0.95]


def futures(count):
    """SSP2-4.5 with other emissions of CO2, CH4 and HFC-134a from 2025."""
    ssp, gases = scenario("ssp245"), ["CO2", "CH4", "HFC-134a"]
    factors = enumerate(np.linspace(0.3, 1.7, count))
    return {f"future {n}": ssp.scale(x, gas=gases, years="2025:") for n, x in factors}


def rows():
    """For each: what it is, a call, its repeats, its runs, and the ratio's target and aim."""
    modern, assessed, ssp, worlds = (
        cases.modern(),
        cases.assessed(),
        scenario("ssp245"),
        futures(100),
    )
    for model, threads, *targets in (
        (modern, 1, 50, 100),
        (modern, CORES, 90, 180),
        (assessed, CORES, 50, 100),
    ):
        call = functools.partial(model.run, ssp, members=MEMBERS, threads=threads, **OPTIONS)
        yield f"{model.name}, 841 members, {threads} core(s)", call, 7, MEMBERS, *targets
    call = functools.partial(modern.run, worlds, members=600, quantiles=QUANTILES, **OPTIONS)
    yield "modern, 100 scenarios of 600 members, to quantiles", call, 1, 60_000, 250, 500


def compare():
    table, fairs, ours = list(rows()), [], []
    for _, call, *_ in table:
        call()
    for _ in range(ROUNDS):
        fairs.append(fair_ensemble.timed(MEMBERS))
        ours.append(
            [statistics.median(best(call, 1) for _ in range(n)) for _, call, n, *_ in table]
        )
    print(f"{'FaIR, 841 members':<52}{np.median(fairs):7.3f} s")
    for (what, _, _, runs, must, aim), seconds in zip(table, np.transpose(ours), strict=True):
        low, ratio, high = np.quantile(fairs / seconds * runs / MEMBERS, [0, 0.5, 1])
        verdict = (
            "meets the aim" if ratio >= aim else "meets the need" if ratio >= must else "MISSES"
        )
        print(
            f"{what:<52}{np.median(seconds):7.3f} s  {ratio:.0f} times FaIR ({low:.0f} to "
            f"{high:.0f}): {verdict} ({must}; {aim})"
        )


def count_work(name):
    """The evaluations of the equations, their time in compiled code, and the error."""
    model, ssp = cases.case(name), scenario("ssp245")
    advance, inner, tries, seconds = kernel.Kernel.advance, loops.advance, [], []

    def timed(**arguments):
        start = time.perf_counter()
        inner(**arguments)
        seconds.append(time.perf_counter() - start)

    def counted(self, work, knots, sources, columns, out, within=None):
        if work.shape[1] == 1:  # the part that all members share
            return advance(self, work, knots, sources, columns, out, within)
        for _ in range(5):
            advance(self, work, knots, sources, columns, out)
        del seconds[:-5]
        loops.advance = inner
        for knot in range(len(knots)):
            work = advance(self, work, knots, sources, columns, out, range(knot, knot + 1))
            tries.append(work[workspace.TRIES])
        return work

    kernel.Kernel.advance, loops.advance = counted, timed
    ours = model.run(ssp, members=256, chunk=256, **OPTIONS)
    kernel.Kernel.advance = advance
    steps = np.array(tries[1:])
    waited = steps.reshape(len(steps), -1, LANES).max(axis=2)
    each = min(seconds) / (4 * waited.sum() * LANES)
    print(
        f"{name}: {4 * steps.mean():.1f} evaluations a year, or {4 * waited.mean():.1f} with "
        f"waiting for a vector's slowest; {each * 1e9:.0f} ns each"
    )
    ours = ours.isel(member=slice(16))
    tight = model.run(ssp, members=ours, solver=Solver(method="DOP853", rtol=1e-10), **OPTIONS)
    errors = (float(abs(ours[k] - tight[k]).max()) for k in ("temperature", "co2_concentration"))
    print("    16 members are within {:.1e} K and {:.1e} ppm of DOP853".format(*errors))


def many_scenarios():
    with tempfile.TemporaryDirectory() as folder:
        options = {"members": 600, "quantiles": QUANTILES, "output": Path(folder, "all.nc")}
        worlds = futures(1000)
        seconds = best(lambda: cases.modern().run(worlds, **options, **OPTIONS), 1)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    print(f"modern, 1,000 scenarios of 600 members, to quantiles: {seconds:.0f} s, {memory:.0f} MB")


def main():
    compare()
    for name in ("preferred", "modern", "assessed"):
        count_work(name)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    many_scenarios() if "--many" in sys.argv else main()
