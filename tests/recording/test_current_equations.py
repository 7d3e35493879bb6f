"""A run uses the equations as they are when it is called, here and in any other process."""

import functools
import importlib
import os
import sys

import numpy as np
import pytest
from toolkit import component, notices

from earthsys import Component, Model, Output, Parameter, Solver, State, open_result
from earthsys._ensembles.job import Job
from earthsys.errors import ComponentError

YEARS = {"from_year": 2000, "to_year": 2099}
SOLVERS = pytest.mark.parametrize("solver", [Solver(), Solver(method="compiled")])
START = 2030


def windowed(t, v):
    """It differs only in years that no spot check of the ends and thirds would see."""
    return {"y": np.where((t > START) & (t < START + 2), 1.0, 0.0)}


@SOLVERS
def test_a_global_that_changed_is_followed(solver, monkeypatch):
    model = Model({"toy": component(windowed, y=Output("1"))})
    for start in (2010, 2050, 2080):
        monkeypatch.setitem(globals(), "START", start)
        result = model.run(solver=solver, **YEARS)
        assert result.year[result.y > 0].values.tolist() == [start, start + 1]


@SOLVERS
def test_a_closure_a_class_attribute_and_an_initial_state_are_followed(solver):
    outer = {"rate": 1.0, "initial": 0.0}

    class Toy(Component):
        factor = 1.0
        x = State("1", initial=lambda v: outer["initial"])

        def derivative(self, t, v):
            return {"x": outer["rate"] * self.factor}

    model = Model({"toy": Toy()})
    assert model.run(solver=solver, **YEARS).x[-1] == pytest.approx(99.5)
    outer.update(rate=2.0, initial=7.0)
    Toy.factor = 3.0
    assert model.run(solver=solver, **YEARS).x[-1] == pytest.approx(7 + 6 * 99.5)


class Cached(Component):
    rate = Parameter(1, "1/yr")
    x = State("1")

    @functools.cached_property
    def doubled(self):
        return 2 * self.rate

    def derivative(self, t, v):
        return {"x": self.doubled}


class Stored(Component):
    rate = Parameter(1, "1/yr")
    x = State("1")

    def __init__(self, **parameters):
        super().__init__(**parameters)
        vars(self)["doubled"] = 2 * self.rate

    def derivative(self, t, v):
        return {"x": self.doubled}


@pytest.mark.parametrize("cls", [Cached, Stored])
def test_a_value_kept_on_the_instance_does_not_hide_a_parameter(cls):
    toy = cls()
    assert toy.doubled == 2
    model = Model({"toy": toy})
    with notices() as said:
        many = model.run(members={"toy.rate": [1, 2, 3]}, keep="x", threads=1, **YEARS)
        one = model.with_parameters({"toy.rate": 5}).run(**YEARS)
    assert many.x.values[:, -1] == pytest.approx([199, 398, 597])
    assert one.x[-1] == pytest.approx(995)
    assert bool(said) == (cls is Stored)
    assert all("doubled, worked out from rate" in text for text in said)


def test_a_table_given_to_init_survives_copies_and_is_recorded():
    class Tabled(Component):
        rate = Parameter(1, "1/yr")
        x = State("1")

        def __init__(self, table, **parameters):
            super().__init__(**parameters)
            vars(self)["table"] = table

        def derivative(self, t, v):
            return {"x": v.rate * self.table[1]}

    result = Tabled([0, 4]).with_parameters(rate=2).renamed(x="z").run(**YEARS)
    assert result.z[-1] == pytest.approx(8 * 99.5)


def test_random_numbers_are_refused_by_name():
    random = np.random.default_rng(0)
    toy = component(derivative=lambda t, v: {"x": random.normal()}, x=State("1"))
    with pytest.raises(ComponentError, match=r"Toy.* random numbers"):
        toy.run(**YEARS)


def test_a_value_kept_from_an_earlier_call_is_refused():
    kept = {}
    toy = component(
        derivative=lambda t, v: {"x": kept.setdefault("rate", 2 * v.rate)},
        rate=Parameter(1, "1/yr"),
        x=State("1"),
    )
    with pytest.raises(ComponentError, match="keeps a value from one call to the next"):
        toy.run(**YEARS)


