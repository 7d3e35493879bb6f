import cf_units
import pytest

from earthsys._names.units import (
    COMMON_CF_SPELLINGS,
    COMMON_FACTORS,
    _conversion_factor,
    conversion_factor,
    derive_cf_spelling,
)
from earthsys.errors import UnitError


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("Mt CO2/yr", "Gt C/yr", 12 / 44 / 1000),
        ("Mt C/yr", "Gt C/yr", 1e-3),
        ("GtCO₂/yr", "Gt C/yr", 12 / 44),
        ("Pg C yr-1", "Gt C/yr", 1),
        ("PgC a⁻¹", "Gt C/yr", 1),
        ("t CO2 / year", "Gt C/yr", 12 / 44e9),
        ("1e-3 Gt CO2-C/yr", "Gt C/yr", 1e-3),
        ("kt N2O/yr", "Mt N/yr", 28 / 44 / 1000),
        ("Mt N/yr", "kt N2O/yr", 44 / 28 * 1000),
        ("MtN2O-N/yr", "Mt N/yr", 1),
        ("Tg N2ON/yr", "Mt N/yr", 1),
        ("Gg CH4/yr", "Mt CH4/yr", 1e-3),
        ("Mt SO2/yr", "Mt S/yr", 0.5),
        ("MT CO2/YR", "Gt C/yr", 12 / 44e3),
        ("KtN2O/Year", "Mt N/yr", 28 / 44e3),
        ("10⁶ t C/yr", "Gt C/yr", 1e-3),
        ("ppmv", "ppb", 1000),
        ("W m-2", "W/m^2", 1),
        ("mW/m2", "W/m^2", 1e-3),
    ],
)
def test_conversion(source, target, factor):
    assert conversion_factor(source, target) == pytest.approx(factor, rel=1e-12)


@pytest.mark.parametrize(
    ("source", "target", "message"),
    [
        ("Mt/yr", "Gt C/yr", "name the substance"),
        ("Tg C/yr", "Mt CH4/yr", "name the substance"),
        ("Mt CO2-equiv/yr", "Mt CH4/yr", "CO2-equivalent"),
        ("MtCO2e/yr", "Gt C/yr", "CO2-equivalent"),
        ("mt CO2/yr", "Gt C/yr", "'Mt'"),
        ("Gton C/yr", "Gt C/yr", "short or metric"),
        ("degC", "K", "change"),
        ("°C", "K", "change"),
        ("ppm", "Gt C/yr", "different things"),
        ("heaps", "m", "not a known unit"),
        ("", "m", "not a known unit"),
        ("0 m", "m", "not a known unit"),
    ],
)
def test_an_ambiguous_unit_is_refused(source, target, message):
    with pytest.raises(UnitError, match=message):
        conversion_factor(source, target)


@pytest.mark.parametrize(("unit", "spelling"), COMMON_CF_SPELLINGS.items())
def test_the_short_cut_agrees_with_pint(unit, spelling):
    assert cf_units.Unit(derive_cf_spelling(unit)) == cf_units.Unit(spelling)


@pytest.mark.parametrize(("units", "factor"), COMMON_FACTORS.items())
def test_the_common_factors_are_those_of_pint(units, factor):
    assert conversion_factor(*units) == factor == pytest.approx(_conversion_factor(*units), 1e-15)


@pytest.mark.parametrize(
    ("unit", "meaning"),
    [
        ("kt N2O/a", "1e6 kg/year"),
        ("W yr/m^2/K", "W.year/m2/K"),
        ("µm", "1e-6 m"),
        ("EJ/yr", "1e18 J/year"),
        ("Mha", "1e10 m2"),
        ("percent", "0.01"),
    ],
)
def test_udunits_reads_the_cf_spelling_rightly(unit, meaning):
    assert cf_units.Unit(derive_cf_spelling(unit)).convert(1.0, meaning) == pytest.approx(1)
