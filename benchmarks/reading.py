"""Time and memory to read the PRIMAP-hist table, and ten times its rows.

    python benchmarks/reading.py PRIMAPHIST22__19-Jan-2021.csv

The file is in the source package of primap2 0.14.0. Each reading has a fresh process.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

READ = """
import resource, sys, time, warnings
from earthsys import read_scenario
warnings.simplefilter("ignore")
before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
emitters = len(read_scenario(sys.argv[1], scenario="HISTCR").emitters)
seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(f"{emitters:5} emitters  {seconds:5.2f} s  {(peak - before) / 1e3:5.0f} MB")
"""


def multiplied(source: Path, target: Path, times: int) -> None:
    """Every row again, under another emitter's name."""
    header, *lines = source.read_text().splitlines(keepends=True)
    with target.open("w") as file:
        file.writelines([header, *lines])
        for copy in range(1, times):
            file.writelines(line.replace(",", f",copy {copy} of ", 1) for line in lines)


def main() -> None:
    source = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        larger = Path(folder) / "larger.csv"
        multiplied(source, larger, 10)
        for path in (source, source, source, larger):
            print(f"{path.stat().st_size / 1e6:4.0f} MB file", end=" ", flush=True)
            subprocess.run([sys.executable, "-P", "-c", READ, path], check=True)


if __name__ == "__main__":
    main()
