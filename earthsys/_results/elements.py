"""Where the elements of vectors and matrices lie in a result, and their coordinates."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from earthsys._models.wiring import Variable
from earthsys._names.arrays import Array
from earthsys._names.dimensions import Dimension, label_text
from earthsys._names.units import UNIT_ATTRIBUTE, cf_spelling

_MARK = "earthsys_dimension"
_UPWARDS = {"depth": "down", "height": "up", "altitude": "up"}


def element_names(variable: Variable) -> tuple[str, ...]:
    """Its own dimensions, in the order in which it is declared."""
    unlabelled = (f"{variable.name}_index",) if variable.size else ()
    return tuple(dimension.name for dimension in variable.dimensions) or unlabelled


def stored_order(variable: Variable, runs: Sequence[str] = ()) -> tuple[str, ...]:
    """CF puts height, latitude and longitude after time, and any other dimension before it."""
    axes = {_spatial(x).get("axis"): x.name for x in variable.dimensions}
    last = [axes[axis] for axis in "ZYX" if axis in axes]
    return (*(name for name in element_names(variable) if name not in last), *runs, "time", *last)


def arranged(
    variable: Variable, values: Array, runs: dict[str, int], attributes: dict[str, str]
) -> xr.Variable:
    table = in_stored_order(variable, values, runs)
    return xr.Variable(stored_order(variable, list(runs)), table, attributes)


def in_stored_order(variable: Variable, values: Array, runs: dict[str, int]) -> Array:
    """From [slot, ..., year], where `runs` has the sizes of what lies between."""
    table = values.reshape(*variable.shape, *runs.values(), values.shape[-1])
    given, stored = (*element_names(variable), *runs, "time"), stored_order(variable, list(runs))
    return table.transpose(list(map(given.index, stored)))


def coordinates_of(variables: Iterable[Variable]) -> dict[str, xr.Variable]:
    return {x.name: _coordinate(x) for variable in variables for x in variable.dimensions}


def element_dimensions(array: xr.DataArray | xr.Dataset) -> list[Hashable]:
    """The dimensions of a result that belong to its variables, as opposed to its runs."""
    return [x for x in array.dims if str(x).endswith("_index") or is_labelled(array, x)]


def named_elements(array: xr.DataArray) -> Iterator[tuple[str, xr.DataArray]]:
    """Each element, under a name such as `nep[tundra]`."""
    along = element_dimensions(array)
    for place in np.ndindex(*(array.sizes[each] for each in along)):
        chosen = dict(zip(along, place, strict=True))
        labels = ", ".join(label_text(array[each].values[n]) for each, n in chosen.items())
        yield f"{array.name}[{labels}]", array.isel(chosen, drop=True)


def is_labelled(array: xr.DataArray | xr.Dataset, dimension: Hashable) -> bool:
    return dimension in array.coords and _MARK in array[dimension].attrs


def _coordinate(dimension: Dimension) -> xr.Variable:
    attributes = {"long_name": dimension.name.replace("_", " "), _MARK: "elements"}
    values: Any = dimension.values
    if not dimension._is_numeric:
        return xr.Variable(dimension.name, values.astype(object), attributes)
    if values.dtype.kind == "i":
        values = values.astype(np.int32 if abs(values).max() < 2**31 else float)
    spatial = _spatial(dimension)
    if dimension.unit and "units" not in spatial:
        attributes[UNIT_ATTRIBUTE] = dimension.unit
        if units := cf_spelling(dimension.unit):
            attributes["units"] = units
            if "K" in units.split():
                attributes["units_metadata"] = "temperature: unknown"
        else:
            attributes["long_name"] += f" ({dimension.unit})"
    return xr.Variable(dimension.name, values, attributes | spatial)


def _spatial(dimension: Dimension) -> dict[str, str]:
    """The attributes by which CF knows an axis of space."""
    name, unit = dimension.name.casefold(), (dimension.unit or "").casefold()
    if match := re.fullmatch(r"(?:deg(?:rees?)?|\N{DEGREE SIGN})[ _]?(n|north|e|east)?", unit):
        way = (match[1] or {"lat": "n", "lon": "e"}.get(name[:3], " "))[0]
        if way == "n":
            return {"standard_name": "latitude", "units": "degrees_north", "axis": "Y"}
        if way == "e":
            return {"standard_name": "longitude", "units": "degrees_east", "axis": "X"}
    if name in _UPWARDS and unit in ("m", "km", "cm"):
        return {"standard_name": name, "positive": _UPWARDS[name], "axis": "Z"}
    if unit in ("pa", "hpa", "kpa", "bar", "mbar", "dbar"):
        return {"positive": "down", "axis": "Z"}
    return {}
