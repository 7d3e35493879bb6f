"""An option that is given twice adds up or says so, as does one that has no effect."""

import shlex

import click
import pandas as pd
import pytest
from click.testing import CliRunner
from toolkit import gap

from earthsys import open_result
from earthsys._cli import main

SINGLE = [
    (name, option.opts[-1])
    for name, command in main.commands.items()
    for option in command.params
    if isinstance(option, click.Option) and not (option.multiple or option.is_flag)
]


@pytest.fixture(autouse=True)
def files(here):
    (here / "e.csv").write_text("emitter,year,CO2 (Gt C/yr)\nA,1850,1\nA,1860,2\n")


def earthsys(arguments, status=0):
    outcome = CliRunner().invoke(main, shlex.split(arguments), catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome.stderr


@pytest.mark.slow
def test_no_option_of_any_command_drops_a_value_in_silence():
    assert ("run", "--to") in SINGLE
    for name, option in SINGLE:
        said = CliRunner().invoke(main, [name, option, "1", f"{option}=2", "--help"]).stderr
        assert f"{option} takes one value, but is given 1" in said
    assert "takes one" not in earthsys("run --to 1770 --to 1770")
    assert "Only the last is used" in earthsys("run --to 1780 --to 1770 -o a.nc")
    assert open_result("a.nc").year[-1] == 1770


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "run default --emissions e.csv",
        "run default --emissions e.csv --members 3",
        "run default --emissions e.csv --members 3 --quantiles 0.5",
        "attribute default --emissions e.csv --indicators temperature",
        "sensitivity default --emissions e.csv --quantity 'temperature at 1860'",
    ],
)
def test_every_output_is_written(here, command):
    said = earthsys(f"{command} -o a.csv -o a.nc -o b.nc -o a.nc --plot a.svg --plot b.svg")
    names = ["a.csv", "a.nc", "b.nc", "a.svg", "b.svg"]
    assert [x[6:] for x in said.splitlines() if x.startswith("Wrote ")] == names
    assert {path.name for path in here.iterdir()} == {"e.csv", *names}
    assert open_result("a.nc").identical(open_result("b.nc"))
    assert len(pd.read_csv("a.csv"))


@pytest.mark.slow
def test_the_other_commands_write_every_output(here):
    (here / "x.toml").write_text('to = 1770\noutput = ["r.nc", "r.csv"]\n')
    earthsys("run x.toml")
    table = pd.read_csv("r.csv")
    assert gap(table["temperature (K)"], open_result("r.nc").temperature) < 1e-15
    earthsys("plot r.nc -v temperature -o a.svg --plot b.svg")
    earthsys("show default --plot c.svg --plot d.svg")
    assert {path.stem for path in here.glob("*.svg")} == set("abcd")
    earthsys("inspect e.csv -o f.csv -o g.csv")
    assert (here / "f.csv").read_text() == (here / "g.csv").read_text()
    earthsys("reproduce harvey-equilibrium -o one -o two")
    one, two = ({x.name: x.read_bytes() for x in here.glob(f"{k}/*/*")} for k in ("one", "two"))
    assert one == two != {}


def test_one_bad_output_stops_all_before_the_run(here):
    assert "b.txt" in earthsys("run -o a.nc -o b.txt", status=1)
    assert not (here / "a.nc").exists()


def test_lists_add_up():
    earthsys(
        "run default --scenario sres-a2 --scenario sres-b1 --to 1800 --members 4 -o a.nc "
        "--at 1790 --at 1799:1800 --quantiles 0.1 --quantiles 0.5,0.9"
    )
    result = open_result("a.nc")
    assert result.scenario.values.tolist() == ["sres-a2", "sres-b1"]
    assert result.year.values.tolist() == [1790, 1799, 1800]
    assert result["quantile"].values.tolist() == [0.1, 0.5, 0.9]


@pytest.mark.slow
def test_settings_that_do_nothing_say_so():
    assert "makes no use of --threads" in earthsys("run --to 1770 --threads 2")
    command = "attribute default --emissions e.csv --weights AR5"
    assert "--weights has no effect" in earthsys(f"{command} --indicators temperature")
    assert "--weights" not in earthsys(command)
    assert "given twice" in earthsys(command.replace("AR5", "ch4=28,methane=30"), status=1)
