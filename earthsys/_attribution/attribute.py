"""One attribution, from a model and its emitters to a Dataset."""

import dataclasses
import numbers
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from earthsys._attribution import scope
from earthsys._attribution.ensemble import for_members
from earthsys._attribution.indicators import choose_indicators, parts_of
from earthsys._attribution.inventories import Inventories, by_consumption
from earthsys._attribution.ledger import DIVISIONS, Ledger, gas_label
from earthsys._attribution.methods import method_named
from earthsys._attribution.recipe import attribution_recipe
from earthsys._attribution.result import report_doubts, to_dataset
from earthsys._attribution.sizes import sizes_for
from earthsys._attribution.task import Task
from earthsys._attribution.uncertainty import GivenFactors, draw_emissions
from earthsys._ensembles.execution import Execution
from earthsys._ensembles.recipes import report_other_inputs
from earthsys._ensembles.varying import MemberSource, members_of
from earthsys._machine import check_memory
from earthsys._models.definition import Definition
from earthsys._models.members import Members, check_seed
from earthsys._names.groups import group_finder
from earthsys._reading.published import data_note
from earthsys._reading.rows.emitter_tables import as_grouping
from earthsys._results.disk import File
from earthsys._scenarios.editing import grouped
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.selection import Names, comma_separated
from earthsys._scenarios.series import ChosenYears, Years, whole_year
from earthsys._solving.linearisation import bytes_for_responses
from earthsys._solving.prescribing import report_attributed, report_varied
from earthsys._solving.rest import emissions_at_rest
from earthsys._solving.simulation import Driving, scenario_for
from earthsys._solving.solver import Solver, as_solver
from earthsys.errors import InputError, notify, quietly, unknown_name

if TYPE_CHECKING:
    from distributed import Client

Groups: TypeAlias = File | Mapping[str, Iterable[str]] | pd.DataFrame | None
Sizes: TypeAlias = File | Mapping[str, float] | pd.Series | pd.DataFrame | None

_COMMITTED_BY = (2100, 2300)


