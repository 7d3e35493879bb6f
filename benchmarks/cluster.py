"""An ensemble on a local Dask cluster of one worker and of two, and the limit on a large cluster.

    pip install ".[dask]"
    python benchmarks/cluster.py

The scheduler and the caller each handle every chunk in turn. So each can keep as many workers busy
as a chunk's time in a worker is a multiple of its own time on that chunk.
"""

import os
import statistics
import time
import warnings

from distributed import Client, LocalCluster

from earthsys.experiments import cases, scenario

MEMBERS, CHUNK, SCENARIOS, ROUNDS = 1000, 500, 48, 3


def cpu_time():
    return time.process_time()


def measure(workers, **kept):
    """Seconds in all; and for each chunk, in a worker, in the scheduler and in the caller."""
    # The scenarios share no history, so that every chunk is the same work.
    ssp, model = scenario("ssp245"), cases.assessed()
    worlds = {str(n): ssp.scale(1 + n / 100, gas="CO2") for n in range(SCENARIOS)}
    options = {"members": MEMBERS, "chunk": CHUNK, "to_year": 2100, "progress": False, **kept}
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=workers, **settings) as cluster, Client(cluster) as client:

        def clocks():
            """The scheduler has a thread of this process."""
            scheduler = client.run_on_scheduler(time.thread_time)
            working = sum(client.run(cpu_time).values())
            return time.perf_counter(), working, scheduler, cpu_time() - scheduler

        model.run(dict(list(worlds.items())[:2]), client=client, **options)
        before = clocks()
        model.run(worlds, client=client, **options)
        whole, *parts = (after - start for start, after in zip(before, clocks(), strict=True))
    return whole, *(part * CHUNK / (MEMBERS * SCENARIOS) for part in parts)


def main():
    last = {"keep": "temperature", "at": 2100}
    for what, chunk in ((f"chunks of {CHUNK}", CHUNK), ("the default chunks", None)):
        rounds = [[measure(n, chunk=chunk, **last)[0] for n in (1, 2)] for _ in range(ROUNDS)]
        gains = sorted(one / two for one, two in rounds)
        print(
            f"with {what}, two workers are {statistics.median(gains):.2f} times as fast as one "
            f"({gains[0]:.2f} to {gains[-1]:.2f})"
        )
    for what, (_, worker, scheduler, caller) in {
        "one figure for each run": measure(2, **last),
        "six variables in every year": measure(2),
    }.items():
        print(
            f"{what}: a chunk of {CHUNK} takes {worker * 1e3:.0f} ms in a worker, "
            f"{scheduler * 1e3:.1f} in the scheduler and {caller * 1e3:.1f} in the caller; "
            f"they can keep {worker / scheduler:.0f} and {worker / caller:.0f} workers busy"
        )


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    warnings.simplefilter("ignore")
    main()
