"""The observations that a calibration reads, and the files that it leaves."""

import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from closed_forms import BOX, LINE, YEARS, box_warming, fit, heights
from pytest import approx
from toolkit import assert_follows_cf, notices

from earthsys import Target, open_result, plot, read_scenario, save
from earthsys._analysis.calibration.observations import Reading
from earthsys._analysis.quantities.evaluator import Evaluator
from earthsys._ensembles import checkpoint
from earthsys.errors import InputError, OutputError

NARROW = {"line.intercept": (1, 3), "line.slope": (0.2, 0.4)}
FIGURE = Target("height at 2030", (9, 10, 13))


@pytest.fixture(scope="module")
def calibration():
    targets = [Target("height", heights(np.delete(YEARS, 5)), error=0.5, unit="m"), FIGURE]
    options = {"method": "mcmc", "runs": 4000, "members": 50, "extremes": "height at 2050"}
    return fit(targets, vary=NARROW, **options)[0]


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("year,temperature (K)", "{year},{K}", {"error": 0.1}),
        ("year,temperature (°C),sd (°C)", "{year},{K},0.1", {"error": "sd"}),
        ("year,temperature (mK)", "{year},{mK}", {"error": 100}),
        ("year,temperature (mK)", "{year},{mK}", {"error": "0.1 K"}),
        ("year,temperature (K),sd (mK)", "{year},{K},100", {"error": "sd"}),
        ("time,a,b,sd", "{year}.5,9,{mK},100", {"column": "b", "error": "sd", "unit": "mK"}),
        ("year,temperature (degF)", "{year},{F}", {"error": 0.18, "unit": "delta_degF"}),
        (
            "Source,year,temperature (K)",
            "A,{year},9\nB,{year},{K}",
            {"error": 0.1, "select": {"Source": "B"}},
        ),
    ],
)
def test_a_table_is_read_with_its_units_and_its_gaps(here, header, row, options):
    years = np.delete(YEARS, [4, 5])
    warming = box_warming(years, 1.1, 6.8)
    pairs = zip(years, warming, strict=True)
    rows = (row.format(year=year, K=x, mK=1000 * x, F=1.8 * x) for year, x in pairs)
    (here / "a.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    result, said = fit(Target("temperature", "a.csv", **options), BOX, vary={"box.damping": (1, 2)})
    found = result.isel(series=0).dropna("time")
    assert found.year.values.tolist() == years.tolist()
    assert found.series_observed.values == approx(warming)
    assert found.series_error.values == approx(0.1)
    assert result.best_fit.item() == approx(1.1, rel=1e-5)
    assert "has no baseline" in said


def test_values_and_errors_in_python_may_stand_at_mid_year():
    values = heights().set_axis(YEARS + 0.5)
    result, _ = fit(Target("height", (100 * values, "cm"), error=0 * values + 50))
    assert result.covariance.values == approx(fit()[0].covariance.values)
    assert result.best_fit.values == approx(fit()[0].best_fit.values)


@pytest.mark.slow
def test_advice_on_a_table_names_the_targets_own_option(here):
    values = heights().round(6)  # a workbook does not keep every digit
    with pd.ExcelWriter("a.xlsx") as book:
        for sheet in "ab":
            table = pd.DataFrame({"year": YEARS, "height (m)": values.values})
            table.to_excel(book, sheet_name=sheet, index=False)
    with pytest.raises(InputError, match="the target's sheet=NAME"):
        fit(Target("height", "a.xlsx", error=0.5))
    assert fit(Target("height", "a.xlsx", error=0.5, sheet="b"))[0].best_fit.equals(
        fit(Target("height", values, error=0.5, unit="m"))[0].best_fit
    )


def test_values_that_a_scenario_filled_in_are_not_observations(here):
    (here / "a.csv").write_text("year,temperature (K)\n2000,1\n2010,2\n")
    with notices():
        target = Target("temperature", read_scenario("a.csv"), error=1)
    with pytest.raises(InputError, match="fills the gaps"):
        fit(target, BOX, vary={"box.damping": (1, 2)})


def test_the_observations_are_never_written_over(here):
    (here / "a.csv").write_text("year,height (m)\n2000,1\n2010,2\n")
    with pytest.raises(OutputError, match="is an input"):
        fit(Target("height", "a.csv", error=1), output="a.csv")


@pytest.mark.slow
def test_the_file_follows_cf_and_comes_back_whole(calibration, here):
    save(calibration, "fit.nc")
    assert_follows_cf("fit.nc")
    xr.testing.assert_identical(open_result("fit.nc"), calibration)
    with xr.open_dataset("fit.nc") as plain:
        assert plain.best_fit.sel(parameter="line.slope") == calibration.best_fit[1]


@pytest.mark.parametrize("name", ["fit.nc", "fit.csv", None])
def test_a_run_takes_the_members(calibration, here, name):
    if name:
        save(calibration, name)
    runs = LINE.run(members=name or calibration, from_year=2000, to_year=2030, keep="height")
    expected = calibration.line__intercept + 30.5 * calibration.line__slope
    assert runs.height.values[:, -1] == approx(expected.values)
    assert runs.height[:, -1].quantile([0.05, 0.5, 0.95]).values == approx(
        calibration.figure_posterior.values[0]
    )


def test_members_that_were_fitted_with_another_model(calibration):
    other = LINE.with_parameters({"line.idle": 2, "line.slope": 1})
    with notices() as said:
        other.run(members=calibration, from_year=2000, to_year=2001, keep="height")
    assert said[0].endswith("may not fit with this one: line.idle was 1.0 and is 2.0.")


def test_a_newer_format_is_refused(calibration, here):
    save(calibration.assign_attrs(earthsys_format_version=99), "fit.nc")
    save(calibration, "fit.csv")
    table = pd.read_csv("fit.csv")
    table.assign(format_version=table.format_version + 98).to_csv("fit.csv", index=False)
    for name in ("fit.nc", "fit.csv"):
        with pytest.raises(InputError, match=r"format 99.* Upgrade"):
            LINE.run(members=name, from_year=2000, to_year=2001)


def test_the_figure_shows_the_fit_and_each_prior_with_its_posterior(calibration):
    figure = plot(calibration)
    panels = {axes.get_title(): axes for axes in figure.axes}
    best = next(x for x in panels["height"].lines if x.get_label() == "best fit")
    assert best.get_ydata() == approx(calibration.series_best_fit[0].dropna("time").values)
    slope = panels["line.slope"]
    assert slope.lines[0].get_xdata()[[0, -1]] == approx([0.2, 0.4], abs=1e-3)
    edges = slope.patches[0].get_data().edges
    assert edges[[0, -1]] == approx(np.quantile(calibration.line__slope, [0, 1]))
    assert (panels["height"].get_ylabel(), slope.get_xlabel()) == ("m", "m/yr")
    assert {"height at 2030", "height at 2050"} < set(panels)
    assert "NOT converged" in figure.get_suptitle()
    with pytest.raises(InputError, match="Draw the whole result"):
        plot(calibration[["best_fit"]])


def test_a_users_label_stays_text(calibration, here):
    label = r"share of St. Lucia $\x$"
    figure = plot(calibration.assign_coords(quantity=[label]), [label])
    figure.savefig("a.png")
    assert figure.axes[0].get_title() == label


def interrupted(after, **options):
    """Gives the number of parameter sets that were run."""
    evaluate, counts = Evaluator._evaluate, []

    def counting(self, values, precisely):
        if sum(counts) > after:
            raise KeyboardInterrupt
        counts.append(len(values))
        return evaluate(self, values, precisely)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Evaluator, "_evaluate", counting)
        try:
            fit(vary=NARROW, output="fit.nc", **options)
        except KeyboardInterrupt:
            return sum(counts), False
    return sum(counts), True


