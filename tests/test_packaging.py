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
