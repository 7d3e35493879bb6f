"""Advances a model a year at a time, for a program that sets its inputs as it goes."""

import copy
import dataclasses
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import xarray as xr

from earthsys._models.declarations import to_elements, to_numbers
from earthsys._models.definition import Definition
from earthsys._names.arrays import Array, describe_bounds, outside
from earthsys._names.vocabulary import CO2_PARTS
from earthsys._results.disk import File
from earthsys._scenarios.series import Series
from earthsys._solving.drivers import Timeline
from earthsys._solving.failures import Examiner
from earthsys._solving.restart import restart_point
from earthsys._solving.simulation import Driving, Plan, scenario_for
from earthsys._solving.solver import Solver, as_solver, integrate
from earthsys.errors import InputError, unknown_name

_TOTAL_CO2 = "co2_emissions"


def stepper(
    model: Definition,
    scenario: Driving = None,
    *,
    from_year: int | None = None,
    to_year: int | None = None,
    extend: str | None = None,
    solver: Solver | None = None,
    restart: xr.Dataset | File | None = None,
    seed: int | None = None,
) -> "Stepper":
    """Start a run that you advance a year at a time, setting its inputs as you go.

    Parameters
    ----------
    scenario, from_year, to_year, extend, solver, restart, seed : optional
        As for `Model.run`.

    Returns
    -------
    Stepper
        The run, before its first year.

    Examples
    --------
    >>> from earthsys.experiments import cases
    >>> run = cases.default().stepper(from_year=2000)
    >>> values = run.step(co2_emissions="40 Gt CO2/yr")
    >>> run.next_year
    2001
    """
    start, driving = restart_point(restart, from_year), scenario_for(model, scenario)
    plan = Plan.of(
        model,
        driving,
        from_year=from_year,
        to_year=to_year,
        extend=extend,
        restart=start,
        seed=seed,
    )
    return Stepper(plan, as_solver(solver))


