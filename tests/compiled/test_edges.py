"""Recorded and compiled functions against NumPy, at the edges of floating point."""

import itertools

import numpy as np
import pytest
from machine import FUNCTIONS, X, Y, assert_as_numpy, graph_of, lowered, run_here

from earthsys._recording.flat import FlatFunction, evaluate
from earthsys._recording.graph import Graph


@pytest.fixture(scope="module")
def answers():
    """Each function's values by each of the three ways to evaluate a recording."""
    graph, nodes = graph_of(FUNCTIONS.values())
    flat = [FlatFunction(graph, [node]).bind(np.array([49.0])) for node in nodes]
    pairs = np.transpose([X, Y]).tolist()
    target, stores, work = lowered(graph, nodes)
    return {
        "arrays": evaluate(graph, nodes, state=[X, Y], parameter=[49.0]),
        "numbers": [[function(0.0, pair, [])[0] for pair in pairs] for function in flat],
        "compiled": run_here(target, {"step": stores}, ["step"], work)[list(stores)],
    }


@pytest.mark.parametrize(
    ("way", "name"), list(itertools.product(["arrays", "numbers", "compiled"], FUNCTIONS))
)
def test_a_function_is_numpys_at_its_edges(answers, way, name):
    assert_as_numpy(name, answers[way][list(FUNCTIONS).index(name)])


def compiled(operation, values):
    graph = Graph()
    step = {"step": {0: graph.apply(operation, graph.leaf("row", 0))}}
    return run_here(graph, step, ["step"], np.array([values]))[0]


@pytest.mark.parametrize(
    ("name", "reach"), [("exp", 700), ("expm1", 2), ("log", 700), ("log", 0.7)]
)
def test_a_vector_function_is_right_to_ten_units_of_the_last_digit(name, reach):
    x = np.random.default_rng(0).uniform(-reach, reach, 4000)
    x = np.exp(x) if name == "log" else x
    np.testing.assert_array_max_ulp(compiled(name, x), getattr(np, name)(x), 10)


def test_the_rough_root_that_sizes_the_next_step_is_near_and_shrinks_it_after_a_fault():
    errors = np.geomspace(1e-300, 1e300, 4000)
    ratios = compiled("rough_inverse_eighth_root", errors) * errors**0.125
    assert 1 - 1e-12 < ratios.min() < ratios.max() < 1.07
    faults = compiled("rough_inverse_eighth_root", [np.nan, -np.nan, np.inf, 0] * 2)
    assert (faults[:3] < 1e-30).all()
    assert faults[3] > 1e30
