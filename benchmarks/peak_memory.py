"""The peak memory of large ensembles, each in a fresh process. It needs the extra `benchmark`."""

import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

from earthsys.experiments import cases, scenario

OPTIONS = {"to_year": 2100, "progress": False}


def to_a_file(members, output):
    cases.preferred().run(scenario("ssp245"), members=members, output=output, **OPTIONS).close()
    return f"preferred, {members:,} members, to a file"


def to_quantiles(count, output):
    from beside_fair import QUANTILES, futures

    cases.modern().run(futures(count), members=600, quantiles=QUANTILES, output=output, **OPTIONS)
    return f"modern, {count:,} scenarios of 600 members, to quantiles"


def measure(name, count):
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        what = globals()[name](int(count), Path(folder, "result.nc"))
        seconds = time.perf_counter() - start
    report(what, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)


def report(what, seconds, memory):
    print(f"{what:<56}{seconds:6.1f} s{memory:7.0f} MB", flush=True)


def main():
    import fair_ensemble  # here, so that FaIR counts in no other process's memory

    for job in ("to_a_file 10000", "to_a_file 100000", "to_quantiles 1000"):
        subprocess.run([sys.executable, __file__, *job.split()], check=True)
    report("FaIR with three gases, 10,000 members", *fair_ensemble.measured("three_gases", 10_000))


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
