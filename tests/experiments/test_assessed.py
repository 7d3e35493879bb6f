"""The physics of the case assessed. test_studies.py holds its figures."""

import numpy as np
import pandas as pd
import pytest
from toolkit import gap, notices, shared_data

from earthsys import EarthsysError, Scenario, diagnostics, read_scenario, reference_data
from earthsys import components as c
from earthsys.errors import quietly
from earthsys.experiments import cases, evidence, rebuild_assessed, reproduce, scenario

PARTS = [name for name in evidence.SEA_LEVEL if name != "sea_level"]


@pytest.fixture(scope="module")
def model():
    return cases.assessed()


def co2_alone(path, first=1850):
    years = range(first, first + len(path))
    return Scenario({"co2_emissions": (pd.Series(path, years), "Gt C/yr")})


def test_with_no_forcing_it_is_at_rest(model):
    with quietly():
        result = model.run(co2_alone(np.zeros(200)))
    for name in ("temperature", "sea_level", "permafrost_carbon_lost", "land_carbon"):
        assert gap(result[name], 0) < 1e-6, name
    for gas in ("co2", "ch4", "n2o"):
        assert gap(result[f"{gas}_concentration"], result[f"{gas}_preindustrial"]) < 1e-5


def test_with_no_warming_only_water_on_land_moves_the_sea(model):
    with quietly():
        result = model.prescribe(temperature=0).run(to_year=2020)
    assert gap(result.sea_level, result.land_water_rise) < 1e-9 < abs(result.land_water_rise[-1])


@pytest.mark.slow
def test_it_conserves_carbon_and_the_sinks_give_it_back_under_removals(model):
    emitted = np.r_[np.full(100, 15.0), np.full(100, -5.0)]
    with quietly():
        result = model.run(co2_alone(emitted))
    air = (result.co2_concentration - result.co2_preindustrial) / 0.471
    stored = air + result.ocean_carbon + result.land_carbon - 0.977 * result.permafrost_carbon_lost
    assert gap(stored[[50, -1]], (emitted.cumsum() - emitted / 2)[[50, -1]]) < 1e-3
    assert (np.diff(result.land_carbon[-30:]) < 0).all()  # its slowest pool fills for decades more
    assert result.temperature[-1] < result.temperature[100]
    assert gap(sum(result[name] for name in PARTS), result.sea_level) < 1e-12


@pytest.mark.slow
def test_the_sinks_weaken_with_uptake_and_with_warming(model):
    def airborne(model, size):
        with quietly():
            end = model.run(co2_alone(np.r_[0, size, np.zeros(100)])).isel(time=-1)
        return float(end.co2_concentration - end.co2_preindustrial) / 0.471 / size

    cold = model.prescribe(temperature=0)
    assert airborne(cold, 100) < 0.9 * airborne(model, 100) < 0.5 * airborne(model, 5000)


@pytest.mark.slow
def test_its_most_extreme_members_last_to_2500(model):
    members = model.members
    extreme = members.loc[sorted({*members.idxmin(), *members.idxmax()})]
    worlds = [scenario(name) for name in ("ssp585", "ssp119", "ssp534-over")]
    runs = model.run(worlds, members=extreme, at=[2100, 2500], threads=1)
    assert not runs.failed.any()
    assert (runs.temperature.sel(scenario="ssp585") > 2).all()
    assert (runs.co2_concentration > 200).all()


@pytest.mark.slow
def test_the_residuals_and_land_water_are_charged_to_nobody(model):
    """A sole emitter of a tenth is charged with what is lost without that tenth."""
    world, names = scenario("ssp245"), ["ch4_concentration", "n2o_concentration", "land_water_rise"]
    years = range(1750, 2001)
    tenth = {f"{g}_emissions": 0.1 * world[f"{g}_emissions"].over(years) for g in ("ch4", "n2o")}
    table = pd.concat(
        pd.DataFrame({"year": years, "emitter": "A", "variable": k, "value": x}).assign(
            unit=world[k].unit
        )
        for k, x in tenth.items()
    )
    with quietly():
        emitters = read_scenario(table)
        options = {"emitters": emitters, "indicators": names, "at": 2000, "to_year": 2000}
        shares = model.attribute(world, method="residual", by="emitter", **options)
        whole, less = (
            model.run(x, to_year=2000).isel(time=-1)
            for x in (world, world.scale(0.9, gas=["ch4", "n2o"]))
        )
    for name in names:
        charged = shares[f"{name}_contribution"].sel(emitter="A").sum()
        assert charged == pytest.approx(float(whole[name] - less[name]), rel=1e-3, abs=1e-9)
    assert abs(shares["land_water_rise_total"]).max() < 1e-9
    assert whole.residual_n2o_source < 0


