"""Joins a basket, such as all HFCs, to a scenario that gives its gases one by one."""

import functools
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from earthsys._names.gas_units import gwp_table
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.series import Series, common_years, positions
from earthsys._scenarios.splicing import Splicer
from earthsys.errors import InputError, listing

# Each family, under the variable that carries its basket.
_FAMILIES = {
    "hfc134a_emissions": ("HFCs", r"hfc\d\w*_emissions"),
    "cf4_emissions": ("PFCs", r"[ci]?c\d*f\d+_emissions"),
}

Joiner = Callable[[Splicer, str, Series, Series], Series]
"""Takes a splicer, a variable, its series among the single gases, and that on the basket's side."""


def joined_families(
    singles: Mapping[str, Series], baskets: Mapping[str, Series], splicer: Splicer, join: Joiner
) -> dict[str, Series]:
    """Each basket, and the gases of `singles` that it holds, which are zero in its years."""
    joined: dict[str, Series] = {}
    for carrier, (family, _) in _FAMILIES.items():
        if not (years := _basket_years(baskets.get(carrier))):
            continue
        basket = baskets[carrier]
        members = {name: singles[name] for name in _members(carrier, singles) if name != carrier}
        for name, own in members.items():
            if name in baskets and common_years(years, baskets[name].years) != years:
                # The basket holds a named gas too, in the years for which that is not given.
                named = Splicer().overlay(name, _emptied(own, basket, years), baskets[name])
                joined[name] = join(splicer, name, own, named)
        if not (held := {name: own for name, own in members.items() if name not in baskets}):
            continue
        theirs = {name: _emptied(own, basket, years) for name, own in held.items()}
        if carrier in singles:
            ours = held | {carrier: singles[carrier]}
            joined |= _joined_as_one(carrier, ours, theirs | {carrier: basket}, splicer, join)
        else:
            joined |= {name: join(Splicer(), name, held[name], theirs[name]) for name in held}
        splicer.note(
            f"{carrier} is the total of {family} in {basket.within(years).span}, so these count as "
            f"zero wherever it is used: {listing(held, 4)}."
        )
    return joined


def refuse_gases_over_baskets(base: Mapping[str, Series], given: Mapping[str, Series]) -> None:
    """Nothing says how much of a basket is one gas, so that gas cannot be replaced within it."""
    for carrier, (family, _) in _FAMILIES.items():
        if not (years := _basket_years(base.get(carrier))):
            continue
        covered = _basket_years(given.get(carrier))
        for name in _members(carrier, given):
            inside = [
                year for year in common_years(years, given[name].years) if year not in covered
            ]
            is_apart = name in base and base[name].over(years).any()
            if inside and (name == carrier or (given[name].over(years).any() and not is_apart)):
                raise InputError(
                    f"The scenario gives {family} only as a total in {inside[0]}-{inside[-1]}, so "
                    f"the share that {name} would replace is not known. Give a total of {family} "
                    f"too, or first drop the scenario's with .without({carrier!r})."
                )


def _joined_as_one(
    carrier: str,
    singles: Mapping[str, Series],
    others: Mapping[str, Series],
    splicer: Splicer,
    join: Joiner,
) -> dict[str, Series]:
    """The family's GWP-weighted total is what jumps at a join, so its gases move together."""
    totals = _total(carrier, singles), _total(carrier, others)
    plain, moved = (join(each, carrier, *totals) for each in (Splicer(), splicer))
    joined = {name: join(Splicer(), name, singles[name], others[name]) for name in singles}
    if moved == plain:
        return joined
    has_some = plain.values > 0
    factors = np.divide(moved.values, plain.values, np.ones(len(has_some)), where=has_some)
    for name, series in joined.items():
        scaled = series.times(replace(plain, values=factors).over(series.years, hold=True))
        joined[name] = replace(
            scaled, origin=f"as one of the {_FAMILIES[carrier][0]}: {moved.origin}"
        )
    rest = replace(plain, values=np.where(has_some, 0.0, moved.values - plain.values))
    if rest.values.any():
        rows = [*joined[carrier].divided.rows(), (Key(), rest.over(joined[carrier].years))]
        joined[carrier] = joined[carrier].with_parts(Parts.summed(rows))
    return joined


def _basket_years(series: Series | None) -> range:
    return range(0) if series is None else common_years(series.basket_years, series.years)


def _members(carrier: str, names: Iterable[str]) -> list[str]:
    return [name for name in names if re.fullmatch(_FAMILIES[carrier][1], name)]


def _emptied(gas: Series, basket: Series, years: range) -> Series:
    """The gas over all of the carrier's years, with none of it in those of the basket."""
    values = gas.over(basket.years)
    values[positions(years, basket.years)] = 0
    origin = f"none beside the basket of {basket.origin}"
    return Series(basket.first_year, values, gas.unit, origin, gas.background)


def _total(carrier: str, gases: Mapping[str, Series]) -> Series:
    """As so much of the carrier. Every gas of a family is in kilotonnes."""
    spans = [series.years for series in gases.values()]
    years = range(min(span.start for span in spans), max(span.stop for span in spans))
    values = sum(_gwp(name) * series.over(years, hold=True) for name, series in gases.items())
    own = gases[carrier]
    return Series(years.start, np.asarray(values) / _gwp(carrier), own.unit, own.origin)


@functools.cache
def _gwp(name: str) -> float:
    """A gas with no published GWP is left out of the total, and still moves with it."""
    gwps = gwp_table("AR4") | gwp_table("AR5") | gwp_table("AR6")
    return gwps.get(name.removesuffix("_emissions"), 0.0)
