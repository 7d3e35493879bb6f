"""How warming responds to cumulative CO2, and to the end of emissions."""

from typing import Any

import numpy as np

from earthsys._analysis import diagnostics, idealised
from earthsys._analysis.budgets.futures import (
    EMISSIONS,
    Futures,
    by_member,
    check_options,
    labels_of,
    warming_in,
)
from earthsys._analysis.quantities.metrics import Metrics
from earthsys._ensembles.varying import members_of
from earthsys._models.definition import Definition
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import Series, whole_year
from earthsys._solving.simulation import Driving
from earthsys._solving.solver import COMPILED, Solver, as_solver
from earthsys.errors import InputError, notify, quietly

_RATE, _EMITTING = 10.0, 100  # Gt C/yr and years, as in Sanderson et al. (2024)


def tcre(model: Definition, **options: Any) -> Any:
    """The TCR over the emissions that it takes, in K per 1000 Gt C.

    `options` choose members, as for `Model.run`, and then it is a Series with a figure for each.
    """
    check_options(options)
    choices = (options.get(name) for name in ("members", "seed", "sampler", "vary", "also_vary"))
    members = members_of(model, *choices)  # type: ignore[arg-type]
    if not members.columns:
        own = diagnostics.tcre(model)
        labels = members.labels if members.is_ensemble else None
        return by_member(np.full(len(members), own), labels, "tcre")
    solver = as_solver(options.get("solver") or Solver(method=COMPILED))
    metrics = Metrics(model, members.columns, solver, options.get("threads"))
    found = metrics.tcre(members.values, solver)
    _report_failed(found, "TCRE")
    return by_member(found, members.labels, "tcre")


def zec(model: Definition, *, years: int = 50, **options: Any) -> Any:
    """The zero-emissions commitment: further warming in K, some years after CO2 emissions stop.

    They stop after a century at 10 Gt C a year, and the other gases stay at rest throughout.
    `options` choose members, as for `Model.run`, and then it is a Series with a figure for each.
    """
    check_options(options)
    model, first = idealised.opened(model), idealised.START
    count = _EMITTING + _checked(years) + 1
    rest = idealised.at_rest(model, count)
    rest[EMISSIONS] = Series(first, np.zeros(count), "Gt C/yr", "none")
    with quietly():
        options |= {"extend": "hold"}
        futures = Futures(model, Scenario(rest), first, first + count - 1, options)
        result = futures.run([_RATE * (np.arange(count) < _EMITTING), np.zeros(count)])
    emitting, control = warming_in(result)
    found = (emitting - control)[:, -1] - (emitting - control)[:, _EMITTING]
    _report_failed(found, "ZEC")
    return by_member(found, labels_of(result), "zec")


def warming_after_stop(
    model: Definition,
    scenario: Driving = None,
    *,
    since: int = 2025,
    years: int = 50,
    **options: Any,
) -> Any:
    """Further warming in K, some years after a scenario's CO2 emissions stop in `since`.

    The other gases follow the scenario; one such as `ssp245-stop-2025` stops them too. The sun,
    volcanoes and noise are left out. `options` are as for `remaining_budget`.
    """
    futures = Futures(model, scenario, since, whole_year(since) + _checked(years), options)
    result = futures.run([np.zeros(len(futures.years))])
    warming = warming_in(result)[0]
    return by_member(warming[:, -1] - warming[:, 0], labels_of(result), "warming_after_stop")


def _checked(years: int) -> int:
    if not isinstance(years, int | np.integer) or years < 1:
        raise InputError(f"The years after the stop are a whole number from 1 up, not {years!r}.")
    return int(years)


def _report_failed(found: Any, name: str) -> None:
    if failed := int(np.isnan(found).sum()):
        notify(f"{failed:,} of {len(found):,} members failed, so their {name} is NaN.")
