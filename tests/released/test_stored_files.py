"""Files from every release open whole and still serve. Never edit or rewrite those in files/."""

import shutil

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from release_files import FILES, result_of
from toolkit import gap, notices

import earthsys
from earthsys.errors import InputError
from earthsys.experiments import Experiment

RELEASES = sorted(folder.name for folder in FILES.iterdir() if folder.is_dir())
CANNOT_RUN_AGAIN = ("calibration", "sensitivity", "comparison")


def for_each(*patterns, but=()):
    """Every such file of every release."""
    paths = sorted(path for pattern in patterns for path in FILES.glob(f"*/{pattern}"))
    found = [(path.parent.name, path.stem) for path in paths if path.stem not in but]
    return pytest.mark.parametrize(("release", "name"), found, indirect=["release"])


@pytest.fixture(params=RELEASES, autouse=True)
def release(request, here):
    shutil.copytree(FILES / request.param, here, dirs_exist_ok=True)
    with notices():
        yield request.param


def stored(name):
    return earthsys.open_result(f"{name}.nc")


def on_the_world(**settings):
    return Experiment(**{"case": "default", "emissions": "scenario.csv", **settings})


def own_components(name):
    """Opening a file never runs code, so the user names it again."""
    return {"add": {"weather": "weather.py:Weather"}} if name.startswith("weather") else {}


def assert_as_stored(result, name):
    """A later release may add variables."""
    expected = stored(name)
    # Members are solved to a looser tolerance than one run, by steps that a release may change.
    share = 1e-5 if {"member", "quantile"} & {*expected.dims} else 1e-7
    for key, values in expected.items():
        found = result[key].reset_coords(drop=True).transpose(*values.dims)
        least = max(share * float(abs(values).max()), 1e-14)  # a gap may be rounding alone
        xr.testing.assert_allclose(found, values.reset_coords(drop=True), rtol=1e-6, atol=least)


@pytest.mark.slow
@for_each("*.nc")
def test_a_result_opens_whole_and_is_written_again(name):
    earthsys.save(stored(name), "again.nc", "again.csv", "again.png")
    assert len(pd.read_csv("again.csv")) > 0
    with netCDF4.Dataset(f"{name}.nc") as raw:
        raw.set_auto_mask(False)
        for result in (stored(name), stored("again")):
            assert set(raw.variables) == set(result.variables)
            assert set(raw.ncattrs()) - {"coordinates"} <= set(result.attrs)
            for key in set(raw.variables) - {"time"}:
                np.testing.assert_array_equal(result[key], raw[key][...], key)


@for_each("*.nc", but=CANNOT_RUN_AGAIN)
def test_a_result_runs_again_from_its_file(release, name, here):
    settings = own_components(name)
    if release == "1.0.0" and name not in ("run", "restarted"):  # it kept only the inputs' names
        settings["emissions"] = "scenario.csv"
    else:
        for path in [*here.glob("*.csv"), *here.glob("*.xlsx")]:
            path.unlink()
    assert_as_stored(Experiment(rerun=f"{name}.nc", **settings).run(), name)


@for_each("*.toml")
def test_an_experiment_gives_its_result(name):
    result = result_of(Experiment.from_toml(f"{name}.toml"), name)
    assert_as_stored(result, "run" if name == "experiment" else name)


@for_each("run.nc", "restarted.nc", "baseline.nc", "weather.nc")
def test_a_run_restarts(name):
    settings = own_components(name) | ({"baseline": "1852:1854"} if name == "baseline" else {})
    years = {"from_year": 1858, "to_year": 1859}
    result = on_the_world(case=None, restart=f"{name}.nc", **years, **settings).run()
    assert gap(result.temperature, stored(name).temperature.sel(year=slice(1858, 1859))) < 1e-7


def test_a_run_as_csv_holds_its_result_and_its_emissions():
    assert gap(stored("run").temperature, pd.read_csv("run.csv")["temperature (K)"]) < 1e-7
    again = earthsys.read_scenario("run.csv", kind="emissions")
    assert gap(again["co2_emissions"].values, 3) < 1e-12


def test_a_scenario_keeps_its_emitters_and_sources():
    world = earthsys.read_scenario("scenario.csv")
    assert world.emissions("co2").loc[1855, ["North", "South"]].tolist() == [2, 1]
    assert world.emissions("co2", by="source").loc[1855, "land_use"] == 1
    assert world.emissions("ch4").loc[1859, "South"] == 50


@pytest.mark.parametrize("members", ["members.csv", "ensemble.nc", "attribution.nc"])
def test_members_are_read(members):
    result = on_the_world(members=members).run()
    assert result.member.values.tolist() == ["low", "middle", "high"]
    assert gap(result.n2o__lifetime, [100, 110, 120]) < 1e-9
    assert gap(result.temperature, stored("ensemble").temperature) < 1e-6


@pytest.mark.parametrize("members", ["calibration.nc", "calibration.csv"])
def test_a_calibration_gives_its_members(members):
    result = on_the_world(members=members).run()
    assert gap(result.ch4__lifetime, stored("calibration").ch4__lifetime) < 1e-9


def test_an_attribution_is_ranked():
    table = earthsys.ranking(stored("attribution"))
    assert "In 1859" in table
    assert "North" in table


@for_each("*.nc")
def test_a_newer_result_is_refused(name):
    with netCDF4.Dataset(f"{name}.nc", "a") as raw:
        raw.earthsys_format_version = np.int32(99)
    for use in (
        earthsys.open_result,
        earthsys.read_scenario,
        lambda x: on_the_world(members=x).run(),
    ):
        with pytest.raises(InputError, match=r"in format 99.*Upgrade earthsys"):
            use(f"{name}.nc")


@pytest.mark.parametrize(("version", "message"), [(99, "in format 99.*Upgrade"), ("x", "whole")])
@pytest.mark.parametrize("name", ["scenario.csv", "members.csv", "calibration.csv"])
def test_a_newer_table_is_refused(name, version, message):
    table = pd.read_csv(name)
    assert "format_version" in table
    table.assign(format_version=version).to_csv(name, index=False)
    with pytest.raises(InputError, match=message):
        on_the_world(members=None if name == "scenario.csv" else name).run()


def test_a_newer_experiment_is_refused(here):
    path = here / "experiment.toml"
    path.write_text(path.read_text().replace("format_version = ", "format_version = 9"))
    with pytest.raises(InputError, match=r"in format 9\d.*Upgrade earthsys"):
        Experiment.from_toml(path)
