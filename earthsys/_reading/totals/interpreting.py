"""Turns one input's rows into series."""

import contextlib
import functools
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from earthsys._names import places
from earthsys._names.categories import BUNKERS, is_category, primap_source
from earthsys._names.gas_units import is_equivalent
from earthsys._names.gases import gas_of, is_emissions
from earthsys._names.sectors import FOSSIL, source_named
from earthsys._names.spelling import fold
from earthsys._names.vocabulary import FROM_BASELINE, forcing_groups, is_main
from earthsys._reading.findings import Findings
from earthsys._reading.options import Options
from earthsys._reading.rows.choosing import INDICATORS, chosen_rows, refuse_several, role_of
from earthsys._reading.rows.labels import gwp_named_in, without_gwp
from earthsys._reading.rows.meaning import LeftOut, Meaning, conversion, kind_of, meaning_of
from earthsys._reading.rows.rows import Contents, Row
from earthsys._reading.totals.aggregates import NATIONAL_INVENTORY
from earthsys._reading.totals.baskets import with_basket
from earthsys._reading.totals.merging import WORLD, Entry, strands_of
from earthsys._reading.totals.nesting import Context
from earthsys._reading.totals.plausibility import check_size
from earthsys._reading.totals.sectors import paths_of
from earthsys._reading.totals.totals import Total, add_up, single, summed
from earthsys.errors import ChoiceError, EarthsysError, InputError

_EXAMPLES = {
    "emissions": "`CO2 (Gt C/yr)` or `Emissions|CO2`",
    "concentrations": "`CO2 (ppm)` or `Atmospheric Concentrations|CO2`",
    "forcing": "`forcing (W/m^2)` or `Volcanic`",
}
_BASKET = " as a basket"

Found = list[tuple[Row, Meaning]]


def totals_of(contents: Contents, options: Options) -> dict[str, Total]:
    findings = contents.findings
    by_variable = _by_variable(contents, options)
    if not by_variable:
        raise _nothing_read(contents, options)
    rows = [row for found in by_variable.values() for row, _ in found]
    refuse_several(("scenario", "model"), rows, contents.name)
    for found in by_variable.values():
        columns = [column for column in INDICATORS if column in found[0][0].labels]
        refuse_several(columns, [row for row, _ in found], contents.name)
    chosen = "".join(
        f", {column} {' and '.join(labels)}"
        for column, labels in options.select.items()
        if ("select", column) in options.matched
    )
    whole_file = _totals_in_whole_file(contents, options)
    base = _context(rows, contents, options)
    totals = {}
    for key, found in by_variable.items():
        name = key.removesuffix(_BASKET)
        try:
            total = _total(
                found, contents, replace(base, variable=name, totals_found=whole_file[key])
            )
        except EarthsysError as error:
            if is_main(name) or isinstance(error, ChoiceError) or len(by_variable) == 1:
                raise
            findings.leave(name, str(error).rstrip("."))  # no case needs it
            continue
        check_size(name, total, findings, is_part=options.are_parts)
        origin = contents.name + contents.checksum + chosen
        totals[key] = replace(total, series=replace(total.series, origin=origin))
    baskets = {key: totals.pop(key) for key in list(totals) if key.endswith(_BASKET)}
    for key, basket in baskets.items():
        name, row = key.removesuffix(_BASKET), by_variable[key][0][0]
        stated = gwp_named_in(f"{row.variable} {row.unit}")
        if joined := with_basket(name, basket, stated, totals, options, findings):
            totals[name] = joined
    return totals


def _nothing_read(contents: Contents, options: Options) -> InputError:
    omissions = "; ".join(contents.findings.omissions()) or "nothing, as it has no rows"
    advice = ""
    if "not understood" in contents.findings.left_out:
        unit = {"concentrations": "CO2 (ppm)", "forcing": "forcing (W/m^2)"}.get(options.kind or "")
        advice = f" Say what one is, as in --column 'NAME={unit or 'CO2 (Gt C/yr)'}'."
        if "variable" not in contents.roles.values():
            role = "source" if "emitter" in contents.roles.values() else "emitter"
            advice += f" If each column is one {role}, use --across {role}."
    return InputError(
        f"{contents.name} holds no {options.kind or 'series'} that earthsys recognises, with "
        f"values under a name such as {_EXAMPLES[options.kind or 'emissions']}. Left out: "
        f"{omissions}.{advice}"
    )


