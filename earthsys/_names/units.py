"""Unit conversion through Pint and openscm-units, and the CF spelling of a unit.

Pint takes a second to load, so it is imported only when two units are spelt differently.
"""

import functools
import math
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from earthsys._names.gases import GASES
from earthsys._names.new_gases import without_new_gas
from earthsys._names.spelling import fold
from earthsys.errors import UnitError

UNIT_ATTRIBUTE = "earthsys_units"

# The units of the built-in variables and parameters, so that a built-in run needs no Pint.
COMMON_CF_SPELLINGS = {
    "1": "1",
    "K": "K",
    "m": "m",
    "yr": "yr",
    "ppm": "ppm",
    "ppb": "ppb",
    "ppt": "ppt",
    "W/m^2": "W m-2",
    "Gt C": "Pg",
    "Gt C/yr": "Pg yr-1",
    "Mt CH4/yr": "Tg yr-1",
    "Mt N/yr": "Tg yr-1",
    "Mt S/yr": "Tg yr-1",
    **{f"Mt {gas}/yr": "Tg yr-1" for gas in ("BC", "OC", "NH3", "NO2", "VOC", "CO")},
    "ppm/(Gt C)": "ppm Pg-1",
    "J/m^2": "J m-2",
    "W yr/m^2": "W yr m-2",
    "K/yr": "K yr-1",
    "1/yr": "yr-1",
    "1e6": "1000000",
    "MJ": "MJ",
    "EJ/yr": "EJ yr-1",
    "Mt S/(Gt C)": "Tg Pg-1",
    "%": "0.01",
    "Gt CO2": "Pg",
    "Mt CH4": "Tg",
    "Mt N": "Tg",
    "1/K": "K-1",
    "1/K^2": "K-2",
    "1/ppb": "ppb-1",
    "1/ppt": "ppt-1",
    "1/yr/ppb": "yr-1 ppb-1",
    **{f"1/(Mt {gas}/yr)": "Tg-1 yr" for gas in ("NO2", "VOC")},
    "EJ": "EJ",
    "GW": "GW",
    "kg C/GJ": "kg GJ-1",
    "m/K": "m K-1",
    "m/YJ": "m YJ-1",
    "m/yr": "m yr-1",
    "m/yr/K": "m yr-1 K-1",
    "m/yr/K^2": "m yr-1 K-2",
    "Mt CH4/yr/K": "Tg yr-1 K-1",
    **{f"ppb/(Mt {gas})": "ppb Tg-1" for gas in ("CH4", "N")},
    "umol/kg": "1e-06 mol kg-1",
    "umol/kg/(Gt C)": "1e-06 mol kg-1 Pg-1",
    "W yr/m^2/K": "W yr m-2 K-1",
    "W/m^2/K": "W m-2 K-1",
    "W/m^2/ppb": "W m-2 ppb-1",
    "W/m^2/ppb^0.5": "W m-2 ppb-0.5",
    "W/m^2/ppt": "W m-2 ppt-1",
    "W/m^2/(Gt C)": "W m-2 Pg-1",
    **{
        f"W/m^2/(Mt {gas}/yr)": "W m-2 Tg-1 yr"
        for gas in ("S", "BC", "OC", "NH3", "NO2", "VOC", "CO")
    },
    **{f"yr/(Mt {gas})": "yr Tg-1" for gas in ("OC", "S")},
}
# Pint knows most of these gases, but not all.
HALOGEN_CF_SPELLINGS = {
    gas.emissions_unit: "Gg yr-1" for gas in GASES.values() if gas.is_halogenated
}

# Those that an attribution needs for its CO2-equivalents, to the last digit that Pint gives.
COMMON_FACTORS = {
    ("Gt C/yr", "Gt CO2/yr"): 3.666666666666667,
    ("Mt CH4/yr", "Gt CH4/yr"): 0.001,
    ("Mt N/yr", "Gt N2O/yr"): 0.0015714285714285715,
}

_PHYSICAL_DIMENSIONS = {
    "[concentrations]",
    "[current]",
    "[length]",
    "[luminosity]",
    "[mass]",
    "[substance]",
    "[temperature]",
    "[time]",
}

# Where Pint's symbol means something else to UDUNITS: there `a` is the are, and `kt` the knot.
_UDUNITS_SYMBOLS = {
    "a": "yr",
    "year": "yr",
    "yr": "yr",
    "metric_ton": "Mg",
    "kt": "Gg",
    "megametric_ton": "Tg",
    "gigametric_ton": "Pg",
    "Tt": "Eg",
    "delta_degree_Celsius": "K",
}

_SAME_IN_UDUNITS = ("gram", "meter", "second", "kelvin", "joule", "watt", "ppm", "ppb", "ppt")

