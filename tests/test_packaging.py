"""What a release says of itself is so."""

import re
import tomllib

from packaging.requirements import Requirement
from toolkit import ROOT

import earthsys

SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))


def test_the_wheel_gets_every_package():
    """An editable install would hide one that is missing."""
    found = {
        ".".join(["earthsys", *file.parent.relative_to(ROOT).parts[folder == "earthsys" :]])
        for folder in ("earthsys", "components", "experiments", "reference_data")
        for file in (ROOT / folder).rglob("__init__.py")
    }
    assert found == set(SETTINGS["tool"]["setuptools"]["packages"])


def test_every_dependency_has_a_lower_bound():
    project = SETTINGS["project"]
    lists = [project["dependencies"], *project["optional-dependencies"].values()]
    unbounded = [
        needed.name
        for needed in (Requirement(text) for texts in lists for text in texts)
        if not {limit.operator for limit in needed.specifier} & {">=", "=="}
    ]
    assert unbounded == ["earthsys"]  # `dev` takes in the other extras


def test_the_citation_is_of_this_version():
    cited = re.search(r"^version: (.+)", (ROOT / "CITATION.cff").read_text("utf-8"), re.MULTILINE)
    assert cited[1] == earthsys.__version__


def test_the_licence_expression_covers_every_table_and_has_every_text():
    project, folder = SETTINGS["project"], ROOT / "reference_data"
    sources = (folder / "SOURCES.md").read_text("utf-8")
    terms = dict(re.findall(r"^\| `(\w+\.csv\.xz)` \|.*\| (.+) \|$", sources, re.MULTILINE))
    assert set(terms) == {file.name for file in folder.glob("*.csv.xz")}

    notice = "LicenseRef-SRES-and-RCP-figures"
    unlicensed = {name for name, text in terms.items() if text == "no open licence found"}
    named = {notice if name in unlicensed else x.replace(" ", "-") for name, x in terms.items()}
    assert set(project["license"].split(" AND ")) == named

    files = {file.stem: file for glob in project["license-files"] for file in ROOT.glob(glob)}
    assert named - {"MIT"} | {"LICENSE", "SOURCES"} == set(files)
    assert set(re.findall(r"\w+\.csv\.xz", files[notice].read_text("utf-8"))) == unlicensed
