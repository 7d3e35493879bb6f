"""Summaries, against warming that is known in closed form, and against gcages."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from toolkit import notices

import earthsys
from earthsys import plot_chances, summarise
from earthsys._analysis.summary import pathways
from earthsys._cli import main
from earthsys.errors import InputError
from earthsys.experiments import scenario

YEARS = np.arange(1850, 2101)
VARY = {"ch4.lifetime": "7:11"}


def made_up(warming, *dimensions, **labels):
    coordinates = {"year": ("time", YEARS), **labels}
    return xr.Dataset({"temperature": ((*dimensions, "time"), warming)}, coordinates)


def ramps(slopes):
    """From 1950 on, each above an offset that a baseline must remove."""
    slopes = np.array(slopes)[:, None]
    return made_up(slopes * np.maximum(YEARS - 1950, 0) + 30 * slopes, "member")


@pytest.fixture(scope="module")
def worlds():
    a2 = scenario("sres-a2")
    return {"a2": a2, "ended": a2.scale({2020: 1, 2060: 0}, gas="co2")}


@pytest.fixture(scope="module")
def ensemble(default, worlds):
    return default.run(worlds, members=9, vary=VARY)


def test_ramps_give_their_closed_form():
    row = summarise(ramps([0.009, 0.012, 0.016, 0.019, 0.03])).iloc[0]
    assert (row.peak_warming, row.warming_2100) == pytest.approx((2.4, 2.4))
    assert row.peak_warming_p95 == pytest.approx(150 * (0.019 + 0.8 * 0.011))
    # The mean of y - 9 to y + 10 is the ramp at y + 0.5, which passes 1.5 K at 2043.75.
    assert (row.peak_year, row["crossing_year_1.5"], row.crossing_year_2) == (2100, 2044, 2075)
    assert (row["chance_below_1.5"], row.chance_below_2, row.chance_below_3) == (0.2, 0.4, 0.8)
    assert pd.isna(row.crossing_year_3)
    assert "never crosses 3 K" in row.notes
    assert (row.baseline, row.members) == ("1850-1900", 5)


def test_the_peak_is_each_members_own_and_one_hot_year_is_no_crossing():
    spikes = np.array([2.0 * (year == YEARS) for year in (2030, 2050, 2070)])
    row = summarise(made_up(spikes, "member")).iloc[0]
    assert (row.peak_warming, row.peak_year, row["chance_below_1.5"]) == (2, 2050, 0)
    assert pd.isna(row["crossing_year_1.5"])


def test_other_baselines_and_last_years():
    result = ramps([0.01, 0.02, 0.03])
    assert summarise(result, baseline="2000:2000").peak_warming.item() == pytest.approx(2)
    shifted = summarise(result, baseline="ar6").peak_warming.item()
    assert shifted == pytest.approx(0.85 + 0.02 * (2100 - 2004.5))
    row = summarise(result, to_year=2050, thresholds="1").iloc[0]
    assert (row.peak_warming, row.chance_below_1) == pytest.approx((2, 1 / 3))
    assert row[["warming_2100", "category"]].isna().all()
    assert "does not hold 2100" in row.notes


@pytest.mark.slow
def test_categories_and_chances_are_those_of_gcages():
    processing = pytest.importorskip("gcages.ar6.post_processing")
    random = np.random.default_rng(3)
    names = [f"s{n:03}" for n in range(150)]
    peaks = random.uniform(1.2, 3, 150) ** np.repeat([0.6, 1, 1.4], 50)
    ends = peaks - random.uniform(0, 0.5, 150)
    knots = [1900, 2005, 2060, 2100]
    paths = np.array([np.interp(YEARS, knots, [0, 1, *x]) for x in zip(peaks, ends, strict=True)])
    warming = paths[:, None] * random.lognormal(0, 0.2, (150, 21, 1))
    warming += random.normal(0, 0.2, (150, 21, 1)) + random.normal(0, 0.01, warming.shape)
    levels = {"model": ["m"], "climate_model": ["c"], "unit": ["K"], "scenario": names}
    levels |= {"variable": ["Surface Air Temperature Change"], "run_id": range(21)}
    index = pd.MultiIndex.from_product(levels.values(), names=list(levels))
    processor = processing.AR6PostProcessor.from_ar6_config(progress=False, n_processes=None)
    theirs = processor(pd.DataFrame(warming.reshape(-1, len(YEARS)), index, YEARS))

    def by_scenario(series, **chosen):
        for level, label in chosen.items():
            series = series.xs(label, level=level)
        return series.groupby("scenario").first().tolist()

    result = made_up(warming, "scenario", "member", scenario=names)
    ours = summarise(result, baseline="ar6")
    assert ours.category.tolist() == by_scenario(theirs.metadata_categories, metric="category")
    assert set(ours.category) == {f"C{n}" for n in range(1, 9)}
    assert ours.peak_warming.tolist() == pytest.approx(
        by_scenario(theirs.metadata_quantile, metric="max", quantile=0.5)
    )
    assert (100 - 100 * ours.chance_below_2).tolist() == pytest.approx(
        by_scenario(theirs.metadata_exceedance_probabilities, threshold=2.0)
    )
    some = summarise(result.isel(scenario=slice(None, None, 10)))
    assert some.category.tolist() == ours.category.tolist()[::10]


@pytest.mark.slow
def test_an_ensemble_knows_its_net_zero_without_keeping_emissions(ensemble, default, worlds):
    table = summarise(ensemble)
    assert table.index.tolist() == ["a2", "ended"]
    assert table.net_zero_year["ended"] == 2060
    assert "do not fall to net zero" in table.notes["a2"]
    sea = ensemble.sea_level.sel(scenario="a2")
    rise = sea.sel(year=2100) - sea.sel(year=slice(1850, 1900)).mean("time")
    assert table.sea_level_2100["a2"] == pytest.approx(rise.median().item())
    pd.testing.assert_frame_equal(summarise(ensemble.sel(scenario="ended")), table.loc[["ended"]])
    each = default.run(worlds["ended"], each_emitter="without", keep="temperature")
    assert set(summarise(each).net_zero_year) == {2060}


@pytest.mark.slow
def test_a_single_run_and_a_comparison(a2, default, preferred, worlds):
    row = summarise(a2).loc["sres-a2"]
    assert "chance_below_2" not in row
    assert "A single run gives no chances" in row.notes
    table = summarise(earthsys.compare({"d": default, "p": preferred}, worlds["ended"]))
    assert table.index.names == ["model", "scenario"]
    assert table.net_zero_year.tolist() == [2060, 2060]
    with pytest.raises(InputError, match="share of the members"):
        plot_chances(a2)


def test_an_idealised_run_is_measured_from_rest(default):
    with notices():
        result = default.run(scenario("abrupt-2xco2"))
    row = summarise(result).iloc[0]
    assert row.peak_warming == result.temperature.max()
    assert row.baseline == "the model's state of rest"


def test_quantiles_give_what_they_can(ensemble, default, worlds):
    options = {"members": 9, "vary": VARY, "quantiles": [0.05, 0.5, 0.95]}
    table = summarise(default.run(worlds, baseline="1850:1900", **options))
    names = ["category", "warming_2100", "warming_2100_p95", "sea_level_2100", "net_zero_year"]
    pd.testing.assert_frame_equal(table[names], summarise(ensemble)[names])
    assert "chance_below_2" not in table
    unmeasured = default.run(worlds, **options)
    assert summarise(unmeasured).category.isna().all()
    assert "--baseline 1850:1900" in summarise(unmeasured).notes["a2"]
    with pytest.raises(InputError, match="before any quantile"):
        summarise(unmeasured, baseline="1850:1900")
    with pytest.raises(InputError, match="needs the median"):
        summarise(unmeasured.isel(quantile=[0, 2]))


def test_a_lacking_quantile_may_leave_two_categories_open():
    paths = [
        np.interp(YEARS, [1900, 1990, 2020, 2100], [0, 0.85, 0.85, x]) for x in (1.6, 1.9, 2.4)
    ]
    result = made_up(paths, "quantile", quantile=[0.05, 0.5, 0.95])
    result.temperature.attrs["earthsys_baseline"] = "1850-1900"
    assert summarise(result).category.item() == "C3 or C4"


def test_skipped_years_and_failed_members_are_named(ensemble):
    row = summarise(ensemble.sel(year=[2050, 2100])).loc["a2"]
    assert row[["category", "crossing_year_1.5"]].isna().all()
    assert "skips years" in row.notes
    late = summarise(ramps([0.05]).sel(year=[*range(1850, 1901), *range(2000, 2101)])).iloc[0]
    assert pd.isna(late["crossing_year_1.5"])
    assert "lacks the years to tell" in late.notes
    row = summarise(ramps([0.01, np.nan, 0.03])).iloc[0]
    assert (row.members, row.chance_below_2) == (2, 0.5)
    assert "failed are left out: 1" in row.notes
    assert summarise(ramps([np.nan])).notes.item() == "Every run failed."


@pytest.mark.slow
def test_a_file_is_read_a_part_at_a_time(default, here, monkeypatch):
    default.run(members=2000, vary=VARY, keep="temperature", output="big.nc").close()
    whole = earthsys.open_result("big.nc")
    expected = summarise(whole)
    monkeypatch.setattr(pathways, "_VALUES_AT_ONCE", 20_000)
    with earthsys.open_result("big.nc", lazily=True) as result:
        tracemalloc.start()
        table = summarise(result)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    pd.testing.assert_frame_equal(table, expected)
    assert most < whole.temperature.nbytes / 3


def test_the_figure_shows_the_chance_through_time():
    hump = np.interp(YEARS, [1950, 2050, 2100], [0, 1, 0])
    axes = plot_chances(made_up(np.outer([1, 2, 3, 4], hump), "member"), thresholds=1.5).axes[0]
    passed, above = (pd.Series(line.get_ydata(), line.get_xdata()) for line in axes.lines)
    assert passed[[1987, 1988, 2001, 2026, 2100]].tolist() == [0, 25, 50, 75, 75]
    assert above[2100] == 0
    assert axes.get_title() == "1.5 K above 1850\N{EN DASH}1900"


@pytest.mark.slow
def test_the_command(ensemble, here):
    earthsys.save(ensemble, "e.nc")
    command = "summarise e.nc --thresholds 2,9 -o t.csv --plot c.png"
    outcome = CliRunner().invoke(main, command.split(), catch_exceptions=False)
    print(outcome.output)
    assert "never crosses 9 K" in outcome.stdout
    assert "nan" not in outcome.stdout.lower()
    written = pd.read_csv("t.csv", index_col="scenario")
    assert written.peak_warming.tolist() == pytest.approx(summarise(ensemble).peak_warming.tolist())
    assert (here / "c.png").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"baseline": "1700:1750"}, "needs 1700"),
        ({"thresholds": "warm"}, "as a number"),
        ({"to_year": 1500}, "nothing up to 1500"),
    ],
)
def test_mistakes(a2, options, message):
    with pytest.raises(InputError, match=message):
        summarise(a2, **options)


@pytest.mark.slow
def test_other_kinds_of_result_are_refused(a2, default):
    with pytest.raises(InputError, match="needs the variable temperature"):
        summarise(a2[["forcing"]])
    with notices(), pytest.raises(InputError, match="an attribution"):
        summarise(default.attribute(to_year=1900))
