"""One attribution, from a model and its emitters to a Dataset."""

import contextlib
import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from earthsys._attribution import kernels, scope
from earthsys._attribution.indicators import Indicator, choose_indicators, cumulative_kernel
from earthsys._attribution.ledger import DIVISIONS, Ledger, gas_label
from earthsys._attribution.methods import METHODS, Outcome, method_named, solo_after_history
from earthsys._attribution.result import report_doubts, to_dataset
from earthsys._attribution.sizes import sizes_for
from earthsys._attribution.world import World
from earthsys._ensembles.execution import Execution
from earthsys._ensembles.members import Members, member_components
from earthsys._files.emitter_tables import as_grouping
from earthsys._machine import check_memory
from earthsys._models.declarations import Array
from earthsys._names.groups import group_finder
from earthsys._scenarios.editing import grouped
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.selection import Names, comma_separated
from earthsys._scenarios.series import Years, whole_year
from earthsys._solving.simulation import Plan
from earthsys._solving.solver import Solver
from earthsys.errors import InputError, RunError, notify, quietly, unknown_name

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
    solver: Solver,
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
    if choices.at is None:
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
    indicators = choose_indicators(_items(choices.indicators), plan, list(emitted), choices.weights)
    values = len(indicators) * len(years) * (ledger.size * len(members) + actual.size)
    check_memory(24 * values, "Choose fewer years with --at, or fewer --indicators.")
    sizes = None
    if choices.per is not None:
        year = window[-1] if choices.per_year is None else whole_year(choices.per_year)
        sizes = sizes_for(
            choices.per, year, list(map(str, ledger.labels["emitter"])), labels, group_of
        )

    at = [year - plan.years.start for year in years]
    task = _Task(ledger, indicators, at, method, choices.keep_history, solver)
    outcomes = (
        _for_members(task, plan, members, execution)
        if members.columns
        else [task.outcome(plan, execution)]
    )
    record = {
        "method": method,
        "keep_history": choices.keep_history,
        "window": [window[0], window[-1]],
        "gases": list(map(gas_label, emitted)),
        "indicators": [each.name for each in indicators],
        "emitters": {name: series.origin for name, series in emitted.items()},
    }
    provenance = dataclasses.replace(
        plan.provenance(solver),
        ensemble={"members": len(members), **members.record} if members.columns else None,
        attribution=record,
    )
    result = to_dataset(plan, ledger, indicators, years, outcomes, members, sizes, provenance)
    if emitters is not None:
        result.attrs["title"] += f", with the emitters of {emitters.name}"
    report_doubts(result)
    return result


@dataclass(frozen=True)
class _Task:
    """What is the same for every member."""

    ledger: Ledger
    indicators: Sequence[Indicator]
    at: Sequence[int]
    method: str
    keep_history: bool
    solver: Solver

    def outcome(self, plan: Plan, execution: Execution) -> Outcome:
        """In the order of the indicators. Only the first one keeps its curves."""
        ledger, count = self.ledger, len(self.indicators)
        contributions = np.empty((count, ledger.size, len(self.at)))
        total, factor, curves = np.empty((count, len(self.at))), None, None
        quantities = {n: x.quantity for n, x in enumerate(self.indicators) if x.quantity}
        if rows := list(quantities):
            asked = list(quantities.values())
            world = World(plan, ledger.variables, asked, self.at, self.solver, execution)
            share_out = solo_after_history if self.keep_history else METHODS[self.method].share_out
            found = share_out(world, ledger)
            contributions[rows], total[rows] = found.contributions, found.total
            if found.factor is not None:
                factor = np.ones_like(total)
                factor[rows] = found.factor
            if found.curves is not None and rows[0] == 0:
                curves = found.curves[:1]
        if sums := [n for n in range(count) if n not in quantities]:
            summed = [self.indicators[n] for n in sums]
            kernel = cumulative_kernel(summed, self.at, len(ledger.years))
            contributions[sums] = ledger.weighed(kernel)
            total[sums] = kernels.applied(kernel, ledger.world)
        return Outcome(contributions, total, factor, curves)


def _for_members(
    task: _Task, plan: Plan, members: Members, execution: Execution
) -> list[Outcome | str]:
    """A member that fails gives its reason in place of an outcome."""
    model, scenario, columns = plan.model, plan.scenario, members.columns
    years: dict[str, Any] = {"from_year": plan.years[0], "to_year": plan.years[-1]}
    years["extend"] = plan.extend

    def for_member(values: Array) -> Outcome | str:
        member = model.with_components(member_components(model.components, columns, values))
        try:
            with quietly():
                alone = Execution(threads=1, progress=False)
                return task.outcome(Plan.of(member, scenario, **years), alone)
        except RunError as error:
            return str(error)

    with contextlib.suppress(RunError):  # the members are quiet, so the model gives their notices
        task.outcome(plan, Execution(progress=False))
    outcomes = execution.each(for_member, members.values, model.components.values())
    if failures := {n: why for n, why in enumerate(outcomes) if isinstance(why, str)}:
        first, why = next(iter(failures.items()))
        said = f"Member {members.labels[first]}: {why}"
        if len(failures) == len(members):
            raise RunError(f"Every member failed. {said}")
        share = math.ceil(100 * len(failures) / len(members))
        notify(f"{len(failures)} members ({share}%) failed, and are NaN. {said}")
    return outcomes


def _items(names: Names) -> list[str]:
    return list(filter(None, comma_separated(names)))


def _divisions(by: Names) -> list[str]:
    chosen = [name.replace("-", "_") for name in _items(by)]
    for name in chosen:
        if name not in DIVISIONS:
            raise unknown_name("way to divide", name, DIVISIONS)
    return ["emitter", *chosen]
