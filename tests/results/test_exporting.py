"""The field's own tools open what is exported: pyam, scmdata, openscm-runner and CDO."""

import contextlib
import json
import shutil
import subprocess
import warnings

import netCDF4
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from openscm_units import unit_registry
from release_files import made_up_world
from toolkit import gap, notices

import earthsys
from earthsys import export, read_scenario, to_iamc
from earthsys._cli import main
from earthsys.errors import EarthsysError, OutputError
from earthsys.experiments import cases, scenario

WORLD = made_up_world()
BOTH = {"one": WORLD, "two": WORLD.scale(2)}
WARMING = "Surface Air Temperature Change"


@pytest.fixture(autouse=True)
def said(here):
    with notices() as texts:
        # Those libraries use parts of pandas and pydantic that are on their way out.
        for kind in (DeprecationWarning, FutureWarning, PendingDeprecationWarning):
            warnings.simplefilter("ignore", kind)
        yield texts


@pytest.fixture(scope="module")
def results(default):
    with notices():
        return {
            "run": default.run(WORLD),
            "members": default.run(WORLD, members=3),
            "scenarios": default.run(BOTH),
            "both": default.run(BOTH, members=3, keep="all"),
            "quantiles": default.run(BOTH, members=9, quantiles=[0.05, 0.5]),
            "each emitter": default.run(BOTH, members=3, each_emitter="without"),
            "attribution": default.attribute(WORLD, by="gas,source"),
            "models": earthsys.compare({"a": default, "b": cases.preferred()}, WORLD),
        }


KINDS = [
    "run",
    "members",
    "scenarios",
    "both",
    "quantiles",
    "each emitter",
    "attribution",
    "models",
]


@pytest.fixture(scope="module", autouse=True)
def quiet_pyam():
    """scmdata imports pyam when it is first used, and pyam's own dependencies then warn."""
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(ImportError):
        import pyam  # noqa: F401


def warming_in(result):
    return result["temperature" if "temperature" in result else "temperature_contribution"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_pyam_and_scmdata_open_the_table(results, kind):
    pyam, scmdata = pytest.importorskip("pyam"), pytest.importorskip("scmdata")
    export(results[kind], "table.csv")
    name = WARMING + "|Contribution" * (kind == "attribution")
    expected = np.sort(warming_in(results[kind]).sel(year=1859).values.ravel())
    for source in ("table.csv", to_iamc(results[kind])):
        for opened in (pyam.IamDataFrame(source), scmdata.ScmRun(source)):
            chosen = opened.filter(variable=name, year=1859).timeseries()
            assert np.sort(chosen.values.ravel()) == pytest.approx(expected, abs=1e-14)
            assert set(chosen.index.get_level_values("unit")) == {"K"}


def test_each_row_has_its_own_labels_and_the_usual_unit(results):
    scmdata = pytest.importorskip("scmdata")
    run = scmdata.ScmRun(to_iamc(results["both"])).filter(scenario="two", run_id=2, year=1855)
    own = results["both"].sel(scenario="two", member=2, year=1855)
    for name, unit, expected in [
        (WARMING, "mK", 1000 * own.temperature),
        ("Emissions|CO2", "Gt C/yr", 6),
        ("Emissions|CH4", "Mt CH4/yr", 100),
        ("Atmospheric Concentrations|CO2", "ppm", own.co2_concentration),
        ("Effective Radiative Forcing|CH4", "W/m^2", own.ch4_forcing),
    ]:
        row = run.filter(variable=name)
        value = unit_registry.Quantity(row.values.item(), row.get_unique_meta("unit", True))
        assert value.to(unit).magnitude == pytest.approx(float(expected))
    assert run.filter(variable="Emissions|CO2").values.item() == pytest.approx(22000, rel=1e-3)
    shares = to_iamc(results["attribution"], "temperature_contribution")
    south = shares.query("region == 'South' and gas == 'ch4'")[1859].sum()
    own = results["attribution"].temperature_contribution.sel(emitter="South", gas="ch4", year=1859)
    assert south == pytest.approx(own.sum().item())


def test_the_table_says_what_warming_is_measured_from(default):
    table = to_iamc(default.run(WORLD, baseline="1850:1852"), ["temperature", "forcing"])
    assert table["baseline"].tolist() == ["1850-1852", "none"]
    shares = default.attribute(WORLD, baseline="1850:1852", indicators="temperature,forcing")
    assert to_iamc(shares)["baseline"].unique().tolist() == ["1850-1852", "none"]


def test_exported_emissions_drive_the_same_run(a2):
    gases = [f"{gas}_emissions" for gas in ("co2", "ch4", "n2o", "so2")]
    export(a2, "emissions.csv", variables=gases)
    again = read_scenario("emissions.csv")
    assert all(gap(again[name].values, a2[name]) < 1e-9 for name in gases)


def test_a_group_of_forcing_is_the_sum_of_its_terms(a2, results):
    row = to_iamc(a2, "Effective Radiative Forcing|Aerosols").iloc[0]
    expected = (a2.direct_sulphate_forcing + a2.indirect_sulphate_forcing).sel(year=2000).item()
    assert (row[2000], row["unit"]) == (pytest.approx(expected), "W/m^2")
    with pytest.raises(EarthsysError, match="no variable in this result"):
        to_iamc(results["quantiles"], "aerosol_forcing")


def test_the_command_writes_both_and_spares_its_input(results, said):
    result = results["both"].copy(deep=True)
    result.temperature[0, 0] = np.nan
    earthsys.save(result, "result.nc")
    command = "export result.nc -o a.csv -o a.nc -v temperature"
    outcome = CliRunner().invoke(main, command.split())
    assert "1 rows have no values" in outcome.output
    assert len(pd.read_csv("a.csv")) == 5
    with pytest.raises(OutputError):
        export(earthsys.open_result("result.nc"), "result.nc")
    assert len(to_iamc(result.temperature.sel(scenario="two", member=1))) == 1


def cdo(*arguments):
    if not shutil.which("cdo"):
        pytest.skip("needs cdo")
    done = subprocess.run(["cdo", "-s", *arguments], capture_output=True, text=True, check=True)
    cdo.warnings = done.stderr
    return done.stdout.split()


@pytest.mark.parametrize("kind", KINDS)
def test_cdo_reads_every_value_of_an_exported_result(results, kind):
    array = warming_in(results[kind])
    export(results[kind], "cdo.nc")
    with netCDF4.Dataset("cdo.nc") as file:
        names = {name for name in file.variables if name not in file.dimensions}
    assert set(cdo("showname", "cdo.nc")) == names
    assert cdo.warnings == ""
    assert cdo("showdate", "cdo.nc") == [f"{year}-07-02" for year in range(1850, 1860)]
    points = [name for name in ("member", "quantile") if name in array.dims]
    values = cdo("outputf,%.17g", f"-selname,{array.name}", "cdo.nc")
    assert list(map(float, values)) == array.transpose("time", ..., *points).values.ravel().tolist()


def test_cdo_takes_statistics_over_the_members_of_a_scenario(results):
    array = results["both"].temperature.copy(deep=True)
    array[1, 0] = np.nan
    export(array, "cdo.nc")
    with netCDF4.Dataset("cdo.nc") as file:
        assert json.loads(file["scenario"].labels) == {"1": "one", "2": "two"}
    (mean,) = cdo("outputf,%.15g", "-fldmean", "-sellevel,2", "-selyear,1859", "cdo.nc")
    assert float(mean) == pytest.approx(array.sel(scenario="two", year=1859).mean().item())


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS[1:])
def test_cdo_skips_warming_in_any_other_file_than_a_single_runs(results, kind):
    earthsys.save(results[kind], "own.nc")
    if not shutil.which("cdo"):
        pytest.skip("needs cdo")
    done = subprocess.run(["cdo", "showname", "own.nc"], capture_output=True, text=True)
    assert warming_in(results[kind]).name not in done.stdout.split()
    assert "Time must be the first dimension" in done.stderr


