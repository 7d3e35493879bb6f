"""Recorded and compiled functions against NumPy, at the edges of floating point."""

import itertools

import numpy as np
import pytest
from machine import FUNCTIONS, X, Y, assert_as_numpy, graph_of, lowered, run_here

from earthsys._recording.flat import FlatFunction, evaluate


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
