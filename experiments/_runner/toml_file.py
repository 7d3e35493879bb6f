"""Reads an experiment's settings from TOML."""

import os
import tomllib
from pathlib import Path
from typing import Any

from earthsys._api.observations import BUILT_IN
from earthsys._formats import refuse_newer
from earthsys._models.definition import dotted
from earthsys._names.places import grouping
from earthsys._reading.cells.text import decode
from earthsys._reading.published import published_named
from earthsys._results.disk import exists
from earthsys._results.limits import read_within_limit
from earthsys._scenarios.selection import as_names
from earthsys.errors import InputError, listing, notify, unknown_name
from earthsys.experiments._runner.catalogue import names_code
from earthsys.experiments._runner.forms import INTEGER, Holds
from earthsys.experiments._runner.settings import OPTIONS
from earthsys.experiments._scenarios import is_scenario

FORMAT_VERSION = 1


_FIELDS = {each.key: name for name, each in OPTIONS.items()}
KEYS = {"format_version": INTEGER} | {each.key: each.form for each in OPTIONS.values() if each.form}


def read_settings(path: Path) -> dict[str, Any]:
    """The file's keys as the fields of an Experiment."""
    given = {_FIELDS[key]: value for key, value in _checked(_parsed(path), path).items()}
    settings = {k: _resolved(x, OPTIONS[k].holds, path.parent) for k, x in given.items()}
    tables = (table for name, table in settings.items() if OPTIONS[name].holds == "components")
    code = [name for table in tables for name in table.values() if names_code(name)]
    if code:
        notify(f"{path} names Python code, which runs with the experiment: {listing(code)}.")
    if address := settings.get("scheduler"):
        notify(f"{path} names the Dask scheduler {address}, whose replies can run code here.")
    return settings


def _is_name(text: str) -> bool:
    return text == BUILT_IN or is_scenario(text) or bool(published_named(text.partition("/")[0]))


def _resolved(value: Any, holds: Holds, folder: Path) -> Any:
    """With its files found from the folder, and its nested parameters as dotted names."""

    def beside(name: str) -> Path | str:
        """A blank stays as it is, to be refused by name."""
        return name.strip() and folder / os.path.expanduser(name)  # noqa: PTH111

    match holds, value:
        case "files", str():
            return beside(value)
        case "files", list():
            return list(map(beside, value))
        case "grouping", str():
            is_name = grouping(value) or not (Path(value).suffix or exists(beside(value)))
            return value if is_name else beside(value)
        case "inputs", _:
            names = as_names(value)
            return [x if _is_name(x) and not exists(beside(x)) else beside(x) for x in names]
        case "components", _:
            return {role: str(beside(x)) if names_code(x) else x for role, x in value.items()}
        case "parameters", _:
            return dotted(value)
    return value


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
