"""A result's file alone gives the same numbers again."""

import shlex
import shutil
import subprocess
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from release_files import FILES, made_up_world
from scipy import stats
from toolkit import assert_follows_cf, gap, notices, shared_data

import earthsys
from earthsys import Component, Noise, Output, Scenario, Solver, open_result
from earthsys._cli import main
from earthsys._results.packing import RECIPE_ATTRIBUTE, packed, unpacked
from earthsys.errors import InputError
from earthsys.experiments import Experiment, scenario

WORLD = made_up_world()
OTHER = WORLD.scale(2, gas="co2").named("other")
TABLE = pd.DataFrame({"ch4.lifetime": [8.1, 9.2, 12.3]}, ["a", "b", "c"])
QUANTILES = {"quantiles": [0.1, 0.5]}


class Weather(Component):
    kick = Noise("W/m^2", "a draw for each year")
    weather_forcing = Output("W/m^2", adds_to="forcing")

    def outputs(self, t, v):
        return {"weather_forcing": v.kick}


@pytest.fixture(autouse=True)
def said(here):
    with notices() as texts:
        yield texts


def command(text, status=0):
    outcome = CliRunner().invoke(main, shlex.split(text), catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome.output


def again(result, **settings):
    earthsys.save(result, "first.nc")
    return Experiment(rerun="first.nc", **settings).run()


def without_recipe(result):
    result = result.copy()
    del result.attrs[RECIPE_ATTRIBUTE]
    return result


RUNS = {
    "sampled": (WORLD, {"members": 5, "seed": 3}),
    "table": (WORLD, {"members": TABLE, "keep": "all", "at": [1852, 1859]}),
    "scenarios": ({"a": WORLD, "b": OTHER}, {}),
    "each emitter": ([WORLD, OTHER], {"each_emitter": "without", "members": 2}),
    "function": ([WORLD, OTHER], {"each_emitter": lambda s, e: s.scale(0.3, emitter=e)}),
    "quantiles": (WORLD, {"members": 16, "sampler": "sobol", "seed": 2, **QUANTILES}),
    "own ranges": (
        WORLD,
        {"members": 9, "vary": {"n2o.lifetime": "99+-5", "ch4.lifetime": "x1.3"}, **QUANTILES}
        | {"also_vary": {"ch4.preindustrial": (650, 750)}},
    ),
    "scipy": (WORLD, {"members": 9, "vary": {"ch4.lifetime": stats.gamma(9)}, **QUANTILES}),
    "quantiles of a table": (WORLD, {"members": TABLE, "quantiles": 0.5}),
    "years": (WORLD, {"members": 2, "from_year": 1853, "to_year": 1870, "extend": "hold"}),
    "solver": (WORLD, {"members": 2, "solver": Solver(method="RK23", rtol=1e-3), "threads": 1}),
    "baseline": (WORLD, {"members": 3, "baseline": (1850, 1853), "at": 1859, **QUANTILES}),
    "one run, from a baseline": (WORLD, {"baseline": "1850:1853", "at": 1859}),
    "one run, in part": (WORLD, {"keep": "temperature", "at": 1859}),
    "a multiple of rest": (scenario("abrupt-2xco2"), {"members": 3, "at": "1860:1862"}),
}


@pytest.mark.slow
@pytest.mark.parametrize(("driving", "options"), RUNS.values(), ids=RUNS)
def test_an_ensemble_gives_the_same_bits(default, driving, options):
    first = default.run(driving, **options)
    second = again(first, threads=1)
    xr.testing.assert_equal(second, first)
    for name in ("earthsys_ensemble", "earthsys_inputs", "earthsys_solver", "title"):
        assert second.attrs[name] == first.attrs[name]


def test_changes_to_the_model_and_a_restart_are_repeated(default):
    model = default.with_parameters({"n2o.lifetime": 80}).prescribe(
        so2_emissions="9 Mt S/yr", n2o_emissions=({1850: 1, 1859: 9}, "Mt N/yr")
    )
    first = model.run(WORLD, members=3, restart=model.run(WORLD, to_year=1854), **QUANTILES)
    assert first.year[0] == 1855
    xr.testing.assert_equal(again(first), first)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"vary": {}}, {"vary": {}, **QUANTILES}, QUANTILES])
def test_each_members_noise_is_repeated(default, options):
    first = default.add(weather=Weather()).run(WORLD, members=4, seed=5, **options)
    add = {"weather": f"{__file__}:Weather"}
    xr.testing.assert_equal(again(first, add=add), first)
    assert gap(again(first, add=add, seed=6).temperature, first.temperature) > 1e-3