def _context(rows: Sequence[Row], contents: Contents, options: Options) -> Context:
    """What holds for every variable of the input."""
    labels = {row.emitter: row.labels for row in rows if row.emitter}
    codes = {
        emitter: code
        for emitter, others in labels.items()
        for tag, label in others.items()
        if re.search("iso|code", tag) and len(label) == 3 and (code := places.country_code(label))
    }
    codes = codes if 2 * len(codes) >= len(labels) else {}  # or else they are no countries' codes
    countries = {places.country_code(label) or codes.get(label) for label in labels}
    is_inventory = len(countries) > NATIONAL_INVENTORY
    return Context(
        "", "", range(0), contents.findings, options, codes=codes, is_inventory=is_inventory
    )


def _totals_in_whole_file(contents: Contents, options: Options) -> dict[str, dict[str, list[str]]]:
    """A total is still one when the user has left out some of the rows that show it to be."""
    found: dict[str, dict[str, list[str]]] = defaultdict(dict)
    select = {
        x: labels
        for x, labels in options.select.items()
        if role_of(x, contents) not in ("emitter", "source")
    }
    if (options.exclude or select != options.select) and not contents.layout.has_ipcc_categories:
        unchosen = replace(options, exclude=(), select=select, matched=set(), blanks="zero")
        quiet = replace(contents, findings=Findings(contents.name))
        for key, rows in _by_variable(quiet, unchosen).items():
            context = replace(_context([row for row, _ in rows], quiet, unchosen), is_trial=True)
            with contextlib.suppress(EarthsysError):  # the choice may be what mends it
                _total(
                    rows,
                    quiet,
                    replace(context, variable=key.removesuffix(_BASKET), totals_found=found[key]),
                )
    return found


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
            part = row.labels.get("source") or label * bool(meaning.label.source)
            findings.leave(
                f"{row.emitter or ''} {part}".strip() or label,
                f"wholly blank rows of {meaning.variable}",
            )
        elif meaning.variable in FROM_BASELINE and (period := row.labels.get("baseline")):
            fault = (
                f"{contents.name} has {meaning.variable} measured from {period}, and a model needs "
                "it from its state of rest. Give the result's netCDF file, or a run without a "
                "baseline."
            )
            by_variable[meaning.variable].append((replace(row, fault=fault), meaning))
        else:
            by_variable[meaning.variable + _BASKET * bool(meaning.label.basket)].append(
                (row, meaning)
            )
    for name in list(by_variable):
        by_variable[name] = _in_one_measure(by_variable[name], findings)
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


def _in_one_measure(found: Found, findings: Findings) -> Found:
    """A file may give a gas by its mass and again by several sets of GWPs. The plainest serves."""

    def rank(variable: str, meaning: Meaning) -> tuple[bool, bool, str]:
        unit = meaning.unit
        gas, report = meaning.label.gas, gwp_named_in(f"{variable} {unit}")
        is_weighted = meaning.label.is_equivalent or (gas and is_equivalent(gas, without_gwp(unit)))
        return not is_weighted, report.startswith("AR"), report

    by_name = {(row.variable, row.unit): meaning for row, meaning in found}
    rank_of = {key: rank(key[0], meaning) for key, meaning in by_name.items()}
    ranks = [rank_of[row.variable, row.unit] for row, _ in found]
    if len(set(ranks)) < 2:
        return found
    keys = [
        (*row.labels.items(), meaning.label.emitter, meaning.label.source) for row, meaning in found
    ]
    keys = [tuple(x for x in key if not (isinstance(x, tuple) and "code" in x[0])) for key in keys]
    best = dict(sorted(zip(keys, ranks, strict=True), key=lambda pair: pair[1]))
    for (row, _), key, own in zip(found, keys, ranks, strict=True):
        if own != best[key]:
            findings.leave(row.heading, "the same gases are given in other rows")
    return [each for each, key, own in zip(found, keys, ranks, strict=True) if own == best[key]]


