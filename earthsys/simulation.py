"""One run, from an assembled model and its drivers to a result."""

import contextlib
import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from earthsys.assembly import Assembly
from earthsys.component import Component
from earthsys.declarations import Array, Output
from earthsys.diagnosis import Examiner
from earthsys.direct import DirectSystem, EquationFailure
from earthsys.drivers import Drivers, Source, Timeline
from earthsys.errors import InputError, listing, notify
from earthsys.layout import Layout
from earthsys.provenance import Provenance, describe_component
from earthsys.restart import Restart
from earthsys.results import to_dataset
from earthsys.scenario import Scenario
from earthsys.series import Series, whole_year
from earthsys.solver import Solver, System, integrate
from earthsys.vocabulary import FORCING, STANDARDS, forcing_groups, is_forcing_term

if TYPE_CHECKING:
    from earthsys.model import Model


def simulate(
    model: "Model",
    scenario: Scenario,
    *,
    from_year: int | None,
    to_year: int | None,
    extend: str | None,
    solver: Solver,
    restart: Restart | None,
) -> xr.Dataset:
    assembly = model.assembly
    if further := _further_forcing(assembly, scenario):
        terms = {f"{name} series": _forcing_term(name) for name in further}
        assembly = Assembly(assembly.wiring.components | terms)
    displaced = _displaced_forcing(model.assembly, further, scenario)
    drivers = Drivers.gather(assembly, scenario, {**displaced, **further, **model.prescribed})
    layout = Layout(assembly.wiring, drivers.sources)
    _report_unread_sums(model.assembly)

    if restart:
        years = _years_after(restart, drivers, to_year, extend)
        annual = drivers.annual(layout, years, extend)
        timeline = Timeline(years, annual, restart.year + 0.5, restart.drivers(layout, annual[0]))
        initial = restart.state(layout)
    else:
        years = drivers.years(from_year, to_year, extend)
        annual = drivers.annual(layout, years, extend)
        timeline = Timeline(years, annual, years[0], annual[0])
        initial = layout.state_at_rest()

    table = Problem(assembly, layout, timeline, initial, solver).solve()

    components = {role: describe_component(c) for role, c in model.components.items()}
    if restart:
        restart.report_changes(components, layout, table[0])
    provenance = Provenance(
        case=model.name,
        scenario=scenario.name,
        variants=list(model.variants),
        components=components,
        inputs={k: _describe_source(drivers.sources.get(k), years, extend) for k in layout.drivers},
        variables=list(layout.variables),
        years=[years[0], years[-1]],
        solver=dataclasses.asdict(solver),
        restart=dataclasses.asdict(restart) if restart else None,
    )
    return to_dataset(layout, years, table[1:], provenance, f"{model.title} on {scenario.name}")


@dataclass(frozen=True)
class Problem:
    assembly: Assembly
    layout: Layout
    timeline: Timeline
    initial: Array
    solver: Solver

    def solve(self) -> Array:
        """Every variable at each knot: from the recording if that is whole and true."""
        direct = DirectSystem(self.assembly, self.layout)
        if self.assembly.obstacles:
            label = self.assembly.wiring.label
            reasons = listing(f"{label(k)} at {why}" for k, why in self.assembly.obstacles.items())
            # Equations that fail outright deserve their error alone.
            with contextlib.suppress(EquationFailure):
                start = self.timeline.knots[0]
                direct.derivative(start, self.initial.tolist(), self.timeline.at(start))
                notify(f"This model runs the slow way, since it cannot record {reasons}.")
            return self._solve_with(direct)

        recorded = self.assembly.recorded_system(self.layout)
        table = self._solve_with(recorded)
        if self._agree(recorded, direct, table):
            return table
        notify(
            "This model runs the slow way, since its equations differ from their recording: a "
            "component depends on something besides `t` and `v`, such as a global that changed."
        )
        return self._solve_with(direct)

    def _solve_with(self, system: System) -> Array:
        path = integrate(system, self.timeline, self.initial, self.solver)
        examiner = Examiner(self.assembly, self.layout, system, self.timeline, self.solver)
        return examiner.variables_along(path)[np.searchsorted(path.times, self.timeline.knots)]

    def _agree(self, recorded: System, direct: System, table: Array) -> bool:
        """Check the recording against the components themselves, at a few points of the run."""
        layout = self.layout
        rows = np.linspace(0, len(table) - 1, 4).astype(int)
        state_columns = [slot for name in layout.states for slot in layout.variables[name]]
        times, drivers = self.timeline.knots[rows], self.timeline.values[rows]
        states = table[rows][:, state_columns]

        def sample(system: System) -> Array:
            points = zip(times.tolist(), states.tolist(), drivers.tolist(), strict=True)
            slopes = [system.derivative(*point) for point in points]
            return np.hstack([system.variables(times, states, drivers), np.array(slopes)])

        try:
            expected, found = sample(direct), sample(recorded)
        except EquationFailure:
            return False
        return bool((abs(found - expected) <= 1e-12 + 1e-9 * abs(expected).max(axis=0)).all())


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
        notify(f"The forcing in {scenario.name} holds, and so replaces, {listing(displaced)}.")
    return dict.fromkeys(displaced, np.array(0.0))


def _forcing_term(name: str) -> Component:
    class PrescribedForcing(Component):
        term = Output(STANDARDS[FORCING].unit, name=name, adds_to=FORCING)

        def outputs(self, t: Any, v: Any) -> Mapping[str, Any]:
            return {"term": 0.0}  # the series replaces this

    return PrescribedForcing()


def _report_unread_sums(assembly: Assembly) -> None:
    wiring = assembly.wiring
    for name, variable in wiring.variables.items():
        if variable.terms and not variable.readers and len(wiring.components) > 1:
            terms = listing(term.variable for term in variable.terms)
            notify(f"No component reads the sum {name!r}, so {terms} has no effect through it.")


def _describe_source(source: Source | None, years: range, extend: str | None) -> dict[str, Any]:
    if source is None:
        return {"source": "default", "origin": "not given"}
    if not isinstance(source, Series):
        return {"source": "constant", "origin": "prescribed", "value": source.tolist()}
    covered = years[0] in source.years and years[-1] in source.years
    extension = "" if covered else f"; beyond {source.span}, extended by {extend}"
    return {"source": "series", "origin": source.origin + extension}
