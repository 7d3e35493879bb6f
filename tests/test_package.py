import ast
import subprocess
import sys

import pytest
from toolkit import ROOT

import earthsys


def test_the_engine_declares_no_parameter_or_state():
    def declaring(folder):
        return {
            file.name
            for file in (ROOT / folder).rglob("*.py")
            for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("Parameter", "State")
        }

    assert declaring("components")
    # That one holds the factors on emitters' emissions, which are part of no model.
    assert declaring("earthsys") == {"emission_errors.py"}


@pytest.mark.slow
def test_the_engine_runs_a_model_with_none_of_the_physics_loaded():
    script = """
import math, sys
from earthsys import Component, Model, State

class Decay(Component):
    stock = State("kg", initial=1)

    def derivative(self, t, v):
        return {"stock": -v.stock}

left = Model({"decay": Decay()}).run(from_year=2000, to_year=2000).stock.item()
assert math.isclose(left, math.exp(-0.5), rel_tol=1e-5)
print(*{name.split(".")[1] for name in sys.modules if name.startswith("earthsys.")})
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "_solving" in done.stdout, done.stderr
    assert set(done.stdout.split()).isdisjoint(["components", "experiments", "reference_data"])


def test_every_public_name_loads():
    assert all(getattr(earthsys, name) is not None for name in earthsys.__all__)
    assert not hasattr(earthsys, "nothing")
