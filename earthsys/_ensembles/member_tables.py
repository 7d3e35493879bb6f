"""Reads parameter sets from a table, a file or an earlier ensemble."""

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from earthsys._ensembles.members import check_members
from earthsys._ensembles.ranges import columns_for
from earthsys._formats import VERSION_KEY, check_table_version
from earthsys._models.component import Component
from earthsys._models.declarations import to_elements, to_numbers
from earthsys._models.members import Column, Members
from earthsys._names.arrays import Array
from earthsys._names.dimensions import Dimensions
from earthsys._names.spelling import fold, without_text_mark
from earthsys._names.units import conversion_factor, unit_of
from earthsys._reading.cells import numbers
from earthsys._reading.cells.sheet import tidy
from earthsys._reading.rows.headers import split_unit
from earthsys._reading.rows.sources import sheets_in
from earthsys._results import limits
from earthsys._results.disk import File, read_bytes
from earthsys._results.netcdf import is_netcdf, open_lazily
from earthsys._results.provenance import (
    Provenance,
    analysis_of,
    describe_component,
    differences,
    is_result,
)
from earthsys.errors import EarthsysError, InputError, ParameterError, listing, notify

MemberTable: TypeAlias = (
    File | pd.DataFrame | xr.Dataset | Mapping[str, ArrayLike] | Sequence[Mapping[str, ArrayLike]]
)

PARAMETER_ATTRIBUTE = "earthsys_parameter"
_LABELS = ("member", "", "unnamed0", "config", "run", "id", "name", "label")
_SUMS = ("total", "totals", "sum", "grandtotal")


def read_members(source: object, components: Mapping[str, Component]) -> Members:
    """From a path, a DataFrame, a dict of columns, a list of dicts or an ensemble's result."""
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        if is_netcdf(read_bytes(path, 4)):
            with open_lazily(path) as dataset:
                return _from_dataset(dataset, path.name, components)
        return _from_file(path, components)
    if isinstance(source, xr.Dataset):
        return _from_dataset(source, "the Dataset", components)
    try:
        if isinstance(source, Mapping):
            source = {k: list(x) if np.ndim(x) > 1 else x for k, x in source.items()}
        frame = pd.DataFrame(source)
    except (TypeError, ValueError) as error:
        raise InputError(
            "members is a number to sample, a path, or a table with a column for each parameter, "
            f"all of one length ({error})."
        ) from None
    return _from_frame(frame, "the table of members", components)


def _from_dataset(dataset: xr.Dataset, origin: str, components: Mapping[str, Component]) -> Members:
    seed = Provenance.of(dataset, origin).seed if is_result(dataset) else None
    has_parameters = any(PARAMETER_ATTRIBUTE in x.attrs for x in dataset.variables.values())
    if seed is not None and "member" in dataset.dims and not has_parameters:
        labels = _labels(pd.Index(dataset["member"].values), origin)
        return Members((), np.empty((len(labels), 0)), labels, {"table": origin}, seed)
    members = replace(_from_frame(_frame_of(dataset, origin), origin, components), seed=seed)
    if analysis_of(dataset):
        described = {role: describe_component(each) for role, each in components.items()}
        replaced = tuple(f"{c.role}.{c.name} was" for c in members.columns if c.element is None)
        changes = differences(Provenance.of(dataset, origin).components, described)
        if changes := [change for change in changes if not change.startswith(replaced)]:
            notify(
                f"The members in {origin} were fitted with another model, and may not fit with "
                f"this one: {listing(changes, 4)}."
            )
    return members


def _frame_of(dataset: xr.Dataset, origin: str) -> pd.DataFrame:
    columns = {
        f"{array.attrs[PARAMETER_ATTRIBUTE]} ({unit_of(array.attrs)})": array.values
        for array in dataset.variables.values()
        if PARAMETER_ATTRIBUTE in array.attrs and array.dims == ("member",)
    }
    if not columns:
        raise InputError(f"{origin} holds no parameter sets, as an ensemble or a calibration does.")
    return pd.DataFrame(columns, pd.Index(dataset["member"].values, name="member"))


def _from_file(path: Path, components: Mapping[str, Component]) -> Members:
    data = limits.read_within_limit(path, path.name)
    origin = f"{path.name} (sha256 {hashlib.sha256(data).hexdigest()})"
    sheets = sheets_in(data, path.name)

    def score(cells: Sequence[Any]) -> int:
        paths = (split_unit(str(cell))[0].partition("[")[0] for cell in cells)
        names = (path.replace("__", ".").split(".") for path in paths)
        return sum(len(name) == 2 and name[0] in components for name in names)

    lines = [(sheet, line) for sheet in sheets for line in sheet.top[:20]]
    lines = [(sheet, line) for sheet, line in lines if not str(line.cells[0]).startswith("#")]
    if not lines:
        raise InputError(f"{path.name} has no header, such as `ch4.lifetime,npp.responsive_npp`.")
    sheet, header = max(lines, key=lambda pair: score(pair[1].cells))
    body = sheet.below(header.number, _label_columns(header.cells)).dropna(how="all")
    body = body.reindex(columns=range(max(body.shape[1], len(header.cells))))
    body = body[~body[0].astype(str).str.startswith("#")]
    places = [f"{sheet.origin}, {sheet.line_word} {number}" for number in body.index]
    if (extra := body.iloc[:, len(header.cells) :].notna().any(axis=1)).any():
        raise InputError(f"{places[int(extra.argmax())]} has more cells than the header.")
    frame = body.iloc[:, : len(header.cells)].set_axis(header.cells, axis=1).reset_index(drop=True)
    return _from_frame(frame, origin, components, places, sheet.delimiter)