class Stepper:
    """A run in progress, as `Model.stepper` gives it.

    Whatever a step does not set comes from the scenario. The outcome is that of an unbroken run on
    the same inputs, to within the solver's tolerance.

    Attributes
    ----------
    years : range
        All the years that the run may cover.
    inputs : collection of str
        The variables that `step` can set.
    """

    def __init__(self, plan: Plan, solver: Solver) -> None:
        self._plan, self._problem = plan, plan.problem(solver)
        self._system = self._problem.checked_system()
        self._variables = plan.layout.wiring.variables
        self.years = plan.years
        # The rate of a prescribed variable is a central difference, which needs next year's value.
        self._with_rates = {plan.layout.wiring.tendencies[k][0]: k for k in plan.drivers.tendencies}
        fixed = {*self._with_rates, *self._with_rates.values(), *plan.layout.wiring.noises}
        self.inputs = tuple(name for name in plan.layout.drivers if name not in fixed)

        self._places = [
            (name, slice(at.start, at.stop), self._variables[name].shape)
            for name, at in plan.layout.variables.items()
        ]
        bounds = [self._variables[k].bounds for k, at in plan.layout.variables.items() for _ in at]
        most = np.finfo(float).max
        self._lowest = np.array([-most if low is None else low for low, _ in bounds])
        self._highest = np.array([most if high is None else high for _, high in bounds])

        timeline, self._state = self._problem.timeline, self._problem.initial
        self._annual, self._set = plan.annual.copy(), frozenset[str]()
        start = float(timeline.knots[0]), self._state.tolist(), timeline.values[0].tolist()
        self._rows = [np.array(self._system.variables_at(*start))]

    @property
    def next_year(self) -> int:
        """The year to whose middle the next step goes."""
        return self.years.start + len(self._rows) - 1

    @property
    def values(self) -> dict[str, Any]:
        """Every variable in the middle of the last year that was done, or at the start."""
        row, numbers = self._rows[-1], self._rows[-1].tolist()
        return {
            name: row[at].reshape(shape).copy() if shape else numbers[at.start]
            for name, at, shape in self._places
        }

    def step(self, **inputs: object) -> dict[str, Any]:
        """Go on to the middle of `next_year`.

        A step that fails changes nothing, so it can be tried again with other inputs.

        Parameters
        ----------
        **inputs
            The value of any input in that year. A number is in the variable's unit, and text such
            as `"40 Gt CO2/yr"` is converted.

        Returns
        -------
        dict
            Every variable in the middle of that year.
        """
        year, done, plan = self.next_year, len(self._rows) - 1, self._plan
        if year not in self.years:
            raise InputError(
                f"This run ends in {self.years[-1]}. To go further, make it with a later to_year, "
                "and with extend= if its scenario ends too."
            )
        drivers, changed = self._drivers(plan.annual[done], inputs)
        start = year - 0.5 if done else float(self._problem.timeline.knots[0])
        before = self._annual[done - 1] if done else plan.at_start(drivers[None])
        timeline = Timeline(
            range(year, year + 1), drivers[None], start, before, plan.layout.stepped
        )

        system, solver = self._system, self._problem.solver
        path = integrate(system, timeline, self._state, solver, goes_on=bool(done))
        state = path.states[-1]
        row = (
            None
            if path.failure
            else system.variables_at(year + 0.5, state.tolist(), drivers.tolist())
        )
        if row is None or not ((self._lowest <= row) & (row <= self._highest)).all():
            examiner = Examiner(plan.assembly, plan.layout, system, timeline, solver)
            row = examiner.variables_along(path)[-1]
        self._annual[done], self._state = drivers, state
        self._rows.append(np.array(row))
        self._set |= changed
        return self.values

    def copy(self) -> Self:
        """Branch the run.

        Returns
        -------
        Stepper
            The same run at the same point, which can then take other inputs.
        """
        other = copy.copy(self)
        other._annual, other._rows = self._annual.copy(), list(self._rows)
        return other

    def result(self) -> xr.Dataset:
        """Give the years so far as an ordinary result.

        Returns
        -------
        xarray.Dataset
            What `Model.run` would give, to save, plot or restart from.
        """
        plan, years = self._plan, range(self.years.start, self.next_year)
        if not years:
            raise InputError("No year has been run yet. Call step first.")
        annual, sources = self._annual[: len(years)], dict(plan.drivers.sources)
        for name in self._set:
            variable, values = self._variables[name], annual[:, plan.layout.drivers[name]]
            values = values if variable.size else values[:, 0]
            sources[name] = Series(years.start, values, variable.unit, "set year by year")
        drivers = dataclasses.replace(plan.drivers, sources=sources)
        so_far = dataclasses.replace(plan, years=years, annual=annual, drivers=drivers)
        return so_far.result(np.array(self._rows), self._problem.solver)

    def _drivers(self, usual: Array, inputs: Mapping[str, object]) -> tuple[Array, set[str]]:
        """A year's drivers, and the names of those that are not the scenario's."""
        drivers, slots = usual.copy(), self._plan.layout.drivers
        for name, value in inputs.items():
            drivers[slots[name]] = self._checked(self._settable(name), value)
        parts = [name for name in CO2_PARTS if name in slots]
        if _TOTAL_CO2 not in slots or not parts or not inputs.keys() & {_TOTAL_CO2, *parts}:
            return drivers, set(inputs)

        # The sources go on adding up to the total. The first takes all that has no other source.
        total, rest = slots[_TOTAL_CO2].start, next(iter(CO2_PARTS))
        change = drivers - usual
        excess = change[total] - sum(change[slots[name].start] for name in parts)
        if _TOTAL_CO2 not in inputs:
            drivers[total] -= excess
            return drivers, {*inputs, _TOTAL_CO2}
        if rest in slots and rest not in inputs:
            drivers[slots[rest].start] += excess
            return drivers, {*inputs, rest}
        return drivers, set(inputs)

    def _settable(self, name: str) -> str:
        if name in self.inputs:
            return name
        if name in self._with_rates:
            raise InputError(
                f"{name} cannot be set year by year, since {self._with_rates[name]} needs its "
                "value in the year after. Prescribe it whole, or set what drives it."
            )
        if name in self._plan.layout.wiring.noises:
            raise InputError(f"{name} is noise, which the seed settles, so it cannot be set.")
        if name in self._variables:
            raise InputError(
                f"The model works out {name}. To set it at each step, first give it any value "
                f"with model.prescribe({name}=...)."
            )
        raise unknown_name("input", name, self.inputs)

    def _checked(self, name: str, value: object) -> Array:
        variable = self._variables[name]
        if variable.dimensions:
            numbers = to_elements(value, variable.unit, name, variable.dimensions).ravel()
        else:
            numbers = to_numbers(value, variable.unit, name)
        if numbers.ndim and numbers.size != (variable.size or 1):
            raise InputError(f"{name} takes {variable.size or 1} value(s), not {numbers.size}.")
        if not np.isfinite(numbers).all() or outside(numbers, variable.bounds).any():
            rule = describe_bounds(variable.bounds) or "finite"
            raise InputError(f"{name} is given as {value} in {self.next_year}, but must be {rule}.")
        return numbers

    def __repr__(self) -> str:
        return f"A run of {self._plan.title}, whose next year is {self.next_year}"
