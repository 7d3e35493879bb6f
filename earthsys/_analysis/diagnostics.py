"""The functions of `earthsys.diagnostics`."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from earthsys._analysis import idealised
from earthsys._analysis.background import RISE_YEARS, holding
from earthsys._analysis.idealised import (
    CO2,
    computed_concentrations,
    open_emissions,
    opened,
    require,
    without_noise,
)
from earthsys._models.definition import Definition
from earthsys._names.arrays import Array
from earthsys._names.gas_units import emissions_factor
from earthsys._names.gases import gas_of, is_emissions
from earthsys._names.new_gases import gas_emitted
from earthsys._names.units import conversion_factor
from earthsys._names.vocabulary import LAND_FLUXES, MAIN_VARIABLES, OCEAN_FLUXES
from earthsys._results.dataset import labelled
from earthsys._scenarios.given import as_series, split_amount
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.selection import Names, as_names, variable_for
from earthsys._scenarios.series import Series
from earthsys._solving.failures import Examiner
from earthsys._solving.linearisation import readouts, responses_to_year, values_of
from earthsys._solving.problem import Solution
from earthsys._solving.simulation import Driving, Plan, scenario_for
from earthsys._solving.slopes import Rate
from earthsys._solving.solver import Solver, as_solver
from earthsys.errors import InputError, RunError, WiringError, quietly

Background = Scenario | Mapping[str, float] | None

PRESENT_DAY = {"co2": 389.0, "ch4": 1800.0, "n2o": 323.0}
"""About 2010's concentrations, in ppm and ppb. Joos et al. (2013) hold CO2 at this level."""

_MOST_CALLS, _RUNAWAY = 50_000, 1000.0
_YEARS_OF_UPDATES = 300
_PPM_PER_GT_C = 0.471  # for a model that does not give its own


def rate(
    model: Definition, variable: str = "temperature", scenario: Driving = None, **options: Any
) -> xr.DataArray:
    """Find a variable's change per year, from its equation.

    Parameters
    ----------
    model : Model
        The model to measure.
    variable : str, default "temperature"
        Any variable of the model.
    scenario : Scenario, optional
        The series that drive the run. The default is the model's own scenario.
    **options
        The years and the solver, as for `Model.run`.

    Returns
    -------
    xarray.DataArray
        The rate in the middle of each year.
    """
    require(model, variable)
    solution = _solve(model, scenario_for(model, scenario), **options)
    unit = f"{solution.layout.wiring.variables[variable].unit}/yr"
    columns = {
        f"{variable}_rate": (values_of(solution, Rate(variable)), unit, f"rate of {variable}")
    }
    return labelled(solution.timeline.years, columns, model.title)[f"{variable}_rate"]


def carbon_budget(model: Definition, scenario: Driving = None, **options: Any) -> xr.Dataset:
    """Show where each year's carbon emissions go.

    Parameters
    ----------
    model : Model
        The model to measure.
    scenario : Scenario, optional
        The series that drive the run. The default is the model's own scenario.
    **options
        The years and the solver, as for `Model.run`.

    Returns
    -------
    xarray.Dataset
        The `airborne_fraction`, and the uptakes in Gt C/yr, which add up to `emissions`. `ocean`
        and `land` are given where the model keeps them apart. `other` is the uptake by any further
        component, and `unresolved` is that inside a response such as BernTAR's.
    """
    require(model, CO2, "co2_emissions")
    solution = _solve(model, scenario_for(model, scenario), **options)
    variables, emissions = solution.layout.wiring.variables, solution.annual("co2_emissions")
    per_carbon = (
        solution.annual("co2_per_carbon") if "co2_per_carbon" in variables else _PPM_PER_GT_C
    )
    flows = {"air": values_of(solution, Rate(CO2)) / per_carbon}
    for term, factor in variables["co2_flux"].terms if "co2_flux" in variables else ():
        sink = "ocean" if term in OCEAN_FLUXES else "land" if term in LAND_FLUXES else "other"
        flows[sink] = flows.get(sink, 0) - factor * solution.annual(term)
    flows["unresolved"] = emissions - sum(flows.values())
    fraction = np.divide(
        flows["air"], emissions, np.full_like(emissions, np.nan), where=emissions != 0
    )
    columns = {
        "airborne_fraction": (fraction, "1", "share of the year's emissions that stays in the air"),
        "emissions": (emissions, "Gt C/yr", "CO2 emissions"),
        **{name: (values, "Gt C/yr", f"carbon uptake: {name}") for name, values in flows.items()},
    }
    return labelled(solution.timeline.years, columns, f"The carbon budget of {model.title}")


