"""One run, from an assembled model and its drivers to a result."""

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from earthsys._models.component import Component
from earthsys._models.declarations import Output
from earthsys._models.definition import Definition, Source
from earthsys._models.layout import Layout
from earthsys._names.arrays import Array
from earthsys._names.vocabulary import (
    FORCING,
    STANDARDS,
    forcing_groups,
    is_forcing_term,
    takes_terms,
)
from earthsys._reading.inputs import read_scenario
from earthsys._results.dataset import to_dataset
from earthsys._results.provenance import Described, Provenance, describe_component
from earthsys._scenarios.parts import Parts
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import TIMES_REST, Series, whole_year
from earthsys._solving.assembly import Assembly, assembly_of
from earthsys._solving.drivers import Drivers, Timeline
from earthsys._solving.noise import Draws
from earthsys._solving.prescribing import report_prescribing
from earthsys._solving.problem import Problem
from earthsys._solving.restart import Restart
from earthsys._solving.solver import Solver, for_solve_ivp
from earthsys.errors import InputError, listing, notify, overhearing_notices, quietly

Driving: TypeAlias = Scenario | pd.DataFrame | xr.Dataset | Mapping[str, object] | None

_MOST_PLANS = 8


def scenario_for(model: Definition, given: Driving) -> Scenario:
    """What `Model.run` makes of its first argument."""
    if given is None:
        return Scenario(name="no scenario") if model.scenario is None else model.scenario
    if isinstance(given, str):
        raise InputError(
            f"Give scenario({given!r}) from earthsys.experiments for a built-in scenario, "
            f"or earthsys.read_scenario({given!r}) for a file."
        )
    return given if isinstance(given, Scenario) else read_scenario(given)


