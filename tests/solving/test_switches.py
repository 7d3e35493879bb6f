"""A switch that chatters is named by every solver; one that is crossed, or is smooth, runs."""

import itertools

import numpy as np
import pytest
from scipy.interpolate import interp1d
from toolkit import OneBox, component, gap, notices, recorded, unrecorded

from earthsys import Input, Model, Output, Parameter, Solver, State, Target, calibrate, diagnostics
from earthsys.errors import EarthsysError, RunError
from earthsys.experiments import cases

YEARS = {"from_year": 2000, "to_year": 2030}
ELAPSED = np.arange(31) + 0.5
METHODS = ["RK45", "RK23", "DOP853", "Radau", "BDF", "LSODA", "compiled"]
NAMED = r"veil of shade \(Toy\) chatters.*np\.tanh"


def shade(rule):
    return component(
        lambda t, v: {"veil": rule(v.temperature - v.limit)},
        limit=Parameter(1.5, "K"),
        temperature=Input("K"),
        veil=Output("W/m^2", adds_to="forcing"),
    )


def box(rule):
    """Unshaded, it passes 1.5 K in 2003 on its way to 3.2 K."""
    sun = component(lambda t, v: {"sun": 4.0}, sun=Output("W/m^2", adds_to="forcing"))
    return Model({"climate": OneBox(), "sun": sun, "shade": shade(rule)})


def run(model, method="RK45"):
    with notices():
        return model.run(solver=Solver(method=method), **YEARS)


def on_off(x):
    return np.where(x > 0, -4.0, 0.0)


def plain_if(x):
    return -4.0 if x > 0 else 0.0


def smooth(x):
    return -4 * (1 + np.tanh(x / 0.05)) / 2


SPELLINGS = {
    "if": plain_if,
    "unrecorded if": lambda x: plain_if(unrecorded(x)),
    "long table": lambda x: np.interp(x, np.r_[-20:1, 0:21], np.repeat([0, -4], 21)),
    "steps": interp1d([-99, 0, 99], [0, -4, -4], "previous"),
    "remainder": lambda x: 0.4 * ((x % 10) - x) - 4,
    "product": lambda x: -4.0 * (x >= 0),
    "sign": lambda x: -2 - 2 * np.sign(x),
    "heaviside": lambda x: -4 * np.heaviside(x, 0.5),
    "floor": lambda x: -4 * np.floor(x / 10 + 1),
    "quotient": lambda x: -2 - 2 * x / abs(x),
    "number as a test": lambda x: np.where(np.maximum(x, 0), -4.0, 0.0),
    "equality": lambda x: np.where(np.minimum(x, 0) == 0, -4.0, 0.0),
    "repeated knot": lambda x: np.interp(x, [-1, 0, 0, 1], [0, 0, -4, -4]),
}


@pytest.mark.parametrize(
    ("rule", "method"),
    [
        *((on_off, method) for method in METHODS),
        *(
            pytest.param(SPELLINGS[name], method, id=f"{name}-{method}")
            for name, method in itertools.product(SPELLINGS, ["RK45", "compiled"])
        ),
    ],
)
def test_chatter_is_named(rule, method):
    with pytest.raises(RunError, match=rf"stopped in 200[3-6]: {NAMED}"):
        run(box(rule), method)


@pytest.mark.parametrize("method", ["RK45", "compiled"])
def test_the_advised_switch_holds_the_warming_with_outputs_that_agree(method):
    end = run(box(smooth), method).sel(year=2030)
    assert gap(end.temperature, 1.5) < 0.01
    assert gap(end.veil, 1.25 * end.temperature - 4) < 0.05


@pytest.mark.parametrize("method", METHODS)
def test_a_switch_that_is_crossed_once_gives_the_closed_form(method):
    result = run(box(lambda x: np.where(x > 0, -1.0, 0.0)), method)
    time = 6.8 / 1.25
    crossing = -time * np.log(1 - 1.5 / 3.2)
    after = 2.4 - 0.9 * np.exp((crossing - ELAPSED) / time)
    exact = np.where(crossing > ELAPSED, -3.2 * np.expm1(-ELAPSED / time), after)
    assert gap(result.temperature, exact) < 0.02


HARMLESS = {
    "swings through it": lambda t, v: {"x": v.y, "y": -np.sign(v.x)},
    "swings through an if": lambda t, v: {"x": v.y, "y": -1.0 if v.x > 0 else 1.0},
    "seasons": lambda t, v: {"x": np.where(np.sin(2 * np.pi * t) > v.x / 9, 1, -v.x), "y": 0.0},
    "stairs": lambda t, v: {"x": 50 + np.floor(v.x) / 100, "y": 0.0},
    "no jump": lambda t, v: {
        "x": np.sin(250 * t) - np.where(v.x > v.y, v.x - v.y, 0),
        "y": v.x - v.y,
    },
}


