"""Does a job's runs in chunks: on threads, in other processes, or on a Dask cluster."""

import collections
import contextlib
import math
import signal
import sys
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from earthsys._compiled.helping import helped_by, new_flag
from earthsys._ensembles.batch import Failures
from earthsys._ensembles.cluster import Cluster, dask_client
from earthsys._ensembles.job import Job
from earthsys._ensembles.sending import packed, unpacked
from earthsys._interrupts import handled_by
from earthsys._machine import check_memory
from earthsys._names.arrays import Array
from earthsys._solving.problem import Problem
from earthsys.errors import InputError, RunError

Done = tuple[range, Array, Failures]

_CHUNK_BYTES = 8e6
_FEWEST_RUNS, _MOST_RUNS = 32, 2048  # in a compiled chunk
_VECTOR = 8  # runs that are solved side by side, at most
_SLOW_CHUNK = 2
_WORTH_PROCESSES = 16


@dataclass(frozen=True)
class Execution:
    """`threads` is by default every core. `client` is Dask's, or the address of its scheduler."""

    threads: int | None = None
    chunk: int | None = None
    client: Any = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        for name in ("threads", "chunk"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, int | np.integer) and value > 0):
                raise InputError(f"{name} must be a whole number above 0, not {value!r}.")

    def chunks(
        self,
        job: Job,
        values: Array,
        first: int = 0,
        into: Array | None = None,
        meanwhile: Callable[[], None] | None = None,
    ) -> Generator[Done]:
        """The runs from `first` on, in order. Without `into`, a chunk lasts until the next.

        `meanwhile` is called once, while the first chunks are under way.
        """
        size = self.chunk or self._chunk_size(job, len(job) - first, into is not None)
        chunks = (range(n, min(n + size, len(job))) for n in range(first, len(job), size))
        with self._starter(job, len(job) - first <= size) as (start, workers):
            if into is None:
                at_once = min(len(job), size * (workers + 4))
                check_memory(8 * math.prod(job.shape(at_once)), "Give a smaller --chunk.")
            pending: collections.deque[tuple[range, Any]] = collections.deque()
            spare: list[Array] = []
            with progress_bar(len(job) != 1 and self.progress, len(job), first) as bar:
                while True:
                    # Few chunks are under way at once, so memory does not grow with the job.
                    while len(pending) <= workers + 2 * bool(workers) and (
                        runs := next(chunks, None)
                    ):
                        out = None if into is None else into[:, runs.start : runs.stop]
                        out = spare.pop()[:, : len(runs)] if out is None and spare else out
                        rows = values[np.arange(runs.start, runs.stop) % job.members]
                        pending.append((runs, start(runs, rows, out)))
                    if meanwhile:
                        meanwhile()
                        meanwhile = None
                    if not pending:
                        return
                    runs, result = pending.popleft()
                    out, failures = result()
                    if into is not None and not np.shares_memory(out[:1, :1], into[:, runs.start]):
                        into[:, runs.start : runs.stop] = out
                    yield runs, out, failures
                    spare = [out] if into is None and out.flags.writeable else []
                    bar.update(len(runs))

    def each(self, function: Callable[[Array], Any], rows: Array, problem: Problem) -> list[Any]:
        """A function of each row. It is not compiled, so many rows go to other processes."""
        results = []
        with contextlib.ExitStack() as stack:
            if self.client is not None:
                client = stack.enter_context(dask_client(self.client))
                cluster = Cluster(client, packed(function, problem))
                done = (result() for result in [cluster.start(_call_packed, row) for row in rows])
            elif self.cores == 1 or len(rows) < _WORTH_PROCESSES:
                done = (function(row) for row in rows)
            else:
                pool = stack.enter_context(process_pool(self.cores))
                data = packed(function, problem)
                # Not `map`: it cancels its futures on Ctrl-C, which loky's shutdown trips over.
                waiting = [pool.submit(_call_packed, data, row) for row in rows]
                done = (future.result() for future in waiting)
            bar = stack.enter_context(progress_bar(len(rows) != 1 and self.progress, len(rows)))
            for result in done:
                results.append(result)
                bar.update()
        return results

    @cached_property
    def cores(self) -> int:
        import loky

        return int(self.threads or loky.cpu_count())

    def _chunk_size(self, job: Job, runs: int, is_in_memory: bool) -> int:
        """Few chunks, since each has a fixed cost, and as many for each core, so none is idle."""
        if not job.is_compiled:
            return _SLOW_CHUNK
        per_run = np.prod(job.shape(1)) + job.noise_per_run + job.baseline_per_run
        most = min(max(_CHUNK_BYTES / (8 * per_run), _FEWEST_RUNS), _MOST_RUNS)
        shares = 8 if self.client is not None else self.cores
        rounds = math.ceil(max(runs, 1) / most / shares)
        # All the threads can solve one chunk together, but only one at a time can prepare its own.
        count = 1 if rounds == 1 and is_in_memory and self.client is None else shares * rounds
        return max(_FEWEST_RUNS, _VECTOR * math.ceil(runs / count / _VECTOR))

    @contextlib.contextmanager
    def _starter(self, job: Job, is_one_chunk: bool) -> Iterator[tuple[Callable[..., Any], int]]:
        """A function that starts a chunk and gives one that waits for it; and how many workers."""
        if self.client is not None:
            with dask_client(self.client) as client:
                cluster = Cluster(client, packed(job, job.problem))
                yield (
                    (lambda runs, rows, _: cluster.start(_run_packed, runs, rows)),
                    2 * cluster.workers,
                )
        elif job.is_compiled:
            # Even one chunk goes to another thread, so that this one can hear Ctrl-C.
            with thread_pool(self.cores) as pool:
                flag = new_flag()

                def run(*chunk: Any) -> tuple[Array, Failures]:
                    with helped_by(pool, self.cores - 1, flag):
                        return job.run(*chunk)

                try:
                    yield (lambda *chunk: pool.submit(run, *chunk).result), self.cores
                finally:
                    flag[:] = 1
        elif is_one_chunk or self.cores == 1:
            yield (lambda *chunk: lambda: job.run(*chunk)), 0
        else:
            data = packed(job, job.problem)
            with process_pool(self.cores) as pool:
                yield (
                    (lambda runs, rows, _: pool.submit(_run_packed, data, runs, rows).result),
                    self.cores,
                )


