"""The step's savings against closed forms and a tight solve_ivp, and their effect on neighbours."""

from functools import partial

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid, solve_ivp
from toolkit import component, gap, random_sum

from earthsys import Input, Model, Output, Parameter, Scenario, Solver, State
from earthsys._scenarios.series import Series
from earthsys.experiments import cases, scenario

YEARS = {"from_year": 0, "to_year": 99}
ELAPSED = np.arange(100) + 0.5
RATES = [0.05, 1, 6, 20.0]


def pair(slopes, size=1):
    """A state `y` that reads the states `x`. `slopes` takes the time, the rate k, x and y."""

    def derivative(t, v):
        return dict(zip("xy", slopes(t, v.k, v.x, v.y), strict=True))

    states = {"x": State("1", size=size), "y": State("1")}
    return Model({"toy": component(derivative=derivative, k=Parameter(3, "1"), **states)})


def inputs(**series):
    return Scenario(
        {name: Series(0, 1.0 * values, "1", "a test") for name, values in series.items()}
    )


def error_of_y(slopes, size=1):
    """For the worst member, as a share of its largest value."""
    found = pair(slopes, size).run(members={"toy.k": RATES}, keep="y", **YEARS).y.values

    def exact(k):
        def slope(t, state):
            return np.hstack(slopes(t, k, state[:-1], state[-1]))

        options = {"t_eval": ELAPSED, "rtol": 1e-8, "atol": 1e-10, "max_step": 0.2}
        return solve_ivp(slope, (0, 99.5), np.zeros(size + 1), "LSODA", **options).y[-1]

    expected = np.array([exact(k) for k in RATES])
    return (np.abs(found - expected).max(axis=1) / np.abs(expected).max(axis=1)).max()


INTEGRALS = {
    "exp": (np.exp, np.exp),
    "expm1": (np.expm1, lambda x: np.exp(x) - x),
    "log": (np.log, lambda x: x * np.log(x) - x),
    "log1p": (np.log1p, lambda x: (1 + x) * np.log1p(x) - x),
    "log2": (np.log2, lambda x: (x * np.log(x) - x) / np.log(2)),
    "log10": (np.log10, lambda x: (x * np.log(x) - x) / np.log(10)),
    "tanh": (np.tanh, lambda x: np.log(np.cosh(x))),
    "power": (lambda x: x**1.52, lambda x: x**2.52 / 2.52),
    "steep power": (lambda x: x**-7.0, lambda x: x**-6.0 / -6),
    "power by logarithms": (lambda x: np.exp(-np.log(x) / 4), lambda x: x**0.75 / 0.75),
    "power of a number": (lambda x: 3.0**x, lambda x: 3.0**x / np.log(3)),
    "roots of a base that has other powers": (lambda x: x**0.75, lambda x: x**1.75 / 1.75),
}


def test_the_series_of_each_function_has_four_right_terms(last):
    functions, integrals = zip(*INTEGRALS.values(), strict=True)

    def derivative(t, v):
        return {"x": np.array([function(1 + v.k * t) for function in functions])}

    toy = component(derivative=derivative, k=Parameter(0.01, "1"), x=State("1", size=12))
    speeds = np.array([0.002, 0.01])
    whole_years = Solver(method="compiled", rtol=0.5)
    found = Model({"toy": toy}).run(members={"toy.k": speeds}, solver=whole_years, **YEARS).x
    assert "near" in last["kernel"].stepper.functions
    ends = 1 + np.outer(speeds, ELAPSED)
    exact = np.array([(each(ends) - each(1.0)) / speeds[:, None] for each in integrals])
    errors = np.abs(found.transpose(..., "member", "time").values - exact).max(axis=2)
    # Each year's error goes with the fourth power of the speed. A wrong term would give the third.
    assert (errors / np.abs(exact).max(axis=2) < np.outer([*[1] * 8, 60, 1, 1, 1], speeds**4)).all()


def test_an_argument_that_leaps_is_worked_out_exactly_and_no_neighbour_notices():
    model = pair(lambda t, k, x, y: (0 * x, 1 / (1 + np.exp(k * (50 - t)))))
    widths = np.array([0.001, 0.3, 3, 40])
    found = model.run(members={"toy.k": widths}, **YEARS).y.values
    exact = np.logaddexp(0, np.outer(widths, ELAPSED - 50)) - np.logaddexp(0, -50 * widths[:, None])
    assert gap(found, exact / widths[:, None]) < 0.02
    for width, together in zip(widths, found, strict=True):
        assert gap(model.run(members={"toy.k": [width]}, **YEARS).y[0], together) == 0


