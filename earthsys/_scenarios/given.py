"""Takes a series in any of the forms in which Python code may give one."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from earthsys._names.dimensions import Labels, is_mere_count, labels_of
from earthsys._names.gas_units import emissions_factor
from earthsys._names.gases import gas_of, is_emissions
from earthsys._names.spelling import is_valid_name
from earthsys._names.units import unit_of
from earthsys._names.vocabulary import standard_unit
from earthsys._scenarios.series import TIMES_REST, Series
from earthsys.errors import InputError, UnitError

_AMOUNT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*([^\W\d].*)")


def split_amount(text: object) -> tuple[float, str]:
    if not (match := _AMOUNT.fullmatch(str(text))):
        raise UnitError(f"Give a number with its unit, such as '2 Gt CO2/yr', not {text!r}.")
    return float(match[1]), match[2]


def as_series(name: str, value: object) -> Series:
    """Take a series in any of the forms that `Scenario` accepts, in its standard unit if any."""
    if not is_valid_name(name):
        raise InputError(f"{name!r} cannot be the name of a variable, as 'co2_emissions' can.")
    series = value if isinstance(value, Series) else _from_object(name, value)
    unit = standard_unit(name)
    if unit is None or series.unit in (unit, TIMES_REST):
        return series
    if is_emissions(name) and (gas := gas_of(name)):
        try:
            return series.times(emissions_factor(gas, series.unit), unit)
        except UnitError as error:
            raise UnitError(f"{series.origin}: {error}.") from None
    return series.to(unit)


def time_labels(array: xr.DataArray | xr.Dataset, what: str) -> xr.DataArray:
    """The coordinate that gives the years."""
    names = {str(name).casefold(): name for name in array.coords}
    for name in ("year", "years", "time", "timepoints"):
        if name in names and array[names[name]].ndim == 1:
            labels = array[names[name]]
            if " since " in str(labels.attrs.get("units", "")).casefold():
                raise InputError(f"{what} has times that are not decoded; add a `year` coordinate.")
            return labels
    raise InputError(f"{what} needs a coordinate named `year` or `time`.")


def _from_object(name: str, value: object) -> Series:
    origin = f"{name} given in Python"
    data, unit = value if isinstance(value, tuple) and len(value) == 2 else (value, None)
    unit = unit or unit_of(getattr(data, "attrs", {}))
    years: Any
    values: Any
    elements = None
    if isinstance(data, xr.DataArray):
        labels = time_labels(data, origin)
        data = data.transpose(labels.dims[0], ...)
        years, values = labels.values, data.values
        if data.ndim > 1:
            elements, values = labels_of(data, data.dims[1:]), values.reshape(len(years), -1)
    elif isinstance(data, pd.Series | pd.DataFrame):
        years, values = data.index, data.to_numpy(dtype=object, na_value=np.nan)
        if isinstance(data, pd.DataFrame) and not is_mere_count(columns := data.columns):
            axes = tuple(map(str, columns.names)) if columns.nlevels > 1 else ()
            elements = Labels(tuple(columns), axes)
    elif isinstance(data, Mapping):
        years, values = list(data), list(data.values())
    else:
        raise InputError(
            f"{name} must be a series by year with its unit, such as "
            f"({{2000: 1.0, 2100: 2.0}}, 'unit'), not a {type(data).__name__}."
        )
    if not isinstance(unit, str):
        example = standard_unit(name) or "unit"
        raise UnitError(f"{name} has no unit, and none is assumed. Give it as (data, {example!r}).")
    return replace(Series.from_points(years, values, unit, origin), labels=elements)
