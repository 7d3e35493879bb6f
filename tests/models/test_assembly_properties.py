"""Random linear models, in any order and units, against the exponential of their matrix."""

import dataclasses
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from toolkit import TIGHT, component, notices

from earthsys import Input, Model, Output, State
from earthsys.errors import AlgebraicLoopError, DuplicateProviderError, MissingInputError, UnitError

METRES = {"m": 1, "cm": 0.01, "km": 1000}
YEARS = {"from_year": 2000, "to_year": 2001}
TOTAL = "total"


@dataclass(frozen=True)
class Node:
    """In metres, the variable or a state's rate is 1 plus the weighted sum of what it reads."""

    name: str
    role: str
    is_state: bool
    weights: dict[str, float]
    sign: int = 0  # with which it stands in the total


@st.composite
def graphs(draw):
    """An output reads states and earlier outputs, and the total once all its terms are past."""
    count = draw(st.integers(2, 6))
    names = draw(st.permutations([f"x{n}" for n in range(count)]))
    is_state = [draw(st.booleans()) for _ in names]
    signs = [draw(st.sampled_from([0, 1, -1])) for _ in names]
    nodes = []
    for n, name in enumerate(names):
        known = [m for m in range(count) if is_state[n] or is_state[m] or m < n]
        has_total = any(signs) and all(m in known for m in range(count) if signs[m])
        readable = [names[m] for m in known] + [TOTAL] * has_total
        weights = {other: draw(st.integers(-2, 2)) / 4 for other in readable}
        role = draw(st.sampled_from("abc"))
        nodes.append(
            Node(name, role, is_state[n], {k: x for k, x in weights.items() if x}, signs[n])
        )
    return nodes


def component_of(nodes, units):
    """`units` gives this component's own unit for each variable."""
    scale = {name: METRES.get(unit, 1) for name, unit in units.items()}
    declarations = {name: Input(units[name]) for node in nodes for name in node.weights}
    for node in nodes:
        joins = {0: {}, 1: {"adds_to": TOTAL}, -1: {"subtracts_from": TOTAL}}[node.sign]
        declarations[node.name] = (State if node.is_state else Output)(units[node.name], **joins)
    outputs = {node.name: node for node in nodes if not node.is_state}

    def value(node, v):
        terms = (
            weight * scale[k] * (value(outputs[k], v) if k in outputs else getattr(v, k))
            for k, weight in node.weights.items()
        )
        return (1 + sum(terms)) / scale[node.name]

    def equations(chosen):
        return (lambda t, v: {node.name: value(node, v) for node in chosen}) if chosen else None

    states = [node for node in nodes if node.is_state]
    return component(equations(list(outputs.values())), equations(states), **declarations)


def components_of(nodes, random, units=tuple(METRES)):
    names = sorted({TOTAL, *(name for node in nodes for name in (node.name, *node.weights))})
    return {
        role: component_of(
            [node for node in nodes if node.role == role], {k: random.choice(units) for k in names}
        )
        for role in sorted({node.role for node in nodes})
    }


def run(components, random):
    with notices():
        model = Model(dict(random.sample(list(components.items()), len(components))))
        return model.run(**YEARS, solver=TIGHT)


def exact(nodes, elapsed):
    """Each variable is a row of factors on the states and 1."""
    states = [node for node in nodes if node.is_state]
    *units, one = np.eye(len(states) + 1)
    rows = {node.name: unit for node, unit in zip(states, units, strict=True)}

    def row_of(name):
        if name == TOTAL:
            return sum(node.sign * rows[node.name] for node in nodes if node.sign)
        return rows[name]

    def right_side(node):
        return one + sum(weight * row_of(name) for name, weight in node.weights.items())

    for node in nodes:
        rows.setdefault(node.name, None if node.is_state else right_side(node))
    point = expm(np.array([*map(right_side, states), 0 * one]) * elapsed) @ one
    return {name: row_of(name) @ point for name in [*rows, *[TOTAL] * any(x.sign for x in nodes)]}


@pytest.mark.slow
@settings(max_examples=40)
@given(graphs(), st.randoms())
def test_any_graph_gives_its_exact_solution_whatever_the_order(nodes, random):
    components = components_of(nodes, random)
    result = run(components, random)
    assert result.equals(run(components, random))
    expected = exact(nodes, 1.5)
    assert set(result) == set(expected)
    for name, metres in expected.items():
        found = result[name][-1].item() * METRES[result[name].units]
        assert found == pytest.approx(metres, rel=1e-8, abs=1e-8)


def reading(node, name):
    return dataclasses.replace(node, weights={**node.weights, name: 1})


@given(graphs(), st.randoms())
def test_a_missing_input_is_named_with_its_reader(nodes, random):
    at = random.randrange(len(nodes))
    nodes[at] = reading(nodes[at], "lacking")
    with pytest.raises(MissingInputError, match=rf"'lacking'.* read by {nodes[at].role} \("):
        run(components_of(nodes, random), random)


@given(graphs(), st.randoms())
def test_a_second_provider_is_named_with_the_first(nodes, random):
    first = random.choice(nodes)
    nodes.append(Node(first.name, "second", random.random() < 0.5, {}))
    with pytest.raises(DuplicateProviderError, match=rf"'{first.name}'.* {first.role} .* second "):
        run(components_of(nodes, random), random)


@given(graphs(), st.integers(2, 4), st.randoms())
def test_a_loop_of_outputs_is_named_whole(nodes, length, random):
    ring = [Node(f"y{n}", f"ring{n}", False, {f"y{(n + 1) % length}": 1}) for n in range(length)]
    ring[0] = reading(ring[0], random.choice(nodes).name)
    with pytest.raises(AlgebraicLoopError) as caught:
        run(components_of([*nodes, *ring], random), random)
    assert all(node.name in str(caught.value) and node.role in str(caught.value) for node in ring)


@given(graphs(), st.randoms())
def test_a_unit_of_another_kind_is_named(nodes, random):
    name = random.choice(nodes).name
    odd = components_of([Node("y", "odd", False, {name: 1})], random, ["K"])
    with pytest.raises(UnitError, match=rf"odd \(Toy\) declares '{name}' in K"):
        run(components_of(nodes, random) | odd, random)
