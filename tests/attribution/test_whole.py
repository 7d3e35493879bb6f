"""All causes of a change, its baseline, what is committed, and the tables and figures of them."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from emitters import FIRST, LAST, random_emitters, world_of
from toolkit import assert_follows_cf, gap, notices, shared_data

from earthsys import Component, Input, Output, Scenario, plot, ranking, read_scenario, save
from earthsys import components as c
from earthsys._cli import main
from earthsys._scenarios.series import Series
from earthsys.errors import InputError
from earthsys.experiments import Experiment, cases, scenario

GASES = ["co2", "ch4", "n2o"]
YEARS = np.arange(FIRST, LAST + 1)
EMITTERS = random_emitters(1, ["USA", "BRA", "IDN"])
SUN = Series(FIRST, 0.2 + 0.3 * np.sin(YEARS / 7), "W/m^2", "a test")
HUMAN = world_of(EMITTERS).add("20 Mt S/yr", gas="so2", years="1930:")
WORLD = Scenario({**HUMAN, "solar_forcing": SUN})
VARY = {"climate.equilibrium_warming": (5, 9)}


class Ice(Component):
    temperature = Input("K")
    melt = Output("m", "rise from ice", adds_to="sea_level")

    def outputs(self, t, v):
        return {"melt": 0.05 * v.temperature}


@pytest.fixture(scope="module")
def model(default):
    return default.add(sun=c.OtherForcing().renamed(term="solar_forcing"), ice=Ice())


@pytest.fixture(scope="module")
def members(model):
    return model.attribute(WORLD, members=7, vary=VARY, indicators="temperature", window="1920:")


def row(table, label):
    return next(line for line in table.splitlines() if label in line).partition(label)[2].split()


@pytest.mark.parametrize("method", ["normalised-marginal", "time-sliced"])
def test_the_causes_are_those_of_separate_runs(model, method):
    names = "temperature,co2_concentration"
    found = model.attribute(WORLD, at=LAST, method=method, indicators=names).sel(year=LAST)
    worlds = WORLD, WORLD.cut(gas=GASES), WORLD.cut(gas=GASES).cut(gas="solar_forcing")
    every, none, human = (model.run(world).sel(year=LAST) for world in worlds)
    assert gap(found.temperature_all_causes, every.temperature) < 1e-4
    assert gap(found.temperature_other_human, human.temperature) < 1e-6
    assert gap(found.temperature_natural, none.temperature - human.temperature) < 1e-6
    assert float(found.temperature_other_human) < -0.05 < 0.05 < float(found.temperature_natural)
    rise = every.co2_concentration - none.co2_concentration
    assert gap(found.co2_concentration_all_causes, rise) < 1e-2


def test_the_table_adds_up(model):
    table = ranking(model.attribute(WORLD, window=(1920, 1980), at=LAST), top=1)
    labels = "1 ", "2 others", "rest of these gases", "such as aerosols", "natural forcing"
    first, *others = (row(table.partition("In 1999")[2], label) for label in labels)
    parts = float(first[1]) + sum(float(cells[0]) for cells in others)
    assert parts == pytest.approx(float(row(table, "all causes")[0]), abs=2e-3)
    assert parts == pytest.approx(float(model.run(WORLD).temperature[-1]), abs=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["normalised-marginal", "residual"])
def test_a_baseline_is_the_mean_of_its_years(model, method):
    options = {"method": method, "indicators": "forcing,temperature,melt"}
    with notices():
        plain = model.attribute(WORLD, at=["1940:1945", LAST], **options)
        found = model.attribute(WORLD, at=LAST, baseline="1940:1945", **options)
    for name in found:
        last, early = plain[name].sel(year=[LAST]), plain[name].sel(year=slice(1940, 1945))
        if name.endswith(("_contribution", "_total", "_natural", "_human", "_causes")):
            expected = last if name.startswith("forcing") else last - early.mean("time")
            assert gap(found[name], expected) < 1e-6, name
    assert "since 1940-1945" in found.temperature_total.long_name
    assert "since 1940-1945" in ranking(found, "temperature")
    assert "since" not in ranking(found, "forcing")
    assert all("since 1940" in axes.get_xlabel() for axes in plot(found, "melt").axes)


@pytest.mark.slow
def test_each_member_has_its_own_baseline(model):
    options = {"members": 5, "vary": VARY}
    found = model.attribute(
        WORLD, baseline=(1940, 1950), indicators="forcing,temperature", **options
    )
    runs = model.run(WORLD, keep="temperature", **options).temperature
    expected = runs.sel(year=LAST) - runs.sel(year=slice(1940, 1950)).mean("time")
    assert gap(found.temperature_all_causes.sel(year=LAST), expected) < 1e-3
    assert gap(found.temperature_gap, 0) < 1e-9
    warming = float(found.climate__equilibrium_warming[3])
    alone = model.with_parameters({"climate.equilibrium_warming": warming})
    alone = alone.attribute(WORLD, baseline=(1940, 1950), at=LAST, indicators="temperature")
    for name in ("temperature_contribution", "temperature_natural", "temperature_other_human"):
        assert gap(found[name][3], alone[name]) < 1e-3


def test_a_baseline_that_cannot_serve(model):
    with pytest.raises(InputError, match="1850:1900 lies outside the run, which covers 1900-1999"):
        model.attribute(WORLD, baseline="1850:1900")
    with notices() as said:
        model.attribute(WORLD, baseline=1950, at=LAST, indicators="forcing")
    assert "--baseline has no effect" in said[0]


@pytest.mark.slow
def test_the_committed_rise_is_that_of_a_run_whose_emissions_end(model, here):
    found = model.attribute(WORLD, window=":1980", committed=True, indicators="sea_level_by_part")
    assert found.year.values.tolist() == [1980, 2100, 2300]
    run = model.run(WORLD.cut(years="1981:"), to_year=2300, extend="hold").sel(
        year=found.year.values
    )
    assert gap(found.sea_level_all_causes, run.sea_level) < 1e-6
    assert gap(found.melt_all_causes, run.melt) < 1e-6
    assert gap(found.sea_level_share.sel(emitter="unattributed"), 0) < 1e-9
    assert "melt" in ranking(found).partition("In 2300")[2].splitlines()[0]
    assert plot(found).get_suptitle().startswith("Sea-level rise committed by")
    save(found, "a.nc")
    assert_follows_cf("a.nc")


def test_the_year_shown_is_the_last_of_the_data(model):
    longer = Scenario(
        {
            k: Series(FIRST, x.over(range(FIRST, 2051), hold=True), x.unit, "", True)
            for k, x in WORLD.items()
        }
    )
    result = model.attribute(longer, emitters=WORLD, indicators="temperature")
    assert result.year[-1] == 2050
    assert "In 1999" in ranking(result)
    assert "2050" not in ranking(result)
    assert plot(result).axes[-1].get_xlim()[1] == LAST
    assert "In 2050" in ranking(result.sel(year=[2050]))


@pytest.mark.slow
def test_bars_are_the_medians_of_the_table(members):
    figure = plot(members, top=2)
    bars, whole = figure.axes
    own = members.temperature_contribution.sum(["gas", "time"]).median("member").to_series()
    own = own.drop("unattributed").sort_values(ascending=False)
    names = {"USA": "United States", "BRA": "Brazil", "IDN": "Indonesia"}
    labels = [label.get_text() for label in bars.get_yticklabels()]
    assert labels == [names[code] for code in own.index[:2]]
    assert whole.get_yticklabels()[1].get_text() == "1 other"
    assert gap([bar.get_x() + bar.get_width() for bar in bars.containers[-1]], own[:2]) < 1e-12
    assert row(ranking(members), own.index[0])[0] == f"{own.iloc[0]:.3g}"
    assert [text.get_text() for text in bars.get_legend().texts] == ["CO₂", "CH₄", "N₂O"]
    assert whole.containers[-1][0].get_width() == members.temperature_all_causes.median()
    assert figure.get_suptitle().startswith("Warming caused by emissions of CO₂, CH₄ and N₂O in")


@pytest.mark.slow
def test_top_reaches_the_figure_of_the_command(here):
    save(WORLD, "in.csv")
    words = "attribute default --emissions in.csv --at 1999 --top 1 -o a.nc --plot a.svg"
    assert "2 others" in CliRunner().invoke(main, words).stdout
    assert CliRunner().invoke(main, "plot a.nc --top 2 -o b.svg").exit_code == 0
    assert "2 others" in (here / "a.svg").read_text("utf-8")
    assert "1 other" in (here / "b.svg").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("plants", [["Mill"], ["Mill", "Kiln", "Mine"]])
def test_a_plant_is_an_ordinary_input(here, plants):
    rows = [(name, year, 2e5) for name in plants for year in range(1990, 2021)]
    pd.DataFrame(rows, columns=["emitter", "year", "CO2 (t CO2/yr)"]).to_csv("in.csv", index=False)
    done = CliRunner().invoke(main, "attribute --emissions in.csv --scenario ssp245 --at 2020")
    assert "unit" not in done.stderr
    warming, share = map(float, row(done.stdout, "Mill")[:2])
    assert 0.3 < warming / (31 * 2e5 / 1e12) < 0.9  # in K per 1000 Gt CO2
    assert share == pytest.approx(100 * warming / float(row(done.stdout, "all years")[0]), 0.01)


@pytest.mark.slow
def test_whatever_is_made_from_primap_says_what_it_lacks(default, here):
    with notices():
        result = default.attribute(scenario("primap-hist"), at=2018, indicators="temperature")
        run = default.run(scenario("primap-hist"))
    save(result, "a.csv")
    for text in (ranking(result), pd.read_csv("a.csv").note[0], result.references):
        assert "lacks land-use CO2" in text
    for drawn in (result, run, {"a": run}):
        assert "lacks land-use CO₂" in plot(drawn).get_supxlabel()


@pytest.mark.slow
def test_aerosols_are_all_the_short_lived_species(here):
    rows = [("A", year, 1, 2, 3, 4) for year in (1990, 1991)]
    columns = [
        "emitter",
        "year",
        "CO2 (GtC/yr)",
        "SO2 (Mt S/yr)",
        "BC (Mt BC/yr)",
        "NOx (Mt NO2/yr)",
    ]
    pd.DataFrame(rows, columns=columns).to_csv("in.csv", index=False)
    options = {"emissions": "in.csv", "scenario": "ssp245", "at": 1991, "indicators": "forcing"}

    def gases(**more):
        with notices() as said:
            result = Experiment(case="modern", **options, **more).attribute()
        return result.gas.values.tolist(), " ".join(x for x in said if "not attributed" in x)

    taken, said = gases(aerosols=True)
    assert taken == ["co2", "so2"]
    assert "emitters of bc, nox, which are not attributed" in said
    words = "attribute modern --emissions in.csv --scenario ssp245 --at 1991 --indicators forcing"
    assert "co2, bc, nox, so2 of" in CliRunner().invoke(main, f"{words} --aerosols").stdout


@pytest.mark.slow
def test_the_aerosols_of_ceds_cool_and_its_soot_warms():
    files = [
        shared_data(f"ceds/{x}_CEDS_emissions_by_country_v2024_04_01.csv") for x in ("SO2", "BC")
    ]
    with notices():
        options = {"emitters": read_scenario(*files), "aerosols": "all", "at": 2022}
        result = cases.modern().attribute(indicators="temperature", **options)
    china = result.temperature_contribution.sel(emitter="chn", year=2022)
    assert china.sel(gas="so2") < 0 < china.sel(gas="bc")