_PER_MOLE = r"\s*mol(?:e|es)?\s*(?:(?:/|per)\s*mole?|[\s.*]mol\s*\^?\s*-1)"
_WHOLE_UNITS = {
    "ppm": rf"(?:u|\u03bc|micro){_PER_MOLE}|parts per million(?: by volume)?|ppmv?|1\.?0?e-0?6",
    "ppb": rf"(?:n|nano){_PER_MOLE}|parts per billion(?: by volume)?|ppbv?|1\.?0?e-0?9",
    "ppt": rf"(?:p|pico){_PER_MOLE}|parts per trillion(?: by volume)?|pptv?|1\.?0?e-12",
    "W/m^2": r"w(?:atts?)?(?:\s*(?:/|per)\s*(?:m\^?2|sq\w* met\w+|met\w+ squared)|[\s.*]*m\^?-2)",
}
_MARKUP = [
    (r"</?su[bp]>|\\(?:mathrm|text|rm)|[${}]", ""),
    (r"\[(\d)\]\*?|(?<=CO|CH|SO)_(\d)", r"\1\2"),  # CO[2], as R writes it, and CO_2
    (r"N_2O", "N2O"),
    (r"~|\\,", " "),
    ("\N{MINUS SIGN}", "-"),
]

_RESPELLINGS = [
    (r"\b([MG])T(?=\b|[CNS])", r"\1t"),  # in capitals these would be teslas
    (r"\bK[Tt](?=\b|[CNS])", "kt"),
    (r"(?i)\b(yr|year)\b", "yr"),
    (r"\b([kMGTP]?[tg])(?=[A-Z])", r"\1 "),  # GtC
    (r"\bN2O[-_ ]N\b", "N2ON"),
    (r"\bCO2[-_ ]C\b", "C"),
    (r"\bSO[2x][-_ ]S\b", "S"),
    (r"\b(CFC|HFC|HCFC)-(?=\d)", r"\1"),
    (r"\b(pp[mbt])v\b", r"\1"),
    (r"(?<=[A-Za-z])(?<!\d[eE])-(\d)\b", r"^-\1"),  # W m-2
    (r"\b([ck]?m)([23])\b", r"\1^\2"),  # W/m2
]

_RAISED_AFTER_DIGIT = re.compile(r"(?<=[0-9])(?=[\u00b2\u00b3\u00b9\u2070-\u207b])")
_POWER = re.compile(r"\^\s*\(?\s*[-+]?\s*(\d*\.?\d++)(?![_,.]\d|[eE][-+]?\d|\s*\)?\s*\^)")
_MOST_POWER = 10_000
_EQUIVALENT = re.compile(r"(CO2|\bC|tC|gC)[-_ ]?(e|eq|equiv|equivalents?)\b", re.IGNORECASE)


def plain_unit(unit: str) -> str:
    """Without the markup of R, LaTeX or HTML."""
    for pattern, replacement in _MARKUP:
        unit = re.sub(pattern, replacement, unit)
    return unit


@functools.lru_cache(maxsize=1 << 14)
def air_unit(unit: str) -> str | None:
    """`ppm`, `ppb`, `ppt` or `W/m^2`, for any usual spelling of one of them."""
    text = plain_unit(unicodedata.normalize("NFKC", unit)).strip()
    text = re.sub(r"(?i) (of )?(CO2|CH4|N2O|dry air)\b", "", text)
    return next(
        (name for name, form in _WHOLE_UNITS.items() if re.fullmatch(form, text, re.I)), None
    )


def conversion_factor(source: str, target: str) -> float:
    """The number that turns a value in `source` into one in `target`."""
    if source == target:
        return 1.0
    return COMMON_FACTORS.get((source, target)) or _conversion_factor(source, target)


@functools.cache
def _conversion_factor(source: str, target: str) -> float:
    ours, theirs = (set(map(fold, without_new_gas(unit)[1])) for unit in (source, target))
    if ours and theirs and ours != theirs:
        raise UnitError(f"{source!r} cannot be converted to {target!r}: they weigh different gases")
    given, wanted = _parse(source), _parse(target)
    if "[nitrous_oxide]" in {*given.dimensionality, *wanted.dimensionality}:
        given, wanted = _nitrogen_as_n2o(given), _nitrogen_as_n2o(wanted)
    if given.dimensionality != wanted.dimensionality:
        raise UnitError(f"{source!r} cannot be converted to {target!r}{_mend(given, wanted)}")
    return float((given / wanted).to("dimensionless").magnitude)


def is_amount_of(unit: str, rate: str) -> bool:
    """Whether `unit` is what `rate` adds up to in time, as `Mt CO2` is for `Gt C/yr`."""
    if unit == rate:
        return False
    try:
        conversion_factor(f"{unit}/yr", rate)
    except UnitError:
        return False
    return True


