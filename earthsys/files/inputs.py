"""Makes a scenario from files, and from pandas and xarray objects."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import xarray as xr

from earthsys.errors import (
    EarthsysError,
    InputError,
    UnitError,
    did_you_mean,
    listing,
    notify,
    unknown_name,
)
from earthsys.files import arrays, tables, text
from earthsys.files.disk import read_bytes
from earthsys.files.labels import KINDS, Quantity, fold, is_of_kind, quantity_of
from earthsys.files.netcdf import is_netcdf, open_netcdf
from earthsys.files.rows import Row, is_blank, uses_decimal_comma
from earthsys.files.totals import Part, Total, add_parts, join_totals
from earthsys.provenance import Provenance, is_result
from earthsys.scenario import Scenario, as_series
from earthsys.series import Series
from earthsys.vocabulary import FORCING, STANDARDS


class _Contents(NamedTuple):
    name: str
    rows: list[Row]
    delimiter: str = ","
    checksum: str = ""
    is_result: bool = False


def read_scenario(
    *sources: object, kind: str | None = None, select: Mapping[str, str] | None = None
) -> Scenario:
    """Read paths (CSV or netCDF), DataFrames and Datasets, with regions and sectors summed.

    `kind` keeps only `"emissions"`, `"concentrations"` or `"forcing"`. `select` keeps the rows
    with the given labels, as in `{"scenario": "ssp245"}`, in each source that has such a column.
    """
    if kind is not None and kind not in KINDS:
        raise unknown_name("kind of input", kind, KINDS)
    if len(sources) == 1 and isinstance(sources[0], xr.Dataset | Mapping):
        only = sources[0]
        if not isinstance(only, xr.Dataset):
            return Scenario({str(k): s for k, s in only.items() if is_of_kind(str(k), kind)})
        if kind is None and _is_whole_result(only):
            return inputs_of(only)

    contents = [_load(source) for source in sources]
    _refuse_unknown_columns(contents, select or {})
    totals: dict[str, list[Total]] = defaultdict(list)
    for content in contents:
        for name, total in _totals(content, kind, select or {}).items():
            totals[name].append(total)
    series = {name: join_totals(name, several) for name, several in totals.items()}
    return Scenario(series, name=" and ".join(content.name for content in contents))


def inputs_of(result: xr.Dataset) -> Scenario:
    """The series that drove a result, with their origin."""
    provenance = Provenance.of(result)
    series = {}
    for name, entry in provenance.inputs.items():
        if entry["source"] == "series":
            if name not in result:
                raise InputError(f"The result no longer holds its input {name}.")
            series[name] = replace(as_series(name, result[name]), origin=entry["origin"])
    return Scenario(series, name=provenance.scenario)


def _is_whole_result(dataset: xr.Dataset) -> bool:
    """A whole result stands for its inputs: prescribing all of it would leave nothing to run."""
    return is_result(dataset) and set(Provenance.of(dataset).variables) <= set(dataset)


def _load(source: object) -> _Contents:
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        data = read_bytes(path)
        name = path.name.encode(errors="replace").decode()  # netCDF attributes must be UTF-8
        checksum = f" (sha256 {hashlib.sha256(data).hexdigest()})"
        if is_netcdf(data):
            return _from_dataset(open_netcdf(path), name)._replace(checksum=checksum)
        table = text.split(data, name, tables.is_header)
        return _Contents(name, tables.rows_of(table), table.delimiter, checksum)
    if isinstance(source, pd.DataFrame):
        return _Contents(
            "the DataFrame", tables.rows_of(tables.from_frame(source, "the DataFrame"))
        )
    if isinstance(source, xr.DataArray) and source.name:
        source = source.to_dataset()
    if isinstance(source, xr.Dataset):
        return _from_dataset(source, "the Dataset")
    raise InputError(
        f"A {type(source).__name__} cannot drive a run. Give a Scenario, a path, a DataFrame, a "
        "Dataset, or a dict such as {'co2_emissions': (series, 'Gt C/yr')}."
    )


def _from_dataset(dataset: xr.Dataset, name: str) -> _Contents:
    rows = list(arrays.rows_of(dataset, name))
    if not _is_whole_result(dataset):
        return _Contents(name, rows)
    inputs = Provenance.of(dataset, name).inputs
    marked = [replace(row, is_computed=row.variable not in inputs) for row in rows]
    return _Contents(name, marked, is_result=True)


def _tags(row: Row) -> dict[str, str]:
    return {**row.tags, "region": row.region, "variable": row.variable}


def _refuse_unknown_columns(contents: Sequence[_Contents], select: Mapping[str, str]) -> None:
    columns = {key for content in contents for row in content.rows for key in _tags(row)}
    for column in select:
        if columns and fold(column) not in columns | {"model", "scenario"}:
            raise unknown_name("column to select by", column, sorted(columns))


def _selected(content: _Contents, select: Mapping[str, str]) -> list[Row]:
    rows = content.rows
    for column, wanted in select.items():
        labels = [_tags(row).get(fold(column)) for row in rows]
        present = [label for label in dict.fromkeys(labels) if label is not None]
        matching = [label for label in present if label == wanted]
        matching = matching or [x for x in present if x.casefold() == str(wanted).casefold()]
        if present and not matching:
            raise InputError(
                f"{content.name} has no {column} {wanted!r}.{did_you_mean(str(wanted), present)} "
                f"It has: {listing(present)}."
            )
        rows = [row for row, label in zip(rows, labels, strict=True) if label in (None, *matching)]
    return rows


def _totals(content: _Contents, kind: str | None, select: Mapping[str, str]) -> dict[str, Total]:
    by_variable: dict[str, list[tuple[Row, Quantity]]] = defaultdict(list)
    left_out: dict[str, None] = {}
    blank = []
    for row in _selected(content, select):
        quantity = quantity_of(row.variable, row.unit, kind)
        if quantity is None or not is_of_kind(quantity.variable, kind):
            left_out[row.variable] = None
        elif all(map(is_blank, row.cells)):
            blank.append(f"{row.variable} for {row.region}")
        elif kind or not row.is_computed:
            by_variable[quantity.variable].append((row, quantity))
    if kind == "forcing" and FORCING in by_variable:  # the total holds its terms
        by_variable = {FORCING: by_variable[FORCING]}
    rows = [row for group in by_variable.values() for row, _ in group]
    if not rows:
        raise InputError(
            f"{content.name} holds no {kind or 'series'} that earthsys recognises, with values "
            f"under a name such as {KINDS[kind or 'emissions']}. It has: {listing(left_out, 8)}."
        )
    _refuse_several_scenarios(rows, content.name)

    decimal_comma = uses_decimal_comma(rows, content.delimiter)
    chosen = "".join(f", {column} {label}" for column, label in select.items())
    totals = {}
    for name, group in by_variable.items():
        try:
            parts = [Part(row, q.sector, _series(name, row, decimal_comma)) for row, q in group]
            total = add_parts(name, parts, content.name)
        except EarthsysError as error:
            if name in STANDARDS or len(by_variable) == 1:
                raise
            notify(f"{name} is left out. {error}")  # no built-in model needs it
            continue
        origin = content.name + content.checksum + chosen
        totals[name] = replace(total, series=replace(total.series, origin=origin))
    if blank:
        notify(f"{content.name}: wholly blank, and left out: {listing(blank, 8)}.")
    if left_out and not content.is_result:
        notify(f"{content.name}: not read as {kind or 'inputs'}: {listing(left_out, 8)}.")
    return totals


def _refuse_several_scenarios(rows: Sequence[Row], origin: str) -> None:
    for column in ("scenario", "model"):
        labels = dict.fromkeys(row.tags[column] for row in rows if column in row.tags)
        if len(labels) > 1:
            raise InputError(
                f"{origin} holds more than one {column}: {listing(labels)}. "
                f"Choose one with --select {column}=NAME."
            )


def _series(name: str, row: Row, decimal_comma: bool) -> Series:
    if not row.unit:
        example = STANDARDS[name].unit if name in STANDARDS else "W/m^2"
        raise UnitError(f"{row.place} has no unit, and none is assumed. Give one, as ({example}).")
    numbers = row.numbers(decimal_comma=decimal_comma)
    return as_series(name, Series.from_points(row.years, numbers, row.unit, row.place))