@pytest.mark.slow
@pytest.mark.parametrize(("method", "runs"), [("mcmc", 6400), ("weighting", 9000)])
def test_resuming_gives_the_same_outcome_with_less_work(here, method, runs, capsys):
    options = {"method": method, "runs": runs, "members": 20, "extremes": "height at 2050"}
    whole, _ = interrupted(np.inf, **options)
    shutil.move("fit.nc", "whole.nc")
    (here / "fit.nc").write_text("old")
    for after in (280, 4000):  # in the best fit, and then in the sampling
        assert not interrupted(after, **options)[1]
        assert (here / "fit.nc").read_text() == "old"
        assert capsys.readouterr() == ("", "")  # no traceback
    rest, is_done = interrupted(np.inf, **options)
    assert is_done
    assert rest < whole - 2500
    xr.testing.assert_identical(open_result("fit.nc"), open_result("whole.nc"))
    assert sorted(path.name for path in here.iterdir()) == ["fit.nc", "whole.nc"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"targets": Target("height", heights(seed=1), error=0.5, unit="m")},
        {"model": LINE.with_parameters({"line.idle": 2})},
    ],
)
def test_other_work_starts_again(here, change):
    interrupted(280)
    result, said = fit(vary=NARROW, output="fit.nc", **change)
    assert "start again: the equations, inputs, options or release have changed" in said
    assert result.identical(fit(vary=NARROW, **change)[0])


def test_a_newer_record_of_progress_is_refused(here, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(checkpoint, "FORMAT_VERSION", 99)
        interrupted(280)
    with pytest.raises(InputError, match=r"format 99.* Upgrade"):
        fit(vary=NARROW, output="fit.nc")


@pytest.mark.parametrize("name", ["co2_concentration", "co2_emissions", "co2_forcing"])
def test_a_result_gives_the_variable_of_that_very_name(a2, name):
    observed = Reading(name, a2[name].earthsys_units, *[None] * 6).read(a2)
    assert observed.values.to_numpy() == approx(a2[name].values)