def _total(found: Found, contents: Contents, context: Context) -> Total:
    name, options, layout = context.variable, context.options, contents.layout
    conversions: dict[tuple[str, str, str], tuple[float, str]] = {}
    source_of, entries = _source_finder(name, found, contents), []
    is_world = _world_finder(found, contents, options)
    has_mainland = any("mainland" in fold(label) for label in {row.emitter for row, _ in found})
    for row, meaning in found:
        if (key := (row.heading, row.variable, row.unit)) not in conversions:
            conversions[key] = conversion(row, meaning, contents, options)
        emitter = meaning.label.emitter if row.emitter is None else row.emitter
        sector = row.labels.get("source", "")
        if row.emitter == "":
            raise InputError(f"{row.where} has values but no emitter. Name it, or write World.")
        if has_mainland and fold(emitter) == "china":
            contents.findings.leave(emitter, "groups of other rows")
            continue
        if row.emitter and meaning.label.emitter and not places.is_world(meaning.label.emitter):
            if not places.is_bunkers(meaning.label.emitter):
                contents.findings.leave(row.heading, "it names an emitter, as another column does")
                continue
            is_mode = places.is_one_mode(row.heading)
            source: str | None = BUNKERS + f"|{fold(row.heading)}" * is_mode
        else:
            source = source_of(sector, meaning.label.source)
        if source is None:
            contents.findings.leave(sector, "no part of the total of emissions")
            continue
        emitter = WORLD if is_world(emitter) else emitter
        entries.append(
            Entry(
                row,
                emitter,
                source,
                conversions[key][0],
                sector or row.heading,
                is_category(sector),
            )
        )
    units = {unit for _, unit in conversions.values()}
    if not entries:
        omissions = "; ".join(contents.findings.omissions())
        raise InputError(f"{contents.name} has no part of {name}. Left out: {omissions}.")
    if len(units) > 1:
        raise InputError(
            f"{contents.name} gives {name} in no one unit: {', '.join(sorted(units))}."
        )
    years, strands = strands_of(name, entries, contents.findings)
    context = replace(context, unit=units.pop(), years=years, scale=abs(entries[0].factor))
    if not is_emissions(name):
        return single(strands, context)
    if layout.has_disjoint_parts:
        return Total(add_up(strands, context), True)
    return summed(
        strands, context, has_paths=layout.has_ipcc_categories or layout.has_disjoint_sectors
    )


def _source_finder(
    name: str, found: Found, contents: Contents
) -> Callable[[str, str | None], str | None]:
    layout, labels = (
        contents.layout,
        dict.fromkeys(row.labels.get("source", "") for row, _ in found),
    )
    has_land_use = any("LULUCF" in label for label in labels)
    is_plain = not (layout.has_ipcc_categories or layout.has_disjoint_sectors)
    paths = paths_of(labels) if is_plain and not layout.has_disjoint_parts else {}

    # With a column of totals beside columns of fuels, each row's sector holds its fuels.
    has_totals = any(not meaning.label.source for _, meaning in found)

    @functools.cache
    def source_of(sector: str, in_label: str | None) -> str | None:
        if layout.has_disjoint_parts:
            return sector
        if layout.has_ipcc_categories:
            return primap_source(sector, name.partition("_")[0], with_land_use=has_land_use)
        outer = layout.co2_source * (name == "co2_emissions") if in_label is None else in_label
        if (inner := paths.get(sector, source_named(sector))) is None:
            return None
        if has_totals and in_label and inner:
            return f"{inner}|{in_label.removeprefix(f'{FOSSIL}|')}"
        is_whole_path = not outer or inner.partition("|")[0] == outer
        return inner if is_whole_path else "|".join(filter(None, [outer, inner]))

    return source_of


def _world_finder(found: Found, contents: Contents, options: Options) -> Callable[[str], bool]:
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
        lambda label: (
            not label
            or (
                places.is_world(label) and fold(label) != bunkers and not options.is_separate(label)
            )
        )
    )
