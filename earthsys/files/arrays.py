"""Finds the rows in an xarray Dataset."""

import itertools
from collections.abc import Iterator

import xarray as xr

from earthsys.files.labels import fold
from earthsys.files.rows import Row
from earthsys.files.tables import REGION_COLUMNS
from earthsys.scenario import time_labels
from earthsys.units import unit_of


def rows_of(dataset: xr.Dataset, origin: str) -> Iterator[Row]:
    """A row for each variable and each label along its dimensions other than time."""
    years = time_labels(dataset, origin)
    time = years.dims[0]
    for name, array in dataset.data_vars.items():
        others = [dim for dim in array.dims if dim != time]
        # A vector of pools has no labels, and cannot be summed or chosen from.
        if time not in array.dims or f"{name}_index" in others:
            continue
        values = array.transpose(*others, time).values.reshape(-1, len(years))
        labels = itertools.product(*(array[dim].values for dim in others))
        for cells, along in zip(values, labels, strict=True):
            tags = {fold(dim): str(label) for dim, label in zip(others, along, strict=True)}
            place = f"{origin}, {' '.join([str(name), *tags.values()])}"
            region = next((tags.pop(key) for key in REGION_COLUMNS if key in tags), "World")
            unit = unit_of(array.attrs) or ""
            yield Row(place, str(name), unit, region, tags, list(years.values), list(cells))