def ecs(model: Definition) -> float:
    """Find the equilibrium climate sensitivity, with the other gases held at rest.

    Parameters
    ----------
    model : Model
        The model to measure.

    Returns
    -------
    float
        The final warming for doubled CO2, in K.

    Examples
    --------
    >>> from earthsys import diagnostics
    >>> from earthsys.experiments import cases
    >>> round(diagnostics.ecs(cases.default()), 2)
    3.9
    """
    doubled, control = (_equilibrium(model, factor) for factor in (2.0, 1.0))
    return doubled - control


def tcr(model: Definition) -> float:
    """Find the transient climate response.

    Parameters
    ----------
    model : Model
        The model to measure.

    Returns
    -------
    float
        The warming in K at the moment when CO2, rising by 1% a year, has doubled.
    """
    paths = map(idealised.compounding, idealised.GROWTHS)
    rising, control = (_idealised(model, path).annual("temperature") for path in paths)
    return float(idealised.at_doubling(rising - control))


def tcre(model: Definition) -> float:
    """The TCR over the emissions that it takes, in K per 1000 Gt C."""
    model = opened(model)
    rising, control = (
        idealised.emitted_by_doubling(idealised.emissions_for(model, x)["co2_emissions"].values)
        for x in idealised.GROWTHS
    )
    return float(1000 * tcr(model) / (rising - control))


def held(
    model: Definition, levels: Mapping[str, float], *, since: int = 2010, until: int
) -> Scenario:
    """Make a scenario that raises concentrations to given levels, and then holds them.

    The rise takes 250 years from rest, and grows by 2% a year, much as the real one did. Every
    other input follows the model's own scenario until `since`, and then keeps that year's value.

    Parameters
    ----------
    model : Model
        The model whose emissions are found.
    levels : dict
        Concentrations such as `{"co2": 389}`. CO2, CH4 and N2O are held even if they are not named,
        at the levels that the model's scenario gives them in `since`. With no levels at all, the
        world is at rest.
    since : int, default 2010
        The year in which the levels are reached.
    until : int
        The last year.

    Returns
    -------
    Scenario
        The emissions and other inputs that hold those levels.
    """
    first = since - RISE_YEARS
    if not levels:
        return Scenario({"co2_emissions": ({first: 0, until: 0}, "Gt C/yr")}, name="rest")
    with quietly():
        model, own = with_open_emissions(
            without_noise(model), from_year=first, to_year=since, extend="hold"
        )
        scenario = holding(model, own, levels, since, until)
    return scenario.named(", ".join(f"{gas} held at {level:g}" for gas, level in levels.items()))


def pulse_response(
    model: Definition,
    background: Background = None,
    *,
    size: str = "100 Gt C",
    gas: str = "co2",
    year: int = 2015,
    years: int = 100,
) -> xr.Dataset:
    """Find what one year's extra emissions add to a run.

    The pulse is spread about the middle of its year, so that year shows about half of it.

    Parameters
    ----------
    model : Model
        The model to measure.
    background : Scenario or dict, optional
        A scenario, or levels such as `{"co2": 389}`, which are held from five years before the
        pulse. The default is a world at rest.
    size : str, default "100 Gt C"
        The mass of the pulse, with its unit.
    gas : str, default "co2"
        The gas.
    year : int, default 2015
        The year of the pulse.
    years : int, default 100
        How long to follow it.

    Returns
    -------
    xarray.Dataset
        The added concentration, forcing, warming and sea level, from that year on. `remaining` is
        the share of the pulse that is still in the air.
    """
    name = variable_for(gas, open_emissions(opened(model)))
    concentration = name.replace("_emissions", "_concentration")
    require(opened(model), concentration)
    plan = _background_plan(model, background, year, years)
    amount, unit = split_amount(size)
    pulse = as_series(name, Series(year, np.array([amount]), unit, size)).values[0]
    if not pulse:
        raise InputError("A pulse of nothing has no response to measure.")
    annual, start = plan.annual.copy(), plan.years.index(year)
    annual[start, plan.layout.drivers[name].start] += pulse
    base, raised = (plan.problem(Solver(rtol=1e-9), x).solve() for x in (plan.annual, annual))
    variables = plan.layout.wiring.variables
    columns = {
        k: ((raised.annual(k) - base.annual(k))[start:], variables[k].unit, f"added {k}")
        for k in dict.fromkeys([concentration, *MAIN_VARIABLES[3:]])
        if k in variables
    }
    at_once = _immediate_rise(base, name, concentration, start) * pulse
    columns["remaining"] = columns[concentration][0] / at_once, "1", "share of the pulse in the air"
    result = labelled(plan.years[start:], columns, f"{size} in {year}, on {plan.title}")
    elapsed = xr.Variable(
        "time", np.arange(years + 1, dtype=np.int32), {"long_name": "years after the pulse"}
    )
    return result.assign_coords(elapsed=elapsed)


