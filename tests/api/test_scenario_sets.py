"""A whole table of scenarios runs as one ensemble."""

import json
import shlex
import signal

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from toolkit import assert_follows_cf, gap, notices, shared_data

import earthsys
from earthsys import open_result, read_scenario, read_scenarios
from earthsys._cli import main
from earthsys._ensembles.sinks import FileSink
from earthsys.errors import EarthsysError, InputError
from earthsys.experiments import Experiment, scenario

GOOD = """Model,Scenario,Region,Variable,Unit,2010,2020,2050,2100
A,low,World,Emissions|CO2,Mt CO2/yr,36000,40000,0,-5000
A,low,World,Emissions|CH4,Mt CH4/yr,350,380,200,150
A,high,World,Emissions|CO2,Mt CO2/yr,36000,42000,60000,70000
B,low,World,Emissions|CO2,Mt CO2/yr,33000,36000,5000,0
B,low,World,Emissions|CH4,Mt CH4/yr,330,350,250,
"""
BAD = """C,typo,World,Emissions|CO2,Mt CO2/yr,36000,4o000,0,0
C,unit,World,Emissions|CO2,furlongs,36000,40000,0,0
C,short,World,Emissions|CO2,Mt CO2/yr,36000,40000,0,
C,impossible,World,Emissions|CO2,Mt CO2/yr,36000,40000,-900000,-900000
C,negative,World,Emissions|CO2,Mt CO2/yr,36000,40000,0,0
C,negative,World,Atmospheric Concentrations|CH4,ppb,1800,1800,-5,-5
"""
LABELS = ["A / low", "A / high", "B / low"]
RUN = "run default --each-scenario --scenario ssp245"


@pytest.fixture(autouse=True)
def said(here):
    (here / "good.csv").write_text(GOOD)
    (here / "mixed.csv").write_text(GOOD + BAD)
    with notices() as texts:
        yield texts


