"""`find_root` on plain numbers, and what a run says when a search fails."""

import numpy as np
import pytest
from scipy.special import lambertw
from toolkit import component, gap, notices

from earthsys import Model, Output, Parameter, Solver, State, find_root
from earthsys.errors import RootError, RunError

YEARS = {"from_year": 2000, "to_year": 2010}


@pytest.mark.parametrize(
    ("function", "low", "high", "root", "most_calls"),
    [
        (lambda x: x * np.exp(x) - 1, 0, 1, lambertw(1).real, 12),
        (lambda x: x * x - 2, 9, 0, 2**0.5, 15),
        (lambda x: 1e-16 / x - x, 1e-14, 1, 1e-8, 60),
        (lambda x: np.log(x) + 200, 0, 1e20, np.exp(-200), 400),
        (lambda x: 1e-200 * (x - 1), -1e6, 3, 1, 12),
        (lambda x: (x - 1) ** 3, 0, 7, 1, 80),
        (lambda x: np.cbrt(x - 1), 0, 7, 1, 80),
        (np.sin, -1, 2, 0, 15),
        (lambda x: x, 0, 1, 0, 2),
        (lambda x: x - 1, 0, 1, 1, 2),
    ],
)
def test_a_root_is_found_to_the_last_digits(function, low, high, root, most_calls):
    tried = []
    found = find_root(lambda x: tried.append(x) or function(x), low, high)
    assert isinstance(found, float)
    assert found == pytest.approx(root, rel=1e-13, abs=1e-299)
    assert len(tried) <= most_calls
    assert all(min(low, high) <= x <= max(low, high) for x in tried)


def test_each_element_is_a_search_of_its_own():
    squares = np.array([[1.0, 2], [0, 50]])
    assert gap(find_root(lambda x: x * x - squares, 0, 9), np.sqrt(squares)) < 1e-14
    with pytest.raises(RootError, match=r"no bracket in element 3: .* -50 at 0 and -25 at 5"):
        find_root(lambda x: x * x - squares, 0, 5)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: x * x + 1, "no bracket"),
        (np.log, "no bracket: the function is nan at -1"),
        (lambda x: 1 / (x - 0.3), "did not converge"),
        (lambda x: 1 if x > 0.3 else -1, "did not converge"),
        (lambda x: x * np.sqrt(x * x - 0.5), "did not converge: the function is still nan"),
        (lambda x: None, "returns a number"),
    ],
)
def test_what_is_no_root_is_refused(function, message):
    with pytest.raises(RootError, match=message):
        find_root(function, -1, 2)


def searching(function):
    toy = component(
        lambda t, v: {"y": find_root(lambda y: function(y, v.x), 0, 3)},
        lambda t, v: {"x": v.rate, "total": v.y},
        rate=Parameter(1, "1/yr"),
        x=State("1", initial=1.0),
        total=State("yr"),
        y=Output("1"),
    )
    return Model({"search": toy})


FAULTS = {
    "has no bracket": lambda y, x: y * y - x,
    "did not converge": lambda y, x: np.where(x < 9, y * y - x, np.sign(y * y - 2)),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_a_failed_search_names_the_component_in_a_run_and_for_members(fault):
    model, named = searching(FAULTS[fault]), rf"200[78]: y of search \(Toy\).*find_root {fault}"
    for method in ("RK45", "Radau", "compiled"):
        with pytest.raises(RunError, match=named):
            model.run(solver=Solver(method=method), **YEARS)
    with notices() as said:
        many = model.run(members={"search.rate": [0.5, 1, 0.1]}, keep="y", **YEARS)
    assert many.failure.str.contains(named).values.tolist() == [False, True, False]
    assert gap(many.y[[0, 2], -1], np.sqrt([6.25, 2.05])) < 1e-12
    assert not any("slow" in text for text in said)


def test_unknowns_that_depend_on_each_other_are_not_recorded():
    toy = component(
        lambda t, v: {"y": find_root(lambda y: y[::-1] - t, [0, 0], 3000)}, y=Output("1", size=2)
    )
    assert "depend on each other" in Model({"toy": toy})._assembly.obstacles["toy"]
