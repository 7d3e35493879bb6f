"""Turns one input's rows into series."""

import functools
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from earthsys._names import places
from earthsys._names.gases import gas_of, is_emissions
from earthsys._names.sectors import ipcc_source, source_named
from earthsys._names.spelling import fold
from earthsys._names.vocabulary import forcing_groups, is_main
from earthsys._reading.options import Options
from earthsys._reading.rows.choosing import chosen_rows, refuse_several_scenarios
from earthsys._reading.rows.labels import BASKETS, gwp_named_in
from earthsys._reading.rows.meaning import LeftOut, Meaning, conversion, kind_of, meaning_of
from earthsys._reading.rows.rows import Contents, Row
from earthsys._reading.totals.aggregates import NATIONAL_INVENTORY
from earthsys._reading.totals.merging import Entry, strands_of
from earthsys._reading.totals.nesting import Context
from earthsys._reading.totals.plausibility import check_size
from earthsys._reading.totals.totals import WORLD, Total, add_up, single, summed
from earthsys._scenarios.baskets import as_basket
from earthsys.errors import ChoiceError, EarthsysError, InputError

_EXAMPLES = {
    "emissions": "`CO2 (Gt C/yr)` or `Emissions|CO2`",
    "concentrations": "`CO2 (ppm)` or `Atmospheric Concentrations|CO2`",
    "forcing": "`forcing (W/m^2)` or `Volcanic`",
}
_PERFLUOROCARBONS = ("cf4", "c2f6", "c3f8", "cc4f8", "c4f10", "c5f12", "c6f14")

Found = list[tuple[Row, Meaning]]


def totals_of(contents: Contents, options: Options) -> dict[str, Total]:
    findings = contents.findings
    by_variable = _by_variable(contents, options)
    if not by_variable:
        raise InputError(
            f"{contents.name} holds no {options.kind or 'series'} that earthsys recognises, with "
            f"values under a name such as {_EXAMPLES[options.kind or 'emissions']}. Left out: "
            f"{'; '.join(findings.omissions()) or 'nothing, as it has no rows'}. To say what a "
            "column is, use --column 'NAME=CO2 (Gt C/yr)'; if the columns are emitters, --across "
            "emitter."
        )
    rows = [row for found in by_variable.values() for row, _ in found]
    refuse_several_scenarios(rows, contents.name)
    countries = {places.country_code(label) for label in {row.emitter or "" for row in rows}}
    chosen = "".join(
        f", {column} {' and '.join(labels)}"
        for column, labels in options.select.items()
        if ("select", column) in options.matched
    )
    totals = {}
    for name, found in by_variable.items():
        try:
            total = _total(name, found, contents, options, len(countries) > NATIONAL_INVENTORY)
        except EarthsysError as error:
            if is_main(name) or isinstance(error, ChoiceError) or len(by_variable) == 1:
                raise
            findings.leave(name, str(error).rstrip("."))  # no case needs it
            continue
        check_size(name, total, findings)
        origin = contents.name + contents.checksum + chosen
        series = replace(total.series, origin=origin)
        if any(meaning.label.basket for _, meaning in found):
            series = as_basket(series, series.years)
        totals[name] = replace(total, series=series)
    return totals


def _by_variable(contents: Contents, options: Options) -> dict[str, Found]:
    findings, wanted = contents.findings, {gas.key for gas in options.gases}
    by_variable: dict[str, Found] = defaultdict(list)
    meanings: dict[tuple[str, str], Meaning | LeftOut] = {}
    rows = list(chosen_rows(contents, options))
    # In a result, `land_carbon` is a stock, and `cement_co2_emissions` is inside `co2_emissions`.
    exact = {row.variable for row in rows} if contents.layout.is_result else set()
    for row in rows:
        if (key := (row.variable, row.unit)) not in meanings:
            meanings[key] = meaning_of(row, contents, options)
        meaning, label = meanings[key], row.heading or "the values"
        if isinstance(meaning, LeftOut):
            findings.leave(label, meaning.reason)
        elif meaning.variable in exact and row.variable != meaning.variable:
            findings.leave(label, f"{meaning.variable} is used")
        elif not _is_wanted(meaning.variable, contents, options.kind):
            findings.leave(label, f"not {options.kind or 'an input of that run'}")
        elif (
            wanted
            and (gas := gas_of(meaning.variable) or meaning.label.gas)
            and gas.key not in wanted
        ):
            findings.leave(label, "not chosen by --gas")
        elif not row.fault and np.isnan(row.values).all():
            findings.leave(row.emitter or label, f"wholly blank rows of {meaning.variable}")
        else:
            by_variable[meaning.variable].append((row, meaning))
    for name in list(by_variable):
        by_variable[name] = _without_baskets_of_given_gases(
            by_variable[name], by_variable, contents
        )
        wider = [group for group in forcing_groups(name) if group in by_variable]
        if wider:
            findings.leave(name, f"part of {wider[-1]}, which is used")
            by_variable[name] = []
    return {name: found for name, found in by_variable.items() if found}


