"""Workbooks and archives, opened within limits."""

import contextlib
import gzip
import io
import lzma
import re
import warnings
import zipfile
import zlib
from collections.abc import Collection, Generator
from typing import Any

import pandas as pd

from earthsys._reading.cells.sheet import Line, Sheet, frame_of, top_of
from earthsys._results import limits
from earthsys._results.disk import COPY_AGAIN
from earthsys.errors import InputError, listing

_ZIP, _GZIP, _OLD_WORKBOOK = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_FORMULA_WITHOUT_VALUE = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*?(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
)


def unpacked(data: bytes, origin: str) -> bytes:
    """The one file in a gzip or zip archive. Anything else comes back as it is."""
    if data.startswith(_OLD_WORKBOOK):
        raise InputError(f"{origin} is an old or locked workbook. Save it as .xlsx or as CSV.")
    try:
        if data.startswith(_GZIP):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.UNPACKED_BYTES + 1)
            limits.check_bytes(len(data), limits.UNPACKED_BYTES, f"{origin}, unpacked,")
        elif data.startswith(_ZIP):
            archive = zipfile.ZipFile(io.BytesIO(data))
            size = sum(entry.file_size for entry in archive.infolist())
            limits.check_bytes(size, limits.UNPACKED_BYTES, f"{origin}, unpacked,")
            if "xl/workbook.xml" not in archive.namelist():
                return archive.read(_only_table(archive.namelist(), origin))
    except _DAMAGE as error:
        raise InputError(
            f"{origin} is a damaged workbook or archive: {error}. {COPY_AGAIN}"
        ) from None
    return data


def is_workbook(data: bytes) -> bool:
    return data.startswith(_ZIP)


def sheets_of(data: bytes, origin: str) -> list[Sheet]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        _refuse_formulas_without_values(zipfile.ZipFile(io.BytesIO(data)), origin)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets many kinds through
        raise InputError(f"{origin} is a damaged workbook: {error}. {COPY_AGAIN}") from None
    return [_sheet(sheet, f"{origin}, sheet {sheet.title!r}") for sheet in book.worksheets]


def _only_table(names: list[str], origin: str) -> str:
    tables = [name for name in names if re.fullmatch(r"(?i)(?!__MACOSX).*\.(csv|tsv|xlsx)", name)]
    if len(tables) != 1 and len(names) != 1:
        raise InputError(f"{origin} is an archive of {listing(names, 6)}. Unpack it, and name one.")
    return (tables or names)[0]


def _refuse_formulas_without_values(archive: zipfile.ZipFile, origin: str) -> None:
    """Such a cell would pass for a blank."""
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and (
            match := _FORMULA_WITHOUT_VALUE.search(archive.read(name))
        ):
            raise InputError(
                f"{origin} has a formula with no stored value, in cell {match[1].decode()}. "
                "Open it in a spreadsheet and save it again, so that the formulas are worked out."
            )


def _sheet(worksheet: Any, origin: str) -> Sheet:
    worksheet.reset_dimensions()  # the stated size may be far too large, or too small

    def lines() -> Generator[Line]:
        count, width = 0, 0
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)
                for number, cells in enumerate(worksheet.iter_rows(values_only=True), 1):
                    if any(cell is not None for cell in cells):
                        count, width = count + 1, max(width, len(cells))
                        limits.check_cells(count * width, origin, limits.WORKBOOK_CELLS)
                        yield Line(number, cells)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"{origin} is damaged: {error}. {COPY_AGAIN}") from None

    def below(number: int, _: Collection[int]) -> pd.DataFrame:
        return frame_of(line for line in lines() if line.number > number)

    with contextlib.closing(lines()) as first:
        return Sheet(origin, top_of(first), below, name=worksheet.title)
