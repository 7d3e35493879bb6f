"""Works out several quantities for many parameter sets, with as few runs as they need."""

import dataclasses
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from earthsys._analysis.quantities.attributed import Attribution, attributed_values
from earthsys._analysis.quantities.emission_errors import ROLE, EmissionErrors
from earthsys._analysis.quantities.metrics import Metrics
from earthsys._analysis.quantities.quantity import METRICS, Quantity
from earthsys._analysis.quantities.runs import Runs, as_members
from earthsys._analysis.quantities.workers import Workers
from earthsys._ensembles.batch import Failures
from earthsys._ensembles.execution import Execution
from earthsys._ensembles.fingerprint import digest_of
from earthsys._ensembles.members import check_members, roles_to_check
from earthsys._ensembles.shape import Shape
from earthsys._models.definition import Definition
from earthsys._models.members import Column
from earthsys._names.arrays import Array
from earthsys._names.dimensions import element_labels, position_of
from earthsys._solving.influence import Influence
from earthsys._solving.prescribing import report_varied
from earthsys._solving.simulation import Driving, Plan, scenario_for
from earthsys._solving.solver import COMPILED, Solver, as_solver
from earthsys.errors import (
    EarthsysError,
    InputError,
    ParameterError,
    RunError,
    quietly,
    unknown_name,
)

_PRECISE_RTOL = 1e-7
_BLOCK_BYTES = 5e7


@dataclass(frozen=True)
class Setting:
    """What all the quantities of one piece of work share.

    `precise` serves where small differences are taken, and `solver` everywhere else.
    """

    plan: Plan
    attribution: Attribution
    solver: Solver
    precise: Solver
    workers: Workers

    @classmethod
    def of(
        cls,
        model: Definition,
        scenario: Driving,
        emitters: Driving,
        attribution: Mapping[str, object] | None,
        solver: Solver | None,
        threads: int | None,
        years: Mapping[str, Any],
        seed: int | None = None,
    ) -> "Setting":
        if not isinstance(model, Definition):
            raise InputError(f"Give a Model first, such as cases.preferred(), not {model!r}.")
        plan = Plan.of(model, scenario := scenario_for(model, scenario), **years, seed=seed)
        if not isinstance(choices := attribution or {}, Mapping):
            raise InputError(f"attribution is a dict such as {{'gases': 'co2'}}, not {choices!r}.")
        options = {
            **years,
            "seed": plan.seed,
            "solver": solver,
            "threads": Execution(threads).threads,
        }
        emitters = None if emitters is None else scenario_for(model, emitters)
        attributing = Attribution(model, scenario, emitters, choices, options)
        usual = Solver(method=COMPILED) if solver is None else as_solver(solver)
        precise = dataclasses.replace(usual, rtol=min(usual.rtol, _PRECISE_RTOL))
        return cls(plan, attributing, usual, precise, Workers(threads))

    def refuse_idle_attribution(self, quantities: Sequence[Quantity]) -> None:
        is_given = self.attribution.choices or self.attribution.emitters is not None
        if is_given and not any(each.emitter for each in quantities):
            raise InputError(
                "Emitters and choices of attribution need a quantity that names an emitter, such "
                "as 'temperature_share of USA at 2018'."
            )

    def variable_unit(self, name: str, element: str | None) -> str:
        self.position(name, element)
        return self.plan.layout.wiring.variables[name].unit

    def position(self, name: str, element: str | None) -> int:
        """Of an element among its variable's slots."""
        variables = self.plan.layout.wiring.variables
        if name not in variables:
            mend = "A share names its emitter: 'temperature_share of USA at 2018'."
            raise unknown_name("variable", name, variables, mend * ("_share" in name))
        size, dimensions = variables[name].size, variables[name].dimensions
        if element is not None:
            return position_of(name, element, dimensions, size)
        if size:
            labels = element_labels(dimensions) if dimensions else range(size)
            raise InputError(
                f"{name} is a list: name one of {name}[{labels[0]}] to [{labels[-1]}]."
            )
        return 0


