"""The code in the README, the manual and the examples runs as it is written."""

import re
import runpy
import shlex

import pytest
from click.testing import CliRunner
from toolkit import ROOT, notices

from earthsys import read_scenario
from earthsys._cli import main
from earthsys.experiments import Experiment

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        pytest.param(block, id=page.name)
        for page in PAGES
        for block in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        if not block.startswith("python3 -m venv")  # .ci/run covers the installs
    ]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_runs_with_no_notice(code, here):
    with notices() as said:
        exec(code, {"__name__": "manual"})
    assert said == []


@pytest.mark.parametrize("commands", blocks("sh"))
def test_commands_succeed(commands, here):
    for command in commands.splitlines():
        outcome = CliRunner().invoke(main, shlex.split(command)[1:], catch_exceptions=False)
        assert outcome.exit_code == 0, outcome.output


@pytest.mark.parametrize("text", blocks("toml"))
def test_experiments_write_their_output(text, here):
    (here / "study.toml").write_text(text)
    experiment = Experiment.from_toml("study.toml")
    experiment.run()
    assert experiment.output.exists()


@pytest.mark.parametrize("text", blocks("csv"))
def test_tables_are_read(text, here):
    (here / "table.csv").write_text(text)
    with notices():
        assert read_scenario("table.csv")["co2_emissions"].values[0] == pytest.approx(
            10.9, abs=0.01
        )


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_examples_draw_their_figure(script, here):
    runpy.run_path(str(script), run_name="__main__")
    assert (here / f"{script.stem}.png").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
