"""Equations that jump, or that change between two dates, against their exact integrals."""

import numpy as np
import pytest
from toolkit import component, gap

from earthsys import Input, Model, Output, Parameter, Solver, State
from earthsys.experiments import cases, scenario

YEARS = {"from_year": 2000, "to_year": 2030}
DATES = 2010 + np.arange(12) / 12
MONTHS = np.arange(2000, 2031, 1 / 12)
SPIKE = np.eye(len(MONTHS))[122]


def integrator(slope):
    """`slope` takes the time, a parameter k and a state that is the time since the start."""

    def derivative(t, v):
        return {"x": slope(t, v.k, v.clock), "clock": 1.0}

    states = {"x": State("1"), "clock": State("1")}
    return Model({"toy": component(derivative=derivative, k=Parameter(2010, "1"), **states)})


EVENTS = {
    "pulse": (lambda t, k, _: np.where((k <= t) & (t < k + 0.02), 50.0, 0.0), 1),
    "pulse by if": (lambda t, k, _: 5.0 if k < t <= k + 0.2 else 0.0, 1),
    "open pulse": (lambda t, k, _: np.where((k < t) & (t < k + 0.25), 4.0, 0.0), 1),
    "pulse by one test": (lambda t, k, _: np.where(abs(t - k) < 0.125, 4.0, 0.0), 1),
    "tent": (lambda t, k, _: np.maximum(1 - abs((t - k) / 0.01), 0), 0.01),
    "short table": (lambda t, k, _: np.interp(t - k, [0, 0.01, 0.04], [0, 50, 0]), 1),
    "monthly table": (lambda t, k, _: np.interp(t + (k - 2010), MONTHS, SPIKE), 1 / 12),
    "table read backwards": (lambda t, k, _: np.interp(2 * k - t, MONTHS, SPIKE), 1 / 12),
    "a week of each year": (lambda t, k, _: np.where((t - k + 20.001) % 1 < 0.02, 1.0, 0.0), None),
}


@pytest.mark.parametrize("method", ["compiled", "RK45", "LSODA"])
@pytest.mark.parametrize("name", EVENTS)
def test_no_step_passes_over_an_event_between_two_dates(name, method):
    slope, area = EVENTS[name]
    dates, options = DATES[:: 1 if method == "compiled" else 5], {"threads": 1, **YEARS}
    found = integrator(slope).run(members={"toy.k": dates}, solver=Solver(method=method), **options)
    if area is None:
        assert gap((found.x.sel(year=2030) - found.x.sel(year=2020)) / 0.2, 1) < 2e-3
    else:
        assert gap(found.x.sel(year=2030) / area, 1) < 1e-3


def test_a_random_monthly_table_gives_its_trapezoids():
    values = np.random.default_rng(0).normal(0.03, 1, len(MONTHS))
    model = integrator(lambda t, k, _: k * np.interp(t, MONTHS, values))
    exact = np.trapezoid(values[:367], MONTHS[:367])
    assert gap(model.run(members={"toy.k": [1]}, **YEARS).x.sel(year=2030), exact) < 1e-8
    assert gap(model.run(**YEARS).x.sel(year=2030) / 2010, exact) < 1e-8


@pytest.mark.parametrize("by_state", [False, True])
@pytest.mark.parametrize(("before", "after"), [(10.0, 5.0), (0.0, 1.0), (0.0, 1e9)])
def test_a_jump_is_placed_to_a_small_part_of_a_year(by_state, before, after):
    model = integrator(
        lambda t, k, clock: np.where((2000 + clock if by_state else t) < k, before, after)
    )
    found = model.run(members={"toy.k": DATES}, **YEARS).x
    times, dates = np.arange(2000.5, 2031), DATES[:, None]
    exact = before * (times - 2000) + (after - before) * np.maximum(times - dates, 0)
    assert gap(found, exact) < 3e-3 * after
    assert gap(found, model.run(members={"toy.k": DATES}, chunk=1, **YEARS).x) == 0


def test_two_jumps_in_one_step_do_not_hide_each_other():
    """With only its two inner stages in the window, a step's estimate of its error is zero."""
    model = integrator(lambda t, k, clock: 1 + np.where((k < clock) & (clock < k + 0.5), 1.0, 0))
    found = model.run(members={"toy.k": [10.6, 10.7, 10.8]}, **YEARS).x.sel(year=2030)
    assert gap(found, 31) < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    "has_begun", [lambda t, v: t >= 2030 + v.k, lambda t, v: v.temperature > 1.5 + v.k]
)
def test_removal_that_starts_at_once_keeps_the_cases_accuracy(has_begun):
    removal = component(
        outputs=lambda t, v: {"removal": np.where(has_begun(t, v), 5.0, 0.0)},
        k=Parameter(0, "1"),
        temperature=Input("K"),
        removal=Output("Gt C/yr", subtracts_from="co2_flux"),
    )
    model, ssp = cases.preferred().add(toy=removal), scenario("ssp585")
    options = {"members": {"toy.k": [0, 0.25, 0.4, 0.5]}, "to_year": 2060, "threads": 1}
    found = model.run(ssp, **options)
    tight = model.run(ssp, solver=Solver(method="DOP853", rtol=1e-10), **options)
    assert gap(found.co2_concentration, tight.co2_concentration) < 0.05
    assert gap(found.temperature, tight.temperature) < 1e-3
