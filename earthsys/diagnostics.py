"""Standard measures of any model: its carbon budget, its sensitivities and its gases' potentials.

An idealised experiment is measured against a control run, so a model that drifts is no obstacle.
"""

from earthsys._analysis.budgets.remaining import remaining_budget
from earthsys._analysis.budgets.responses import tcre, warming_after_stop, zec
from earthsys._analysis.diagnostics import PRESENT_DAY as PRESENT_DAY
from earthsys._analysis.diagnostics import (
    carbon_budget,
    ecs,
    gtp,
    gwp,
    held,
    pulse_response,
    rate,
    tcr,
    with_open_emissions,
)

__all__ = [
    "carbon_budget",
    "ecs",
    "gtp",
    "gwp",
    "held",
    "pulse_response",
    "rate",
    "remaining_budget",
    "tcr",
    "tcre",
    "warming_after_stop",
    "with_open_emissions",
    "zec",
]
