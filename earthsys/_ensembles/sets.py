"""Plans the runs of a whole table of scenarios, of which some may not fit the model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from earthsys._models.definition import Definition
from earthsys._scenarios.sets import FACTS, ScenarioSet, report_left_out, report_together
from earthsys._solving.simulation import Plan
from earthsys.errors import InputError, UnitError, collecting_notices


def plans_for_set(
    model: Definition, scenarios: ScenarioSet, years: Mapping[str, Any]
) -> tuple[ScenarioSet, list[Plan]]:
    """The scenarios that can be run, and a plan for each."""
    plans, reasons, notices = {}, {}, {}
    for label, scenario in scenarios.items():
        try:
            with collecting_notices() as said:
                plans[label] = Plan.of(model, scenario, **years)
            notices[label] = said
        except (InputError, UnitError) as error:
            reasons[label] = str(error)
    report_left_out(reasons, len(plans), "run")
    report_together(notices)
    return scenarios._with({k: scenarios[k] for k in plans}, reasons), list(plans.values())


def facts_of(scenarios: object) -> dict[str, xr.Variable]:
    """Coordinates along `scenario`."""
    if not isinstance(scenarios, ScenarioSet):
        return {}
    return {
        name: xr.Variable(
            "scenario",
            np.array([facts[name] for facts in scenarios.facts.values()], object),
            {"long_name": meaning},
        )
        for name, meaning in FACTS.items()
    }
