"""Each step of the chains is shared among the cores, and no number depends on that."""

import threading

import numpy as np

from earthsys import Solver
from earthsys._analysis.quantities.runs import Runs
from earthsys._ensembles.batch import Batch
from earthsys._models.members import Column
from earthsys._solving.simulation import Plan
from earthsys.experiments import cases


def test_a_small_batch_gives_the_same_on_several_threads(monkeypatch):
    model, seen, run = cases.preferred(), [], Batch.run
    monkeypatch.setattr(
        Batch, "run", lambda *given: seen.append(threading.get_ident()) or run(*given)
    )
    plan, values = Plan.of(model, model.scenario), np.linspace(8, 12, 61)[:, None]
    values[[3, 60]] = np.nan
    found = {}
    for threads in (1, 3):
        seen.clear()
        columns, solver = [Column("ch4", "lifetime")], Solver(method="compiled")
        found[threads] = Runs(plan, columns, ["temperature"], solver, threads)(values)
        assert len(seen) == threads
        assert (len(set(seen)) > 1) == (threads > 1)
    np.testing.assert_array_equal(found[1][0], found[3][0])
    assert found[1][1] == found[3][1]
    assert sorted(found[3][1]) == [3, 60]
