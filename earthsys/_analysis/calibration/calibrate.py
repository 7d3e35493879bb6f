"""One calibration, from a model and its targets to a Dataset."""

import dataclasses
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

from earthsys._analysis.calibration import sampling
from earthsys._analysis.calibration.doubts import doubts_about
from earthsys._analysis.calibration.extremes import extremes_of
from earthsys._analysis.calibration.fitting import best_fit
from earthsys._analysis.calibration.likelihood import Likelihood, SeriesTerm
from earthsys._analysis.calibration.result import to_dataset
from earthsys._analysis.calibration.tables import members_table
from earthsys._analysis.calibration.targets import Target, term_for
from earthsys._analysis.quantities.evaluator import Evaluator, Setting
from earthsys._analysis.quantities.quantity import Function, as_quantity
from earthsys._analysis.quantities.space import Space
from earthsys._analysis.quantities.work import (
    USUAL_SEED,
    Work,
    noise_seed,
    require_extra,
    whole_number,
)
from earthsys._ensembles.varying import report_overruling_ranges
from earthsys._machine import check_memory
from earthsys._models.definition import Definition
from earthsys._results.disk import Files
from earthsys._results.writing import DATA_SUFFIXES, RUNS, reserved, write_result
from earthsys._solving.simulation import Driving
from earthsys._solving.solver import Solver
from earthsys.errors import InputError, notify, unknown_name

_USUAL_RUNS = {"mcmc": 1_000_000, "weighting": 100_000, "least-squares": 1}
_USUAL_MEMBERS = 1000
_USUAL_WITHIN = 2.706  # the 90% point of chi-squared with one degree of freedom


