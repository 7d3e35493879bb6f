"""Countries under their many spellings, and the groups that they form."""

import functools
import re
from collections.abc import Iterable

import countrygroups
import iso3166
import shortcountrynames

from earthsys._names.spelling import fold, words

UNATTRIBUTED = "unattributed"
"""The emitter of whatever a total holds beyond its named emitters."""

_WORLD = "world global globe earth total totals sum all wld owidwrl"
_WORLD += " worldtotal globaltotal grandtotal totalworld allcountries allregions"
_BUNKERS = re.compile(r".*bunker.*|(international|intl)(aviation|shipping|transport|navigation)")
_LITTLE_WORDS = {"the", "of", "and", "country", "islands", "island"}
# Spellings in emissions data that the libraries lack, or have in only some of their releases.
_OTHER_SPELLINGS = {
    "BES": ["Bonaire, Saint Eustatius and Saba"],
    "CHN": ["People's Republic of China", "Mainland China"],
    "CIV": ["Ivory Coast"],
    "COD": ["DR Congo", "DRC"],
    "COG": ["Republic of the Congo"],
    "CPV": ["Cape Verde"],
    "CZE": ["Czech Republic"],
    "FRO": ["Faeroe Islands"],
    "GBR": ["UK", "Great Britain"],
    "MAC": ["Macau"],
    "MKD": ["Macedonia"],
    "MMR": ["Burma"],
    "NRU": ["Nauru", "Naoero"],
    "PSE": ["Occupied Palestinian Territory", "Palestine"],
    "SGS": ["S. Georgia & S. Sandwich Islands"],
    "SWZ": ["Swaziland"],
    "TLS": ["East Timor", "Timor"],
    "TUR": ["Turkey", "Turkiye"],
    "USA": ["United States"],
    "VAT": ["Vatican"],
    "VIR": ["United States Virgin Islands"],
    "XKX": ["Kosovo", "OWID_KOS", "srb (kosovo)"],
    "ANT": ["Netherlands Antilles", "ANT"],
}


def is_world(label: str) -> bool:
    return fold(label) in _WORLD.split()


def is_bunkers(label: str) -> bool:
    """Whether this names international shipping or aviation, which no country holds."""
    return bool(_BUNKERS.fullmatch(fold(label)))


@functools.lru_cache(maxsize=1 << 16)
def country_code(label: str) -> str | None:
    """The ISO alpha-3 code for a country's name or code, in any usual spelling."""
    return _codes().get(_spelling(label))


@functools.lru_cache(maxsize=1 << 16)
def identity(label: str) -> str:
    """What two spellings of one emitter share. Other labels may differ only in case and spaces."""
    return country_code(label) or " ".join(label.casefold().split())


@functools.lru_cache(maxsize=1 << 12)
def members(group: str) -> frozenset[str] | None:
    """The ISO codes in a group such as `EU27` or `Asia (excl. China)`, or None if it is no group.

    The set is empty for a group whose members earthsys does not know, such as an income class.
    """
    groups = _groups()
    if in_sres := _sres().get(group):  # its ASIA leaves out Japan and the Middle East
        return in_sres
    if (name := _group_spelling(group)) in groups:
        return groups[name]
    match = re.fullmatch(r"(.+?)\s*(?:\(|\b(?=(?i:excl)))(?i:excl\w*\.?\s*([^()]+))?.*", group)
    whole = groups.get(_group_spelling(match[1])) if match else None
    if whole is None or match is None or not match[2]:
        return whole
    for name in re.split(r",|&|\band\b", match[2]):
        whole -= members(name.strip()) or {country_code(name)}
    return whole


def grouping(name: str) -> dict[str, str] | None:
    """The group of every country, in one of the `GROUPINGS`."""
    key = next((key for key in GROUPINGS if fold(key) == fold(name)), None)
    if key is None:
        return None
    *named, rest = GROUPINGS[key]
    groups = dict.fromkeys(_codes().values(), rest)
    for group in named:
        groups.update(dict.fromkeys(members(group) or (), group))
    return groups


GROUPINGS = {
    "annex-i": ("Annex I", "Non-Annex I"),
    "eu": ("EU27", "Rest of the world"),
    "g20": ("G20", "Rest of the world"),
    "ldc": ("LDC", "Rest of the world"),
    "oecd": ("OECD", "Non-OECD"),
    "sres": ("OECD90", "REF", "ASIA", "ALM"),
    "continents": (
        "Africa",
        "Asia",
        "Europe",
        "North America",
        "South America",
        "Oceania",
        "Other",
    ),
}
"""Ways to share out the countries. The last group takes those that the others leave."""


