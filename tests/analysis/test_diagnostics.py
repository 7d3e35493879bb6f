import numpy as np
import pytest
from click.testing import CliRunner
from toolkit import OneBox, Permafrost, component, gap, notices, step_response

from earthsys import EarthsysError, Input, Model, Output, diagnostics
from earthsys import components as c
from earthsys._cli import main
from earthsys.experiments import cases, scenario

DOUBLING = 5.35 * np.log(2)
BERN = (0.152, 0.253, 0.279, 0.316), (np.inf, 171.0, 18.0, 2.57)


@pytest.mark.parametrize(
    ("climate", "expected"),
    [
        (c.HadCM3Temperature(), DOUBLING * 7.3583 / 7),
        (c.WattersonTemperature(damping=1.2), DOUBLING / 1.2),
        (c.ECHAM1Temperature(), 2.246),
        (OneBox(), DOUBLING / 1.25),
    ],
)
@pytest.mark.parametrize("case", ["preferred", "grape"])
def test_ecs(case, climate, expected):
    assert diagnostics.ecs(cases.case(case).swap(climate=climate)) == pytest.approx(
        expected, abs=1e-5
    )


def test_a_runaway_has_no_ecs(default):
    with pytest.raises(EarthsysError, match="no equilibrium"):
        diagnostics.ecs(default.swap(climate=OneBox(damping=-0.1)))


def test_tcr_of_one_box(default):
    years, delay = np.log(2) / np.log(1.01), 6.8 / 1.25
    exact = DOUBLING / 1.25 * (1 + delay / years * np.expm1(-years / delay))
    # CO2 runs in straight lines between mid-years, a little above the exponential.
    assert diagnostics.tcr(default.swap(climate=OneBox())) == pytest.approx(exact, abs=1e-4)


def test_tcre_with_no_sinks_is_the_tcr_over_a_doublings_carbon(default):
    model = default.with_parameters(co2={"fractions": [1], "timescales": [np.inf]})
    expected = 1000 * diagnostics.tcr(model) / (280 / 0.471)
    assert diagnostics.tcre(model) == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
def test_the_budget_closes_with_a_users_component(preferred):
    model = preferred.add(permafrost=Permafrost())
    budget, run = diagnostics.carbon_budget(model), model.run()
    assert gap(budget.unresolved, 0) < 1e-10
    assert gap(budget.other, -run.thaw) == 0
    assert np.trapezoid(budget.ocean) == pytest.approx(np.ptp(run.ocean_carbon.values), rel=1e-3)
    assert gap(budget.airborne_fraction * budget.emissions, budget.air) < 1e-12


def test_a_linear_responses_uptake_is_unresolved(default):
    budget, run = diagnostics.carbon_budget(default), default.run()
    assert "ocean" not in budget
    assert gap(budget.unresolved, np.array(BERN[1]) ** -1 @ run.co2_pools.values) < 1e-6


@pytest.mark.slow
def test_the_rate_of_warming_is_its_equation(preferred):
    model = preferred.swap(climate=OneBox())
    assert gap(diagnostics.rate(model), model.run().net_radiation / 6.8) < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize(
    "background", [None, {"co2": 389}, scenario("sres-a2")], ids=["rest", "held", "a2"]
)
def test_a_linear_pulse_is_the_same_on_any_background(default, background):
    pulse = diagnostics.pulse_response(default, background, size="11 Gt CO2", years=80)
    exact = sum(a * np.exp(-np.arange(20, 81) / tau) for a, tau in zip(*BERN, strict=True))
    assert gap(pulse.remaining[20:], exact) < 5e-5


@pytest.mark.slow
def test_a_nonlinear_pulse_lasts_longer_on_a_higher_background(preferred):
    at_rest, today = (
        diagnostics.pulse_response(preferred, x, years=50) for x in (None, {"co2": 389})
    )
    assert (today.remaining > at_rest.remaining).all()


def assert_held(run, levels, since=2010):
    for gas, level in levels.items():
        found = run[f"{gas}_concentration"].sel(year=slice(since, None))
        assert gap(found, level) < 5e-4 * level, gas