def calibrate(
    model: Definition,
    scenario: Driving = None,
    *,
    targets: Target | Iterable[Target],
    vary: Mapping[str, object] | None = None,
    method: str = "mcmc",
    members: int | None = None,
    runs: int | None = None,
    seed: int = USUAL_SEED,
    extremes: str | Function | Iterable[str | Function] = (),
    within: float | None = None,
    emitters: Driving = None,
    attribution: Mapping[str, object] | None = None,
    from_year: int | None = None,
    to_year: int | None = None,
    extend: str | None = None,
    solver: Solver | None = None,
    output: Files = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Fit parameters to observations.

    Parameters
    ----------
    model : Model
        The model to fit.
    scenario : Scenario, optional
        The series that drive the run. The default is the model's own scenario.
    targets : Target or list of Target
        The observations.
    vary : dict, optional
        The prior of each parameter to fit, given as for `Model.run`. The default is the model's own
        ranges.
    method : {"mcmc", "weighting", "least-squares"}, default "mcmc"
        Each finds the best fit. The first two go on to draw members from the posterior. With the
        last, the best fit is the only member.
    members : int, optional
        The number of members to draw, which is 1,000 by default.
    runs : int, optional
        For `"mcmc"`, the most runs that the chains may take, which is 1,000,000 by default. For
        `"weighting"`, the number of draws from the prior, which is 100,000 by default.
    seed : int, default 0
        The seed of every sample. A model with `Noise` must be given one, and every run then has the
        same noise.
    extremes : str, callable or list, optional
        Quantities whose lowest and highest values are sought, among the parameters that fit.
    within : float, optional
        How far above the least misfit that search may go. The default of 2.706 gives about a 90%
        range.
    emitters : Scenario, optional
        As for `Model.attribute`, for a quantity that names an emitter.
    attribution : dict, optional
        For such a quantity, any of `method`, `keep_history`, `window`, `gases`, `aerosols`,
        `weights` and `group_by`, as for `Model.attribute`.
    from_year, to_year, extend, solver : optional
        As for `Model.run`.
    output : path or list of paths, optional
        Files to write. Work that is interrupted resumes from a record beside the first.
    threads, progress : optional
        As for `Model.run`.

    Returns
    -------
    xarray.Dataset
        The best fit, the posterior and the members. It serves as any run's `members`.

    Examples
    --------
    >>> from earthsys import Target, calibrate
    >>> from earthsys.experiments import cases
    >>> target = Target("ch4_concentration at 1990", (1650, 1750))
    >>> priors = {"ch4.lifetime": (5, 15)}
    >>> fit = calibrate(cases.default(), targets=target, vary=priors, method="least-squares")
    >>> round(fit.best_fit.item(), 1)
    9.3
    """
    if str(method) not in _USUAL_RUNS:
        raise unknown_name("method of calibration", str(method), _USUAL_RUNS)
    if method == "least-squares" and (members, runs) != (None, None):
        raise InputError("--members and --runs are for a posterior: use mcmc or weighting.")
    members = whole_number("members", _USUAL_MEMBERS if members is None else members, 2)
    runs = whole_number("runs", _USUAL_RUNS[method] if runs is None else runs, 1)
    of_noise, seed = noise_seed(seed), whole_number("seed", seed, 0)
    is_one = isinstance(extremes, str) or callable(extremes)
    sought = [as_quantity(each) for each in ([extremes] if is_one else extremes or ())]  # type: ignore[union-attr]
    within = _allowed_rise(within, is_needed=bool(sought))
    targets = _listed(targets)
    years = {"from_year": from_year, "to_year": to_year, "extend": extend}
    setting = Setting.of(model, scenario, emitters, attribution, solver, threads, years, of_noise)
    sources = [*(x.observed for x in targets), *setting.attribution.choices.values()]
    with reserved(output, DATA_SUFFIXES, sources) as paths, setting.workers:
        space = Space(model, vary)
        report_overruling_ranges(model, space.ranges)
        if method == "mcmc":
            require_extra("emcee", "The method mcmc")
        sampling.check_runs(method, len(space), runs)
        terms = [term_for(target, setting) for target in targets]
        size = 2 * len(space.columns) + sum(term.size for term in terms)
        check_memory(32 * members * size, "Take fewer members.")
        quantities = [term.quantity for term in terms]
        setting.refuse_idle_attribution([*quantities, *sought])
        likelihood = Likelihood(space, terms, Evaluator(setting, space.columns, quantities))
        seekers = [Evaluator(setting, space.columns, [quantity]) for quantity in sought]

        is_attributed = any(each.emitter for each in (*quantities, *sought))
        record = {
            "method": method,
            "seed": seed,
            "ranges": space.described,
            "targets": [term.record for term in terms],
            "within": within if sought else None,
            "attribution": setting.attribution.record if is_attributed else None,
        }
        provenance = setting.plan.provenance(setting.solver)
        data = [[*x.observed, *x.errors] for x in terms if isinstance(x, SeriesTerm)]
        facts = {
            "record": record,
            "size": [members, runs],
            "data": data,
            **provenance.to_attributes(),
        }
        probes = space.values(space.draws(4, seed))
        work = Work(paths, progress, facts, [likelihood.evaluator, *seekers], probes)
        with work.resumable():
            fit = best_fit(likelihood, seed, work)
            posterior = None
            if method != "least-squares":
                draw = sampling.by_chains if method == "mcmc" else sampling.by_weighting
                posterior = draw(likelihood, fit, members, runs, seed, work)
                record |= posterior.record
            found = {
                each: extremes_of(number, each, likelihood, fit, within, work)
                for number, each in enumerate(seekers)
            }
            result = to_dataset(likelihood, fit, posterior, found)
            record["doubts"] = doubts = list(doubts_about(result, likelihood, fit, posterior))
            result.attrs |= dataclasses.replace(provenance, calibration=record).to_attributes()
            write_result(result, paths, RUNS._replace(as_table=members_table))
    for doubt in doubts:
        notify(doubt)
    return result


def _listed(targets: Target | Iterable[Target]) -> list[Target]:
    is_many = isinstance(targets, Iterable) and not isinstance(targets, str)
    listed: list[Any] = list(targets) if is_many else [targets]  # type: ignore[arg-type]
    if not listed:
        raise InputError("A calibration needs a target, such as --target ecs=2:5.")
    for target in listed:
        if not isinstance(target, Target):
            raise InputError(f"Each target is an earthsys.Target, not {target!r}.")
    return listed


def _allowed_rise(within: object, *, is_needed: bool) -> float:
    if within is None:
        return _USUAL_WITHIN
    if not is_needed:
        raise InputError("--within limits the search for --extremes, so give --extremes too.")
    if not isinstance(within, numbers.Real) or not 0 < float(within) < math.inf:
        raise InputError(f"within is a rise in the misfit, and must be above 0, not {within!r}.")
    return float(within)