@pytest.mark.slow
def test_a_streamed_ensemble_needs_none_of_its_files():
    earthsys.save(WORLD, "world.csv")
    TABLE.rename_axis("member").to_csv("members.csv")
    inputs = "--scenario ssp126,rcp85 --emissions world.csv --harmonise ratio --members members.csv"
    command(f"run default {inputs} --from 1800 --to 1900 -o first.nc")
    Path("world.csv").unlink()
    Path("members.csv").unlink()
    command("run first.nc -o second.nc")
    command("run second.nc -o third.nc")
    xr.testing.assert_equal(open_result("third.nc"), open_result("first.nc"))
    assert_follows_cf("third.nc")
    if shutil.which("ncdump"):
        header = subprocess.run(["ncdump", "-h", "third.nc"], capture_output=True, text=True).stdout
        assert "group: earthsys_recipe" in header


def test_co2_keeps_its_sources_for_a_model_that_tells_them_apart():
    first = (
        Experiment(case="modern")
        .model()
        .run(
            scenario("ssp245").replaced_by(WORLD),
            keep="land_albedo_forcing,temperature",
            to_year=1865,
        )
    )
    xr.testing.assert_equal(again(first), first)


@pytest.mark.slow
def test_any_option_takes_the_place_of_the_recorded_one(default):
    options = {"members": 6, "seed": 1, "keep": "temperature", **QUANTILES}
    first = default.run(WORLD, **options)
    earthsys.save(OTHER, "other.csv")
    for change, expected in [
        ({"seed": 2}, default.run(WORLD, **options | {"seed": 2})),
        ({"to_year": 1855}, default.run(WORLD, **options, to_year=1855)),
        ({"emissions": "other.csv"}, default.run(OTHER, **options)),
        ({"members": 4}, default.run(WORLD, **options | {"members": 4, "seed": None})),
        ({"scenario": "sres-b1"}, default.run(scenario("sres-b1"), **options)),
    ]:
        xr.testing.assert_allclose(again(first, **change), expected, rtol=1e-12)
    with pytest.raises(InputError, match="only when members are sampled"):
        again(default.run(WORLD, members=TABLE), seed=4)


SHARES = {
    "plain": {},
    "chosen": {"method": "solo", "window": range(1852, 1857), "at": [1858], "by": "gas,source"},
    "members": {"members": 3, "seed": 4, "indicators": "temperature", "gases": ["co2"]},
    "beyond its inputs": {"at": 1870, "weights": {"ch4": 30}},
    "committed": {"committed": True, "baseline": "1850:1852", "to_year": 1900},
    "uncertain emissions": {"members": 4, "vary": {}, "vary_emissions": True, "seed": 3},
    "inventories": {"members": TABLE, "inventories": {"same": WORLD, "double": OTHER}},
    "parts of a world": {"scenario": OTHER, "emitters": WORLD},
}


@pytest.mark.slow
@pytest.mark.parametrize("options", SHARES.values(), ids=SHARES)
def test_an_attribution_gives_the_same_bits(default, options):
    first = default.attribute(**{"scenario": WORLD} | options)
    second = again(first)
    xr.testing.assert_equal(second, first)
    assert second.attrs["earthsys_attribution"] == first.attrs["earthsys_attribution"]


def test_an_attribution_needs_none_of_its_files(here):
    earthsys.save(WORLD, "world.csv")
    Path("groups.csv").write_text("emitter,group\nNorth,Both\nSouth,Both\n")
    Path("people.csv").write_text("emitter,year,people\nNorth,1855,3\nSouth,1855,4\n")
    files = "--emissions world.csv --group-by groups.csv --per people.csv --per-year 1855"
    printed = command(f"attribute default {files} -o first.nc")
    for path in here.glob("*.csv"):
        path.unlink()
    assert printed.replace("first", "second") == command("attribute first.nc -o second.nc")
    xr.testing.assert_equal(open_result("second.nc"), open_result("first.nc"))
    assert "Both" in command("run first.nc")
    command("attribute first.nc --method solo -o solo.nc")
    assert '"method": "solo"' in open_result("solo.nc").attrs["earthsys_attribution"]


@pytest.mark.slow
def test_an_attribution_by_consumption_needs_no_workbook(default):
    shutil.copy(shared_data("gcb/National_Fossil_Carbon_Emissions_2025_v0.3.xlsx"), "gcb.xlsx")
    world = WORLD.shift(160).add("2 Gt C/yr", gas="co2", emitter="China", source="fossil")
    first = default.attribute(world, consumption="gcb.xlsx", indicators="cumulative_emissions")
    Path("gcb.xlsx").unlink()
    xr.testing.assert_identical(again(first), first)


@pytest.mark.slow
def test_built_in_data_and_samples_take_next_to_no_room(default):
    for result in (
        default.run(scenario("ssp245"), members=2000, to_year=1760, **QUANTILES),
        Experiment(case="default", scenario="ssp245", at=1900, window=":1900").attribute(),
    ):
        assert len(result.attrs[RECIPE_ATTRIBUTE]) < 4000
        xr.testing.assert_equal(again(result), result)