@pytest.mark.parametrize(
    ("name", "method"), list(itertools.product(HARMLESS, ["RK45", "compiled"]))
)
def test_no_false_alarm(name, method):
    toy = component(derivative=HARMLESS[name], x=State("1", initial=1.0), y=State("1", initial=1.0))
    with notices():
        result = toy.run(solver=Solver(method=method), from_year=2000, to_year=2008)
    assert np.isfinite(result.x).all()


@pytest.mark.parametrize("method", ["RK45", "compiled"])
def test_knots_that_are_parameters_make_a_switch_only_where_they_meet(method):
    def ramp(width):
        return component(
            derivative=lambda t, v: {"x": np.interp(v.x, [1, 1 + v.width], [1, -1])},
            width=Parameter(width, "1"),
            x=State("1"),
        )

    assert gap(run(ramp(0.5), method).x[-1], 1.25) < 2e-3
    with pytest.raises(RunError, match=r"x of .* chatters"):
        run(ramp(0), method)


def test_only_the_members_that_chatter_fail():
    with notices() as said:
        result = box(on_off).run(members={"shade.limit": [1, 9, 2, 3]}, **YEARS)
    assert result.failed.values.tolist() == [1, 0, 1, 1]
    assert gap(result.temperature[1], -3.2 * np.expm1(-ELAPSED * 1.25 / 6.8)) < 1e-4
    assert "veil of shade (Toy) chatters" in said[0]


@pytest.mark.slow
def test_chatter_in_a_whole_model_is_named_by_runs_and_attribution(preferred):
    model = preferred.add(shade=shade(on_off))
    with pytest.raises(RunError, match=NAMED):
        model.run(to_year=2055)
    with pytest.raises(RunError, match=NAMED):
        model.attribute(at=2055)
    with pytest.raises(RunError, match=NAMED), notices():
        model.attribute(at=2055, members={"shade.limit": [1.4, 1.5]})


@pytest.mark.slow
@pytest.mark.parametrize("rule", [on_off, lambda x: np.where(x > 1, -1.0, 0.0)])
def test_the_search_for_an_equilibrium_names_it(default, rule):
    with pytest.raises(RunError, match=NAMED):
        diagnostics.ecs(default.add(shade=shade(rule)))


def test_calibration_names_it():
    with pytest.raises(RunError, match=NAMED), notices():
        calibrate(
            box(on_off),
            targets=Target("temperature at 2030", (1.4, 1.6)),
            vary={"shade.limit": (1, 2)},
            method="least-squares",
            **YEARS,
        )


@pytest.mark.parametrize("name", cases.CASES)
def test_the_cases_have_no_switch_to_watch(name):
    assert not recorded(cases.case(name))[0].may_chatter


STEEP = {
    "logistic": lambda x: 1 / (1 + np.exp(-x / 0.002)),
    "its mirror": lambda x: 1 - 1 / (1 + np.exp(x / 0.002)),
    "by a power": lambda x: (1 + np.e ** (-x / 0.002)) ** -1,
    "tanh": lambda x: (1 + np.tanh(x / 0.004)) / 2,
    "by logaddexp": lambda x: np.exp(-np.logaddexp(0, -x / 0.002)),
}


@pytest.mark.parametrize("name", STEEP)
def test_a_steep_switch_has_its_true_slope_everywhere(name):
    toy = component(derivative=lambda t, v: {"x": STEEP[name](v.x)}, x=State("1"))
    system, _ = recorded(Model({"toy": toy}))
    sizes = [0, 0.003, 0.5, 0.71, 1.0, *np.linspace(1.4, 1.43, 31), 1.5, 50]
    for x in (*sizes, *np.negative(sizes)):
        small = np.exp(-abs(x) / 0.002)
        exact = small / (1 + small) ** 2 / 0.002
        assert system.jacobian(0.0, [float(x)], []).item() == pytest.approx(exact, abs=1e-9)


@pytest.mark.slow
def test_a_steep_switch_can_be_attributed(default):
    model = default.add(shade=shade(lambda x: STEEP["logistic"](x - 0.5)))
    with notices():
        alone = model.attribute(at=2100)
        many = model.attribute(at=2100, members={"shade.limit": [1.5, 1.6]})
    assert gap(alone.temperature_contribution.sum(), alone.temperature_total) < 1e-6
    assert not many.failed.any()
    assert gap(many.temperature_contribution[0], alone.temperature_contribution) < 0.01


@pytest.mark.parametrize("size", [1.0, 1e-3])
@pytest.mark.parametrize("method", ["RK45", "Radau", "compiled"])
def test_random_numbers_are_not_called_stiffness(method, size):
    random = np.random.default_rng(0)
    with pytest.raises(EarthsysError, match=r"shade \(Toy\) gives different.*random") as caught:
        run(box(lambda x: unrecorded(x) * 0 + random.normal(0, size)), method)
    assert "Radau" not in str(caught.value)
