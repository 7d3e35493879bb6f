"""Keeps the rows that the user chose, and refuses a choice that is still open."""

from collections.abc import Sequence

from earthsys._names import places
from earthsys._names.spelling import fold
from earthsys._reading.options import Options
from earthsys._reading.rows.rows import Contents, Row
from earthsys.errors import ChoiceError, InputError, did_you_mean, listing

_ROLE_OF_COLUMN = {"region": "emitter", "country": "emitter", "sector": "source"}


def chosen_rows(contents: Contents, options: Options) -> list[Row]:
    rows = contents.rows
    for column, wanted in options.select.items():
        key = fold(column)
        key = contents.roles.get(key) or _ROLE_OF_COLUMN.get(key, key)
        labels = [row.heading if key == "variable" else row.labels.get(key) for row in rows]
        present = [label for label in dict.fromkeys(labels) if label is not None]
        if present:
            options.matched.add(("select", column))
            kept = {
                None,
                *(x for name in wanted for x in _matching(name, present, column, contents)),
            }
            rows = [row for row, label in zip(rows, labels, strict=True) if label in kept]
    if options.exclude:
        identities = {row.emitter: places.identity(row.emitter or "") for row in rows}
        unwanted = {places.identity(name): name for name in options.exclude}
        for label, identity in identities.items():
            if label and identity in unwanted:
                options.matched.add(("exclude", unwanted[identity]))
                contents.findings.leave(label, "by --exclude")
        rows = [row for row in rows if identities[row.emitter] not in unwanted]
    return rows


def _matching(name: str, present: list[str], column: str, contents: Contents) -> list[str]:
    for same in (str, fold, places.identity):
        if matching := [label for label in present if same(label) == same(name)]:
            return matching
    raise InputError(
        f"{contents.name} has no {column} {name!r}.{did_you_mean(name, present)} "
        f"It has: {listing(present)}."
    )


def refuse_several_scenarios(rows: Sequence[Row], origin: str) -> None:
    for column in ("scenario", "model"):
        labels = dict.fromkeys(row.labels[column] for row in rows if column in row.labels)
        if len(labels) > 1:
            raise ChoiceError(
                f"{origin} holds more than one {column}: {listing(labels)}. "
                f"Choose one with --select {column}=NAME.",
                column,
                labels,
            )
