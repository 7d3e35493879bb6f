import pytest

from earthsys import components as c

AT_REST = {"co2_preindustrial": 278, "ch4_preindustrial": 700, "n2o_preindustrial": 270}


def forcing(component, **inputs):
    at_rest = {k: x for k, x in AT_REST.items() if k in component.variable_names.values()}
    return component.run(from_year=1998, to_year=1998, **at_rest, **inputs).forcing.item()


@pytest.mark.parametrize(
    ("component", "inputs", "published"),
    [
        (c.CO2Forcing(), {"co2_concentration": 365}, 1.46),
        (c.CH4Forcing(), {"ch4_concentration": 1745}, 0.48),
        (c.N2OForcing(), {"n2o_concentration": 314}, 0.15),
        (c.CFC11Forcing(), {"concentration": 268}, 0.07),
        (c.CFC12Forcing(), {"concentration": 533}, 0.17),
    ],
)
def test_forcing_in_1998_rounds_to_that_of_the_third_assessment(component, inputs, published):
    """Ramaswamy et al. (2001), Table 6.1. The misprinted overlap exponent would miss it."""
    assert forcing(component, **inputs) == pytest.approx(published, abs=0.005)


def test_stratospheric_water():
    water = c.StratosphericWaterForcing()
    assert forcing(water, ch4_concentration=2800) == pytest.approx(0.011 * 700**0.5)


@pytest.mark.parametrize(
    ("component", "so2", "expected"),
    [
        (c.DirectSulphateForcing(), 69, -0.4),
        (c.DirectSulphateForcing(), 138, -0.8),
        (c.IndirectSulphateForcing(), 0, 0),
        (c.IndirectSulphateForcing(), 69, -0.8),
        (c.IndirectSulphateForcing(), 111**2 / 42 - 42, -1.6),
    ],
)
def test_sulphate(component, so2, expected):
    assert forcing(component, so2_emissions=so2) == pytest.approx(expected)