def command(text, status=0):
    outcome = CliRunner().invoke(main, shlex.split(text), catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome.output


def test_each_scenario_meets_history_and_keeps_its_own_future(said):
    base = scenario("ssp245")
    found = read_scenarios("good.csv", base=base)
    assert list(found) == LABELS
    history = range(1750, 2016)
    for each, last in zip(found.values(), (-5, 70, 0), strict=True):
        co2 = each["co2_emissions"].to("Gt CO2/yr")
        assert co2.years == range(1750, 2101)
        assert gap(co2.over(history), base["co2_emissions"].to("Gt CO2/yr").over(history)) < 1e-9
        assert co2.values[-1] == pytest.approx(last, abs=1e-9)
    # The ratio at the join fades in a straight line until 2080.
    ratio = base["ch4_emissions"].over(range(2015, 2016))[0] / 365
    expected = 200 * (1 + (ratio - 1) * 30 / 65)
    assert found["A / low"]["ch4_emissions"].over(range(2050, 2051)) == pytest.approx(expected)
    assert found["A / high"]["ch4_emissions"] == base["ch4_emissions"].within(range(2101))

    filled = found.to_table()["filled"].str.split(", ")
    assert ["CH4" in each for each in filled] == [False, True, False]
    assert all("N2O" in each and "CO2" not in each for each in filled)
    assert "CH4 for 1" in " ".join(said)
    assert "end early, so that those of ssp245 follow, in B / low." in said[-1]


def test_land_use_that_is_filled_in_is_listed_too(said):
    frame = pd.read_csv("good.csv").iloc[[2, 3]]
    frame["Variable"] = ["Emissions|CO2|Energy and Industrial Processes", "Emissions|CO2"]
    table = read_scenarios(frame, base=scenario("ssp245")).to_table()
    assert ["CO2 (land use)" in each for each in table["filled"]] == [True, False]
    assert "CO2 (land use) for 1" in said[-1]


def test_a_notice_for_many_scenarios_does_not_bury_a_rare_one(said):
    rows = [
        ["A", f"s{n}", "World", f"Emissions|CO2{part}", "Mt CO2/yr", size, size]
        for n in range(30)
        for part, size in (("", 40000), ("|AFOLU", 4000), ("|Energy", 30000 - 100 * n))
    ]
    rows.append(["A", "s29", "World", "Emissions|CH4", "Mt CH4/yr", 380000, 380000])
    columns = ["model", "scenario", "region", "variable", "unit", 2015, 2100]
    read_scenarios(pd.DataFrame(rows, columns=columns))
    common, rare = said
    assert common.startswith("For A / s0, A / s1 and 28 more, with the figures of the first: ")
    assert rare.startswith("For A / s29: ")
    assert "ch4_emissions" in rare


def test_the_ensemble_is_each_scenario_run_alone(default):
    settings = {"scenario": "ssp245", "emissions": "good.csv", "each_scenario": True}
    result = Experiment(case="default", members=3, **settings).run()
    assert result.iam_model.values.tolist() == ["A", "A", "B"]
    for label in LABELS:
        model, name = label.split(" / ")
        own = read_scenario("good.csv", select={"model": model, "scenario": name})
        whole = scenario("ssp245").replaced_by(own.select(years="2015:"), harmonise="auto")
        alone = default.run(whole, members=3, to_year=2100)
        assert gap(result.temperature.sel(scenario=label), alone.temperature) < 1e-9


def test_each_scenario_keeps_what_a_case_asks_of_its_base(default):
    """`assessed` has terms that act only with the history of the SSPs, which a variant marks."""
    base = scenario("ssp245")
    own = Experiment(emissions="ssp245")._driving(default, None, None)
    for each in (*read_scenarios("good.csv", base=base).values(), base.select(years=":2100"), own):
        marks = each.preferring(["ssp-history"])["ssp_history"]
        assert marks.over(range(1750, 2101)).all()


@pytest.mark.slow
def test_a_bad_scenario_is_reported_and_stops_no_other(here):
    output = command(f"{RUN} --inputs mixed.csv --harmonise none --members 2 -o mixed.nc")
    command(f"{RUN} --emissions good.csv --harmonise none --members 2 -o good.nc")
    mixed, good = open_result("mixed.nc"), open_result("good.nc")
    assert gap(mixed.temperature.sel(scenario=LABELS), good.temperature) == 0
    reasons = json.loads(mixed.attrs["earthsys_ensemble"])["left_out"]
    causes = {"typo": "4o000", "unit": "furlongs", "short": "ends in 2050", "negative": "ch4_conc"}
    assert len(reasons) == len(causes)
    for name, cause in causes.items():
        assert cause in reasons[f"C / {name}"]
        assert f"C / {name} cannot be" in output
    assert "Every run failed for C / impossible." in output
    assert mixed.failed.sum("member").values.tolist() == [0, 0, 0, 2]
    assert_follows_cf("mixed.nc")
    assert "no row: C / negative, C / short" in command("summarise mixed.nc -o table.csv")
    assert pd.read_csv("table.csv")["category"].notna().tolist() == [True, True, True, False]

    (here / "mixed.csv").unlink()
    command("run mixed.nc -o again.nc")
    xr.testing.assert_equal(open_result("again.nc"), mixed)


@pytest.mark.slow
def test_the_advice_can_be_followed():
    assert "use --each-scenario" in command("run --scenario ssp245 --emissions good.csv", 1)
    command(f"{RUN} --emissions mixed.csv --to 2050 --select model=C -o c.nc")
    assert "C / short" in open_result("c.nc").scenario
    assert "A / low" not in open_result("c.nc").scenario


@pytest.mark.slow
def test_an_interrupted_table_resumes(monkeypatch):
    text = f"{RUN} --emissions good.csv --members 4 --chunk 2 --threads 1 -o"
    add = FileSink.add

    def failing(sink, runs, values):
        add(sink, runs, values)
        if runs.start == 4:
            signal.raise_signal(signal.SIGINT)

    with monkeypatch.context() as patch:
        patch.setattr(FileSink, "add", failing)
        command(f"{text} part.nc", status=130)
    assert "Resuming after 6 of 12 runs" in command(f"{text} part.nc")
    command(f"{text} whole.nc")
    xr.testing.assert_equal(open_result("part.nc"), open_result("whole.nc"))


def test_several_tables_are_matched_by_name_and_one_with_no_names_serves_all():
    frame = pd.read_csv("good.csv")
    is_co2 = frame["Variable"] == "Emissions|CO2"
    shared = pd.DataFrame({"year": [2010, 2100], "SO2 (Mt S/yr)": [50, 5]})
    found = read_scenarios(frame[is_co2], frame[~is_co2], shared)
    assert [len(each) for each in found.values()] == [3, 2, 3]
    assert found["B / low"]["ch4_emissions"].values[0] == 330
    assert found["B / low"].years == range(2010, 2101)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"emissions": ()}, "takes its table"),
        ({"scenario": "ssp126,ssp245"}, "gives the history"),
        ({"select": {"model": "D"}}, "no model 'D'"),
        ({"select": {"colour": "red"}}, "matches nothing"),
        ({"join_year": 2200}, "earlier --join-year"),
        ({"each_scenario": None, "join_year": 2010}, "is for --each-scenario"),
        ({"to_year": 2600}, "No scenario can be run"),
    ],
)
def test_a_mistake_in_the_options_is_an_error(settings, message):
    usual = {"scenario": "ssp245", "emissions": "good.csv", "each_scenario": True}
    with pytest.raises(EarthsysError, match=message):
        Experiment(case="default", **usual | settings).run()


def test_a_table_with_no_scenarios_is_refused():
    with pytest.raises(InputError, match="names no model or scenario"):
        read_scenarios(pd.DataFrame({"year": [2010, 2100], "CO2 (Gt C/yr)": [9, 5]}))


@pytest.mark.slow
def test_the_ar6s_illustrative_pathways_go_from_their_file_to_categories():
    path = shared_data("ar6-scenarios/ar6_IPs_emissions.csv")
    output = command(f"run modern --each-scenario --emissions '{path}' --members 100 -o ips.nc")
    result = open_result("ips.nc")
    assert result.iam_scenario.values.tolist() == [
        "NGFS2_Current Policies",
        "SusDev_SDP-PkBudg1000",
    ]
    assert np.ptp(result.temperature.sel(year=2014).values, axis=0).max() < 1e-6
    # The AR6 has them in C7 and C1 (Riahi et al. 2022). Both lie near the edge of their class.
    current, sustainable = earthsys.summarise(result)["category"]
    assert current in ("C6", "C7")
    assert sustainable in ("C1", "C2")
    assert f" {current}" in output
    assert earthsys.summarise(result)["net_zero_year"].notna().tolist() == [False, True]
