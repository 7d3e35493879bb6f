"""An ensemble's result in parts that can be shown: by label, and by quantile."""

import itertools
from collections.abc import Sequence

import numpy as np
import xarray as xr

MOST_MEMBERS = 10_000
"""A figure or a summary of a larger ensemble takes only its first members."""


def by_label(result: xr.Dataset, prefix: str = "") -> dict[str, xr.Dataset]:
    """A part for each model, scenario and emitter."""
    dimensions = [name for name in ("model", "scenario", "emitter") if name in result.dims]
    parts = {}
    for at in itertools.product(*(range(result.sizes[name]) for name in dimensions)):
        place = dict(zip(dimensions, at, strict=True))
        labels = [str(result[name].values[position]) for name, position in place.items()]
        parts[", ".join(filter(None, [prefix, *labels]))] = result.isel(place)
    return parts


def quantiles_of(array: xr.DataArray, shares: Sequence[float]) -> xr.DataArray:
    """With `quantile` first. A result's own quantiles stand, and a single run has one of NaN."""
    if "member" in array.dims:
        first = array.isel(member=slice(MOST_MEMBERS)).load()
        solved = first.dropna("member", how="all")
        array = (solved if solved.size else first).quantile(shares, "member", skipna=False)
    elif "quantile" not in array.dims:
        array = array.drop_vars("quantile", errors="ignore").expand_dims(quantile=[np.nan])
    return array.transpose("quantile", ...)
