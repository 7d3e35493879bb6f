"""Idealised experiments, which start from rest on 1 January of `start`."""

from dataclasses import replace

import numpy as np

from earthsys import Scenario
from earthsys._models.declarations import to_numbers
from earthsys._names.gases import GASES, gas_named
from earthsys._names.spelling import fold
from earthsys._names.vocabulary import EMISSION_PROXIES, is_natural_forcing
from earthsys._scenarios.given import split_amount
from earthsys._scenarios.series import TIMES_REST, Series, whole_year, year_range
from earthsys.components import GasRow, HalogenatedGases
from earthsys.errors import InputError, listing, notify, unknown_name

__all__ = ["abrupt", "compounding", "pulse", "stop"]


def pulse(
    size: str = "100 Gt C", *, gas: str = "co2", start: int = 1850, years: int = 1000
) -> Scenario:
    """Make a scenario with emissions in its first year, and none after.

    Parameters
    ----------
    size : str, default "100 Gt C"
        The mass that is emitted, with its unit.
    gas : str, default "co2"
        The gas.
    start : int, default 1850
        The first year.
    years : int, optional
        The length of the scenario.

    Returns
    -------
    Scenario
        The scenario, for any model.
    """
    span, name = _span(start, years), f"{_gas_key(gas)}_emissions"
    amount, unit = split_amount(size)
    series = Series(
        start, amount * (np.array(span) == start), unit, f"a pulse of {size} in {start}"
    )
    return Scenario({name: series}, name="pulse")


def abrupt(factor: float, *, gas: str = "co2", start: int = 1850, years: int = 150) -> Scenario:
    """Make a scenario in which a concentration jumps at the start, and then stays.

    Parameters
    ----------
    factor : float
        The concentration, as a multiple of the model's own pre-industrial one.
    gas : str, default "co2"
        The gas.
    start : int, default 1850
        The first year.
    years : int, optional
        The length of the scenario.

    Returns
    -------
    Scenario
        The scenario, for any model.
    """
    values = np.full(len(_span(start, years)), to_numbers(factor, "1", "The factor"))
    return _multiples(values, gas, start, f"abrupt-{factor:g}x{_gas_key(gas)}")


def compounding(
    percent: float = 1.0, *, gas: str = "co2", start: int = 1850, years: int = 150
) -> Scenario:
    """Make a scenario in which a concentration grows from the model's pre-industrial one.

    Parameters
    ----------
    percent : float, default 1
        The growth in each year.
    gas : str, default "co2"
        The gas.
    start : int, default 1850
        The first year.
    years : int, optional
        The length of the scenario.

    Returns
    -------
    Scenario
        The scenario, for any model.
    """
    elapsed = np.arange(len(_span(start, years))) + 0.5
    values = (1 + to_numbers(percent, "1", "The percentage") / 100) ** elapsed
    return _multiples(values, gas, start, f"{percent:g}pct{_gas_key(gas)}")


def stop(scenario: Scenario, year: int, *, aerosols: bool = True) -> Scenario:
    """End a scenario's emissions.

    Contrails stop too, and a built-in scenario's concentrations of halogenated gases decay.

    Parameters
    ----------
    scenario : Scenario
        The scenario to change.
    year : int
        The first year with no emissions.
    aerosols : bool, default True
        Whether the emissions of SO2, BC and OC stop as well.

    Returns
    -------
    Scenario
        The changed scenario.
    """
    stopped = scenario.cut(years=(year, None))
    going_on = () if aerosols else ("so2_emissions", "bc_emissions", "oc_emissions")
    series = {name: (scenario if name in going_on else stopped)[name] for name in scenario}
    for row in HalogenatedGases.gases:
        name = f"{fold(row.name)}_concentration"
        if name in series and series[name].background and year <= series[name].last_year:
            series[name] = _decaying(series[name], year, row)
    if unstopped := [name for name in series if _may_stand_for_emissions(name, series[name])]:
        notify(
            f"Stopping the emissions of {scenario.name} leaves {listing(unstopped, 6)} unchanged. "
            "If any of that stands for emissions, those go on."
        )
    return Scenario(series, name=f"{scenario.name}-stop-{year}", variants=stopped.variants)


def _decaying(series: Series, year: int, gas: GasRow) -> Series:
    years = np.array(series.years)
    excess = np.interp(year, years + 0.5, series.values, gas.preindustrial) - gas.preindustrial
    left = gas.preindustrial + excess * np.exp(-np.maximum(years + 0.5 - year, 0) / gas.lifetime)
    values = np.where(years < year, series.values, left)
    return replace(series, values=values, origin=f"{series.origin}; decaying from {year}")


def _may_stand_for_emissions(name: str, series: Series) -> bool:
    if name.endswith("_concentration"):
        return not series.background
    return not (is_natural_forcing(name) or name.endswith("_emissions") or name in EMISSION_PROXIES)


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
