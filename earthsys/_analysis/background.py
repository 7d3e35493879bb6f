"""The emissions that hold concentrations steady, in a world that stands still at some year."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from earthsys._analysis.idealised import computed_concentrations, open_emissions
from earthsys._models.declarations import to_numbers
from earthsys._models.definition import Definition
from earthsys._names.arrays import Array
from earthsys._names.vocabulary import CO2_PARTS, MAIN_VARIABLES
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.selection import variable_for
from earthsys._scenarios.series import TIMES_REST, Series
from earthsys._solving.assembly import assembly_of
from earthsys._solving.drivers import settled
from earthsys._solving.inversion import invert
from earthsys._solving.problem import Solution
from earthsys._solving.simulation import Plan
from earthsys._solving.solver import Solver
from earthsys.errors import RunError

RISE_YEARS = 250
_GROWTH = 0.02  # of the excess over rest, in a year
_EMITTED_CO2 = "co2_emissions"
_BALANCING_SOURCE = CO2_PARTS["negative_co2_emissions"]
_CLOSE, _TOO_FAR = 5e-4, 2.5e-3  # as shares of a level


def holding(
    model: Definition, own: Scenario, levels: Mapping[str, float], since: int, until: int
) -> Scenario:
    """See `diagnostics.held`. The model's emissions are open, and `own` is its usual scenario."""
    years = range(since - RISE_YEARS, max(since, until) + 1)
    inputs = _standing_inputs(model, own, years, since)
    computed = computed_concentrations(model)
    wanted = {variable_for(gas, computed): level for gas, level in levels.items()}
    # Steady emissions would leave these drifting for centuries, and CO2 without end.
    unnamed = [
        name
        for name in computed
        if name in MAIN_VARIABLES and name not in wanted
        if _emissions_of(name) in open_emissions(model)
    ]
    if unnamed:
        usual = _run(model, inputs, years.start, since)
        wanted |= {name: float(usual.annual(name)[-1]) for name in unnamed}
    paths = {name: _path(model, name, level, years, since) for name, level in wanted.items()}

    # Each gas is found with the others prescribed on their paths. That gives what one inversion
    # of them all would, at far less cost, unless one gas's emissions act directly on another.
    for name, path in paths.items():
        others = {k: other for k, other in paths.items() if k != name}
        control, source = _emissions_of(name), None
        if control == _EMITTED_CO2 and control in inputs:
            inputs[control], source = _co2_to_adjust(model, inputs[control], since)
        given = Scenario({**inputs, **others}) if inputs or others else None
        inputs[control] = invert(model, {name: path}, given, source=source, extend="hold")[control]
    scenario = Scenario(inputs)
    if max(_misfits(model, scenario, paths, since).values()) > _CLOSE:
        scenario = invert(model, paths, scenario, extend="hold")
        for name, misfit in _misfits(model, scenario, paths, since).items():
            if misfit > _TOO_FAR:
                raise RunError(
                    f"No emissions hold {name} at {wanted[name]:g} {paths[name].unit} in "
                    f"{model.title}: the nearest run is off by {misfit:.1%}. Choose another level."
                )
    return scenario.select(years=(years.start, until))


def _emissions_of(concentration: str) -> str:
    return concentration.replace("_concentration", "_emissions")


def _path(model: Definition, name: str, level: float, years: range, since: int) -> Series:
    rest = settled(assembly_of(model), name, Series(since, np.ones(1), TIMES_REST, "rest"))
    elapsed = np.minimum(years, since) - years.start + 0.5
    rise = np.expm1(_GROWTH * elapsed) / np.expm1(_GROWTH * elapsed[-1])
    excess = to_numbers(level, rest.unit, name) - rest.values
    return Series(years.start, rest.values + excess * rise, rest.unit, "a held level")


def _standing_inputs(
    model: Definition, own: Scenario, years: range, since: int
) -> dict[str, Series]:
    """The scenario's inputs as they were until `since`, and at that year's values from then on."""
    variables, own = model._wiring.variables, own.preferring(model.variants)
    rows = np.minimum(years, since) - years.start

    def standing(series: Series) -> Series:
        origin = f"{series.origin}, held from {since}"
        values = series.over(years, hold=True)[rows]
        return Series(
            years.start, values, series.unit, origin, series.background, labels=series.labels
        )

    def is_input(name: str) -> bool:
        if name not in variables:
            return not own[name].background  # such as a further forcing, which joins the total
        return variables[name].kind == "input" and name not in model.prescribed

    inputs = {name: standing(series) for name, series in own.items() if is_input(name)}
    if _EMITTED_CO2 in inputs and _reads_co2_sources(model):
        # The sources go inside the total, so that they add up to it whatever it becomes.
        total, given = inputs[_EMITTED_CO2], own[_EMITTED_CO2]
        sources: list[tuple[Key, Array]] = [
            (Key(source=source), inputs.pop(name).to(total.unit).values)
            for name, source in CO2_PARTS.items()
            if name in inputs
        ] or [
            (Key(source=key.source), standing(replace(given, values=values, parts=None)).values)
            for key, values in given.divided.rows()
        ]
        rest = total.values - sum(values for _, values in sources)
        parts = Parts.summed([*sources, (Key(source=_BALANCING_SOURCE), rest)])
        inputs[_EMITTED_CO2] = Series.from_parts(years.start, parts, total.unit, total.origin)
    return inputs


def _reads_co2_sources(model: Definition) -> bool:
    return not CO2_PARTS.keys().isdisjoint(model._wiring.variables)


def _co2_to_adjust(model: Definition, standing: Series, since: int) -> tuple[Series, str | None]:
    """A first guess, with no net emissions after `since`, and the source that is to be found.

    Where the model reads fossil fuel or land use apart, those stand and removals make up the rest.
    """
    source = _BALANCING_SOURCE if _reads_co2_sources(model) else None
    offset = Key(source=source or ""), -standing.values * (np.array(standing.years) > since)
    parts = Parts.summed([*standing.divided.rows(), offset])
    return Series.from_parts(standing.first_year, parts, standing.unit, standing.origin), source


def _run(model: Definition, inputs: Mapping[str, Series], first: int | None, last: int) -> Solution:
    plan = Plan.of(model, Scenario(inputs), from_year=first, to_year=last, extend="hold")
    return plan.problem(Solver()).solve()


def _misfits(
    model: Definition, scenario: Scenario, paths: Mapping[str, Series], since: int
) -> dict[str, float]:
    """How far each gas strays from its level from `since` on, as a share of its highest value."""
    last = scenario.years[-1]
    run, count = _run(model, scenario, None, last), last - since + 1
    return {
        name: float(abs(run.annual(name)[-count:] - x.values[-1]).max() / (x.values.max() or 1))
        for name, x in paths.items()
    }
