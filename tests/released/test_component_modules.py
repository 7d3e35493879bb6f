"""Each module path of release 1.0.0 works. Never take a name out of component_modules.txt."""

import pickle
import subprocess
import sys
from pathlib import Path

import pytest

from earthsys import components

LINES = Path(__file__).with_name("component_modules.txt").read_text("utf-8").splitlines()[1:]
RELEASED = {module: names.split() for module, names in (line.split(": ") for line in LINES)}


@pytest.mark.parametrize("module", RELEASED)
def test_every_form_of_import_gives_every_name(module):
    path, names = f"earthsys.components.{module}", RELEASED[module]
    scope = {}
    exec(f"import {path} as dotted\nfrom earthsys.components import {module} as taken", scope)
    exec(f"from {path} import {', '.join(names)}", scope)
    assert scope["dotted"] is scope["taken"] is getattr(components, module)
    for name in names:
        assert pickle.loads(f"c{path}\n{name}\n.".encode()) is scope[name]
        if name in components.__all__:
            assert scope[name] is getattr(components, name)

    starred = {}
    exec(f"from {path} import *", starred)
    assert set(getattr(scope["dotted"], "__all__", names)) <= set(starred)


@pytest.mark.slow
def test_an_old_path_may_be_the_first_thing_imported():
    script = """
import earthsys.components.ocean
print(earthsys.components.ocean.JoosMixedLayer.__name__, earthsys.components.gases.Methane.__name__)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["JoosMixedLayer", "Methane"], done.stderr


@pytest.mark.parametrize(
    ("module", "component"),
    [
        ("bern", components.BernSAR()),
        ("gases", components.Methane(lifetime=9).renamed(emissions="leaks")),
        ("layered_climate", components.ThermalExpansion(ocean_share=0.8)),
    ],
)
def test_a_pickle_that_names_an_old_module_loads(module, component):
    stored = pickle.dumps(component, protocol=2)
    old = stored.replace(
        type(component).__module__.encode(), f"earthsys.components.{module}".encode()
    )
    assert old != stored
    assert pickle.loads(old) == component
