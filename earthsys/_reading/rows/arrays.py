"""Finds the rows in an xarray Dataset."""

import itertools
from collections.abc import Iterator

import numpy as np
import xarray as xr

from earthsys._names.spelling import fold
from earthsys._names.units import unit_of
from earthsys._reading.findings import Findings
from earthsys._reading.options import Options
from earthsys._reading.rows.columns import meaning_given, role_named
from earthsys._reading.rows.dates import months_of
from earthsys._reading.rows.headers import ROLES, split_unit
from earthsys._reading.rows.layouts import Layout
from earthsys._reading.rows.months import by_month, by_year
from earthsys._reading.rows.rows import Contents, Row
from earthsys._results.provenance import Provenance, is_result, refuse_attribution
from earthsys._scenarios.given import time_labels
from earthsys._scenarios.series import year_of
from earthsys.errors import InputError


def is_whole_result(dataset: xr.Dataset) -> bool:
    return is_result(dataset) and set(Provenance.of(dataset).variables) <= set(dataset)


def read_dataset(dataset: xr.Dataset, origin: str, options: Options) -> Contents:
    refuse_attribution(dataset, origin)
    inputs = frozenset(Provenance.of(dataset, origin).inputs) if is_whole_result(dataset) else None
    layout = Layout("netCDF") if inputs is None else Layout("a result of earthsys", is_result=True)
    findings = Findings(origin, layout.name)
    roles = {fold(dim): _role(str(dim), options) for dim in dataset.dims}
    rows = by_year(list(_rows(dataset, origin, roles, options, findings)), findings)
    return Contents(origin, rows, layout, findings, roles, inputs_of_result=inputs)


def _role(dimension: str, options: Options) -> str:
    roles = (r for r in ("emitter", "variable", "source") if fold(dimension) in ROLES[r].split())
    return role_named(meaning_given(dimension, options)) or next(roles, fold(dimension))


def _rows(
    dataset: xr.Dataset, origin: str, roles: dict[str, str], options: Options, findings: Findings
) -> Iterator[Row]:
    """A row for each variable and each label along its dimensions other than time."""
    times = time_labels(dataset, origin)
    time, years = times.dims[0], [year_of(label) for label in times.values]
    if not years:
        raise InputError(f"{origin} holds no years along {time}. Give a file with values in it.")
    if None in years:
        label = times.values[years.index(None)]
        raise InputError(f"{origin} has {label} along {time}, where a year should be.")
    dates = months_of(list(times.values))
    meanings = {name: meaning_given(name, options) for name in dataset.data_vars}
    any_chosen = any(meaning is not None for meaning in meanings.values())
    for name, array in dataset.data_vars.items():
        others = [dim for dim in array.dims if dim != time]
        # A vector of pools has no labels, and cannot be summed or chosen from.
        if time not in array.dims or f"{name}_index" in others or array.dtype.kind not in "fiu":
            continue
        if any_chosen and meanings[name] is None:
            findings.leave(str(name), "not chosen by --column")
            continue
        if {"lat", "lon", "latitude", "longitude"} & set(map(fold, others)):
            findings.leave(str(name), "on a grid; give world or national totals")
            continue
        variable, unit = split_unit(meanings[name] or str(name))
        table = array.transpose(*others, time).values.reshape(-1, len(years)).astype(float)
        combinations = itertools.product(*(array[dim].values for dim in others))
        for values, along in zip(table, combinations, strict=True):
            texts = [x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in along]
            labels = {roles[fold(dim)]: text for dim, text in zip(others, texts, strict=True)}
            place = ", ".join([origin, *texts])
            fault = f"{place} ({name}) is infinite." if np.isinf(values).any() else ""
            label = f"{labels.pop('variable', '')} {variable}".strip()
            given = unit or unit_of(array.attrs) or ""
            row = Row(place, str(name), label, given, labels, np.array(years), values, fault)
            yield from by_month(row, dates[1]) if dates else [row]
