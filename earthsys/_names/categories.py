"""The IPCC's and the UNFCCC's codes for categories of emissions, such as 1.A.3.b."""

import functools
import re
import warnings
from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

from earthsys._names.sectors import EXCLUDING_LAND_USE, FOSSIL, LAND_USE, known_source, source_named
from earthsys._names.spelling import fold

BUNKERS = "bunkers"
_CODED = re.compile(r"(?:CRF|IPCC?) ?(?=\d)|(?=\d\d?[. ]|\d[A-Z]|\d$|M\.)")
_CODE = re.compile(
    r"((?:\d|M(?=\.))(?:[A-Za-z\d]|\.(?=\w)|_(?=(?:no)?RES))*)[.:)]?(?:[\s_-]+(.*))?"
)
_SCHEMES = ("CRF2013", "IPCC2006_PRIMAP", "IPCC1996")
_PRIMAP = {"1": "energy", "2": "industrial_processes", "MAG": "agriculture"}
_PRIMAP |= {"3": "agriculture", "4": "waste", "5": "other"}
_SPECIAL = {"0": "", "M.0.EL": EXCLUDING_LAND_USE, "M.LULUCF": LAND_USE, "M.AG": "agriculture"}


class _Coded(NamedTuple):
    levels: tuple[str, ...]
    title: str


def primap_source(code: str, gas: str, *, with_land_use: bool) -> str | None:
    """The path for a category as PRIMAP-hist codes them, such as `IPC1B2` or `M.0.EL`.

    Its national total leaves out land use. For CO2, that is what others call fossil.
    """
    code = re.sub(r"^IPC|\.", "", code.strip().upper())
    inventory = [FOSSIL] if gas == "co2" else [EXCLUDING_LAND_USE] if with_land_use else []
    special = {"0": [], "MLULUCF": [LAND_USE], "M0EL": inventory}
    special["MAGELV"] = [*inventory, "agriculture", "excluding_livestock"]
    if code in special:
        return "|".join(special[code])
    match = re.fullmatch(r"(MAG|[1-5])([A-Z]?)(\d*)", code)
    if not match or code == "3":  # the IPCC's 3 is agriculture and land use together
        return None
    top, letter, number = match.groups()
    levels = [(top + letter).lower()] * bool(letter) + [code.lower()] * bool(number)
    return "|".join([*inventory, _PRIMAP[top], *levels])


@functools.lru_cache(maxsize=1 << 14)
def is_category(label: str) -> bool:
    """Whether this starts with a code that has a letter in it, as `1.A` does."""
    coded = _coded(label)
    return bool(coded and any(level.isalpha() for level in coded.levels[1:]))


def category_paths(labels: Collection[str]) -> dict[str, str | None]:
    """The path of each label that has a code. A memo item, which no total holds, has None."""
    coded = {label: found for label in labels if (found := _coded(label))}
    scheme = _scheme(coded.values()) if any(map(is_category, coded)) else None
    titles = {found.levels: found.title for found in coded.values()}
    uses = Counter(found.levels for found in coded.values())
    paths: dict[str, str | None] = {}
    outline: dict[tuple[str, ...], str] = {}
    for label, (levels, title) in sorted(coded.items(), key=lambda item: item[1]):
        if scheme is not None:
            is_restated = levels == ("1", "AA") and ("1", "A") in titles  # by the sectoral approach
            path = None if is_restated else _path_in(scheme, levels)
            paths[label] = f"{path}|{fold(title)}" if path and uses[levels] > 1 else path
        elif len(levels) == 1 and known_source(title):
            paths[label] = outline[levels] = source_named(title)
        else:  # the user's own numbering, where 1 holds 1.1
            above = [outline[levels[:n]] for n in range(len(levels)) if levels[:n] in outline]
            paths[label] = outline[levels] = "|".join([*above[-1:], source_named(label)])
    return paths


def _coded(label: str) -> _Coded | None:
    start = _CODED.match(label)
    match = start and _CODE.fullmatch(label, start.end())
    if not match or "|" in label:
        return None
    levels = re.findall(r"\d+|[A-Za-z]+", match[1].upper())
    if len(levels) > 3 and (joined := re.fullmatch("([A-H])([IV]+)", levels[3])):  # as in 1A3bii
        levels[3:4] = joined.groups()
    return _Coded(tuple(levels), match[2] or "")


def _scheme(coded: Collection[_Coded]) -> dict[tuple[str, ...], Any] | None:
    """The set of categories that fits best: land use is 4 in one, and 3.B or 5 in the others."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the names that it calls in pyparsing
        import climate_categories  # which takes two seconds

    def fit(scheme: dict[tuple[str, ...], Any]) -> tuple[int, int]:
        known = [(title, scheme[levels].title) for levels, title in coded if levels in scheme]
        return sum(
            bool(a) and fold(b).removeprefix("total")[:6] == fold(a)[:6] for a, b in known
        ), len(known)

    schemes = [
        {tuple(code.upper().split(".")): x for code, x in climate_categories.cats[name].items()}
        for name in _SCHEMES
    ]
    best = max(schemes, key=fit)
    return best if fit(best)[0] or not any(title for _, title in coded) else None


def _path_in(scheme: dict[tuple[str, ...], Any], levels: tuple[str, ...]) -> str | None:
    code = ".".join(levels)
    if re.match(r"1\.D\.1|M\.BK|M\.MEMO\.INT", code):
        return "|".join([BUNKERS, *levels[2 if levels[1] == "BK" else 3 :]]).lower()
    if re.match(r"1\.D|5\.F|1\.AB|1\.AD|M\.(MEMO|INFO|BIO|MULTIOP)", code):
        return None
    if code == "1.AA":
        return _path_in(scheme, ("1", "A"))
    if code in _SPECIAL:
        return _SPECIAL[code]
    category = scheme.get(levels)
    if len(levels) == 1:
        title = category.title if category else code
        return source_named(title.removeprefix("Total "))
    parents = sorted(x.codes[0] for x in category.parents) if category and levels[0] == "M" else []
    outer = _path_in(scheme, tuple(parents[0].upper().split(".")) if parents else levels[:-1])
    return outer and f"{outer}|{''.join(levels).lower()}"
