"""The largest inputs that are read. Each is far above any real file."""

from pathlib import Path

from earthsys._results.disk import read_bytes, size_of
from earthsys.errors import InputError

FILE_BYTES = 1_000_000_000
UNPACKED_BYTES = 500_000_000
CELLS = 200_000_000
WORKBOOK_CELLS = 20_000_000


def check_bytes(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(
            f"{what} is larger than the {limit / 1e6:,.0f} MB that earthsys reads. "
            "Split it, or keep only the rows that you need."
        )


def check_cells(count: int, what: str, limit: int | None = None) -> None:
    limit = CELLS if limit is None else limit
    if count > limit:
        raise InputError(
            f"{what} would take more than the {limit:,} cells that earthsys reads. "
            "Keep only the rows, columns and years that you need."
        )


def read_within_limit(path: Path, name: str) -> bytes:
    check_bytes(size_of(path), FILE_BYTES, name)
    data = read_bytes(path, FILE_BYTES + 1)
    check_bytes(len(data), FILE_BYTES, name)  # a pipe has no size
    return data
