"""Whole commands, from the shell, beside one run of FaIR's published 841 members.

    pip install ".[benchmark,calibration]"
    python benchmarks/commands.py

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
from pathlib import Path

import fair_ensemble

from earthsys import Notice, Target, calibrate
from earthsys.experiments import cases

COMMAND = str(Path(sys.executable).with_name("earthsys"))
RUN = "run modern --to 2100 --members 841 -o result.nc"
ATTRIBUTE = "attribute modern --members 1000"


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
        for arguments in (RUN, ATTRIBUTE):
            seconds(arguments, folder, "warm")
        report(f"{RUN}, cold", seconds(RUN, folder, "cold"), fairs, 0.6, 0.4)
        for arguments, *targets in ((RUN, 0.3, 0.2), (ATTRIBUTE, 0.5, 0.3)):
            taken = statistics.median(seconds(arguments, folder, "warm") for _ in range(3))
            report(f"{arguments}, warm", taken, fairs, *targets)


def time_chains():
    """The time of a step is the difference between a long and a short chain."""
    model = cases.preferred()
    targets = [Target("temperature at 2020", 1.2, error=0.1)]
    vary = {name: model.ranges[name] for name in list(model.ranges)[:3]}

    def taken(runs, threads):
        start = time.perf_counter()
        calibrate(model, targets=targets, vary=vary, runs=runs, threads=threads, progress=False)
        return time.perf_counter() - start

    short, long = 2560, 12_800
    taken(short, 1)
    for threads in (1, os.cpu_count()):
        each = (taken(long, threads) - taken(short, threads)) / (long - short)
        print(
            f"{f'a run in the chains of preferred, on {threads} core(s)':<56}{each * 1e6:6.0f} us"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", Notice)
    time_commands()
    time_chains()
