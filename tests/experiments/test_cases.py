"""Whole cases against the paper, conservation, a far tighter solve and closed forms."""

import random

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from toolkit import TIGHT, Permafrost, emissions, gap, pulse

from earthsys import Model, Solver
from earthsys import components as c
from earthsys.errors import DuplicateProviderError, UnknownNameError
from earthsys.experiments import cases

CASES = list(cases.CASES)

# CO2 at 1980.5 and 1990.5: as Enting and Trudinger print it, and as an independent calculation
# gives it from the history that is built in here. The paper's own history is not available.
ENTING_TABLE = {
    "Bern TAR": (cases.default, (343.5, 359.4), (342.5, 357.0)),
    "Bern SAR": (lambda: cases.default().swap(co2=c.BernSAR()), (340.6, 356.5), (342.3, 356.7)),
    "Bern INIT": (lambda: cases.default().swap(co2=c.BernINIT()), (338.3, 355.4), (339.4, 353.1)),
    "preferred": (cases.preferred, (336.8, 352.2), (338.2, 352.6)),
}


@pytest.mark.parametrize("name", ENTING_TABLE)
def test_co2_against_entings_table(name):
    make, published, independent = ENTING_TABLE[name]
    ours = make().run(to_year=1990).co2_concentration.sel(year=[1980, 1990]).values
    print(f"{name}: published {published}, ours {ours.round(1)}, gap {(ours - published).round(1)}")
    assert ours == pytest.approx(independent, abs=0.1)  # one unit of its last figure
    assert ours == pytest.approx(published, rel=0.01)  # what another emissions history can explain


def test_co2_in_2100_against_an_independent_calculation(default, a2):
    assert default.run().co2_concentration[-1] == pytest.approx(700, abs=0.5)
    assert a2.co2_concentration[-1] == pytest.approx(794, abs=0.5)


def cumulative(rates):
    """By mid-year, which is what the flat first half year and the straight lines add up to."""
    return np.cumsum(rates) - rates / 2


def assert_carbon_is_conserved(result, released=0):
    in_air = (result.co2_concentration - 280) / 0.471
    stored = in_air + result.ocean_carbon + result.land_pools.sum("land_pools_index")
    assert gap(stored, cumulative(result.co2_emissions.values) + released) < 1e-7


def test_carbon_is_conserved(a2):
    assert_carbon_is_conserved(a2)
    assert gap(a2.land_carbon, a2.land_pools.sum("land_pools_index")) < 1e-8


@pytest.mark.slow
@given(st.lists(st.floats(-3, 40), min_size=1, max_size=30))
def test_carbon_is_conserved_for_any_emissions(preferred, rates):
    scenario = emissions(2000, 1999 + len(rates), co2_emissions=np.array(rates))
    assert_carbon_is_conserved(preferred.run(scenario))


def test_carbon_is_conserved_with_a_feedback_added(preferred, a2):
    result = preferred.add(permafrost=Permafrost()).run()
    assert_carbon_is_conserved(result, released=500 - result.frozen_carbon.values)
    assert result.co2_concentration[-1] > a2.co2_concentration[-1] + 10


def test_carbon_is_conserved_with_the_bern_decay(preferred):
    result = preferred.swap(decay=c.BernDecay()).run()
    stored = (result.co2_concentration - 280) / 0.471 + result.ocean_carbon + result.land_carbon
    assert gap(stored, cumulative(result.co2_emissions.values)) < 1e-7


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_default_tolerances_are_close_to_a_far_tighter_solve(name):
    model = cases.case(name)
    loose, tight = model.run(), model.run(solver=TIGHT)
    assert gap(loose.co2_concentration, tight.co2_concentration) < 0.05
    assert gap(loose.temperature, tight.temperature) < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("method", ["RK23", "DOP853", "Radau", "BDF", "LSODA"])
def test_every_method_gives_the_same_answer(preferred, a2, method):
    result = preferred.run(solver=Solver(method=method))
    assert gap(result.co2_concentration, a2.co2_concentration) < 0.05
    assert gap(result.temperature, a2.temperature) < 1e-3


