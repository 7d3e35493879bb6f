"""Settles what each column of values holds, in a table whose years run down it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from earthsys._names.arrays import Array
from earthsys._names.spelling import without_text_mark
from earthsys._names.vocabulary import STANDARDS, is_forcing_term
from earthsys._reading.findings import Findings
from earthsys._reading.options import Options
from earthsys._reading.rows.columns import Columns, meaning_given, role_named
from earthsys._reading.rows.dates import month_named
from earthsys._reading.rows.headers import ROLES, Header, is_unit, key_of, split_unit
from earthsys._reading.rows.labels import parse
from earthsys._reading.rows.layouts import Layout
from earthsys.errors import InputError, listing

NOT_VALUES = ("", "timeboundlower", "timeboundupper", "index", "unnamed0")
MONTHS = "Jan-Dec"
"""The heading of twelve columns that are each a month."""


@dataclass(frozen=True)
class Heading:
    """`labels` is what the heading gives besides a variable: an emitter, a source or a scenario."""

    written: str
    variable: str
    unit: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)


def plain_variable(
    written: str, layout: Layout, options: Options, *, is_column: bool = True
) -> str | None:
    """The label as the user or the layout puts it, or None for one that is to be left out."""
    meaning = meaning_given(written, options)
    if meaning and not role_named(meaning):
        return meaning
    plain = layout.plain_label(split_unit(written)[0] if is_column else written)
    return written if plain is None and meaning is not None else plain


def headings_of(
    header: Header,
    columns: Columns,
    numbers: Array,
    layout: Layout,
    options: Options,
    findings: Findings,
) -> dict[int, Heading]:
    """Each heading that is to be read, by its place among the columns of values."""
    written = {
        column: without_text_mark(str(header.cells[position]))
        for column, position in enumerate(columns.values)
    }
    months = {c: month for c, text in written.items() if (month := month_named(text))}
    if len(months) != 12 or any(meaning_given(written[c], options) for c in months):
        months = {}
    if "variable" in columns.labels:
        by_month = {c: Heading(written[c], "", "", {"month": str(n)}) for c, n in months.items()}
        return by_month or _value_column(header, columns, written, numbers)
    headings = _named(
        header, columns, written | dict.fromkeys(months, MONTHS), layout, options, findings
    )
    return {
        c: replace(h, labels={**h.labels, "month": str(months[c])}) if c in months else h
        for c, h in headings.items()
    }


def _named(
    header: Header,
    columns: Columns,
    written: Mapping[int, str],
    layout: Layout,
    options: Options,
    findings: Findings,
) -> dict[int, Heading]:
    chosen = [
        column for column, text in written.items() if meaning_given(text, options) is not None
    ]
    headings = {}
    for column, text in written.items():
        plain = plain_variable(text, layout, options)
        if key_of(text) in (*NOT_VALUES, *ROLES["year"].split()) and not is_unit(text):
            continue
        if plain is None or (chosen and column not in chosen):
            findings.leave(text, "not an input" if plain is None else "not chosen by --column")
            continue
        label, unit = split_unit(plain)
        own_label, own_unit = split_unit(text)
        if own_unit and not is_unit(own_unit) and plain == own_label and parse(text):
            label, own_unit = text, ""  # as in `European Union (27)`
        unit = unit or own_unit or header.units[columns.values[column]]
        headings[column] = Heading(text, label, unit)
    across = options.across or _across(headings, columns, options)
    if across is None:
        return headings
    if across in columns.labels:
        raise InputError(
            f"{header.sheet.origin} has a column of {across}s, so they are not across."
        )
    return {
        column: Heading(h.written, "", h.unit * is_unit(h.unit), {across: _as_label(h)})
        if across != "nothing"
        else Heading(h.written, "", h.unit)
        for column, h in headings.items()
    }


def _as_label(heading: Heading) -> str:
    return heading.variable if is_unit(heading.unit) else heading.written


def _across(headings: Mapping[int, Heading], columns: Columns, options: Options) -> str | None:
    """What the headings name, if that is not variables."""
    labels = [parse(name) for name in {x.written: x.variable for x in headings.values()}.values()]
    named = [x for x in labels if x and x.emitter and not (x.gas or x.source or x.term)]
    if len(named) * 2 > len(labels) > 1 and "emitter" not in columns.labels:
        return "emitter"
    if len(labels) == 1 and labels[0] is None and options.gases:
        name = next(iter(headings.values())).variable
        return None if name in STANDARDS or is_forcing_term(name) else "nothing"
    return None


def _value_column(
    header: Header, columns: Columns, written: Mapping[int, str], numbers: Array
) -> dict[int, Heading]:
    """A long table names its variables in a column, and has one column of values."""
    named = [c for c, text in written.items() if key_of(text) in ROLES["value"].split()]
    filled = [c for c, text in written.items() if text and np.isfinite(numbers[:, c]).any()]
    candidates = named or filled or list(written)[:1]
    if len(candidates) != 1:
        raise InputError(
            f"{header.sheet.origin} names its variables in a column, so it needs one column of "
            f"values, but has: {listing(written[c] for c in candidates)}. "
            "Choose it with --column NAME=value."
        )
    (column,) = candidates
    unit = split_unit(written[column])[1] or header.units[columns.values[column]]
    return {column: Heading(written[column], "", unit)}
