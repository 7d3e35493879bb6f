"""The sources of emissions, as databases name and nest them."""

import re

from earthsys._names.qualifiers import clause
from earthsys._names.spelling import fold, words

FOSSIL, LAND_USE = "fossil", "land_use"
UNDIVIDED = ""

EXCLUDING_LAND_USE = "excluding_land_use"

# Databases name the same sectors differently, and list some beside the total that holds them.
_SPELLINGS = {
    UNDIVIDED: "anthropogenic totxmemo",
    EXCLUDING_LAND_USE: "totx4memo",
    FOSSIL: "fossil ffi ff fossilfuel fossilfuels fossilindustrial fossilfuelsindustry "
    "fossilfuelindustry magiccfossilindustrial energyindustrialprocesses "
    "fossilexcludingcarbonation fossilfuelscementproduction",
    f"{FOSSIL}|energy": "energy",
    f"{FOSSIL}|industrial_processes": "industrialprocesses ippu industrialprocessesproductuse",
    f"{FOSSIL}|coal": "coal solidfuel solidfuels solidfuelconsumption",
    f"{FOSSIL}|oil": "oil liquidfuel liquidfuels liquidfuelconsumption",
    f"{FOSSIL}|gas": "gas naturalgas gasfuel gasfuelconsumption gaseousfuels "
    "gaseousfuelconsumption",
    f"{FOSSIL}|cement": "cement cementproduction",
    f"{FOSSIL}|flaring": "flaring gasflaring",
    f"{FOSSIL}|other": "otherindustry",
    LAND_USE: "afolu magiccafolu land landuse landusechange luc eluc lulucf lucf "
    "landusechangeforestry agriculturelanduse landuselandusechangeforestry "
    "landuselandusechangeforestrylulucf agricultureforestryotherlanduse",
}
_SOURCES = {name: source for source, names in _SPELLINGS.items() for name in names.split()}

_WHOLE = {"total", "totals", "all", "net", "sum", "overall"}
_EMPTY = {"and", "of", "national", "grand", "sectors", "sources", "categories", "fuels"}
_EMPTY |= {"emissions", "ghg", "co2"}

_USES = "transport|road|aviation|shipping|building|residential|commercial|household"
_COMBUSTION = "electricity|heat|fugitive|manufacturing|combustion|energy.industries"
BRANCHES = {
    "transport(ation)?": ("road", "rail|aviation|shipping|navigation"),
    "buildings?": ("residential|commercial", "services"),
    "(ipcc_)?agriculture": ("enteric|manure", "livestock|rice|soils|fertili[sz]er|crop.residue"),
    "waste": ("landfill|solid.waste|incineration", "wastewater|waste.water"),
    "industrial_processes": ("mineral|chemical|metal", "cement"),
    "energy": (_COMBUSTION, f"{_USES}|power|^(coal|oil|gas|flaring)$"),
    FOSSIL: (f"{_COMBUSTION}|{_USES}|power|^industry$", "^$"),
    LAND_USE: ("^$", "forest|cropland|grassland|wetland|peat"),
}
"""Patterns of a sector's name, of the branches that only its widest sense has, and of its others.

Energy beside electricity is all burning of fuel, and holds transport. Beside transport alone, it
may be power stations only. Inner sectors come first.
"""
FUELS = "coal|oil|gas"
USES = f"{_USES}|electricity|power|^industry$"


def known_source(label: str) -> str | None:
    """The path for a usual name, such as `FFI` or `Land-use change`; None for any other."""
    if (path := _spelt(label)) is not None:
        return path
    head, is_with, rest = clause(label)
    named = [word for word in head.split() if word not in _WHOLE | _EMPTY]
    if rest:
        is_land = _spelt(re.sub(r"^(net|emissions)( from)? ", "", rest)) == LAND_USE
        return None if named or not is_land else UNDIVIDED if is_with else EXCLUDING_LAND_USE
    if _WHOLE.isdisjoint(head.split()):
        return None
    return _spelt(re.sub(r"\b(total|net|emissions)\b", "", head)) if named else UNDIVIDED


def _spelt(label: str) -> str | None:
    return _SOURCES.get("".join(word for word in words(label) if word != "and"))


def is_known(path: str) -> bool:
    return path in _SPELLINGS


def source_named(label: str) -> str:
    """The path for any label. Levels are divided by `|`."""
    top, *rest = (part for part in label.split("|"))
    known = known_source(top)
    path = [_name(top) if known is None else known]
    path += [_name(part) for part in rest if fold(part) != "total"]
    return "|".join(filter(None, path))


def _name(label: str) -> str:
    return "_".join(label.casefold().split())
