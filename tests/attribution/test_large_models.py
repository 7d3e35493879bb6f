"""Memory grows in step with the states, and what cannot fit is refused before any run."""

import tracemalloc

import numpy as np
import pytest
from emitters import FIRST, LAST, random_emitters, world_of
from toolkit import TIGHT, gap, notices

from earthsys import EarthsysError, _machine
from earthsys._solving import problem, propagation
from earthsys._solving.linearisation import responses
from earthsys._solving.simulation import Plan
from earthsys._solving.slopes import Rate
from earthsys._solving.solver import Solver
from earthsys.components import LayeredClimate

WORLD = world_of(random_emitters(6, "AB"))
SHORT = FIRST + 19


def layered(model, layers, exchange=2.0):
    ocean = LayeredClimate(heat_capacities=[5.0] * layers, exchanges=[exchange] * (layers - 1))
    return model.swap(climate=ocean)


def solved(model):
    return Plan.of(model, WORLD, to_year=SHORT).problem(Solver()).solve()


@pytest.mark.slow
def test_a_deep_oceans_marginal_effects_are_finite_differences(default):
    model = layered(default, propagation.MOST_DENSE_STATES + 10)
    with notices():
        result = model.attribute(WORLD, method="marginal", at=SHORT, indicators="temperature")
    up, down = (
        model.run(WORLD.scale(1 + eps, gas="ch4", emitter="B"), to_year=SHORT, solver=TIGHT)
        for eps in (1e-3, -1e-3)
    )
    expected = (up.temperature - down.temperature).sel(year=SHORT).item() / 2e-3
    ours = result.temperature_contribution.sel(emitter="B", gas="ch4").item()
    assert ours == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("at", [None, [7, 19]], ids=["forwards", "backwards"])
@pytest.mark.parametrize("exchange", [2.0, 200.0], ids=["mild", "stiff"])
def test_sparse_steps_agree_with_dense_ones(default, monkeypatch, at, exchange):
    asked = solved(layered(default, 12, exchange)), ["temperature", Rate("temperature")]
    dense = responses(*asked, ["co2_emissions"], at)
    monkeypatch.setattr(propagation, "MOST_DENSE_STATES", 0)
    for ours, expected in zip(responses(*asked, ["co2_emissions"], at), dense, strict=True):
        assert gap(ours, expected) < 1e-4 * abs(expected).max()


@pytest.mark.slow
def test_twice_the_states_take_little_more_than_twice_the_memory(default):
    peaks = []
    for layers in (200, 400):
        solution = solved(layered(default, layers))
        tracemalloc.start()
        kernel = responses(solution, ["temperature"], ["co2_emissions"])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert np.diagonal(kernel[0, :, 0]).min() > 0
    assert peaks[1] < min(2.6 * peaks[0], 30e6)


@pytest.mark.slow
def test_what_cannot_fit_is_refused_with_its_size_before_any_run(default, monkeypatch):
    monkeypatch.setattr(_machine, "memory_bytes", lambda: 3e8)
    model, choices = layered(default, 200), {"extend": "hold", "to_year": LAST + 600}
    with monkeypatch.context() as patched:
        patched.delattr(problem.Problem, "solve")
        with pytest.raises(EarthsysError, match=r"take [\d,.]+ [MG]B of memory.*fewer years"):
            model.attribute(WORLD, **choices)
    with notices():
        assert model.attribute(WORLD, at=SHORT).temperature_total > 0
