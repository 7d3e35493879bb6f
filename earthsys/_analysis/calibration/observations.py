"""Reads an observed series and its errors. A year with no value stays a gap."""

import os
import re
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from earthsys._names.units import conversion_factor
from earthsys._reading.options import Options
from earthsys._reading.published import published_file
from earthsys._reading.rows.choosing import chosen_rows
from earthsys._reading.rows.headers import key_of
from earthsys._reading.rows.labels import Label
from earthsys._reading.rows.meaning import Meaning, conversion, kind_of, meaning_of
from earthsys._reading.rows.rows import Contents, Row
from earthsys._reading.rows.sources import load
from earthsys._results.disk import exists
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.selection import Names
from earthsys.errors import InputError, UnitError, listing, unknown_name

TABLE_OPTIONS = ("column", "select", "unit", "sheet", "decimal")
_FLAG = re.compile(rf"--({'|'.join(TABLE_OPTIONS)}) ")
_FIGURE = re.compile(r"[-+\d.:/\s±]+")
# How the origin of a series shows that it came from the user, through a reader that fills gaps.
_FILLED = ("sha256", "given in Python", "the Data", "the Series")


class NoSuchSeriesError(InputError):
    """A table that can be read does not hold the variable."""


@dataclass(frozen=True)
class Observations:
    """By year, in the model's unit. `factor` took them there from their own."""

    values: pd.Series
    errors: pd.Series | None
    factor: float
    origin: str


