"""The examples with held values and noise: alone, as members, attributed and calibrated."""

import runpy

import numpy as np
import pytest
from emitters import FIRST, LAST, random_emitters, scaled, world_of
from toolkit import ROOT, OneBox, notices

import earthsys
from earthsys import Model, Scenario, Solver, Target
from earthsys import components as c
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.series import Series

pytestmark = pytest.mark.filterwarnings(
    "ignore:The model has no variable:earthsys.Notice",
    "ignore:The model computes cfc11_concentration:earthsys.Notice",
    "ignore:The method residual does not add up:earthsys.Notice",
)


def example(name, cls):
    return runpy.run_path(str(ROOT / "examples" / "processes" / f"{name}.py"))[cls]


IceSheet, RedNoise = example("ice_sheet", "IceSheet"), example("red_noise", "RedNoise")
CFCBank, Policy = example("cfc_bank", "CFCBank"), example("policy", "Policy")

YEARS = np.arange(FIRST, LAST + 1)
EMITTERS = {name: scaled(own, 2) for name, own in random_emitters(1).items()}
PRODUCTION = {"A": 300 * np.sin(np.linspace(0, np.pi, 100)), "B": 400.0 * (YEARS > 1960)}
_parts = Parts.summed((Key(name), values) for name, values in PRODUCTION.items())
WORLD = Scenario(
    {
        **world_of(EMITTERS),
        "cfc11_emissions": Series.from_parts(FIRST, _parts, "kt CFC11/yr", "a test"),
    }
)

# The component, the parameter that varies, its range, and the variable that shows it.
CASES = {
    "ice sheet": (IceSheet(tipping=1), "timescale", (1000, 5000), "sea_level"),
    "red noise": (RedNoise(), "spread", (0.1, 0.8), "temperature"),
    "CFC bank": (CFCBank(), "lifetime", (30, 80), "cfc11_concentration"),
    "policy": (Policy(), "share", (0.1, 0.9), "temperature"),
}


@pytest.fixture(params=CASES)
def case(request, preferred):
    component, parameter, bounds, variable = CASES[request.param]
    options = {"seed": 4} if request.param == "red noise" else {}
    return preferred.add(own=component), f"own.{parameter}", bounds, variable, options


def by_year(values, unit):
    return dict(zip(YEARS.tolist(), values, strict=True)), unit


def test_the_ice_sheet_collapses_between_its_two_thresholds():
    warming = np.interp(YEARS, [1900, 1930, 1999], [0.05, 3.05, 0])
    result = IceSheet().run(temperature=by_year(warming, "K"))
    start = YEARS[warming > 2][0]
    end = YEARS[(warming < 0.5) & (start < YEARS)][0]
    lost = 7 * -np.expm1(-np.clip(YEARS - start, 0, end - start) / 3000)
    expected = lost * np.exp(-np.maximum(YEARS - end, 0) / 3000)
    np.testing.assert_allclose(result.sea_level, expected, atol=1e-9)
    assert end < LAST
    assert set(result.collapsing.values[abs(warming - 1) < 0.3]) == {0, 1}


def test_the_ice_sheet_adds_to_a_case_s_own_sea_level(preferred, a2):
    result = preferred.add(ice=IceSheet()).run()
    assert result.ice_loss[-1] > 0.05
    np.testing.assert_allclose(result.sea_level, a2.sea_level + result.ice_loss, atol=1e-6)


def test_red_noise_has_its_stated_spread_and_memory():
    model = Model({"noise": RedNoise()})
    x = model.run(from_year=0, to_year=129, members=2000, seed=1).forcing.values[:, 30:]
    assert x.std() == pytest.approx(0.4, rel=0.012)  # four standard errors
    for lag in (1, 3):
        correlation = (x[:, lag:] * x[:, :-lag]).mean() / x.var()
        assert correlation == pytest.approx(np.exp(-lag / 3), abs=0.012)


def test_the_bank_leaks_what_was_produced_ten_years_before():
    production = sum(PRODUCTION.values())
    result = CFCBank().run(production=by_year(production, "kt CFC11/yr"))
    leak = np.append(np.zeros(10), production[:-10])
    np.testing.assert_array_equal(result.leak, leak)
    left = 52 * -np.expm1(-1 / 52) * np.exp(-np.arange(100) / 52)
    expected = np.convolve(leak, left)[:100] / 24.3
    np.testing.assert_allclose(result.cfc11_concentration, expected, rtol=1e-7)


