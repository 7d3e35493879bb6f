"""The axes and variables of an analysis, whose rows may each have a unit of their own."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from earthsys._results.dataset import label_axis, unit_attributes

QUANTILES = np.array([0.05, 0.5, 0.95])


def labels_with_units(
    name: str, labels: Iterable[str], units: Sequence[str]
) -> dict[str, xr.Variable]:
    """The coordinates `name` and `name_unit`. A label that comes again is numbered."""
    seen: Counter[str] = Counter()
    distinct = []
    for label in labels:
        seen[label] += 1
        distinct.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    unit = xr.Variable(name, np.array(units, dtype=object), {"long_name": f"unit of each {name}"})
    return {name: label_axis(name, distinct), f"{name}_unit": unit}


def described(dimensions: Any, values: Any, meaning: str, unit: str = "") -> xr.Variable:
    """With no `unit`, the meaning says where to find it."""
    attributes = unit_attributes(unit, meaning) if unit else {"long_name": meaning}
    return xr.Variable(dimensions, np.asarray(values), attributes)


def flag(dimensions: Any, values: Any, meaning: str) -> xr.Variable:
    attributes = {"long_name": meaning, "flag_values": np.array([0, 1], np.int8)}
    return xr.Variable(
        dimensions, np.array(values, np.int8), attributes | {"flag_meanings": "no yes"}
    )


def with_unit(label: object, unit: object) -> str:
    return str(label) if unit in ("", "1") else f"{label} ({unit})"
