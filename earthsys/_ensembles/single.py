"""One compiled run, without the chunks and workers that an ensemble needs."""

import numpy as np
import xarray as xr

from earthsys._ensembles.job import batch_for
from earthsys._models.members import NO_MEMBERS
from earthsys._results.dataset import to_dataset
from earthsys._solving.simulation import Plan
from earthsys._solving.solver import Solver
from earthsys.errors import RunError


def compiled_run(plan: Plan, solver: Solver) -> xr.Dataset:
    layout, years = plan.layout, plan.years
    batch = batch_for(plan, [plan.annual], NO_MEMBERS, list(layout.variables), years, solver)
    values = np.empty((len(batch.slots), 1, len(years)))
    if failures := batch.run(np.zeros(1, np.int64), NO_MEMBERS.values, values):
        raise RunError(failures[0])
    return to_dataset(layout, years, values[:, 0].T, plan.provenance(batch.solver), plan.title)