@dataclass(frozen=True)
class Reading:
    """Finds `variable`, in the unit `wanted`. The other fields are those of a Target."""

    variable: str
    wanted: str
    error_column: str | None
    column: str | None
    select: Mapping[str, Names] | None
    unit: str | None
    sheet: str | None
    decimal: str | None

    def read(self, source: Any) -> Observations:
        if isinstance(source, Scenario):
            return self._from_scenario(source)
        if found := published_file(source, kind_of(self.variable) or self.variable):
            source = f"{found[0].name}/{found[1].name}"
        if isinstance(source, tuple) and len(source) == 2 and isinstance(source[1], str):
            return replace(self, unit=self.unit or source[1]).read(source[0])
        if not isinstance(self.select, Mapping | None):
            raise InputError(f"select is a dict such as {{'Source': 'A'}}, not {self.select!r}.")
        if isinstance(source, Mapping) and not isinstance(source, xr.Dataset):
            source = pd.Series(source)
        if isinstance(source, pd.Series):
            source = pd.DataFrame({"year": source.index, self.variable: source.to_numpy()})
        elif isinstance(source, xr.DataArray):
            source = source.to_dataset(name=self.variable)
        is_figure = isinstance(source, str) and _FIGURE.fullmatch(source) and not exists(source)
        if is_figure or not isinstance(source, str | os.PathLike | pd.DataFrame | xr.Dataset):
            raise InputError(
                f"{self.variable} alone names a series, which needs a file or values by year, not "
                f"{reprlib.repr(source)}. For one figure, name its years: "
                f"'{self.variable} at 2011:2020'."
            )
        try:
            return self._from_table(source)
        except InputError as error:
            # The reader's advice names flags, and those apply to a run's inputs instead.
            error.args = (_FLAG.sub(r"the target's \1=", str(error)),)
            raise

    def _from_table(self, source: Any) -> Observations:
        # A heading that is understood as it stands may imply its unit, as GMST does.
        for columns in ([], [self.column]) if self.column else ([],):
            contents, options, rows = self._load(source, columns)
            meanings = ((x, self._meaning(x, contents, options)) for x in rows if self._may_be(x))
            found = [(row, meaning) for row, meaning in meanings if meaning]
            if found:
                break
        else:
            what = repr(self.column) if self.column else f"known as {self.variable}"
            raise NoSuchSeriesError(
                f"{contents.name} has no column {what}. Name one in the target, as "
                f"column=HEADING: {self._headings(source)}."
            )
        if contents.layout.is_result:  # its `land_carbon` is no part of its `co2_emissions`
            found = [each for each in found if each[0].variable == self.variable] or found
        row, meaning = _only(found, contents)
        factor = self._factor(row, meaning, contents, options)
        errors = self._errors(source, row, self.error_column) if self.error_column else None
        origin = f"{contents.name}{contents.checksum}"
        return Observations(
            _by_year(row) * factor, None if errors is None else errors * factor, factor, origin
        )

    def _meaning(self, row: Row, contents: Contents, options: Options) -> Meaning | None:
        """None for another variable. The reader does not know those of a user's components."""
        meaning = meaning_of(row, contents, options)
        if isinstance(meaning, Meaning) and meaning.variable == self.variable:
            return meaning
        return Meaning(self.variable, Label(), row.unit) if row.variable == self.variable else None

    def _may_be(self, row: Row) -> bool:
        key = key_of(row.heading)
        return key == key_of(self.column) if self.column else key != key_of(self.error_column or "")

    def _load(self, source: Any, columns: Sequence[str]) -> tuple[Contents, Options, list[Row]]:
        options = Options.of(
            kind=kind_of(self.variable),
            select=self.select,
            unit={self.variable: self.unit} if self.unit else None,
            sheet=self.sheet,
            decimal=self.decimal,
            column=dict.fromkeys(columns, self.variable),
        )
        contents = load(source, options)
        rows = chosen_rows(contents, options)
        for name in self.select or ():
            if rows and ("select", name) not in options.matched:
                raise unknown_name(f"column of labels in {contents.name}", name, contents.roles)
        chosen = set(map(key_of, columns))
        return contents, options, [x for x in rows if not columns or key_of(x.heading) in chosen]

    def _errors(self, source: Any, row: Row, heading: str) -> pd.Series:
        contents, _, rows = self._load(source, [heading])
        rows = [each for each in rows if each.labels == row.labels and each.heading != row.heading]
        if len(rows) != 1:
            raise InputError(
                f"The error {heading!r} is neither a number nor one column of {contents.name}. "
                f"Its columns are: {self._headings(source)}."
            )
        own, theirs = rows[0].unit, self.unit or row.unit
        is_alike = not own or not theirs or own == row.unit
        return _by_year(rows[0]) * (1 if is_alike else conversion_factor(str(own), str(theirs)))

    def _factor(self, row: Row, meaning: Meaning, contents: Contents, options: Options) -> float:
        try:
            factor, unit = conversion(row, meaning, contents, options)
            return factor * conversion_factor(unit, self.wanted)
        except UnitError as error:
            cause = str(error).split(" Write one in")[0].split(" Mend the file")[0].rstrip(".")
            raise UnitError(f"{cause}. Say in the target what it is, as unit=UNIT.") from None

    def _headings(self, source: Any) -> str:
        contents, _, rows = self._load(source, [])
        left_out = (name for names in contents.findings.left_out.values() for name in names)
        return listing(dict.fromkeys([*(row.heading for row in rows), *left_out]), 12)

    def _from_scenario(self, scenario: Scenario) -> Observations:
        if self.variable not in scenario:
            raise unknown_name(f"series in {scenario.name}", self.variable, scenario)
        if self.error_column or any(getattr(self, name) for name in TABLE_OPTIONS):
            raise InputError(f"{scenario.name} is no table: it has no columns, sheets or errors.")
        series = scenario[self.variable]
        if any(mark in series.origin for mark in _FILLED):
            raise InputError(
                f"A Scenario fills the gaps in its series, and they would count as observed. Give "
                f"the file or the values of {self.variable} themselves."
            )
        factor = conversion_factor(series.unit, self.wanted)
        values = pd.Series(series.divided.values.sum(axis=0) * factor, series.years)
        return Observations(values, None, factor, series.origin)


def _only(found: Sequence[tuple[Row, Meaning]], contents: Contents) -> tuple[Row, Meaning]:
    if len(found) == 1:
        return found[0]
    for role in dict.fromkeys(role for row, _ in found for role in row.labels):
        if len(labels := dict.fromkeys(row.labels.get(role) for row, _ in found)) > 1:
            column = next((key for key, own in contents.roles.items() if own == role), role)
            raise InputError(
                f"{contents.name} holds several series: {listing(labels, 12)}. Choose one in the "
                f"target, as select={column}={next(iter(labels))}."
            )
    headings = listing(row.heading for row, _ in found)
    raise InputError(f"{contents.name} holds {headings}. Choose one, as column=HEADING.")


def _by_year(row: Row) -> pd.Series:
    if row.fault:
        raise InputError(row.fault)
    values = pd.Series(np.asarray(row.values, dtype=float), row.years).dropna().sort_index()
    if values.empty:
        raise InputError(f"{row.where} holds no values.")
    if values.index.has_duplicates:
        year = values.index[values.index.duplicated()][0]
        raise InputError(f"{row.where} has more than one value for {year}; give annual means.")
    return values
