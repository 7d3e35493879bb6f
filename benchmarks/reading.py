"""Time to read the PRIMAP-hist table, and to search a list of emitters for hidden totals.

    python benchmarks/reading.py [PRIMAPHIST22__19-Jan-2021.csv]

The file is in the source package of primap2 0.14.0. Each reading has a fresh process, and the
times are of the CPU.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

READ = """
import resource, sys, time, warnings
from earthsys import read_scenario
warnings.simplefilter("ignore")
before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
emitters = len(read_scenario(sys.argv[1], scenario="HISTCR").emitters)
seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(f"{emitters:6} emitters  {seconds:5.2f} s  {(peak - before) / 1e3:5.0f} MB")
"""


def with_subtotals(count: int) -> pd.DataFrame:
    """Firms over 30 years. After every ten stands their total, under a name like theirs."""
    values = np.random.default_rng(0).lognormal(3, 1, (count // 10, 10, 30)).round(2)
    rows = np.concatenate([values, values.sum(axis=1, keepdims=True)], axis=1).reshape(-1, 30)
    table = pd.DataFrame(rows.round(2), columns=range(1990, 2020))
    names = [f"Firm{n}" for n in range(len(table))]
    return table.assign(scenario="HISTCR", emitter=names, gas="CH4", unit="kt")


def read(path: Path, label: str) -> None:
    print(f"{label:32}", end="", flush=True)
    subprocess.run([sys.executable, "-P", "-c", READ, path], check=True)


def main() -> None:
    for source in sys.argv[1:] * 3:
        read(Path(source), "PRIMAP-hist")
    with tempfile.TemporaryDirectory() as folder:
        for count in (1000, 2000, 4000, 8000, 16000):
            with_subtotals(count).to_csv(path := Path(folder) / "firms.csv", index=False)
            read(path, f"{count} firms and {count // 10} totals")


if __name__ == "__main__":
    main()
