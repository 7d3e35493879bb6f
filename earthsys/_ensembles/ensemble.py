"""Turns the options of `Model.run` into a job, and the job into a result."""

import dataclasses
import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from earthsys._ensembles.execution import Execution
from earthsys._ensembles.gathering import gather
from earthsys._ensembles.job import Job
from earthsys._ensembles.member_tables import read_members
from earthsys._ensembles.members import NO_MEMBERS, Members
from earthsys._ensembles.ranges import sample
from earthsys._ensembles.shape import Shape
from earthsys._files.outputs import DATA_SUFFIXES, check_destination, save
from earthsys._machine import check_memory
from earthsys._names.vocabulary import MAIN_VARIABLES
from earthsys._results.dataset import main_first
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.selection import Names, as_names, comma_separated
from earthsys._scenarios.series import chosen_years
from earthsys._solving.prescribing import report_varied
from earthsys._solving.simulation import Plan
from earthsys._solving.solver import COMPILED, Solver
from earthsys.errors import InputError, listing, notify, quietly, unknown_name

if TYPE_CHECKING:
    from earthsys._models.model import Model

EachEmitter = str | Callable[[Scenario, str], Scenario] | None
_EMITTER_VARIANTS = ("without", "alone")


def labelled_scenarios(given: object) -> dict[str, Scenario]:
    """Several scenarios by label; nothing for anything else."""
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


def members_of(
    model: "Model",
    members: object,
    seed: int | None,
    sampler: str | None,
    vary: Mapping[str, object] | None,
) -> Members:
    if isinstance(members, numbers.Integral) and not isinstance(members, bool):
        if (count := int(members)) < 1:
            raise InputError(f"An ensemble needs at least one member, not {members}.")
        ranges = model.ranges if vary is None else vary
        check_memory(40 * count * (len(ranges) + 1), "Take fewer members.")
        if vary is None and model._members is not None:
            if sampler is not None:
                raise InputError(
                    f"--sampler is for ranges, and {model.name} draws from its own members. "
                    "Leave it out, or give ranges with --vary."
                )
            return model._members.draw(model.components, count, seed or 0)
        return sample(model.components, ranges, count, seed or 0, sampler or "latin-hypercube")
    if (seed, sampler, vary) != (None, None, None):
        raise InputError("--seed, --sampler and --vary are for a sample: give --members N.")
    if isinstance(members, Members):
        return members
    return NO_MEMBERS if members is None else read_members(members, model.components)


def run_many(
    model: "Model",
    scenarios: Scenario | Mapping[str, Scenario],
    *,
    years: Mapping[str, Any],
    solver: Solver | None,
    members: Members,
    each_emitter: EachEmitter,
    keep: Names,
    at: object,
    quantiles: Iterable[float] | None,
    output: str | os.PathLike[str] | None,
    execution: Execution,
) -> xr.Dataset:
    """`years` has the arguments of `Plan.of`."""
    if output is not None:
        check_destination(Path(output), DATA_SUFFIXES)
    variants, plans = _plans(model, scenarios, each_emitter, years)
    is_ensemble = bool(variants or members.columns)
    solver = solver or Solver(method=COMPILED if is_ensemble else "RK45")
    kept = _kept(plans, as_names(keep), is_ensemble)
    kept_years = _years(plans, at)
    shares = _quantiles(quantiles, members)
    report_varied(plans, members.columns)
    job = Job.of(plans, members, kept, kept_years, solver)

    provenance = plans[0].provenance(job.batches[0].solver)
    title = plans[0].title
    if is_ensemble:
        record = {"members": len(members), **members.record}
        if variants:
            record["variants"] = [plan.scenario.name for plan in plans]
            names = [scenarios.name] if isinstance(scenarios, Scenario) else list(scenarios)
            title = f"{model.title} on {listing(names, 5)}"
        title += f", {len(members):,} members" * bool(members.columns)
        provenance = dataclasses.replace(provenance, ensemble=record)
    shape = Shape(plans[0], kept, kept_years, variants, members, provenance, title)
    is_streamed = output is not None and Path(output).suffix.lower() == ".nc" and is_ensemble
    result = gather(job, shape, shares, Path(output) if output and is_streamed else None, execution)
    if output is not None and not is_streamed:
        save(result, output)
    return result


def _plans(
    model: "Model",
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


def _years(plans: Sequence[Plan], at: object) -> list[int]:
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
    if not members.columns:
        raise InputError("Quantiles are taken over members: give --members too.")
    try:
        given: Any = quantiles
        items = given.split(",") if isinstance(given, str) else np.ravel(given)
        shares = sorted(set(map(float, items)))
    except (TypeError, ValueError):
        shares = []
    if not shares or not all(0 <= share <= 1 for share in shares):
        raise InputError(f"Quantiles lie from 0 to 1, as 0.05,0.5,0.95 do; not {quantiles!r}.")
    return shares
