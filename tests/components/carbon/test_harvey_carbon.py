"""Harvey's biospheres, ocean and yedoma, each against a closed form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from one_component import alone
from scipy.integrate import quad
from toolkit import TIGHT, gap

from earthsys import Model, Solver
from earthsys import components as c

ELAPSED = np.arange(100) + 0.5
BIOSPHERES = [c.ThreeBoxBiosphere, c.FourBoxBiosphere]


def land(biosphere, co2, warming, years=100):
    inputs = {"co2_concentration": co2, "co2_preindustrial": 280, "temperature": warming}
    return alone(biosphere, years, Solver(rtol=1e-10), **inputs)


@pytest.mark.parametrize("cls", BIOSPHERES)
def test_a_biosphere_rests_with_the_stocks_it_is_given(cls):
    result = land(cls(soil_at_rest=1500, plants_to_soil=4), 280, 0)
    assert gap(result.soil_carbon, 1500) < 1e-9
    assert gap(result.co2_flux, 0) < 1e-12
    assert gap(result.land_carbon, 0) < 1e-9


@pytest.mark.parametrize("cls", BIOSPHERES)
def test_a_biosphere_settles_where_the_equations_say(cls):
    biosphere = cls(fertilisation=0.4, biomass_response=0.7, q10=1.8)
    end = land(biosphere, 560, 2, years=1500).isel(time=-1)
    plants, faster = 1 + 0.7 * (1.04 * (1 + 0.4 * np.log(2)) - 1), 1.8**0.2
    detritus = 48 * plants / (3 + 45 * faster)
    assert end.plant_carbon + end.get("wood_carbon", 0) == pytest.approx(558 * plants)
    assert end.detritus_carbon == pytest.approx(81 * detritus)
    assert end.soil_carbon == pytest.approx(1121 * (8 * plants + 3 * detritus) / (11 * faster))
    assert end.excess_npp == pytest.approx(56 * (plants - 1))
    for name, stock in biosphere.steady_state(2, 2).items():
        assert end[name] == pytest.approx(stock)
    storage = biosphere.equilibrium_storage(1120, sensitivity=1, co2_share=0.5)
    assert end.land_carbon == pytest.approx(storage, abs=1e-3)


def test_plants_grow_along_the_logistic_curve():
    gamma, alpha = 0.69 * np.log(2), 56 / 558
    final, rate = 558 * (1 + 0.8 * gamma), 2 * alpha * (1 + gamma) - alpha
    exact = final / (1 + (final / 558 - 1) * np.exp(-rate * ELAPSED))
    assert gap(land(c.ThreeBoxBiosphere(), 560, 0).plant_carbon, exact) < 1e-6


def test_growth_has_an_optimum_and_storage_a_peak():
    biosphere = c.ThreeBoxBiosphere(warming_gain=0.1, neutral_warming=6)
    assert biosphere.growth_factor(warming=np.array([0, 2, 6])) == pytest.approx([1, 1.1, 1])
    stored = [
        biosphere.equilibrium_storage(co2, sensitivity=4.5, co2_share=0.6)
        for co2 in (280, 450, 840)
    ]
    assert stored[0] == 0
    assert stored[1] > max(stored[2], 0)


@pytest.mark.parametrize("cls", BIOSPHERES)
def test_plants_die_back_in_great_heat_and_stay_finite(cls):
    biosphere = cls(biomass_response=1)
    assert 0 <= land(biosphere, 280, 20).plant_carbon[-1] < 0.1
    assert sum(biosphere.steady_state(1, 20).values()) == 0


@pytest.mark.parametrize("slowing", [0, 1])
def test_each_emission_keeps_the_response_of_its_time(slowing):
    ocean = c.ImpulseResponseOcean(slowing=slowing)
    model = Model({"co2": c.CarbonBudget(), "ocean": ocean}).prescribe(co2_emissions=25)
    result = model.run(from_year=2000, to_year=2099, solver=TIGHT)
    sets = [ocean.fractions_at_rest, ocean.first_fractions, ocean.second_fractions]
    sets = np.array([*sets, ocean.third_fractions])

    def left(s, t):
        weights = [np.interp(slowing * 25 * s, [0, 140, 560, 1680], column) for column in sets.T]
        return 25 * np.dot(weights, np.exp((s - t) / np.array([np.inf, 330, 80, 20, 1.6])))

    for year in (3, 15, 50, 99):  # one in each span between the thresholds, and one beyond
        t = year + 0.5
        exact = 280 + 0.471 * quad(left, 0, t, args=(t,), points=[5.6, 22.4, 67.2])[0]
        assert result.co2_concentration[year] == pytest.approx(exact, abs=1e-5)


def test_the_ocean_keeps_what_is_prescribed_as_its_uptake():
    inputs = {"co2_concentration": 400, "co2_preindustrial": 280, "co2_per_carbon": 0.471}
    result = alone(c.ImpulseResponseOcean(), ocean_uptake=2, **inputs)
    assert gap(result.ocean_carbon, 2 * ELAPSED) < 1e-8


@pytest.mark.parametrize(
    ("warming", "rate"),
    [(-1, 0), (0.8, 0), (1.9, 0.15), (3, 0.3), (3.75, 1.4), (4.5, 2.5), (9, 2.5)],
)
def test_yedoma_releases_at_his_rates(warming, rate):
    result = alone(c.Yedoma(), temperature=warming)
    assert gap(result.yedoma_carbon, 500 - rate * ELAPSED) < 1e-9
    assert gap(result.co2_flux, 0.75 * rate) < 1e-12
    assert gap(result.ch4_flux, 0.25 * rate * 1000 * 16 / 12) < 1e-9


@pytest.mark.slow
@given(st.floats(0, 100), st.floats(4.5, 30))
def test_yedoma_gives_all_its_stock_and_no_more(stock, warming):
    result = alone(c.Yedoma(stock=stock), 150, None, temperature=warming)
    assert (result.yedoma_carbon >= 0).all()
    assert result.yedoma_carbon[-1] < 1e-6
    assert result.yedoma_release[-1] < 1e-6
