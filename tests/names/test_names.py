"""Gases, countries and the units of emissions."""

import pytest

from earthsys._names import places
from earthsys._names.gas_units import GRAMS, emissions_factor
from earthsys._names.gases import GASES, gas_named
from earthsys._names.units import conversion_factor


@pytest.mark.parametrize(
    ("code", "spellings"),
    [
        ("USA", ["us", "United States", "UNITED STATES OF AMERICA", "U.S.A."]),
        ("KOR", ["South Korea", "Korea, Republic of", "Republic of Korea"]),
        ("CIV", ["Côte d'Ivoire", "Cote d\u2019Ivoire", "Ivory Coast"]),
        ("TUR", ["Turkey", "Türkiye"]),
        ("NRU", ["Nauru", "Naoero"]),
        ("KNA", ["St. Kitts & Nevis", "Saint Kitts and Nevis"]),
        ("COD", ["Democratic Republic of Congo", "Congo, Democratic Republic of the"]),
        ("COG", ["Congo"]),
        ("AND", ["AND", "Andorra"]),
        (None, ["", "LDC", "EU", "Acme", "World"]),
    ],
)
def test_spellings_of_a_country(code, spellings):
    assert {places.country_code(spelling) for spelling in spellings} == {code}


def test_groups():
    sizes = {name: len(places.members(name)) for name in ("EU27", "EU-28", "Annex I", "G20")}
    # Annex I has 43 parties, of which the EU is one; the G20 is 19 countries and the EU's other 24.
    assert sizes == {"EU27": 27, "EU-28": 28, "Annex I": 42, "G20": 43}
    sres = places.grouping("sres")
    regions = [sres[code] for code in ("JPN", "TUR", "POL", "KAZ", "TWN", "KOR", "IRN", "MEX")]
    assert regions == ["OECD90"] * 2 + ["REF"] * 2 + ["ASIA"] * 2 + ["ALM"] * 2


def test_spellings_of_a_gas():
    spellings = ["HFC-43-10", "c-C4F8", "Sulphur", "CARB_TET", "nitrous oxide", "CO\u2082"]
    keys = ["hfc4310mee", "cc4f8", "so2", "ccl4", "n2o", "co2"]
    assert [gas_named(spelling).key for spelling in spellings] == keys


@pytest.mark.parametrize("mass", ["g", "kg", "Gg", "Tg", "Pg", "t", "kt", "Mt", "Gt", "gigagram"])
def test_masses_agree_with_pint(mass):
    assert GRAMS[mass] == pytest.approx(conversion_factor(mass, "g"))


@pytest.mark.parametrize(
    ("gas", "unit"),
    [("co2", "Mt CO2/yr"), ("n2o", "kt N2O/yr"), ("n2o", "Tg N2ON/yr"), ("so2", "kt SO2/yr")],
)
def test_substances_agree_with_openscm_units(gas, unit):
    expected = conversion_factor(unit, GASES[gas].emissions_unit)
    assert emissions_factor(GASES[gas], unit) == pytest.approx(expected)
