"""Finds a published file among the user's copies or in the cache, and else downloads it.

No other module uses the network, except to reach a Dask cluster that the user names.
"""

import contextlib
import functools
import logging
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from earthsys._machine import cache_folder
from earthsys._reading.published import PUBLISHED, Published, PublishedFile, published_named
from earthsys._results.disk import File, exists, reason_of, write_together
from earthsys.errors import InputError, OutputError, unknown_name

COPIES = "EARTHSYS_DATA"
"""The environment variable that names a folder of copies."""

_CHUNK_BYTES = 1 << 16


def fetch(name: str, folder: File | None = None) -> dict[str, Path]:
    """Download a set of published data, unless it is already on this machine.

    The files are looked for in the cache, and in the folder that the environment variable
    `EARTHSYS_DATA` names.

    Parameters
    ----------
    name : {"jones-2025", "igcc-2024"}
        The data.
    folder : path, optional
        A folder to copy the files into. It can then serve as `EARTHSYS_DATA` on a machine with no
        network.

    Returns
    -------
    dict of str to pathlib.Path
        The path of each file, by its name.
    """
    if (data := published_named(str(name))) is None:
        raise unknown_name("published data", str(name), PUBLISHED)
    paths = {file.name: local_copy(data, file) for file in data.files}
    if folder is None:
        return paths
    place = Path(folder, data.name)
    try:
        place.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(
            f"Cannot make {place}: {reason_of(error)}. Choose another place."
        ) from error
    write_together({place / k: functools.partial(shutil.copyfile, x) for k, x in paths.items()})
    return {file_name: place / file_name for file_name in paths}


def local_copy(data: Published, file: PublishedFile) -> Path:
    """The user's copies are never changed. A damaged file in the cache is downloaded again."""
    cached = cache_folder() / data.name / file.name
    if copies := os.environ.get(COPIES):
        for path in (Path(copies, data.name, file.name), Path(copies, file.name)):
            if exists(path):
                if not _is_whole(path, file):
                    raise InputError(
                        f"{path} is not the file of {data.name}: its hash is not {file.hash}. "
                        f"Download {data.address}{file.path} again, and put it in its place. To "
                        f"read this file as it is, give its path in place of {data.name}."
                    )
                return path
    if not (exists(cached) and _is_whole(cached, file)):
        _download(data, file, cached)
    return cached


def _is_whole(path: Path, file: PublishedFile) -> bool:
    import pooch

    algorithm, _, expected = file.hash.partition(":")
    try:
        return bool(pooch.file_hash(str(path), algorithm) == expected)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {reason_of(error)}.") from error


def _download(data: Published, file: PublishedFile, path: Path) -> None:
    """Pooch writes a draft, and moves it into place only if its hash is right."""
    import pooch
    import requests
    from tqdm import tqdm

    address = data.address + file.path
    bar = tqdm(desc=file.name, total=1, unit="B", unit_scale=True, leave=False, disable=None)
    downloader = pooch.HTTPDownloader(progressbar=bar, chunk_size=_CHUNK_BYTES)
    try:
        with bar, _silenced(pooch.get_logger()):
            path.parent.mkdir(parents=True, exist_ok=True)
            pooch.retrieve(address, file.hash, path.name, path.parent, downloader=downloader)
    except requests.HTTPError as error:
        cause = f"the server answered {getattr(error.response, 'status_code', 'with an error')}"
    except requests.RequestException:
        cause = "the server could not be reached, or the connection broke"
    except OSError as error:
        cause = f"{path.parent} cannot be written to ({reason_of(error)})"
    except ValueError:
        cause = f"what arrived does not have the hash {file.hash}, and was thrown away"
    else:
        return
    copies = os.environ.get(COPIES)
    other = copies or f"a folder that the environment variable {COPIES} names"
    raise InputError(
        f"Cannot download {data.name}: {cause}. Get {address} in another way, and put it in "
        f"{path.parent} or in {other}."
    )


@contextlib.contextmanager
def _silenced(logger: logging.Logger) -> Iterator[None]:
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        logger.setLevel(level)