def _is_wanted(variable: str, contents: Contents, kind: str | None) -> bool:
    """A result stands for its inputs: prescribing all of it would leave nothing to run."""
    if kind is None:
        return contents.inputs_of_result is None or variable in contents.inputs_of_result
    return kind_of(variable) == kind


def _without_baskets_of_given_gases(
    found: Found, by_variable: dict[str, Found], contents: Contents
) -> Found:
    """A basket such as HFCs serves only where its gases are not given, and by one set of GWPs."""
    baskets = [(row, meaning) for row, meaning in found if meaning.label.basket]
    if not baskets:
        return found
    is_hfc = BASKETS[baskets[0][1].label.basket].startswith("hfc")
    has_members = any(
        not meaning.label.basket
        for name, others in by_variable.items()
        if (name.startswith("hfc") if is_hfc else name.startswith(_PERFLUOROCARBONS))
        for _, meaning in others
    )
    reports = {gwp_named_in(row.variable) for row, _ in baskets}
    newest = max(reports, key=lambda report: (report.startswith("AR"), report))
    kept = []
    for row, meaning in found:
        if meaning.label.basket and (has_members or gwp_named_in(row.variable) != newest):
            contents.findings.leave(row.heading, "the same gases are given in other rows")
        else:
            kept.append((row, meaning))
    return kept


def _total(
    name: str, found: Found, contents: Contents, options: Options, is_inventory: bool
) -> Total:
    conversions: dict[tuple[str, str, str], tuple[float, str]] = {}
    source_of, entries = _source_finder(name, found, contents), []
    is_world = _world_finder(found, contents)
    for row, meaning in found:
        if (key := (row.heading, row.variable, row.unit)) not in conversions:
            conversions[key] = conversion(row, meaning, contents, options)
        emitter = meaning.label.emitter if row.emitter is None else row.emitter
        if row.emitter == "":
            raise InputError(f"{row.where} has values but no emitter. Name it, or write World.")
        if row.emitter and meaning.label.emitter and not places.is_world(meaning.label.emitter):
            contents.findings.leave(row.heading, "it names an emitter, as another column does")
            continue
        source = source_of(row.labels.get("source", ""), meaning.label.source)
        if source is None:
            contents.findings.leave(row.labels["source"], "not a known category")
            continue
        entries.append(
            Entry(row, WORLD if is_world(emitter) else emitter, source, conversions[key][0])
        )
    units = {unit for _, unit in conversions.values()}
    if len(units) > 1 or not entries:
        raise InputError(
            f"{contents.name} gives {name} in no one unit: {', '.join(sorted(units))}."
        )
    years, strands = strands_of(name, entries, contents.findings)
    context = Context(name, units.pop(), years, contents.findings)
    if not is_emissions(name):
        return single(strands, context)
    if contents.layout.has_disjoint_parts:
        return Total(add_up(strands, context, options.blanks), True)
    return summed(strands, context, is_inventory=is_inventory, blanks=options.blanks)


def _source_finder(
    name: str, found: Found, contents: Contents
) -> Callable[[str, str | None], str | None]:
    layout = contents.layout
    has_land_use = any("LULUCF" in row.labels.get("source", "") for row, _ in found)

    @functools.cache
    def source_of(sector: str, in_label: str | None) -> str | None:
        if layout.has_disjoint_parts:
            return sector
        if layout.has_ipcc_categories:
            return ipcc_source(sector, name.partition("_")[0], with_land_use=has_land_use)
        outer = layout.co2_source * (name == "co2_emissions") if in_label is None else in_label
        inner = source_named(sector)
        is_whole_path = not outer or inner.partition("|")[0] == outer
        return inner if is_whole_path else "|".join(filter(None, [outer, inner]))

    return source_of


def _world_finder(
    found: Sequence[tuple[Row, Meaning]], contents: Contents
) -> Callable[[str], bool]:
    """CEDS calls bunkers `global`. In any layout, a `global` far below the countries is that."""
    sizes: dict[str, float] = defaultdict(float)
    if contents.layout.has_disjoint_parts:
        return lambda _: False
    labels = {row.emitter or "" for row, _ in found}
    if "global" in map(fold, labels):
        for row, _ in found:
            if fold(row.emitter) == "global" or places.country_code(row.emitter or ""):
                sizes[fold(row.emitter)] += np.nansum(np.abs(row.values))
    is_small = len(sizes) > 2 and 3 * sizes["global"] < sum(sizes.values())
    bunkers = "global" if is_small else contents.layout.bunkers
    if bunkers in sizes:
        contents.findings.note(f"The row {bunkers!r} is bunkers, and is added to the countries.")
    return functools.cache(
        lambda label: not label or (places.is_world(label) and fold(label) != bunkers)
    )
