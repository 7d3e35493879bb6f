"""Keeps the rows that the user chose, and refuses a choice that is still open."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from earthsys._names import places
from earthsys._names.spelling import fold
from earthsys._reading.options import Options
from earthsys._reading.rows.labels import parse, split_prefix
from earthsys._reading.rows.rows import Contents, Row
from earthsys.errors import ChoiceError, InputError, did_you_mean, listing

_ROLE_OF_COLUMN = {"region": "emitter", "country": "emitter", "sector": "source"}
# Rows that differ in one of these measure different things, whichever years or emitters they cover.
INDICATORS = ("indicator", "element", "measure", "metric", "statistic", "basis", "accounting")


def chosen_rows(contents: Contents, options: Options) -> list[Row]:
    rows = _of_one_prefix(contents, options)
    for column, wanted in options.select.items():
        key = role_of(column, contents)
        labels = [_label(row, key) for row in rows]
        present = [label for label in dict.fromkeys(labels) if label is not None]
        if present:
            options.matched.add(("select", column))
            kept = {
                None,
                *(x for name in wanted for x in _matching(name, present, column, contents)),
            }
            rows = [row for row, label in zip(rows, labels, strict=True) if label in kept]
    for name in options.exclude:
        if unwanted := _named(name, rows):
            options.matched.add(("exclude", name))
            contents.findings.leave(name, "by --exclude")
            rows = [row for row in rows if id(row) not in unwanted]
    return rows


def role_of(column: str, contents: Contents) -> str:
    return contents.roles.get(fold(column)) or _ROLE_OF_COLUMN.get(fold(column), fold(column))


def _label(row: Row, key: str) -> str | None:
    return row.heading if key == "variable" else row.unit if key == "unit" else row.labels.get(key)


def _named(name: str, rows: Sequence[Row]) -> set[int]:
    """The rows of an emitter or a source. Another spelling stays only if it is a rival row."""
    exact = [
        x
        for x in rows
        if name.casefold()
        in map(str.casefold, (x.emitter or "", x.labels.get("source", ""), x.heading))
    ]
    years = {year for row in exact for year in row.years[~np.isnan(row.values)].tolist()}
    respelt = [
        row
        for row in rows
        if places.identity(row.emitter or "") == places.identity(name)
        and years.isdisjoint(row.years[~np.isnan(row.values)].tolist())
    ]
    return set(map(id, exact + respelt))


def _of_one_prefix(contents: Contents, options: Options) -> list[Row]:
    """A file may give each variable at several stages: as reported, harmonised and infilled."""
    splits = {name: split_prefix(name) for name in {row.variable for row in contents.rows}}
    known = {name: prefix for name, (prefix, rest) in splits.items() if "|" in rest and parse(rest)}
    prefixes = sorted(set(known.values()) - {""})
    if not prefixes or options.columns:
        return contents.rows
    if wanted := options.select.get("prefix"):
        options.matched.add(("select", "prefix"))
        chosen = _matching(wanted[0], prefixes, "prefix", contents)
    else:
        chosen = [""] if "" in known.values() else prefixes
    if len(chosen) > 1:
        raise ChoiceError(
            f"{contents.name} has variables under more than one prefix: {listing(chosen)}. Choose "
            "one with --select prefix=NAME.",
            "prefix",
            chosen,
        )
    if chosen[0]:
        contents.findings.note(f"The variables under {chosen[0]} are read.")
    for prefix in prefixes:
        if prefix not in chosen:
            contents.findings.leave(prefix, "another stage; choose it with --select prefix=NAME")
    return [
        replace(row, variable=splits[row.variable][1])
        for row in contents.rows
        if known.get(row.variable, chosen[0]) == chosen[0]
    ]


def _matching(name: str, present: list[str], column: str, contents: Contents) -> list[str]:
    def last_level(label: str) -> str:
        return fold(label.rpartition("|")[2] if column == "prefix" else label)

    for same in (str, fold, places.identity, last_level):
        if matching := [label for label in present if same(label) == same(name)]:
            return matching
    raise InputError(
        f"{contents.name} has no {column} {name!r}.{did_you_mean(name, present)} "
        f"It has: {listing(present)}."
    )


def refuse_several(columns: Sequence[str], rows: Sequence[Row], origin: str) -> None:
    for column in columns:
        labels = dict.fromkeys(row.labels[column] for row in rows if column in row.labels)
        if len(labels) > 1:
            raise ChoiceError(
                f"{origin} holds more than one {column}: {listing(labels)}. "
                f"Choose one with --select {column}=NAME.",
                column,
                labels,
            )
