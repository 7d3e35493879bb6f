"""What this computer has room for."""

import contextlib
import os
from pathlib import Path

import platformdirs

from earthsys.errors import InputError

_ASSUMED_BYTES = 16e9
_USABLE_SHARE = 0.6
_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_LIMIT_NAMES = {"": "memory.max", "memory": "memory.limit_in_bytes"}  # versions 2 and 1


def memory_bytes() -> float:
    """The whole of it, or the share of a container or a batch job where that is less."""
    limits = [_ASSUMED_BYTES]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for path in _limit_files():
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(path.read_text(encoding="ascii")))
    return min(limits)


def _limit_files() -> list[Path]:
    """Those of this process's control groups, and of all the groups around them."""
    try:
        lines = _OWN_GROUPS.read_text(encoding="utf-8").splitlines()
    except OSError:
        return []
    files: list[Path] = []
    for _, controller, group in (line.split(":", 2) for line in lines):
        if name := _LIMIT_NAMES.get(controller):
            own = Path(group.lstrip("/"))
            files += [_GROUPS / controller / each / name for each in (own, *own.parents)]
    return files


def check_memory(size: float, mend: str) -> None:
    if size > 1e8 and size > _USABLE_SHARE * (memory := memory_bytes()):
        raise InputError(
            f"That would take {as_size(size)} of memory, and this computer can spare "
            f"{as_size(_USABLE_SHARE * memory)} of its {as_size(memory)}. {mend}"
        )


def as_size(count: float) -> str:
    """A number of bytes as text."""
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:,.1f} MB"


def cache_folder() -> Path:
    """Where compiled code and downloads are kept."""
    return Path(os.environ.get("EARTHSYS_CACHE") or platformdirs.user_cache_dir("earthsys"))
