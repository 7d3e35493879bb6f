"""The quantities that can be attributed: the model's variables, and sums of emissions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from earthsys._attribution.ledger import gas_label
from earthsys._models.declarations import to_numbers
from earthsys._names.arrays import Array
from earthsys._names.gas_units import gwp_table
from earthsys._names.gases import GASES, gas_named, gas_of
from earthsys._names.new_gases import gas_emitted, new_gas_named
from earthsys._names.units import conversion_factor
from earthsys._solving.simulation import Plan
from earthsys._solving.slopes import Quantity, Rate
from earthsys.errors import InputError, listing, unknown_name

RATE, CUMULATIVE, WEIGHTED = "temperature_rate", "cumulative_emissions", "cumulative_co2e"
_CONCENTRATION = "concentration"
_BY_PART = "_by_part"
_FROM_BASELINE = ("temperature", "sea_level")
_USUAL = ("temperature", RATE, "sea_level", "forcing", _CONCENTRATION, CUMULATIVE, WEIGHTED)


@dataclass(frozen=True)
class Indicator:
    """A quantity of the model, or else emissions summed with a weight for each gas."""

    name: str
    unit: str
    description: str
    quantity: Quantity | None = None
    weights: Array | None = None
    takes_baseline: bool = False


def choose_indicators(
    names: Sequence[str], plan: Plan, gases: Sequence[str], weights: str | Mapping[str, float]
) -> list[Indicator]:
    """With no names, those of the usual ones that the model has."""
    variables = plan.assembly.wiring.variables
    rebased = {*_FROM_BASELINE, *(x for name in _FROM_BASELINE for x in parts_of(name, plan))}
    known = {
        name: [Indicator(name, variable.unit, variable.description, name, None, name in rebased)]
        for name, variable in variables.items()
        if not variable.size
    }
    for name in list(known):
        if parts := parts_of(name, plan):
            whole = [each for part in (name, *parts) for each in known.get(part, ())]
            known.setdefault(name + _BY_PART, whole)
    if "temperature" in known:
        known[RATE] = [Indicator(RATE, "K/yr", "rate of warming", Rate("temperature"))]
    own = (f"{gas_label(gas)}_{_CONCENTRATION}" for gas in gases)
    known[_CONCENTRATION] = [each for name in own for each in known.get(name, ())]
    known[CUMULATIVE] = [
        Indicator(f"cumulative_{gas}", _amount(unit), f"cumulative {gas_label(gas)}", None, row)
        for gas, row in zip(gases, np.eye(len(gases)), strict=True)
        for unit in [variables[gas].unit]
    ]
    known |= {each.name: [each] for each in known[CUMULATIVE]}
    units = {gas: variables[gas].unit for gas in gases}
    known[WEIGHTED] = _weighted(units, weights, is_asked=WEIGHTED in names)

    chosen = {}
    for name in names or [name for name in _USUAL if known.get(name)]:
        if name in variables and variables[name].size:
            raise InputError(
                f"{name} is a list of numbers, and an indicator must be a single number."
            )
        if not known.get(name):
            raise unknown_name("indicator", name, [k for k in (*_USUAL, *known) if known.get(k)])
        chosen.update({each.name: each for each in known[name]})
    return list(chosen.values())


def parts_of(name: str, plan: Plan) -> list[str]:
    """The terms of a sum, such as `sea_level`."""
    variable = plan.assembly.wiring.variables.get(name)
    return [term.variable for term in variable.terms] if variable else []


def cumulative_kernel(indicators: Sequence[Indicator], at: Sequence[int], years: int) -> Array:
    """Each year counts whole, up to and including that of the evaluation."""
    is_past = np.arange(years) <= np.array(at)[:, None]
    weights = np.array([each.weights for each in indicators])
    return np.asarray(weights[:, None, :, None] * is_past[:, None])


def _amount(rate: str) -> str:
    return rate.removesuffix("/yr") if rate.endswith("/yr") else f"({rate}) yr"


def _weighted(
    units: Mapping[str, str], weights: str | Mapping[str, float], *, is_asked: bool
) -> list[Indicator]:
    is_report = isinstance(weights, str) and "=" not in weights
    table = gwp_table(str(weights)) if is_report else _given_weights(weights)
    gases = {k: gas for k in units if (gas := gas_emitted(k, units[k])) and gas.key in table}
    if lacking := [gas_label(name) for name in units if name not in gases]:
        if is_asked:
            raise InputError(f"{WEIGHTED} needs a GWP for {listing(lacking)}, and has none.")
        return []
    factors = [
        table[gas.key]
        * conversion_factor(units[name], f"Gt {gas.label}/yr" if gas_of(name) else "Gt/yr")
        for name, gas in gases.items()
    ]
    basis = weights if is_report else "given"
    description = f"cumulative emissions, weighted by the {basis} GWPs"
    return [Indicator(WEIGHTED, "Gt CO2", description, None, np.array(factors))]


def _given_weights(weights: str | Mapping[str, float]) -> dict[str, float]:
    """From a dict, or text such as `ch4=28,n2o=265`."""
    if isinstance(weights, str):
        pairs: Any = [item.partition("=")[::2] for item in weights.split(",")]
    else:
        pairs = weights.items()
    table: dict[str, float] = {}
    for label, weight in pairs:
        if (gas := gas_named(label) or new_gas_named(label)) is None:
            raise unknown_name("gas", label, GASES)
        value = float(to_numbers(weight, "1", f"The GWP of {label}"))
        if table.setdefault(gas.key, value) != value:
            raise InputError(f"The GWP of {label} is given twice. Keep one.")
    return {"co2": 1.0} | table
