"""A sensitivity as text, and as a table."""

import pandas as pd
import xarray as xr

from earthsys._analysis.quantities.labelling import with_unit
from earthsys._names.units import unit_of
from earthsys._reading.published import data_note
from earthsys._results.provenance import Provenance
from earthsys._results.text import columns

SCIENCE, METHOD = "Uncertainty in the science", "Choices of method"


def as_table(result: xr.Dataset) -> pd.DataFrame:
    """A row for each parameter, and then for each alternative."""
    parts = {k: _along(result, k) for k in ("parameter", "alternative") if k in result.dims}
    parts["parameter"].insert(0, "parameter_unit", result["parameter_unit"].values)
    return pd.concat(parts, names=["kind", "name"])


def summary(result: xr.Dataset) -> str:
    record = Provenance.of(result).sensitivity or {}
    value = f"With the model's own parameters it is {float(result['value']):.5g} {record['unit']}"
    lines = [result.attrs["title"], f"{value.rstrip()}."]
    if "spread" in result:
        low, _, high = result["spread"].values
        lines.append(f"As they all vary, its 5-95% range is {low:.4g} to {high:.4g}.")
    science = _along(result, "parameter")
    science.index = list(map(with_unit, science.index, result["parameter_unit"].values))
    heading = f"{SCIENCE}, by the method {record['method']} ({int(result['runs']):,} runs)"
    parts = ["\n".join(lines), f"{heading}\n{_as_text('parameter', science)}"]
    if "alternative" in result.dims:
        parts.append(f"{METHOD}\n{_as_text('alternative', _along(result, 'alternative'))}")
    return "\n\n".join(filter(None, [*parts, data_note(result)]))


def _along(result: xr.Dataset, dimension: str) -> pd.DataFrame:
    table = {
        with_unit(name, unit_of(array.attrs) or ""): array.values
        for name, array in result.data_vars.items()
        if array.dims == (dimension,)
    }
    return pd.DataFrame(table, result[dimension].values)


def _as_text(corner: str, table: pd.DataFrame) -> str:
    rows = ([str(name), *(f"{x:z.4g}" for x in row)] for name, row in table.iterrows())
    return columns([[corner, *table.columns], *rows])
