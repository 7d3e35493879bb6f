"""One attribution, from a model and its emitters to a Dataset."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd
import xarray as xr

from earthsys._attribution import scope
from earthsys._attribution.ensemble import for_members
from earthsys._attribution.indicators import choose_indicators
from earthsys._attribution.ledger import DIVISIONS, Ledger, gas_label
from earthsys._attribution.methods import method_named
from earthsys._attribution.result import report_doubts, to_dataset
from earthsys._attribution.sizes import sizes_for
from earthsys._attribution.task import Task
from earthsys._ensembles.execution import Execution
from earthsys._ensembles.varying import MemberSource, members_of
from earthsys._machine import check_memory
from earthsys._models.definition import Definition
from earthsys._names.groups import group_finder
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
from earthsys.errors import InputError, quietly, unknown_name

if TYPE_CHECKING:
    from distributed import Client

Groups: TypeAlias = File | Mapping[str, Iterable[str]] | pd.DataFrame | None
Sizes: TypeAlias = File | Mapping[str, float] | pd.Series | pd.DataFrame | None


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
    aerosols: bool = False,
    indicators: Names = None,
    weights: str | Mapping[str, float] = "AR6",
    by: Names = ("emitter", "gas"),
    group_by: Groups = None,
    per: Sizes = None,
    per_year: int | None = None,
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
    gases         is by default each greenhouse gas that has emitters; `aerosols` adds SO2.
    indicators    names any variables, and `temperature_rate`, `concentration`,
                  `cumulative_emissions` or `cumulative_co2e`, whose GWPs are `weights`.
    by            may hold `gas`, `source` and `emission_year`, beside `emitter`.
    group_by      is a built-in grouping, `{group: [emitters]}`, or a table or its path.
    per           is each emitter's population or other size: a dict, a table or its path.

    The other arguments are those of `run`. With `members`, each share gets a range, and `at`
    is by default the window's last year alone. All the runs for one member have the same noise.
    """
    scenario, solver = scenario_for(model, scenario), solver and as_solver(solver)
    emitters = None if emitters is None else scenario_for(model, emitters)
    run_years: dict[str, Any] = {"from_year": from_year, "to_year": to_year, "extend": extend}
    chosen = members_of(model, members, seed, sampler, vary, also_vary)
    run_years["seed"] = chosen.seed
    execution = Execution(threads, chunk, client, progress)
    method, by = method_named(method), _divisions(by)
    if keep_history and method != "solo":
        raise InputError(f"--keep-history is a variant of the method solo, not of {method}.")
    if per_year is not None and per is None:
        raise InputError("--per-year chooses a year of the table in --per, so it needs one.")
    plan, years = scope.plan_for(model, scenario, at, **run_years)
    given = scenario.preferring(model.variants) if emitters is None else emitters
    emitted = scope.attributed_series(plan, given, _items(gases), aerosols=aerosols)
    window = scope.window_for(window, emitted, plan)
    if at is None and chosen.is_ensemble:
        last = min(window[-1], plan.years[-1])
        with quietly():
            plan, years = scope.plan_for(model, scenario, last, **run_years)
    elif at is None:
        years = [year for year in years if year >= window.start]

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
    asked, states = len(measured) * len(years), len(plan.layout.state_names)
    check_memory(
        24 * asked * (ledger.size * len(chosen) + actual.size)
        + bytes_for_responses(states, len(plan.years), len(emitted), asked),
        "Choose fewer years with --at, fewer --indicators or --gases, or a smaller model.",
    )
    sizes = None
    if per is not None:
        year = window[-1] if per_year is None else whole_year(per_year)
        sizes = sizes_for(per, year, list(map(str, ledger.labels["emitter"])), labels, group_of)

    report_attributed(plan, emitted, [each.name for each in measured])
    report_varied([plan], chosen.columns)
    positions = [year - plan.years.start for year in years]
    task = Task(ledger, measured, positions, method, keep_history, solver)
    if chosen.is_ensemble:
        outcomes, solver = for_members(task, plan, chosen, execution)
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
    }
    provenance = dataclasses.replace(
        plan.provenance(as_solver(solver)),
        ensemble={"members": len(chosen), **chosen.record} if chosen.is_ensemble else None,
        attribution=record,
    )
    result = to_dataset(plan, ledger, measured, years, outcomes, chosen, sizes, provenance)
    if emitters is not None:
        result.attrs["title"] += f", with the emitters of {emitters.name}"
    report_doubts(result)
    return result


def _items(names: Names) -> list[str]:
    return list(filter(None, comma_separated(names)))


def _divisions(by: Names) -> list[str]:
    chosen = [name.replace("-", "_") for name in _items(by)]
    for name in chosen:
        if name not in DIVISIONS:
            raise unknown_name("way to divide", name, DIVISIONS)
    return ["emitter", *chosen]
