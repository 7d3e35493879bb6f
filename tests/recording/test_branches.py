"""A plain `if` records, a branch that is not taken does no harm, and nothing else is disturbed."""

import math
import threading
import types
import warnings

import numpy as np
import pytest
from scipy import interpolate
from toolkit import component, gap, notices

from earthsys import Input, Model, Output, Parameter, Solver, State, find_root
from earthsys._ensembles.fingerprint import Fingerprint
from earthsys._recording.recorder import record
from earthsys.errors import RunError

YEARS = {"from_year": 2000, "to_year": 2009}
TIMES = np.arange(2000, 2010) + 0.5
SOLVERS = pytest.mark.parametrize("solver", [Solver(), Solver(method="compiled")])


def of_time(function, **declarations):
    return component(lambda t, v: {"y": function(t)}, y=Output("1"), **declarations)


@SOLVERS
def test_a_branch_that_is_not_taken_does_no_harm(solver):
    def rate(t, v):
        if v.x < 0:
            raise ValueError("negative")
        if v.width == 0:
            return {"x": math.sqrt(v.x)}
        return {"x": math.log(-v.x) / v.width if t > 3000 else 1 / 0}

    toy = component(derivative=rate, width=Parameter(0, "1"), x=State("1", initial=1.0))
    exact = (1 + (TIMES - 2000) / 2) ** 2
    assert toy.run(solver=solver, **YEARS).x.values == pytest.approx(exact, rel=solver.rtol * 10)


def too_late(t):
    if t > 2005:
        raise ValueError("too late")
    return t


@SOLVERS
@pytest.mark.parametrize(
    ("function", "message"),
    [
        (too_late, "too late"),
        (lambda t: max(0, math.sqrt(2005 - t)), "domain|nonnegative"),
        (lambda t: 1 if find_root(lambda y: y - t, 0, 2005) > 0 else 0, "no bracket"),
        (interpolate.interp1d([0, 2005], [0, 1]), "above the interpolation"),
    ],
)
def test_an_error_in_a_branch_that_is_taken_is_reported(solver, function, message):
    with pytest.raises(RunError, match=rf"2005: y of .*Toy.*Error at .*({message})"):
        of_time(function).run(solver=solver, **YEARS)


def test_a_test_of_its_own_output_is_no_algebraic_loop():
    def outputs(t, v):
        assert v.y >= 0
        return {"y": v.x}

    with notices() as said:
        result = component(outputs, x=Input("1"), y=Output("1")).run(x=2, **YEARS)
    assert (result.y == 2).all()
    assert "give it bounds" in said[0]


TRIPPED = False


def test_recording_leaves_no_trace_of_a_branch():
    flag, flags, log, array = False, {"on": False}, [], np.zeros(1)
    holder = types.SimpleNamespace(on=False)

    def set_global():
        global TRIPPED
        TRIPPED = True

    def set_closure():
        nonlocal flag
        flag = True

    effects = [
        set_global,
        set_closure,
        lambda: flags.update(on=True),
        lambda: log.append(1),
        lambda: array.fill(1),
        lambda: setattr(holder, "on", True),
        lambda: warnings.warn("hot", stacklevel=1),
    ]
    for effect in effects:
        toy = of_time(lambda t, effect=effect: (effect() or 1.0) if t > 3000 else 0.0)
        with notices() as said:
            assert (toy.run(**YEARS).y == 0).all()
        assert "runs uncompiled" in said[0]
    assert not any([TRIPPED, flag, flags["on"], log, array[0], holder.on])


def test_a_handler_of_an_error_is_followed():
    def outputs(t, v):
        try:
            return {"y": find_root(lambda y: y - t, 0, 2005)}
        except ValueError:
            return {"y": -1.0}

    with notices():
        result = component(outputs, y=Output("1")).run(**YEARS)
    assert gap(result.y, np.where(TIMES < 2005, TIMES, -1)) < 1e-9


def test_other_threads_have_numpy_and_scipy_as_they_were():
    spline = interpolate.CubicSpline([0, 1, 2, 3], [0, 1, 8, 27])
    before = np.zeros, math.exp, interpolate.PPoly.__call__, interpolate.BSpline.__call__
    attributes = set(vars(interpolate.PPoly))
    inside, seen = threading.Barrier(3, timeout=60), threading.Barrier(3, timeout=60)

    def equation(t):
        values = np.zeros(1)
        values[0] = t
        inside.wait()
        seen.wait()
        return spline(values[0]) + math.exp(t)

    recordings = []
    threads = [
        threading.Thread(target=lambda: recordings.append(record(of_time(equation))))
        for _ in range(2)
    ]
    for thread in threads:
        thread.start()
    inside.wait()
    during = np.zeros, math.exp, equation.__globals__["np"], spline(1.5).item()
    seen.wait()
    for thread in threads:
        thread.join()
    assert during == (*before[:2], np, pytest.approx(1.5**3))
    assert recordings[0].is_whole
    assert recordings[0] == recordings[1]
    assert before[2:] == (interpolate.PPoly.__call__, interpolate.BSpline.__call__)
    assert set(vars(interpolate.PPoly)) == attributes


ROWS = np.linspace(1999.5, 2999.5, 1001)
LOOKUPS = {
    "table": lambda values: lambda t: np.interp(t, ROWS, values),
    "spline": lambda values: lambda t: interpolate.PchipInterpolator(ROWS, values)(t),
    "table in a root": lambda values: (
        lambda t: find_root(lambda y: np.interp(t + 0 * y, ROWS, values) - y, -9, 9)
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("lookup", LOOKUPS)
def test_one_changed_row_counts_in_runs_compiled_code_and_fingerprints(lookup):
    values = np.ones(len(ROWS))
    toy = of_time(LOOKUPS[lookup](values))
    model, prints = Model({"toy": toy}), set()
    for values[5] in (2, 3):
        for solver in (Solver(), Solver(method="compiled")):
            assert gap(model.run(solver=solver, **YEARS).y, values[1:11]) < 1e-12
        prints |= {Fingerprint.of(toy, []).recording for _ in range(2)}
    assert len(prints) == 2


@pytest.mark.slow
def test_worker_processes_get_tables_roots_and_branches():
    def outputs(t, v):
        root = find_root(lambda y: np.interp(y, ROWS, 2 * ROWS) - 2 * t, 2000, 2999)
        return {"y": root * v.gain if t > 2005 else 0.0}

    model = Model({"toy": component(outputs, gain=Parameter(1, "1"), y=Output("1"))})
    result = model.run(
        members={"toy.gain": [1, 2, 3, 4]}, keep="y", solver=Solver(), threads=2, chunk=2, **YEARS
    )
    assert gap(result.y, np.outer([1, 2, 3, 4], TIMES * (TIMES > 2005))) < 1e-9
