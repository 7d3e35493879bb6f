"""Reads an experiment's settings from TOML."""

import tomllib
from pathlib import Path
from typing import Any

from earthsys._files.disk import read_bytes
from earthsys._files.text import decode
from earthsys._models.model import dotted
from earthsys.errors import InputError, listing, notify, unknown_name
from earthsys.experiments._catalogue import names_code
from earthsys.experiments._scenarios import is_built_in

FORMAT_VERSION = 1

_TEXT, _YEAR, _TABLE = "text in quotes", "a whole number", "a table"
_LIST, _TEXT_TABLE = "text in quotes, or a list of such", "a table of text in quotes"
_NUMBER, _NUMBERS = "a number", "a number, a list of them, or text in quotes"
_COUNT_OR_FILE = "a whole number, or a file's name in quotes"
_FILES = ("emissions", "concentrations", "forcing", "inputs", "follow")
_KEYS = {
    "format_version": _YEAR,
    **dict.fromkeys(("case", "scenario", "extend", "restart", "output", "plot"), _TEXT),
    **dict.fromkeys(("across", "blanks", "decimal", "harmonise"), _TEXT),
    **dict.fromkeys(("follow_years", "follow_source"), _TEXT),
    "smoothing": _NUMBER,
    **dict.fromkeys(("seed", "threads", "chunk"), _YEAR),
    **dict.fromkeys(("sampler", "each_emitter", "scheduler"), _TEXT),
    "members": _COUNT_OR_FILE,
    "keep": _LIST,
    "vary": _TABLE,
    **dict.fromkeys(("at", "quantiles"), _NUMBERS),
    **dict.fromkeys(("from", "to", "harmonise_until"), _YEAR),
    **dict.fromkeys((*_FILES, "remove", "exclude", "gas", "unit", "gwp", "sheet", "column"), _LIST),
    **dict.fromkeys(("select", "swap", "add"), _TEXT_TABLE),
    **dict.fromkeys(("set", "prescribe", "solver"), _TABLE),
}


def read_settings(path: Path) -> dict[str, Any]:
    """The file's keys as the fields of an Experiment."""
    try:
        settings = tomllib.loads(decode(read_bytes(path)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    version = settings.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} is in format {version}, but this earthsys reads formats up to "
            f"{FORMAT_VERSION}. Upgrade earthsys to run it."
        )
    for key, value in settings.items():
        if key not in _KEYS:
            raise unknown_name(f"key of an experiment ({path})", key, _KEYS)
        if not _fits(value, _KEYS[key]):
            raise InputError(f"In {path}, {key} must be {_KEYS[key]}, not {value!r}.")
    settings.pop("format_version", None)

    def beside(name: str) -> Path:
        return path.parent / Path(name).expanduser()

    code = []
    for key, value in list(settings.items()):
        if key in ("from", "to"):
            settings[f"{key}_year"] = settings.pop(key)
        elif key in ("restart", "output", "plot", "members") and isinstance(value, str):
            settings[key] = beside(value)
        elif key in _FILES:
            settings[key] = [
                name if is_built_in(name) and not beside(name).exists() else beside(name)
                for name in ([value] if isinstance(value, str) else value)
            ]
        elif key in ("swap", "add"):
            settings[key] = {k: str(beside(x)) if names_code(x) else x for k, x in value.items()}
            code += [name for name in settings[key].values() if names_code(name)]
        elif key in ("set", "vary"):
            settings[key] = dotted(value)
    if code:
        notify(f"{path} names Python code, which runs with the experiment: {listing(code)}.")
    return settings


def _fits(value: object, form: str) -> bool:
    if form == _YEAR:
        return type(value) is int
    if form == _COUNT_OR_FILE:
        return type(value) in (int, str)
    if form == _NUMBERS:
        return type(value) in (int, float, list, str)
    if form == _NUMBER:
        return type(value) in (int, float)
    if form in (_TABLE, _TEXT_TABLE):
        return isinstance(value, dict) and (
            form == _TABLE or all(isinstance(item, str) for item in value.values())
        )
    items = value if form == _LIST and isinstance(value, list) else [value]
    return all(isinstance(item, str) for item in items)
