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
from earthsys._attribution.inventories import (
    Inventories,
    by_consumption,
    read_inventories,
    read_transfers,
)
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
    """Find how much of the warming, or of any other variable, each emitter has caused.

    Emissions of the attributed gases that lie outside the window, or that belong to no named
    emitter, go to the emitter `unattributed`.

    Parameters
    ----------
    scenario : Scenario, optional
        The whole world's emissions and other inputs. The default is the model's own scenario.
    emitters : Scenario, optional
        Emitters that are parts of that world. The default is the scenario's own emitters.
    method : str, default "normalised-marginal"
        How effects that do not add up are shared out. `earthsys list methods` names the others.
    keep_history : bool, default False
        Whether the method `"solo"` keeps everyone's emissions before the window, as GRAPE does.
    window : str or tuple, optional
        The years of emission, such as `"1890:2000"`. The default is all of the emitters' data.
    at : int, str or list, optional
        The years in which the effect is measured. The default is every year from the start of the
        window. With `members`, it is the window's last year alone.
    gases : str or list of str, optional
        The gases to attribute. The default is each greenhouse gas that has emitters.
    aerosols : bool or "all", default False
        `True` adds SO2, and `"all"` adds every short-lived species.
    indicators : str or list of str, optional
        The variables to attribute. Besides the model's own, these may be `temperature_rate`,
        `concentration`, `cumulative_emissions` and `cumulative_co2e`. `sea_level_by_part` gives sea
        level and each of its terms.
    weights : str or dict, default "AR6"
        The GWPs for `cumulative_co2e`, as an IPCC report or as numbers by gas.
    by : str or list of str, default ("emitter", "gas")
        The dimensions of the result. They may also include `source` and `emission_year`.
    group_by : str, dict, pandas.DataFrame or path, optional
        Groups of emitters, as a built-in grouping, as `{group: [emitters]}` or as a table.
    per : dict, pandas.DataFrame or path, optional
        Each emitter's population or other size, by which its contribution is also divided.
    per_year : int, optional
        The year of that table to use. The default is the window's last year.
    baseline : str, optional
        Years such as `"1850:1900"`, from whose mean warming and sea level are measured.
    committed : bool, default False
        Whether all emissions end after the window. The default for `at` is then the window's last
        year, 2100 and 2300.
    consumption : path, optional
        The Global Carbon Budget's national workbook. With it, fossil CO2 is counted where the goods
        are consumed.
    vary_emissions : bool, default False
        Whether the members' emissions vary too, by the usual range for each gas and source.
    emission_ranges : dict, optional
        Other ranges, in percent, as in `{"co2.land_use": (70, 50)}`. The first number is the error
        that all emitters share, and the second is each emitter's own.
    inventories : path, list or dict, optional
        Other estimates of the same emitters, as files or as scenarios by label. Each member takes
        one of them.
    from_year, to_year, extend, solver : optional
        As for `Model.run`.
    members, seed, sampler, vary, also_vary : optional
        As for `Model.run`. They give each share a range. All the runs for one member have the same
        noise.
    threads, chunk, client, progress : optional
        As for `Model.run`.

    Returns
    -------
    xarray.Dataset
        For each indicator, variables such as `temperature_contribution`, `temperature_share` in
        percent and `temperature_total`.

    Examples
    --------
    >>> from earthsys.experiments import cases
    >>> shares = cases.default().attribute(window="1890:2000", at=2000)
    >>> round(shares.temperature_share.sel(emitter="OECD90").item())
    35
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
    if committed and to_year is not None and scenario.years and to_year > scenario.years[-1]:
        run_years["to_year"] = None  # the years after the emissions end need no inputs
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
    transfers = None if consumption is None else read_transfers(consumption)
    inventories = read_inventories(inventories)
    asked_for |= {"consumption": transfers, "inventories": inventories or None}
    separate = emitted = emitted if transfers is None else by_consumption(emitted, transfers)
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