def gwp(
    model: Definition,
    gas: Names = None,
    horizon: int | Sequence[int] = 100,
    background: Background = PRESENT_DAY,
    *,
    year: int = 2015,
    absolute: bool = False,
) -> Any:
    """Find the global warming potential of gases.

    It is the forcing from a kilogram of the gas, summed over the horizon, over that from one of
    CO2.

    Parameters
    ----------
    model : Model
        The model to measure.
    gas : str or list of str, optional
        The default is every gas whose emissions the model takes.
    horizon : int or list of int, default 100
        The years after the pulse.
    background : Scenario, dict or None, optional
        As for `pulse_response`. The default is 389 ppm of CO2, 1800 ppb of CH4 and 323 ppb of N2O.
    year : int, default 2015
        The year of the pulse.
    absolute : bool, default False
        Whether to leave out the division by CO2's, and give W yr/m^2 for each kg.

    Returns
    -------
    float or pandas.DataFrame
        A number for one gas and one horizon, and otherwise a table.
    """
    return _potentials(model, "forcing", gas, horizon, background, year, absolute)


def gtp(
    model: Definition,
    gas: Names = None,
    horizon: int | Sequence[int] = 100,
    background: Background = PRESENT_DAY,
    *,
    year: int = 2015,
    absolute: bool = False,
) -> Any:
    """Find the global temperature potential of gases.

    It is the warming at the horizon from a kilogram of the gas, over that from one of CO2.

    Parameters
    ----------
    model : Model
        The model to measure.
    gas : str or list of str, optional
        The default is every gas whose emissions the model takes.
    horizon : int or list of int, default 100
        The years after the pulse.
    background : Scenario, dict or None, optional
        As for `pulse_response`. The default is 389 ppm of CO2, 1800 ppb of CH4 and 323 ppb of N2O.
    year : int, default 2015
        The year of the pulse.
    absolute : bool, default False
        Whether to leave out the division by CO2's, and give K for each kg.

    Returns
    -------
    float or pandas.DataFrame
        A number for one gas and one horizon, and otherwise a table.
    """
    return _potentials(model, "temperature", gas, horizon, background, year, absolute)


def with_open_emissions(
    model: idealised.AnyModel, scenario: Driving = None, **options: Any
) -> tuple[idealised.AnyModel, Scenario]:
    """Turn the emissions that a model works out for itself into inputs.

    Emissions can be inverted or perturbed only as inputs.

    Parameters
    ----------
    model : Model
        A model with components that work out emissions, such as the case `harvey`.
    scenario : Scenario, optional
        The series that drive the run. The default is the model's own scenario.
    **options
        The years and the solver, as for `Model.run`.

    Returns
    -------
    model : Model
        The model without those components.
    scenario : Scenario
        A scenario that gives the same emissions.
    """
    given, without = scenario_for(model, scenario), opened(model)
    if without is model:
        return model, given
    solution = _solve(model, given, **options)
    first, origin = solution.timeline.years[0], f"worked out by {model.title}"
    computed = {
        name: Series(first, solution.annual(name), x.unit, origin, background=True)
        for name, x in model._wiring.variables.items()
        if is_emissions(name) and x.role and x.role not in without.components
        if name not in solution.layout.drivers
    }
    return without, Scenario({**given, **computed}, name=given.name, variants=given.variants)


def _potentials(
    model: Definition,
    variable: str,
    gas: Names,
    horizon: Any,
    background: Background,
    year: int,
    is_absolute: bool,
) -> Any:
    open_model = opened(model)
    require(open_model, variable, "co2_emissions")
    horizons = np.atleast_1d(horizon)
    if horizons.dtype.kind != "i" or not horizons.size or horizons.min() < 1:
        raise InputError(f"A horizon is a whole number of years, from 1 up, not {horizon!r}.")
    units = {name: open_model._wiring.variables[name].unit for name in open_emissions(open_model)}
    known = {name: found for name, unit in units.items() if (found := gas_emitted(name, unit))}
    names = list(known) if gas is None else [variable_for(name, known) for name in as_names(gas)]
    if background is PRESENT_DAY:
        computed = computed_concentrations(open_model)
        background = {k: x for k, x in PRESENT_DAY.items() if f"{k}_concentration" in computed}
    plan = _background_plan(model, background, year, int(horizons.max()))
    solution, start = plan.problem(Solver()).solve(), plan.years.index(year)
    drivers = list(dict.fromkeys(["co2_emissions", *names]))
    response = responses_to_year(solution, variable, drivers, start)
    if variable == "forcing":
        response = np.cumsum(response, axis=0) - response / 2
    gases = [gas_of(name) or known[name] for name in drivers]
    per_kg = response[horizons] * [
        emissions_factor(each, f"kg {each.label}" if gas_of(name) else "kg")
        * conversion_factor(each.emissions_unit, open_model._wiring.variables[name].unit)
        for name, each in zip(drivers, gases, strict=True)
    ]
    frame = pd.DataFrame(
        per_kg.T, [each.label for each in gases], pd.Index(horizons, name="horizon")
    )
    frame = (frame if is_absolute else frame / frame.loc["CO2"]).iloc[
        int(drivers[0] not in names) :
    ]
    return float(frame.iat[0, 0]) if isinstance(gas, str) and not np.ndim(horizon) else frame