def attribute(
    model: Definition,
    scenario: Driving = None,
    *,
    emitters: Driving = None,
    method: str = "normalised-marginal",
    keep_history: bool = False,
    window: Years = None,
    at: ChosenYears = None,
    gases: Names = None,
    aerosols: bool | str = False,
    indicators: Names = None,
    weights: str | Mapping[str, float] = "AR6",
    by: Names = ("emitter", "gas"),
    group_by: Groups = None,
    per: Sizes = None,
    per_year: int | None = None,
    baseline: Years = None,
    committed: bool = False,
    consumption: File | None = None,
    vary_emissions: bool = False,
    emission_ranges: Mapping[str, object] | GivenFactors | None = None,
    inventories: Inventories = None,
    from_year: int | None = None,
    to_year: int | None = None,
    extend: str | None = None,
    solver: Solver | None = None,
    members: MemberSource = None,
    seed: int | None = None,
    sampler: str | None = None,
    vary: Mapping[str, object] | None = None,
    also_vary: Mapping[str, object] | None = None,
    threads: int | None = None,
    chunk: int | None = None,
    client: "Client | str | None" = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Each emitter's contribution, in the years `at`, from what it emitted in the `window`.

    `scenario` is the world, and the emitters are its own unless `emitters` gives others as
    parts of it. All the rest of the attributed gases is the emitter `unattributed`.

    keep_history  makes `solo` keep everyone's emissions before the window, as GRAPE does.
    gases         is by default each greenhouse gas that has emitters.
    aerosols      adds SO2 if it is True, and every short-lived species if it is `"all"`.
    indicators    names any variables, and `temperature_rate`, `concentration`,
                  `cumulative_emissions` or `cumulative_co2e`, whose GWPs are `weights`.
                  `sea_level_by_part` is that sum and each of its terms.
    by            may hold `gas`, `source` and `emission_year`, beside `emitter`.
    group_by      is a built-in grouping, `{group: [emitters]}`, or a table or its path.
    per           is each emitter's population or other size: a dict, a table or its path.
    baseline      measures warming and sea level from their mean over years such as `"1850:1900"`.
    committed     ends all emissions after the window; `at` is then its end, 2100 and 2300.
    consumption   is the Global Carbon Budget's national workbook, for CO2 where it is consumed.

    Three arguments give the members different emissions:

    vary_emissions   varies each gas and source by its usual range.
    emission_ranges  gives other ranges, in percent, for the error that all emitters share and for
                     each one's own: `{"co2.land_use": (70, 50)}`.
    inventories      are files, or scenarios by label, of which each member takes one.

    The other arguments are those of `run`. With `members`, each share gets a range, and `at`
    is by default the window's last year alone. All the runs for one member have the same noise.
    """
    asked_for = dict(locals())
    if scenario is None:
        report_other_inputs(model, members)
    scenario, solver = scenario_for(model, scenario), solver and as_solver(solver)
    emitters = None if emitters is None else scenario_for(model, emitters)
    asked_for |= {"scenario": scenario, "emitters": emitters}
    run_years: dict[str, Any] = {"from_year": from_year, "to_year": to_year, "extend": extend}
    varies_emissions = bool(vary_emissions or emission_ranges or inventories)
    chosen = _members(model, members, seed, sampler, vary, also_vary, varies_emissions)
    has_members = chosen.is_ensemble or varies_emissions
    run_years["seed"] = chosen.seed
    execution = Execution(threads, chunk, client, progress)
    method, by = method_named(method), _divisions(by)
    if keep_history and method != "solo":
        raise InputError(f"--keep-history is a variant of the method solo, not of {method}.")
    if per_year is not None and per is None:
        raise InputError("--per-year chooses a year of the table in --per, so it needs one.")
    plan, years = scope.plan_for(model, scenario, None if committed else at, **run_years)
    given = scenario.preferring(model.variants) if emitters is None else emitters
    emitted = scope.attributed_series(plan, given, _items(gases), aerosols=aerosols)
    window = scope.window_for(window, emitted, plan)
    headline = None
    if committed:
        if at is None:
            at = [window[-1], *(x for x in _COMMITTED_BY if window[-1] < x <= (to_year or x))]
        last = to_year or scope.last_of(at, plan)
        scenario = scope.ended_after(plan, window[-1], last)
        run_years |= {"from_year": plan.years[0], "to_year": last, "extend": extend or "hold"}
        with quietly():
            plan, years = scope.plan_for(model, scenario, at, **run_years)
    elif at is None and has_members:
        with quietly():
            last = min(window[-1], plan.years[-1])
            plan, years = scope.plan_for(model, scenario, last, **run_years)
    elif at is None:
        years = [year for year in years if year >= window.start]
        end = to_year or min(series.last_year for series in emitted.values())
        headline = sorted({min(year, years[-1]) for year in (window[-1], end)})
    base = range(0) if baseline is None else scope.baseline_for(baseline, plan)

    left_out = scope.left_out(plan, given, emitted)
    separate = emitted = emitted if consumption is None else by_consumption(emitted, consumption)
    labels = Scenario(emitted).emitters
    group_of = str if group_by is None else group_finder(as_grouping(group_by), labels)
    if group_by is not None:
        emitted = {name: grouped(series, group_of, "group") for name, series in emitted.items()}
    actual = plan.annual[:, [plan.layout.drivers[name].start for name in emitted]].T
    ledger = Ledger.of(emitted, actual, plan.years, window, by)
    scope.report_excess(ledger, scenario.name)
    ledger = ledger.measured_from(emissions_at_rest(plan, ledger.variables))
    scope.report_shortfall(ledger, plan)
    measured = choose_indicators(_items(indicators), plan, list(emitted), weights)
    rebased = [each.name for each in measured if each.takes_baseline and base]
    if base and not rebased:
        notify("--baseline has no effect here: it applies only to warming and sea level.")
    asked, states = len(measured) * len(years), len(plan.layout.state_names)
    early = len(rebased) * len(base)
    check_memory(
        24 * asked * (ledger.size * len(chosen) + actual.size)
        + 24 * early * (ledger.size + actual.size)
        + bytes_for_responses(states, len(plan.years), len(emitted), max(asked, early)),
        "Choose fewer years with --at, fewer --indicators or --gases, or a smaller model.",
    )
    sizes = None
    if per is not None:
        year = window[-1] if per_year is None else whole_year(per_year)
        sizes = sizes_for(per, year, list(map(str, ledger.labels["emitter"])), labels, group_of)

    report_attributed(plan, emitted, [each.name for each in measured])
    report_varied([plan], chosen.columns)
    varying = vary_emissions, emission_ranges, inventories
    drawn = draw_emissions(separate, group_of, ledger, len(chosen), seed or 0, *varying)
    positions, before = ([year - plan.years.start for year in x] for x in (years, base))
    task = Task(ledger, measured, positions, method, keep_history, solver, before, drawn.variation)
    if has_members:
        outcomes, solver = for_members(task, plan, chosen, drawn.draws, execution)
    else:
        outcomes = [task.completed(task.share_out(plan, execution))]
    record = {
        "method": method,
        "keep_history": keep_history,
        "window": [window[0], window[-1]],
        "gases": list(map(gas_label, emitted)),
        "emissions_at_rest": {
            name: {"value": float(rest[0]), "unit": emitted[name].unit}
            for name, rest in zip(emitted, ledger.rest, strict=True)
            if rest[0]
        },
        "indicators": [each.name for each in measured],
        "emitters": {name: series.origin for name, series in emitted.items()},
        "left_out": left_out,
        "parts": {each.name: x for each in measured if (x := parts_of(each.name, plan))},
        "baseline": {"years": [base[0], base[-1]], "indicators": rebased} if rebased else None,
        "committed": bool(committed),
        "consumption": consumption is not None,
        "headline_years": headline,
        **drawn.record,
    }
    provenance = dataclasses.replace(
        plan.provenance(as_solver(solver)),
        ensemble={"members": len(chosen), **chosen.record} if has_members else None,
        attribution=record,
    )
    result = to_dataset(plan, ledger, measured, years, outcomes, chosen, sizes, provenance)
    result = result.assign_coords(drawn.coordinates)
    if note := data_note(result):
        result.attrs["references"] = note
    if emitters is not None:
        result.attrs["title"] += f", with the emitters of {emitters.name}"
    result.attrs |= attribution_recipe(model, asked_for, chosen, window, years)
    report_doubts(result)
    return result


def _members(
    model: Definition,
    members: MemberSource,
    seed: int | None,
    sampler: str | None,
    vary: Mapping[str, object] | None,
    also_vary: Mapping[str, object] | None,
    varies_emissions: bool,
) -> Members:
    """Members whose emissions vary need no other range, and take a seed even from a table."""
    if members is None and varies_emissions:
        raise InputError(
            "--vary-emissions, --emission-ranges and --inventories give each member its own "
            "emissions: give --members too."
        )
    if not varies_emissions or model._wiring.noises:
        return members_of(model, members, seed, sampler, vary, also_vary)
    check_seed(seed or 0)
    record = {"seed": seed or 0}
    if not isinstance(members, numbers.Integral):
        found = members_of(model, members, seed if also_vary else None, sampler, vary, also_vary)
        return dataclasses.replace(found, record={**found.record, **record})
    has_ranges = (model.ranges or model.members is not None) if vary is None else vary
    if has_ranges or also_vary or members < 1:
        return members_of(model, members, seed, sampler, vary, also_vary)
    count = int(members)
    return Members((), np.empty((count, 0)), np.arange(count, dtype=np.int32), record)


def _items(names: Names) -> list[str]:
    return list(filter(None, comma_separated(names)))


def _divisions(by: Names) -> list[str]:
    chosen = [name.replace("-", "_") for name in _items(by)]
    for name in chosen:
        if name not in DIVISIONS:
            raise unknown_name("way to divide", name, DIVISIONS)
    return ["emitter", *chosen]