@pytest.fixture
def runner():
    module = pytest.importorskip("openscm_runner.run")
    from earthsys import openscm

    openscm.register()
    openscm.register()
    return module.run


def emissions_table(*factors):
    rows = [
        ["IAM", f"times {x}", "World", "Emissions|CO2", "Mt CO2/yr", 40000, 40000 * x, 20000 * x]
        for x in factors
    ]
    columns = ["model", "scenario", "region", "variable", "unit", 2015, 2030, 2050]
    return pd.DataFrame(rows, columns=columns)


@pytest.mark.slow
@pytest.mark.parametrize("library", ["pyam.IamDataFrame", "scmdata.ScmRun"])
def test_openscm_runner_gives_what_a_direct_run_does(runner, default, library):
    module, kind = library.split(".")
    table = getattr(pytest.importorskip(module), kind)(emissions_table(1, 2))
    common = {"case": "default", "base": "ssp245"}
    cfgs = [
        {**common, "climate.equilibrium_warming": 5, "run_id": 7},
        {**common, "ch4.lifetime": 12},
        {**common, "climate.equilibrium_warming": 2},
        common,
    ]
    names = (WARMING, "Atmospheric Concentrations|CO2", "Effective Radiative Forcing|Aerosols")
    found = runner({"earthsys": cfgs}, table, names, {"earthsys": ("case",)})
    labels = {"climate_model", "model", "region", "run_id", "scenario", "unit", "variable", "case"}
    assert set(found.meta.columns) == labels
    assert (len(found), found.get_unique_meta("model")) == (24, ["IAM"])
    driving = scenario("ssp245").replaced_by(read_scenario(emissions_table(2)))
    for run_id, cfg in zip((7, 1, 2, 3), cfgs, strict=True):
        model = default.with_parameters({k: x for k, x in cfg.items() if "." in k})
        own = model.run(driving, to_year=2050).sel(year=2050)
        aerosols = own.direct_sulphate_forcing + own.indirect_sulphate_forcing
        for name, value in zip(
            names, (own.temperature, own.co2_concentration, aerosols), strict=True
        ):
            chosen = found.filter(scenario="times 2", run_id=run_id, variable=name, year=2050)
            assert chosen.values.item() == pytest.approx(value.item(), rel=1e-3)


@pytest.mark.slow
def test_openscm_runner_has_modern_and_its_own_variable_by_default(runner):
    table = pytest.importorskip("scmdata").ScmRun(emissions_table(1))
    cfgs = cases.modern().members.head(2).to_dict("records")
    found = runner({"EarthSys": cfgs}, table)
    assert found.get_unique_meta("variable") == ["Surface Temperature"]
    assert ((found.filter(year=2050).values > 1) & (found.filter(year=2050).values < 3)).all()
    with pytest.raises(EarthsysError, match="no output variable"):
        runner({"earthsys": [{"case": "default"}]}, table, ("Airborne Fraction",))
