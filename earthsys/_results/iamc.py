"""A result as an IAMC table, with the names and units that RCMIP and the AR6 database use."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from earthsys._machine import check_memory
from earthsys._names.dimensions import label_text
from earthsys._names.gas_units import emissions_factor
from earthsys._names.gases import gas_of
from earthsys._names.units import unit_of
from earthsys._names.vocabulary import FORCING, forcing_groups
from earthsys._results.baseline import baseline_of
from earthsys._results.elements import element_dimensions
from earthsys._results.provenance import Provenance, is_attribution, is_result
from earthsys.errors import InputError, notify, unknown_name

_FORCING = "Effective Radiative Forcing"
_CONTRIBUTION = "_contribution"
_NAMES = {
    "temperature": "Surface Air Temperature Change",
    "sea_level": "Sea Level Rise",
    "net_radiation": "Heat Uptake",
    "ocean_heat_content": "Heat Content|Ocean",
    FORCING: _FORCING,
    **{
        f"{term}_forcing": f"{_FORCING}|{name}"
        for term, name in {
            "anthropogenic": "Anthropogenic",
            "natural": "Natural",
            "solar": "Solar",
            "volcanic": "Volcanic",
            "aerosol": "Aerosols",
            "aerosol_radiation": "Aerosols|Direct Effect",
            "aerosol_cloud": "Aerosols|Indirect Effect",
            "direct_sulphate": "Aerosols|Direct Effect|SOx",
            "indirect_sulphate": "Aerosols|Indirect Effect|SOx",
            "halogen": "Halogenated Gases",
            "fluorinated_gas": "F-Gases",
            "ozone": "Ozone",
            "tropospheric_ozone": "Tropospheric Ozone",
            "stratospheric_ozone": "Stratospheric Ozone",
            "stratospheric_water": "CH4 Oxidation Stratospheric H2O",
            "land_albedo": "Land-use Change",
            "contrails": "Contrails",
            "black_carbon_on_snow": "Black Carbon on Snow",
        }.items()
    },
}
_KINDS = {
    "emissions": "Emissions",
    "concentration": "Atmospheric Concentrations",
    "forcing": _FORCING,
}
_EMISSIONS_UNITS = {"co2": "Mt CO2/yr", "n2o": "kt N2O/yr", "so2": "Mt SO2/yr"}
_COLUMNS = {"member": "run_id", "model": "climate_model"}
_LEADING = ("model", "scenario", "region", "variable", "unit")


def iamc_name(name: str) -> str:
    """A variable that the field has no name for keeps its own."""
    kind = name.rpartition("_")[2]
    if name not in _NAMES and (gas := gas_of(name)) and kind in _KINDS:
        return f"{_KINDS[kind]}|{'Sulfur' if name == 'so2_emissions' else gas.label}"
    return _NAMES.get(name, name)


def iamc_table(result: xr.Dataset, variables: Sequence[str]) -> pd.DataFrame:
    """A row for each variable and run, and a column for each year."""
    arrays = chosen_arrays(result, variables)
    check_memory(
        40 * sum(array.size for array in arrays.values()),
        "Choose fewer variables with -v, or run with --quantiles or --at.",
    )
    record = Provenance.of(result) if is_result(result) else None
    case = f"earthsys {record.case}" if record else "earthsys"
    fixed = {"model": "unspecified", "scenario": record.scenario if record else "unspecified"}
    fixed |= {"region": "World", "climate_model": case}
    parts = []
    for name, array in arrays.items():
        if any(map(baseline_of, arrays.values())):
            fixed["baseline"] = baseline_of(array) or "none"
        array, label, unit = _as_usual(name, array, is_attribution(result))
        for suffix, each in _elements(array):
            labels = fixed | _run_labels(each, is_attribution(result))
            labels |= {"variable": label + suffix, "unit": unit}
            values = each.transpose(..., "time").values.reshape(-1, each.sizes["time"])
            columns = [*_LEADING, *(key for key in labels if key not in _LEADING)]
            head = pd.DataFrame({key: labels[key] for key in columns}, range(len(values)))
            years = result["year"].values.tolist()
            parts.append(pd.concat([head, pd.DataFrame(values, columns=years)], axis=1))
    if len({tuple(part.columns) for part in parts}) > 1:
        raise InputError("These variables have different dimensions. Export each kind by itself.")
    table = pd.concat(parts, ignore_index=True)
    if (is_blank := table[years].isna().all(axis=1)).any():
        notify(f"{is_blank.sum():,} rows have no values, as for a failed run, and are left out.")
    return table[~is_blank].reset_index(drop=True)


def chosen_arrays(result: xr.Dataset, variables: Sequence[str]) -> dict[str, xr.DataArray]:
    """By our names or the IAMC's. By default all that vary in time, or all contributions."""
    held = {str(name): array for name, array in result.items() if "time" in array.dims}
    if is_attribution(result) and not variables:
        return {name: array for name, array in held.items() if name.endswith(_CONTRIBUTION)} or held
    groups = _forcing_groups(result)
    if not variables:
        return held
    known = {iamc_name(name): name for name in (*held, *groups)}
    arrays = {}
    for given in variables:
        if (name := known.get(given, given)) in held:
            arrays[name] = held[name]
        elif name in groups:
            first, *others = (sign * result[term] for term, sign in groups[name])
            arrays[name] = sum(others, first).drop_attrs(deep=False)
            arrays[name].attrs = {**result[FORCING].attrs, "long_name": name.replace("_", " ")}
        else:
            raise unknown_name("variable in this result", given, known)
    return arrays


