"""The case harvey as a whole: its balances, the workbook's own methods, and its parts elsewhere."""

import itertools

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from toolkit import emissions, gap, notices

from earthsys import components as c
from earthsys import diagnostics
from earthsys.errors import DuplicateProviderError, InputError, Notice, RunError
from earthsys.experiments import cases, harvey_energy, harvey_workbook, scenario

HOT = {"climate.sensitivity": 6, "yedoma.stock": 60, "emissions.removal": 2}


@pytest.fixture(scope="module")
def harvey():
    return cases.harvey()


@pytest.fixture(scope="module")
def run(harvey):
    return harvey.run()


def cumulative(rates):
    return np.cumsum(rates.values) - rates.values / 2


def test_it_is_recorded_whole(harvey):
    assert harvey._assembly.obstacles == {}


@pytest.mark.slow
def test_the_fits_are_those_that_it_ships_with(harvey):
    fitted = harvey_workbook.fitted_stand_ins(harvey)
    assert len(fitted) == 4
    assert fitted == pytest.approx({name: harvey.parameters[name] for name in fitted}, rel=4e-3)


def test_the_fits_meet_the_observations(run):
    assert run.co2_concentration.sel(year=2005) == pytest.approx(379, abs=10)
    assert run.ch4_concentration.sel(year=2005) == pytest.approx(1783, abs=2)
    late, early = (run.temperature.sel(year=slice(*x)).mean() for x in ((1995, 2014), (1850, 1900)))
    assert late - early == pytest.approx(0.85, abs=0.005)


@pytest.mark.slow
def test_a_fit_that_cannot_be_made_is_refused(harvey):
    with pytest.raises(RunError, match="No CH4 exponent and sensitivity"):
        harvey_workbook.fitted_stand_ins(harvey.with_parameters({"ch4.lifetime": 12}))


@pytest.mark.parametrize(("variant", "size", "year"), [(0, 599, 2066), (1, 846, 2092)])
def test_demand_grows_to_his_peaks(harvey, variant, size, year):
    with notices():
        result = harvey.with_parameters({"population.variant": variant}).run()
    demand = result.energy_demand.sel(year=slice(2005, None))
    assert demand[0] == pytest.approx(483, abs=0.5)
    assert demand.min() == demand[0]
    assert demand.max() == pytest.approx(size, rel=0.03)
    assert abs(demand.year[demand.values.argmax()] - year) <= 5


def test_the_supply_meets_the_demand(harvey, run):
    assert not run.energy_shortfall.any()
    high = {"population.variant": 1, "other_supply.ultimate_supply": 650, "other_supply.rate": 0.14}
    assert not harvey.with_parameters(high).run().energy_shortfall.any()


def test_the_history_has_his_land_use_and_the_published_totals(run):
    assert run.land_use_co2_emissions.sel(year=1990) == pytest.approx(1.5)
    history = run.sel(year=slice(1850, 2005))
    assert history.cement_co2_emissions.sum() == pytest.approx(6.89, abs=0.01)
    # CDIAC's oil, gas, coal and flaring, in a later edition and from 1751.
    assert history.fossil_fuel_co2_emissions.sum() == pytest.approx(314.2, rel=0.01)
    known = scenario("rcp45")["so2_emissions"].over(range(1850, 2001))
    assert gap(run.so2_emissions[:151], known) < 1e-9


def test_the_forcings_are_those_of_worksheet_16(run):
    now = run.sel(year=2000)
    expected = {
        "co2": 3.75 * np.log2(now.co2_concentration / 280),
        "ch4": 0.036 * (now.ch4_concentration**0.5 - 693**0.5),
        "n2o": 0.14 * (now.n2o_concentration**0.5 - 275**0.5),
        "stratospheric_water": 0.00007 * (now.ch4_concentration - 693),
        "tropospheric_ozone": 0.6,
        "direct_sulphate": -0.25,
        "indirect_sulphate": -0.55,
        "volcanic": 0,
        "solar": run.solar_forcing[-1],
    }
    for name, value in expected.items():
        assert now[f"{name}_forcing"] == pytest.approx(float(value), abs=2e-4), name
    assert now.forcing == pytest.approx(float(sum(map(float, expected.values()))), abs=2e-4)
    assert run.volcanic_forcing.sel(year=1992) < -1


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, HOT])
def test_both_balances_close(harvey, settings):
    result = harvey.with_parameters(settings).run()
    assert gap(result.unaccounted_heat, 0) < 1e-6 * result.cumulative_net_radiation.max()
    assert gap(result.unaccounted_carbon, 0) < 1e-6 * result.cumulative_carbon_sources.max()

    # The same from the inputs and the stocks alone, with the carbon in CH4 and in yedoma. Annual
    # values give the exact total only of emissions that run straight between them, as inputs do.
    opened, given = diagnostics.with_open_emissions(harvey.with_parameters(settings))
    result = opened.run(given)
    emitted = cumulative(result.co2_emissions + result.ch4_emissions * 12 / 16 / 1000)
    air = (result.co2_concentration - 280 + (result.ch4_concentration - 693) / 1000) / 0.469
    land = sum(result[f"{box}_carbon"] for box in ("plant", "wood", "detritus", "soil")) - 1760
    thawed = settings.get("yedoma.stock", 500) - result.yedoma_carbon
    assert thawed[-1] > 10
    assert gap(air + land + result.ocean_carbon, emitted + thawed) < 1e-6 * emitted.max()

    heat = 1027 * 4186 / 31557600 * (50 * result.temperature + 500 * result.deep_temperature)
    net = result.forcing - 3.75 / opened.parameters["climate.sensitivity"] * result.temperature
    # The trapezium rule on annual values is the limit here.
    assert gap(heat - float(heat[0]), cumulative_trapezoid(net, initial=0)) < 2e-3 * heat.max()


