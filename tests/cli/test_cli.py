import shlex
import subprocess
import sys

import pytest
import xarray as xr
from click.testing import CliRunner
from toolkit import OneBox, gap

from earthsys import open_result
from earthsys._cli import main

OWN_CODE = '''
from earthsys import Component, Input, Parameter, State

class Box(Component):
    """One box."""
    damping = Parameter(1.25, "W/m^2/K")
    forcing = Input("W/m^2")
    temperature = State("K")

    def derivative(self, t, v):
        return {"temperature": (v.forcing - v.damping * v.temperature) / 6.8}
'''
IAMC = """Model,Scenario,Region,Variable,Unit,2020,2030
m,s,A,Emissions|CO2,Mt CO2/yr,11000,11000
m,s,B,Emissions|CO2,Mt CO2/yr,33000,33000
"""
NAMED = {"mine": 3, "ssp245": 5}


@pytest.fixture(autouse=True)
def files(here):
    (here / "own.py").write_text(OWN_CODE)
    (here / "own.csv").write_text(IAMC)


def earthsys(arguments, succeeds=True):
    outcome = CliRunner().invoke(main, shlex.split(arguments), catch_exceptions=False)
    assert (outcome.exit_code == 0) == succeeds, outcome.output
    return outcome


@pytest.mark.slow
def test_an_attribution_prints_the_same_whether_or_not_it_is_written(here):
    command = "attribute default --window 1890:2000 --at 2000"
    assert earthsys(command).stdout == earthsys(f"{command} -o all.nc").stdout
    assert "sea_level_contribution" in open_result("all.nc")
    assert "sea_level (" in earthsys(f"{command} --indicators sea_level").stdout


def test_the_main_job(a2, here):
    outcome = earthsys("run -o a2.nc --plot a2.png")
    last_row = [float(cell) for cell in outcome.stdout.splitlines()[-1].split()]
    expected = [2100, *(a2[name][-1].item() for name in list(a2)[:6])]
    assert last_row == pytest.approx(expected, rel=2e-3)
    assert outcome.stderr == "Wrote a2.nc\nWrote a2.png\n"
    xr.testing.assert_identical(open_result("a2.nc"), a2)
    assert (here / "a2.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_help_imports_nothing_heavy():
    code = "import sys, earthsys._cli; print({'numpy', 'pandas', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_swap_and_set_with_a_users_own_file(preferred):
    earthsys("run --swap climate=own.py:Box --set climate.damping=1.1 -o own.nc")
    expected = preferred.swap(climate=OneBox(damping=1.1)).run()
    assert gap(open_result("own.nc").temperature, expected.temperature) < 1e-9


def test_an_edited_file_is_never_stale(here):
    before = earthsys("run --swap climate=own.py:Box").stdout
    (here / "own.py").write_text(OWN_CODE.replace("1.25", "2.50"))
    assert earthsys("run --swap climate=own.py:Box").stdout != before


def test_files_alone_drive_the_run_and_one_notice_lists_what_they_lack():
    outcome = earthsys("run --emissions own.csv -o own.nc")
    result = open_result("own.nc")
    assert result.year.values.tolist() == list(range(2020, 2031))
    assert gap(result.co2_emissions, 12) < 1e-12
    assert gap(result.ch4_concentration, 700) == 0
    (lacking,) = [line for line in outcome.stderr.splitlines() if "zero" in line]
    for name in ("ch4_emissions", "n2o_emissions", "so2_emissions", "cfc11_concentration"):
        assert name in lacking
    assert "starts at rest, in pre-industrial conditions, in 2020" in outcome.stderr
    assert "sha256" in result.attrs["earthsys_inputs"]


@pytest.mark.slow
def test_files_replace_a_scenario_in_their_years(a2):
    earthsys("run --scenario sres-a2 --emissions own.csv -o own.nc")
    difference = open_result("own.nc").co2_emissions - a2.co2_emissions
    assert difference.year[difference != 0].values.tolist() == list(range(2020, 2031))


@pytest.mark.slow
@pytest.mark.parametrize("options", ["--forcing a2.nc", "--concentrations a2.nc --emissions a2.nc"])
def test_a_result_fed_back_in_gives_its_temperature(a2, options):
    earthsys("run -o a2.nc")
    earthsys(f"run {options} -o back.nc")
    assert gap(open_result("back.nc").temperature, a2.temperature) < 1e-3


CHANGES = (
    "--swap co2=bern-sar --swap climate=own.py:Box --set climate.damping=1 --remove sea_level "
    "--set 'ch4.lifetime=120 months' --prescribe so2_emissions=0 --solver dop853 --rtol 1e-8"
)


@pytest.mark.slow
@pytest.mark.parametrize("again", ["--swap climate=own.py:Box", CHANGES])
def test_a_restart_takes_its_model_from_the_file(again):
    earthsys(f"run default {CHANGES} -o whole.nc")
    earthsys(f"run default {CHANGES} --to 2000 -o first.nc")
    assert "Notice" not in earthsys(f"run --restart first.nc {again} -o rest.nc").stderr
    whole, rest = open_result("whole.nc"), open_result("rest.nc")
    assert gap(rest.temperature, whole.temperature[-100:]) < 1e-6
    assert rest.attrs["earthsys_solver"] == whole.attrs["earthsys_solver"]


def test_a_restart_never_runs_code_by_itself():
    earthsys("run --swap climate=own.py:Box --to 2000 -o first.nc")
    assert "--swap climate=FILE.py:Box" in earthsys("run --restart first.nc", False).stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        "default --set ch4.lifetime=9 --from 1900 --to 2300 --extend zero --solver Radau",
        "--emissions own.csv --prescribe excess_npp=0 --remove sea_level",
        "--restart first.nc --swap decay=TwoBoxDecay",
    ],
)
def test_a_result_holds_enough_to_run_it_again(here, options):
    earthsys("run --to 2000 -o first.nc")
    earthsys(f"run {options} -o once.nc")
    for name in ("first.nc", "own.csv"):
        (here / name).unlink()
    earthsys("run once.nc -o twice.nc")
    xr.testing.assert_equal(open_result("twice.nc"), open_result("once.nc"))


