"""What this computer has room for."""

import contextlib
import os
from pathlib import Path

from earthsys.errors import InputError

_ASSUMED_BYTES = 16e9
_USABLE_SHARE = 0.6


def memory_bytes() -> float:
    """The whole of it, or a container's share where that is less."""
    limits = [_ASSUMED_BYTES]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    with contextlib.suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text(encoding="ascii")))
    return min(limits)


def check_memory(size: float, mend: str) -> None:
    if size > 1e8 and size > _USABLE_SHARE * (memory := memory_bytes()):
        raise InputError(
            f"That would take {size / 1e9:,.1f} GB of memory, and this computer has "
            f"{memory / 1e9:,.1f} GB in all. {mend}"
        )
