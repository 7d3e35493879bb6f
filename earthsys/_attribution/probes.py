"""A quick check on the members' slopes, by small real changes of the emissions.

A probe is one gas's emissions in a few blocks of years. The blocks are short just before a year
of evaluation, where the response changes fastest, and grow longer further back.
"""

from dataclasses import replace

import numpy as np

from earthsys._attribution.kernels import NUDGE
from earthsys._attribution.methods import Outcome
from earthsys._attribution.task import Task
from earthsys._attribution.world import World
from earthsys._ensembles.execution import Execution
from earthsys._solving.simulation import Plan
from earthsys._solving.solver import Solver

_BLOCKS_FROM = (1, 4, 16, 64)  # years before the evaluation


def probing(task: Task) -> Task:
    """The marginal effect of each probe, in place of the emitters' contributions."""
    ledger, years = task.ledger, np.arange(len(task.ledger.years))
    read = np.unique([*task.at, *task.baseline, years[-1]])
    block = np.digitize(read[np.searchsorted(read, years)] - years, _BLOCKS_FROM)
    rows = [(block == np.unique(block)[:, None]) * gross for gross in ledger.gross]
    cells = np.arange(len(rows) * len(rows[0])).reshape(len(rows), -1)
    probes = replace(ledger, labels={"emitter": range(cells.size)}, cells=list(cells), rows=rows)
    return replace(task, ledger=probes, method="marginal", variation=None)


def by_differences(task: Task, plan: Plan) -> Outcome:
    """From compiled runs of the whole model at a tight tolerance, with no slopes."""
    ledger, asked = task.ledger, list(task.quantities.values())
    read = sorted({*task.at, *task.baseline})
    world = World(plan, ledger.variables, ledger.rest, asked, read, Solver(), Execution(1))
    probes = dict(ledger.each_cell())
    nudged = (ledger.world + NUDGE * own for own in probes.values())
    every = world.run_each([ledger.world, ledger.rest, *nudged])
    values, early = (every[:, :, np.searchsorted(read, x)] for x in (task.at, task.baseline))
    if task.rebased:
        values[task.rebased] -= early[task.rebased].mean(axis=2, keepdims=True)
    effects = np.zeros((len(asked), ledger.size, len(task.at)))
    effects[:, list(probes)] = (values[:, 2:] - values[:, :1]) / NUDGE
    return Outcome(effects, values[:, 0] - values[:, 1])
