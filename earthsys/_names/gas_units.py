"""Units of emissions: which substance is weighed, and CO2-equivalents."""

import functools
import re
import unicodedata
from typing import Any, NamedTuple

import globalwarmingpotentials

from earthsys._names.gases import GASES, Gas, gas_named
from earthsys._names.new_gases import without_new_gas
from earthsys._names.spelling import fold
from earthsys._names.units import conversion_factor, is_amount_of, plain_unit
from earthsys.errors import UnitError, unknown_name

_SCALES = {"thousand": "k", "kilo": "k", "million": "M", "mega": "M", "billion": "G", "giga": "G"}
_TONNES = re.compile(
    rf"(?i)\b(?:({'|'.join(_SCALES)})s?\s*)?"
    r"(?:(?:metric )?tonnes?|metric tons?|(?<=[aoAO])tons?|(?<=[nd] )t\b)"
)
_ABBREVIATIONS: list[tuple[str, Any]] = [
    (r"(?i)^(?:1[ ,]?000|10\^3|ths)[ _](?=t|metric)", "thousand "),
    (r"(?i)^(?:10\^6|mio\.?|mn)[ _](?=t|metric)", "million "),
    (r"(?i)^(?:10\^9|bn)[ _](?=t|metric)", "billion "),
    (r"^MMT ?", "Mt "),
    (r"^([kMG]) ?ton(?:ne)?s?\b", r"\1t"),
    (r"(?i)^(kilo|mega|giga|tera|peta)gram(?:me)?s?\b", lambda match: f"{match[1].lower()}gram"),
]
_PREFIXES = {"": "", "k": "kilo", "M": "mega", "G": "giga", "T": "tera", "P": "peta"}
# Pint takes over a second to load, so plain masses are converted without it.
GRAMS: dict[str, int] = {
    unit: 10 ** (3 * step + more)
    for step, (symbol, prefix) in enumerate(_PREFIXES.items())
    for unit, more in ((f"{symbol}g", 0), (f"{prefix}gram", 0), (f"{symbol}t", 6))
}
_MASS = r"(?:(?:kilo|mega|giga|tera|peta)?gram|[kKMGTP]?(?:t|T|g))"
_PER_YEAR = r"(?i:\s*(?:/|per)\s*(?:yr|year|annum|y|a)|[\s.*]+(?:yr|year|y|a)\s*\^?\s*[-\u2212]1)"
_EQUIVALENT = r"(?i:[-_ ]?(?:equivalents?|equiv\.?|eq\.?|e))"
_WHAT = rf"(?P<substance>[A-Za-z][\w\- ]*?)(?P<equivalent>{_EQUIVALENT})?"
_FORMS = [
    re.compile(rf"(?P<mass>{_MASS})(?:[\s*_]*(?:of )?{_WHAT})??(?:{_PER_YEAR})?"),
    re.compile(rf"{_WHAT}\s*\*\s*(?P<mass>{_MASS})(?:{_PER_YEAR})?"),
    re.compile(rf"(?P<mass>{_MASS})(?:{_PER_YEAR})\s+{_WHAT}"),
]
# Gases that are weighed whole or by one element: the mass of the element, and of the whole.
_BY_ELEMENT = {
    "co2": ("C", 12, 44),
    "n2o": ("N", 28, 44),
    "so2": ("S", 32, 64),
    "nox": ("N", 14, 46),
    "nh3": ("N", 14, 17),
}
_ELEMENTS = {"c": "C", "carbon": "C", "n": "N", "nitrogen": "N", "s": "S"}
_ELEMENTS |= {"sulfur": "S", "sulphur": "S"}


class Mass(NamedTuple):
    """A unit such as `kt N2O-N/yr`, taken apart. A bare mass has no gas and no element."""

    mass: str
    gas: Gas | None = None
    element: str | None = None
    is_equivalent: bool = False

    @property
    def is_bare(self) -> bool:
        return not (self.gas or self.element)

    @property
    def implied_gas(self) -> Gas | None:
        """The gas that the unit alone shows. Nitrogen and CO2-equivalents show none."""
        if self.is_equivalent:
            return None
        return self.gas or {"C": GASES["co2"], "S": GASES["so2"]}.get(self.element or "")


