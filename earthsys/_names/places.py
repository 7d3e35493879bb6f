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
_BUNKERS = re.compile(r".*bunker.*|(international|intl?)(aviation|shipping|transport|navigation)")
_LITTLE_WORDS = {"the", "of", "and", "country", "islands", "island"}
_TITLES = r"(?i)\b(rep|republic|islamic|arab|kingdom|rb|fyr|pdr|sar,? china|fed\. sts)\b"
_TITLES += r"|\((incl|excl|formerly|mainland)[^()]*\)|special admini?strative region of china"
# Spellings in emissions data that the libraries lack, or have in only some of their releases.
_OTHER_SPELLINGS = {
    "BES": ["Bonaire, Saint Eustatius and Saba"],
    "CHN": ["People's Republic of China", "Mainland China"],
    "CIV": ["Ivory Coast"],
    "COD": ["DR Congo", "DRC", "Congo, Dem. Rep.", "Zaire"],
    "COG": ["Republic of the Congo"],
    "CPV": ["Cape Verde"],
    "CZE": ["Czech Republic"],
    "FRO": ["Faeroe Islands"],
    "GBR": ["UK", "Great Britain"],
    "GRC": ["EL"],
    "KGZ": ["Kyrgyz Republic"],
    "KOR": ["Korea, Rep."],
    "LAO": ["Lao PDR"],
    "LBY": ["Libyan Arab Jamahiriya", "Libyan Arab Jamahiriyah"],
    "MAC": ["Macau"],
    "MKD": ["Macedonia"],
    "MMR": ["Burma"],
    "NRU": ["Nauru", "Naoero"],
    "PRK": ["Korea, Dem. People's Rep."],
    "PSE": ["Occupied Palestinian Territory", "Palestine", "West Bank and Gaza"],
    "SGS": ["S. Georgia & S. Sandwich Islands"],
    "SVK": ["Slovak Republic"],
    "SWZ": ["Swaziland"],
    "TLS": ["East Timor", "Timor"],
    "TUR": ["Turkey", "Turkiye"],
    "TWN": ["Chinese Taipei", "Republic of China"],
    "USA": ["United States"],
    "VAT": ["Vatican"],
    "VIR": ["United States Virgin Islands"],
    "XKX": ["Kosovo", "KSV", "OWID_KOS", "srb (kosovo)"],
    "ANT": ["Netherlands Antilles", "ANT"],
}
_BALTIC, _BALTIC_ANNEXED = ("EST", "LVA", "LTU"), 1940
_FORMER_STATES = {
    r"(former)?(ussr|sovietunion)": "ARM AZE BLR EST GEO KAZ KGZ LTU LVA MDA RUS TJK TKM UKR UZB",
    r"(former)?czechoslovakia": "CZE SVK",
    r"(former)?yugoslav(ia|iaformer.*|sfr)": "BIH HRV MKD MNE SRB SVN XKX",
    r"serbia(and)?montenegro|yugoslaviamontenegroserbia": "MNE SRB XKX",
}
# Each word of a region's name, and the widest groups that it may reach into.
_REGIONS = {
    "europe|european|euro|baltics?|nordics?|scandinavia": "europe TUR CYP",
    "asia|asian|asean|middle east|arab|gulf": "asia",
    "africa|african|middle east|arab": "africa",
    "pacific|oceania": "oceania asia",
    "(latin|south|central) america|caribbean": "latinamerica",
    "(?<!latin )(?<!south )(?<!central )americas?": "americas",
    "eurasia|cis": "europe asia",
}
_CLASSES = r"\b(countries|nations|economies|members|income|states|parties|world|oecd|annex)\b"


def is_world(label: str) -> bool:
    return fold(label) in _WORLD.split()


def is_bunkers(label: str) -> bool:
    """Whether this names international shipping or aviation, which no country holds."""
    return bool(_BUNKERS.fullmatch(fold(label)))


def is_one_mode(bunkers: str) -> bool:
    """Whether these bunkers are of ships alone, or of aircraft alone."""
    return len(re.findall("aviation|shipping|navigation|marine", fold(bunkers))) == 1


@functools.lru_cache(maxsize=1 << 16)
def country_code(label: str) -> str | None:
    """The ISO alpha-3 code for a country's name or code, in any usual spelling."""
    if code := _codes().get(_spelling(label)):
        return code
    for bare in (re.sub(r"\([^()]*\)", _kept, label), re.sub(_TITLES, "", label)):
        if bare != label and len(fold(bare)) > 3 and (code := _codes().get(_spelling(bare))):
            return code
    return None


def _kept(aside: re.Match[str]) -> str:
    return "" if re.fullmatch(_TITLES, aside[0]) else aside[0]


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


@functools.lru_cache(maxsize=1 << 16)
def successors(label: str) -> dict[str, int]:
    """The countries of a former state, or of `France and Monaco`, and the year that each joined."""
    for pattern, codes in _FORMER_STATES.items():
        if re.fullmatch(pattern, fold(label)):
            return {code: _BALTIC_ANNEXED * (code in _BALTIC) for code in codes.split()}
    names = [name for name in re.split(r",|&|\+|(?i:\band\b)", label) if name.strip()]
    found = [country_code(name) if len(fold(name)) > 3 else None for name in names]
    is_list = len(found) > 1 and all(found) and not country_code(label)
    return dict.fromkeys(filter(None, found), 0) if is_list else {}


def reach(label: str) -> frozenset[str]:
    """The countries that a name such as `East Asia & Pacific` may hold; none if it is no region."""
    text = " ".join(words(label))
    names = [
        x for key, xs in _REGIONS.items() if re.search(rf"\b({key})\b", text) for x in xs.split()
    ]
    if not names and (re.search(_CLASSES, text) or members(label) is not None):
        return frozenset(_codes().values())
    return frozenset().union(*(_groups().get(name, [name]) for name in names))


def past_members(group: str, last_year: int) -> frozenset[str]:
    """Those that a group may have held in a table that ends in this year, though they have left."""
    return frozenset(
        ["GBR"] if _group_spelling(group) in ("eu", "euu") and last_year < 2020 else []
    )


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
    name = re.sub(r"(countries|members)(from2020|20132020)?$", "", fold(label))
    return name.replace("europeanunion", "eu")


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
        "eu eu27 euu eu27bx eu272020": eu,
        "eu28 eu27uk euconvention": eu | {"GBR"},
        "annexi annex1": annex,
        "nonannexi nonannex1 nonannex": world - annex,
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
        "developed developing smallstates othersmallstates": (),
    }
    return {name: _countries(codes) for names, codes in known.items() for name in names.split()}
