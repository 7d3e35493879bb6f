"""The exact treatment of fast modes, against matrix exponentials and closed forms."""

import itertools

import numpy as np
import pytest
from scipy.linalg import expm
from toolkit import component, gap

from earthsys import Model, Parameter, Solver, State
from earthsys._compiled import modes

YEARS = {"from_year": 0, "to_year": 99}
ELAPSED = np.arange(100) + 0.5


def boxes(exchange=lambda t, v: v.rate):
    """A source into a box that exchanges with a larger one, and leaks into a third."""

    def derivative(t, v):
        flux, leak = exchange(t, v) * (v.x[0] - v.x[1] / v.size), v.loss * v.x[0]
        return {"x": np.array([1 - flux - leak, flux, leak])}

    declared = {"rate": Parameter(4, "1"), "size": Parameter(2, "1"), "loss": Parameter(0.1, "1")}
    return Model({"toy": component(derivative=derivative, x=State("1", size=3), **declared)})


def linear(rate, size, loss):
    """With the source as a fourth state."""
    rows = [[-rate - loss, rate / size, 0, 1], [rate, -rate / size, 0, 0], [loss, 0, 0, 0]]
    return np.array([*rows, [0, 0, 0, 0]])


def states(result):
    return result.x.transpose("member", "time", ...).values


def test_quick_exchange_keeps_its_slow_mode_and_its_mass_at_one_step_a_year(last):
    sets = np.array(list(itertools.product([0.01, 1.5, 4, 30], [1, 8, 200], [0, 0.1, 3])))
    members = dict(zip(["toy.rate", "toy.size", "toy.loss"], sets.T, strict=True))
    found = states(boxes().run(members=members, chunk=len(sets), **YEARS))
    exact = np.array([expm(linear(*row) * ELAPSED[:, None, None])[:, :3, 3] for row in sets])
    errors = np.abs(found - exact).max(axis=1) / (np.abs(exact).max(axis=1) + 1e-9)
    assert errors.max() < 2e-4
    assert gap(found.sum(axis=2), ELAPSED) < 1e-10
    assert len(last["kernel"].part.cores) == 1
    assert (last["steps"][sets[:, 0] == 4][3:] == 1).all()


@pytest.mark.parametrize(("before", "after"), [(1, 0.001), (1, 5), (1, 0)])
def test_a_mode_that_changes_between_reviews_does_no_harm(before, after):
    model = boxes(lambda t, v: v.rate * np.where(t > 50.2, after, before))
    found = states(model.run(members={"toy.rate": [4.0]}, **YEARS))[0]
    early, late = linear(4 * before, 2, 0.1), linear(4 * after, 2, 0.1)
    exact = [expm(late * max(t - 50.2, 0)) @ expm(early * min(t, 50.2)) for t in ELAPSED]
    exact = np.array(exact)[:, :3, 3]
    assert (np.abs(found - exact).max(axis=0) < 1e-3 * exact.max(axis=0)).all()


@pytest.mark.slow
def test_the_order_is_four(last, monkeypatch):
    monkeypatch.setattr(modes, "_LEAST_DECAY", 0.0)  # so that short steps take the mode too
    toy = component(
        derivative=lambda t, v: {"x": np.array([v.x[1] ** 2 - v.k * v.x[0], 1 - v.x[0] / 9])},
        k=Parameter(6, "1"),
        x=State("1", size=2),
    )

    def end(**settings):
        options = {"members": {"toy.k": [6.0]}, "from_year": 0, "to_year": 3, "threads": 1}
        return states(Model({"toy": toy}).run(solver=Solver(**settings), **options))[0, -1]

    exact = end(method="DOP853", rtol=1e-12, atol=1e-13)
    coarse, fine = (
        np.abs(end(method="compiled", rtol=0.9, atol=1, max_step=h) - exact).max()
        for h in (1 / 32, 1 / 64)
    )
    assert len(last["kernel"].part.cores) == 1
    assert 12 < coarse / fine < 22


def test_a_member_with_a_faster_mode_that_the_guess_cannot_see():
    """The guess is the first state's decay, which feeds the second and never hears from it."""

    def derivative(t, v):
        return {"x": np.array([np.sin(t / 9) - v.first * v.x[0], v.x[0] - v.second * v.x[1]])}

    declared = {"first": Parameter(3, "1"), "second": Parameter(0.1, "1")}
    model = Model({"toy": component(derivative=derivative, x=State("1", size=2), **declared)})
    members = {"toy.first": [3.0] * 4, "toy.second": [2.99, 3, 3.2, 9]}
    found = states(model.run(members=members, from_year=0, to_year=499))[:, 20:, 1]
    gains = 1 / ((3 + 1j / 9) * (np.array(members["toy.second"]) + 1j / 9))
    exact = np.outer(gains, np.exp(1j * (np.arange(20, 500) + 0.5) / 9)).imag
    assert (
        np.abs(found - exact).max(axis=1) < Solver(method="compiled").rtol * np.abs(gains)
    ).all()
