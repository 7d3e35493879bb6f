"""Reads files with plain errors, and writes them whole or not at all."""

import contextlib
import ctypes
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from earthsys._interrupts import uninterrupted
from earthsys._results.locks import locked
from earthsys.errors import InputError, OutputError, did_you_mean

File = str | os.PathLike[str]
Files = File | Sequence[File] | None

COPY_AGAIN = "Copy it again from its source, or make it again."


def exists(path: File) -> bool:
    """Also false for a name that is too long, or in a locked folder: reading it will say why."""
    return os.path.exists(path)  # noqa: PTH110


def as_paths(files: Files) -> list[Path]:
    """One file, several or none. A file that is named twice counts once."""
    listed = [files] if isinstance(files, str | os.PathLike) else list(files or ())
    paths: dict[Path, Path] = {}
    for path in map(Path, listed):
        paths.setdefault(path.absolute(), path)
    return list(paths.values())


def size_of(path: Path) -> int:
    return path.stat().st_size if exists(path) else 0


def read_bytes(path: Path, most: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most)
    except (FileNotFoundError, NotADirectoryError):
        hint = did_you_mean(path.name, _neighbours(path)) or " Check its name and its folder."
        raise InputError(f"There is no file {path}.{hint}") from None
    except (OSError, ValueError) as error:
        if exists(path) and path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.") from None
        raise InputError(
            f"Cannot read {path}: {reason_of(error)}. Check its name and its permissions."
        ) from error


def _neighbours(path: Path) -> list[str]:
    try:
        return [other.name for other in path.parent.iterdir() if other.suffix == path.suffix]
    except OSError:
        return []


def reason_of(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)


def check_writable(path: Path) -> None:
    """Tries it, since permissions do not tell of quotas or of a network's own rules."""
    try:
        target = path.resolve()
        if target.exists() and not target.is_file():
            problem = "it is a folder" if target.is_dir() else "it is not a plain file"
        elif not target.parent.is_dir():
            problem = f"there is no folder {path.parent}"
        elif target.exists() and not os.access(target, os.W_OK):
            problem = "it is read-only"
        else:
            with uninterrupted(), tempfile.TemporaryFile(dir=target.parent):
                return
    except (OSError, RuntimeError, ValueError) as error:  # a loop of links is a RuntimeError
        problem = f"no such file can be made in its folder ({reason_of(error)})"
    raise OutputError(f"Cannot write {path}: {problem}. Choose another place.")


def check_not_an_input(path: Path, inputs: Iterable[File]) -> None:
    if exists(path) and any(exists(each) and path.samefile(each) for each in inputs):
        raise OutputError(
            f"{path} is an input, and writing to it would lose that. Choose another name."
        )


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Reports a failure of the disk as one to write this file."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        # netCDF4 tells of a full disk by a RuntimeError, and not by name.
        if isinstance(error, RuntimeError) and not str(error).startswith("NetCDF"):
            raise
        raise OutputError(
            f"Cannot write {path}: {reason_of(error)}. The disk may be full: make room there, "
            "or choose another place."
        ) from error


def write_together(writers: Mapping[Path, Callable[[Path], object]]) -> None:
    """Write drafts beside the files, and move them into place only once all are whole."""
    for path in writers:
        check_writable(path)
    with locked(writers):
        _write_by_drafts(writers)


def _write_by_drafts(writers: Mapping[Path, Callable[[Path], object]]) -> None:
    drafts: dict[Path, Path] = {}
    try:
        for path, write in writers.items():
            draft = drafts[path] = path.resolve().with_name(f".earthsys-{secrets.token_hex(6)}")
            with writing(path):
                write(draft)
                sync(draft)
        with uninterrupted():
            for path, draft in drafts.items():
                with writing(path):
                    move_into_place(draft, path)
    finally:
        with uninterrupted():
            discard(*drafts.values())


def move_into_place(draft: Path, path: Path) -> None:
    """A link stays a link, and the file keeps its permissions."""
    if path.exists():
        shutil.copymode(path, draft)
    draft.replace(path.resolve())


def allocate(path: Path) -> None:
    """Give a file's unwritten parts their place on the disk now, which speeds the writing of them.

    It does nothing where the system cannot. `os.posix_fallocate` would then write every block.
    """
    if sys.platform == "linux" and (call := getattr(ctypes.CDLL(None), "fallocate64", None)):
        with path.open("rb+") as file:
            call(file.fileno(), 0, ctypes.c_int64(0), ctypes.c_int64(size_of(path)))


def sync(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def discard(*paths: Path) -> None:
    for path in paths:
        with contextlib.suppress(OSError):
            path.unlink()
