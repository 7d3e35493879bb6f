"""Idealised experiments, which start from rest on 1 January of `start`."""

import numpy as np

from earthsys._models.declarations import to_numbers
from earthsys._names.gases import GASES, gas_named
from earthsys._scenarios.given import split_amount
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import TIMES_REST, Series, whole_year, year_range
from earthsys.errors import InputError, unknown_name

__all__ = ["abrupt", "compounding", "pulse", "stop"]


def pulse(
    size: str = "100 Gt C", *, gas: str = "co2", start: int = 1850, years: int = 1000
) -> Scenario:
    """One year's emissions of `size`, and none after."""
    span, name = _span(start, years), f"{_gas_key(gas)}_emissions"
    amount, unit = split_amount(size)
    series = Series(
        start, amount * (np.array(span) == start), unit, f"a pulse of {size} in {start}"
    )
    return Scenario({name: series}, name="pulse")


def abrupt(factor: float, *, gas: str = "co2", start: int = 1850, years: int = 150) -> Scenario:
    """The concentration at once `factor` times the model's own pre-industrial one."""
    values = np.full(len(_span(start, years)), to_numbers(factor, "1", "The factor"))
    return _multiples(values, gas, start, f"abrupt-{factor:g}x{_gas_key(gas)}")


def compounding(
    percent: float = 1.0, *, gas: str = "co2", start: int = 1850, years: int = 150
) -> Scenario:
    """The concentration rising by `percent` a year from the model's own pre-industrial one."""
    elapsed = np.arange(len(_span(start, years))) + 0.5
    values = (1 + to_numbers(percent, "1", "The percentage") / 100) ** elapsed
    return _multiples(values, gas, start, f"{percent:g}pct{_gas_key(gas)}")


def stop(scenario: Scenario, year: int, *, aerosols: bool = True) -> Scenario:
    """No emissions from `year` on. Without `aerosols`, those of SO2, BC and OC go on."""
    stopping = [
        name
        for name in scenario
        if name.endswith("_emissions") and (aerosols or name[:-10] not in ("so2", "bc", "oc"))
    ]
    stopped = scenario.cut(years=(year, None))
    series = {name: (stopped if name in stopping else scenario)[name] for name in scenario}
    return Scenario(series, name=f"{scenario.name}-stop-{year}", variants=stopped.variants)


def _span(start: int, years: int) -> range:
    if whole_year(years) < 1:
        raise InputError("An experiment needs at least one year.")
    return year_range((start, start + years - 1))


def _gas_key(name: str) -> str:
    if gas := gas_named(name):
        return gas.key
    raise unknown_name("gas", name, GASES)


def _multiples(values: np.ndarray, gas: str, start: int, name: str) -> Scenario:
    series = Series(start, values, TIMES_REST, name)
    return Scenario({f"{_gas_key(gas)}_concentration": series}, name=name)
