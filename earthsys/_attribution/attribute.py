"""One attribution, from a model and its emitters to a Dataset."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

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
from earthsys._ensembles.members import Members
from earthsys._machine import check_memory
from earthsys._names.groups import group_finder
from earthsys._reading.rows.emitter_tables import as_grouping
from earthsys._scenarios.editing import grouped
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.selection import Names, comma_separated
from earthsys._scenarios.series import Years, whole_year
from earthsys._solving.linearisation import bytes_for_responses
from earthsys._solving.prescribing import report_attributed, report_varied
from earthsys._solving.rest import emissions_at_rest
from earthsys._solving.solver import Solver, as_solver
from earthsys.errors import InputError, quietly, unknown_name

if TYPE_CHECKING:
    from earthsys._models.model import Model


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The arguments of `Model.attribute` that say what is attributed, and how."""

    method: str
    keep_history: bool
    window: Years
    at: object
    gases: Names
    aerosols: bool
    indicators: Names
    weights: str | Mapping[str, float]
    by: Names
    group_by: object
    per: object
    per_year: int | None


def attribute(
    model: "Model",
    scenario: Scenario,
    emitters: Scenario | None,
    choices: Choices,
    run_years: Mapping[str, Any],
    solver: Solver | None,
    members: Members,
    execution: Execution,
) -> xr.Dataset:
    method, by = method_named(choices.method), _divisions(choices.by)
    if choices.keep_history and method != "solo":
        raise InputError(f"--keep-history is a variant of the method solo, not of {method}.")
    if choices.per_year is not None and choices.per is None:
        raise InputError("--per-year chooses a year of the table in --per, so it needs one.")
    plan, years = scope.plan_for(model, scenario, choices.at, **run_years)
    given = scenario.preferring(model.variants) if emitters is None else emitters
    emitted = scope.attributed_series(plan, given, _items(choices.gases), aerosols=choices.aerosols)
    window = scope.window_for(choices.window, emitted, plan)
    if choices.at is None and members.columns:
        last = min(window[-1], plan.years[-1])
        with quietly():
            plan, years = scope.plan_for(model, scenario, last, **run_years)
    elif choices.at is None:
        years = [year for year in years if year >= window.start]

    labels = Scenario(emitted).emitters
    group_of = (
        str if choices.group_by is None else group_finder(as_grouping(choices.group_by), labels)
    )
    if choices.group_by is not None:
        emitted = {name: grouped(series, group_of, "group") for name, series in emitted.items()}
    actual = plan.annual[:, [plan.layout.drivers[name].start for name in emitted]].T
    ledger = Ledger.of(emitted, actual, plan.years, window, by)
    scope.report_excess(ledger, scenario.name)
    ledger = ledger.measured_from(emissions_at_rest(plan, ledger.variables))
    scope.report_shortfall(ledger, plan)
    indicators = choose_indicators(_items(choices.indicators), plan, list(emitted), choices.weights)
    asked, states = len(indicators) * len(years), len(plan.layout.state_names)
    check_memory(
        24 * asked * (ledger.size * len(members) + actual.size)
        + bytes_for_responses(states, len(plan.years), len(emitted), asked),
        "Choose fewer years with --at, fewer --indicators or --gases, or a smaller model.",
    )
    sizes = None
    if choices.per is not None:
        year = window[-1] if choices.per_year is None else whole_year(choices.per_year)
        sizes = sizes_for(
            choices.per, year, list(map(str, ledger.labels["emitter"])), labels, group_of
        )

    report_attributed(plan, emitted, [each.name for each in indicators])
    report_varied([plan], members.columns)
    at = [year - plan.years.start for year in years]
    task = Task(ledger, indicators, at, method, choices.keep_history, solver)
    if members.columns:
        outcomes, solver = for_members(task, plan, members, execution)
    else:
        outcomes = [task.completed(task.share_out(plan, execution))]
    record = {
        "method": method,
        "keep_history": choices.keep_history,
        "window": [window[0], window[-1]],
        "gases": list(map(gas_label, emitted)),
        "emissions_at_rest": {
            name: {"value": float(rest[0]), "unit": emitted[name].unit}
            for name, rest in zip(emitted, ledger.rest, strict=True)
            if rest[0]
        },
        "indicators": [each.name for each in indicators],
        "emitters": {name: series.origin for name, series in emitted.items()},
    }
    provenance = dataclasses.replace(
        plan.provenance(as_solver(solver)),
        ensemble={"members": len(members), **members.record} if members.columns else None,
        attribution=record,
    )
    result = to_dataset(plan, ledger, indicators, years, outcomes, members, sizes, provenance)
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
