"""A result as one pathway for each scenario, whose members are read a few at a time."""

import itertools
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from earthsys._analysis.summary.categories import PREINDUSTRIAL, RECENT, RECENT_WARMING
from earthsys._names.arrays import Array
from earthsys._results.baseline import baseline_of, is_of_quantiles, obstacle, period_of, span_of
from earthsys._results.dataset import along_time
from earthsys._results.provenance import analysis_of, is_attribution
from earthsys._scenarios.series import Years, whole_year
from earthsys.errors import InputError, listing

THRESHOLDS = (1.5, 2.0, 3.0)
AS_IN_AR6 = "ar6"
_LABELS = ("model", "scenario", "emitter")
_READ = ("temperature", "sea_level", "co2_emissions")
_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Pathway:
    """`data` lies along `time`, and perhaps along `member` or `quantile`.

    Warming is measured from `period`, or with none, as it stands.
    """

    labels: dict[str, str]
    data: xr.Dataset
    period: range | None
    is_as_in_ar6: bool

    @cached_property
    def years(self) -> Any:
        return self.data["year"].values

    @property
    def shares(self) -> list[float] | None:
        """The quantiles that stand in the members' place, if any do."""
        return self.data["quantile"].values.round(9).tolist() if "quantile" in self.data else None

    @property
    def origin(self) -> str:
        """What warming is measured from, in a few words."""
        if self.is_as_in_ar6:
            return f"{span_of(PREINDUSTRIAL)}, with {span_of(RECENT)} at {RECENT_WARMING} K"
        return span_of(self.period) if self.period else "the model's state of rest"

    def blocks(self, name: str, period: range | None = None) -> Iterator[Array]:
        """A variable as [run, year], from each run's mean in `period`. No failed run is there."""
        array, size = self.data[name], max(1, _VALUES_AT_ONCE // len(self.years))
        is_moved = period is not None and baseline_of(array) != span_of(period)
        for first in range(0, array.sizes.get("member", 1), size):
            part = array.variable.isel(member=slice(first, first + size), missing_dims="ignore")
            block = part.load().transpose(..., "time").values.reshape(-1, len(self.years))
            block = block[np.isfinite(block).all(axis=1)]
            if len(block):
                yield block - self.mean(block, period)[:, None] if period and is_moved else block

    def warming(self) -> Iterator[Array]:
        shift = self.ar6_shift if self.is_as_in_ar6 else 0.0
        return (block + shift for block in self.blocks("temperature", self.period))

    @cached_property
    def ar6_shift(self) -> float:
        means = [self.mean(x, RECENT) for x in self.blocks("temperature", PREINDUSTRIAL)]
        return RECENT_WARMING - self.quantiles(np.concatenate(means))[0.5] if means else np.nan

    def mean(self, block: Array, period: range) -> Array:
        return np.asarray(block[:, np.isin(self.years, period)].mean(axis=1))

    def quantiles(self, values: Array, *shares: float) -> dict[float, float]:
        """Of one value for each run: the median and these; or else those that the result kept."""
        if self.shares:
            return dict(zip(self.shares, values.tolist(), strict=True))
        return dict(zip((0.5, *shares), np.quantile(values, (0.5, *shares)).tolist(), strict=True))

    def holds(self, years: range) -> bool:
        return bool(np.isin(years, self.years).all())


def pathways_of(
    result: xr.Dataset | xr.DataArray, baseline: Years, to_year: int | None
) -> Iterator[Pathway]:
    data = _needed(result, to_year)
    is_as_in_ar6 = isinstance(baseline, str) and baseline.casefold() == AS_IN_AR6
    warming = data["temperature"]
    period: range | None
    if baseline is not None:
        period = PREINDUSTRIAL if is_as_in_ar6 else period_of(baseline)
        if problem := obstacle(warming, period):
            raise InputError(problem)
        if is_as_in_ar6 and not np.isin(RECENT, data["year"]).all():
            raise InputError(f"The AR6's baseline needs {span_of(RECENT)}, which the result lacks.")
    elif own := baseline_of(warming):
        period = period_of(":".join(own.split("-")))
    else:
        # A run that starts in 1850 may be an idealised one, and far from rest by 1900.
        has_history = (first_year_of(data) or 0) < PREINDUSTRIAL[0]
        period = PREINDUSTRIAL if has_history and not obstacle(warming, PREINDUSTRIAL) else None

    labels = {name: np.atleast_1d(data[name].values) for name in _LABELS if name in data.coords}
    labels.setdefault("scenario", np.array([data.attrs.get("earthsys_scenario", "unnamed")]))
    names = [name for name in _LABELS if name in labels]
    for at in itertools.product(*(range(len(labels[name])) for name in names)):
        place = dict(zip(names, at, strict=True))
        own_labels = {name: str(labels[name][n]) for name, n in place.items()}
        yield Pathway(own_labels, data.isel(place, missing_dims="ignore"), period, is_as_in_ar6)


def first_year_of(result: xr.Dataset) -> int | None:
    """That of the run, which the result may not have kept."""
    first: int | None = json.loads(result.attrs.get("earthsys_years", "[null]"))[0]
    return first


def _needed(result: xr.Dataset | xr.DataArray, to_year: int | None) -> xr.Dataset:
    """The few variables that a summary reads, with none of their values loaded."""
    if isinstance(result, xr.Dataset) and (is_attribution(result) or analysis_of(result)):
        raise InputError(
            "Only runs, ensembles and comparisons can be summarised, and this result is "
            f"{'a ' + kind if (kind := analysis_of(result)) else 'an attribution'}."
        )
    data = along_time(result)
    if "temperature" not in data:
        raise InputError("A summary needs the variable temperature, which this result lacks.")
    data = data[[name for name in _READ if name in data]]
    kept = {"time", "year", "member", "quantile", *_LABELS}
    if others := [name for name in data.dims if name not in kept]:
        raise InputError(f"A summary cannot take the dimension {listing(others)}. Select from it.")
    data = data.drop_vars([name for name in data.coords if name not in kept])
    data = data.assign_coords({k: data[k] for k in _LABELS if k in data.dims})
    if is_of_quantiles(data):
        data = data if "quantile" in data.dims else data.expand_dims("quantile")
        if not np.isclose(data["quantile"], 0.5, rtol=0, atol=1e-10).any():
            raise InputError("A summary needs the median. Run it again with 0.5 in --quantiles.")
    years = data["year"].values
    last = years.max() if to_year is None else whole_year(to_year)
    if last < years.min():
        raise InputError(f"The result starts in {years.min()}, so it has nothing up to {last}.")
    if (np.diff(years) < 0).any():
        data, years = data.isel(time=np.argsort(years)), np.sort(years)
    return data.isel(time=slice(np.searchsorted(years, last, side="right")))


def levels_of(given: Any, what: str) -> list[float]:
    """One number, several, or text with commas."""
    try:
        items = given.split(",") if isinstance(given, str) else np.ravel(given)
        levels = sorted(set(map(float, items)))
    except (TypeError, ValueError):
        levels = []
    if not levels or not np.isfinite(levels).all():
        raise InputError(f"Give each {what} as a number, with commas between; not {given!r}.")
    return levels
