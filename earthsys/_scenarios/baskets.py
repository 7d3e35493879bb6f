"""Shares out a basket, such as all HFCs, among the gases of the scenario that it joins."""

import functools
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from earthsys._names.gas_units import gwp_table
from earthsys._scenarios.parts import Parts
from earthsys._scenarios.series import Series, common_years
from earthsys.errors import InputError, listing

# Each family, under the variable that carries its basket.
_FAMILIES = {
    "hfc134a_emissions": ("HFCs", r"hfc\d\w*_emissions"),
    "cf4_emissions": ("PFCs", r"[ci]?c\d*f\d+_emissions"),
}


def as_basket(series: Series, years: range, named: Series | None = None) -> Series:
    """Mark a series as its family's basket. `named` is the part that is the gas itself."""
    whole, own = series.over(years), np.zeros(len(years)) if named is None else named.over(years)
    shares = 1 - np.divide(own, whole, np.zeros(len(years)), where=whole != 0)
    return replace(series, basket=Series(years.start, shares, "1", series.origin))


def shared_out(
    given: Mapping[str, Series], other: Mapping[str, Series], note: Callable[[str], None]
) -> dict[str, Series]:
    """`given`, with each basket divided as `other` divides that family, year by year."""
    result = dict(given)
    for carrier, (family, _) in _FAMILIES.items():
        if carrier not in given or (marked := given[carrier].basket) is None:
            continue
        whole, years = given[carrier], _basket_years(given[carrier])
        held = [name for name in _members(carrier, other) if name != carrier]
        held = [x for x in held if x not in given or common_years(years, given[x].years) != years]
        if not held or not years:
            continue
        all_years = np.arange(whole.first_year, whole.last_year + 1)
        unnamed = marked.over(whole.years)
        # A scenario that lacks the family's main gas is no guide to how the family divides.
        is_guide = carrier in other and not _basket_years(other[carrier])
        sizes = {
            name: other[name].over(whole.years, hold=True).clip(0)
            * ~np.isin(all_years, given[name].years if name in given else [])
            * is_guide
            for name in held
        }
        own = (
            other[carrier].over(whole.years, hold=True).clip(0) * (unnamed == 1) if is_guide else 0
        )
        weighted = {name: sizes[name] * _gwp(name) / _gwp(carrier) for name in held}
        others = np.sum(list(weighted.values()), axis=0)
        scale = np.divide(unnamed, own + others, np.zeros(len(others)), where=others > 0)
        origin = f"a share of the {family} of {whole.origin}"
        for name in held:
            share = whole.times(scale * sizes[name], other[name].unit).within(years)
            share = replace(share, origin=origin, basket=None, incidental=True)
            result[name] = _added(given[name], share) if name in given else share
        result[carrier] = replace(
            whole.times(np.maximum(1 - scale * others, 0)), basket=None if is_guide else marked
        )
        how = "keep their proportions within it" if is_guide else "are taken as zero"
        note(
            f"The total of {family} in {whole.within(years).span} replaces the scenario's, whose "
            f"gases {how}: {listing(held, 4)}."
        )
    return result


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


def _basket_years(series: Series | None) -> range:
    if series is None or series.basket is None:
        return range(0)
    return common_years(series.basket.years, series.years)


def _members(carrier: str, names: Iterable[str]) -> list[str]:
    return [name for name in names if re.fullmatch(_FAMILIES[carrier][1], name)]


def _added(named: Series, share: Series) -> Series:
    """A gas that is named in some years, with its share of the basket in the others."""
    years = range(
        min(named.first_year, share.first_year), max(named.last_year, share.last_year) + 1
    )
    parts = Parts.summed(named.parts_over(years).rows() + share.parts_over(years).rows())
    return Series.from_parts(years.start, parts, named.unit, f"{named.origin} and {share.origin}")


@functools.cache
def _gwp(name: str) -> float:
    """A gas with no published GWP is left out of the total, and still moves with it."""
    gwps = gwp_table("AR4") | gwp_table("AR5") | gwp_table("AR6")
    return gwps.get(name.removesuffix("_emissions"), 0.0)
