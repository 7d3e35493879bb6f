"""Makes Ctrl-C land where it does no harm."""

import _thread
import contextlib
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any

_SECONDS_TO_RETRY = 0.05


@contextlib.contextmanager
def handled_by(handler: Any) -> Iterator[None]:
    """Only where Python would handle Ctrl-C: in the main thread, unless it is ignored."""
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C until the end of a short piece of work that must not be left half done."""
    pressed: list[bool] = []
    with handled_by(lambda *_: pressed.append(True)):
        yield
    if pressed:
        signal.raise_signal(signal.SIGINT)


@contextlib.contextmanager
def surely_interrupted() -> Iterator[None]:
    """Ctrl-C ends this work with a KeyboardInterrupt, wherever it lands.

    A library may turn it into an error of its own, as some do while they are imported. In a
    callback from C, such as the compiler makes, Python would print it and go on.
    """
    pressed: list[bool] = []
    retries: list[threading.Timer] = []
    previous_hook = sys.unraisablehook

    def interrupt(*_: object) -> None:
        pressed.append(True)
        raise KeyboardInterrupt

    def retry_if_lost(lost: "sys.UnraisableHookArgs") -> None:
        if lost.exc_type is KeyboardInterrupt:
            retries.append(threading.Timer(_SECONDS_TO_RETRY, _thread.interrupt_main))
            retries[-1].start()
        else:
            previous_hook(lost)

    sys.unraisablehook = retry_if_lost
    try:
        with handled_by(interrupt):
            yield
    except Exception as error:
        if pressed:
            raise KeyboardInterrupt from error
        raise
    finally:
        sys.unraisablehook = previous_hook
        for retry in retries:
            retry.cancel()
