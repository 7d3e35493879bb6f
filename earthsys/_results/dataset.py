"""A run as an xarray Dataset that follows the CF conventions."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from earthsys._machine import check_memory
from earthsys._models.layout import Layout
from earthsys._models.wiring import Variable
from earthsys._names.arrays import Array
from earthsys._names.dimensions import label_text
from earthsys._names.units import UNIT_ATTRIBUTE, cf_spelling, unit_of
from earthsys._names.vocabulary import MAIN_VARIABLES, STANDARDS
from earthsys._results.baseline import baseline_of
from earthsys._results.dates import dates_at, mid_years
from earthsys._results.elements import arranged, coordinates_of, element_dimensions, element_names
from earthsys._results.provenance import Provenance
from earthsys._version import __version__
from earthsys.errors import InputError

TIME_ORIGIN = "1850-01-01 00:00:00"
CALENDAR = "proleptic_gregorian"
SOURCE = f"earthsys {__version__}"


def is_ours(attributes: Mapping[Any, Any]) -> bool:
    """Also true of a diagnostic or of one saved variable, which have no record of a run."""
    source = str(attributes.get("source"))
    return "earthsys_format_version" in attributes or bool(re.match(r"earthsys \d", source))


def to_dataset(
    layout: Layout, years: Sequence[int], table: Array, provenance: Provenance | None, title: str
) -> xr.Dataset:
    """Making a Dataset takes longer than a compiled run, so a blank one is kept and copied."""
    key = years if isinstance(years, range) else tuple(years)
    blank = layout.shared.get("blank")
    if blank is None or blank.years != key:
        blank = layout.shared["blank"] = _Blank(layout, key)
    dataset = blank.filled(table)
    dataset.attrs |= {"title": title, **(provenance.to_attributes() if provenance else {})}
    return dataset


class _Blank:
    """The labels of a run's result."""

    def __init__(self, layout: Layout, years: Sequence[int]) -> None:
        self.years = years
        self._places: dict[str, tuple[Any, tuple[int, ...], list[int]]] = {}
        variables, arrays = layout.wiring.variables, {}
        for name in sorted(variables, key=main_first):
            variable, slots = variables[name], layout.variables[name]
            values = np.broadcast_to(np.nan, (len(slots), len(years)))
            arrays[name] = arranged(variable, values, {}, attributes_of(variable, layout))
            axes = list(map((*element_names(variable), "time").index, arrays[name].dims))
            rows = slice(slots.start, slots.stop) if variable.shape else slots.start
            self._places[name] = rows, variable.shape, axes
        self._dataset = on_years(arrays, years, "", coordinates_of(variables.values()))

    def filled(self, table: Array) -> xr.Dataset:
        columns = table.T
        arrays = {
            name: columns[rows].copy().reshape(*shape, len(table)).transpose(axes)
            if shape
            else columns[rows].copy()
            for name, (rows, shape, axes) in self._places.items()
        }
        dataset = self._dataset.copy(data=arrays)
        year = dataset.variables["year"]
        year.data = year.data.copy()  # of the coordinates, only this can be changed in place
        return dataset


def at_times(dataset: xr.Dataset, times: Array) -> xr.Dataset:
    """With `decimal_year`. It keeps `year` only if the values do stand at mid-year."""
    decimal = xr.Variable("time", times, {"long_name": "time in years; 2000.5 is mid-2000"})
    if (times % 1 != 0.5).any():
        axis = dataset["time"].variable
        dates = xr.Variable("time", dates_at(times), axis.attrs, axis.encoding)
        dataset = dataset.drop_vars("year").assign_coords(time=dates)
        dataset.attrs["comment"] = "Values stand at the given times."
    return dataset.assign_coords(decimal_year=decimal)


def labelled(years: Any, columns: Mapping[str, tuple[Array, str, str]], title: str) -> xr.Dataset:
    """A Dataset like a result, from each variable's annual values, unit and description."""
    arrays = {
        name: xr.Variable("time", values, unit_attributes(unit, description))
        for name, (values, unit, description) in columns.items()
    }
    return on_years(arrays, years, title)


def on_years(
    arrays: Mapping[str, xr.Variable],
    years: Any,
    title: str,
    labels: Mapping[str, xr.Variable] | None = None,
) -> xr.Dataset:
    year = xr.Variable("time", np.array(years, dtype=np.int32), {"long_name": "calendar year"})
    attributes = {
        "Conventions": "CF-1.11",
        "title": title,
        "source": SOURCE,
        # No date, so that the same run gives the same result.
        "history": f"Made by earthsys {__version__}; any earthsys_ attributes say how.",
        "comment": "Values stand at mid-year.",
    }
    return xr.Dataset(
        arrays, {"time": time_axis(year.values), "year": year, **(labels or {})}, attributes
    )


