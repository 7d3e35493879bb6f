"""Variables, units and their points of reference, as a figure gives them."""

import json
import re
from collections.abc import Iterable

import xarray as xr

from earthsys._names.display import formula
from earthsys._names.vocabulary import STANDARDS

DESCRIPTIONS_BY_MODEL = "earthsys_long_names"
"""In a comparison of models that describe a variable differently: JSON, by each model's label."""

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_WORD = re.compile(r"[A-Za-z][A-Za-z0-9]*")


def typeset(text: str) -> str:
    """With subscripts in formulae, raised powers, and a dash between years."""
    text = re.sub(r"\^(-?\d+)", lambda power: power[1].translate(_SUPERSCRIPTS), text)
    text = re.sub(r"\b(\d{4})-(\d{4})\b", "\\1\N{EN DASH}\\2", text)
    return _WORD.sub(lambda word: formula(word[0]), text)


def noun_for(name: str) -> str:
    return typeset(STANDARDS[name].label if name in STANDARDS else name.replace("_", " "))


def capitalised(text: str) -> str:
    return text if text.startswith("pH") else text[:1].upper() + text[1:]


def meaning_of(array: xr.DataArray) -> str:
    """Its description, less what it is measured from: `sea-level rise from thermal expansion`."""
    text = str(array.attrs.get("long_name", ""))
    if DESCRIPTIONS_BY_MODEL in array.attrs and "model" in array.coords:
        text = json.loads(array.attrs[DESCRIPTIONS_BY_MODEL]).get(array["model"].item(), text)
    return re.sub(r"(,? (since|relative to) |: contrib).*", "", text)


def first_year_of(results: Iterable[xr.Dataset]) -> int | None:
    """The year in which all of these runs started from rest, if their records tell of one."""
    years = set()
    for result in results:
        keys = ("years", "restart", "ensemble")
        record = {k: json.loads(result.attrs.get(f"earthsys_{k}", "null")) for k in keys}
        for each in ((record["ensemble"] or {}).get("models") or {"": record}).values():
            years.add(each["years"][0] if each["years"] and not each["restart"] else None)
    return years.pop() if len(years) == 1 else None


def equilibrium_of(results: Iterable[xr.Dataset]) -> str:
    """What warming and sea level are measured from, where there is no baseline."""
    year = first_year_of(results)
    return "the initial equilibrium" if year is None else f"equilibrium in {year}"