@pytest.mark.slow
def test_the_central_set_has_the_ar6s_sensitivities(model):
    assert diagnostics.ecs(model) == pytest.approx(3, abs=0.01)
    assert diagnostics.tcr(model) == pytest.approx(1.8, abs=0.01)


def test_the_members_are_all_different_and_vary_every_prior(model):
    members = model.members
    assert len(members.filter(like="climate.").drop_duplicates()) == len(members) == 1000
    assert set(members) == {*model.ranges, "climate.doubling_forcing"}


def test_the_defaults_of_the_fitted_components_are_the_central_set(model):
    for role in (
        "glaciers",
        "greenland",
        "antarctica",
        "land_water",
        "ch4_residual",
        "n2o_residual",
    ):
        fitted = model.components[role].parameters
        for name, default in type(model.components[role])().parameters.items():
            if name != "weight":
                np.testing.assert_allclose(default, fitted[name], rtol=0.01, err_msg=name)


ADDED = {
    c.GasserPermafrost: "co2_concentration",
    c.MethaneLossByNitrousOxide: "ch4_concentration",
    c.ResidualMethaneSource: "ch4_concentration",
    c.ResidualNitrousOxideSource: "n2o_concentration",
    c.InternalVariability: "temperature",
    **dict.fromkeys([c.Glaciers, c.GreenlandIceSheet, c.AntarcticIceSheet], "sea_level"),
    **dict.fromkeys([c.FastIceLoss, c.LandWater], "sea_level"),
}


@pytest.mark.parametrize(("kind", "moved"), ADDED.items())
def test_each_process_joins_preferred_in_one_line(preferred, a2, kind, moved):
    with notices() as said:
        result = preferred.add(new=kind()).run()
    assert set(said) <= {"Some inputs are not given, so they are taken as zero: ssp_history."}
    assert gap(result[moved], a2[moved]) > 1e-3


def test_ph_joins_preferred_and_changes_nothing(preferred, a2):
    result = preferred.add(acidity=c.SurfaceOceanPH()).run()
    assert gap(result.temperature, a2.temperature) < 1e-9
    fall = -0.85 * np.log10(result.co2_concentration / 280)
    assert gap(result.surface_ph - result.surface_ph[0], fall) < 0.01


def test_the_rebuild_names_what_its_folder_lacks(tmp_path):
    output = ["-o", str(tmp_path / "members.csv")]
    with pytest.raises(SystemExit, match=r"holds no file annual_averages\.csv"):
        rebuild_assessed.main([str(tmp_path), *output])
    (tmp_path / "annual_averages.csv").write_text("time,GMST\n1850.5,0\n")
    with pytest.raises(SystemExit, match="lacks a value for 1851"):
        rebuild_assessed.main([str(tmp_path), *output])
    (tmp_path / "annual_averages.csv").write_text("year,warming\n1850,0\n")
    with pytest.raises(EarthsysError, match="Cannot read"):
        reproduce("assessed", data=tmp_path)
    assert not (tmp_path / "members.csv").exists()


def test_the_name_igcc_2024_gives_the_records_of_its_folder(monkeypatch):
    folder = shared_data("igcc")
    monkeypatch.setenv("EARTHSYS_DATA", str(folder))
    named, found = evidence.read_records("igcc-2024"), evidence.read_records(folder)
    assert named.warming[2024] == pytest.approx(1.52, abs=0.01)
    assert all(table.equals(vars(found)[name]) for name, table in vars(named).items())


@pytest.mark.slow
def test_the_ice_is_fitted_again_as_the_table_has_it(model):
    """The cheapest part of the rebuild, on a small sample."""
    records = evidence.read_records(shared_data("igcc"))
    table = reference_data.members("assessed_members")
    ice = table.columns.str.match("glaciers|greenland|antarctica|land_water")
    central, members = table.loc["central"][~ice], table.iloc[1:41, ~ice].reset_index(drop=True)
    sizes = rebuild_assessed.Sizes(members=40, sea_level_runs=20_000, tries=4)
    with quietly():
        found, members = rebuild_assessed.fit_sea_level(
            central, members, records, sizes, np.random.default_rng(0)
        )
    assert set(found.index) == set(members) == set(table)
    for path in ("glaciers.melt_rate", "greenland.melt_rate", "antarctica.response_time"):
        assert abs(found[path] - table.loc["central", path]) < table[path].std()
