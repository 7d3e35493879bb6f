"""Warming and sea level as the change from their mean over a period, and how a result says so."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from earthsys._names.vocabulary import BASELINE, BASELINE_MEAN, FROM_BASELINE
from earthsys._scenarios.series import EARLIEST_YEAR, LATEST_YEAR, Years, year_range
from earthsys.errors import InputError


def period_of(baseline: Years) -> range:
    period = year_range(baseline)
    if period[0] == EARLIEST_YEAR or period[-1] == LATEST_YEAR:
        raise InputError(f"A baseline has a first and a last year, as 1850:1900, not {baseline!r}.")
    return period


def span_of(period: range) -> str:
    return f"{period[0]}-{period[-1]}"


def baseline_of(result: xr.Dataset | xr.DataArray) -> str | None:
    """The period from which a result is measured, as `1850-1900`."""
    arrays = result.data_vars.values() if isinstance(result, xr.Dataset) else [result]
    return next((str(x.attrs[BASELINE]) for x in arrays if BASELINE in x.attrs), None)


def marked(attributes: Mapping[Any, Any], period: range) -> dict[Any, Any]:
    """A variable's attributes, once it is measured from this period."""
    name = re.sub(r",? (since|relative to) .*", "", str(attributes.get("long_name", "change")))
    kept = {key: value for key, value in attributes.items() if key != BASELINE_MEAN}
    return kept | {"long_name": f"{name}, relative to {span_of(period)}", BASELINE: span_of(period)}


def is_of_quantiles(result: xr.Dataset | xr.DataArray) -> bool:
    return "quantile" in result.coords and "member" not in result.dims


def obstacle(array: xr.DataArray, period: range) -> str:
    """Why a variable cannot be measured from this period, if it cannot."""
    if baseline_of(array) == span_of(period):
        return ""
    mend = f"Run it again with --baseline {period[0]}:{period[-1]}"
    if is_of_quantiles(array):
        return (
            "A baseline is taken from each member before any quantile, and this result holds only "
            f"quantiles. {mend}."
        )
    years = np.atleast_1d(array["year"].values)
    if missing := sorted(set(period).difference(years.tolist())):
        return (
            f"The baseline {span_of(period)} needs {missing[0]}, which is not among this result's "
            f"years ({years.min()}-{years.max()}). {mend}, or choose other years."
        )
    return ""


def movable(result: xr.Dataset) -> list[str]:
    """The variables to which a baseline applies: warming, sea level and the terms of either."""
    names = [str(k) for k, x in result.data_vars.items() if k in FROM_BASELINE or baseline_of(x)]
    for name in names:
        terms = (term[1:] for term in result[name].attrs.get("earthsys_terms", "").split())
        names += [term for term in terms if term in result and term not in names]
    return names


def rebased(
    result: xr.Dataset,
    period: range,
    names: Iterable[str],
    means: Mapping[str, Collection[float]] | None = None,
) -> xr.Dataset:
    """Each run less its own mean, or less the `means` that an earlier run gave.

    A single run keeps what was taken off, so that it can be restarted and read as input.
    """
    changed = {}
    for name in names:
        array = result[name]
        if baseline_of(array) == span_of(period):
            continue
        if means:
            mean = array.variable.isel(time=0)
            mean = mean.copy(data=np.reshape(np.array(means[name]), mean.shape))
        elif problem := obstacle(array, period):
            raise InputError(problem)
        else:
            within = np.isin(array["year"].values, period)
            mean = array.variable.isel(time=within).mean("time", skipna=False)
        attributes = marked(array.attrs, period)
        if not baseline_of(array):
            attributes[BASELINE_MEAN] = np.ravel(mean.values) if mean.ndim else float(mean)
        changed[name] = xr.Variable(array.dims, (array.variable - mean).values, attributes)
    return result.assign(changed)
