"""Another package's components, cases and scenarios, from real metadata on a temporary path."""

import re
import shlex
import sys
import tomllib

import pytest
import xarray as xr
from click.testing import CliRunner
from toolkit import ROOT, notices

from earthsys import EarthsysError, open_result
from earthsys._cli import main
from earthsys.experiments import cases, scenario

THAW = '''
from earthsys import Component, Input, Output, Parameter
from earthsys.experiments import cases, scenario

class Permafrost(Component):
    """Thaw in proportion to the warming."""
    rate = Parameter(0.5, "Gt C/yr/K")
    temperature = Input("K")
    thaw = Output("Gt C/yr", adds_to="co2_flux")
    def outputs(self, t, v):
        return {"thaw": v.rate * v.temperature}

def thawing_case():
    return cases.preferred().add(permafrost=Permafrost()).prescribe(so2_emissions="20 Mt SO2/yr")

def fast_cuts():
    return scenario("sres-a2").scale({2020: 1, 2050: 0}, gas="co2")
'''


def earthsys(command, succeeds=True):
    outcome = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
    assert (outcome.exit_code == 0) == succeeds, outcome.output
    return outcome


@pytest.fixture
def install(here, monkeypatch):
    installed = []

    def install_package(name, source, entry_points):
        folder = here / f"site{len(installed)}"
        info = folder / f"{name}-1.0.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(entry_points)
        (folder / f"{name}.py").write_text(source)
        monkeypatch.syspath_prepend(folder)
        installed.append(name)

    scenario.cache_clear()
    yield install_package
    scenario.cache_clear()
    for name in installed:
        sys.modules.pop(name, None)


