"""Each step of the chains is shared among the cores, and no number depends on that."""

import threading

import numpy as np
import pytest
from toolkit import component, notices, unrecorded

from earthsys import Model, Parameter, Scenario, Solver, State, Target, calibrate
from earthsys._analysis.quantities import runs
from earthsys._analysis.quantities.workers import Workers
from earthsys._compiled import loops
from earthsys._ensembles.batch import Batch
from earthsys._models.members import Column
from earthsys._solving.simulation import Plan
from earthsys.experiments import cases

COMPILED = Solver(method="compiled")


@pytest.fixture
def seen(monkeypatch):
    """The thread of each piece of work that is done in this process."""
    threads, run = [], Batch.run
    monkeypatch.setattr(Batch, "run", lambda *x: threads.append(threading.get_ident()) or run(*x))
    return threads


def second_batch(plan, column, values, threads, seen):
    with Workers(threads) as workers, notices():
        each = runs.Runs(plan, [column], ["temperature"], COMPILED, workers)
        each(values)
        seen.clear()
        return each(values)


def test_a_small_batch_gives_the_same_on_several_threads(seen, monkeypatch):
    model, function, threads = cases.preferred(), loops._function(), set()
    plan, values = Plan.of(model, model.scenario), np.linspace(8, 12, 61)[:, None]
    values[[3, 60]] = np.nan
    one, both = second_batch(plan, Column("ch4", "lifetime"), values, 1, seen), threading.Barrier(2)

    def together(*arguments):
        if arguments[list(loops._ARGUMENTS).index("runs")] == len(values):
            both.wait(60)
            threads.add(threading.get_ident())
        function(*arguments)

    monkeypatch.setattr(loops, "_function", lambda: together)
    many = second_batch(plan, Column("ch4", "lifetime"), values, 2, seen)
    assert len(threads) == 2
    np.testing.assert_array_equal(one[0], many[0])
    assert one[1] == many[1]
    assert sorted(many[1]) == [3, 60]


@pytest.mark.slow
def test_an_uncompiled_model_gives_the_same_in_other_processes(seen):
    cooling = component(
        derivative=lambda t, v: {"temperature": -unrecorded(v.rate)},
        rate=Parameter(0.1, "K/yr"),
        temperature=State("K", initial=1.0, bounds=(0, None)),
    )
    model, values = Model({"box": cooling}), np.linspace(0, 0.1, 70)[:, None]
    values[[3, 69]] = 1
    with notices():
        plan = Plan.of(model, Scenario({}), from_year=2001, to_year=2005)
    one, many = (second_batch(plan, Column("box", "rate"), values, n, seen) for n in (1, 2))
    assert not seen
    np.testing.assert_array_equal(one[0], many[0])
    assert one[1] == many[1]
    assert sorted(many[1]) == [3, 69]


@pytest.mark.slow
def test_a_fit_with_more_parameters_than_targets_takes_few_steps(seen):
    target = Target("temperature at 2000", 0.7, error=0.1)
    with notices():
        fit = calibrate(cases.preferred(), targets=target, method="least-squares", threads=1)
    assert fit.converged
    assert len(seen) < 200
