"""Reads what a heading or a variable's name says: the gas, its kind, the source and the emitter."""

import functools
import itertools
import re
import unicodedata
from typing import NamedTuple

from earthsys._names import places
from earthsys._names.gases import GASES, Gas, gas_named
from earthsys._names.sectors import known_source, source_named
from earthsys._names.spelling import fold, words

_KINDS = {
    word: kind
    for kind, spellings in {
        "emissions": "emissions emission emis atmosphericemissions",
        "concentrations": "concentrations concentration conc atmosphericconcentrations",
        "forcing": "forcing rf erf radiativeforcing effectiveradiativeforcing",
    }.items()
    for word in spellings.split()
}
_FILLERS = "annual yearly from of in the and by value values mean average net atmospheric "
_FILLERS += "radiative effective amount"
_FAMILIES = {"fgases", "montrealgases", "hfc", "pfc", "cfc", "hcfc", "halon"}
# Baskets of gases. Two are usually run as so much of one of their members.
BASKETS = {"hfc": "hfc134a", "hfcs": "hfc134a", "pfc": "cf4", "pfcs": "cf4"}
BASKETS |= dict.fromkeys(("fgases", "kyotoghg", "kyotogases", "ghg", "ghgs", "greenhousegas"), "")
BASKETS |= dict.fromkeys(("fgas", "allghg", "allgases", "greenhousegases", "aggregateghgs"), "")
BASKETS |= {"hydrofluorocarbons": "hfc134a", "perfluorocarbons": "cf4"}
_EQUIVALENTS = re.compile(r"(co2|carbon dioxide)[-_ ]?(equivalents?|equiv|eq|e)\b")
_GWP = re.compile(
    r"(?i)(?P<report>SAR|TAR|AR\d)(?:[-_ ]?(?P<feedback>CCF)?GWP(?P<years>\d*)|(?<=\(...)(?=\)))"
    r"|GWP[-_ ]?(?P<horizon>\d*)[-_ ]?(?P<of>SAR|TAR|AR\d)"
)
_RATIO = re.compile(r"\S[ _][Pp]er[ _]\S")  # as in `co2_per_carbon`, where `per` is not Peru
_NOT_STAGES = {"cumulative", "price", "avoided", "gross", "net", "reduction", "change", "share"}
_FORCING_TERMS = {
    spelling: term
    for term, spellings in {
        "total": "total totalinclvolcanic",
        "anthropogenic": "anthropogenic anthro totalanthro totalanthropogenic",
        "natural": "natural",
        "solar": "solar sun",
        "volcanic": "volcanic volcanoes volcano",
        "aerosol": "aerosol aerosols",
        "aerosol_radiation": "aerosolradiation aerosolradiationinteractions "
        "aerosolsradiationinteractions totaerdir",
        "aerosol_cloud": "aerosolcloud aerosolcloudinteractions aerosolscloudinteractions cloudtot",
        "ozone": "ozone o3",
        "tropospheric_ozone": "troposphericozone tropoz",
        "stratospheric_ozone": "stratosphericozone stratoz",
        "stratospheric_water": "stratosphericwater stratosphericwatervapour h2ostratospheric "
        "ch4oxidationstratospherich2o ch4oxstrath2o",
        "land_albedo": "landalbedo landuse albedo albedochange",
        "contrails": "contrails contrailscontrailinducedcirrus",
        "black_carbon_on_snow": "blackcarbononsnow bconsnow bcsnow",
        "halogen": "halogen halogens otherwmghgs",
    }.items()
    for spelling in spellings.split()
}


class Label(NamedTuple):
    """Whatever a label does not say is None or empty; `value` says nothing at all.

    `term` is what it would be as a forcing, as `land use` may be. `basket` is a family of gases.
    """

    gas: Gas | None = None
    kind: str | None = None
    source: str | None = None
    emitter: str = ""
    term: str = ""
    basket: str = ""
    is_equivalent: bool = False
    is_only_forcing: bool = False


def gwp_named_in(text: str) -> str:
    match = _GWP.search(text)
    if not match:
        return ""
    report, years = match["report"] or match["of"], match["years"] or match["horizon"]
    return f"{report}{match['feedback'] or ''}GWP{years or 100}"


def gases_in(label: str) -> frozenset[str]:
    """The gases and baskets that a label names anywhere."""
    named = words(_EQUIVALENTS.sub(" ", unicodedata.normalize("NFKC", label).casefold()))
    names = [*named, "".join(named), *map("".join, itertools.pairwise(named))]
    gases = (gas.key for name in names if name != "carbon" and (gas := gas_named(name)))
    return frozenset([*gases, *(name for name in names if name in BASKETS)])


