"""A baseline comes off each run, the result says so, and nothing takes it for the model's own."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from toolkit import assert_follows_cf, component, gap, notices

import earthsys
from earthsys import Input, Output, open_result, plot, read_scenario, save
from earthsys._cli import main
from earthsys._ensembles import quantiles
from earthsys.errors import InputError
from earthsys.experiments import Experiment

BASE = "1961:1990"
MEMBERS = {"members": 40, "vary": {"ch4.lifetime": "6:14"}, "to_year": 2020}


def by_hand(array):
    return array - array.sel(year=slice(1961, 1990)).mean("time")


def command(text):
    with notices():
        return CliRunner().invoke(main, text.split(), catch_exceptions=False)


@pytest.fixture(scope="module")
def plain(default):
    return default.run(to_year=2020)


@pytest.fixture(scope="module")
def measured(default):
    return default.run(to_year=2020, baseline=BASE)


@pytest.fixture(scope="module")
def ensemble(default):
    return default.run(**MEMBERS)


def test_a_run_moves_only_warming_and_sea_level(plain, measured, default, here):
    for name in plain:
        is_moved = name in ("temperature", "sea_level")
        assert gap(measured[name], by_hand(plain[name]) if is_moved else plain[name]) < 1e-12
        assert ("relative to 1961-1990" in measured[name].attrs["long_name"]) == is_moved
    assert measured.temperature.attrs["long_name"] == "surface warming, relative to 1961-1990"
    few = default.run(to_year=2020, baseline=(1961, 1990), at=2020, output="few.nc")
    assert gap(few.temperature, measured.temperature[-1]) < 1e-9
    assert open_result("few.nc").year.values.tolist() == [2020]
    assert_follows_cf(here / "few.nc")


def test_the_terms_of_sea_level_still_add_up(default):
    ice = component(
        lambda t, v: {"ice": 0.1 * v.temperature},
        temperature=Input("K"),
        ice=Output("m", adds_to="sea_level"),
    )
    result = default.add(ice=ice).run(to_year=2020, baseline=BASE)
    terms = [term[1:] for term in result.sea_level.attrs["earthsys_terms"].split()]
    assert gap(sum(result[name] for name in terms), result.sea_level) < 1e-12
    assert gap(result.ice, 0.1 * result.temperature) < 1e-12


@pytest.mark.parametrize("output", [None, "e.nc"])
def test_members_have_their_own_though_its_years_are_not_kept(default, ensemble, output, here):
    with default.run(baseline=BASE, at="1990,2020", chunk=7, output=output, **MEMBERS) as result:
        for name in ("temperature", "sea_level"):
            assert gap(result[name], by_hand(ensemble[name]).sel(year=[1990, 2020])) < 1e-12
            assert result[name].attrs["earthsys_baseline"] == "1961-1990"
        assert gap(result.forcing, ensemble.forcing.sel(year=[1990, 2020])) == 0


@pytest.mark.parametrize(("exact_bytes", "error"), [(1e9, 1e-12), (0, 1e-4)])
def test_quantiles_come_after(default, ensemble, monkeypatch, exact_bytes, error):
    monkeypatch.setattr(quantiles, "EXACT_BYTES", exact_bytes)
    result = default.run(baseline=BASE, at=2020, quantiles=[0.1, 0.9], **MEMBERS)
    expected = np.quantile(by_hand(ensemble.temperature).sel(year=2020), [0.1, 0.9])
    assert gap(result.temperature.squeeze(), expected) < error
    with pytest.raises(InputError, match="before any quantile"):
        plot(result, baseline="1850:1900")


def test_a_comparison_measures_each_model_from_its_own(default, preferred, a2):
    result = earthsys.compare({"d": default, "p": preferred}, baseline=BASE)
    assert gap(result.temperature.sel(model="p"), by_hand(a2.temperature)) < 1e-6
    with pytest.raises(InputError, match="without a baseline"):
        default.prescribe(temperature=result.temperature.sel(model="p"))


def test_a_restart_goes_on_from_the_models_own_state(preferred, a2, here):
    save(preferred.run(to_year=2000, baseline=BASE), "first.nc")
    with notices() as said:
        second = preferred.run(restart="first.nc")
    assert "give --baseline 1961:1990" in said[0]
    assert gap(second.temperature, a2.temperature.sel(year=slice(2001, None))) < 1e-5
    second = preferred.run(restart="first.nc", to_year=2050, baseline=BASE)
    third = preferred.run(restart=second, baseline=BASE)
    for name in ("temperature", "sea_level"):
        assert gap(third[name], by_hand(a2[name]).sel(year=slice(2051, None))) < 1e-5
    with pytest.raises(InputError, match="restart from a run with that baseline"):
        preferred.run(restart="first.nc", baseline="1850:1900")


def test_members_that_share_a_restart_share_its_baseline(default, measured, plain):
    options = MEMBERS | {"from_year": 2000}
    result = default.run(restart=measured, baseline=BASE, **options)
    mean = plain.temperature.sel(year=slice(1961, 1990)).mean()
    assert gap(result.temperature, default.run(restart=plain, **options).temperature - mean) < 1e-9


def test_a_prescribed_temperature_is_rerun_and_read_as_it_was_given(default, plain, measured, here):
    with notices() as said:
        model = default.prescribe(temperature=measured.temperature)
        result = model.run(to_year=2020, baseline=BASE)
        save(result, "r.nc", "r.csv")
        again = Experiment(rerun="r.nc").run()
        read = [read_scenario(source)["temperature"].values for source in ("r.nc", result)]
    assert "added back" in said[0]
    assert max(gap(values, plain.temperature) for values in read) < 1e-12
    assert gap(again.sea_level, result.sea_level) < 1e-9
    assert gap(again.temperature, measured.temperature) < 1e-9
    assert set(pd.read_csv("r.csv").baseline) == {"1961-1990"}
    with notices():
        emissions = read_scenario("r.csv", kind="emissions")["co2_emissions"]
        assert gap(emissions.values, plain.co2_emissions) < 1e-12
        with pytest.raises(InputError, match="measured from 1961-1990"):
            read_scenario("r.csv")


def test_figures_say_what_they_are_measured_from(plain, measured, ensemble):
    for figure in (plot(measured), plot(plain, baseline=BASE)):
        assert [axes.get_ylabel() for axes in figure.axes[3:]] == [
            "W/m²",
            "K, relative to 1961\N{EN DASH}1990",
            "m, relative to 1961\N{EN DASH}1990",
        ]
        assert gap(figure.axes[4].lines[0].get_ydata(), measured.temperature) < 1e-12
    line = plot(ensemble, "temperature", baseline=BASE).axes[0].lines[0]
    assert gap(line.get_ydata(), by_hand(ensemble.temperature).median("member")) < 1e-12
    with pytest.raises(InputError, match="different baselines"):
        plot({"a": plain, "b": measured})
    (both,) = plot({"a": plain, "b": measured}, "temperature", baseline="1850:1900").axes[0].lines
    assert both.get_xdata().tolist() == plain.year.values.tolist()  # they agree throughout


def test_the_commands(here):
    outcome = command(f"run default --to 2020 --at 2000:2020 --baseline {BASE} -o r.nc")
    assert "measured from their mean in 1961-1990" in outcome.stdout
    assert command("plot r.nc --baseline 2000:2010 -v temperature -o r.svg").exit_code == 0
    assert "relative to 2000\N{EN DASH}2010" in (here / "r.svg").read_text("utf-8")
    assert "needs 1850" in command("plot r.nc --baseline 1850:1900").stderr
    assert "lies outside the run" in command("run default --baseline 1700:1800").stderr
    assert "a first and a last year" in command("run default --baseline 1850:").stderr
    assert "no effect" in command(f"run default --keep forcing --baseline {BASE}").stderr


def test_an_ensemble_runs_again_with_its_baseline(default, here):
    default.run(baseline=BASE, at=2020, output="e.nc", **MEMBERS).close()
    with notices():
        again = Experiment(rerun="e.nc").run()
    assert gap(again.temperature, open_result("e.nc").temperature) == 0
    assert again.temperature.attrs["earthsys_baseline"] == "1961-1990"
