"""The same emitters by other accounts: another inventory, or CO2 where it is consumed."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from earthsys._attribution.ledger import gas_label
from earthsys._names.arrays import Array
from earthsys._names.places import UNATTRIBUTED, country_code, identity
from earthsys._names.sectors import FOSSIL, UNDIVIDED
from earthsys._names.units import conversion_factor
from earthsys._reading.inputs import read_scenario
from earthsys._reading.options import Options
from earthsys._reading.rows.sources import load
from earthsys._results.disk import File
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import Series, common_years, positions
from earthsys.errors import ChoiceError, EarthsysError, InputError, listing, notify, quietly

Inventories: TypeAlias = File | Iterable[File] | Mapping[str, object] | None
"""A file, several, or anything that `read_scenario` takes under a label for each."""

_CO2 = "co2_emissions"
_SHEETS, _SHEET_UNIT = ("Territorial Emissions", "Consumption Emissions"), "Mt C/yr"
_NOTABLE = 0.02


def read_inventories(given: Inventories) -> dict[str, Scenario]:
    """Each sheet of a workbook with several tables is an inventory of its own."""
    if isinstance(given, Mapping):
        return {
            str(k): x if isinstance(x, Scenario) else read_scenario(x) for k, x in given.items()
        }
    found: list[tuple[str, Scenario]] = []
    for file in [given] if isinstance(given, str | os.PathLike) else given or ():
        if not isinstance(file, str | os.PathLike):
            raise InputError("Give inventories as files, or by label, as {'BLUE': scenario}.")
        try:
            found.append((Path(file).stem, read_scenario(file)))
        except ChoiceError as error:
            if error.column != "sheet":
                raise
            with quietly():  # the sheets are alike, and so would their notices be
                found += [(sheet, read_scenario(file, sheet=sheet)) for sheet in error.choices]
    if len(inventories := dict(found)) < len(found):
        raise InputError(f"Two inventories have one name, among: {listing(k for k, _ in found)}.")
    return inventories


def by_inventory(
    emitted: Mapping[str, Series], inventory: Scenario, label: str, window: range
) -> tuple[dict[str, Series], set[tuple[str, str]]]:
    """The emitters with this inventory's values wherever it has some; and each gas and source."""
    found, covered = dict(emitted), set()
    for name, series in emitted.items():
        other = inventory.get(name)
        if other is None or not other.divided.emitters or not common_years(other.years, window):
            continue
        found[name] = _replaced(series, other.to(series.unit), f"The inventory {label}", name)
        covered |= {(name, source) for source in main_sources(other)}
    if not covered:
        raise InputError(
            f"The inventory {label} has no emitters of {listing(map(gas_label, emitted))} in "
            f"{window[0]}-{window[-1]}."
        )
    return found, covered


def _replaced(series: Series, other: Series, what: str, name: str) -> Series:
    """An inventory with no sources stands for all of them."""
    sources = main_sources(other)
    if sources != {UNDIVIDED} and not sources <= main_sources(series):
        raise InputError(
            f"{what} gives the {listing(sorted(sources - {UNDIVIDED}))} part of {name}, but the "
            "emitters' own data has no such part for it to replace. Give emitters that are divided "
            "by source, such as jones-2025."
        )
    own, theirs = (_rows_by_emitter(x, by_source=sources != {UNDIVIDED}) for x in (series, other))
    years, values = common_years(series.years, other.years), series.divided.values.copy()
    here, new = positions(years, series.years), other.parts_over(years).values
    for place in own.keys() & theirs.keys():
        change = new[theirs[place]].sum(axis=0) - values[own[place], here].sum(axis=0)
        values[own[place], here] += _spread(change, values[own[place], here])
    kept = {k: rows for k, rows in own.items() if k[1] in sources}
    for these, those, table, sentence in (
        (kept, theirs, series, "lacks {}, which keep their own values"),
        (theirs, own, other, "has {}, which are not among the emitters and are left out"),
    ):
        sizes = abs(table.divided.values).sum(axis=1)
        rows = sorted((n for k in these.keys() - those for n in these[k]), key=lambda n: -sizes[n])
        whole = sum(sizes[each].sum() for each in these.values())
        if sizes[rows].sum() > _NOTABLE * whole:
            names = listing(dict.fromkeys(table.divided.keys[n].emitter for n in rows), 4)
            notify(f"{what} {sentence.format(names)}: {sizes[rows].sum() / whole:.0%} of {name}.")
    return series.with_parts(Parts(series.divided.keys, values))


