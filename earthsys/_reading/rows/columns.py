"""Settles what each column of a table is: labels of some role, or values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from earthsys._names import places
from earthsys._names.categories import is_category
from earthsys._names.sectors import known_source
from earthsys._names.spelling import fold
from earthsys._reading.cells.numbers import is_blank, is_number
from earthsys._reading.options import Options
from earthsys._reading.rows.headers import ROLES, Header, is_dated, is_unit, key_of, split_unit
from earthsys._reading.rows.labels import gases_in, parse
from earthsys._reading.rows.layouts import Layout
from earthsys.errors import InputError

_SAMPLE = 200
_NAMEABLE_ROLES = {"gas": "variable", "sector": "source", "region": "emitter"}
_NAMEABLE_ROLES |= {role: role for role in (*ROLES, "scenario", "model") if role != "tag"}


@dataclass(frozen=True)
class Columns:
    """Positions: of the labels with each role, and of the values. A tag's role is its heading."""

    labels: dict[str, list[int]]
    values: list[int]
    year: int | None

    def role_of_heading(self, header: Header) -> dict[str, str]:
        return {key_of(header.cells[i]): role for role, at in self.labels.items() for i in at}


def meaning_given(heading: Any, options: Options) -> str | None:
    """What `--column` says of this heading: empty if it only chooses it, None if nothing."""
    for name, meaning in options.columns.items():
        if fold(name) in (fold(heading), key_of(heading)):
            options.matched.add(("column", name))
            return meaning
    return None


def role_named(meaning: str | None) -> str | None:
    return _NAMEABLE_ROLES.get((meaning or "").casefold())


def text_columns(header: Header, options: Options) -> list[int]:
    """The columns that must be kept as written: a scenario may be named 1.0."""
    if header.year_column is None:
        return [i for i, cell in enumerate(header.cells) if not is_dated(cell)]
    named = {h for role in ROLES if role not in ("year", "value") for h in ROLES[role].split()}
    named |= {key_of(heading) for heading in options.select} - {"year", "variable"}
    return [
        i
        for i, cell in enumerate(header.cells)
        if key_of(cell) in named - {"gas"}
        or role_named(meaning_given(cell, options)) in ("emitter", "source", "scenario")
    ]


def columns_of(header: Header, body: pd.DataFrame, layout: Layout, options: Options) -> Columns:
    cells, is_wide = header.cells, header.year_column is None
    given = {i: r for i, c in enumerate(cells) if (r := role_named(meaning_given(c, options)))}
    year = next((i for i, role in given.items() if role == "year"), header.year_column)
    text = text_columns(header, options)
    samples = {
        i: [cell for cell in body[i].dropna().unique()[:_SAMPLE] if not is_blank(cell)]
        for i in range(len(cells))
        if i != year and (i in text or (not is_wide and body[i].dtype.kind == "O"))
    }
    free = [
        i
        for i, sample in samples.items()
        if i not in given
        and layout.plain_label(str(cells[i])) is not None
        and (i in text or (sample and not any(map(is_number, sample)) and not _is_gas(cells[i])))
    ]
    labels: dict[str, list[int]] = {}
    for i, role in given.items():
        labels.setdefault(role, []).append(i)
    # Whatever its heading, a column that names gases is no list of sectors.
    not_gases = {*ROLES["emitter"].split(), *ROLES["unit"].split(), "scenario", "model"} - {
        "entity"
    }
    gases = [i for i in free if key_of(cells[i]) not in not_gases and _names_gases(samples[i])]
    headed = [i for i in gases if key_of(cells[i]) in ROLES["variable"].split()]
    if gases and "variable" not in labels:
        labels["variable"] = (headed or gases)[:1]
        free.remove(labels["variable"][0])
    for role in ("emitter", "variable", "unit", "source", "month", "quarter"):
        _assign(role, header, samples, free, labels)
    for i in free:
        if samples[i]:
            guess = _role_by_content(samples[i], labels, key_of(cells[i]))
            labels.setdefault(guess or _tag(cells[i], i), []).append(i)
    if "emitter" not in labels and (lone := [i for i in free if _is_namibia(cells[i], body[i])]):
        labels["emitter"] = lone[:1]
    labels.pop("year", None)
    values = labels.pop("value", None) or [
        i
        for i, cell in enumerate(cells)
        if (is_dated(cell) if is_wide else i != year and i not in free and i not in given)
        and not any(i in at for at in labels.values())
    ]
    return Columns(labels, values, year)


def _is_namibia(heading: Any, cells: pd.Series) -> bool:
    """Its code looks like a blank, but its emissions must not pass for the world's."""
    return key_of(heading) in ROLES["emitter"].split() and set(cells.dropna()) == {"NA"}


def _is_gas(heading: Any) -> bool:
    label = parse(split_unit(str(heading))[0])
    return bool(label and label.gas)


def _names_gases(sample: Sequence[Any]) -> bool:
    named = {gas for cell in sample if _is_gas(cell) and (gas := gases_in(str(cell)))}
    return len(named) > 1 or (bool(named) and _share(sample, lambda x: gases_in(str(x))) > 0.5)


def _assign(
    role: str,
    header: Header,
    samples: dict[int, list[Any]],
    free: list[int],
    labels: dict[str, list[int]],
) -> None:
    for heading in ROLES[role].split():
        found = [i for i in free if key_of(header.cells[i]) == heading and samples[i]]
        if len(found) > 1:
            raise InputError(f"{header.sheet.origin} has more than one column named {heading!r}.")
        if not found or (role in labels and role != "source"):
            continue
        # PRIMAP's entities are gases, and Our World in Data's are countries.
        if (
            role == "emitter"
            and heading in ("entity", "name")
            and _share(samples[found[0]], _is_gas) > 0.5
        ):
            continue
        labels.setdefault(role, []).append(found[0])
        free.remove(found[0])


def _role_by_content(sample: Sequence[Any], taken: dict[str, list[int]], key: str) -> str | None:
    """A column named `source` may hold sectors, which add up, or data sets, which do not."""
    if "source" not in taken and all(
        known_source(str(x).split("|")[0]) is not None for x in sample
    ):
        return "source"
    if key in ROLES["tag"].split():
        return None
    if key == "item" and "variable" in taken:  # as the FAO heads its sources
        return "source"
    if "unit" not in taken and "variable" in taken and all(map(is_unit, sample)):
        return "unit"
    if "source" not in taken and _share(sample, lambda x: is_category(str(x))) > 0.5:
        return "source"
    if "emitter" not in taken and _share(sample, lambda x: places.country_code(str(x))) > 0.5:
        return "emitter"
    return None


def _share(sample: Sequence[Any], test: Any) -> float:
    return sum(bool(test(cell)) for cell in sample) / len(sample)


def _tag(heading: Any, position: int) -> str:
    key = key_of(heading)
    is_role = key in ("", "emitter", "variable", "unit", "source", "value", "year", "month")
    return f"{key or 'column'}{position + 1}" if is_role else key