@dataclass(frozen=True)
class Plan:
    """All that is settled before a run. `annual` has each driver's value in each year."""

    model: Definition
    scenario: Scenario
    assembly: Assembly
    drivers: Drivers
    layout: Layout
    years: range
    annual: Array
    extend: str | None
    restart: Restart | None
    draws: Draws | None = None

    @classmethod
    def of(
        cls,
        model: Definition,
        scenario: Scenario,
        *,
        from_year: int | None = None,
        to_year: int | None = None,
        extend: str | None = None,
        restart: Restart | None = None,
        seed: int | None = None,
    ) -> "Plan":
        own = assembly_of(model)
        if restart:
            plan = cls._settled(model, own, scenario, from_year, to_year, extend, restart)
            seed = restart.seed if seed is None else seed
        else:
            plan = cls._from_rest(model, own, scenario, from_year, to_year, extend)
        if draws := Draws.of(plan.assembly, plan.drivers.names, seed):
            plan = dataclasses.replace(plan, draws=draws)
        report_prescribing(plan)
        return plan.on_stream(0)

    @classmethod
    def _settled(
        cls,
        model: Definition,
        own: Assembly,
        scenario: Scenario,
        from_year: int | None,
        to_year: int | None,
        extend: str | None,
        restart: Restart | None = None,
    ) -> "Plan":
        assembly, scenario = own, scenario.preferring(model.variants)
        if further := _further_forcing(assembly, scenario):
            terms = {f"{name} series": _forcing_term(name) for name in further}
            assembly = Assembly(assembly.wiring.components | terms)
        displaced = _displaced_forcing(own, further, scenario)
        drivers = Drivers.gather(assembly, scenario, {**displaced, **further, **model.prescribed})
        layout = assembly.layout(drivers.names)
        _report_idle_sums(own, drivers)
        if restart:
            years = _years_after(restart, drivers, to_year, extend)
        else:
            years = drivers.years(from_year, to_year, extend)
        annual = drivers.annual(layout, years, extend, restart)
        return cls(model, scenario, assembly, drivers, layout, years, annual, extend, restart)

    @classmethod
    def _from_rest(
        cls, model: Definition, own: Assembly, scenario: Scenario, *years: Any
    ) -> "Plan":
        """As `_settled`. An optimiser asks for the same plan with one parameter after another."""
        # An entry holds its scenario and its model, so no other object can come to have their ids.
        given = [
            (name, id(x) if isinstance(x, Series) else x.tobytes())
            for name, x in model.prescribed.items()
        ]
        key = id(scenario), model.variants, repr(years), *given
        kept: dict[object, tuple[Plan, list[str], Scenario]] = own.shared.setdefault("plans", {})
        if found := kept.get(key):
            plan, notices, _ = found
            for notice in notices:
                notify(notice)
            return plan._with_values(model, own)
        with overhearing_notices() as notices:
            plan = cls._settled(model, own, scenario, *years)
        if plan._has_drivers_by_parameters:
            return plan
        if len(kept) >= _MOST_PLANS:
            kept.clear()
        kept[key] = plan, notices, scenario
        return plan._with_values(model, own)

    @property
    def _has_drivers_by_parameters(self) -> bool:
        """Multiples, and the first slope of a prescribed variable, count from a value at rest."""
        given = (*self.scenario.values(), *self.model.prescribed.values())
        is_multiple = any(isinstance(x, Series) and x.unit == TIMES_REST for x in given)
        return is_multiple or bool(self.drivers.tendencies)

    def _with_values(self, model: Definition, assembly: Assembly) -> "Plan":
        if self.assembly.shared is not assembly.shared:  # it has further terms of forcing
            assembly = self.assembly.with_values(self.assembly.wiring.with_values(model.components))
        return dataclasses.replace(
            self,
            model=model,
            assembly=assembly,
            drivers=Drivers(assembly, self.drivers.sources),
            layout=self.layout.with_values(assembly.wiring),
            annual=self.annual.copy(),
        )

    def on_stream(self, stream: int) -> "Plan":
        """With the noise of that member."""
        if self.draws is None:
            return self
        annual, noise = (
            self.annual.copy(),
            self.draws.values(self.layout, np.array([stream]), self.years),
        )
        annual[:, self.draws.slots(self.layout)] = noise[0]
        return dataclasses.replace(self, annual=annual)

    def for_model(self, model: Definition, to_year: int | None = None) -> "Plan":
        """The same run from rest for a model with other parameters, without the notices."""
        with quietly():
            return Plan.of(
                model,
                self.scenario,
                from_year=self.years[0],
                to_year=self.years[-1] if to_year is None else to_year,
                extend=self.extend,
                seed=self.seed,
            )

    @property
    def seed(self) -> int | None:
        return self.draws.seed if self.draws else None

    def problem(self, solver: Solver, annual: Array | None = None) -> Problem:
        annual = self.annual if annual is None else annual
        if self.restart:
            start, initial = self.restart.year + 0.5, self.restart.state(self.layout)
        else:
            start, initial = self.years[0], self.layout.state_at_rest()
        timeline = Timeline(self.years, annual, start, self.at_start(annual), self.layout.stepped)
        return Problem(self.assembly, self.layout, timeline, initial, for_solve_ivp(solver))

    def at_start(self, annual: Array) -> Array:
        """The drivers as the run begins."""
        if not self.restart:
            return np.asarray(annual[0])
        # The earlier result may not have kept its noise, or the inputs that an update reads.
        year, otherwise = range(self.restart.year, self.restart.year + 1), annual[0].copy()
        for name, source in self.drivers.sources.items() if self.layout.held else ():
            if isinstance(source, Series) and year.start in source.years:
                unit = self.layout.wiring.variables[name].unit
                otherwise[self.layout.drivers[name]] = source.to(unit).over(year)[0]
        drivers = self.restart.drivers(self.layout, otherwise)
        if self.draws:
            noise = self.draws.values(self.layout, np.zeros(1, np.int64), year)
            drivers[self.draws.slots(self.layout)] = noise[0, 0]
        return drivers

    def run(self, solver: Solver) -> xr.Dataset:
        return self.result(self.problem(solver).solve().table, solver)

    def result(self, table: Array, solver: Solver) -> xr.Dataset:
        """From every variable at the start and at each mid-year."""
        provenance = self.provenance(solver)
        _report_watched(self.layout, self.years, table[1:])
        if self.restart:
            self.restart.report_changes(provenance.components, self.layout, table[0])
        return to_dataset(self.layout, self.years, table[1:], provenance, self.title)

    def parts_of(self, name: str) -> Parts | None:
        """A driver's parts in the years of the run, extended as the whole is."""
        source = self.drivers.sources.get(name)
        if not isinstance(source, Series) or source.values.ndim > 1:
            return None
        series = source.to(self.assembly.wiring.variables[name].unit)
        positions = np.array(self.years) - series.first_year
        nearest = np.clip(positions, 0, len(series.values) - 1)
        is_given = (positions == nearest) | (self.extend == "hold")
        return Parts(series.divided.keys, series.divided.values[:, nearest] * is_given)

    @property
    def title(self) -> str:
        return f"{self.model.title} on {self.scenario.name}"

    def provenance(self, solver: Solver) -> Provenance:
        sources, years = self.drivers.sources, self.years
        return Provenance(
            case=self.model.name,
            scenario=self.scenario.name,
            variants=list(self.model.variants),
            components={
                role: self._described(role, c) for role, c in self.model.components.items()
            },
            inputs={
                k: _describe_source(sources.get(k), years, self.extend)
                for k in self.layout.drivers
                if k not in self.drivers.tendencies and not (self.draws and k in self.draws.names)
            },
            variables=list(self.layout.variables),
            years=[years[0], years[-1]],
            solver=dataclasses.asdict(solver),
            restart=self.restart.record if self.restart else None,
            seed=self.seed,
        )

    def _described(self, role: str, component: Component) -> Described:
        """Most components are those of the run before, even if a parameter has been set."""
        last = self.assembly.shared.get(key := ("described", role))
        if last is None or last[0] is not component:
            last = self.assembly.shared[key] = component, describe_component(component)
        return last[1]