@pytest.mark.parametrize("method", ["RK45", "RK23", "DOP853", "Radau", "BDF", "LSODA"])
def test_a_pulse_after_centuries_of_zeros_gives_the_convolution(default, method):
    scenario = emissions(1500, 2100, co2_emissions=pulse(1500, 2100, 2000, 100))
    result = default.run(scenario, solver=Solver(method=method, max_step=1000))

    def contribution(s, t):
        response = 0.152 + np.dot([0.253, 0.279, 0.316], np.exp((s - t) / np.r_[171, 18, 2.57]))
        return 0.471 * 100 * (1 - abs(s - 2000.5)) * response

    for year in (1999, 2000, 2001, 2010, 2100):
        t = year + 0.5
        legs = [(a, a + 1) for a in (1999.5, 2000.5) if a < t]
        expected = 280 + sum(quad(contribution, *leg, args=(t,))[0] for leg in legs)
        assert result.co2_concentration.sel(year=year) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "co2", "n2o"), [("default", 280, 275), ("preferred", 280, 275), ("accc", 278, 270)]
)
def test_zero_emissions_give_no_drift(name, co2, n2o):
    result = cases.case(name).run(emissions(1750, 2750))
    at_rest = {"co2_concentration": co2, "ch4_concentration": 700, "n2o_concentration": n2o}
    for variable in (*at_rest, "forcing", "temperature", "sea_level"):
        assert gap(result[variable], at_rest.get(variable, 0)) < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("size", [5000, 20000])
def test_a_huge_pulse_stays_finite_and_accurate(preferred, size):
    scenario = emissions(1990, 2300, co2_emissions=pulse(1990, 2300, 2000, size))
    result, tight = preferred.run(scenario), preferred.run(scenario, solver=TIGHT)
    assert 280 + 0.35 * size < result.co2_concentration.max() < 280 + 0.471 * size
    assert gap(result.co2_concentration, tight.co2_concentration) < 0.05
    assert gap(result.temperature, tight.temperature) < 1e-3
    assert_carbon_is_conserved(result)


@pytest.mark.parametrize("name", ["default", "preferred", "accc"])
def test_net_negative_emissions_stay_finite(name):
    rates = np.r_[np.full(50, 10.0), np.full(150, -5.0)]
    result = cases.case(name).run(emissions(2000, 2199, co2_emissions=rates))
    assert all(np.isfinite(array).all() for array in result.values())
    assert 100 < result.co2_concentration[-1] < 280
    assert result.temperature[-1] < 0


def test_a_second_run_equals_the_first(preferred, a2):
    preferred.with_parameters(ch4={"lifetime": 12}).run(to_year=1800)
    xr.testing.assert_identical(preferred.run(), a2)


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_components_changes_nothing(preferred, a2, seed):
    roles = random.Random(seed).sample(list(preferred.components), len(preferred.components))
    shuffled = Model(
        {role: preferred.components[role] for role in roles},
        name=preferred.name,
        variants=preferred.variants,
    )
    xr.testing.assert_identical(shuffled.run(preferred.scenario), a2)


def test_the_terms_in_a_result_add_up(a2):
    terms = [name for name in a2 if name.endswith("_forcing")]
    assert len(terms) == 8
    assert gap(sum(a2[name] for name in terms), a2.forcing) < 1e-12
    assert gap(a2.excess_decay - a2.excess_npp - a2.ocean_uptake, a2.co2_flux) < 1e-12


def test_one_preindustrial_value_serves_every_component(preferred):
    model = preferred.with_parameters({"co2.preindustrial": 278, "ch4.preindustrial": 722})
    result = model.run(emissions(1750, 1850))
    assert gap(result.co2_concentration, 278) < 1e-12
    assert gap(result.forcing, 0) < 1e-12


def test_bern_pools_are_not_stacked_on_an_explicit_ocean(preferred, default):
    with pytest.raises(DuplicateProviderError, match=r"co2 \(BernTAR\).*count twice"):
        preferred.swap(co2=c.BernTAR())
    linear = preferred.remove("ocean", "npp", "decay").swap(co2=c.BernTAR())
    assert gap(linear.run().co2_concentration, default.run().co2_concentration) < 1e-4


def test_a_misspelt_case_gets_the_nearest_name():
    with pytest.raises(UnknownNameError, match="Did you mean 'preferred'"):
        cases.case("prefered")
