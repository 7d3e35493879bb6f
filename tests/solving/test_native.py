"""The derivative as machine code gives what the Python function does, to the last bit."""

import numpy as np
import pytest
from toolkit import OneBox, component

from earthsys import Component, Held, Input, Model, Noise, Scenario, Solver, State, find_root
from earthsys._solving import native
from earthsys.errors import RunError
from earthsys.experiments import cases


class Jumpy(Component):
    forcing = Input("W/m^2")
    weather = Noise("W/m^2")
    last = Held("K")
    temperature = State("K")

    def derivative(self, t, v):
        season = np.interp(t % 7, np.arange(40) / 5, np.cos(np.arange(40)))
        return {"temperature": (v.forcing + v.weather + season - v.temperature - v.last) / 5}

    def update(self, t, v):
        return {"last": v.temperature / 2}


def both_ways(monkeypatch, work):
    """What the work gives in Python and in machine code, each with a model of its own."""
    bound, calls = native.Native.bound, []
    monkeypatch.setattr(native.Native, "bound", lambda *given: calls.append(1) or bound(*given))
    monkeypatch.setattr(native, "WORTH_COMPILING", np.inf)
    plain = work()
    assert not calls
    monkeypatch.setattr(native, "WORTH_COMPILING", 0)
    compiled = work()
    assert calls
    return plain, compiled


def forcing(first):
    values = np.random.default_rng(0).normal(size=21)
    return Scenario({"forcing": (dict(enumerate(values, first)), "W/m^2")})


@pytest.mark.slow
@pytest.mark.parametrize("case", ["preferred", "modern", "harvey"])
def test_a_case_gives_the_same_result(monkeypatch, case):
    plain, compiled = both_ways(monkeypatch, lambda: cases.case(case).run(to_year=1880))
    assert plain.identical(compiled)


@pytest.mark.parametrize("method", ["RK45", "DOP853", "Radau", "BDF", "LSODA"])
@pytest.mark.parametrize("first", [0, 2000])
def test_noise_held_values_tables_and_restarts_give_the_same_result(monkeypatch, method, first):
    def work():
        model, solver = Model({"box": Jumpy()}), Solver(method=method, rtol=1e-4)
        early = model.run(forcing(first), to_year=first + 3, seed=1, solver=solver)
        return model.run(forcing(first), restart=early, to_year=first + 6, solver=solver)

    plain, compiled = both_ways(monkeypatch, work)
    assert plain.identical(compiled)


def test_a_failure_has_the_same_message(monkeypatch):
    def work():
        toy = component(derivative=lambda t, v: {"x": np.log(2003.2 - t)}, x=State("1"))
        with pytest.raises(RunError, match="2003") as caught:
            Model({"toy": toy}).run(from_year=2000, to_year=2010)
        return str(caught.value)

    plain, compiled = both_ways(monkeypatch, work)
    assert plain == compiled


def test_the_same_code_serves_other_parameters(monkeypatch):
    def work():
        model = Model({"box": OneBox()})
        model.run(forcing(2000))
        return model.with_parameters(box={"damping": 3}).run(forcing(2000))

    plain, compiled = both_ways(monkeypatch, work)
    assert compiled.equals(Model({"box": OneBox(damping=3)}).run(forcing(2000)))
    assert plain.identical(compiled)


def test_a_search_for_a_root_is_left_to_python(monkeypatch):
    monkeypatch.setattr(native, "WORTH_COMPILING", 0)
    toy = component(
        derivative=lambda t, v: {"x": -find_root(lambda z: z - v.x, -1.0, 2.0)},
        x=State("1", initial=1.0),
    )
    result = Model({"toy": toy}).run(from_year=2000, to_year=2002)
    assert result.x.values == pytest.approx(np.exp([-0.5, -1.5, -2.5]), rel=1e-5)
