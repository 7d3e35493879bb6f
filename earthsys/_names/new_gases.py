"""Gases that earthsys does not list. It knows them from a component, or by their formula."""

import re

from earthsys._names.gases import GASES, Gas, gas_named, is_emissions
from earthsys._names.spelling import fold

NAME = r"[A-Za-z][A-Za-z0-9]*(?:-\d{2,}[A-Za-z]*)?"
_WEIGHED = re.compile(rf"\b([kMGTP]?[tg])(?: +| *\* *|(?=[A-Z]))(?=[A-Z])({NAME})\b")
_MASS_RATE = re.compile(r"[kMGTP]?[tg] *(?:/ *(?:yr|year|a)|[ *](?:yr|year|a)\^?-1)")
_FORMULA = re.compile(r"(?:(?:He|Ne|Ar|Kr|Xe|Rn|Cl|Br|Si|Hg|[HCNOFSI])(?:[2-9]|1\d)?)+")
_TRADE_NAME = re.compile(r"(?:HFO|HCFO|HFE|HFC|HCFC|CFC|PFC|Halon)-?\d{2,}[A-Za-z]*")
# What may follow a mass in a unit and is no new gas: an element, another unit, an equivalent.
_OTHER_WORDS = re.compile(
    r"[CNSK]|NO2|N2ON|SO2S|(?:CO2|C)(?i:e|eq|equiv\w*)|[kMGTPEZY]?(?:W|Wh|J|Pa)"
)

_DECLARED: set[str] = set()
"""The keys of the new gases whose emissions some component has declared."""


def without_new_gas(unit: str) -> tuple[str, list[str]]:
    """`Mt/yr` and `H2` for `Mt H2/yr`. A unit that names no new gas stays as it is."""
    names = []

    def bare(match: re.Match[str]) -> str:
        if _is_known(match[2]):
            return match[0]
        names.append(match[2])
        return match[1]

    return _WEIGHED.sub(bare, unit), names


def _is_known(name: str) -> bool:
    return bool(gas_named(name) or _OTHER_WORDS.fullmatch(name))


def new_gas(name: str) -> Gas:
    label = name[0].upper() + name[1:]
    return Gas(label, "Mt", label)


def gas_emitted(variable: str, unit: str) -> Gas | None:
    """The gas of emissions such as `ch4_emissions`, or `h2_emissions` in `Mt H2/yr` or `Mt/yr`."""
    key = variable.removesuffix("_emissions")
    if not is_emissions(variable):
        return None
    if key in GASES:
        return GASES[key]
    bare, names = without_new_gas(unit)
    if not key.isalnum() or not _MASS_RATE.fullmatch(bare.strip()):
        return None
    if names:  # `hydrogen_emissions` may be in Mt H2/yr
        return Gas(names[0] if fold(names[0]) == fold(key) else key, "Mt", names[0])
    return new_gas(key.upper() if is_formula(key.upper()) else key)


def declare(variable: str, unit: str) -> None:
    """From here on, a file may call this gas by a name that is no formula."""
    if (gas := gas_emitted(variable, unit)) and gas.key not in GASES:
        _DECLARED.add(gas.key)


def is_formula(name: str) -> bool:
    """Such as H2, HCl or HFO-1234yf. Capitals alone, as in ICO or SSH, may stand for anything."""
    is_plain = name.isalpha() and name.isupper()
    return bool(_TRADE_NAME.fullmatch(name) or (_FORMULA.fullmatch(name) and not is_plain))


def new_gas_named(name: str) -> Gas | None:
    """The gas that this name alone stands for, since it is a formula or has been declared."""
    name = name.strip()
    is_gas = re.fullmatch(NAME, name) and (is_formula(name) or fold(name) in _DECLARED)
    return new_gas(name) if is_gas and not _is_known(name) else None
