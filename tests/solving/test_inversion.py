import numpy as np
import pytest
from toolkit import TIGHT, OneBox, Permafrost, component, gap, notices, unrecorded

from earthsys import EarthsysError, Input, Model, Scenario, Solver, State
from earthsys._scenarios.series import smoothed
from earthsys._solving.linearisation import responses, responses_to_year, values_of
from earthsys._solving.simulation import Plan
from earthsys._solving.slopes import Rate
from earthsys.experiments import Experiment, cases, scenario

YEARS = np.arange(1850, 2050)
RISE = 1 / (1 + np.exp((2000 - YEARS) / 25))
RISE -= RISE[0]


def path(name, values, unit):
    return Scenario({name: (dict(zip(YEARS.tolist(), values, strict=True)), unit)})


def slow_gas():
    return component(
        derivative=lambda t, v: {
            "x_concentration": v.x_emissions - unrecorded(v.x_concentration / 9) ** 2
        },
        x_emissions=Input("ppb/yr"),
        x_concentration=State("ppb", initial=1.0),
    )


@pytest.mark.slow
@pytest.mark.parametrize("is_recorded", [True, False])
def test_responses_equal_finite_differences(preferred, is_recorded):
    model = preferred.add(permafrost=Permafrost())
    model = model if is_recorded else model.add(x=slow_gas()).prescribe(x_emissions=1)
    plan = Plan.of(model, scenario("sres-a2"), from_year=1990, to_year=2001)
    quantities, drivers = (
        ["co2_concentration", "forcing", Rate("temperature")],
        ["co2_emissions", "so2_emissions"],
    )
    with notices():
        solution = plan.problem(Solver()).solve()
        ours = responses(solution, quantities, drivers)
        for column, year in [(0, 0), (0, 5), (1, 0), (1, 11)]:
            nudge = np.zeros_like(plan.annual)
            nudge[year, plan.layout.drivers[drivers[column]].start] = 0.01
            runs = [plan.problem(TIGHT, plan.annual + s * nudge).solve() for s in (1, -1)]
            for row, quantity in enumerate(quantities):
                slope = (values_of(runs[0], quantity) - values_of(runs[1], quantity)) / 0.02
                assert gap(ours[row, :, column, year], slope) <= 1e-4 * np.abs(slope).max() + 1e-9
            alone = responses_to_year(solution, "forcing", drivers, year)
            assert gap(alone, ours[1, year:, :, year]) < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("case", ["default", "preferred"])
def test_a_smooth_path_comes_back(case):
    model, wanted = cases.case(case), 280 + 300 * RISE
    with notices():
        again = model.run(model.invert(path("co2_concentration", wanted, "ppm")))
    assert gap(again.co2_concentration, wanted) < 0.01


@pytest.mark.parametrize(
    ("gas", "rest", "lifetime", "factor"), [("ch4", 700, 8.4, 12 / 16), ("n2o", 275, 120, 12 / 28)]
)
def test_one_box_gases_equal_the_closed_form(default, gas, rest, lifetime, factor):
    excess = 0.01 * (YEARS + 0.5 - 1850) ** 2
    exact = (0.02 * (YEARS + 0.5 - 1850) + excess / lifetime) / (0.471 * factor)
    found = default.invert(path(f"{gas}_concentration", rest + excess, "ppb"))
    # Emissions are level in the first half year, where the exact ones rise.
    assert gap(found[f"{gas}_emissions"].values[3:], exact[3:]) < 2e-4 * exact.max()


@pytest.mark.slow
def test_the_land_use_flux_that_closes_the_budget(preferred, a2):
    whole = scenario("sres-a2").select(years=":1985")
    target = {"co2_concentration": a2.co2_concentration.sel(year=slice(None, 1985))}
    found = preferred.invert(
        target, whole.scale(3, gas="co2", source="land_use"), source="land_use"
    )
    ours, theirs = (s.emissions("co2", by="source") for s in (found, whole))
    assert gap(ours["fossil"], theirs["fossil"]) < 1e-12
    # The record's year-to-year noise is partly smoothed away, but not its sum.
    assert gap(ours["land_use"].cumsum(), theirs["land_use"].cumsum()) < 0.15


@pytest.mark.slow
def test_a_run_follows_observations_and_then_emissions():
    with notices():
        result = Experiment(
            scenario="ssp245", invert="observed", invert_years=":2005", to_year=2030
        ).run()
    observed = scenario("observed")["co2_concentration"].over(range(1900, 2006))
    assert gap(result.co2_concentration.sel(year=slice(1900, 2005)), observed) < 0.1
    given = scenario("ssp245")["co2_emissions"].over(range(2006, 2031))
    assert gap(result.co2_emissions.sel(year=slice(2006, None)), given) < 1e-12


@pytest.mark.slow
def test_a_users_unrecorded_gas_and_any_other_target():
    model, wanted = Model({"x": slow_gas()}), 1 + 20 * RISE[:40]
    target = {"x_concentration": (dict(enumerate(wanted, 1850)), "ppb")}
    with notices():
        assert gap(model.run(model.invert(target)).x_concentration, wanted) < 1e-3
    found = Model({"climate": OneBox()}).invert(
        path("temperature", 0.01 * (YEARS - 1849.5), "K"), by={"temperature": "forcing"}
    )
    assert gap(found["forcing"].values[8:], (0.068 + 0.0125 * (YEARS - 1849.5))[8:]) < 1e-5


def test_smoothing_halves_a_wave_of_its_period():
    wave = np.sin(2 * np.pi * np.arange(400) / 40)
    assert gap(smoothed(wave, 40)[150:250], wave[150:250] / 2) < 1e-3


def test_a_jump_gets_a_notice(default):
    with notices() as said:
        default.invert(path("co2_concentration", 280 + 50.0 * (YEARS > 1900), "ppm"))
    assert "cannot quite follow co2_concentration in 190" in said[0]


TARGET = path("co2_concentration", 280 + RISE, "ppm")


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda m: m.invert(path("cfc11_concentration", RISE, "ppt")), "computes none"),
        (lambda m: m.invert(path("temperature", RISE, "K")), "by=.'temperature'"),
        (lambda m: m.prescribe(co2_emissions=1).invert(TARGET), "open input"),
        (lambda m: m.invert(TARGET, by={"co2_concentration": "so2_emissions"}), "does not respond"),
        (lambda m: m.invert(TARGET, source="land_use"), "give a scenario"),
        (lambda m: m.invert(TARGET, years="2100:"), "outside the years"),
        (lambda m: m.invert(TARGET, smoothing=0), "2 years or more"),
        (
            lambda m: m.invert({"co2_concentration": ({0: 280, 5000: 300}, "ppm")}),
            "can find at most",
        ),
    ],
)
def test_what_cannot_be_inverted_says_why(default, attempt, message):
    with pytest.raises(EarthsysError, match=message):
        attempt(default)
