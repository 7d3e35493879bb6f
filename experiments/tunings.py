"""Ways to balance the carbon budget, from section 3.2 of Enting and Trudinger (2002)."""

import functools

import numpy as np

from earthsys import Model, Scenario
from earthsys._models.declarations import to_numbers
from earthsys._scenarios.series import Series
from earthsys._solving.simulation import Driving, scenario_for
from earthsys.components import ResidualSink
from earthsys.errors import EarthsysError, InputError, ParameterError, quietly, unknown_name
from earthsys.experiments import scenario as built_in

__all__ = ["READINGS", "missing_sink", "tune"]

READINGS = ("fertilisation", "variability")
"""The readings that `missing_sink` takes."""


def tune(
    model: Model,
    parameter: str,
    *,
    value: float | str,
    year: int,
    variable: str = "co2_concentration",
    scenario: Driving = None,
) -> Model:
    """Scale one parameter so that a variable takes a given value in one year.

    Parameters
    ----------
    model : Model
        The model to change.
    parameter : str
        The parameter, which is scaled by up to 16 times either way. Enting and Trudinger (2002)
        tune `co2.conversion` and `co2.time_stretch`.
    value : float or str
        The value to meet.
    year : int
        The year in which to meet it.
    variable : str, default "co2_concentration"
        The variable that must take that value.
    scenario : Scenario, optional
        The series that drive the run. The default is the model's own scenario.

    Returns
    -------
    Model
        The changed model.
    """
    from scipy.optimize import brentq

    variables = model._wiring.variables
    if parameter not in model.parameters:
        raise unknown_name("parameter", parameter, model.parameters)
    if variable not in variables:
        raise unknown_name("variable", variable, variables)
    target = float(to_numbers(value, variables[variable].unit, "The value"))

    def scaled(doublings: float) -> Model:
        return model.with_parameters({parameter: model.parameters[parameter] * 2**doublings})

    @functools.cache
    def misfit(doublings: float) -> float:
        return float(scaled(doublings).run(scenario, to_year=year)[variable][-1]) - target

    start = misfit(0)
    with quietly():
        for doublings in (0.25, -0.25, 1, -1, 2, -2, 4, -4):
            try:
                if misfit(doublings) * start <= 0:
                    return scaled(brentq(misfit, 0, doublings, xtol=1e-9))
            except EarthsysError:  # out of the parameter's bounds, or the model's
                continue
    raise ParameterError(
        f"No {parameter} within 16 times its value gives {variable} of {target:g} in {year}; "
        f"it is now {start + target:g}."
    )


def missing_sink(
    model: Model, reading: str, *, scenario: Driving = None, until: int = 1990
) -> Model:
    """Add a land sink that closes the carbon budget to the observed CO2.

    Parameters
    ----------
    model : Model
        The model to change.
    reading : {"fertilisation", "variability"}
        What the sink is taken to be. For the first, the response of plant growth to CO2 is tuned to
        the year `until`, and goes on. For the second, the land takes up whatever the record asks
        until then, and nothing after.
    scenario : Scenario, optional
        The series that drive the run. The default is the model's own scenario.
    until : int, default 1990
        The last year of the record to match.

    Returns
    -------
    Model
        The changed model.
    """
    if reading not in READINGS:
        raise unknown_name("reading of the missing sink", reading, READINGS)
    if not {"npp", "decay"} <= set(model.components):
        raise InputError(
            f"{model.title} has no roles npp and decay, so its land sink cannot be told from its "
            "ocean's. The case preferred has them."
        )
    observed = built_in("observed").select(gas="co2_concentration", years=(None, until))
    if until not in observed.years:
        raise InputError(f"The observed record ends in {observed.years[-1]}, before {until}.")
    if reading == "fertilisation":
        strength = f"npp.{next(iter(model.components['npp'].parameters))}"
        last = observed["co2_concentration"].values[-1]
        return tune(model, strength, value=last, year=until, scenario=scenario)

    model = model.remove("npp", "decay").add(land=ResidualSink())
    given = scenario_for(model, scenario)
    none = Series(given.years.start, np.zeros(len(given.years)), "Gt C/yr", "none")
    start = Scenario({**given, "residual_sink": none}, name=given.name, variants=given.variants)
    with quietly():  # the record starts a little below the model's rest
        found = model.invert(
            observed, start, smoothing=20, by={"co2_concentration": "residual_sink"}
        )
    return model.prescribe(residual_sink=found["residual_sink"])