@functools.lru_cache(maxsize=1 << 14)
def mass_in(unit: str) -> Mass | None:
    """The parts of a mass, or of a mass each year; None for any other unit."""
    text = " ".join(plain_unit(unicodedata.normalize("NFKC", unit)).split())
    for pattern, replacement in _ABBREVIATIONS:
        text = re.sub(pattern, replacement, text)
    text = _TONNES.sub(lambda match: _SCALES.get((match[1] or "").lower(), "") + "t ", text).strip()
    text = re.sub(rf"(?i)\b({'|'.join(_SCALES)})t\b", lambda m: _SCALES[m[1].lower()] + "t", text)
    for form in _FORMS:
        if not (match := form.fullmatch(text)):
            continue
        mass = re.sub("^K", "k", re.sub("T$", "t", match["mass"]))
        whole = (match["substance"] or "") + (match["equivalent"] or "")
        if not whole:
            return Mass(mass)
        # "HFC4310mee" and "methane" end as "CO2e" does.
        for name, is_equivalent in ((whole, False), (match["substance"], True)):
            if substance := _substance(fold(name)):
                return Mass(mass, *substance, is_equivalent)
    return None


def is_amount(unit: str) -> bool:
    """Whether this is a mass with no time in it, as `Mt CO2` is and `Mt CO2/yr` is not."""
    text = plain_unit(unicodedata.normalize("NFKC", unit))
    return bool(mass_in(unit)) and not re.search(rf"{_PER_YEAR}\b", text)


def _substance(name: str) -> tuple[Gas | None, str | None] | None:
    if name in _ELEMENTS:
        return None, _ELEMENTS[name]
    if gas := gas_named("nox" if name == "no2" else name):
        return gas, None
    gas = gas_named(name[:-1])
    if gas and gas.key in _BY_ELEMENT and name[-1] == _BY_ELEMENT[gas.key][0].lower():
        return gas, _BY_ELEMENT[gas.key][0]
    return None


def is_ambiguous(gas: Gas, unit: str) -> bool:
    """Whether this is a bare mass of a gas that is often weighed as one of its elements."""
    mass = mass_in(unit)
    return bool(mass and mass.is_bare and gas.key in _BY_ELEMENT)


def is_equivalent(gas: Gas, unit: str) -> bool:
    """Whether this weighs another gas as the CO2 that would warm as much."""
    mass = mass_in(unit)
    if not mass or gas.key == "co2":
        return False
    return mass.gas == GASES["co2"] or (mass.is_equivalent and mass.element == "C")


def emissions_factor(gas: Gas, unit: str, gwp: float | None = None) -> float:
    """The number that turns emissions in `unit` into the gas's standard unit.

    The amount emitted in a year is that year's mean rate, so `/yr` may be left out.
    """
    if unit == gas.emissions_unit:
        return 1.0
    bare, weighed = without_new_gas(unit)
    mass = mass_in(bare if list(map(fold, weighed)) == [gas.key] else unit)
    if mass is None:
        rate = f"{unit}/yr" if is_amount_of(unit, gas.emissions_unit) else unit
        return conversion_factor(rate, gas.emissions_unit)
    factor = GRAMS[mass.mass] / GRAMS[gas.mass]
    element, part, whole = _BY_ELEMENT.get(gas.key, (None, 1, 1))
    from_whole = part / whole if gas.weighed_as == element else 1.0
    if is_equivalent(gas, unit):
        if gwp is None:
            raise UnitError(
                f"{unit!r} is a CO2-equivalent, which hides the mass of the gas; "
                "give the mass of the gas itself"
            )
        return factor * (44 / 12 if mass.element else 1) / gwp * from_whole
    if is_ambiguous(gas, unit):
        raise UnitError(
            f"{unit!r} may weigh {gas.label} or its {element}: the unit must name the substance, "
            f"as '{mass.mass} {gas.label}/yr' and '{mass.mass} {element}/yr' do"
        )
    if mass.element == "C" and gas.key in ("bc", "oc"):
        return factor
    if mass.gas not in (None, gas) or mass.element not in (None, element):
        raise UnitError(f"{unit!r} is no measure of {gas.label}, as {gas.emissions_unit!r} is")
    if mass.element:
        return factor if gas.weighed_as == element else factor * whole / part
    return factor * from_whole


def gwp_table(name: str) -> dict[str, float]:
    """Global warming potentials by gas, from a report such as `AR6` or `AR5GWP100`."""
    tables = {fold(k): table for k, table in globalwarmingpotentials.data.items() if "GWP" in k}
    table = tables.get(fold(name)) or tables.get(fold(name) + "gwp100")
    if table is None:
        known = [k.removesuffix("GWP100") for k in globalwarmingpotentials.data if "GWP" in k]
        raise unknown_name("set of GWPs", name, known, "Or give numbers, as ch4=28.")
    return {"co2": 1.0} | {fold(gas): float(value) for gas, value in table.items()}