def label_axis(name: str, labels: Any) -> xr.Variable:
    is_numbers = isinstance(labels, np.ndarray) and labels.dtype != object
    attributes = {"long_name": name} | (
        {"standard_name": "realization", "units": "1"} if name == "member" and is_numbers else {}
    )
    return xr.Variable(
        name, labels if is_numbers else np.array(list(labels), dtype=object), attributes
    )


def time_axis(years: Any) -> xr.Variable:
    return xr.Variable(
        "time",
        mid_years(years),
        {
            "standard_name": "time",
            "long_name": "time",
            "axis": "T",
            "units_metadata": "leap_seconds: none",
        },
        {
            "units": f"days since {TIME_ORIGIN}",
            "calendar": CALENDAR,
            "dtype": "float64",
            "_FillValue": None,
        },
    )


def along_time(result: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """A result, or any selection from one, as a Dataset with `year` along `time`."""
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name=result.name or "value")
    if not isinstance(result, xr.Dataset) or "year" not in result.coords or not result["year"].size:
        mend = " For other times than mid-years, use xarray's own to_netcdf and plot."
        raise InputError(
            "This must be a result, or part of one, with years in its `year`."
            + mend * ("decimal_year" in getattr(result, "coords", ()))
        )
    if not result["year"].ndim:
        result = result.drop_vars("time", errors="ignore").expand_dims("year")
    years, dimension = result["year"].variable, result["year"].dims[0]
    if dimension != "time":
        result = result.drop_vars(["time", "year"], errors="ignore").rename_dims(
            {dimension: "time"}
        )
    return result.assign_coords(time=time_axis(years), year=("time", years.values, years.attrs))


def to_table(result: xr.Dataset) -> pd.DataFrame:
    """Columns such as `temperature (K)` and `nep[tundra] (Gt C/yr)`.

    There is a row for each year, and for each label of any dimension such as `member`.
    """
    rows = [dim for dim in result.dims if dim != "time" and dim not in element_dimensions(result)]
    sizes = {dim: result.sizes[dim] for dim in (*rows, "time")}
    check_memory(100 * math.prod(sizes.values()) * len(result), "Write netCDF, not CSV.")
    columns = {}
    for name, array in result.data_vars.items():
        elements = [dim for dim in array.dims if dim not in sizes]
        variable: Any = array.variable
        full = variable.set_dims({**{dim: array.sizes[dim] for dim in elements}, **sizes})
        labels = itertools.product(*(array[dim].values for dim in elements))
        for along, column in zip(
            labels, full.values.reshape(-1, math.prod(sizes.values())), strict=True
        ):
            index = f"[{', '.join(map(label_text, along))}]" if along else ""
            columns[f"{name}{index} ({unit_of(array.attrs) or 'no unit'})"] = column
    if period := baseline_of(result):
        columns["baseline"] = np.full(math.prod(sizes.values()), period, dtype=object)
    levels = [result[dim].values for dim in (*rows, "year")]
    return pd.DataFrame(columns, pd.MultiIndex.from_product(levels, names=[*rows, "year"]))


def main_first(name: str) -> tuple[int, str]:
    return MAIN_VARIABLES.index(name) if name in MAIN_VARIABLES else len(MAIN_VARIABLES), name


def unit_attributes(unit: str, description: str, *, is_change: bool = True) -> dict[str, str]:
    attributes = {"long_name": description, UNIT_ATTRIBUTE: unit}
    if units := cf_spelling(unit):
        attributes["units"] = units
        if any(word.rstrip("-0123456789").endswith("K") for word in units.split()):
            kind = "difference" if is_change else "unknown"
            attributes["units_metadata"] = f"temperature: {kind}"
    if units is None or " " in unit:  # the CF spelling has lost the substance
        attributes["long_name"] += f" ({unit})"
    return attributes


def attributes_of(variable: Variable, layout: Layout) -> dict[str, str]:
    is_change = variable.name == "temperature"
    attributes = unit_attributes(variable.unit, variable.description, is_change=is_change)
    standard = STANDARDS.get(variable.name)
    if standard and standard.cf_name:
        attributes["standard_name"] = standard.cf_name
    if variable.name in layout.drivers:
        attributes["source"] = "noise" if variable.is_noise else "prescribed"
    elif variable.role:
        attributes["source"] = layout.wiring.label(variable.role)
    else:
        terms = (f"{'+' if factor > 0 else '-'}{name}" for name, factor in variable.terms)
        attributes["source"] = "sum"
        attributes["earthsys_terms"] = " ".join(terms) or "none"
    return attributes