def test_the_balances_give_the_rates_of_the_states(harvey, run):
    rate = diagnostics.rate(harvey, "co2_concentration")
    assert gap(rate, 0.469 * run.atmospheric_increase) < 1e-9
    assert gap(run.mixed_layer_heating + run.deep_layer_heating, run.net_radiation) < 1e-12
    budget = diagnostics.carbon_budget(harvey)
    assert gap(budget.ocean + budget.land, run.carbon_sinks) < 1e-9
    assert gap(budget.unresolved, 0) < 1e-9


def test_the_carbon_balance_shows_a_leak(harvey):
    with pytest.warns(Notice, match="cannot follow the prescribed land_carbon"):
        leaking = harvey.prescribe(land_carbon=0).run()
    assert leaking.unaccounted_carbon[-1] > 100


@pytest.mark.slow
def test_the_coupled_solution_is_the_fixed_point_of_the_workbooks_clicks(harvey, run):
    first, *_, before, last = itertools.islice(harvey_workbook.clicks(harvey), 14)
    assert gap(first.co2_concentration, run.co2_concentration) > 20
    assert gap(before.co2_concentration, last.co2_concentration) < 1e-3
    # What is left comes of handing on the fluxes as annual values.
    assert gap(last.co2_concentration, run.co2_concentration) < 0.05
    assert gap(last.ch4_concentration, run.ch4_concentration) < 0.5
    assert gap(last.temperature, run.temperature) < 1e-3


def test_co2_is_the_convolution_of_its_net_emissions(harvey, run):
    for block in (1, 25):
        assert gap(harvey_workbook.convolved_co2(harvey, run, block), run.co2_concentration) < 0.5
    fixed = harvey.with_parameters({"ocean.slowing": 0}).run()
    assert fixed.co2_concentration[-1] < run.co2_concentration[-1] - 3


def test_with_nothing_emitted_it_stays_at_rest():
    with notices():
        result = cases.harvey_climate().run(emissions(1850, 2350))
    assert gap(result.co2_concentration, 280) < 1e-9
    assert gap(result.temperature, 0) < 1e-9


@pytest.mark.slow
def test_its_diagnostics_need_no_special_case(harvey):
    assert diagnostics.ecs(harvey) == pytest.approx(1.96, abs=1e-4)
    response = diagnostics.pulse_response(harvey, harvey.scenario, years=20)
    assert 0.3 < response.remaining[-1] < 0.8


@pytest.mark.slow
def test_opening_its_emissions_keeps_the_run(harvey):
    model = harvey.with_parameters(HOT)
    opened, given = diagnostics.with_open_emissions(model)
    assert opened._assembly.wiring.variables["co2_emissions"].kind == "input"
    # The emissions now run in straight lines between mid-years.
    assert gap(opened.run(given).co2_concentration, model.run().co2_concentration) < 0.2


def test_a_users_fuel_replaces_the_energy_model_and_sulphur_follows(harvey, run):
    own = harvey.prescribe(fuel_carbon=10).run()
    assert gap(own.co2_emissions[:156], run.co2_emissions[:156]) == 0
    assert own.co2_emissions[-1] == pytest.approx(10.3)
    in_2000 = run.sel(year=2000)
    expected = float(in_2000.so2_emissions / in_2000.fossil_fuel_co2_emissions) * 10 * 0.25
    assert own.so2_emissions[-1] == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
def test_the_energy_model_drives_other_cases(harvey, run, preferred, a2):
    driven = preferred.run(scenario("harvey"))
    for gas in ("co2", "ch4", "n2o", "so2"):
        assert gap(driven[f"{gas}_emissions"], run[f"{gas}_emissions"]) < 1e-9
    changed = harvey.with_parameters(
        {"non_oecd.ultimate_income": 2e4, "emissions.removal": 1}
    ).run()
    made = harvey_energy.as_scenario(changed)
    assert made.sources == ("fossil|cement", "fossil|energy", "land_use", "removals")
    assert gap(preferred.run(made).co2_emissions, changed.co2_emissions) < 1e-9
    with pytest.raises(InputError, match="lacks fossil_fuel_co2_emissions"):
        harvey_energy.as_scenario(a2)


def test_yedoma_joins_preferred_in_one_line(preferred, a2):
    result = preferred.add(yedoma=c.Yedoma()).run()
    stored = (result.co2_concentration - 280) / 0.471 + result.ocean_carbon + result.land_carbon
    released = 0.75 * (500 - result.yedoma_carbon)
    assert gap(stored, cumulative(result.co2_emissions) + released) < 1e-7
    assert result.ch4_concentration[-1] > a2.ch4_concentration[-1] + 500


@pytest.mark.parametrize("land", [c.ThreeBoxBiosphere(), c.FourBoxBiosphere()])
def test_a_biosphere_and_the_two_layers_swap_into_preferred(preferred, land):
    result = preferred.remove("decay").swap(npp=land, climate=c.TwoLayerClimate()).run()
    stored = (result.co2_concentration - 280) / 0.471 + result.ocean_carbon + result.land_carbon
    assert gap(stored, cumulative(result.co2_emissions)) < 1e-7
    assert result.land_carbon[-1] > 100
    with pytest.raises(DuplicateProviderError, match="count twice"):
        preferred.swap(npp=land)