def _solve(
    model: Definition, scenario: Scenario, solver: Solver | None = None, **years: Any
) -> Solution:
    return Plan.of(model, scenario, **years).problem(as_solver(solver)).solve()


def _background_plan(model: Definition, background: Background, year: int, years: int) -> Plan:
    model = without_noise(model)
    if not isinstance(background, Scenario):
        scenario = held(model, background or {}, since=year - 5, until=year + years)
        with quietly():
            return Plan.of(opened(model), scenario, to_year=year + years, extend="hold")
    model, background = with_open_emissions(model, background)
    if not (year in background.years and year + years in background.years):
        raise InputError(
            f"The pulse is followed from {year} to {year + years}, but {background.name} covers "
            f"{background.years[0]}-{background.years[-1]}. Choose other years."
        )
    return Plan.of(model, background, to_year=year + years)


def _immediate_rise(solution: Solution, emissions: str, concentration: str, position: int) -> float:
    """The concentration that a unit of emissions makes before any is lost."""
    if concentration in solution.layout.drivers:
        raise WiringError(f"{concentration} is prescribed, so it cannot respond to a pulse.")
    slot = solution.layout.drivers[emissions].start
    return float(readouts(solution, [Rate(concentration)], [slot], [position])[0, 0, -1])


def _idealised(model: Definition, multiples: Array) -> Solution:
    return idealised.plan_for(model, multiples).problem(Solver(rtol=1e-8)).solve()


def _equilibrium(model: Definition, factor: float) -> float:
    """Integrate with the calendar stopped, over ever longer spans, until the warming settles.

    Held values are first updated year by year, since a latch may depend on the path. After that
    they relax towards their updates, which leads to the same equilibrium in far fewer steps.
    """
    plan = idealised.plan_for(model, np.full(1, factor))
    start = plan.problem(Solver()).solve()
    time, drivers, state = idealised.START + 0.5, start.timeline.values[-1], start.path.states[-1]
    # A pool that temperature does not depend on need never settle.
    upstream = plan.assembly.upstream_of(["temperature"], plan.layout.drivers)
    matters = np.array([name in upstream for name in plan.layout.state_names])
    is_held = bool(matters[plan.layout.held].any())
    calls = itertools.count()
    examiner = Examiner(plan.assembly, plan.layout, start.system, start.timeline, Solver(rtol=1e-9))

    def derivative(_: float, y: Array) -> Array:
        return np.where(matters, start.system.derivative(time, y.tolist(), drivers.tolist()), 0)

    def update(y: Array) -> Array:
        return np.where(matters, start.system.update(time, y.tolist(), drivers.tolist()), y)

    def slope(t: float, y: Array) -> Array:
        if next(calls) > _MOST_CALLS:
            examiner.check_for_chatter(y)
            raise _no_equilibrium(model)
        return derivative(t, y) + (update(y) - y) if is_held else derivative(t, y)

    for _ in range(_YEARS_OF_UPDATES * is_held):
        with np.errstate(all="ignore"):
            year = scipy.integrate.solve_ivp(derivative, (0, 1), update(state), "LSODA", rtol=1e-6)
        if not (year.success and np.isfinite(state := year.y[:, -1]).all()):
            raise _no_equilibrium(model)

    previous = math.inf
    for span in 1000 * 4.0 ** np.arange(8):
        with np.errstate(all="ignore"):
            leg = scipy.integrate.solve_ivp(slope, (0, span), state, "BDF", rtol=1e-7, atol=1e-9)
        state = leg.y[:, -1]
        table = start.system.variables(np.array([time]), state[None], drivers[None])
        warming = float(table[0, plan.layout.variables["temperature"].start])
        if not leg.success or not abs(warming) < _RUNAWAY:
            break
        if abs(warming - previous) < 1e-5:
            return warming
        previous = warming
    examiner.check_for_chatter(state)
    raise _no_equilibrium(model)


def _no_equilibrium(model: Definition) -> RunError:
    return RunError(f"The temperature of {model.title} reaches no equilibrium, so it has no ECS.")
