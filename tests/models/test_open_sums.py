"""Sea level and the loss rates of CH4 and N2O take terms in every case."""

import numpy as np
import pytest
from toolkit import TIGHT, component, emissions, gap, notices

from earthsys import Input, Output, Parameter, State
from earthsys import components as c
from earthsys.errors import DuplicateProviderError
from earthsys.experiments import cases

CASES = ["default", "preferred", "accc", "grape", "harvey", "harvey-climate", "modern"]
WORLD = emissions(1900, 1920, co2_emissions=5, ch4_emissions=100)


def land_water():
    return component(
        derivative=lambda t, v: {"land_water": 2.0}, land_water=State("mm", adds_to="sea_level")
    )


def sink(gas, rate):
    declared = Output("1/yr", name=f"{gas}_sink", adds_to=f"{gas}_loss_rate")
    return component(lambda t, v: {"rate": v.k}, k=Parameter(rate, "1/yr"), rate=declared)


def whole_sea():
    return component(
        derivative=lambda t, v: {"sea_level": 0.3 * v.temperature - v.sea_level / 50},
        temperature=Input("K"),
        sea_level=State("cm"),
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_every_case_takes_terms(name):
    model = getattr(cases, name.replace("-", "_"))()
    with notices() as before:
        plain = model.run(to_year=1900)
    with notices() as after:
        wet = model.add(water=land_water()).run(to_year=1900)
        sunk = model.add(a=sink("ch4", 0.01), b=sink("n2o", 0.001)).run(to_year=1900)
    assert set(after) == set(before)
    assert gap(wet.land_water.diff("time"), 0.002) < 1e-9
    assert gap(wet.sea_level, plain.get("sea_level", 0) + wet.land_water) < 1e-7
    if "sea_level" in plain:
        assert gap(wet.thermal_expansion, plain.sea_level) < 1e-7
    # In the first year little else responds, so each gas has lost k C dt.
    elapsed = float(wet.land_water[1]) / 0.002
    for gas, rate in (("ch4_concentration", 0.01), ("n2o_concentration", 0.001)):
        assert 1 - sunk[gas][1] / plain[gas][1] == pytest.approx(rate * elapsed, rel=0.12)


def test_a_further_sink_acts_on_all_the_gas():
    model = cases.default().add(soil=sink("ch4", 0.02))
    result = model.run(emissions(1900, 2100), solver=TIGHT)
    assert result.ch4_concentration[-1] == pytest.approx(700 / (1 + 0.02 * 8.4), rel=1e-9)


def test_what_a_further_sink_takes_is_oxidised():
    result = c.PowerLawMethane().run(ch4_loss_rate=0.02, emissions=0, from_year=1, to_year=300)
    assert result.ch4_concentration[-1] < 600
    assert abs(result.ch4_oxidation[-1]) < 1e-4  # the loss in all balances the natural source


def test_a_subclass_that_ignores_the_sink_is_named():
    class Old(c.Methane):
        def derivative(self, t, v):
            return {"concentration": v.conversion * (v.emissions + v.flux)}

    with notices() as said:
        cases.default().swap(ch4=Old()).add(soil=sink("ch4", 0.02)).run(WORLD)
    assert any("ch4_sink has no effect" in text for text in said)


def test_a_subclass_may_have_its_own_variable_of_that_name():
    class Old(c.Methane):
        ch4_loss_rate = Output("ppb/yr")

        def outputs(self, t, v):
            return {**super().outputs(t, v), "ch4_loss_rate": v.concentration / v.lifetime}

    model = cases.default()
    assert gap(model.swap(ch4=Old()).run(WORLD).temperature, model.run(WORLD).temperature) < 1e-9


def test_a_users_whole_sea_level_becomes_one_term():
    alone = cases.default().swap(sea_level=whole_sea())
    both = alone.add(water=land_water())
    first, second = alone.run(WORLD), both.run(WORLD)
    assert "base_sea_level" not in first
    assert gap(second.base_sea_level, first.sea_level) < 1e-8
    assert gap(second.sea_level, first.sea_level + second.land_water) < 1e-8
    assert both.remove("water") == alone
    members = both.run(WORLD, members={"ch4.lifetime": [8.4, 9]})
    assert gap(members.sea_level.values.reshape(2, -1)[0], second.sea_level) < 1e-6
    assert (
        gap(both.run(WORLD, restart=second, from_year=1910).sea_level, second.sea_level[10:]) < 1e-8
    )


def test_a_term_may_take_the_role():
    result = cases.default().swap(sea_level=land_water()).run(WORLD)
    np.testing.assert_array_equal(result.sea_level, result.land_water)


def test_two_wholes_are_still_refused():
    with pytest.raises(DuplicateProviderError):
        cases.default().add(water=land_water(), other=whole_sea())