def by_consumption(emitted: Mapping[str, Series], workbook: File) -> dict[str, Series]:
    """Each country's fossil CO2 gains what it imports in goods, and loses what it exports."""
    if _CO2 not in emitted:
        raise InputError("--consumption moves CO2 between countries, and CO2 is not attributed.")
    series = emitted[_CO2]
    transfers, origin = _transfers(workbook)
    transfers = transfers.reindex(series.years) * conversion_factor(_SHEET_UNIT, series.unit)
    own, values, moved = _rows_by_emitter(series, by_source=True), series.divided.values.copy(), []
    for country in transfers.columns[transfers.notna().any()]:
        if rows := own.get((country, FOSSIL)) or own.get((country, UNDIVIDED)):
            values[rows] += _spread(transfers[country].fillna(0).to_numpy(), values[rows])
            moved.append(country)
    if not moved:
        raise InputError(
            f"{origin} has consumption for none of the emitters' fossil CO2 in {series.span}. It "
            "is by country, so the emitters must be countries too; --group-by can then group them."
        )
    years = transfers[moved].dropna(how="all").index
    change = f"by consumption for {len(moved)} countries in {years[0]}-{years[-1]}"
    notify(f"Fossil CO2 is counted {change}. For other years and emitters it stays territorial.")
    parts = Parts(series.divided.keys, values)
    return {**emitted, _CO2: series.with_parts(parts, f"{change}, from {origin}")}


def _transfers(workbook: File) -> tuple[pd.DataFrame, str]:
    """Consumption less territorial emissions, by year and country; NaN where either is blank."""
    tables = []
    for sheet in _SHEETS:
        options = Options.of(sheet=sheet)
        mend = (
            "--consumption takes the Global Carbon Budget's workbook of national fossil emissions, "
            f"with its sheets {' and '.join(_SHEETS)}."
        )
        try:
            contents = load(workbook, options)
        except EarthsysError as error:
            raise InputError(f"{error} {mend}") from None
        if ("sheet", sheet) not in options.matched or contents.layout.co2_source != FOSSIL:
            raise InputError(f"{mend} {contents.name} is not that.")
        rows = {country_code(row.emitter or row.heading): row for row in contents.rows}
        if fault := next((row.fault for code, row in rows.items() if code and row.fault), ""):
            raise InputError(fault)
        tables.append(pd.DataFrame({k: pd.Series(x.values, x.years) for k, x in rows.items() if k}))
    return tables[1] - tables[0], Path(workbook).name + contents.checksum


def _rows_by_emitter(series: Series, *, by_source: bool) -> dict[tuple[str, str], list[int]]:
    rows = defaultdict(list)
    for number, key in _named(series):
        rows[identity(key.emitter), key.main_source if by_source else UNDIVIDED].append(number)
    return dict(rows)


def main_sources(series: Series) -> set[str]:
    """Those of the named emitters. A trace with no source is what a file's rounding leaves."""
    sizes: dict[str, float] = defaultdict(float)
    for number, key in _named(series):
        sizes[key.main_source] += abs(series.divided.values[number]).sum()
    return {k for k, size in sizes.items() if k or size >= _NOTABLE * sum(sizes.values())}


def _named(series: Series) -> list[tuple[int, Key]]:
    return [(n, key) for n, key in enumerate(series.divided.keys) if key.emitter != UNATTRIBUTED]


def _spread(change: Array, rows: Array) -> Array:
    """Over an emitter's rows by their size in each year, or evenly where all are zero."""
    sizes = abs(rows) + ~rows.any(axis=0)
    return np.asarray(change * sizes / sizes.sum(axis=0))
