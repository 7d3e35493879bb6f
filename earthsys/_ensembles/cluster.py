"""Sends work to a Dask cluster, and sends it again if it is lost with a worker."""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from typing import Any

from earthsys.errors import InputError


class Cluster:
    """`data` goes once, and is the first argument of every call."""

    def __init__(self, client: Any, data: bytes) -> None:
        self._client, self._data = client, data
        self.workers = max(1, sum(client.nthreads().values()))
        self._sent = self._send()

    def start(self, function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        """Start the call, and give a function that waits for its result."""
        sent = self._sent
        future = self._client.submit(function, sent, *arguments, pure=False)

        def result() -> Any:
            # Dask can wait for ever on data that was lost while another worker was fetching it.
            looks = (2.0**n for n in itertools.count(1))  # a large result takes time to come
            while True:
                try:
                    return future.result(timeout=next(looks))
                except TimeoutError:
                    if future.status == "error":
                        raise
                if sent.status == "lost" and not future.done():
                    self._sent = self._send() if self._sent is sent else self._sent
                    return self.start(function, *arguments)()

        return result

    def _send(self) -> Any:
        # A task, not scattered data: it can be made again if its worker dies.
        return self._client.submit(bytes, self._data, pure=False)


@contextlib.contextmanager
def dask_client(client: Any) -> Iterator[Any]:
    if not isinstance(client, str):
        if not hasattr(client, "nthreads"):
            raise InputError(f"client is a dask.distributed Client or an address, not {client!r}.")
        yield client
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask: install earthsys with its extra, [dask]."
        ) from None
    try:
        connected = Client(client, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {client}: {error}") from None
    with connected:
        yield connected
