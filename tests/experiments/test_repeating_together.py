"""Results made with several options at once run again, are summarised, exported and drawn."""

import json
import shlex
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from emitters import random_emitters, scaled, world_of
from published import jones_text, publish, serving
from toolkit import gap, notices, shared_data

import earthsys
from earthsys import Component, Dimension, Held, Input, Noise, Output, Parameter, open_result
from earthsys._cli import main
from earthsys.experiments import Experiment, scenario

OWN = {(name, "fossil"): own for name, own in random_emitters(2).items()}
LAND = {(name, "land_use"): {"co2": x["co2"] / 3} for name, x in random_emitters(3).items()}
WORLD = world_of(OWN | LAND).add("5 Mt S/yr", gas="so2", emitter="A", source="fossil")
INVENTORIES = {
    label: world_of({key: scaled(x, size) for key, x in LAND.items()})
    for label, size in {"low": 0.5, "high": 2}.items()
}
TABLE = pd.DataFrame({"ch4.lifetime": [8.1, 9.2, 12.3]}, ["a", "b", "c"])
BANDS = Dimension("band", ["north", "south"])


class Weather(Component):
    """Noise, a held value and a labelled dimension, all of which reach the forcing."""

    strength = Parameter([0.1, 0.2], "W/m^2/K", size=BANDS)
    temperature = Input("K")
    kick = Noise("W/m^2", "a draw for each year")
    memory = Held("W/m^2", size=BANDS)
    weather_forcing = Output("W/m^2", adds_to="forcing")

    def outputs(self, t, v):
        return {"weather_forcing": v.kick + np.sum(v.memory)}

    def update(self, t, v):
        return {"memory": v.strength * v.temperature}


WEATHER = {"weather": f"{__file__}:Weather"}


@pytest.fixture(autouse=True)
def said(here):
    with notices() as texts:
        yield texts


