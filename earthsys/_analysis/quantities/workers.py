"""The cores that one calibration or sensitivity study uses, for batch after batch."""

import contextlib
import math
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from functools import cached_property

from earthsys._ensembles.execution import Execution, _processes, _threads

_TRIAL_EVERY = 10  # batches
_MOST_RISE = 1.2  # so that one slow batch does not unseat the best choice


class Workers(contextlib.ExitStack):
    """A pool starts when it is first needed, and lasts until this context ends."""

    def __init__(self, threads: int | None) -> None:
        super().__init__()
        self.execution = Execution(threads, progress=False)

    @cached_property
    def cores(self) -> int:
        import loky

        return int(self.execution.threads or loky.cpu_count())

    @cached_property
    def threads(self) -> Executor:
        return self.enter_context(_threads(self.cores))

    @cached_property
    def processes(self) -> Executor:
        pool: Executor = self.enter_context(_processes(self.cores))
        return pool


class Tuner:
    """Finds how many threads do a small batch soonest. With little work or busy cores, that is one.

    No result depends on the choice.
    """

    def __init__(self) -> None:
        self._batches = 0
        self._paces: dict[int, float] = {}  # seconds for a run, by the number of threads

    @contextlib.contextmanager
    def choosing(self, most: int, runs: int) -> Iterator[int]:
        counts = sorted({min(2**n, most) for n in range(most.bit_length() + 1)})
        trials, since = divmod(self._batches, _TRIAL_EVERY)
        count = min(counts, key=lambda n: self._paces.get(n, 0))
        count, start = count if since else counts[trials % len(counts)], time.perf_counter()
        yield count
        pace, self._batches = (time.perf_counter() - start) / runs, self._batches + 1
        self._paces[count] = min(pace, _MOST_RISE * self._paces.get(count, math.inf))
