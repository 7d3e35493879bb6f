"""Keeps compiled code on disk. A cache that is damaged or cannot be written only costs time."""

import contextlib
import hashlib
import os

from earthsys._machine import cache_folder as folder
from earthsys._results.disk import write_together
from earthsys.errors import OutputError

_MOST_FILES = 500
_CHECKSUM_BYTES = 32


def load(key: str) -> bytes | None:
    try:
        data = (folder() / f"{key}.code").read_bytes()
    except OSError:
        return None
    checksum, code = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
    return code if checksum == _checksum(key, code) else None


def store(key: str, code: bytes) -> None:
    data = _checksum(key, code) + code
    with contextlib.suppress(OSError, OutputError):
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        write_together({folder() / f"{key}.code": lambda draft: draft.write_bytes(data)})
        for old in sorted(folder().glob("*.code"), key=os.path.getmtime)[:-_MOST_FILES]:
            old.unlink()


def _checksum(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).digest()