def split_prefix(variable: str) -> tuple[str, str]:
    """`AR6|Infilled|Emissions|CO2` is the variable `Emissions|CO2`, at some stage of its making."""
    levels = variable.split("|")
    start = next((n for n, level in enumerate(levels[:-1]) if fold(level) in _KINDS), 0)
    prefix = "|".join(levels[:start])
    if _NOT_STAGES.intersection(words(prefix)) or gases_in(prefix):
        return "", variable
    return prefix, "|".join(levels[start:])


def without_gwp(text: str) -> str:
    return re.sub(r"\(\s*\)", "", _GWP.sub("", text)).strip()


@functools.lru_cache(maxsize=1 << 14)
def parse(label: str) -> Label | None:
    """`Emissions|CO2|AFOLU`, `Annual methane emissions`, `Coal` or `USA`; None if it is unknown."""
    is_weighted, label = bool(gwp_named_in(label)), without_gwp(label)
    if "|" in label:
        return _parse_path(label.split("|"))
    if _RATIO.search(label):
        return None
    if _is_place(label) and not gas_named(label):
        return Label(emitter=label, term="total" * (fold(label) == "total"))
    spaced = re.sub(r"(?<=[a-z])(?=CO2|CH4|N2O)", " ", unicodedata.normalize("NFKC", label))
    text, equivalents = _EQUIVALENTS.subn(" ", spaced.casefold())
    kinds = [_KINDS[word] for word in words(text) if word in _KINDS]
    rest = [word for word in words(text) if word not in _KINDS and word not in _FILLERS.split()]
    found = Label(kind=kinds[0] if kinds else None, is_equivalent=is_weighted or bool(equivalents))
    term = _FORCING_TERMS.get("".join(rest), "")
    if qualified := _with_gas(found, rest) or _qualified(found, rest):
        return qualified._replace(term=term)
    return found._replace(term=term, is_only_forcing=True) if term else None


def _is_place(label: str) -> bool:
    """Two letters are too few to be sure of: `CO` is no more Colombia than `ID` is Indonesia."""
    if len(fold(label)) < 3 and label not in ("EU", "UK", "US"):
        return False
    is_code = len(fold(label)) == 3 and not label.isupper() and not places.is_world(label)
    is_named = places.country_code(label) or places.members(label) is not None
    return not is_code and bool(is_named or places.is_world(label) or places.is_bunkers(label))


def _with_gas(found: Label, rest: list[str]) -> Label | None:
    for length in range(min(len(rest), 4), 0, -1):
        for start in range(len(rest) - length + 1):
            name, others = (
                "".join(rest[start : start + length]),
                rest[:start] + rest[start + length :],
            )
            gas = gas_named(name)
            # A gas may be named twice, as in `methane (CH4)`.
            others = [word for word in others if not _is_same(word, name)]
            if name in BASKETS:
                return _qualified(found._replace(gas=GASES.get(BASKETS[name]), basket=name), others)
            if gas:
                return _qualified(found._replace(gas=gas), others)
    return None


def _is_same(word: str, name: str) -> bool:
    if name in BASKETS:
        return BASKETS.get(word) == BASKETS[name]
    return gas_named(word) == gas_named(name)


def _qualified(found: Label, rest: list[str]) -> Label | None:
    """The words beside a gas may name a source, a place or both."""
    if not rest:
        return found
    for cut in range(len(rest), -1, -1):
        for place, source in (
            (rest[cut:], rest[:cut]),
            (rest[: len(rest) - cut], rest[len(rest) - cut :]),
        ):
            path = known_source(" ".join(source)) if source else None
            emitter = (
                " ".join(place).upper() if len("".join(place)) < 4 else " ".join(place).title()
            )
            if (path is not None or not source) and (not place or _is_place(emitter)):
                return found._replace(source=path, emitter=emitter)
    return None


def _parse_path(levels: list[str]) -> Label | None:
    kind, path = _KINDS.get(fold(levels[0])), levels[1:]
    if kind == "forcing":
        last = parse(path[-1])
        return last._replace(kind=kind) if last and (last.gas or last.term) else None
    while len(path) > 1 and fold(path[0]) in _FAMILIES:
        path = path[1:]
    found = parse(path[0]) if kind else None
    if found is None or not (found.gas or found.basket) or (path[1:] and kind != "emissions"):
        return None
    if {"cumulative", "capita", "intensity", "share"} & set(words(" ".join(path))):
        return None
    return found._replace(kind=kind, source=source_named("|".join(path[1:])) if path[1:] else None)