def _years_after(restart: Restart, drivers: Drivers, last: int | None, extend: str | None) -> range:
    ends = [s.last_year for s in drivers.sources.values() if isinstance(s, Series)]
    end = max(ends, default=None) if last is None else whole_year(last)
    if end is not None and end <= restart.year:
        raise InputError(
            f"{restart.origin} already reaches {restart.year}, and this run would end in {end}. "
            "Give a later --to, with --extend if the inputs end, or go back with --from."
        )
    return drivers.years(restart.year + 1, last, extend)


def _further_forcing(assembly: Assembly, scenario: Scenario) -> dict[str, Series]:
    """Series such as `volcanic_forcing`, which no component knows and which join the total."""
    variables = assembly.wiring.variables
    if FORCING not in variables or variables[FORCING].kind != "sum":
        return {}
    terms = {k: s for k, s in scenario.items() if is_forcing_term(k) and not s.background}
    further = {k: s for k, s in terms.items() if k not in variables}
    own = [term.variable for term in variables[FORCING].terms]
    for name in further:
        if wider := [group for group in forcing_groups(name) if group in {*own, *terms}]:
            raise InputError(
                f"{name} is part of {wider[0]}, so adding it would count it twice. "
                f"Give {wider[0]} as a whole, and leave {name} out."
            )
    if further:
        kept = listing(name for name in own if not further.keys() & forcing_groups(name))
        notify(f"{listing(further)} adds to the model's own forcing, which is: {kept}.")
    return further


def _displaced_forcing(
    assembly: Assembly, further: Mapping[str, Series], scenario: Scenario
) -> dict[str, Source]:
    """The model's own terms inside a wider one that is given, such as sulphate in aerosol."""
    terms = assembly.wiring.variables[FORCING].terms if further else ()
    displaced = [name for name, _ in terms if further.keys() & forcing_groups(name)]
    if displaced:
        notify(
            f"The forcing in {scenario.name} includes {listing(displaced)}, and so replaces the "
            "model's own."
        )
    return dict.fromkeys(displaced, np.array(0.0))


@functools.cache
def _forcing_term(name: str) -> Component:
    class PrescribedForcing(Component):
        term = Output(STANDARDS[FORCING].unit, name=name, adds_to=FORCING)

        def outputs(self, t: Any, v: Any) -> Mapping[str, Any]:
            return {"term": 0.0}  # the series replaces this

    return PrescribedForcing()


def _report_idle_sums(assembly: Assembly, drivers: Drivers) -> None:
    wiring = assembly.wiring
    for name, consequence in wiring.empty_sums().items():
        if name not in drivers.sources and len(wiring.components) > 1:
            notify(f"Nothing adds to {name}, so {consequence}")
    # A subclass with equations of its own may inherit a Sum that they never read.
    read = assembly.read_by_any(())
    for name, variable in wiring.variables.items():
        if variable.terms and name not in read and len(wiring.components) > 1:
            if takes_terms(name):
                continue
            terms = listing(term.variable for term in variable.terms)
            notify(f"No component reads the sum {name!r}, so {terms} has no effect through it.")


def _report_watched(layout: Layout, years: range, table: Array) -> None:
    for name, consequence in layout.wiring.watched().items():
        values = table[:, layout.variables[name]].max(axis=1)
        if (above := np.flatnonzero(values > 0)).size:
            notify(
                f"{name} is above zero in {above.size} of the years {years[above[0]]}-"
                f"{years[above[-1]]}, and reaches {values.max():.3g} "
                f"{layout.wiring.variables[name].unit}. {consequence}"
            )


def _describe_source(source: Source | None, years: range, extend: str | None) -> dict[str, Any]:
    if source is None:
        return {"source": "default", "origin": "not given"}
    if not isinstance(source, Series):
        return {"source": "constant", "origin": "prescribed", "value": source.tolist()}
    covered = years[0] in source.years and years[-1] in source.years
    extension = "" if covered else f"; beyond {source.span}, extended by {extend}"
    return {"source": "series", "origin": source.origin + extension}