@pytest.mark.slow
def test_an_experiment_file_equals_the_options_and_yields_to_them(here):
    folder = here / "study"
    folder.mkdir()
    (folder / "own.toml").write_text(
        """
        case = "default"
        scenario = "sres-a2"
        emissions = "../own.csv"
        to = 2050
        output = "toml.nc"
        remove = "sea_level"
        swap = { climate = "../own.py:Box" }
        solver = { rtol = 1e-8 }
        [set]
        climate.damping = 1.1
        "ch4.lifetime" = 20
        """
    )
    outcome = earthsys("run study/own.toml --set ch4.lifetime=9")
    assert "names Python code" in outcome.stderr.splitlines()[0]
    earthsys(
        "run default --scenario sres-a2 --emissions own.csv --to 2050 --remove sea_level -o cli.nc "
        "--swap climate=own.py:Box --rtol 1e-8 --set climate.damping=1.1 --set ch4.lifetime=9"
    )
    xr.testing.assert_identical(open_result(folder / "toml.nc"), open_result("cli.nc"))


def test_an_input_is_never_overwritten(here):
    assert "is an input" in earthsys("run --emissions own.csv -o ./own.csv", False).stderr
    assert (here / "own.csv").read_text() == IAMC


@pytest.mark.slow
def test_plot(here):
    earthsys("run -o a.nc")
    earthsys("run default -o b.nc")
    earthsys("plot a.nc")
    earthsys("plot a.nc b.nc -v temperature -v land_pools -o both.svg")
    assert (here / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "b.nc" in (here / "both.svg").read_text("utf-8")
    assert "Did you mean 'temperature'" in earthsys("plot a.nc -v temprature", False).stderr


def test_list_and_show():
    listed = earthsys("list").stdout
    for name in ("preferred", "default", "BernINIT", "sres-a2", "Radau"):
        assert name in listed
    assert "BernINIT" not in earthsys("list cases").stdout
    assert "Did you mean 'cases'" in earthsys("list case", False).stderr
    assert "├─ ocean: JoosMixedLayer" in earthsys("show preferred").stdout
    assert "eq. 3.3.1" in earthsys("show hyperbolic-npp").stdout
    assert "default 1.25" in earthsys("show own.py:Box").stdout
    assert "1765-2100" in earthsys("show sres-a2").stdout
    assert "Did you mean 'BernTAR'" in earthsys("show BernTR", False).stderr


def test_inspect_writes_what_it_read(here):
    assert "A, B" in earthsys("inspect own.csv -o tidy.csv").stdout
    assert "12" in earthsys("inspect tidy.csv").stdout
    assert "another name" in earthsys("inspect own.csv -o own.csv", succeeds=False).stderr
    assert (here / "own.csv").read_text() == IAMC


@pytest.mark.slow
def test_the_scenario_option_also_chooses_rows_of_a_file(here):
    rows = "".join(f"m,{name},World,Emissions|CO2,Gt C/yr,{x},{x}\n" for name, x in NAMED.items())
    (here / "two.csv").write_text(IAMC.splitlines()[0] + "\n" + rows)
    for name, first_year in (("mine", 2020), ("ssp245", 1750)):
        earthsys(f"run --emissions two.csv --scenario {name} --to 2030 -o out.nc")
        result = xr.load_dataset("out.nc")
        assert (result.year[0], result.co2_emissions[-1]) == (first_year, NAMED[name])


@pytest.mark.slow
def test_built_in_data_stands_in_for_a_file():
    options = "--scenario ssp245 --emissions primap-hist --forcing natural-forcing --to 2030"
    assert "jump" in earthsys(f"run {options}").stderr
    assert "jump" not in earthsys(f"run {options} --harmonise ratio -o out.nc").stderr
    result = xr.load_dataset("out.nc")
    assert abs(result.ch4_emissions.sel(year=slice(2018, 2019)).diff("time")) < 5
    assert result.volcanic_forcing.sel(year=1992) < -1


@pytest.mark.slow
def test_given_aerosol_forcing_replaces_the_models_sulphate(here, a2):
    (here / "aerosol.csv").write_text("year,Aerosol (W/m2)\n1765,-1\n2100,-1\n")
    assert "replaces" in earthsys("run --scenario sres-a2 --forcing aerosol.csv -o out.nc").stderr
    expected = a2.forcing - a2.direct_sulphate_forcing - a2.indirect_sulphate_forcing - 1
    assert abs(xr.load_dataset("out.nc").forcing.values - expected.values).max() < 1e-6
