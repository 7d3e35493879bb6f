"""The cores that one calibration or sensitivity study uses, for batch after batch."""

import contextlib
from concurrent.futures import Executor
from functools import cached_property

from earthsys._ensembles.execution import Execution, process_pool, thread_pool


class Workers(contextlib.ExitStack):
    """A pool starts when it is first needed, and lasts until this context ends."""

    def __init__(self, threads: int | None) -> None:
        super().__init__()
        self.execution = Execution(threads, progress=False)
        self.cores = self.execution.cores

    @cached_property
    def threads(self) -> Executor:
        return self.enter_context(thread_pool(self.cores))

    @cached_property
    def processes(self) -> Executor:
        pool: Executor = self.enter_context(process_pool(self.cores))
        return pool