def test_a_built_in_series_that_was_edited_is_stored_and_one_that_has_changed_is_named(said):
    a2 = scenario("sres-a2")
    edited = a2.scale(1 + 1e-12, gas="co2").select(years="1800:")
    text = packed({"it": edited})
    assert unpacked(text, "x.nc", scenario)["it"] == edited
    assert said == []
    unpacked(text, "x.nc", lambda _: a2.scale(2, gas="ch4"))
    assert said == ["The built-in sres-a2 has changed since x.nc was made, so the numbers may too."]


def test_a_labelled_series_survives():
    frame = pd.DataFrame({"north": [1.0, 2], "south": [3.0, 4]}, [2000, 2001])
    given = Scenario({"rain": (frame, "m/yr")})
    assert unpacked(packed({"it": given}), "", scenario)["it"] == given


def test_a_damaged_or_overreaching_recipe_is_refused(default):
    first = default.run(WORLD, members=2)
    whole = first.attrs[RECIPE_ATTRIBUTE]
    for text, message in [
        (whole[:-40], "damaged record of its inputs"),
        (packed({}), "damaged record of its inputs"),
        (packed({"arguments": {"output": "other.nc"}}), "made with output"),
    ]:
        with pytest.raises(InputError, match=message):
            again(first.assign_attrs({RECIPE_ATTRIBUTE: text}))


@pytest.mark.slow
def test_members_alone_say_which_scenario_they_run_on(default, said):
    command("run default --scenario ssp126 --to 1800 --members 2 -o ssp.nc")
    for verb in ("run default --to 1800", "attribute default --at 1800 --window :1800"):
        output = command(f"{verb} --members ssp.nc")
        assert "driven by ssp126" in output
        assert "they run on sres-a2" in output
    assert "default on ssp126" in command(output.partition("whole: earthsys ")[2].splitlines()[0])
    assert "driven by" not in command("run default --to 1800 --scenario sres-a2 --members ssp.nc")
    default.run(members=open_result("ssp.nc"), to_year=1800)
    assert "they run on sres-a2" in said[-1]


BY_NAME = {
    "scenarios": {"scenario": "sres-a2,ssp126", "members": 2, "to_year": 1800},
    "each emitter": {"each_emitter": "alone", "from_year": 1900, "to_year": 1920, "at": 1910},
    "quantiles": {"scenario": "sres-b1", "members": 9, "seed": 2, "to_year": 1800, **QUANTILES},
    "extended": {"members": 2, "from_year": 2090, "to_year": 2110, "extend": "zero"},
}


@pytest.mark.slow
@pytest.mark.parametrize("settings", BY_NAME.values(), ids=BY_NAME)
def test_an_ensemble_with_no_recipe_runs_on_the_scenarios_that_it_names(settings):
    first = Experiment(case="default", **settings).run()
    xr.testing.assert_equal(again(without_recipe(first)), first)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"aerosols": True}, {"scenario": "ssp126", "members": 2}])
def test_an_attribution_with_no_recipe_does_too(settings):
    first = Experiment(case="default", at=1900, window=":1890", **settings).attribute()
    xr.testing.assert_equal(again(without_recipe(first)), first)


def test_with_no_recipe_nothing_is_guessed(default):
    ranges = {"n2o.lifetime": (90, 130), "ch4.lifetime": (8, 12)}
    prescribed = default.prescribe(so2_emissions=({1765: 0, 1800: 9}, "Mt S/yr"))
    for result, message in [
        (default.run(members=4, vary=ranges, to_year=1800, **QUANTILES), "in their first order"),
        (prescribed.run(members=2, to_year=1800), "its inputs"),
        (default.attribute(at=1800, window=":1800", group_by={"All": ["ASIA"]}), "--group-by"),
    ]:
        with pytest.raises(InputError, match=message):
            again(without_recipe(result))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ensemble", "quantiles", "attribution"])
def test_the_first_releases_files_say_what_to_give(here, name):
    shutil.copytree(FILES / "1.0.0", here, dirs_exist_ok=True)
    with netCDF4.Dataset(f"{name}.nc") as raw:
        assert RECIPE_ATTRIBUTE not in (*raw.ncattrs(), *raw.groups)
    assert "they came from scenario.csv" in command(f"run {name}.nc", status=1)
    command(f"run {name}.nc --emissions scenario.csv -o again.nc")
    first, second = open_result(f"{name}.nc"), open_result("again.nc")
    for key in first:
        # An attribution's members are solved so that their totals are good to 1e-5.
        rtol = 1e-5 if name == "attribution" else 1e-6
        np.testing.assert_allclose(second[key], first[key], atol=1e-6, rtol=rtol)
