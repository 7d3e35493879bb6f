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
from earthsys._analysis.quantities.workers import Workers
from earthsys._ensembles.varying import members_of
from earthsys._models.definition import Definition
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import Series, whole_year
from earthsys._solving.simulation import Driving
from earthsys._solving.solver import COMPILED, Solver, as_solver
from earthsys.errors import InputError, notify, quietly

_FEW = 30
_RATE, _EMITTING = 10.0, 100  # Gt C/yr and years, as in Sanderson et al. (2024)


def tcre(model: Definition, **options: Any) -> Any:
    """Find the transient climate response to cumulative emissions.

    Parameters
    ----------
    model : Model
        The model to measure.
    **options
        Arguments of `Model.run` that choose members, such as `members=100`.

    Returns
    -------
    float or pandas.Series
        The TCR over the emissions that it takes, in K per 1000 Gt C. With members, there is a
        figure for each.
    """
    check_options(options)
    choices = (options.get(name) for name in ("members", "seed", "sampler", "vary", "also_vary"))
    members = members_of(model, *choices)
    if not members.columns:
        own = diagnostics.tcre(model)
        labels = members.labels if members.is_ensemble else None
        return by_member(np.full(len(members), own), labels, "tcre")
    solver = as_solver(options.get("solver") or Solver(method=COMPILED))
    with Workers(options.get("threads")) as workers:
        metrics = Metrics(model, members.columns, solver, workers)
        if len(members) > _FEW and not metrics.emits_as_diagnosed:
            notify(
                f"The TCRE of {model.title} needs an inverse run for each of the {len(members):,} "
                "members, which takes a second or more each."
            )
        found = metrics.tcre(members.values, solver)
    _report_failed(found, "TCRE")
    return by_member(found, members.labels, "tcre")


def zec(model: Definition, *, years: int = 50, **options: Any) -> Any:
    """Find the zero-emissions commitment: the further warming after CO2 emissions stop.

    They stop after a century at 10 Gt C a year. The other gases stay at rest throughout.

    Parameters
    ----------
    model : Model
        The model to measure.
    years : int, default 50
        How long after the stop the warming is measured.
    **options
        Arguments of `Model.run` that choose members, such as `members=100`.

    Returns
    -------
    float or pandas.Series
        The further warming in K. With members, there is a figure for each.
    """
    check_options(options)
    model, first = idealised.opened(model), idealised.START
    count = _EMITTING + _checked(years) + 1
    rest = idealised.at_rest(model, count)
    rest[EMISSIONS] = Series(first, np.zeros(count), "Gt C/yr", "none")
    with quietly():
        options |= {"extend": "hold"}
        futures = Futures(model, Scenario(rest), first, first + count - 1, options)
        result = futures.run([np.where(np.arange(count) < _EMITTING, _RATE, 0.0), np.zeros(count)])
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
    """Find the further warming after a scenario's CO2 emissions stop.

    The sun, volcanoes and noise are left out.

    Parameters
    ----------
    model : Model
        The model to measure.
    scenario : Scenario, optional
        The history, and the future of the other gases. One such as `ssp245-stop-2025` stops those
        too. The default is the model's own scenario.
    since : int, default 2025
        The year in which CO2 emissions stop.
    years : int, default 50
        How long afterwards the warming is measured.
    **options
        Arguments of `Model.run` that choose members, such as `members=100`.

    Returns
    -------
    float or pandas.Series
        The further warming in K. With members, there is a figure for each.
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