def _spelling(label: str) -> str:
    """Word order is free, so that `Korea, Republic of` is `Republic of Korea`."""
    kept = ("saint" if word == "st" else word for word in words(re.sub(r"\.(?=\w)", "", label)))
    return " ".join(sorted(word for word in kept if word not in _LITTLE_WORDS)) or fold(label)


@functools.cache
def _codes() -> dict[str, str]:
    names = [(name, code) for code, name in shortcountrynames.names.items() if len(code) == 3]
    names = [(name, code) for name, code in names if code != "EUU"]
    names += [(code, code) for _, code in names]
    for country in iso3166.countries:
        spellings = (country.name, country.apolitical_name, country.alpha2, country.alpha3)
        names += [(spelling, country.alpha3) for spelling in spellings]
    names += [(name, code) for code, others in _OTHER_SPELLINGS.items() for name in others]
    return {_spelling(name): code for name, code in names}


def _countries(codes: Iterable[str]) -> frozenset[str]:
    """Lists of parties name the European Union as one of them."""
    found = frozenset(codes)
    return found - {"EUU"} | frozenset(countrygroups.EUROPEAN_UNION) if "EUU" in found else found


@functools.cache
def _sres() -> dict[str, frozenset[str]]:
    """The IPCC's five regions of 2014, but with Cyprus and Malta in the West, as SRES has them."""
    regions, west = countrygroups.AR5, {"CYP", "MLT"}
    sres = {
        "OECD90": frozenset(regions.OECD1990) | west,
        "REF": frozenset(regions.EIT) - west | {"XKX"},
        "ASIA": frozenset(regions.ASIA) | {"HKG", "MAC", "TWN"},
    }
    return sres | {"ALM": frozenset(_codes().values()).difference(*sres.values())}


def _group_spelling(label: str) -> str:
    return fold(label).removesuffix("countries").replace("europeanunion", "eu")


@functools.cache
def _groups() -> dict[str, frozenset[str]]:
    world = frozenset(_codes().values())
    un = countrygroups.UNSTATS_GEOGRAPHICAL_REGIONS
    latin = un.AMERICAS.LATIN_AMERICA_AND_THE_CARIBBEAN
    eu, annex, oecd = map(
        _countries, (countrygroups.EUROPEAN_UNION, countrygroups.ANNEX_ONE, countrygroups.OECD)
    )
    annex_b = annex - {"BLR", "CYP", "MLT", "TUR"}
    known: dict[str, Iterable[str]] = {
        "eu eu27 euu eu27bx": eu,
        "eu28": eu | {"GBR"},
        "annexi annex1": annex,
        "nonannexi nonannex1": world - annex,
        "annexb kpannexb": annex_b,
        "nonannexb nonkpannexb": world - annex_b,
        "oecd": oecd,
        "nonoecd": world - oecd,
        "g7": countrygroups.G7,
        "g20": countrygroups.G20,
        "g77": countrygroups.G77,
        "ldc ldcs leastdeveloped": countrygroups.LDC,
        "aosis": countrygroups.AOSIS,
        "sids": countrygroups.SIDS,
        "brics": countrygroups.BRICS,
        "opec": countrygroups.OPEC,
        "umbrella": countrygroups.UMBRELLA,
        "basic": ("BRA", "ZAF", "IND", "CHN"),
        "africa": un.AFRICA,
        "asia": {*un.ASIA, "TWN"},
        "europe": {*un.EUROPE, "XKX"},
        "oceania": un.OCEANIA,
        "americas": un.AMERICAS,
        "northamerica": set(un.AMERICAS) - set(latin.SOUTH_AMERICA),
        "northernamerica": un.AMERICAS.NORTHERN_AMERICA,
        "southamerica": latin.SOUTH_AMERICA,
        "centralamerica": {*latin.CENTRAL_AMERICA, *latin.CARIBBEAN} - {"MEX"},
        "latinamerica latinamericaandthecaribbean": latin,
        "oecd90 oecd1990": _sres()["OECD90"],
        "ref": _sres()["REF"],
        "alm": _sres()["ALM"],
        "middleeast highincome uppermiddleincome lowermiddleincome middleincome lowincome": (),
        "developed developing": (),
    }
    return {name: _countries(codes) for names, codes in known.items() for name in names.split()}
