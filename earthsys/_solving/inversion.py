"""Finds the inputs that give a chosen path of a variable: emissions, from concentrations."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from earthsys._models.definition import Definition
from earthsys._names.gases import is_emissions
from earthsys._names.sectors import source_named
from earthsys._results.provenance import INVERTED
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import Series, Years, common_years, positions, smoothed, year_range
from earthsys._solving.assembly import assembly_of
from earthsys._solving.drivers import settled
from earthsys._solving.following import Follower
from earthsys._solving.simulation import Driving, Plan, scenario_for
from earthsys._solving.solver import Solver, as_solver
from earthsys._solving.swings import swings_of
from earthsys.errors import (
    InputError,
    RunError,
    WiringError,
    listing,
    quietly,
    unknown_name,
)

MOST_UNKNOWNS = 4000
_MOST_TURNS, _SETTLED = 12, 1e-4


def invert(
    model: Definition,
    targets: Driving,
    scenario: Driving = None,
    *,
    years: Years = None,
    source: str | None = None,
    smoothing: float | None = None,
    by: Mapping[str, str] | None = None,
    extend: str | None = None,
    solver: Solver | None = None,
    seed: int | None = None,
) -> Scenario:
    """Find the emissions that give a path of concentrations, or of any other variable.

    Parameters
    ----------
    targets : dict or Scenario
        The series to follow, by variable, in any form that `Scenario` takes.
    scenario : Scenario, optional
        All other inputs, and the emissions in all other years. Without it there are none.
    years : str or tuple, optional
        The years in which emissions are found, such as `"2000:"`. The default is all the years of
        the targets.
    source : str, optional
        The only part of the emissions to find, such as `"land_use"`. The scenario gives the other
        sources.
    smoothing : float, optional
        Smooths the targets first, so that a wave with this period in years is halved.
    by : dict, optional
        The input to adjust for a target that is no concentration, as in
        `{"temperature": "co2_emissions"}`. Emissions follow such a target on average, and do not
        cancel the swings of the sun and volcanoes.
    extend, solver : optional
        As for `Model.run`.
    seed : int, optional
        The seed for a model with `Noise`. The result follows the targets in a run with that seed.

    Returns
    -------
    Scenario
        The scenario with the emissions that were found, ready for `Model.run`.

    Examples
    --------
    >>> from earthsys.experiments import cases, scenario
    >>> model, a2 = cases.default(), scenario("sres-a2")
    >>> capped = model.run(a2).co2_concentration.clip(max=450)
    >>> allowed = model.invert({"co2_concentration": capped}, a2, years="2000:", smoothing=20)
    >>> round(model.run(allowed).co2_concentration.sel(year=2080).item())
    450
    """
    targets, solver = scenario_for(model, targets), as_solver(solver)
    base = None if scenario is None else scenario_for(model, scenario)
    controls = _controls(model, targets, by or {})
    # Before its scenario starts the model is at rest, whatever the targets say of those years.
    window = common_years(year_range(years), year_range((base.years.start if base else None, None)))
    wanted = {name: _target(model, name, targets[name], window, smoothing) for name in controls}
    if (count := sum(len(series.years) for series in wanted.values())) > MOST_UNKNOWNS:
        raise InputError(
            f"That is {count:,} values to find, and an inverse run can find at most "
            f"{MOST_UNKNOWNS:,}. Take fewer years, or one gas at a time."
        )
    name = f"{base.name} following {targets.name}" if base else f"following {targets.name}"
    first = min(series.first_year for series in wanted.values())
    last = max(series.last_year for series in wanted.values())
    given = base.preferring(model.variants) if base else targets.select(years=(first, last))
    guess = {k: series for k, series in given.items() if k not in controls}
    for target, control in controls.items():
        unit = model._wiring.variables[control].unit
        guess[control] = _first_guess(guess.get(control), wanted[target].years, unit, source)
    start = dict(guess)

    def planned() -> Plan:
        with quietly():
            return Plan.of(
                model, Scenario(guess, name=name), to_year=last, extend=extend, seed=seed
            )

    # A model may also read a part of what is found, such as land use, and that takes more turns.
    plan = planned()
    by_emissions = {k: series for k, series in wanted.items() if is_emissions(controls[k])}
    swings = swings_of(plan, by_emissions, solver)
    for _ in range(_MOST_TURNS):
        fit = Follower(plan, controls, wanted, solver, swings)
        annual, solution = fit.solve()
        for target, control in controls.items():
            window = wanted[target].years
            values = annual[positions(window, plan.years), plan.layout.drivers[control].start]
            origin = wanted[target].origin + ", less its natural swings" * (target in swings)
            found = Series(window.start, values, guess[control].unit, origin)
            guess[control] = _with_found(start[control], found, source, is_emissions(control))
        plan = planned()
        if (abs(plan.annual - annual) <= _SETTLED * abs(annual).max(axis=0)).all():
            fit.report(solution)
            return Scenario(guess, name=name)
    raise RunError(
        f"The {listing(controls.values())} that follow {targets.name} do not settle, since the "
        "model also reads a part of them. Prescribe that part, or follow another source."
    )


def _controls(model: Definition, targets: Scenario, by: Mapping[str, str]) -> dict[str, str]:
    """For each target that the model computes, the input to adjust."""
    variables = model._wiring.variables
    for target in by:
        if target not in targets:
            raise unknown_name(f"series of {targets.name}", target, targets)
    computed = [k for k in targets if k in variables and variables[k].kind != "input"]
    chosen = [k for k in computed if k in by or not targets[k].background]
    controls = {k: by.get(k, k.replace("_concentration", "_emissions")) for k in chosen}
    if not controls:
        raise InputError(
            f"The model computes none of {listing(targets, 6)}, so there is nothing to follow. "
            "Give concentrations of a gas that it works out from emissions."
        )
    inputs = [k for k, x in variables.items() if x.kind == "input" and k not in model.prescribed]
    for target, control in controls.items():
        if target in model.prescribed:
            raise WiringError(f"{target} is prescribed, so no input can change it.")
        if control not in inputs or variables[control].size or variables[target].size:
            raise WiringError(
                f"To follow {target}, the model needs an open input of one number to adjust, and "
                f"{control} is none. Name one of {listing(inputs, 8)}, as by={{{target!r}: ...}}."
            )
    if len(set(controls.values())) < len(controls):
        raise InputError(f"One input cannot follow two targets: {listing(controls)}.")
    return controls


def _target(
    model: Definition, name: str, given: Series, years: range, period: float | None
) -> Series:
    series = settled(assembly_of(model), name, given).to(model._wiring.variables[name].unit)
    if not common_years(years, series.years):
        raise InputError(f"{name} is given for {series.span}, outside the years to follow.")
    origin = f"{INVERTED} {name} of {series.origin}"
    if period is not None:
        if not 2 <= period < math.inf:
            raise InputError(f"Smoothing is a period of 2 years or more, not {period!r}.")
        series = replace(series, values=smoothed(series.values, period))
        origin += f", smoothed over {period:g} years"
    return replace(series.within(years), origin=origin)


def _first_guess(given: Series | None, window: range, unit: str, source: str | None) -> Series:
    if given is None:
        if source:
            raise InputError(f"To find the {source} part, give a scenario with the other parts.")
        return Series(window.start, np.zeros(len(window)), unit, "none")
    if window.start > given.last_year + 1 or window.stop < given.first_year:
        raise InputError(
            f"The targets cover {window.start}-{window[-1]} and the scenario {given.span}, and "
            "nothing gives the years between."
        )
    years = range(min(given.first_year, window.start), max(given.last_year + 1, window.stop))
    return Series.from_parts(years.start, given.to(unit).parts_over(years), unit, given.origin)


def _with_found(series: Series, found: Series, source: str | None, has_parts: bool) -> Series:
    """The named emitters stay as given, and what they leave over belongs to none."""
    path, columns = source_named(source or ""), positions(found.years, series.years)
    parts = series.divided.values.copy()
    for row, key in enumerate(series.divided.keys):
        if source and f"{key.source}|".startswith(f"{path}|"):
            parts[row, columns] = 0
    rest = np.zeros(len(series.years))
    rest[columns] = found.values - parts[:, columns].sum(axis=0)
    rows = [*zip(series.divided.keys, parts, strict=True), (Key(source=path * has_parts), rest)]
    origin = found.origin
    if found.years != series.years or source:
        origin += f" for {source or 'all'} in {found.span}, otherwise {series.origin}"
    return Series.from_parts(series.first_year, Parts.summed(rows), series.unit, origin)
