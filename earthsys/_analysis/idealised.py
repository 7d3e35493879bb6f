"""The experiments that define ECS, TCR and TCRE, for one model and for many members alike."""

import math
from typing import TypeVar

import numpy as np

from earthsys._models.definition import Definition
from earthsys._names.arrays import Array
from earthsys._names.gases import gas_of, is_emissions
from earthsys._names.vocabulary import MAIN_VARIABLES
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import TIMES_REST, Series
from earthsys._solving.inversion import invert
from earthsys._solving.simulation import Plan
from earthsys.errors import WiringError, quietly

AnyModel = TypeVar("AnyModel", bound=Definition)

CO2 = "co2_concentration"
START = 1850
GROWTHS = (1.01, 1.0)
"""Of CO2 in a year: in the experiment, and in its control."""

_DOUBLING = math.log(2) / math.log(GROWTHS[0])


def compounding(growth: float) -> Array:
    return np.asarray(growth ** (np.arange(80) + 0.5))


def at_doubling(annual: Array) -> Array:
    """From values at mid-year, along the last axis."""
    before, share = divmod(_DOUBLING - 0.5, 1)
    return np.asarray(annual[..., int(before) : int(before) + 2] @ [1 - share, share])


def emitted_by_doubling(emissions: Array) -> Array:
    return at_doubling(np.cumsum(emissions, axis=-1) - emissions / 2)


def plan_for(model: Definition, multiples: Array) -> Plan:
    """CO2 at these multiples of its value at rest, and the other gases at rest."""
    require(model := without_noise(model), CO2, "temperature")
    if fixed := {CO2, "forcing", "temperature"}.intersection(model.prescribed):
        raise WiringError(f"{min(fixed)} is prescribed, so the model cannot respond to CO2.")
    series = _at_rest(model, len(multiples)) | {CO2: Series(START, multiples, TIMES_REST, "CO2")}
    with quietly():
        last = START + len(multiples) - 1
        return Plan.of(model, Scenario(series), from_year=START, to_year=last, extend="hold")


def emissions_for(model: Definition, growth: float) -> Scenario:
    """The scenario whose emissions make CO2 grow so, with the other gases at rest."""
    target = {CO2: Series(START, compounding(growth), TIMES_REST, "1% a year")}
    others = _at_rest(model, len(target[CO2].years))
    with quietly():
        found = invert(without_noise(model), target, others or None, extend="hold")
    return Scenario({**others, "co2_emissions": found["co2_emissions"]})


def opened(model: AnyModel) -> AnyModel:
    """Less any component that works out emissions."""
    variables = model._wiring.variables
    roles = {x.role for k, x in variables.items() if x.role and is_emissions(k) and gas_of(k)}
    return model.remove(*sorted(roles)) if roles else model


def without_noise(model: AnyModel) -> AnyModel:
    noises = model._wiring.noises
    return model.prescribe(**dict.fromkeys(noises, 0.0)) if noises else model


def require(model: Definition, *names: str) -> None:
    for name in names:
        variable = model._wiring.variables.get(name)
        if variable is None or variable.size:
            raise WiringError(f"This needs {name} as a single number, which {model.title} lacks.")


def computed_concentrations(model: Definition) -> list[str]:
    variables = model._wiring.variables
    names = (k for k, x in variables.items() if x.kind != "input" and k not in model.prescribed)
    return [name for name in names if name.endswith("_concentration")]


def open_emissions(model: Definition) -> list[str]:
    variables = model._wiring.variables
    names = (k for k, x in variables.items() if x.kind == "input" and k not in model.prescribed)
    return [name for name in names if name.endswith("_emissions")]


def _at_rest(model: Definition, years: int) -> dict[str, Series]:
    names = set(computed_concentrations(model)).intersection(MAIN_VARIABLES) - {CO2}
    return {name: Series(START, np.ones(years), TIMES_REST, "rest") for name in sorted(names)}