@pytest.mark.slow
@pytest.mark.parametrize("case", ["preferred", "grape", "harvey", "modern"])
def test_held_levels_are_held_together(case):
    model, levels = cases.case(case), {"co2": 389, "ch4": 1800, "n2o": 323}
    given = diagnostics.held(model, levels, until=2050)
    with notices():
        run = diagnostics.with_open_emissions(model)[0].run(given)
    assert run.year[-1] == 2050
    assert_held(run, levels)
    if case == "modern":
        for name in ("nox_emissions", "voc_emissions", "so2_emissions"):
            in_2010 = model.scenario[name].over(range(2010, 2011))
            assert gap(run[name].sel(year=slice(2010, None)), in_2010) < 1e-9


@pytest.mark.slow
def test_a_gas_whose_emissions_act_on_another_is_held_with_it():
    leak = component(
        outputs=lambda t, v: {"leak": 0.003 * v.ch4_emissions},
        ch4_emissions=Input("Mt CH4/yr"),
        leak=Output("Gt C/yr", adds_to="co2_flux"),
    )
    model = Model({"co2": c.CarbonBudget(), "ch4": c.Methane(), "leak": leak})
    levels = {"co2": 350, "ch4": 2500}
    given = diagnostics.held(model, levels, since=1990, until=2010)
    with notices():
        assert_held(model.run(given), levels, 1990)


@pytest.mark.slow
def test_the_main_gases_are_held_even_if_they_are_not_named(default):
    with notices():
        run = default.run(diagnostics.held(default, {"ch4": 1500}, until=2050))
        usual = default.run().sel(year=2010)
    levels = {gas: usual[f"{gas}_concentration"].item() for gas in ("co2", "n2o")}
    assert_held(run, {"ch4": 1500, **levels})


@pytest.mark.slow
def test_a_model_with_no_scenario_of_its_own_is_held():
    model = Model({"co2": c.BernTAR(), "ch4": c.Methane()})
    with notices():
        run = model.run(diagnostics.held(model, {"co2": 389}, until=2020))
    assert_held(run, {"co2": 389, "ch4": 700})


@pytest.mark.slow
def test_gwp_and_gtp_equal_their_closed_forms():
    model, horizons = cases.accc().swap(climate=OneBox()), np.array([20, 100])
    ratio = (0.15e-3 / 102.03 * 1e-6) / (5.325 / 278 / 44 * 1e-12)  # forcing for each kg
    exact = ratio * step_response(horizons, [1], [13.8]) / step_response(horizons, *BERN)
    ours = diagnostics.gwp(model, "HFC-134a", horizons, None)
    assert ours.to_numpy()[0] == pytest.approx(exact, rel=1e-3)

    def warming(fractions, timescales, delay=6.8 / 1.25):
        pairs = zip(fractions, timescales, strict=True)
        return sum(a * (np.exp(-50 / x) - np.exp(-50 / delay)) / (1 - delay / x) for a, x in pairs)

    exact = ratio * warming([1], [13.8]) / warming(*BERN)
    assert diagnostics.gtp(model, "hfc134a", 50, None) == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda m: diagnostics.ecs(m.remove("climate")), "needs temperature"),
        (lambda m: diagnostics.tcr(m.prescribe(forcing=1)), "forcing is prescribed"),
        (lambda m: diagnostics.gwp(m, "sf6"), "co2, n2o"),
        (lambda m: diagnostics.gwp(m, "ch4", 0.5), "whole number"),
        (lambda m: diagnostics.pulse_response(m, scenario("sres-a2")), "covers 1765-2100"),
        (lambda m: diagnostics.pulse_response(m, size="0 Gt C"), "nothing"),
    ],
)
def test_mistakes(default, attempt, message):
    with notices(), pytest.raises(EarthsysError, match=message):
        attempt(default)


@pytest.mark.slow
def test_the_command():
    outcome = CliRunner().invoke(
        main, ["diagnose", "default", "--swap", "climate=ECHAM1Temperature"]
    )
    assert "ECS   2.246 K" in outcome.stdout
    assert "GWP100" in outcome.stdout
