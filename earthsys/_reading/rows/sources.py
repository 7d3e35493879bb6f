"""Opens a file or a Python object, by its content, and gives its rows."""

import hashlib
import os
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from earthsys._names import places
from earthsys._names.spelling import fold
from earthsys._reading.cells import packed, text
from earthsys._reading.cells.sheet import Line, Sheet, top_of
from earthsys._reading.downloads import local_copy
from earthsys._reading.options import Options
from earthsys._reading.published import published_file
from earthsys._reading.rows.arrays import read_dataset
from earthsys._reading.rows.columns import role_named
from earthsys._reading.rows.headers import ROLES, Header, find_header, key_of
from earthsys._reading.rows.layouts import PLAIN, layout_of
from earthsys._reading.rows.rows import Contents
from earthsys._reading.rows.tables import read_table
from earthsys._results import limits
from earthsys._results.netcdf import is_netcdf, open_netcdf
from earthsys.errors import ChoiceError, InputError, did_you_mean, listing

_FORMS = (
    "It reads a `year` column beside columns such as `CO2 (Gt C/yr)`, or columns of labels "
    "(Region, Variable, Unit) beside a column for each year."
)


def load(source: object, options: Options) -> Contents:
    if found := published_file(source, options.kind):
        data, file = found
        contents = _load_file(local_copy(data, file), options)
        contents.findings.origin = data.name
        return replace(
            contents, name=data.name, checksum=f", from {data.credit}{contents.checksum}"
        )
    if isinstance(source, str | os.PathLike):
        return _load_file(Path(source), options)
    name = f"the {type(source).__name__}"
    if callable(timeseries := getattr(source, "timeseries", None)):  # pyam's, and scmdata's
        source = pd.DataFrame(timeseries())
    if isinstance(source, pd.Series) and source.name:
        source = source.to_frame()
    if isinstance(source, pd.DataFrame):
        return _read([_sheet_of(source, name)], name, options)
    if isinstance(source, xr.DataArray) and source.name:
        source = source.to_dataset()
    if isinstance(source, xr.Dataset):
        return read_dataset(source, "the Dataset", options)
    raise InputError(
        f"A {type(source).__name__} cannot drive a run. Give a Scenario, a path, a DataFrame, a "
        "Dataset, or a dict such as {'co2_emissions': (series, 'Gt C/yr')}."
    )


def sheets_in(data: bytes, name: str) -> list[Sheet]:
    """Of text or a workbook, packed or not."""
    data = packed.unpacked(data, name)
    return packed.sheets_of(data, name) if packed.is_workbook(data) else text.sheets_of(data, name)


def _load_file(path: Path, options: Options) -> Contents:
    name = path.name.encode(errors="replace").decode()  # netCDF attributes must be UTF-8
    data = limits.read_within_limit(path, name)
    checksum = f" (sha256 {hashlib.sha256(data).hexdigest()})"
    if is_netcdf(data):
        contents = read_dataset(open_netcdf(path, limits.CELLS), name, options)
    elif packed.is_workbook(data := packed.unpacked(data, name)):
        contents = _read_workbook(packed.sheets_of(data, name), name, options)
    else:
        contents = _read(text.sheets_of(data, name), name, options)
    return replace(contents, checksum=checksum)


def _read(sheets: list[Sheet], name: str, options: Options) -> Contents:
    header = find_header(sheets, _year_headings(options))
    if header is None:
        raise InputError(f"{name} has no header that earthsys knows, with data under it. {_FORMS}")
    return _trimmed(read_table(header, layout_of(header), options))


def _trimmed(contents: Contents) -> Contents:
    """Without the groups and early years that its layout leaves out, and with its names."""
    layout, rows = contents.layout, []
    if not layout.groups and not layout.first_year:
        return contents
    for row in contents.rows:
        code, labels = row.emitter or "", dict(row.labels)
        is_known = places.is_world(code) or (len(code) == 3 and places.country_code(code))
        if (name := labels.pop(layout.names, "")) and not is_known:
            labels["emitter"] = name
        if any(label and re.fullmatch(layout.groups, fold(label)) for label in (code, name)):
            contents.findings.leave(labels["emitter"], "groups of other rows")
        elif (kept := row.years >= layout.first_year).any():
            rows.append(replace(row, labels=labels, years=row.years[kept], values=row.values[kept]))
    return replace(contents, rows=rows)


def _year_headings(options: Options) -> list[str]:
    return [
        fold(name) for name, meaning in options.columns.items() if role_named(meaning) == "year"
    ]


def _read_workbook(sheets: list[Sheet], name: str, options: Options) -> Contents:
    names = [sheet.name for sheet in sheets]
    for wanted in options.sheets:
        for sheet in sheets:
            if fold(sheet.name) == fold(wanted):
                options.matched.add(("sheet", wanted))
                return _read([sheet], sheet.origin, options)
    headers = [h for sheet in sheets if (h := find_header([sheet], _year_headings(options)))]
    headers = [header for header in headers if _is_main(header)] or headers
    if len(headers) == 1:
        contents = read_table(headers[0], layout_of(headers[0]), options)
        for other in names:
            if other != headers[0].sheet.name:
                contents.findings.leave(other, "other sheets; choose one with --sheet")
        return contents
    if options.sheets:
        hint = did_you_mean(options.sheets[0], names)
        raise InputError(
            f"{name} has no sheet {listing(options.sheets)}.{hint} It has: {listing(names)}."
        )
    if not headers:
        raise InputError(f"{name} has no table that earthsys knows in {listing(names)}. {_FORMS}")
    tables = [header.sheet.name for header in headers]
    message = (
        f"{name} has tables in several sheets: {listing(tables)}. Choose one with --sheet NAME."
    )
    raise ChoiceError(message, "sheet", tables)


def _is_main(header: Header) -> bool:
    """IAMC workbooks keep their figures in `data`, and facts about them in other sheets."""
    layout = layout_of(header)
    return layout.is_main_sheet or (layout is not PLAIN and fold(header.sheet.name) == "data")


def _sheet_of(frame: pd.DataFrame, name: str) -> Sheet:
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif not frame.index.equals(pd.RangeIndex(len(frame))):
        has_years = not set(map(key_of, frame.columns)).isdisjoint(ROLES["year"].split())
        has_labels = not set(map(key_of, frame.columns)).isdisjoint(ROLES["variable"].split())
        if not has_years and not has_labels:
            frame = frame.rename_axis("").reset_index(allow_duplicates=True)
    body = frame.set_axis(range(frame.shape[1]), axis=1).reset_index(drop=True)

    def below(number: int, _: Collection[int]) -> pd.DataFrame:
        rest: Any = body.iloc[number + 1 :]
        return rest

    first = (Line(n, cells) for n, *cells in body.head(20).itertuples(name=None))
    return Sheet(name, top_of([Line(-1, list(frame.columns)), *first]), below)
