"""The code in the README and the manual runs as it is written, and the site builds."""

import re
import shlex
import subprocess
import sys

import pytest
from click.testing import CliRunner
from toolkit import ROOT, notices

from earthsys import read_scenario
from earthsys._cli import main
from earthsys.experiments import Experiment
from earthsys.experiments._runner.catalogue import COMPONENTS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = re.compile(r"(?<![\w.])\d+(?:[.,]\d+)*(?:e-?\d+)?")


def blocks(language):
    return [
        pytest.param(block, id=page.name)
        for page in PAGES
        for whole in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        if (block := re.sub("python3 -m venv.*\n", "", whole))  # .ci/run covers the installs
        if not block.startswith("[project")  # test_plugins.py installs that one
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
    (here / "study.toml").write_text(text, "utf-8")
    experiment = Experiment.from_toml("study.toml")
    experiment.run()
    assert experiment.output.exists()


@pytest.mark.parametrize("text", blocks("csv"))
def test_tables_are_read(text, here):
    (here / "table.csv").write_text(text, "utf-8")
    with notices():
        assert read_scenario("table.csv")["co2_emissions"].values[0] == pytest.approx(
            10.9, abs=0.01
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_headline_figures_are_those_of_the_pages_they_cite():
    section = PAGES[0].read_text("utf-8").partition("## Headline figures")[2].partition("\n## ")[0]
    claims = section.split("\n- ")[1:]
    assert claims
    for claim in claims:
        pages = re.findall(r"\]\(([^)#]+)", claim)
        known = NUMBER.findall(" ".join((ROOT / page).read_text("utf-8") for page in pages))
        assert set(NUMBER.findall(claim)) <= set(known), claim


def test_the_architecture_names_modules_that_exist():
    text = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    paths = [ROOT / "earthsys" / name for name in re.findall(r"`(_[a-z]+(?:/\w+)?)[`/.]", text)]
    assert paths
    assert [path for path in paths if not (path.is_dir() or path.with_suffix(".py").exists())] == []


def test_the_site_builds_with_no_warning(tmp_path):
    command = [sys.executable, "-P", "-m", "sphinx", "-q", "-W", "-c", "docs", ".", tmp_path]
    build = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (build.returncode, build.stderr) == (0, "")
    assert 'href="reference_data/SOURCES.html"' in (tmp_path / "index.html").read_text("utf-8")
    reference = (tmp_path / "docs" / "reference.html").read_text("utf-8")
    sections = {part.partition("<")[0]: part for part in reference.split("<h3>")}
    for name, cls in COMPONENTS.items():
        assert [k for k in cls.declared_parameters if f">{k}<" not in sections[name]] == []