def unit_of(attributes: Mapping[Any, Any]) -> str | None:
    """The unit in an object's `attrs`. Results keep a fuller one beside the CF spelling."""
    plain, fuller = attributes.get("units", attributes.get("unit")), attributes.get(UNIT_ATTRIBUTE)
    return str(fuller) if fuller and cf_spelling(fuller) == plain else plain and str(plain)


@functools.cache
def cf_spelling(unit: str) -> str | None:
    """The unit as UDUNITS reads it, or None for one that Pint does not know.

    The substance is dropped, since UDUNITS would take `C` for the coulomb.
    """
    return (COMMON_CF_SPELLINGS | HALOGEN_CF_SPELLINGS).get(unit) or derive_cf_spelling(unit)


def derive_cf_spelling(unit: str) -> str | None:
    try:
        quantity = _parse(unit)
    except UnitError:
        return None
    registry = _registry()
    factor, words = quantity.magnitude, []
    for name, power in quantity.unit_items():
        if not set(registry.get_dimensionality(name)) <= _PHYSICAL_DIMENSIONS:
            continue
        parts = [(name, power)]
        if name not in _UDUNITS_SYMBOLS and not name.endswith(_SAME_IN_UDUNITS):
            base = (registry.Quantity(1.0, name) ** power).to_base_units()
            factor, parts = factor * base.magnitude, list(base.unit_items())
        for part, exponent in parts:
            symbol = _UDUNITS_SYMBOLS.get(part) or registry.get_symbol(part)
            symbol = unicodedata.normalize("NFKC", symbol).replace("\u03bc", "u")
            words.append(symbol if exponent == 1 else f"{symbol}{exponent:g}")
    return " ".join(words if factor == 1 else [f"{factor:.12g}", *words]) or "1"


def _registry() -> Any:
    from openscm_units import unit_registry

    return unit_registry


def _parse(unit: str) -> Any:
    text = _RAISED_AFTER_DIGIT.sub("^", unit)
    text = plain_unit(unicodedata.normalize("NFKC", text)).strip()
    if _EQUIVALENT.search(text):
        raise UnitError(
            f"{unit!r} is a CO2-equivalent, which hides the mass of the gas; "
            "give the mass of the gas itself"
        )
    for pattern, replacement in _RESPELLINGS:
        text = re.sub(pattern, replacement, text)
    text = without_new_gas(text)[0]  # a new gas is only ever weighed whole
    if not _has_modest_powers(text):
        raise UnitError(f"{unit!r} is not a known unit; write a power as a small number, as m^2")
    try:
        quantity = _registry().Quantity(_registry().parse_expression(text or "?"))
    except Exception as error:  # Pint's parser lets many kinds through.
        raise UnitError(f"{unit!r} is not a known unit") from error
    if not 0 < quantity.magnitude < math.inf:
        raise UnitError(f"{unit!r} is not a known unit")
    for name, _ in quantity.unit_items():
        _refuse_if_misleading(unit, name)
    return quantity


def _has_modest_powers(text: str) -> bool:
    """Pint runs no code from a unit, but it does its sums, and 9^9^9 would take hours."""
    text = text.replace("**", "^")
    powers = [max(1, float(x)) for x in _POWER.findall(text)]
    return len(powers) == text.count("^") and math.prod(powers) <= _MOST_POWER


def _refuse_if_misleading(unit: str, name: str) -> None:
    if name in ("millimetric_ton", "picometric_ton"):
        raise UnitError(f"{unit!r} would be a fraction of a tonne; a million tonnes is 'Mt'")
    if name.endswith("ton") and not name.endswith(("metric_ton", "newton")):
        raise UnitError(f"{unit!r} may be short or metric tons; write t, kt, Mt or Gt for tonnes")
    if name in ("degree_Celsius", "degreeC", "degree_Fahrenheit", "degreeF"):
        change = "K" if name in ("degree_Celsius", "degreeC") else "delta_degF"
        raise UnitError(
            f"{unit!r} may be a temperature or a change of one; write {change!r} for a change"
        )


def _nitrogen_as_n2o(quantity: Any) -> Any:
    """Count both nitrogen atoms of N2O (28/44); openscm-units' own context counts one."""
    power = quantity.dimensionality.get("[nitrogen]", 0)
    return quantity * (_registry().N2ON / _registry().N) ** power if power else quantity


def _mend(given: Any, wanted: Any) -> str:
    differing = set((given / wanted).dimensionality)
    if differing.isdisjoint(_PHYSICAL_DIMENSIONS):
        return ": the unit must name the substance that is weighed, as 'Mt CO2' and 'Mt C' do"
    return ": they measure different things"
