"""The sources of emissions, as databases name and nest them."""

import re

from earthsys._names.spelling import fold, words

FOSSIL, LAND_USE = "fossil", "land_use"
UNDIVIDED = ""

# Databases name the same sectors differently, and list some beside the total that holds them.
_SPELLINGS = {
    UNDIVIDED: "total totals all allsectors nationaltotal anthropogenic includinglandusechange "
    "includingluc",
    FOSSIL: "fossil ffi ff fossilfuel fossilfuels fossilindustrial fossilfuelsindustry "
    "fossilfuelindustry magiccfossilindustrial energyindustrialprocesses "
    "fossilexcludingcarbonation",
    f"{FOSSIL}|energy": "energy",
    f"{FOSSIL}|industrial_processes": "industrialprocesses ippu",
    **{f"{FOSSIL}|{fuel}": fuel for fuel in ("coal", "oil", "cement", "flaring")},
    f"{FOSSIL}|gas": "gas naturalgas",
    f"{FOSSIL}|other": "otherindustry",
    LAND_USE: "afolu magiccafolu land landuse landusechange luc eluc lulucf lucf "
    "landusechangeforestry agriculturelanduse",
}
_SOURCES = {name: source for source, names in _SPELLINGS.items() for name in names.split()}

_IPCC_CATEGORIES = {"1": "energy", "2": "industrial_processes", "MAG": "agriculture"}
_IPCC_CATEGORIES |= {"3": "agriculture", "4": "waste", "5": "other"}


def known_source(label: str) -> str | None:
    """The path for a usual name, such as `FFI` or `Land-use change`; None for any other."""
    return _SOURCES.get("".join(word for word in words(label) if word != "and"))


def source_named(label: str) -> str:
    """The path for any label. Levels are divided by `|`."""
    top, *rest = (part for part in label.split("|"))
    known = known_source(top)
    path = [_name(top) if known is None else known]
    path += [_name(part) for part in rest if fold(part) != "total"]
    return "|".join(filter(None, path))


def ipcc_source(code: str, gas: str, *, with_land_use: bool) -> str | None:
    """The path for a category as PRIMAP-hist codes them, such as `IPC1B2` or `M.0.EL`.

    Its national total leaves out land use. For CO2, that is what others call fossil.
    """
    code = re.sub(r"^IPC|\.", "", code.strip().upper())
    inventory = [FOSSIL] if gas == "co2" else ["excluding_land_use"] if with_land_use else []
    special = {"0": [], "MLULUCF": [LAND_USE], "M0EL": inventory}
    special["MAGELV"] = [*inventory, "agriculture", "excluding_livestock"]
    if code in special:
        return "|".join(special[code])
    match = re.fullmatch(r"(MAG|[1-5])([A-Z]?)(\d*)", code)
    if not match or code == "3":  # the IPCC's 3 is agriculture and land use together
        return None
    top, letter, number = match.groups()
    levels = [(top + letter).lower()] * bool(letter) + [code.lower()] * bool(number)
    return "|".join([*inventory, _IPCC_CATEGORIES[top], *levels])


def _name(label: str) -> str:
    return "_".join(label.casefold().split())
