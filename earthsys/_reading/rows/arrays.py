"""Finds the rows in an xarray Dataset, and the inputs that a result brings with it."""

import itertools
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from earthsys._names.gases import is_emissions
from earthsys._names.spelling import fold, is_valid_name
from earthsys._names.units import unit_of
from earthsys._names.vocabulary import CO2_PARTS, MAIN_VARIABLES, forcing_groups
from earthsys._reading.findings import Findings
from earthsys._reading.options import Options
from earthsys._reading.rows.columns import meaning_given, role_named
from earthsys._reading.rows.dates import months_of
from earthsys._reading.rows.headers import ROLES, split_unit
from earthsys._reading.rows.layouts import Layout
from earthsys._reading.rows.months import by_month, by_year
from earthsys._reading.rows.rows import Contents, Row
from earthsys._results.elements import element_dimensions
from earthsys._results.provenance import Provenance, is_result, refuse_attribution
from earthsys._scenarios.given import time_labels
from earthsys._scenarios.series import Series, year_of
from earthsys.errors import InputError, notify


def is_whole_result(dataset: xr.Dataset) -> bool:
    return is_result(dataset) and set(Provenance.of(dataset).variables) <= set(dataset)


def read_dataset(dataset: xr.Dataset, origin: str, options: Options) -> Contents:
    refuse_attribution(dataset, origin)
    inputs = frozenset(Provenance.of(dataset, origin).inputs) if is_whole_result(dataset) else None
    layout = Layout("netCDF") if inputs is None else Layout("a result of earthsys", is_result=True)
    findings = Findings(origin, layout.name)
    if inputs is not None:
        report_restarted(dataset, origin)
    roles = {fold(dim): _role(str(dim), options) for dim in dataset.dims}
    rows = by_year(list(_rows(dataset, origin, roles, options, findings)), findings)
    return Contents(origin, rows, layout, findings, roles, inputs_of_result=inputs)


def report_restarted(result: xr.Dataset, origin: str) -> None:
    if restart := Provenance.of(result, origin).restart:
        notify(
            f"{origin} went on from {restart['origin']} in {restart['year']}, and holds no earlier "
            "inputs. A run from rest on these alone gives another temperature; --rerun repeats it."
        )


def companions_of(result: Contents, options: Options, read: Collection[str]) -> dict[str, Series]:
    """The series that a result brings beside those `read`, so that it gives its own warming again.

    They are its run's other inputs, and the sources of its CO2. A table does not say which were
    inputs, so all that it holds is offered in the background, to serve where a model needs it.
    """
    inputs = result.inputs_of_result
    is_narrowed = options.gases or options.columns or options.select
    if not result.layout.is_result or (is_narrowed and options.kind != "concentrations"):
        return {}
    rows = [row for row in result.rows if is_valid_name(row.variable) and row.unit]
    if len({row.variable for row in rows}) < len(rows):  # an ensemble
        return {}
    found = {}
    for row in rows:
        name = row.variable
        is_part = name in CO2_PARTS and "co2_emissions" in {*read, *(inputs or ())}
        is_input = name not in MAIN_VARIABLES if inputs is None else name in inputs
        is_held = any(group in read for group in forcing_groups(name))
        if name in read or is_held or row.fault or np.isnan(row.values).all():
            continue
        if is_input or is_part:
            origin = result.name + result.checksum
            series = Series.from_points(row.years.tolist(), row.values, row.unit, origin)
            is_offered = inputs is None or is_emissions(name)
            found[name] = replace(series, background=is_offered, incidental=True)
    return found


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
        # The elements of a vector are no emitters or sources, to be summed or chosen from.
        if time not in array.dims or element_dimensions(array) or array.dtype.kind not in "fiu":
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