def is_watched() -> bool:
    """Whether notices go to a terminal."""
    return sys.stderr is not None and sys.stderr.isatty()


def progress_bar(
    progress: bool | None, total: int | None, done: int = 0, name: str = "", unit: str = "runs"
) -> Any:
    """A context that gives the bar. If `progress` is None, it is for a long wait at a terminal."""
    if not (is_watched() if progress is None else progress):  # even a disabled tqdm starts a thread
        return contextlib.nullcontext(SimpleNamespace(update=lambda n=1: None, n=done))
    from tqdm import tqdm

    delay = 0 if progress else 3
    return tqdm(desc=name, total=total, initial=done, unit=f" {unit}", delay=delay, mininterval=0.5)


@contextlib.contextmanager
def thread_pool(count: int) -> Iterator[ThreadPoolExecutor]:
    pool = ThreadPoolExecutor(count)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def process_pool(count: int) -> Iterator[Any]:
    import loky

    pool = loky.ProcessPoolExecutor(count, env={"OPENBLAS_NUM_THREADS": "1"})
    try:
        # A terminal sends Ctrl-C to the workers too, and each would print a traceback. The first
        # task starts them all, and they inherit this.
        with handled_by(signal.SIG_IGN):
            pool.submit(int)
        yield pool
    except loky.BrokenProcessPool as error:
        raise RunError(
            "A worker process broke down, as it does when the memory runs out or a component "
            "crashes. Try again with --threads 1."
        ) from error
    finally:
        pool.shutdown(kill_workers=True)


def _run_packed(data: bytes, runs: range, parameters: Array) -> tuple[Array, Failures]:
    job: Job = unpacked(data)
    return job.run(runs, parameters)


def _call_packed(data: bytes, row: Array) -> Any:
    return unpacked(data)(row)
