"""Whole commands, from the shell, beside one run of FaIR's 841 members; and calibration's chains.

    pip install ".[benchmark,calibration]"
    python benchmarks/commands.py [commands | chains]

A command is cold if it finds no compiled code in the cache. Python's own bytecode is there from the
start, as it is after `pip install`. A warm figure is the median of three.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from fractions import Fraction
from pathlib import Path
from unittest import mock

import fair_ensemble
from emcee.moves import RedBlueMove

from earthsys import Component, Input, Model, Notice, Parameter, State, Target, calibrate
from earthsys._analysis.calibration import fitting, sampling
from earthsys.experiments import cases

COMMAND = str(Path(sys.executable).with_name("earthsys"))
RUN = "run modern --to 2100 --members 841 -o result.nc"
ATTRIBUTE = "attribute modern --members 1000"
WRITTEN = f"{ATTRIBUTE} -o all.nc"  # with all the usual indicators, where the table prints only one


def seconds(arguments, folder, cache):
    environment = {k: x for k, x in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    environment["PYTHONPYCACHEPREFIX"] = str(Path(folder, "bytecode"))
    environment["EARTHSYS_CACHE"] = str(Path(folder, cache))
    command, start = [COMMAND, *arguments.split()], time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def report(what, taken, fairs, must, aim):
    share = taken / fairs
    verdict = "meets the aim" if share <= aim else "meets the need" if share <= must else "MISSES"
    print(f"{what:<56}{taken:6.2f} s  {share:.2f} of FaIR's run: {verdict} ({must}; {aim})")


def time_commands():
    fairs = fair_ensemble.timed(841)
    print(f"{'FaIR, 841 members, its run alone':<56}{fairs:6.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        for arguments in (RUN, ATTRIBUTE, WRITTEN):
            seconds(arguments, folder, "warm")
        report(f"{RUN}, cold", seconds(RUN, folder, "cold"), fairs, 0.6, 0.4)
        for arguments, *targets in ((RUN, 0.3, 0.2), (ATTRIBUTE, 0.5, 0.3), (WRITTEN, 0.5, 0.3)):
            taken = statistics.median(seconds(arguments, folder, "warm") for _ in range(3))
            report(f"{arguments}, warm", taken, fairs, *targets)


class Unrecordable(Component):
    """One box of water, whose equation needs a real number."""

    damping = Parameter(1.25, "W/m^2/K")
    forcing = Input("W/m^2")
    temperature = State("K")

    def derivative(self, t, v):
        return {"temperature": float(Fraction(v.forcing - v.damping * v.temperature)) / 7}


def time_chains(what, model, runs, **choices):
    """The median step of short chains, whose best fit is sought from only one start."""
    propose, medians, steps = RedBlueMove.propose, [], []

    def timed(*arguments):
        start, moved = time.perf_counter(), propose(*arguments)
        steps.append(time.perf_counter() - start)
        return moved

    choices |= {"targets": Target("temperature at 2020", 1.2, error=0.1), "members": 2}
    with (
        mock.patch.object(RedBlueMove, "propose", timed),
        mock.patch.object(sampling, "_FEWEST_STEPS", 4),
        mock.patch.multiple(fitting, _STARTS=1, _DRAWS=128),
    ):
        for threads in (1, os.cpu_count()):
            calibrate(model, runs=runs, threads=threads, progress=False, **choices)
            medians.append(statistics.median(steps))
            steps.clear()
    print(
        f"{f'a step of the chains of {what}':<56}{medians[0] * 1e3:6.0f} ms on one core, and "
        f"{medians[0] / medians[1]:.2f} times as fast on {threads}"
    )


def time_calibrations():
    few = {"climate.sensitivity": (2, 5), "ch4.lifetime": (8, 11), "land.q10": (1.5, 2.5)}
    time_chains("modern, with all its priors", cases.modern(), 2560)
    time_chains("modern, with three", cases.modern(), 2560, vary=few)
    box = Model({"climate": Unrecordable()}).prescribe(forcing=6.5)
    choices = {"vary": {"climate.damping": (0.5, 3)}, "from_year": 2019, "to_year": 2020}
    time_chains("an uncompiled box", box, 320, **choices)


if __name__ == "__main__":
    warnings.simplefilter("ignore", Notice)
    if sys.argv[1:] != ["chains"]:
        time_commands()
    if sys.argv[1:] != ["commands"]:
        time_calibrations()
