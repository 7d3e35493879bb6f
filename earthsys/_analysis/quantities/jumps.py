"""Says where a held value's jump lies between the varied parameters and the quantities."""

import contextlib

import numpy as np

from earthsys._analysis import idealised
from earthsys._analysis.quantities.evaluator import Evaluator
from earthsys._ensembles.members import member_components
from earthsys._names.arrays import Array
from earthsys._solving.jumps import Jumps, points_of
from earthsys._solving.simulation import Plan
from earthsys._solving.solver import Solver
from earthsys.errors import RunError, quietly


def jump_in_the_way(evaluator: Evaluator, values: Array) -> str:
    """A sentence if a run with these parameters crosses such a jump, and otherwise nothing."""
    plan, columns = evaluator.setting.plan, evaluator.columns
    if not any(variable.is_held for variable in plan.layout.wiring.variables.values()):
        return ""
    model = plan.model.with_components(member_components(plan.model.components, columns, values))
    varied = [f"{column.role}.{column.name}" for column in columns]
    runs: list[tuple[Plan, set[str]]] = []
    if asked := [each for each in evaluator.quantities if not each.is_metric]:
        last = max((each.years or plan.years)[-1] for each in asked)
        goals, variables = {each.name for each in asked}, set(plan.layout.variables)
        runs.append((plan.for_model(model, last), goals if goals <= variables else variables))
    if len(asked) < len(evaluator.quantities):
        # CO2 rises as for the TCR, and for the ECS then stays doubled until the model has warmed.
        path = np.minimum(idealised.compounding(idealised.GROWTHS[0]), 2)
        years = 1000 * any(each.name == "ecs" for each in evaluator.quantities)
        runs.append((idealised.plan_for(model, np.append(path, [2] * years)), {"temperature"}))
    for run, goals in runs:
        jumps = Jumps(run, varied, goals)
        if jumps.possible():
            with quietly(), contextlib.suppress(RunError):
                points = points_of(run.problem(Solver()).solve())
                if names := jumps.between(points[:-1], points[1:]):
                    return jumps.described(names)
    return ""
