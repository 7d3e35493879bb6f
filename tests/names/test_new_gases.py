"""A gas that earthsys does not list, in units and files."""

import pytest
from toolkit import component

from earthsys import Input
from earthsys._names.units import cf_spelling, conversion_factor
from earthsys.errors import UnitError


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("kt H2/yr", "Mt H2/yr", 1e-3),
        ("Tg/yr", "Mt H2/yr", 1),
        ("MtH2 yr-1", "kt/yr", 1e3),
        ("ppb/(Mt Xe)", "ppt/(kt Xe)", 1),
        ("t HFO-1234yf/yr", "kt HFO1234yf/yr", 1e-3),
    ],
)
def test_its_units_convert(source, target, factor):
    assert conversion_factor(source, target) == pytest.approx(factor)
    assert cf_spelling("Mt H2/yr") == "Tg yr-1"


@pytest.mark.parametrize("other", ["Mt CH4/yr", "Mt C/yr", "Mt He/yr"])
def test_it_is_no_other_gas(other):
    with pytest.raises(UnitError):
        conversion_factor(other, "Mt H2/yr")


IAMC = "Model,Scenario,Region,Variable,Unit,2000,2001\n"


@pytest.mark.parametrize(
    "text",
    [
        "year,H2 (Mt/yr)\n2000,3\n2001,3",
        "year,CO2 (Gt C/yr),H2 (kt H2/yr)\n2000,1,3000\n2001,1,3000",
        "year,H\N{SUBSCRIPT TWO} emissions [Tg]\n2000,3\n2001,3",
        "year,h2_emissions (Mt H2/yr)\n2000,3\n2001,3",
        "country,year,H2 (Mt/yr)\nFrance,2000,1\nBrazil,2000,2\nFrance,2001,1\nBrazil,2001,2",
        "year,gas,unit,value\n2000,H2,Mt H2/yr,3\n2001,H2,Mt H2/yr,3",
        IAMC + "m,s,World,Emissions|H2,Mt H2/yr,3,3",
        IAMC + "m,s,World,Emissions|H2,Mt H2/yr,3,3\nm,s,World,Emissions|H2|Energy,Mt H2/yr,2,2",
    ],
)
def test_a_file_gives_it(read, text):
    series = read(text)["h2_emissions"]
    assert (series.values.tolist(), series.unit) == ([3, 3], "Mt H2/yr")


def test_options_name_it(read):
    assert list(read("year,value (Mt/yr)\n2000,3", gas="H2")) == ["h2_emissions"]
    both = "year,CO2 (Gt C/yr),H2 (Mt/yr)\n2000,1,3"
    assert list(read(both, gas="co2")) == ["co2_emissions"]
    assert read("year,H2\n2000,3000", unit={"H2": "kt H2/yr"})["h2_emissions"].values == 3


@pytest.mark.parametrize("heading", ["Steel (Mt/yr)", "S2 (Gt C/yr)", "H2 (EJ/yr)", "H2 use (Mt)"])
def test_what_may_be_no_emissions_is_left_out(read, heading):
    assert list(read(f"year,CO2 (Gt C/yr),{heading}\n2000,1,3")) == ["co2_emissions"]
    assert "left out" in read.said


def test_any_name_serves_once_it_is_declared_or_weighed(read):
    assert "ethane_emissions" in read("year,Ethane (Mt Ethane/yr)\n2000,3")
    component(isoprene_emissions=Input("Mt/yr"))
    assert "isoprene_emissions" in read("year,Isoprene (Mt/yr)\n2000,3")
