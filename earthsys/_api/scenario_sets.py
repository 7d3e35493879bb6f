"""Reads every scenario of a table, and joins each to a history."""

import copy
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from earthsys._ensembles.execution import progress_bar
from earthsys._names.gases import gas_of, is_emissions
from earthsys._names.spelling import fold
from earthsys._names.vocabulary import is_main
from earthsys._reading.inputs import refuse_unused, report, scenario_of
from earthsys._reading.options import Options
from earthsys._reading.rows.choosing import chosen_rows
from earthsys._reading.rows.rows import Contents, Row
from earthsys._reading.rows.sources import load
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import whole_year
from earthsys._scenarios.sets import ScenarioSet, report_left_out, report_together, world_totals
from earthsys._scenarios.splicing import Splicer
from earthsys.errors import EarthsysError, InputError, collecting_notices, listing, notify

Names = tuple[str, str]
"""Of a model and of its scenario."""

_UNNAMED = ("", "")
_COLUMNS = ("model", "scenario")
_BORROWED = re.compile(r"; with (fossil|land_use) in \d+-\d+ from ")
_IN_NOTES = "The coordinate `notes` has them all."


def read_scenarios(
    *sources: object,
    base: Scenario | None = None,
    harmonise: str | None = "auto",
    harmonise_until: int | None = None,
    join_year: int | None = 2015,
    to_year: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> ScenarioSet:
    """Read every scenario in an IAMC table, as world totals, to run them together.

    A scenario that cannot be read, or that ends early, is left out with a notice.

    Parameters
    ----------
    *sources : path or table
        As for `read_scenario`.
    base : Scenario, optional
        The history, and any series that a scenario lacks.
    harmonise, harmonise_until : optional
        As for `Scenario.replaced_by`, but the default method is `"auto"`.
    join_year : int or None, default 2015
        The year in which each scenario joins the history. With `None`, each series joins where it
        starts.
    to_year : int, optional
        The last year. The default is the year in which most of the scenarios end.
    progress : bool, optional
        Whether to show a progress bar.
    **options
        Options of `read_scenario`.

    Returns
    -------
    ScenarioSet
        The scenarios by label, for `Model.run`. Its `left_out` gives the reason for each that was
        left out, and its `to_table()` lists what was filled in for the others.
    """
    if not sources:
        raise InputError("Give read_scenarios a path or a table to read.")
    if not isinstance(base, Scenario | None):
        raise InputError(f"base is a Scenario, such as scenario('ssp245'), not {base!r}.")
    Splicer(harmonise, harmonise_until)  # a fault in these is no fault of one scenario
    join_year, to_year = (None if x is None else whole_year(x) for x in (join_year, to_year))
    read, names, notes, reasons = _read_each(sources, Options.of(**options), progress)
    report_left_out(reasons, len(read), "read")
    report_together(notes, _IN_NOTES)

    usual_end = Counter(map(_end_of, read.values())).most_common(1)[0][0]
    last = usual_end if to_year is None else to_year
    base = base and base.select(years=(None, last)).named(base.name)
    joined, facts, unjoined = {}, {}, {}
    with progress_bar(progress and None, len(read), name="Joining", unit="scenarios") as bar:
        for label, own in read.items():
            try:
                _refuse_early_end(own, min(last, usual_end))
                with collecting_notices() as said:
                    whole = _joined(own, base, join_year, last, harmonise, harmonise_until)
            except EarthsysError as error:
                unjoined[label] = str(error)
            else:
                joined[label] = whole.named(label)
                facts[label] = {
                    "iam_model": names[label][0],
                    "iam_scenario": names[label][1],
                    "filled": ", ".join(_filled(whole, base)),
                    "notes": "\n".join([*notes[label], *said, *_short_series(own, base, last)]),
                }
            bar.update()
    report_left_out(unjoined, len(joined), "used")
    found = ScenarioSet(joined, facts, reasons | unjoined)
    if base is not None:
        _report_joins(found, base.name, join_year, harmonise, range(usual_end + 1, last + 1))
    return found


def _read_each(
    sources: Sequence[object], options: Options, progress: bool | None
) -> tuple[dict[str, Scenario], dict[str, Names], dict[str, list[str]], dict[str, str]]:
    """By label: the scenarios, their names, their notices, and why any cannot be read."""
    contents = [load(source, options) for source in sources]
    chosen = {k: x for k, x in options.select.items() if fold(k) in _COLUMNS}
    choosing = Options(select=chosen, matched=options.matched)
    tables = [_by_scenario(chosen_rows(content, choosing)) for content in contents]
    every = list(dict.fromkeys(names for table in tables for names in table if any(names)))
    if not every:
        raise InputError(
            f"{' and '.join(x.name for x in contents)} names no model or scenario. If each column "
            "is a scenario, use --across scenario."
        )
    for content, table in zip(contents, tables, strict=True):
        if len(table) > 1 and (rows := table.get(_UNNAMED)):
            notify(
                f"{content.name} has {len(rows):,} row(s) with no model or scenario, which are "
                f"left out. The first is {rows[0].where}."
            )
    rest = replace(options, select={k: x for k, x in options.select.items() if k not in chosen})
    read, named, notes, reasons = {}, {}, {}, {}
    with progress_bar(progress and None, len(every), name="Reading", unit="scenarios") as bar:
        for names in every:
            label = " / ".join(filter(None, names))
            while label in named:
                label += "'"
            named[label], own = names, _parts_for(names, contents, tables)
            try:
                with collecting_notices() as said:
                    read[label] = world_totals(scenario_of(own, rest))
                    report(own)
                notes[label] = said
            except EarthsysError as error:
                reasons[label] = str(error)
            bar.update()
    if read:
        refuse_unused(options, contents)
    return read, named, notes, reasons


def _by_scenario(rows: Iterable[Row]) -> dict[Names, list[Row]]:
    found = defaultdict(list)
    for row in rows:
        found[row.labels.get("model", ""), row.labels.get("scenario", "")].append(row)
    return dict(found)


def _parts_for(
    names: Names, contents: Sequence[Contents], tables: Sequence[dict[Names, list[Row]]]
) -> list[Contents]:
    """A file that names no scenario belongs to every one."""
    own = (table.get(_UNNAMED if table.keys() == {_UNNAMED} else names) for table in tables)
    return [
        replace(content, rows=rows, findings=copy.deepcopy(content.findings))
        for content, rows in zip(contents, own, strict=True)
        if rows
    ]


def _end_of(scenario: Scenario) -> int:
    return (
        scenario["co2_emissions"].last_year if "co2_emissions" in scenario else scenario.years[-1]
    )


def _refuse_early_end(scenario: Scenario, last: int) -> None:
    """The base would go on in its place, and settle its peak warming."""
    if (end := _end_of(scenario)) < last:
        raise InputError(f"It ends in {end}, before {last}. To run it, give --to {end}.")


def _joined(
    own: Scenario,
    base: Scenario | None,
    join_year: int | None,
    last: int,
    harmonise: str | None,
    until: int | None,
) -> Scenario:
    if join_year is not None and base is not None and _end_of(own) <= join_year:
        raise InputError(
            f"It ends by {join_year}, where it would join. Give an earlier --join-year."
        )
    # A series that the base lacks has no other history than its own.
    kept = {
        name: series.within(years)
        for name, series in own.items()
        for years in [range((join_year or 0) * (name in (base or ())), last + 1)]
        if series.last_year >= years.start and series.first_year <= last and years
    }
    if base is None:
        return Scenario(kept)
    whole = base.replaced_by(Scenario(kept), harmonise=harmonise, harmonise_until=until)
    variants = {name: world_totals(Scenario(series)) for name, series in whole.variants.items()}
    return Scenario(world_totals(whole), variants=variants)


def _filled(whole: Scenario, base: Scenario | None) -> list[str]:
    """Whole species, and the fossil or land-use part of one whose other part alone is given."""
    found = []
    for name in sorted(filter(is_emissions, base or ()), key=lambda name: not is_main(name)):
        if base and whole[name].origin == base[name].origin:
            found.append(_species(name))
        elif part := _BORROWED.search(whole[name].origin):
            found.append(f"{_species(name)} ({part[1].replace('_', ' ')})")
    return found


def _species(name: str) -> str:
    return gas.label if (gas := gas_of(name)) else name


def _short_series(own: Scenario, base: Scenario | None, last: int) -> list[str]:
    end = min(last, _end_of(own))
    short = [f"{k} in {x.last_year}" for k, x in own.items() if x.last_year < end]
    if not short or base is None:
        return []
    return [f"These end early, and those of {base.name} follow: {listing(short, len(short))}."]


def _report_joins(
    found: ScenarioSet, base: str, join_year: int | None, harmonise: str | None, beyond: range
) -> None:
    how = f"harmonised by {harmonise}" if harmonise else "not harmonised"
    when = "where each series starts" if join_year is None else f"in {join_year}"
    after = f" From {beyond.start} on, {base} resumes." * bool(beyond)
    notify(
        f"{len(found):,} scenario(s) join {base} {when}, {how}.{after} The coordinate `notes` "
        "describes each one's joins."
    )
    filled = {k: list(filter(None, x["filled"].split(", "))) for k, x in found.facts.items()}
    counts = Counter(species for each in filled.values() for species in each)
    common = [species for species, count in counts.items() if count == len(found)]
    others = [f"{k} for {count:,}" for k, count in counts.most_common() if count < len(found)]
    parts = [f"{listing(common, len(common))} for every scenario"] * bool(common) + others
    if parts:
        notify(
            f"Missing emissions are those of {base}: {'; '.join(parts)}. The coordinate `filled` "
            "lists each one's."
        )
    if short := [k for k, x in found.facts.items() if "These end early" in x["notes"]]:
        notify(f"Some series end early, so that those of {base} follow, in {listing(short, 5)}.")