OWN = """
import os, pathlib
import own_settings
from earthsys import *
class Own(Component):
    gain = Parameter(1, "1")
    x = State("1", initial={initial})
    def derivative(self, t, v):
        return {{"x": v.gain * ({rate})}}
"""
UNRECORDED = " if hash(t) else 0"  # a placeholder has no hash
MEMBERS = {"members": {"own.gain": [1, 2, 3, 4, 5, 6]}, "keep": "x", "chunk": 2}
ONE_YEAR = {"from_year": 2000, "to_year": 2000}


@pytest.fixture
def own_model(here, monkeypatch):
    """Write a user's two modules, and import them afresh as a new process would."""
    monkeypatch.syspath_prepend(here)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in ("own_settings", "own_toy"):
            sys.modules.pop(name, None)

    def load(rate, initial=0, settings="RATE = 1.0"):
        (here / "own_settings.py").write_text(settings)
        (here / "own_toy.py").write_text(OWN.format(rate=rate, initial=initial))
        forget()
        importlib.invalidate_caches()
        return Model({"own": importlib.import_module("own_toy").Own()})

    yield load
    forget()


@pytest.mark.slow
@pytest.mark.parametrize("branch", ["", UNRECORDED])
def test_worker_processes_run_the_callers_equations(own_model, branch):
    model = own_model("own_settings.RATE" + branch)
    sys.modules["own_settings"].RATE = -2.0
    with notices():
        result = model.run(threads=2, solver=Solver(), **MEMBERS, **ONE_YEAR)
    assert result.x.values[:, 0] == pytest.approx([-1, -2, -3, -4, -5, -6])


@pytest.mark.slow
def test_a_worker_that_gets_other_values_refuses_and_the_advice_works(own_model):
    model = own_model(f"(os.getpid() == {os.getpid()}) * 2.0" + UNRECORDED)
    with notices():
        with pytest.raises(ComponentError, match=r"Own.* other values in a worker.*--threads 1"):
            model.run(threads=2, **MEMBERS, **ONE_YEAR)
        assert model.run(threads=1, **MEMBERS, **ONE_YEAR).x[-1, 0] == pytest.approx(6)


def interrupt_then_run(first, second, monkeypatch):
    run, options = Job.run, {"output": "out.nc", "threads": 1, **MEMBERS, **ONE_YEAR}

    def run_one_chunk(job, runs, *rest):
        if runs.start:
            raise KeyboardInterrupt
        return run(job, runs, *rest)

    with notices() as said:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Job, "run", run_one_chunk)
            first().run(**options)
        second().run(**options).close()
    return open_result("out.nc").x.values[:, 0], " ".join(said)


@pytest.mark.parametrize("branch", ["", UNRECORDED])
@pytest.mark.parametrize("changed", ["nothing", "initial state", "helper module", "data file"])
def test_a_job_resumes_only_on_the_same_equations(own_model, here, monkeypatch, changed, branch):
    rate = "own_settings.rate() * float(pathlib.Path('rate.txt').read_text())" + branch

    def model(change):
        (here / "rate.txt").write_text("4" if change == "data file" else "2")
        settings = f"def rate(): return {2 if change == 'helper module' else 1}"
        return own_model(rate, int(change == "initial state"), settings)

    found, said = interrupt_then_run(lambda: model(""), lambda: model(changed), monkeypatch)
    gains = np.arange(1, 7)
    assert found == pytest.approx(
        {"nothing": gains, "initial state": gains + 1}.get(changed, 2 * gains)
    )
    assert ("Resuming after 2" in said) == (changed == "nothing")
    assert ("start again" in said) == (changed != "nothing")


def test_a_change_that_only_some_members_meet_is_seen(own_model, monkeypatch):
    def model(cap):
        return own_model(
            "own_settings.CAP if hash(t) and v.gain > 1.5 else 2", settings=f"CAP = {cap}"
        )

    found, said = interrupt_then_run(lambda: model(2), lambda: model(4), monkeypatch)
    assert found == pytest.approx([1, 4, 6, 8, 10, 12])
    assert "start again" in said
