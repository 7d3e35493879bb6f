"""One copy of the equations serves the solver and differentiation."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import j0
from toolkit import OneBox, component, gap, notices, recorded, unrecorded

from earthsys import Input, Model, Notice, Output, Parameter, State
from earthsys._recording.differentiation import differentiate
from earthsys._recording.flat import FlatFunction
from earthsys._solving.direct import DirectSystem
from earthsys.errors import AlgebraicLoopError, ComponentError

YEARS = {"from_year": 2000, "to_year": 2020}


def filled_in(x, p):
    change = np.zeros_like(p)
    change[0] = x
    change[1:] += p[:-1]
    change *= 2
    return change.sum()


def accumulated(x, p):
    total = x
    total += p[0]
    return total * x


# Each takes a number x in (0.1, 0.9) and a vector p of three.
EXPRESSIONS = [
    lambda x, p: -x + 2 * x - x / 3 + 1 / x + (+x),
    lambda x, p: x**2 + x**3 + x**0.5 + x**1.52 + x**-1 + 2**x + x**x + x**0 + np.square(x),
    lambda x, p: np.exp(x) + np.expm1(x) + np.exp2(x) + np.log(x) + np.log1p(x),
    lambda x, p: np.log2(x) + np.log10(x) + np.sqrt(x) + np.reciprocal(x),
    lambda x, p: np.sin(x) + np.cos(x) + np.tan(x) + np.arctan(x),
    lambda x, p: np.sinh(x) + np.cosh(x) + np.tanh(x),
    lambda x, p: abs(x - 0.51) + np.fabs(-x) + np.sign(x - 0.51) + np.heaviside(x - 0.51, 0.5),
    lambda x, p: np.floor(3 * x) + np.ceil(3 * x),
    lambda x, p: np.maximum(x, 0.51) + np.minimum(0.31, x) + np.clip(x, 0.31, 0.71),
    lambda x, p: np.where(x > 0.51, np.log(x - 0.5), x * x),
    lambda x, p: np.where((x >= 0.31) & ~(x > 0.71) | (x <= 0.21), x, 0) + (x != 2) * x,
    lambda x, p: np.sum(p * x) + p.sum() + np.prod(p) + np.mean(p) + sum(p) + np.sum(p > x),
    lambda x, p: np.dot(p, [1, 2, 3]) + p @ p + (np.arange(9.0).reshape(3, 3) @ p)[1],
    lambda x, p: np.exp(np.concatenate([p, [x]])).sum() + np.append(p, x)[-1],
    lambda x, p: np.diff(p)[0] + np.cumsum(p)[1] + np.roll(p, 1)[0] + np.maximum(p, x)[1],
    lambda x, p: np.sum(np.array([x, 2 * x]) * p[:2]) + np.sum(np.stack([p, p]), axis=0)[0],
    lambda x, p: np.polyval([3, 2, 1], x) + np.polyval(p, x),
    lambda x, p: np.interp(x, [0.21, 0.51, 0.81], [1, 5, 2]) + np.interp(x, [0, 1, 2], p),
    filled_in,
    accumulated,
]


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_recorded_numpy_has_numpys_values_and_slopes(expression):
    toy = component(
        derivative=lambda t, v: {"x": expression(v.x, v.p), "p": -v.p},
        x=State("1"),
        p=State("1", size=3),
    )
    model = Model({"toy": toy})
    assert not model._assembly.obstacles
    system, _ = recorded(model)

    def plain(y):
        with np.errstate(all="ignore"):
            return expression(y[3], y[:3].copy())

    for y in np.random.default_rng(1).uniform(0.1, 0.9, (12, 4)):
        assert system.derivative(0.0, y.tolist(), [])[3] == pytest.approx(plain(y), rel=1e-13)
        slopes = [(plain(y + h) - plain(y - h)) / 2e-7 for h in 1e-7 * np.eye(4)]
        assert system.jacobian(0.0, y.tolist(), [])[3] == pytest.approx(slopes, rel=1e-6, abs=1e-6)


def point(layout, result, year):
    row = result.sel(year=year)
    return [np.hstack([row[name] for name in names]) for names in (layout.states, layout.drivers)]


@pytest.mark.slow
@given(st.integers(1765, 2100))
def test_the_recording_is_what_the_components_compute(preferred, a2, year):
    system, layout = recorded(preferred)
    y, u = (vector.tolist() for vector in point(layout, a2, year))
    direct = DirectSystem(preferred._assembly, layout).derivative(year + 0.5, y, u)
    np.testing.assert_allclose(system.derivative(year + 0.5, y, u), direct, rtol=1e-9, atol=1e-13)


@pytest.mark.slow
def test_one_recorded_function_serves_any_parameters(preferred, a2):
    system, layout = recorded(preferred)
    function = system.flat.function
    times = a2.year.values + 0.5
    drivers = [a2[name].values for name in layout.drivers]

    def co2_and_warming(model):
        other, _ = recorded(model)
        coefficients = system.flat.coefficients(other.program.parameter_values)

        def slope(t, y):
            return function(t, y, np.array([np.interp(t, times, u) for u in drivers]), coefficients)

        y = solve_ivp(slope, (1765, 2100.5), layout.state_at_rest(), rtol=1e-8, atol=1e-10).y[:, -1]
        return [y[layout.states[name]].sum() for name in ("co2_concentration", "temperature_pools")]

    changed = preferred.with_parameters({"npp.responsive_npp": 60, "co2_forcing.coefficient": 6.3})
    for model in (preferred, changed):
        expected = model.run().isel(time=-1)
        co2, warming = co2_and_warming(model)
        assert co2 == pytest.approx(expected.co2_concentration.item(), abs=0.05)
        assert warming == pytest.approx(expected.temperature.item(), abs=1e-3)


def test_the_preferred_case_differentiates_by_state_and_by_driver(preferred, a2):
    system, layout = recorded(preferred)
    program, (y, u) = system.program, point(layout, a2, 2050)
    leaves = [program.graph.leaf("state", slot) for slot in range(len(y))]
    leaves += [program.graph.leaf("driver", slot) for slot in range(len(u))]
    rows = differentiate(program.graph, program.derivatives, leaves)
    flat = FlatFunction(program.graph, [node for row in rows for node in row])
    exact = flat.bind(program.parameter_values)(2050.5, y.tolist(), u.tolist())

    direct = DirectSystem(preferred._assembly, layout)

    def slope(x):
        return direct.derivative(2050.5, x[: len(y)].tolist(), x[len(y) :].tolist())

    x = np.r_[y, u]
    differences = [(slope(x + h) - slope(x - h)) / 2e-4 for h in 1e-4 * np.eye(len(x))]
    np.testing.assert_allclose(exact, np.transpose(differences).ravel(), rtol=1e-6, atol=1e-9)


def test_a_parameter_read_from_self_is_not_frozen():
    system, _ = recorded(Model({"box": OneBox(inertia=1, damping=1)}))
    assert [name for _, name, _ in system.program.parameter_slots] == ["inertia", "damping"]
    assert system.flat.bind(np.array([1.0, 3.0]))(0.0, [2.0], [10.0]) == (4.0,)


def swallowing(x):
    try:
        return math.tanh(x)
    except Exception:
        return 0.0


@pytest.mark.parametrize(
    ("function", "why"),
    [
        (unrecorded, "plain number"),
        (swallowing, "in place of `try`"),
        (j0, "calls j0; tabulate"),
        (lambda x: np.median([x, x]), "calls np.median"),
        (lambda x: [1, 1][int(x / 99)] * x, "as an index"),
        (lambda x: brentq(lambda y: y - x, -9, 9), "earthsys.find_root"),
        (lambda x: sum(1 if np.sin(n + x) > 0 else 0 for n in range(9)) * 0, "use np.where"),
        (lambda x: ((x > -1) + (x > -2)) * 1.0, "adds two comparisons"),
    ],
)
def test_what_cannot_be_recorded_still_runs_with_one_notice(function, why):
    toy = component(derivative=lambda t, v: {"x": 1 - function(v.x) / 2}, x=State("1"))
    with notices() as said:
        result = toy.run(**YEARS)
    (notice,) = said
    assert "runs uncompiled" in notice
    assert "test_recording.py:" in notice
    assert why in notice
    assert "\n" not in notice
    expected = solve_ivp(lambda t, y: [1 - function(y[0]) / 2], (0, 20.5), [0.0], rtol=1e-10)
    assert result.x[-1] == pytest.approx(expected.y[0, -1], rel=1e-5)


@pytest.mark.slow
def test_the_slow_way_needs_no_order_among_the_components(preferred):
    """The climate gives temperature and reads forcing, which a feedback makes from temperature."""

    def climate(number):
        return component(
            lambda t, v: {"temperature": number(v.heat) / 7, "net": v.forcing - v.temperature},
            lambda t, v: {"heat": v.net},
            heat=State("W yr/m^2"),
            forcing=Input("W/m^2"),
            temperature=Output("K"),
            net=Output("W/m^2"),
        )

    albedo = component(
        lambda t, v: {"albedo_forcing": 0.1 * v.temperature},
        temperature=Input("K"),
        albedo_forcing=Output("W/m^2", adds_to="forcing"),
    )
    model = preferred.add(albedo=albedo)
    with pytest.warns(Notice, match="runs uncompiled"):
        slow = model.swap(climate=climate(unrecorded)).run(from_year=2000)
    fast = model.swap(climate=climate(lambda x: x)).run(from_year=2000)
    assert gap(slow.temperature, fast.temperature) < 1e-8
    assert gap(slow.net, fast.net) < 1e-8


def test_a_branch_that_forgets_to_return_is_named():
    toy = component(lambda t, v: {"x": 1.0} if t < 2010 else None, x=Output("1"))
    with notices(), pytest.raises(ComponentError, match=r"Toy\.outputs\(\) must return a dict"):
        toy.run(**YEARS)


def test_a_loop_through_unrecorded_code_is_found():
    first = component(lambda t, v: {"a": math.cos(unrecorded(v.b))}, a=Output("1"), b=Input("1"))
    second = component(lambda t, v: {"b": v.a}, a=Input("1"), b=Output("1"))
    with pytest.raises(AlgebraicLoopError, match=r"(?=.*first \(Toy\))(?=.*second \(Toy\))"):
        Model({"first": first, "second": second}).run(**YEARS)


def test_a_parameter_that_overflows_in_an_unused_branch_is_harmless():
    toy = component(
        lambda t, v: {"y": np.where(v.k > 0, 1 / v.k, t)}, k=Parameter(0, "1"), y=Output("1")
    )
    assert toy.run(**YEARS).y[0] == 2000.5
