"""Reads tables about emitters: the group of each, or its population or other size."""

import os
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from earthsys._names.groups import Grouping
from earthsys._names.places import GROUPINGS, grouping, identity
from earthsys._names.spelling import fold, without_text_mark
from earthsys._reading.cells import numbers
from earthsys._reading.cells.sheet import tidy
from earthsys._reading.rows.sources import sheets_in
from earthsys._results import limits
from earthsys._results.disk import exists
from earthsys._scenarios.series import year_of
from earthsys.errors import InputError, listing, unknown_name

_EMITTER = ("emitter", "entity", "country", "countryname", "company", "region", "name", "sector")
_CODE = ("code", "iso", "iso3", "isocode", "countrycode")


def as_grouping(source: Any) -> Grouping:
    """From a built-in name, a dict of each group's members, or a table of `emitter` and `group`."""
    if isinstance(source, Mapping) or (isinstance(source, str) and grouping(source)):
        return source
    if isinstance(source, str) and not Path(source).suffix and not exists(source):
        raise unknown_name("grouping", source, GROUPINGS, "Or give a table of emitter and group.")
    table, origin, _ = _table(source)
    emitters = _emitters(table, origin)
    headings = [name for name in table if fold(name) == "group"] or _others(table, emitters)
    if len(headings) != 1:
        raise InputError(f"{origin} needs one column headed group. It has: {listing(table)}.")
    groups = defaultdict(list)
    for emitter, group in zip(emitters, table[headings[0]], strict=True):
        if not numbers.is_blank(group):
            groups[_label(group)].append(emitter)
    return groups


def read_sizes(source: Any, year: int) -> tuple[str, dict[str, float]]:
    """What the sizes are, and each by the emitter's identity. A table with years gives `year`."""
    if isinstance(source, Mapping | pd.Series):
        series = pd.Series(source)
        source = series.rename(series.name or "size").rename_axis("emitter").reset_index()
    table, origin, delimiter = _table(source)
    emitters = _emitters(table, origin)
    headings, what, when = _others(table, emitters), "", ""
    if dated := [name for name in headings if fold(name) == "year"]:
        headings.remove(dated[0])
        years = numbers.to_numbers(table[dated[:1]], delimiter, None)[:, 0]
        _require(year, years[np.isfinite(years)], origin)
        table, emitters, when = table[years == year], emitters[years == year], f" in {year}"
    elif wide := {name: own for name in headings if (own := year_of(name)) is not None}:
        _require(year, np.array(list(wide.values())), origin)
        headings = [name for name in wide if wide[name] == year]
        what, when = "size", f" in {year}"
    if len(headings) != 1:
        raise InputError(f"{origin} must have one column of sizes, not: {listing(headings)}.")
    sizes: dict[str, float] = {}
    values = numbers.to_numbers(table[headings], delimiter, None)[:, 0]
    for emitter, cell, value in zip(emitters, table[headings[0]], values, strict=True):
        if np.isnan(value):
            continue
        if not 0 <= value < np.inf:
            raise InputError(f"{origin} gives {emitter} {cell!r}. A size is a number, from 0 up.")
        if sizes.setdefault(identity(emitter), value) != value:
            raise InputError(f"{origin} gives {emitter} more than one size.")
    return (what or headings[0]) + when, sizes


def _require(year: int, years: Any, origin: str) -> None:
    if year not in years:
        there = f"{years.min():.0f} to {years.max():.0f}" if len(years) else "none"
        raise InputError(f"{origin} lacks {year}; its years are {there}. Give --per-year.")


def _table(source: Any) -> tuple[pd.DataFrame, str, str]:
    """With its origin and its delimiter."""
    if isinstance(source, pd.DataFrame):
        named = source.reset_index() if source.index.name else source
        return named.rename(columns=str), "The table", ","
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A table is a path, a DataFrame or a dict, not {source!r}.")
    path = Path(source)
    data = limits.read_within_limit(path, path.name)
    for sheet in sheets_in(data, path.name):
        for line in sheet.top:
            headings = [_label(cell) for cell in line.cells]
            if len(headings) > 1 and set(map(fold, headings)) & {*_EMITTER, *_CODE}:
                body = sheet.below(line.number, range(len(headings))).dropna(how="all")
                if body.iloc[:, len(headings) :].notna().any(axis=None):
                    raise InputError(f"{path.name} has a row with more cells than its header.")
                body = body.reindex(columns=range(len(headings))).set_axis(headings, axis=1)
                return body[[name for name in headings if name]], path.name, sheet.delimiter
    raise InputError(f"{path.name} needs a header with a column named emitter or country.")


def _emitters(table: pd.DataFrame, origin: str) -> pd.Series:
    if table.columns.has_duplicates:
        raise InputError(f"{origin} has two columns with one heading: {listing(table)}.")
    for known in (*_EMITTER, *_CODE):
        for name in table:
            if fold(name) == known:
                return table[name].map(_label)
    raise InputError(f"{origin} needs a column named emitter. It has: {listing(table)}.")


def _others(table: pd.DataFrame, emitters: pd.Series) -> list[str]:
    return [str(name) for name in table if name != emitters.name and fold(name) not in _CODE]


def _label(cell: Any) -> str:
    return "" if pd.isna(cell) else without_text_mark(str(tidy(cell)))
