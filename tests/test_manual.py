"""The code in the README and the manual runs as it is written, and the site builds."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from documented import members_of, public_objects
from toolkit import ROOT, notices

from earthsys import read_scenario
from earthsys._cli import main
from earthsys.experiments import Experiment
from earthsys.experiments._reproduce import STUDIES
from earthsys.experiments._runner.catalogue import COMPONENTS

PAGES = [ROOT / f"{name}.md" for name in ("README", "CHANGELOG", "CONTRIBUTING")]
PAGES += sorted((ROOT / "docs").rglob("*.md"))
NUMBER = re.compile(r"(?<![\w.])\d+(?:[.,]\d+)*(?:e-?\d+)?")
VALIDATION = ROOT / "docs" / "validation"

walkthroughs = SimpleNamespace(**runpy.run_path(str(ROOT / "docs" / "walkthroughs.py")))
regenerate = SimpleNamespace(**runpy.run_path(str(VALIDATION / "regenerate.py")))


def blocks(language):
    return [
        pytest.param(block, id=page.name)
        for page in PAGES
        if page not in walkthroughs.PAGES
        for whole in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        if (block := re.sub("python3 -m venv.*\n", "", whole))  # .ci/run covers the installs
        if not block.startswith("[project")  # test_plugins.py installs that one
    ]


@pytest.mark.slow
@pytest.mark.parametrize("code", blocks("python"))
def test_python_runs_with_no_notice(code, here):
    with notices() as said:
        exec(code, {"__name__": "manual"})
    assert said == []


@pytest.mark.slow
@pytest.mark.parametrize("commands", blocks("sh"))
def test_commands_succeed(commands, here):
    for command in commands.splitlines():
        outcome = CliRunner().invoke(main, shlex.split(command)[1:], catch_exceptions=False)
        assert outcome.exit_code == 0, outcome.output


@pytest.mark.slow
@pytest.mark.parametrize("page", walkthroughs.PAGES, ids=lambda page: page.name)
def test_a_page_shows_what_its_code_prints_and_saves(page, here):
    """After a change to the results, `python docs/walkthroughs.py` mends the pages."""
    text = page.read_text("utf-8")
    with notices() as said:
        assert walkthroughs.with_fresh_output(text) == text
    assert [notice for notice in said if "residual does not add up" not in notice] == []
    assert [name for name in walkthroughs.figures_of(text) if not (here / name).exists()] == []


def test_fair_and_earthsys_print_the_same_numbers():
    text = (ROOT / "docs" / "fair.md").read_text("utf-8")
    outputs = [NUMBER.findall(x) for x in re.findall(r"```output\n(.*?)```", text, re.DOTALL)]
    assert len(outputs) == 6
    assert outputs[::2] == outputs[1::2]


@pytest.mark.slow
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


@pytest.mark.parametrize("page", sorted(VALIDATION.glob("*.md")), ids=lambda page: page.name)
def test_a_validation_page_quotes_the_rows_of_its_studies(page):
    """tests/experiments/test_studies.py ties those rows to `earthsys reproduce`."""
    text = page.read_text("utf-8")
    assert regenerate.filled(text) == text
    if page.name != "index.md":
        assert regenerate.CHOSEN_ROW.search(text)
        assert "](figures/" in text


def test_every_study_has_its_rows_and_a_figure_behind_a_validation_page():
    pages = " ".join(page.read_text("utf-8") for page in VALIDATION.glob("*.md"))
    assert [name for name in STUDIES if f"](rows/{name}.md)" not in pages] == []
    assert {path.stem for path in (VALIDATION / "rows").iterdir()} == set(STUDIES)


def test_stored_figures_are_small():
    figures = list((ROOT / "docs").glob("**/figures/*.png"))
    assert figures
    assert [path.name for path in figures if path.stat().st_size > regenerate.LARGEST_FIGURE] == []


@pytest.mark.slow
def test_the_site_builds_with_no_warning(tmp_path):
    """In a copy, since the build writes pages among the sources. It does not run the gallery."""
    source, site = tmp_path / "source", tmp_path / "site"
    made = (".git", ".venv", ".*_cache", "__pycache__", "build", "generated", "site")
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(*made))
    options = ["-q", "-W", "-D", "plot_gallery=0", "-c", "docs", ".", site]
    command = [sys.executable, "-P", "-m", "sphinx", *options]
    build = subprocess.run(command, cwd=source, capture_output=True, text=True)
    assert (build.returncode, build.stderr) == (0, "")

    def html(pattern):
        return " ".join(path.read_text("utf-8") for path in site.glob(f"{pattern}.html"))

    assert 'href="reference_data/SOURCES.html"' in html("index")
    sections = {part.partition("<")[0]: part for part in html("docs/reference").split("<h3>")}
    for name, cls in COMPONENTS.items():
        assert [k for k in cls.declared_parameters if f">{k}<" not in sections[name]] == []
    commands = html("docs/commands")
    assert [name for name in main.commands if f'id="earthsys-{name}"' not in commands] == []
    described = set(re.findall(r'id="(earthsys[\w.]+)"', html("docs/generated/api/*")))
    for module, objects in public_objects().items():
        for name, value in objects.items():
            paths = [f"{module}.{name}", *(f"{module}.{name}.{k}" for k in members_of(value))]
            assert set(paths) <= described
    scripts = {path.stem for path in (ROOT / "examples").rglob("*.py")}
    scripts |= {name.replace("-", "_") for name in STUDIES}
    assert {path.stem for path in site.rglob("*.ipynb")} == scripts
