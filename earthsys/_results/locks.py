"""Keeps a second writer away from a file, and a second thread out of the netCDF library."""

import contextlib
import hashlib
import os
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path

from xarray.backends.locks import HDF5_LOCK

from earthsys._interrupts import uninterrupted
from earthsys.errors import OutputError

_LONGEST_NAME = 200
# The thread that holds each file. Some file systems cannot tell threads apart, or have no locks.
_WRITERS: dict[Path, int] = {}


@contextlib.contextmanager
def locked(paths: Iterable[Path]) -> Iterator[None]:
    """Refuse these files to every other thread and process. Their holder may lock them again."""
    thread = threading.get_ident()
    with contextlib.ExitStack() as stack:
        for path in paths:
            target = path.resolve()
            if _WRITERS.get(target) == thread:
                continue
            with uninterrupted():
                if _WRITERS.setdefault(target, thread) != thread:
                    raise _in_use(path)
                stack.callback(_WRITERS.pop, target)
                stack.enter_context(_lock_file(path, target))
        yield


@contextlib.contextmanager
def _lock_file(path: Path, target: Path) -> Iterator[None]:
    """The system frees the lock when its process dies, so a file left behind blocks nothing."""
    import filelock

    name = os.fsencode(target.name)
    stem = target.name if len(name) <= _LONGEST_NAME else hashlib.sha256(name).hexdigest()
    file = target.with_name(f".{stem}.earthsys-lock")

    def refuse_if_removed(descriptor: int) -> None:
        """A holder removes the file before it lets go, and a lock on that file guards nothing."""
        with contextlib.suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), file.stat()):
                return
        raise _in_use(path)

    # Anyone who shares the folder must be able to try the lock. The soft kind outlives its holder.
    lock = filelock.FileLock(
        file, mode=0o666, blocking=False, fallback_to_soft=False, on_acquired=refuse_if_removed
    )
    may_remove = True
    try:
        lock.acquire()
    except filelock.Timeout:
        raise _in_use(path) from None
    except OSError as error:  # the file system has no locks, so the work goes on without one
        may_remove = not isinstance(error, PermissionError)
    try:
        yield
    finally:
        with uninterrupted():
            if may_remove:
                with contextlib.suppress(OSError):
                    file.unlink()
            lock.release()


def _in_use(path: Path) -> OutputError:
    return OutputError(
        f"Another job is writing {path}. Wait for it to finish, or choose another name."
    )


class _LibraryLock:
    """xarray's lock on HDF5, in a form that the thread which holds it may take again.

    The netCDF library is not thread-safe. xarray locks it while values are read or written, but
    not while a file's layout is. So we hold the lock throughout, and give xarray this form of it.
    """

    def __init__(self) -> None:
        self._owner = threading.RLock()
        self._depth = 0

    def acquire(self, blocking: bool = True) -> bool:
        if not self._owner.acquire(blocking):
            return False
        is_held = False
        try:
            is_held = bool(self._depth or HDF5_LOCK.acquire(blocking))  # type: ignore[no-untyped-call]
        finally:
            if is_held:
                self._depth += 1
            else:
                self._owner.release()
        return is_held

    def release(self) -> None:
        self._depth -= 1
        if not self._depth:
            HDF5_LOCK.release()  # type: ignore[no-untyped-call]
        self._owner.release()

    def __enter__(self) -> None:
        self.acquire()

    def __exit__(self, *_: object) -> None:
        self.release()

    def __reduce__(self) -> str:
        """A result that is copied or pickled while its file is open keeps the one lock."""
        return "NETCDF_LOCK"


NETCDF_LOCK = _LibraryLock()


@contextlib.contextmanager
def netcdf_library() -> Iterator[None]:
    """For every call of the library. Ctrl-C is put off, since it could leave the lock held."""
    with uninterrupted(), NETCDF_LOCK:
        yield
