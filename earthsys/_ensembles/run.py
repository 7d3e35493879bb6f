"""`Model.run`: one run, or a job of many and its result."""

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from earthsys._ensembles.baseline import Baseline
from earthsys._ensembles.execution import Execution
from earthsys._ensembles.gathering import gather
from earthsys._ensembles.job import Job
from earthsys._ensembles.recipes import recipe, report_other_inputs
from earthsys._ensembles.sets import facts_of, plans_for_set
from earthsys._ensembles.shape import Shape
from earthsys._ensembles.single import compiled_run
from earthsys._ensembles.varying import MemberSource, members_of
from earthsys._models.definition import Definition
from earthsys._models.members import Members
from earthsys._names.vocabulary import MAIN_VARIABLES
from earthsys._results.dataset import main_first
from earthsys._results.disk import File, Files
from earthsys._results.net_zero import NET_ZERO, net_zero_year
from earthsys._results.writing import (
    DATA_SUFFIXES,
    is_netcdf_name,
    reserved,
    write_again,
    write_result,
)
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.selection import Names, as_names, comma_separated
from earthsys._scenarios.series import ChosenYears, Years, chosen_years
from earthsys._scenarios.sets import ScenarioSet, world_totals
from earthsys._solving.prescribing import report_varied
from earthsys._solving.restart import Restart, restart_point
from earthsys._solving.simulation import Driving, Plan, scenario_for
from earthsys._solving.solver import COMPILED, Solver, as_solver
from earthsys.errors import InputError, listing, notify, quietly, unknown_name

if TYPE_CHECKING:
    from distributed import Client

EachEmitter = str | Callable[[Scenario, str], Scenario] | None
_EMITTER_VARIANTS = ("without", "alone")


