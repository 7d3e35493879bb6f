"""Reads the variable and the region that a row's labels stand for."""

import re
import unicodedata
from typing import NamedTuple

from earthsys.vocabulary import FORCING, STANDARDS, is_forcing_term

# Each kind of input, with names that are read as it.
KINDS = {
    "emissions": "`Emissions|CO2` or `co2_emissions`",
    "concentrations": "`Atmospheric Concentrations|CO2` or `co2_concentration`",
    "forcing": "`Radiative Forcing`, `forcing` or `volcanic_forcing`",
}

Path = tuple[str, ...]
"""A place in a hierarchy of sectors or regions. The empty path is the whole."""

_KIND_HEADINGS = {
    "emissions": "emissions",
    "emission": "emissions",
    "atmosphericconcentrations": "concentration",
    "concentrations": "concentration",
    "concentration": "concentration",
}
_FORCING_HEADINGS = {"forcing", "radiativeforcing", "effectiveradiativeforcing"}
_FAMILIES = {"fgases", "montrealgases", "hfc", "pfc", "cfc"}
_GASES = {name.rpartition("_")[0] for name in STANDARDS if name.endswith(("sions", "tration"))}
_GAS_ALIASES = {
    "carbondioxide": "co2",
    "methane": "ch4",
    "nitrousoxide": "n2o",
    "sulfur": "so2",
    "sulphur": "so2",
    "sox": "so2",
}
_FOSSIL, _LAND = ("fossil",), ("land",)
# Databases name the same sectors differently, and list some beside the total that holds them.
_SECTORS: dict[str, Path] = {
    "total": (),
    "fossil": _FOSSIL,
    "ffi": _FOSSIL,
    "energyandindustrialprocesses": _FOSSIL,
    "fossilfuelsandindustry": _FOSSIL,
    "magiccfossilandindustrial": _FOSSIL,
    "energy": (*_FOSSIL, "energy"),
    "industrialprocesses": (*_FOSSIL, "industry"),
    "afolu": _LAND,
    "magiccafolu": _LAND,
    "landuse": _LAND,
}
_WORLD = {"", "world", "global", "globe", "total", "earth"}


class Quantity(NamedTuple):
    variable: str
    sector: Path = ()


def fold(label: object) -> str:
    """A label without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(label)).casefold())


def region_of(label: str) -> Path:
    parts = tuple(fold(part) for part in label.split("|"))
    return parts[1:] if parts[0] in _WORLD else parts


def quantity_of(label: str, unit: str, kind: str | None = None) -> Quantity | None:
    """What `Emissions|CO2|AFOLU`, `CO2` or `co2_emissions` means; None for anything else."""
    heading, *rest = (fold(part) for part in label.split("|"))
    if heading in _FORCING_HEADINGS:
        return None if rest else Quantity(FORCING)
    if rest:
        return _under_heading(_KIND_HEADINGS[heading], rest) if heading in _KIND_HEADINGS else None
    # A bare gas with no unit is of the kind asked for, so that the error is about its unit.
    if quantity := _from_gas(heading, unit or {"concentrations": "ppm"}.get(kind or "", "")):
        return quantity
    return Quantity(label) if re.fullmatch(r"[a-z][a-z0-9_]*", label) else None


def is_of_kind(variable: str, kind: str | None) -> bool:
    if kind == "forcing":
        return variable == FORCING or is_forcing_term(variable)
    return kind is None or variable.endswith(f"_{_KIND_HEADINGS[kind]}")


def _under_heading(suffix: str, path: list[str]) -> Quantity | None:
    while len(path) > 1 and path[0] in _FAMILIES:
        path = path[1:]
    gas, *sector = path
    if not re.fullmatch(r"[a-z][a-z0-9]*", gas) or (sector and suffix != "emissions"):
        return None
    top = _SECTORS.get(sector[0], (sector[0],)) if sector else ()
    return Quantity(f"{_GAS_ALIASES.get(gas, gas)}_{suffix}", (*top, *sector[1:]))


def _from_gas(label: str, unit: str) -> Quantity | None:
    """A gas with its sector or kind, as in `CO2 FFI`. Failing those, the unit tells the kind."""
    for spelling in sorted(_GASES | set(_GAS_ALIASES)):
        if not (label.startswith(spelling) or label.endswith(spelling)):
            continue
        gas, rest = _GAS_ALIASES.get(spelling, spelling), label.replace(spelling, "", 1)
        if rest in _KIND_HEADINGS:
            return Quantity(f"{gas}_{_KIND_HEADINGS[rest]}")
        if rest in _FORCING_HEADINGS or (not rest and fold(unit).startswith("wm")):
            return Quantity(f"{gas}_{FORCING}")
        if not rest and fold(unit).startswith("pp"):
            return Quantity(f"{gas}_concentration")
        if not rest or rest in _SECTORS:
            return Quantity(f"{gas}_emissions", _SECTORS.get(rest, ()))
    return None
