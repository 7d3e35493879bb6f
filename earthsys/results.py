"""A run as an xarray Dataset that follows the CF conventions."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from earthsys.declarations import Array
from earthsys.layout import Layout
from earthsys.provenance import Provenance
from earthsys.scenario import UNIT_ATTRIBUTE, labelled_columns, unit_of
from earthsys.units import cf_spelling
from earthsys.version import __version__
from earthsys.vocabulary import MAIN_VARIABLES, STANDARDS
from earthsys.wiring import Variable

TIME_ORIGIN = "1850-01-01 00:00:00"
CALENDAR = "proleptic_gregorian"


def to_dataset(
    layout: Layout, years: range, table: Array, provenance: Provenance, title: str
) -> xr.Dataset:
    variables = layout.wiring.variables
    arrays = {}
    for name in sorted(variables, key=_main_first):
        variable, slots = variables[name], layout.variables[name]
        # CF puts other dimensions before time.
        values = table[:, slots.start : slots.stop].T.copy()
        arrays[name] = xr.Variable(
            (f"{name}_index", "time") if variable.size else ("time",),
            values if variable.size else values[0],
            _attributes(variable, layout),
        )
    year = xr.Variable("time", np.array(years, dtype=np.int32), {"long_name": "calendar year"})
    attributes = {
        "Conventions": "CF-1.11",
        "title": title,
        "source": f"earthsys {__version__}",
        # No date, so that the same run gives the same result.
        "history": f"Made by earthsys {__version__}; the earthsys_ attributes say how.",
        "comment": "Values stand at mid-year.",
    }
    return xr.Dataset(
        arrays,
        {"time": time_axis(year.values), "year": year},
        attributes | provenance.to_attributes(),
    )


def time_axis(years: Any) -> xr.Variable:
    """The middle of each year, in seconds since nanoseconds end in 2262."""
    since_1970 = np.asarray(years, dtype=np.int64) - 1970
    start, end = ((since_1970 + n).astype("datetime64[Y]").astype("datetime64[s]") for n in (0, 1))
    return xr.Variable(
        "time",
        start + (end - start) // 2,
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


def to_table(result: xr.Dataset) -> pd.DataFrame:
    """A row for each year, under headers such as `temperature (K)`."""
    columns = {}
    for name, array in result.data_vars.items():
        unit = unit_of(array.attrs) or "no unit"
        values = array.transpose("time", ...).values
        columns.update(labelled_columns(str(name), unit, values, result["year"].values))
    return pd.DataFrame(columns).rename_axis("year")


def _main_first(name: str) -> tuple[int, str]:
    return MAIN_VARIABLES.index(name) if name in MAIN_VARIABLES else len(MAIN_VARIABLES), name


def _attributes(variable: Variable, layout: Layout) -> dict[str, str]:
    attributes = {"long_name": variable.description, UNIT_ATTRIBUTE: variable.unit}
    if units := cf_spelling(variable.unit):
        attributes["units"] = units
        if any(word.rstrip("-0123456789").endswith("K") for word in units.split()):
            is_change = variable.name == "temperature"
            attributes["units_metadata"] = (
                f"temperature: {'difference' if is_change else 'unknown'}"
            )
    if units is None or " " in variable.unit:  # the CF spelling has lost the substance
        attributes["long_name"] += f" ({variable.unit})"
    standard = STANDARDS.get(variable.name)
    if standard and standard.cf_name:
        attributes["standard_name"] = standard.cf_name
    if variable.name in layout.drivers:
        attributes["source"] = "prescribed"
    elif variable.role:
        attributes["source"] = layout.wiring.label(variable.role)
    else:
        terms = (f"{'+' if factor > 0 else '-'}{name}" for name, factor in variable.terms)
        attributes["source"] = "sum"
        attributes["earthsys_terms"] = " ".join(terms) or "none"
    return attributes