def _from_frame(
    frame: pd.DataFrame,
    origin: str,
    components: Mapping[str, Component],
    places: Sequence[str] = (),
    delimiter: str = ",",
) -> Members:
    name = origin.partition(" (sha256")[0]
    is_version = np.array([fold(heading) == fold(VERSION_KEY) for heading in frame.columns], bool)
    for _, cells in frame.loc[:, is_version].items():
        check_table_version(cells.dropna().unique(), name)
    frame = frame.loc[:, ~is_version]
    for position in _label_columns(frame.columns):
        others = np.arange(frame.shape[1]) != position
        frame = frame.loc[:, others].set_axis(frame.iloc[:, position].tolist())
    is_sum = np.zeros(len(frame), dtype=bool)
    if frame.index.dtype.kind not in "iuf":
        is_sum = np.array([fold(label) in _SUMS for label in frame.index], dtype=bool)
    if is_sum.any():
        notify(f"{name}: the row {listing(frame.index[is_sum])} is no member, and is left out.")
        frame, places = (
            frame[~is_sum],
            [x for x, out in zip(places, is_sum, strict=False) if not out],
        )
    if frame.empty:
        raise InputError(f"{name} has no members, or no parameters.")
    labels = _labels(frame.index, name)
    places = places or _Places(name, labels)
    headings = []
    for heading in frame.columns:
        path, unit = _path_and_unit(str(heading), components)
        try:
            columns = columns_for(path, components)
            declared = components[columns[0].role].declared_parameters[columns[0].name].unit
            factor = conversion_factor(unit or declared, declared)
        except EarthsysError as error:
            raise type(error)(f"{name}, column {heading}: {error}") from None
        headings.append((columns, unit or declared, factor))
    # One column may show the decimal mark of all the others.
    is_plain = np.array([len(columns) == 1 for columns, _, _ in headings])
    is_plain &= [not np.ndim(cell) for cell in frame.iloc[0]]
    plain = np.full(frame.shape, numbers.FAULT)
    plain[:, is_plain] = numbers.to_numbers(frame.loc[:, is_plain], delimiter, None)
    found: dict[Column, Array] = {}
    for position, (columns, unit, factor) in enumerate(headings):
        dimensions = components[columns[0].role].declared_parameters[columns[0].name]._dimensions
        values = _numbers(
            frame.iloc[:, position], plain[:, position], columns, unit, places, dimensions
        )
        for column, each in zip(columns, values.T, strict=True):
            if column in found:
                raise InputError(f"{name} gives {column} in more than one column.")
            found[column] = each * factor
    members = Members(
        tuple(found), np.column_stack(list(found.values())), labels, {"table": origin}
    )
    check_members(members, components, places)
    return members


def _path_and_unit(heading: str, components: Mapping[str, Component]) -> tuple[str, str | None]:
    """Square brackets hold a unit, unless they follow a labelled parameter with no space."""
    role, _, rest = heading.strip().replace("__", ".", 1).partition(".")
    declared = components[role].declared_parameters if role in components else {}
    name, bracket, inside = rest.partition("[")
    if name in declared and declared[name]._dimensions and bracket and "]" not in inside[:-1]:
        return heading, None
    return split_unit(heading)


def _label_columns(headings: Iterable[object]) -> list[int]:
    """The one that names the members, if any does. A blank heading does so only at the left."""
    named = [i for i, x in enumerate(map(fold, headings)) if x in _LABELS and (x or not i)]
    return named[:1]


def _numbers(
    cells: pd.Series,
    plain: Array,
    columns: list[Column],
    unit: str,
    places: Sequence[str],
    dimensions: Dimensions,
) -> Array:
    """As [member, column]. A cell may hold a whole list, or a number with a unit of its own."""
    values = np.repeat(plain[:, None], len(columns), axis=1)
    for row in np.flatnonzero(~np.isfinite(values).all(axis=1)).tolist():
        cell, what = cells.iloc[row], f"{places[row]}, column {cells.name}"
        if not np.ndim(cell) and numbers.is_blank(cell):
            raise ParameterError(f"{what} is blank, and no value is assumed. Fill it in.")
        if len(columns) == 1 and isinstance(cell, str) and numbers.is_number(cell):
            raise ParameterError(
                f"{what} has {cell!r}, whose mark may be decimal or for thousands. Use one decimal "
                "mark throughout, and none for thousands."
            )
        if dimensions and len(columns) > 1:  # the cell may have labels of its own
            cell = to_elements(cell, unit, what, dimensions)
        parsed = np.ravel(to_numbers(cell, unit, what, len(dimensions) or 1))
        if len(parsed) != len(columns):
            example = columns[0]._replace(element=0) if columns[0].element is None else columns[0]
            raise ParameterError(
                f"{what} must hold {len(columns)} number(s), not {cell!r}. For a list, a column "
                f"may give one element, as {example}."
            )
        values[row] = parsed
    return values


def _labels(index: pd.Index, origin: str) -> Any:
    if index.dtype.kind in "iu" and abs(index).max() < 2**31:
        labels = index.to_numpy(dtype=np.int32)
    else:
        texts = [without_text_mark(str(tidy(label))) for label in index]
        are_numbers = all(x.isdecimal() and len(x) < 10 and x == str(int(x)) for x in texts)
        labels = np.array(texts, dtype=object).astype(np.int32 if are_numbers else object)
    if (repeated := pd.Index(labels).duplicated()).any():
        raise InputError(f"{origin} has more than one member named {labels[repeated][0]!r}.")
    return labels


class _Places(Sequence[str]):
    """The name of each row, made only if a message needs it."""

    def __init__(self, origin: str, labels: Any) -> None:
        self._origin, self._labels = origin, labels

    def __len__(self) -> int:
        return len(self._labels)

    def __getitem__(self, row: Any) -> Any:
        return f"In {self._origin}, row {self._labels[row]}"