@pytest.mark.parametrize(
    "zero",
    [
        lambda x: np.exp(np.log(x)),
        lambda x: x**1.3,
        lambda x: 1 / np.expm1(x + 800),
        lambda x: 1 / np.interp(x, [-1, 1], [np.inf, np.inf]),
    ],
    ids=["logarithm of zero", "power of zero", "overflow", "infinite table"],
)
def test_a_function_that_rests_where_it_has_no_series_spoils_no_run_that_waits(zero):
    model = pair(lambda t, k, x, y: (0 * x, np.sin(k * y) ** 2 + 1 + zero(x[0])))
    speeds = np.array([0.001, 5])
    found = model.run(members={"toy.k": speeds}, **YEARS)
    assert not found.failed.any()
    assert gap(found.y[0], np.arctan(np.tan(2**0.5 * 0.001 * ELAPSED) / 2**0.5) / 0.001) < 1e-5


@pytest.mark.parametrize("seed", range(3))
def test_sums_of_drivers_keep_their_value_between_the_knots(seed):
    def derivative(t, v):
        random = np.random.default_rng(seed)
        factors, terms = [1.0, 0.3, v.k, 1 / v.k], [v.a, v.b, -v.a, np.cos(v.x[0]), 2.0, v.k]
        tree = partial(random_sum, random, terms, factors, 0.5)
        return {"x": np.array([0.1, *(tree(depth) for depth in (1, 2, 3, 3, 4))])}

    declared = {"a": Input("1"), "b": Input("1"), "k": Parameter(1.7, "1")}
    model = Model({"toy": component(derivative=derivative, x=State("1", size=6), **declared)})
    driving = inputs(**dict(zip("ab", np.random.default_rng(0).random((2, 20)), strict=True)))
    tight = model.run(driving, solver=Solver(method="DOP853", rtol=1e-10)).x
    assert (
        gap(model.run(driving, solver=Solver(method="compiled")).x, tight) < 1e-7 * abs(tight).max()
    )


def test_a_table_of_dates_gives_its_area_wherever_its_dates_fall(last):
    """On the start, on a knot, inside a span, twice in one span, and after the end."""

    def derivative(t, v):
        return {"x": np.interp(t, [v.k, v.k + 0.3, v.k + 7, v.k + 20], [0, 1, 3, 1])}

    def exact(first):
        dates = first + np.array([0, 0.3, 7, 20])
        times = np.union1d([0, *ELAPSED], dates[(dates > 0) & (dates < 99.5)])
        areas = cumulative_trapezoid(np.interp(times, dates, [0, 1, 3, 1]), times, initial=0)
        return areas[np.isin(times, ELAPSED)]

    model = Model({"toy": component(derivative=derivative, k=Parameter(3, "1"), x=State("1"))})
    firsts = [-5, 0, 0.5, 3.5, 10, 10.6, 85, 99.5, 200]
    options = {"solver": Solver(method="compiled", rtol=1e-8), **YEARS}
    found = model.run(members={"toy.k": firsts}, **options).x.values
    assert "pieces" in last["kernel"].stepper.functions
    assert gap(found, np.array([exact(first) for first in firsts])) < 1e-4
    assert gap(found, model.run(members={"toy.k": firsts}, chunk=1, **options).x) == 0


@pytest.mark.parametrize("has_passed", [np.greater, np.greater_equal])
def test_a_choice_by_date_is_right_on_the_date_itself(has_passed):
    def outputs(t, v):
        return {"rate": np.where(has_passed(t, v.k), 2 * v.k, 1.0)}

    declared = {"k": Parameter(3, "1"), "rate": Output("1"), "x": State("1")}
    toy = component(outputs=outputs, derivative=lambda t, v: {"x": v.rate}, **declared)
    dates = np.array([[0], [0.5], [7], [7.5], [99.5]])
    found = Model({"toy": toy}).run(members={"toy.k": dates[:, 0]}, **YEARS)
    assert gap(found.rate, np.where(has_passed(ELAPSED, dates), 2 * dates, 1.0)) == 0


def test_a_division_by_an_inverse():
    model = pair(lambda t, k, x, y: (0 * x, 1 - y / (1 / (k + x[0]))))
    found = model.run(members={"toy.k": [0, 0.1]}, **YEARS).y.values
    assert gap(found, np.array([ELAPSED, -10 * np.expm1(-0.1 * ELAPSED)])) < 1e-4


@pytest.mark.parametrize(
    "seasons", [lambda t: np.sin(np.pi * t) ** 2, lambda t: (t % 1 > 0.5) * 1.0]
)
def test_steps_never_grow_to_pass_over_the_seasons(seasons):
    model = pair(lambda t, k, x, y: (0 * x, k * seasons(t)))
    found = model.run(members={"toy.k": [2.0]}, from_year=0, to_year=2999).y[0]
    assert np.diff(found[-100:]).mean() == pytest.approx(1, abs=0.02)