@pytest.fixture
def thaw(install):
    """Registered as the manual says. Gives the entry points' text."""
    page = (ROOT / "docs" / "plugins.md").read_text("utf-8")
    groups = tomllib.loads(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    text = "".join(
        f"[{group}]\n" + "".join(f"{name} = {target}\n" for name, target in entries.items())
        for group, entries in groups["project"]["entry-points"].items()
    )
    install("thaw", THAW, text)
    return text


def test_nothing_is_imported_until_it_is_named(thaw):
    for kind, name in {
        "components": "Permafrost",
        "cases": "thawing",
        "scenarios": "fast-cuts",
    }.items():
        assert re.search(rf"^{name} +From thaw 1.0", earthsys(f"list {kind}").stdout, re.MULTILINE)
    assert earthsys("list").stdout.count("From thaw 1.0") == 3
    earthsys("run --to 1800")
    assert "Did you mean 'thawing'" in earthsys("run thawin", False).stderr
    assert "Did you mean 'fast-cuts'" in earthsys("run --scenario fast-cut", False).stderr
    assert "Did you mean 'Permafrost'" in earthsys("run --add p=Permafrst", False).stderr
    assert "thaw" not in sys.modules


@pytest.mark.slow
def test_the_names_give_what_the_package_made(thaw):
    earthsys("run thawing --scenario fast-cuts -o named.nc")
    named, package = open_result("named.nc"), sys.modules["thaw"]
    xr.testing.assert_equal(named, package.thawing_case().run(package.fast_cuts()))
    assert named.attrs["title"] == "thawing on fast-cuts"
    assert cases.case("Thawing").ranges == cases.preferred().ranges


@pytest.mark.slow
def test_the_names_serve_everywhere(thaw, here):
    assert "permafrost: Permafrost" in earthsys("show thawing --plot wiring.png").stdout
    assert "Thaw in proportion" in earthsys("show permafrost").stdout
    assert "Scenario fast-cuts" in earthsys("show fast-cuts").stdout
    assert "OECD90" in earthsys("attribute thawing --emissions fast-cuts --at 2000").stdout
    earthsys("run thawing --scenario fast-cuts,fast-cuts-stop-2030 --members 2 --at 2040")
    (here / "study.toml").write_text(
        'emissions = "fast-cuts"\noutput = "study.nc"\n[add]\npermafrost = "Permafrost"\n'
    )
    earthsys("run study.toml")
    last = open_result("study.nc").sel(year=2100)
    assert last.co2_emissions == 0
    assert last.thaw == 0.5 * last.temperature


@pytest.mark.slow
def test_a_result_never_causes_an_import(thaw):
    earthsys("run thawing --scenario fast-cuts --set permafrost.rate=2 --to 1900 -o made.nc")
    del sys.modules["thaw"]
    scenario.cache_clear()
    made = open_result("made.nc")
    earthsys("plot made.nc -o made.png")
    earthsys("run --emissions made.nc")
    for command in ("run made.nc", "run --restart made.nc"):
        assert "--swap permafrost=" in earthsys(command, False).stderr
    earthsys("run made.nc --remove permafrost")
    assert "thaw" not in sys.modules
    earthsys("run made.nc --swap permafrost=Permafrost -o again.nc")
    xr.testing.assert_equal(open_result("again.nc"), made)


@pytest.mark.parametrize(
    ("group", "name", "command"),
    [
        ("cases", "Preferred", "show preferred"),
        ("cases", "harvey_climate", "show harvey_climate"),
        ("components", "bern-sar", "show BernSAR"),
        ("scenarios", "SSP2-4.5", "show ssp245"),
        ("scenarios", "stop-2030", "show stop-2030"),
    ],
)
def test_a_built_in_name_keeps_its_meaning(install, group, name, command):
    before = earthsys(command).stdout, earthsys(f"list {group}").stdout
    install("rival", "", f"[earthsys.{group}]\n{name} = rival:thing\n")
    scenario.cache_clear()
    after = earthsys(command), earthsys(f"list {group}")
    assert tuple(outcome.stdout for outcome in after) == before
    assert all("rival 1.0 registers" in outcome.stderr for outcome in after)
    assert "rival" not in sys.modules


def test_a_name_in_two_packages_is_refused(thaw, install):
    install("rival", "", "[earthsys.cases]\nThawing = rival:thing\n")
    assert "more than once, by rival 1.0, thaw 1.0" in earthsys("run thawing", False).stderr
    assert "more than once" in earthsys("list cases").stdout
    earthsys("show fast-cuts")


def test_two_copies_of_one_package_do_not_clash(thaw, install):
    install("thaw", THAW, thaw)
    assert cases.case("thawing").name == "thawing"


@pytest.mark.parametrize(
    ("group", "source", "reason"),
    [
        ("cases", "import nowhere", "No module named 'nowhere'"),
        ("cases", "raise SystemExit('no licence')", "no licence"),
        ("cases", "", "has no attribute 'thing'"),
        ("cases", "thing = 3", "not a function that returns a Model"),
        ("scenarios", "def thing(): return {}", "not a function that returns a Scenario"),
        ("scenarios", "def thing(): 1 / 0", "ZeroDivisionError"),
        ("components", "def thing(:", "SyntaxError"),
        ("components", "class thing: ...", "not a subclass of Component"),
    ],
)
def test_a_broken_plugin_gives_one_message(install, group, source, reason):
    install("broken", source, f"[earthsys.{group}]\nmine = broken:thing\n")
    assert "From broken 1.0" in earthsys("list").stdout
    (message,) = earthsys("show mine", False).stderr.splitlines()
    assert "'mine' (broken:thing) of broken 1.0" in message
    assert reason in message


def test_damaged_metadata_stops_nothing_else(thaw, install):
    install("stranger", "", "[console_scripts]\nno equals sign\n")
    install("broken", "", "[earthsys.cases]\nmine\n")
    with notices() as said:
        assert cases.case("thawing").name == "thawing"
        with pytest.raises(EarthsysError, match="no case named 'mine'"):
            cases.case("mine")
    assert set(said) == {
        "The entry points of broken 1.0 are damaged, and left out. Install it again."
    }
