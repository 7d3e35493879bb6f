"""Time single runs, stepping and the command line's start, and measure a run's error."""

import gc
import platform
import statistics
import subprocess
import sys
import tempfile
import timeit
import warnings
from pathlib import Path

import numpy as np

from earthsys import Notice, Solver
from earthsys._models.layout import Layout
from earthsys._solving.direct import DirectSystem
from earthsys.components import HadCM3Temperature
from earthsys.experiments import cases

COMMAND = str(Path(sys.executable).with_name("earthsys"))
FIRST_RUN = """
import time
from earthsys.experiments import cases
start = time.perf_counter()
cases.preferred().run()
print(time.perf_counter() - start)
"""


class Unrecordable(HadCM3Temperature):
    def outputs(self, t, v):
        return {"temperature": np.nansum(v.temperature_pools)}


def median_time(function, repeat, number=1):
    times = timeit.repeat(function, gc.enable, repeat=repeat, number=number)
    return statistics.median(times) / number


def command_time(*arguments):
    return median_time(
        lambda: subprocess.run([COMMAND, *arguments], check=True, capture_output=True), 7
    )


def report(what, seconds, target=None):
    figure = f"{seconds:.3f} s" if seconds > 1e-3 else f"{seconds * 1e6:.1f} us"
    verdict = "" if target is None else f"{'meets' if seconds < target else 'MISSES'} {target} s"
    print(f"{what:<52}{figure:>10}  {verdict}".rstrip())


def time_runs(model):
    first = [float(subprocess.check_output([sys.executable, "-c", FIRST_RUN])) for _ in range(7)]
    report("first run after import, with building the case", statistics.median(first), 0.3)
    model.run()
    report("each further run", median_time(model.run, 21), 0.3)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)
        slow = model.swap(climate=Unrecordable())
        report("a run with a component that cannot be recorded", median_time(slow.run, 3))
    report("earthsys --help", command_time("--help"), 0.5)
    with tempfile.TemporaryDirectory() as folder:
        whole = command_time("run", "-o", f"{folder}/a2.nc", "--plot", f"{folder}/a2.png")
    report("earthsys run -o a2.nc --plot a2.png", whole)


def time_one_derivative(model):
    layout = Layout(model._assembly.wiring)
    system = model._assembly.recorded_system(layout)
    direct = DirectSystem(model._assembly, layout)
    last = model.run().isel(time=-1)
    y, u = (np.hstack([last[name] for name in names]) for names in (layout.states, layout.drivers))
    point = 2100.5, y.tolist(), u.tolist()
    for way, call in {
        "calling the components": lambda: direct.derivative(*point),
        "recorded": lambda: system.derivative(*point),
    }.items():
        report(f"one derivative, {way}", median_time(call, 5, 500))


def time_stepping(model):
    start = model.stepper()

    def every_year():
        run = start.copy()
        for _ in run.years:
            run.step(co2_emissions=8 - run.values["temperature"])

    report(
        "a year of stepping, with an input set", median_time(every_year, 7) / len(start.years), 1e-3
    )


def measure_error(model):
    loose = model.run()
    tight = model.run(solver=Solver(method="DOP853", rtol=1e-12, atol=1e-13, max_step=0.1))
    for name in ("co2_concentration", "temperature"):
        error = float(abs(loose[name] - tight[name]).max())
        print(f"largest error in {name} at default tolerances: {error:.1e} {loose[name].units}")


if __name__ == "__main__":
    print(f"preferred on sres-a2, 1765-2100; Python {platform.python_version()}; medians")
    preferred = cases.preferred()
    time_runs(preferred)
    time_one_derivative(preferred)
    time_stepping(preferred)
    measure_error(preferred)