def test_the_policy_starts_in_the_year_after_the_limit_is_passed(preferred, a2):
    passed = int(a2.year[a2.temperature > 1.5][0])
    result = preferred.add(policy=Policy(share=1)).run()
    np.testing.assert_array_equal(result.in_force, result.year > passed)
    np.testing.assert_array_equal(result.capture, result.in_force * a2.co2_emissions)
    np.testing.assert_allclose(
        result.temperature[result.year <= passed], a2.temperature[a2.year <= passed], atol=1e-5
    )
    assert result.temperature[-1] < a2.temperature[-1] - 1


@pytest.mark.slow
def test_compiled_members_equal_those_of_solve_ivp(case):
    model, parameter, bounds, variable, options = case
    options = {
        **options,
        "members": {parameter: np.linspace(*bounds, 3)},
        "threads": 1,
        "keep": variable,
    }
    fast = model.run(WORLD, **options)  # a notice of the slow way would be an error
    assert "compiled" in fast.attrs["earthsys_solver"]
    exact = model.run(WORLD, solver=Solver(rtol=1e-8), **options)
    np.testing.assert_allclose(fast[variable], exact[variable], rtol=2e-4, atol=2e-4)
    assert exact[variable][:, -1].std() > 0.005


@pytest.mark.slow
def test_calibration_recovers_the_parameter(case):
    model, parameter, bounds, variable, options = case
    true = 0.3 * bounds[0] + 0.7 * bounds[1]
    observed = model.with_parameters({parameter: true}).run(WORLD, **options)[variable]
    target = Target(variable, observed, error=1e-3 * float(observed.max()))
    with notices():
        fit = earthsys.calibrate(
            model,
            WORLD,
            targets=target,
            vary={parameter: bounds},
            method="least-squares",
            **options,
        )
    assert fit[parameter.replace(".", "__")].item() == pytest.approx(true, rel=2e-3)


@pytest.mark.slow
def test_a_residual_is_the_difference_between_two_runs(case):
    model, _, _, variable, options = case
    found = model.attribute(
        WORLD, method="residual", by="emitter", indicators=variable, at=LAST, **options
    )
    without = {
        name: Series(FIRST, x.values - x.parts.values[0], x.unit, "a test") if x.parts else x
        for name, x in WORLD.items()
    }
    runs = [model.run(x, **options)[variable][-1].item() for x in (WORLD, Scenario(without))]
    own = found[f"{variable}_contribution"].sel(emitter="A").sum().item()
    assert own == pytest.approx(runs[0] - runs[1], rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("component", "name", "indicator"),
    [(IceSheet(tipping=1), "collapsing", "sea_level"), (Policy(), "in_force", "temperature")],
)
def test_the_usual_method_names_the_jump_and_the_methods_that_work(
    preferred, component, name, indicator
):
    model = preferred.add(own=component)
    with notices() as said:
        model.attribute(WORLD, indicators=indicator, at=LAST)
    (text,) = (text for text in said if "jump" in text)
    assert f"The run jumps at a threshold in {name} of own (" in text
    assert "normalised-residual" in text
    found = model.attribute(WORLD, indicators=indicator, at=LAST, method="normalised-residual")
    assert abs(found[f"{indicator}_gap"].item()) < 1e-9
    # Before the threshold is passed there is nothing to say, and a notice would be an error.
    model.attribute(WORLD, indicators=indicator, at=1930)


@pytest.mark.slow
def test_marginal_effects_follow_the_delay():
    """The model is linear, so each producer's contribution is the run on its production alone."""
    model = Model({"bank": CFCBank(), "cfc11": c.CFC11Forcing(), "climate": OneBox()})
    world = Scenario({"cfc11_emissions": WORLD["cfc11_emissions"]})
    options = {"method": "marginal", "indicators": "temperature", "at": [1965, 1975, LAST]}
    single = model.attribute(world, **options).temperature_contribution
    members = model.attribute(world, members={"bank.lifetime": [40, 52]}, **options)
    for name, production in PRODUCTION.items():
        alone = model.prescribe(cfc11_emissions=by_year(production, "kt CFC11/yr")).run()
        expected = alone.temperature.sel(year=options["at"])
        np.testing.assert_allclose(single.sel(emitter=name)[0], expected, rtol=1e-5, atol=1e-12)
        own = members.temperature_contribution.sel(emitter=name, member=1)[0]
        np.testing.assert_allclose(own, expected, rtol=1e-4, atol=1e-12)
