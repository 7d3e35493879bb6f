"""Reads files with plain errors, and writes them whole or not at all."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path

from earthsys.errors import InputError, OutputError, did_you_mean


def read_bytes(path: Path, most: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        neighbours = [other.name for other in path.parent.glob(f"*{path.suffix}")]
        raise InputError(f"There is no file {path}.{did_you_mean(path.name, neighbours)}") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def size_of(path: Path) -> int:
    """Zero for a file that is not there, since reading it will say why."""
    try:
        return path.stat().st_size
    except OSError:
        return 0


def check_writable(path: Path) -> None:
    try:
        target = path.resolve()
        if target.exists() and not target.is_file():
            problem = "it is not a plain file"
        elif not target.parent.is_dir():
            problem = f"there is no folder {path.parent}"
        elif not os.access(target.parent, os.W_OK):
            problem = f"the folder {path.parent} is read-only"
        elif target.exists() and not os.access(target, os.W_OK):
            problem = "it is read-only"
        else:
            return
    except (OSError, RuntimeError) as error:
        problem = str(error)
    raise OutputError(f"Cannot write {path}: {problem}. Choose another place.")


def write_together(writers: Mapping[Path, Callable[[Path], None]]) -> None:
    """Write drafts beside the files, and move them into place only once all are whole."""
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        for path, write in writers.items():
            check_writable(path)
            draft = drafts[path] = path.resolve().with_name(f".earthsys-{secrets.token_hex(6)}")
            write(draft)
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, draft)
        for path, draft in drafts.items():
            draft.replace(path.resolve())
    except (OSError, RuntimeError) as error:  # netCDF4 reports a full disk as a RuntimeError
        reason = getattr(error, "strerror", None) or error
        raise OutputError(
            f"Cannot write {path}: {reason}. Check the free space and the permissions there."
        ) from error
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()
