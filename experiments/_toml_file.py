"""Reads an experiment's settings from TOML."""

import os
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from earthsys._formats import refuse_newer
from earthsys._models.definition import dotted
from earthsys._names.places import grouping
from earthsys._reading.cells.text import decode
from earthsys._results.disk import exists
from earthsys._results.limits import read_within_limit
from earthsys._scenarios.selection import as_names
from earthsys.errors import InputError, listing, notify, unknown_name
from earthsys.experiments._catalogue import names_code
from earthsys.experiments._scenarios import is_scenario

FORMAT_VERSION = 1


class _Form(NamedTuple):
    """The types that a value may have; and, if it is a list or a table, that its items may."""

    description: str
    types: tuple[type, ...]
    items: tuple[type, ...] | None = None

    def fits(self, value: object) -> bool:
        if type(value) not in self.types:
            return False
        if self.items is None or not isinstance(value, list | dict):
            return True
        inner = list(value.values()) if isinstance(value, dict) else value
        return all(type(x) in self.items and (type(x) is not list or _LIST.fits(x)) for x in inner)


_LIST = _Form("text in quotes, or a list of such", (str, list), (str,))
_FILES = ("emissions", "concentrations", "forcing", "inputs", "invert")
_KEYS_BY_FORM = {
    _Form("text in quotes", (str,)): (
        *("case", "scenario", "extend", "restart", "across", "blanks"),
        *("decimal", "harmonise", "invert_source", "sampler", "each_emitter", "scheduler"),
        "method",
    ),
    _Form("a whole number", (int,)): (
        *("format_version", "from", "to", "harmonise_until", "seed", "threads", "chunk"),
        "per_year",
    ),
    _LIST: (
        *(*_FILES, "remove", "exclude", "gas", "unit", "gwp", "sheet", "column", "keep"),
        *("gases", "indicators", "by", "output", "plot"),
    ),
    _Form("a number", (int, float)): ("smoothing",),
    _Form("true or false", (bool,)): ("keep_history", "aerosols"),
    _Form('a year, or a range such as "1890:2000"', (int, str)): ("invert_years", "window"),
    _Form("a whole number, or a file's name in quotes", (int, str)): ("members",),
    _Form(
        "a number, a list of them, or text in quotes", (int, float, str, list), (int, float, str)
    ): ("at", "quantiles"),
    _Form("a table", (dict,)): ("set", "prescribe", "solver", "vary", "also_vary"),
    _Form("a table of text in quotes", (dict,), (str,)): ("swap", "add"),
    _Form("a table of text in quotes, or of lists of such", (dict,), (str, list)): ("select",),
    _Form("a name in quotes, or a table of numbers", (str, dict), (int, float)): ("weights", "per"),
    _Form("a name in quotes, or a table of lists of emitters", (str, dict), (str, list)): (
        "group_by",
    ),
}
KEYS = {key: form for form, keys in _KEYS_BY_FORM.items() for key in keys}


def read_settings(path: Path) -> dict[str, Any]:
    """The file's keys as the fields of an Experiment."""
    settings = _checked(_parsed(path), path)

    def beside(name: str) -> Path | str:
        """A blank stays as it is, to be refused by name."""
        return name.strip() and path.parent / os.path.expanduser(name)  # noqa: PTH111

    code = []
    for key, value in list(settings.items()):
        if key in ("from", "to"):
            settings[f"{key}_year"] = settings.pop(key)
        elif key in ("restart", "output", "plot", "members", "per") and isinstance(value, str):
            settings[key] = beside(value)
        elif key in ("output", "plot"):
            settings[key] = list(map(beside, value))
        elif key == "group_by" and isinstance(value, str):
            is_name = grouping(value) or not (Path(value).suffix or exists(beside(value)))
            settings[key] = value if is_name else beside(value)
        elif key in _FILES:
            settings[key] = [
                name if is_scenario(name) and not exists(beside(name)) else beside(name)
                for name in as_names(value)
            ]
        elif key in ("swap", "add"):
            settings[key] = {k: str(beside(x)) if names_code(x) else x for k, x in value.items()}
            code += [name for name in settings[key].values() if names_code(name)]
        elif key in ("set", "vary", "also_vary"):
            settings[key] = dotted(value)
    if code:
        notify(f"{path} names Python code, which runs with the experiment: {listing(code)}.")
    if address := settings.get("scheduler"):
        notify(f"{path} names the Dask scheduler {address}, whose replies can run code here.")
    return settings


def _parsed(path: Path) -> dict[str, Any]:
    text = decode(read_within_limit(path, str(path)))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Write each setting as scenario = "ssp245" is.'
        ) from None


def _checked(settings: dict[str, Any], path: Path) -> dict[str, Any]:
    if not settings:
        raise InputError(f'{path} is empty. Write its settings in it, such as case = "preferred".')
    version = settings.get("format_version", FORMAT_VERSION)
    if isinstance(version, int):
        refuse_newer(version, FORMAT_VERSION, path, "to run it")
    for key, value in settings.items():
        if key not in KEYS:
            raise unknown_name(f"key of an experiment ({path})", key, KEYS)
        if not KEYS[key].fits(value):
            raise InputError(f"In {path}, {key} must be {KEYS[key].description}, not {value!r}.")
    return {key: value for key, value in settings.items() if key != "format_version"}