def command(text):
    outcome = CliRunner().invoke(main, shlex.split(text), catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    return outcome.stdout


def again(result, **settings):
    earthsys.save(result, "first.nc")
    return Experiment(rerun="first.nc", **settings).run()


def assert_same(second, first):
    xr.testing.assert_allclose(second, first, rtol=1e-12, atol=1e-14)  # sums may round anew
    for name in ("title", "references", "earthsys_attribution", "earthsys_ensemble"):
        assert second.attrs.get(name) == first.attrs.get(name)


SHARES = {
    "baseline": {"baseline": range(1900, 1911), "indicators": "temperature,sea_level_by_part"},
    "committed": {"committed": True, "window": ":1980", "at": 2010, "aerosols": "all"},
    "parts of a world": {"emitters": world_of(LAND), "committed": True, "to_year": 2010},
    "sample": {"members": 3, "vary_emissions": True, "baseline": "1900:1910"},
    "table": {"members": TABLE, "emission_ranges": {"co2.land_use": (70, 50)}, "seed": 2},
    "table and more": {
        "members": TABLE,
        "also_vary": {"n2o.lifetime": (90, 130)},
        "vary_emissions": True,
        "seed": 2,
    },
    "emissions alone": {"members": 3, "vary": {}, "emission_ranges": {"ch4": "10,5"}},
    "one member": {"members": 1, "vary": {}, "inventories": INVENTORIES},
    "groups": {"members": 3, "vary": {}, "inventories": INVENTORIES, "group_by": {"G": ["A", "B"]}},
}


@pytest.mark.slow
@pytest.mark.parametrize("options", SHARES.values(), ids=SHARES)
def test_an_attribution_is_the_same_again(default, options):
    options = {"indicators": "temperature"} | options
    if "sea_level" in options["indicators"]:
        default = Experiment(case="assessed").model()
    first = default.attribute(WORLD, **options)
    assert_same(again(first), first)


@pytest.mark.slow
@pytest.mark.parametrize(
    "members", [{"members": 3}, {"members": 3, "vary": {}}, {"members": TABLE}]
)
def test_another_seed_draws_other_emissions(default, members):
    options = {"vary_emissions": True, "indicators": "cumulative_co2_emissions", **members}
    first, expected = (default.attribute(WORLD, **options, seed=seed) for seed in (None, 7))
    assert not expected.equals(first)
    assert_same(again(first, seed=7), expected)


@pytest.mark.slow
def test_noise_and_emissions_vary_together(default):
    options = {"members": 2, "vary": {}, "seed": 3, "vary_emissions": True, "to_year": 1920}
    first = default.add(weather=Weather()).attribute(WORLD, indicators="temperature", **options)
    assert_same(again(first, add=WEATHER), first)


@pytest.mark.slow
def test_the_command_needs_none_of_its_files(here):
    for name, each in {"world": WORLD, **INVENTORIES}.items():
        earthsys.save(each, f"{name}.csv")
    options = (
        "--emissions world.csv --inventories low.csv --inventories high.csv --members 4 --aerosols "
        "--vary-emissions --emission-ranges ch4=10,5 --baseline 1900:1910 --committed --to 2010"
    )
    printed = command(f"attribute default {options} --top 2 -o first.nc")
    for path in here.glob("*.csv"):
        path.unlink()
    assert command("attribute first.nc --top 2 -o second.nc") == printed.replace("first", "second")
    command("run second.nc -o third.nc")
    assert_same(open_result("third.nc"), open_result("first.nc"))


@pytest.mark.slow
def test_consumption_runs_again_with_varied_emissions(default):
    path = shared_data("gcb/National_Fossil_Carbon_Emissions_2025_v0.3.xlsx")
    Path("gcb.xlsx").write_bytes(Path(path).read_bytes())
    world = WORLD.add("2 Gt C/yr", gas="co2", emitter="China", source="fossil")
    options = {"members": 2, "vary": {}, "vary_emissions": True, "consumption": "gcb.xlsx"}
    first = default.attribute(world, indicators="cumulative_co2_emissions", **options)
    Path("gcb.xlsx").unlink()
    assert_same(again(again(first)), first)


@pytest.fixture(scope="module")
def weather(default):
    model = default.add(weather=Weather())
    options = {"members": 5, "seed": 2, "keep": "temperature,memory"}
    options["vary"] = {"weather.strength[south]": (0.1, 0.3)}
    return lambda **more: model.run({"a": WORLD, "b": WORLD.scale(2, gas="co2")}, **options | more)


@pytest.mark.slow
@pytest.mark.parametrize("more", [{}, {"quantiles": [0.05, 0.5, 0.95]}])
def test_an_ensemble_with_a_baseline_noise_labels_and_held_values(weather, more):
    plain, first = weather(), weather(baseline="1920:1940", **more)
    assert_same(again(first, add=WEATHER), first)
    warming = plain.temperature - plain.temperature.sel(year=slice(1920, 1940)).mean("time")
    memory = plain.memory
    if more:
        warming, memory = (x.quantile(more["quantiles"], "member") for x in (warming, memory))
    peaks = warming.max("time")
    peaks = peaks.sel(quantile=0.5) if more else peaks.median("member")
    with open_result("first.nc", lazily=True) as stored:
        summary = earthsys.summarise(stored)
        earthsys.export(stored, "iamc.csv", "cdo.nc")
    assert gap(summary["peak_warming"].to_numpy(), peaks.values) < 1e-12
    assert set(summary["baseline"]) == {"1920-1940"}
    runs = "quantile" if more else "member"
    table = pd.read_csv("iamc.csv").query("scenario == 'b'").set_index("variable")
    for name, expected, baseline in [
        ("Surface Air Temperature Change", warming, "1920-1940"),
        ("memory|south", memory.sel(band="south"), "none"),
    ]:
        assert gap(table.loc[name, "1990"].values, expected.sel(scenario="b", year=1990)) < 1e-6
        assert set(table.loc[name, "baseline"]) == {baseline}
    with netCDF4.Dataset("cdo.nc") as file:
        assert "relative to 1920-1940" in file["temperature"].long_name
        assert gap(file["temperature"][:], warming.transpose("time", "scenario", runs)) < 1e-12
        labels = json.loads(file[file["memory"].dimensions[1]].labels)
        level = [set(x.split(", ")) for x in labels.values()].index({"b", "south"})
        assert (
            gap(file["memory"][90, level], memory.sel(scenario="b", band="south", year=1990))
            < 1e-12
        )


def test_a_restart_keeps_its_baseline_when_it_runs_again(default):
    history = default.run(WORLD, to_year=1950, baseline="1920:1940")
    for options in ({}, {"members": 2}, {"keep": "temperature"}):
        first = default.run(WORLD, restart=history, baseline="1920:1940", **options)
        assert gap(again(first).temperature, first.temperature) < 1e-9


@pytest.fixture
def jones(here, monkeypatch):
    texts = {"EMISSIONS_ANNUAL_1830-2024.csv": jones_text(["USA", "CHN", "BRA"])}
    (site := here / "site").mkdir()
    monkeypatch.setenv("EARTHSYS_CACHE", str(here / "cache"))
    with serving(site) as server:
        publish(monkeypatch, "jones-2025", site, server.address, texts)
        yield
    scenario.cache_clear()


@pytest.mark.slow
def test_a_figure_has_its_baseline_its_top_and_its_credit(jones):
    settings = {"case": "default", "emissions": "jones-2025", "baseline": "1850:1900", "members": 2}
    shares = again(Experiment(**settings, vary_emissions=True).attribute())
    figure = earthsys.plot(shares, top=2)
    bars = figure.axes[0]
    assert [x.get_text() for x in bars.get_yticklabels()] == ["United States", "China"]
    assert "1850\N{EN DASH}1900" in bars.get_xlabel()
    assert "5-95%" in figure.get_supxlabel()
    assert "Jones et al. (2025)" in figure.get_supxlabel()

    runs = again(Experiment(**settings).run())
    for baseline, label in ((None, "1850-1900"), ("1961:1990", "1961-1990")):
        figure = earthsys.plot(runs, ["temperature"], baseline=baseline)
        assert figure.axes[0].get_ylabel() == f"K, relative to {label}".replace("-", "\N{EN DASH}")
        assert "median" in figure.get_supxlabel()
        assert "Jones et al. (2025)" in figure.get_supxlabel()

    for result in (shares, runs):
        earthsys.export(result, "cdo.nc")
        with netCDF4.Dataset("cdo.nc") as file:
            assert "Jones et al. (2025)" in file.references
