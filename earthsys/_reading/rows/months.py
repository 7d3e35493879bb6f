"""Makes annual means of rows that each hold one month or quarter."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from earthsys._names.spelling import fold
from earthsys._reading.cells.numbers import missing_marks
from earthsys._reading.findings import Findings
from earthsys._reading.rows.dates import month_named
from earthsys._reading.rows.rows import Row, YearArray

_WHOLE_YEAR = ("", "13", "annual", "year", "yearly", "total", "all", "mean", "average")


def by_month(row: Row, months: YearArray) -> Iterator[Row]:
    for month in np.unique(months).tolist():
        labels, at = {**row.labels, "month": str(month)}, months == month
        yield replace(row, labels=labels, years=row.years[at], values=row.values[at])


def by_year(rows: list[Row], findings: Findings) -> list[Row]:
    """One row in place of those that differ only in their month."""
    role = next((key for key in ("month", "quarter") if any(key in x.labels for x in rows)), None)
    if role is None:
        return rows
    written = {row.labels[role] for row in rows if role in row.labels}
    numbers = {label: _number(label, role) for label in written if fold(label) not in _WHOLE_YEAR}
    if len(numbers) < 2:
        for label in numbers:
            findings.note(f"The only {role} is {label}, and its value is taken for the year's.")
        return rows
    months = set(numbers.values())
    is_quarterly = role == "quarter" or (len(months) == 4 and len({x % 3 for x in months}) == 1)
    series = defaultdict(list)
    for row in rows:
        labels = tuple(item for item in row.labels.items() if item[0] != role)
        series[row.heading, row.unit, labels, role in row.labels].append(row)
    annual = []
    for (_, _, labels, _), same in series.items():
        if parts := [(numbers[x.labels[role]], x) for x in same if x.labels.get(role) in numbers]:
            same = [_mean(parts, 4 if is_quarterly else 12, role)]
        annual += [replace(row, labels=dict(labels)) for row in same]
    return annual


def _number(label: str, role: str) -> int:
    """The month, or a quarter's last month; 0 for anything else."""
    digits = label.upper().removesuffix(".0").lstrip("QM")
    number = month_named(label) or (int(digits) if digits.isdecimal() and len(digits) < 3 else 0)
    number *= 3 if role == "quarter" or label.upper().startswith("Q") else 1
    return number if number <= 12 else 0


def _mean(parts: Sequence[tuple[int, Row]], periods: int, role: str) -> Row:
    first = parts[0][1]
    years = np.concatenate([row.years for _, row in parts])
    values = np.concatenate([row.values for _, row in parts])
    months = np.concatenate([np.full(len(row.years), month) for month, row in parts])
    given = np.isfinite(values) & ~missing_marks(values)
    distinct, at, counts = np.unique(years[given], return_inverse=True, return_counts=True)
    is_whole = counts == periods
    means = np.where(is_whole, np.bincount(at, values[given]) / periods, np.nan)
    faults = [row.fault for _, row in parts if row.fault]
    faults += [f"{x.where} has {x.labels[role]!r} for a {role}." for month, x in parts if not month]
    if len(np.unique((13 * years + months)[given])) < given.sum():
        faults.append(f"{first.where} has more than one value in a {role}. Give one for each.")
    if given.any() and not is_whole.any():
        faults.append(f"{first.where} has no year with all its {periods} values.")
    incomplete = tuple(distinct[~is_whole].tolist())
    fault = faults[0] if faults else ""
    return replace(
        first, years=distinct, values=means, fault=fault, periods=periods, incomplete=incomplete
    )
