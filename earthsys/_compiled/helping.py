"""Lets idle threads join in one call of compiled code. No result depends on how many do."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextvars import ContextVar

_HELPERS: ContextVar[tuple[Executor, int] | None] = ContextVar("helpers", default=None)


@contextlib.contextmanager
def helped_by(pool: Executor, threads: int) -> Iterator[None]:
    """For the compiled code that this thread calls within the context."""
    token = _HELPERS.set((pool, threads))
    try:
        yield
    finally:
        _HELPERS.reset(token)


def with_help(take_part: Callable[[], None], most_helpers: int) -> None:
    """It waits only for the helpers that have started, so the caller may belong to their pool."""
    offers = []
    if helpers := _HELPERS.get():
        offers = [helpers[0].submit(take_part) for _ in range(min(helpers[1], most_helpers))]
    take_part()
    for offer in [offer for offer in offers if not offer.cancel()]:
        offer.result()
