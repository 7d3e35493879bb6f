"""A name with `$` in it is drawn as it is written, in every kind of figure."""

import io
import warnings

import matplotlib as mpl
import pytest
from toolkit import emissions

import earthsys
from earthsys import Model, Notice, Target, plot

NAME = "tax_$50_low_$100_high"
WORLD = emissions(2000, 2010).add("5 Gt C/yr", gas="co2", emitter=NAME).named(NAME)
RANGE = {"climate.equilibrium_warming": (5, 9)}
FIGURES = {
    "run": lambda m: plot(m.run(WORLD), "temperature"),
    "variable": lambda m: plot(m.run(WORLD).temperature.rename(NAME)),
    "scenarios": lambda m: plot(
        m.run({"tax_$50_low": WORLD, "tax_$100_high": WORLD}, keep="temperature")
    ),
    "emitters": lambda m: plot(m.run(WORLD, each_emitter="alone", keep="temperature")),
    "attribution": lambda m: plot(m.attribute(WORLD, indicators="temperature")),
    "sensitivity": lambda m: plot(
        earthsys.sensitivity(
            m, WORLD, quantity=f"temperature of {NAME} at 2010", vary=RANGE, alternatives={}
        )
    ),
    "calibration": lambda m: plot(
        earthsys.calibrate(
            m,
            WORLD,
            targets=Target(f"temperature of {NAME} at 2010", 0.1, error=0.05),
            vary=RANGE,
            method="least-squares",
        )
    ),
    "wiring": Model.draw,
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", FIGURES)
def test_a_dollar_is_no_formula(default, kind):
    with warnings.catch_warnings(action="ignore", category=Notice):
        figure = FIGURES[kind](default.named(NAME))
    with mpl.rc_context({"svg.fonttype": "none"}):
        figure.savefig(drawn := io.StringIO(), format="svg")
    assert "$50" in drawn.getvalue()