class Evaluator:
    """Counts its runs in `runs`, and in `failed` those that fail or that a component refuses.

    The values that it is given may include `errors`. The model's own are at `of_model`.
    """

    def __init__(
        self,
        setting: Setting,
        columns: Sequence[Column],
        quantities: Sequence[Quantity],
        errors: EmissionErrors | None = None,
    ) -> None:
        self._errors, self._all_columns = errors, tuple(columns)
        self.of_model = [n for n, x in enumerate(columns) if not errors or x.role != ROLE]
        columns = [columns[n] for n in self.of_model]
        self.setting, self.columns, self.quantities = setting, tuple(columns), tuple(quantities)
        self.runs, self.failed, self.first_failure = 0, 0, ""
        self._model = setting.plan.model
        self._checked = roles_to_check(columns, self._model.components)
        self._from_run = [each for each in quantities if each.is_from_run]
        self._attributed = [each for each in quantities if each.emitter]
        self._metrics = Metrics(self._model, columns, setting.solver, setting.workers)
        self._unchecked = {each for each in quantities if each.function}
        # This attribution is the only one that gives its notices.
        own = setting.attribution.result(self._attributed) if self._attributed else xr.Dataset()
        self.own_attribution = own
        self.units = [self._unit(each) for each in quantities]
        self.block = 2048 if not self._attributed or setting.attribution.is_fast else 32
        if self._from_run:
            self._prepare_run()
        _report_idle(setting.plan, columns, quantities)

    def __call__(self, values: Array, *, precisely: bool = False) -> list[Array]:
        """For each quantity, [member] or for a series [member, year]; all NaN where one fails."""
        found = [
            np.full((len(values), len(each.at)) if each.is_series else len(values), np.nan)
            for each in self.quantities
        ]
        reasons = self._refusals(values[:, self.of_model])
        allowed = np.delete(np.arange(len(values)), list(reasons))
        for start in range(0, len(allowed), self.block):
            rows = allowed[start : start + self.block]
            results, failures = self._evaluate(values[rows], precisely)
            reasons |= {int(rows[row]): why for row, why in failures.items()}
            for array, each in zip(found, self.quantities, strict=True):
                array[rows] = results[each]
        for array, each in zip(found, self.quantities, strict=True):
            for row in np.flatnonzero(~np.isfinite(array.reshape(len(values), -1)).all(axis=1)):
                reasons.setdefault(int(row), f"It has no finite {each.label}.")
        for array in found:
            array[list(reasons)] = np.nan
        self.runs, self.failed = self.runs + len(values), self.failed + len(reasons)
        self.first_failure = self.first_failure or next(iter(reasons.values()), "")
        return found

    def fingerprint(self, values: Array) -> str:
        """It changes with the equations, and with any input or function that these members feel."""
        counts = self.runs, self.failed, self.first_failure
        found = self(values)
        self.runs, self.failed, self.first_failure = counts
        equations = digest_of(self.setting.plan.problem(self.setting.solver))
        return hashlib.sha256(b"".join(x.tobytes() for x in found)).hexdigest() + equations

    def _unit(self, quantity: Quantity) -> str:
        if quantity.emitter:
            return attributed_values(quantity, self.own_attribution)[1]
        if quantity.function or quantity.is_metric:
            return METRICS.get(quantity.name, "")
        unit = self.setting.variable_unit(quantity.name, quantity.element)
        years = self.setting.plan.years
        if quantity.years[0] not in years or quantity.years[-1] not in years:
            raise InputError(
                f"The run covers {years[0]}-{years[-1]}, so it has no {quantity.label}. Choose "
                "other years, or change --from or --to."
            )
        return unit

    def _prepare_run(self) -> None:
        plan, setting = self.setting.plan, self.setting
        kept = list(plan.layout.variables)
        if not self._unchecked:
            kept = sorted({each.name for each in self._from_run})
            years = range(plan.years.start, max(each.years[-1] for each in self._from_run) + 1)
            plan = dataclasses.replace(plan, years=years, annual=plan.annual[: len(years)])
        self._runs = Runs(plan, self.columns, kept, setting.solver, setting.workers)
        none = as_members(self.columns, np.empty((0, len(self.columns))))
        provenance = plan.provenance(setting.solver)
        self._shape = Shape(plan, kept, plan.years, {}, none, provenance, plan.title)
        by_memory = int(_BLOCK_BYTES / (8 * len(self._runs.batch.slots) * len(plan.years)))
        self.block = max(1, min(self.block, 2048 if self._runs.is_compiled else 256, by_memory))

    def _refusals(self, values: Array, first: int = 0) -> Failures:
        """Halves the members until those that a component's `check` refuses stand alone."""
        try:
            check_members(
                as_members(self.columns, values), self._model.components, roles=self._checked
            )
        except ParameterError as error:
            if len(values) == 1:
                return {first: str(error).partition(": ")[2]}
            half = len(values) // 2
            return self._refusals(values[:half], first) | self._refusals(
                values[half:], first + half
            )
        return {}

    def _evaluate(self, values: Array, precisely: bool) -> tuple[dict[Quantity, Array], Failures]:
        solver = self.setting.precise if precisely else self.setting.solver
        results: dict[Quantity, Array] = {}
        failures: Failures = {}
        factors = self._errors.factors(self._all_columns, values) if self._errors else None
        values = values[:, self.of_model]
        if self._from_run:
            table, failures = self._runs(values, solver)
            for each in self._from_run:
                read = self._by_function if each.function else self._from_table
                results[each] = read(each, table[:, 0], values)
        for each in self.quantities:
            if each.is_metric:
                with quietly():
                    results[each] = getattr(self._metrics, each.name)(values, solver)
        if self._attributed:
            members, attribution = as_members(self.columns, values), self.setting.attribution
            # Its usual solver is already tighter than a run's.
            chosen = solver if precisely and attribution.is_fast else None
            try:
                with quietly():
                    shares = attribution.result(
                        self._attributed, members, chosen, emission_ranges=factors
                    )
                results |= {each: attributed_values(each, shares)[0] for each in self._attributed}
            except RunError as error:
                results |= dict.fromkeys(self._attributed, np.full(len(values), np.nan))
                failures = dict.fromkeys(range(len(values)), str(error))
        return results, failures

    def _from_table(self, quantity: Quantity, table: Array, _: Array) -> Array:
        position = self.setting.position(quantity.name, quantity.element)
        annual = table[self._shape.slots()[quantity.name].start + position]
        first = self._shape.years[0]
        chosen = annual[:, np.array(quantity.at) - first]
        if quantity.is_series:
            return np.asarray(chosen)
        base = annual[:, np.array(quantity.baseline) - first] if quantity.baseline else 0 * chosen
        return np.asarray(chosen.mean(axis=1) - base.mean(axis=1))

    def _by_function(self, quantity: Quantity, table: Array, values: Array) -> Array:
        shape = dataclasses.replace(self._shape, members=as_members(self.columns, values))
        runs = shape.dataset(table)
        found = _called(quantity, runs)
        if quantity in self._unchecked and np.isfinite(found).sum() > 1:
            self._unchecked.remove(quantity)
            for row in (np.nanargmin(found), np.nanargmax(found)):
                alone = _called(quantity, runs.isel(member=[row]))[0]
                if not abs(alone - found[row]) <= 1e-9 * np.nanmax(abs(found)):
                    raise InputError(
                        f"{quantity.label} mixes the members: one gives another value when it is "
                        "alone. Name the dimension in each reduction, as in .mean('time')."
                    )
        return found


def _report_idle(plan: Plan, columns: Sequence[Column], quantities: Sequence[Quantity]) -> None:
    """A metric has runs of its own, so what they feel is not cut off by the scenario."""
    if metrics := {each.name for each in quantities if each.is_metric}:
        gases = ["ch4", "n2o"] if "tcre" in metrics else ["co2", "ch4", "n2o"]
        held = Influence(plan.assembly, [f"{gas}_concentration" for gas in gases])
        felt = held.causes_of({"temperature"} & set(plan.layout.variables))
        columns = [each for each in columns if f"{each.role}.{each.name}" not in felt]
    if goals := [each.name for each in quantities if not each.is_metric]:
        report_varied([plan], columns, goals)


def _called(quantity: Quantity, runs: xr.Dataset) -> Array:
    assert quantity.function is not None
    try:
        found = np.asarray(quantity.function(runs), dtype=float)
    except EarthsysError:
        raise
    except Exception as error:
        raise InputError(f"The function {quantity.label} failed: {error!r}") from error
    if found.shape != (runs.sizes["member"],):
        raise InputError(
            f"The function {quantity.label} is given an ensemble and must return one number for "
            f"each member, as runs.temperature.max('time') does; not the shape {found.shape}."
        )
    return found
