"""Lets idle threads join in one call of compiled code. No result depends on how many do."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor
from contextvars import ContextVar

import numpy as np

from earthsys._names.arrays import Indices

_HELPERS: ContextVar[tuple[Executor, int, Indices] | None] = ContextVar("helpers", default=None)


def new_flag() -> Indices:
    """Compiled code stops at the next knot once this holds anything but zero."""
    return np.zeros(1, np.int64)


@contextlib.contextmanager
def helped_by(pool: Executor, threads: int, flag: Indices | None = None) -> Iterator[None]:
    """For the compiled code that this thread calls within the context."""
    token = _HELPERS.set((pool, threads, new_flag() if flag is None else flag))
    try:
        yield
    finally:
        _HELPERS.reset(token)


def with_help(take_part: Callable[[Indices], None], most_helpers: int) -> None:
    """It waits only for the helpers that have started, so the caller may belong to their pool."""
    if not (helpers := _HELPERS.get()):
        take_part(new_flag())
        return
    pool, threads, flag = helpers
    offers = [pool.submit(take_part, flag) for _ in range(min(threads, most_helpers))]
    take_part(flag)
    for offer in [offer for offer in offers if not offer.cancel()]:
        offer.result()
    if flag.any():  # the runs are unfinished, so nothing may keep them
        raise CancelledError
