"""Budgets, TCRE and the warming after emissions stop, on models with closed forms."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from toolkit import notices

from earthsys import Component, Input, Model, Output, Parameter, Scenario, State, diagnostics
from earthsys._cli import main
from earthsys._scenarios.series import Series
from earthsys.errors import EarthsysError
from earthsys.experiments import scenario

CO2_PER_C = 44 / 12
YEARS = np.arange(1850, 2101)
RESPONSES = np.linspace(1.0, 2.0, 11)
MEMBERS = pd.DataFrame({"earth.response": RESPONSES})


class Cumulative(Component):
    """Warming in proportion to all the CO2 so far, and to other forcing."""

    response = Parameter(1.5, "K/(1000 Gt C)")
    co2_emissions = Input("Gt C/yr")
    other_forcing = Input("W/m^2", default=0)
    solar_forcing = Input("W/m^2", default=0)
    co2_concentration = State("ppm", initial=280.0)
    temperature = Output("K")

    def outputs(self, t, v):
        carbon = (v.co2_concentration - 280) / 0.25
        return {"temperature": v.response * carbon / 1000 + (v.other_forcing + v.solar_forcing) / 2}

    def derivative(self, t, v):
        return {"co2_concentration": 0.25 * v.co2_emissions}


class Lagging(Component):
    """Warming that relaxes towards 1.5 K for each 1000 Gt C."""

    lag = Parameter(20.0, "yr")
    co2_emissions = Input("Gt C/yr")
    carbon = State("Gt C")
    temperature = State("K")

    def derivative(self, t, v):
        warming = (0.0015 * v.carbon - v.temperature) / v.lag
        return {"carbon": v.co2_emissions, "temperature": warming}


def world(**forcing):
    """600 Gt C before 2025, and none before 1965."""
    forcing = {"other_forcing": 0.0, "solar_forcing": 0.0} | forcing
    series = {
        name: Series(1850, x + 0 * YEARS, "W/m^2", "a test", background=True)
        for name, x in forcing.items()
    }
    return Scenario(
        {"co2_emissions": (pd.Series(10.0 * (YEARS >= 1965), YEARS), "Gt C/yr"), **series}
    )


@pytest.fixture(scope="module")
def model():
    return Model({"earth": Cumulative()})


def test_a_budget_is_the_warming_left_over_the_response(model):
    others = np.interp(YEARS, [1950, 2000], [0, 0.4])
    sun = 0.5 * np.sin(2 * np.pi * YEARS / 11)
    table = diagnostics.remaining_budget(
        model,
        world(other_forcing=others, solar_forcing=sun),
        limit=[1.2, 2, 3],
        chance=[0.5, 0.9],
        members=MEMBERS,
    )
    for (limit, chance), budget in table.budget.items():
        expected = (1000 * (limit - 0.2) / np.quantile(RESPONSES, chance) - 600) * CO2_PER_C
        assert budget == pytest.approx(max(expected, 0), abs=1)
    assert "emissions first rise" in table.notes[3, 0.5]
    assert "None is left: with no more CO2, 64%" in table.notes[1.2, 0.9]


def test_a_budget_from_the_warming_that_there_was_already(model):
    table = diagnostics.remaining_budget(
        model, world(), limit="1.5,99", since=2030, baseline="2015:2024", already=1.24
    )
    # The mean of 2015-2024 stands at the start of 2020, which is 100 Gt C before 2030.
    assert table.budget[1.5] == pytest.approx((260 / 1.5 - 100) * CO2_PER_C, abs=1)
    assert table.budget[99] == np.inf
    assert "would stay below" in table.notes[99]


def test_a_run_that_spends_the_budget_peaks_at_the_limit(default):
    budget = diagnostics.remaining_budget(default, limit=1.8).budget.item() / CO2_PER_C
    a2 = scenario("sres-a2")
    emitted = default.run(a2).co2_emissions.to_series().set_axis(a2.years)
    line = np.maximum(1 - (np.arange(76) + 0.5) * emitted[2024] / (2 * budget), 0)
    emitted.loc[2025:] = emitted[2024] * line
    spent = default.run({**a2, "co2_emissions": (emitted, "Gt C/yr")}, baseline="1850:1900")
    assert spent.temperature.max() == pytest.approx(1.8, abs=1e-3)


def test_tcre_is_each_members_response(model):
    found = diagnostics.tcre(model, members=MEMBERS)
    assert found.index.name == "member"
    assert found.to_numpy() == pytest.approx(RESPONSES, rel=1e-3)


def test_the_warming_after_a_stop_is_what_lagged_behind(model):
    lagging, lags = Model({"earth": Lagging()}), np.array([10.0, 20.0, 40.0])

    def still_to_come(emitting, years):
        behind = 0.015 * lags * -np.expm1(-emitting / lags)
        return behind * np.exp(-0.5 / lags) * -np.expm1(-years / lags)

    members = {"earth.lag": lags}
    found = diagnostics.zec(lagging, members=members)
    assert found.to_numpy() == pytest.approx(still_to_come(100, 50), rel=1e-3)
    found = diagnostics.warming_after_stop(lagging, world(), years=30, members=members)
    assert found.to_numpy() == pytest.approx(still_to_come(60, 30), rel=1e-3)
    assert diagnostics.zec(model) == pytest.approx(0, abs=1e-9)
    rising = world(other_forcing=np.maximum(YEARS - 2000, 0) / 100)
    assert diagnostics.warming_after_stop(model, rising) == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"chance": 0.5}, "Give --members"),
        ({"chance": 67, "members": MEMBERS}, "between 0 and 1"),
        ({"baseline": "1700:1750"}, "outside the run"),
        ({"since": 1800}, "does not hold 1800"),
        ({"since": 2100}, "must go on beyond"),
        ({"quantiles": [0.5]}, "no option named"),
    ],
)
def test_mistakes(model, options, message):
    with pytest.raises(EarthsysError, match=message):
        diagnostics.remaining_budget(model, world(), **options)


def test_a_scenario_of_concentrations_has_no_budget(default):
    with notices(), pytest.raises(EarthsysError, match="co2_concentration is prescribed"):
        diagnostics.remaining_budget(default, scenario("ssp245-concentrations"))


@pytest.mark.slow
def test_the_command(default, here):
    command = "budget default --limit 1,3 --members 8 --vary ch4.lifetime=7:11 -o b.csv"
    outcome = CliRunner().invoke(main, command.split(), catch_exceptions=False)
    print(outcome.output)
    assert "None is left" in outcome.stdout
    assert f"TCRE, in K per 1000 Gt C: {diagnostics.tcre(default):.2f} (5-95%" in outcome.stdout
    table = pd.read_csv("b.csv", index_col=["limit", "chance"])["budget (Gt CO2)"]
    assert table[3, 0.5] > table[3, 0.83] > table[1, 0.5] == 0


@pytest.mark.parametrize("is_capped_run", [False, True])
def test_emissions_that_hold_a_temperature_do_not_chase_the_sun(model, is_capped_run):
    sunny = world(solar_forcing=0.06 * np.sin(2 * np.pi * YEARS / 11))
    target = ({2025: 0.9, 2100: 0.9}, "K")
    if is_capped_run:
        target = model.run(sunny).temperature.clip(max=0.9).sel(year=slice(1980, None))
    with notices():
        found = model.invert({"temperature": target}, sunny, by={"temperature": "co2_emissions"})
    # To offset the sun would take 11 Gt C/yr each way. To hold the rest takes none.
    assert np.abs(found["co2_emissions"].over(range(2050, 2101))).max() < 0.3
    held = model.run(found).temperature.sel(year=slice(2050, 2093))
    assert held.mean() == pytest.approx(0.9, abs=0.002)


def test_a_runs_own_temperature_gives_its_emissions_back(model):
    sunny = world(solar_forcing=0.06 * np.sin(2 * np.pi * YEARS / 11))
    target = {"temperature": model.run(sunny).temperature}
    found = model.invert(target, sunny, by={"temperature": "co2_emissions"})
    assert found["co2_emissions"].values == pytest.approx(sunny["co2_emissions"].values)
