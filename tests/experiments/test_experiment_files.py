import dataclasses
import shlex

import pytest
import xarray as xr
from click.testing import CliRunner

from earthsys import open_result
from earthsys._cli import main
from earthsys.experiments import Experiment
from earthsys.experiments._runner.toml_file import KEYS

STUDY = """
method = "solo"
keep_history = true
window = "1770:1790"
at = [1790, 1800]
gases = ["co2", "ch4"]
aerosols = false
indicators = ["temperature", "cumulative_co2e"]
weights = { ch4 = 30 }
by = "gas"
group_by = "groups.csv"
per = "people.csv"
per_year = 2000
emissions = "emitters.csv"
output = "toml.nc"
"""
FLAGS = (
    "--method solo --keep-history --window 1770:1790 --at 1790,1800 --gases co2,ch4 "
    "--indicators temperature,cumulative_co2e --weights ch4=30 --by gas --per-year 2000 "
    "--group-by study/groups.csv --per study/people.csv --emissions study/emitters.csv"
)
TABLES = {
    "groups.csv": "emitter,group\nA,Both\nB,Both\n",
    "people.csv": "emitter,year,people\nA,2000,1\nB,2000,2\nC,2000,4\n",
    "emitters.csv": "emitter,year,CO2 (Gt C),CH4 (Mt CH4),SO2 (Mt S)\n"
    + "".join(f"{name},{year},1,20,3\n" for name in "ABC" for year in (1760, 1800)),
}


def earthsys(command):
    return CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)


@pytest.fixture
def study(here):
    folder = here / "study"
    folder.mkdir()
    for name, text in (TABLES | {"own.toml": STUDY}).items():
        (folder / name).write_text(text)
    return folder


def test_every_flag_is_a_key_and_every_key_a_field():
    flags = {
        max(option.opts, key=len).removeprefix("--").replace("-", "_")
        for command in ("run", "attribute")
        for option in main.commands[command].params
    }
    fields = {field.name.removesuffix("_year") for field in dataclasses.fields(Experiment)}
    assert flags - KEYS.keys() == {"rtol", "atol", "max_step"}
    assert {key.removesuffix("_year") for key in KEYS} - fields == {"format_version"}


@pytest.mark.slow
def test_an_attribution_from_a_file_equals_one_from_flags(study):
    assert (
        earthsys("attribute study/own.toml").stdout == earthsys(f"attribute {FLAGS} -o a.nc").stdout
    )
    result = open_result(study / "toml.nc")
    xr.testing.assert_identical(result, open_result("a.nc"))
    assert result.emitter.values.tolist() == ["Both", "C", "unattributed"]
    assert result.gas.values.tolist() == ["co2", "ch4"]
    assert result["size"].values[:2].tolist() == [3, 4]


def test_flags_win_over_the_file(study):
    flags = "--window 1780:1785 --aerosols --indicators temperature"
    assert "so2 of 1780-1785" in earthsys(f"attribute study/own.toml {flags}").stdout


def test_groups_and_sizes_may_stand_in_the_file(study):
    (study / "own.toml").write_text(
        'emissions = "emitters.csv"\ngroup_by.Two = ["B", "C"]\nper = { A = 1, B = 2, C = 4 }'
    )
    result = Experiment.from_toml(study / "own.toml").with_settings(to_year=1770)
    with pytest.warns(UserWarning):
        sizes = result.attribute()["size"]
    assert sizes.sel(emitter=["A", "Two"]).values.tolist() == [1, 6]


def test_a_built_in_grouping_is_no_path(study):
    (study / "own.toml").write_text('group_by = "annex-i"')
    assert Experiment.from_toml(study / "own.toml").group_by == "annex-i"


@pytest.mark.parametrize(
    ("command", "text", "message"),
    [
        ("run", "senario = 'sres-a2'", "Did you mean 'scenario'"),
        ("run", "to = '2100'", "to must be a whole number"),
        ("run", "case = preferred", "not valid TOML"),
        ("run", "at = " + "[" * 2000, "not valid TOML"),
        ("run", "# nothing yet", "is empty"),
        ("run", "format_version = 2", "Upgrade"),
        ("run", "[solver]\nrtl = 1e-3", "Did you mean 'rtol'"),
        ("run", "[set]\nch4.lifetime = true", "must be a number"),
        ("run", "at = [true]", "at must be a number"),
        ("run", "output = ''", "blank is given for output"),
        ("run", "restart = '~no-such-user/a.nc'", "There is no file"),
        ("run", r'restart = "a\u0000.nc"', "Check its name"),
        ("run", "window = 2000\naerosols = false", "Only an attribution takes window, aerosols"),
        ("run", "method = 'Radau'", "belongs in the table [solver]"),
        ("attribute", "smoothing = 0\nkeep = 'all'", "Only a run takes smoothing, keep"),
        ("attribute", "aerosols = 'no'", "true or false"),
        ("attribute", "group-by = 'x'", "Did you mean 'group_by'"),
        ("attribute", "group_by = { x = [1] }", "lists of emitters"),
    ],
    ids=lambda text: text[:30],
)
def test_a_faulty_file(here, command, text, message):
    (here / "bad.toml").write_text(text)
    outcome = earthsys(f"{command} bad.toml")
    assert outcome.exit_code == 1
    assert message in outcome.stderr


def test_code_is_named_before_it_runs_and_never_run_by_reading(here):
    (here / "own.py").write_text("import sys\nprint('running', file=sys.stderr)")
    (here / "own.toml").write_text("add.mine = 'own.py:Mine'")
    said = earthsys("run own.toml").stderr.splitlines()
    assert "names Python code, which runs with the experiment: own.py:Mine" in said[0]
    assert said[1] == "running"
    (here / "own.py").write_text("open('ran', 'w')")
    with pytest.warns(UserWarning, match="names Python code"):
        Experiment.from_toml("own.toml")
    assert not (here / "ran").exists()


def test_a_scheduler_is_named_as_the_file_is_read(here):
    (here / "own.toml").write_text("scheduler = 'cluster'")
    with pytest.warns(UserWarning, match="cluster, whose replies can run code"):
        Experiment.from_toml("own.toml")