def _forcing_groups(result: xr.Dataset) -> dict[str, list[tuple[str, int]]]:
    """The terms of wider groups such as aerosols, where the result has them all. Quantiles of
    terms do not add up, and a term of unknown kind may be either natural or anthropogenic."""
    if FORCING not in result or "quantile" in result.coords:
        return {}
    texts = result[FORCING].attrs.get("earthsys_terms", "none").split()
    terms = [(text[1:], -1 if text[0] == "-" else 1) for text in texts if text != "none"]
    groups: dict[str, list[tuple[str, int]]] = {}
    for term in terms:
        for group in forcing_groups(term[0])[:-1]:
            groups.setdefault(group, []).append(term)
    widest = ("natural_forcing", "anthropogenic_forcing")
    if any(len(forcing_groups(name)) < 2 and name not in widest for name, _ in terms):
        groups = {name: terms for name, terms in groups.items() if name not in widest}
    return {k: x for k, x in groups.items() if all(name in result for name, _ in x)}


def _as_usual(name: str, array: xr.DataArray, is_share: bool) -> tuple[xr.DataArray, str, str]:
    unit = unit_of(array.attrs) or "1"
    if is_share and name.endswith(_CONTRIBUTION):
        return array, f"{iamc_name(name.removesuffix(_CONTRIBUTION))}|Contribution", unit
    gas = gas_of(name)
    if gas and name.endswith("_emissions") and (usual := _EMISSIONS_UNITS.get(gas.key)):
        array, unit = array * (emissions_factor(gas, unit) / emissions_factor(gas, usual)), usual
    return array, iamc_name(name), "dimensionless" if unit == "1" else unit


def _elements(array: xr.DataArray) -> Iterator[tuple[str, xr.DataArray]]:
    dimensions = element_dimensions(array)
    for at in itertools.product(*(range(array.sizes[name]) for name in dimensions)):
        labels = (array[name].values[n] for name, n in zip(dimensions, at, strict=True))
        suffix = "".join(f"|{label_text(label)}" for label in labels)
        yield suffix, array.isel(dict(zip(dimensions, at, strict=True)))


def _run_labels(array: xr.DataArray, is_share: bool) -> dict[str, Any]:
    """A column for each dimension of the runs, and for any of them that has been selected from."""
    sizes = {name: size for name, size in array.sizes.items() if name != "time"}

    def column(name: Any) -> Any:
        variable: Any = array[name].variable
        if not set(variable.dims) <= set(sizes):
            raise InputError(f"{array.name} does not lie along {name}. Export it by itself.")
        return variable.set_dims(sizes).values.reshape(math.prod(sizes.values()))

    selected = ("model", "scenario", "emitter", "gas", "source", "member", "quantile")
    renamed = _COLUMNS | ({"emitter": "region"} if is_share else {})
    names = dict.fromkeys([*sizes, *(name for name in selected if name in array.coords)])
    labels = {renamed.get(str(name), str(name)): column(name) for name in names}
    if "iam_scenario" in array.coords:
        for key in ("model", "scenario"):
            given = column(f"iam_{key}")
            labels[key] = np.where(given == "", "unspecified", given)
    if "source" in labels:  # pyam takes no blank label
        labels["source"] = np.where(labels["source"] == "", "unspecified", labels["source"])
    return labels
