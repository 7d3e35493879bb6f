"""Ensembles of the full cases beside FaIR's published one, all from 1750 to 2100.

    pip install ".[benchmark]"
    python benchmarks/full_models.py [--many]

With `--many`, it gives only the time and memory of 1,000 scenarios.
Only FaIR's `run` is timed, and ours is the whole call. Each figure is the median of its repeats,
after a first call. FaIR's time for more runs is taken to grow in step with them.
"""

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
from earthsys.experiments import cases, scenario

MEMBERS, CORES = 841, os.cpu_count()
OPTIONS = {"to_year": 2100, "progress": False}
QUANTILES = [0.05, 0.5, 0.95]


def futures(count):
    """SSP2-4.5 with other emissions of CO2, CH4 and HFC-134a from 2025."""
    ssp, gases = scenario("ssp245"), ["CO2", "CH4", "HFC-134a"]
    factors = enumerate(np.linspace(0.3, 1.7, count))
    return {f"future {n}": ssp.scale(x, gas=gases, years="2025:") for n, x in factors}


def median(function, repeats):
    function()
    return statistics.median(best(function, 1) for _ in range(repeats))


def report(what, seconds, fairs, must, aim):
    ratio = fairs / seconds
    verdict = "meets the aim" if ratio >= aim else "meets the need" if ratio >= must else "MISSES"
    print(f"{what:<56}{seconds:7.3f} s  {ratio:.0f} times FaIR: {verdict} ({must}; {aim})")


def time_members(name, threads):
    model, ssp = cases.case(name), scenario("ssp245")
    return median(lambda: model.run(ssp, members=MEMBERS, threads=threads, **OPTIONS), 11)


def time_scenarios():
    model, worlds = cases.modern(), futures(100)
    return median(lambda: model.run(worlds, members=600, quantiles=QUANTILES, **OPTIONS), 3)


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
    waited = steps.reshape(len(steps), -1, kernel.LANES).max(axis=2)
    each = min(seconds) / (4 * waited.sum() * kernel.LANES)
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
    fairs = statistics.median(fair_ensemble.timed(MEMBERS) for _ in range(3))
    print(f"{'FaIR, 841 members':<56}{fairs:7.3f} s")
    report("modern, 841 members, one core", time_members("modern", 1), fairs, 50, 100)
    report(f"modern, 841 members, {CORES} cores", time_members("modern", CORES), fairs, 90, 180)
    report(f"assessed, 841 members, {CORES} cores", time_members("assessed", CORES), fairs, 50, 100)
    for_all = fairs * 100 * 600 / MEMBERS
    report(
        "modern, 100 scenarios of 600 members, to quantiles", time_scenarios(), for_all, 250, 500
    )
    for name in ("preferred", "modern", "assessed"):
        count_work(name)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    many_scenarios() if "--many" in sys.argv else main()