def run(
    model: Definition,
    scenario: Driving | Sequence[Scenario] | Mapping[str, Scenario] = None,
    *,
    from_year: int | None = None,
    to_year: int | None = None,
    extend: str | None = None,
    solver: Solver | None = None,
    restart: xr.Dataset | File | Restart | None = None,
    members: MemberSource = None,
    seed: int | None = None,
    sampler: str | None = None,
    vary: Mapping[str, object] | None = None,
    also_vary: Mapping[str, object] | None = None,
    each_emitter: EachEmitter = None,
    keep: Names = None,
    at: ChosenYears = None,
    baseline: Years = None,
    quantiles: Iterable[float] | None = None,
    output: Files = None,
    threads: int | None = None,
    chunk: int | None = None,
    client: "Client | str | None" = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Run the model, once or as an ensemble.

    A run starts from rest on 1 January of its first year. Several scenarios, `members` and
    `each_emitter` each make it an ensemble, and each adds a dimension to the result. An ensemble
    runs compiled.

    Parameters
    ----------
    scenario : Scenario, list or dict, optional
        The series that drive the run. The default is the model's own scenario. For several, give a
        list, a dict by label, or what `read_scenarios` returns.
    from_year, to_year : int, optional
        The first and last years, both included. The default is all the years of the series.
    extend : {"hold", "zero"}, optional
        What a series is beyond its own years: its end value, or zero.
    solver : Solver, optional
        The method of integration and its tolerances.
    restart : xarray.Dataset or path, optional
        An earlier run to go on from. The run continues from its end, or from the year before
        `from_year`.
    members : int, pandas.DataFrame, dict, xarray.Dataset or path, optional
        A table of parameter sets, or the number to sample. A sample comes from `vary` if you give
        that. Otherwise it comes from the model's own `members`, or else its `ranges`.
    seed : int, optional
        The seed of the sample, which is 0 by default. A model with `Noise` must be given one,
        unless it restarts. Each member has noise of its own.
    sampler : {"latin-hypercube", "sobol"}, optional
        How ranges are sampled. The default is the first.
    vary : dict, optional
        A range for each parameter to sample, by `role.name`. All others are fixed, so with `{}`
        only the noise varies. A range is `(low, high)`, a `Factor`, or a distribution of
        `scipy.stats`.
    also_vary : dict, optional
        Ranges to sample on top of the members.
    each_emitter : {"alone", "without"} or callable, optional
        Runs each emitter alone, or the world without it. A function of the scenario and an emitter
        may give the scenario for each run.
    keep : str or list of str, optional
        The variables to keep. The default is all for a single run, and the main six for an
        ensemble.
    at : int, str or list, optional
        The years to keep, such as `2100` or `"2081:2100"`.
    baseline : str, optional
        Years such as `"1850:1900"`. Warming and sea level are then the change from each run's own
        mean over those years.
    quantiles : list of float, optional
        The quantiles to keep in place of the members.
    output : path or list of paths, optional
        Files to write. An ensemble streams to a netCDF file, and resumes there if it was
        interrupted.
    threads : int, optional
        The number of cores to use. The default is all.
    chunk : int, optional
        The number of runs in each piece of work.
    client : dask.distributed.Client or str, optional
        A Dask cluster to run on, or its address.
    progress : bool, optional
        Whether to show a progress bar. By default a long job shows one at a terminal.

    Returns
    -------
    xarray.Dataset
        Each variable in the middle of each year. Select years with `.sel(year=2100)`.

    Raises
    ------
    earthsys.errors.RunError
        If a single run leaves its bounds or defeats the solver. In an ensemble, a member that fails
        is NaN.

    Examples
    --------
    >>> from earthsys.experiments import cases, scenario
    >>> model = cases.preferred()
    >>> result = model.run(scenario("sres-a2"), to_year=2100)
    >>> round(result.temperature.sel(year=2100).item(), 2)
    4.12
    >>> runs = model.run(members={"ch4.lifetime": [8, 9, 10]}, at="2081:2100")
    >>> dict(runs.temperature.sizes)
    {'member': 3, 'time': 20}
    """
    asked = dict(locals())
    start = restart_point(restart, from_year)
    years: dict[str, Any] = {"from_year": from_year, "to_year": to_year, "extend": extend}
    years["restart"] = start
    scenarios = _labelled(scenario) or scenario_for(model, scenario)
    chosen = members_of(model, members, seed, sampler, vary, also_vary)
    years["seed"] = chosen.seed
    if scenario is None:
        report_other_inputs(model, members)
    execution, solver = Execution(threads, chunk, client, progress), solver and as_solver(solver)
    is_plain = not chosen.is_ensemble and all(
        x is None for x in (each_emitter, keep, at, quantiles, output)
    )
    is_compiled = solver is not None and solver.method == COMPILED
    if is_plain and isinstance(scenarios, Scenario) and not (is_compiled and client is not None):
        plan = Plan.of(model, scenarios, **years)
        base = Baseline.of(baseline, [plan], list(plan.layout.variables))
        result = (compiled_run if is_compiled else Plan.run)(plan, as_solver(solver))
        return base.applied_to(result) if base else result
    with reserved(output, DATA_SUFFIXES) as paths:
        asked["quantiles"] = quantiles = _quantiles(quantiles, chosen)
        job, shape, finish = _laid_out(
            model, scenarios, years, solver, chosen, each_emitter, keep, at, baseline, asked
        )
        streamed = next(filter(is_netcdf_name, paths), None) if shape.sizes else None
        result = finish(gather(job, shape, quantiles, streamed, execution))
        if streamed:
            write_again(result, streamed, [path for path in paths if path != streamed])
        elif paths:
            write_result(result, paths)
    return result


def _labelled(given: object) -> Mapping[str, Scenario]:
    """Several scenarios by label; nothing for anything else."""
    if isinstance(given, ScenarioSet):
        return given
    if isinstance(given, Mapping) and not isinstance(given, Scenario):
        is_several = any(isinstance(each, Scenario) for each in given.values())
        pairs = [(str(label), each) for label, each in given.items()] if is_several else []
    elif isinstance(given, list | tuple):
        pairs = [(getattr(each, "name", ""), each) for each in given] or [("", None)]
    else:
        return {}
    if not all(isinstance(each, Scenario) for _, each in pairs):
        raise InputError("Several scenarios go in a list or a dict, with a Scenario for each item.")
    if len(dict(pairs)) < len(pairs):
        raise InputError("Two of the scenarios have one name. Give them in a dict, by label.")
    return dict(pairs)


def _laid_out(
    model: Definition,
    scenarios: Scenario | Mapping[str, Scenario],
    years: Mapping[str, Any],
    solver: Solver | None,
    members: Members,
    each_emitter: EachEmitter,
    keep: Names,
    at: ChosenYears,
    baseline: Years,
    asked: Mapping[str, Any],
) -> tuple[Job, Shape, Callable[[xr.Dataset], xr.Dataset]]:
    """The job, the shape of its result, and the last step that the result needs."""
    variants: dict[str, Sequence[str]]
    if isinstance(scenarios, ScenarioSet) and each_emitter is None:
        scenarios, plans = plans_for_set(model, scenarios, years)
        variants = {"scenario": list(scenarios)}
    else:
        variants, plans = _plans(model, scenarios, each_emitter, years)
    is_ensemble = bool(variants or members.is_ensemble)
    solver = solver or Solver(method=COMPILED if is_ensemble else "RK45")
    kept = _kept(plans, as_names(keep), is_ensemble)
    kept_years = _years(plans, at)
    report_varied(plans, members.columns)
    base = Baseline.of(baseline, plans, kept)
    # One run takes its baseline afterwards, so that its file can keep the means for a restart.
    during, after = (base, None) if is_ensemble else (None, base)
    job_years = after.years_with(kept_years) if after else kept_years
    job = Job.of(plans, members, kept, job_years, solver, during)

    def finish(result: xr.Dataset) -> xr.Dataset:
        if after is None:
            return result
        return after.applied_to(result).isel(time=np.isin(job_years, kept_years))

    provenance = plans[0].provenance(job.batches[0].solver)
    title = plans[0].title
    if is_ensemble:
        record = {"members": len(members), **members.record, NET_ZERO: _net_zero(plans, variants)}
        if variants:
            record["variants"] = [plan.scenario.name for plan in plans]
            names = [scenarios.name] if isinstance(scenarios, Scenario) else list(scenarios)
            title = f"{model.title} on {listing(names, 5)}"
        if isinstance(scenarios, ScenarioSet):
            record["left_out"] = dict(scenarios.left_out)
        if isinstance(each_emitter, str):
            title += ", each emitter alone" if each_emitter == "alone" else ", without each emitter"
        title += f", {len(members):,} members" * members.is_ensemble
        provenance = dataclasses.replace(provenance, ensemble=record)
    shape = Shape(plans[0], kept, job_years, variants, members, provenance, title, during)
    if not is_ensemble and keep is None and at is None:  # it holds its inputs as variables
        return job, shape, finish
    settled = {"scenario": _to_keep(model, scenarios, each_emitter)}
    settled |= {"keep": None if keep is None else kept, "at": None if at is None else kept_years}
    if callable(each_emitter):
        settled["each_emitter"] = [world_totals(plan.scenario) for plan in plans]
    holds_members = asked["quantiles"] is None
    # Many scenarios take long to compress, so that goes on beside the runs.
    packer = ThreadPoolExecutor(1)
    attributes = packer.submit(
        recipe, model, {**asked, **settled}, members, holds_members=holds_members
    ).result
    packer.shutdown(wait=False)
    return job, dataclasses.replace(shape, facts=facts_of(scenarios), attributes=attributes), finish


def _to_keep(
    model: Definition, scenarios: Scenario | Mapping[str, Scenario], each_emitter: EachEmitter
) -> Any:
    """As much of the scenarios as the runs depend on."""
    if isinstance(scenarios, Scenario):
        preferred = scenarios.preferring(model.variants)
        return preferred if each_emitter else world_totals(preferred)
    each = {label: _to_keep(model, one, each_emitter) for label, one in scenarios.items()}
    return scenarios._with(each, {}) if isinstance(scenarios, ScenarioSet) else each


def _net_zero(plans: Sequence[Plan], variants: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    """By each variant's labels, where CO2 emissions are an input."""
    labels = {"scenario": [plans[0].scenario.name], **variants}
    return {
        ", ".join(label): net_zero_year(plan.years, plan.annual[:, slots.start])
        for label, plan in zip(itertools.product(*labels.values()), plans, strict=True)
        if (slots := plan.layout.drivers.get("co2_emissions"))
    }


def _plans(
    model: Definition,
    scenarios: Scenario | Mapping[str, Scenario],
    each_emitter: EachEmitter,
    years: Mapping[str, Any],
) -> tuple[dict[str, Sequence[str]], list[Plan]]:
    variants: dict[str, Sequence[str]] = {}
    bases = [scenarios] if isinstance(scenarios, Scenario) else list(scenarios.values())
    if not isinstance(scenarios, Scenario):
        variants["scenario"] = list(scenarios)
    plans = [Plan.of(model, base, **years) for base in bases]
    if each_emitter is None:
        return variants, plans
    if not callable(each_emitter) and each_emitter not in _EMITTER_VARIANTS:
        raise unknown_name("variant for each emitter", each_emitter, _EMITTER_VARIANTS)
    emitters = bases[0].emitters
    if not emitters or any(base.emitters != emitters for base in bases):
        raise InputError("A variant for each emitter needs scenarios that name the same emitters.")
    variants["emitter"] = emitters
    if callable(each_emitter):
        with quietly():
            return variants, [
                Plan.of(model, each_emitter(b, e), **years) for b in bases for e in emitters
            ]
    return variants, [each for plan in plans for each in _for_each(plan, emitters, each_emitter)]


def _for_each(plan: Plan, emitters: Sequence[str], variant: str) -> list[Plan]:
    """Only gases that are divided among emitters change."""
    tables = np.repeat(plan.annual[None], len(emitters), axis=0)
    for name, slots in plan.layout.drivers.items():
        if (own := plan.parts_of(name)) and own.emitters:
            column = tables[:, :, slots.start]
            column *= variant == "without"
            for (emitter, _), values in own.rows():
                if emitter in emitters:
                    column[emitters.index(emitter)] += -values if variant == "without" else values
    return [
        dataclasses.replace(
            plan,
            annual=table,
            scenario=plan.scenario.named(f"{plan.scenario.name}, {emitter} {variant}"),
        )
        for emitter, table in zip(emitters, tables, strict=True)
    ]


def _kept(plans: Sequence[Plan], names: Sequence[str], is_ensemble: bool) -> list[str]:
    known = [k for k in plans[0].layout.variables if all(k in p.layout.variables for p in plans)]
    names = comma_separated(names)
    for name in names:
        if name not in (*known, "all", "main"):
            raise unknown_name("variable to keep", name, known)
    main = [name for name in MAIN_VARIABLES if name in known]
    if "all" in names or (not names and not (is_ensemble and main)):
        return sorted(known, key=main_first)
    return sorted(
        {*(main if "main" in names or not names else ()), *names} - {"main"}, key=main_first
    )


def _years(plans: Sequence[Plan], at: ChosenYears) -> list[int]:
    shared = range(max(p.years.start for p in plans), min(p.years.stop for p in plans))
    spans = dict.fromkeys(f"{plan.years[0]}-{plan.years[-1]}" for plan in plans)
    if not shared:
        raise InputError(f"The scenarios share no years: they cover {listing(spans)}.")
    if len(spans) > 1 and at is None:
        notify(f"The scenarios cover {listing(spans)}, so only {shared[0]}-{shared[-1]} is kept.")
    return chosen_years(at, shared)


def _quantiles(quantiles: Iterable[float] | None, members: Members) -> list[float] | None:
    if quantiles is None:
        return None
    if not members.is_ensemble:
        raise InputError("Quantiles are taken over members: give --members too.")
    try:
        given: Any = quantiles
        items = given.split(",") if isinstance(given, str) else np.ravel(given)
        shares = sorted(set(map(float, items)))
    except (TypeError, ValueError):
        shares = []
    if not shares or not all(0 <= share <= 1 for share in shares):
        raise InputError(
            f"Quantiles must lie from 0 to 1, such as 0.05,0.5,0.95, not {quantiles!r}."
        )
    return shares