def test_a_fast_state_that_is_read_nonlinearly():
    """Its mode's inner stages are rough, and their errors cancel only in a linear reader."""

    def slopes(t, k, x, y):
        clock = x[1]  # so that no cycle is seen in the equations
        return np.array([k * (1 + np.sin(1.3 * clock) - x[0]), 1]), x[0] ** 4 - 0.3 * y

    assert error_of_y(slopes, 2) < 2e-3


def test_a_rate_that_switches_is_taken_exactly_while_it_is_fast(last):
    def slopes(t, k, x, y):
        target = x[1] / 50 + 0.3 * np.sin(x[1] / 3) * (1 - np.tanh(x[1] / 30))
        return np.array([k * np.maximum(target - x[0], 0), 1]), x[0] - 0.1 * y

    assert error_of_y(slopes, 2) < 2e-3
    assert last["steps"][2] == 1


def test_a_hidden_chain_of_boxes_with_seasons_keeps_its_own_tolerance():
    def slopes(t, k, x, y):
        down, on = k * (x[0] - x[1]), 2 * k * (x[1] - x[2] / 3)
        source = np.sin(np.pi * t + 0.4) ** 2
        return np.array([source - down, down - on, on - 0.02 * x[2]]), 0.02 * x[2] - 0.1 * y

    assert error_of_y(slopes, 3) < 1e-3


def test_a_small_hidden_pool_takes_fewer_steps_than_one_that_is_shown(last):
    def derivative(t, v):
        return {"x": v.source - v.k * v.x, "y": 10 + v.k * v.x - 0.1 * v.y}

    declared = {"source": Input("1"), "k": Parameter(1.5, "1"), "x": State("1"), "y": State("1")}
    model = Model({"toy": component(derivative=derivative, **declared)})
    driving, options = inputs(source=np.arange(100) % 2), {"members": {"toy.k": [1.5]}}
    model.run(driving, keep=["x", "y"], **options)
    strict = last["steps"][0]
    found = model.run(driving, keep="y", **options).y[0]
    assert last["steps"][0] < strict
    assert gap(found, model.run(driving).y) < 2e-4 * found.max()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["preferred", "modern", "assessed"])
def test_no_member_depends_on_the_others_in_its_vector(name):
    model, ssp = cases.case(name), scenario("ssp585")
    together, alone = (model.run(ssp, members=9, chunk=n, to_year=2100) for n in (9, 1))
    for variable in ("temperature", "co2_concentration", "sea_level"):
        assert gap(together[variable], alone[variable]) == 0


FLOWS = [
    lambda gap, y: gap,
    lambda gap, y: gap * np.exp(0.3 * np.tanh(y)),
    lambda gap, y: np.maximum(gap - 0.2, 0),
    lambda gap, y: gap * (1 + 0.2 * np.log1p(gap * gap)),
]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_random_network_of_hidden_pools(seed):
    random, size = np.random.default_rng(seed), 2 + seed
    links = [(n, n + 1) for n in range(size - 1)]
    links += [random.choice(size, 2, replace=False) for _ in range(size)]
    rates, flows = np.exp(random.uniform(-4, 2, len(links))), random.choice(FLOWS, len(links))
    returns = random.choice([0, 0.05, 1], len(links))

    def derivative(t, v):
        slopes = [v.source, *[0.0] * (size - 2), -0.1 * v.x[-1]]
        for n, (start, end) in enumerate(links):
            flow = v.k[n] * flows[n](v.x[start] - returns[n] * v.x[end], v.y)
            slopes[start], slopes[end] = slopes[start] - flow, slopes[end] + flow
        return {"x": np.array(slopes), "y": 0.1 * v.x[-1] - 0.05 * v.y}

    declared = {"source": Input("1"), "k": Parameter(tuple(rates), "1"), "y": State("1")}
    model = Model({"toy": component(derivative=derivative, x=State("1", size=size), **declared)})
    members = {f"toy.k[{n}]": rate * random.lognormal(0, 0.7, 3) for n, rate in enumerate(rates)}
    driving, options = inputs(source=random.random(80)), {"members": members, "keep": "y"}
    found = model.run(driving, **options).y
    tight = model.run(driving, solver=Solver(method="DOP853", rtol=1e-9), threads=1, **options).y
    assert (abs(found - tight).max("time") <= 1e-3 * tight.max("time") + 1e-8).all()
    assert gap(found, model.run(driving, chunk=1, **options).y) == 0
