"""The versions of what earthsys stores, and the refusal of a newer one."""

from collections.abc import Iterable

from earthsys._version import __version__
from earthsys.errors import InputError

VERSION_KEY = "format_version"
TABLE_VERSION = 1
"""Of the CSV of a scenario, and of a table of members."""


def refuse_newer(version: int, newest: int, what: object, mend: str = "to open it") -> None:
    if version > newest:
        raise InputError(
            f"{what} is in format {version}, but earthsys {__version__} reads formats up to "
            f"{newest}. Upgrade earthsys {mend}."
        )


def check_table_version(cells: Iterable[object], what: str) -> None:
    """`cells` are the filled ones of its column `format_version`."""
    for cell in cells:
        if not (text := str(cell).strip().removesuffix(".0")).isdecimal() or len(text) > 9:
            raise InputError(f"In {what}, {VERSION_KEY} must be a whole number, not {cell!r}.")
        refuse_newer(int(text), TABLE_VERSION, what)
