"""Adds up the regions and sectors of one variable, so that nothing is lost or counted twice."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from earthsys.errors import InputError, listing, notify
from earthsys.files.labels import Path, region_of
from earthsys.files.rows import Row
from earthsys.series import Series


@dataclass(frozen=True)
class Part:
    row: Row
    sector: Path
    series: Series

    @property
    def key(self) -> tuple[Path, Path]:
        return region_of(self.row.region), self.sector


@dataclass(frozen=True)
class Total:
    """A variable's series, and the regions and sectors that make it up."""

    series: Series
    keys: tuple[tuple[Path, Path], ...]


def add_parts(name: str, parts: Sequence[Part], origin: str) -> Total:
    parts = _without_repeats(parts)
    kept = _outermost(parts)
    if len(kept) > 1 and not name.endswith("_emissions"):
        raise InputError(
            f"{origin} gives {name} for {listing(part.row.region for part in kept)}, and only "
            "emissions can be summed. Add a World row, or choose one with --select region=NAME."
        )
    _refuse_overlap(kept)
    series = _sum(kept, origin)
    if len(kept) > 1 or any(kept[0].key):
        regions = dict.fromkeys(part.row.region for part in kept)
        variables = dict.fromkeys(part.row.variable for part in kept)
        notify(f"{origin}: {name} is the total of {listing(variables)} over {listing(regions)}.")
    if len(kept) < len(parts) and name.endswith("_emissions"):
        inner = [part for part in parts if all(part is not other for other in kept)]
        _report_inner(name, series, _outermost(inner), origin)
    return Total(series, tuple(part.key for part in kept))


def join_totals(name: str, totals: Sequence[Total]) -> Series:
    """One variable from several files: different parts add, and different years follow on."""
    if len(totals) == 1:
        return totals[0].series
    pieces = sorted((total.series for total in totals), key=lambda series: series.first_year)
    pieces = [series.to(pieces[0].unit) for series in pieces]
    origin = " and ".join(series.origin for series in pieces)
    distinct = not any(
        _overlap(first, second)
        for one, other in itertools.combinations(totals, 2)
        for first, second in itertools.product(one.keys, other.keys)
    )
    if distinct and name.endswith("_emissions") and len({s.span for s in pieces}) == 1:
        notify(f"{name} is the sum of its parts in {len(pieces)} inputs.")
        return replace(pieces[0], values=np.sum([s.values for s in pieces], axis=0), origin=origin)

    points: dict[int, float] = {}
    for series in pieces:
        for year, value in zip(series.years, series.values, strict=True):
            if not np.isclose(points.setdefault(year, value), value, rtol=1e-9, atol=0):
                raise InputError(
                    f"{origin} give different {name} for {year}. Inputs may give the same parts "
                    "for different years, or different regions or sectors for the same years."
                )
    notify(f"{name} is joined from {listing(s.span for s in pieces)}, by straight lines between.")
    return Series.from_points(points, list(points.values()), pieces[0].unit, origin)


def _holds(outer: Path, inner: Path) -> bool:
    return inner[: len(outer)] == outer


def _overlap(first: tuple[Path, Path], second: tuple[Path, Path]) -> bool:
    return all(_holds(a, b) or _holds(b, a) for a, b in zip(first, second, strict=True))


def _enclosing(path: Path) -> list[Path]:
    return [path[:length] for length in range(len(path) + 1)]


def _without_repeats(parts: Sequence[Part]) -> list[Part]:
    seen: dict[tuple[Path, Path], Part] = {}
    for part in parts:
        first = seen.setdefault(part.key, part)
        if first is part:
            continue
        both = f"{first.row.place} and {part.row.place} give the same thing for {part.row.region}"
        differing = [k for k, tag in part.row.tags.items() if first.row.tags.get(k) != tag]
        if differing:
            raise InputError(f"{both}. Choose one with --select {differing[0]}=NAME.")
        if first.series.span != part.series.span or not np.allclose(
            first.series.values, part.series.to(first.series.unit).values, rtol=1e-9, atol=0
        ):
            raise InputError(f"{both}, with different values. Delete one of them.")
        notify(f"{both}, which is counted once.")
    return list(seen.values())


def _outermost(parts: Sequence[Part]) -> list[Part]:
    """The parts that are not inside another: World holds regions, and a total its sectors."""
    keys = {part.key for part in parts}
    return [
        part
        for part in parts
        if len(keys.intersection(itertools.product(*map(_enclosing, part.key)))) == 1
    ]


def _refuse_overlap(parts: Sequence[Part]) -> None:
    """Refuse a sector of the World beside the total of a region: each holds some of the other."""
    by_region: dict[Path, list[Part]] = {}
    for part in parts:
        by_region.setdefault(part.key[0], []).append(part)
    for part in parts:
        for region in _enclosing(part.key[0])[:-1]:
            for wider in by_region.get(region, []):
                if _overlap(wider.key, part.key):
                    raise InputError(
                        f"{wider.row.place} for {wider.row.region} and {part.row.place} for "
                        f"{part.row.region} overlap, so they cannot be summed. Add the World "
                        "total, or choose rows with --select region=NAME."
                    )


def _sum(parts: Sequence[Part], origin: str) -> Series:
    first = min(part.series.first_year for part in parts)
    last = max(part.series.last_year for part in parts)
    for part in parts:
        if part.series.years != range(first, last + 1):
            raise InputError(
                f"{part.row.place} covers {part.series.span} for {part.row.region}, but the rows "
                f"to be added to it cover {first}-{last}. A blank is not taken as zero: fill it in."
            )
    unit = parts[0].series.unit
    ordered = sorted(parts, key=lambda part: part.key)
    return Series(first, np.sum([p.series.to(unit).values for p in ordered], axis=0), unit, origin)


def _report_inner(name: str, total: Series, inner: Sequence[Part], origin: str) -> None:
    message = f"{origin}: rows that lie inside a given total of {name} are not added to it"
    by_region = [part for part in inner if not part.sector]
    parts = by_region or inner
    years = range(
        max(series.first_year for series in [total, *(part.series for part in parts)]),
        min(series.last_year for series in [total, *(part.series for part in parts)]) + 1,
    )
    if years and (by_region or not any(part.key[0] for part in parts)):
        summed = np.sum([part.series.to(total.unit).over(years) for part in parts], axis=0)
        gaps = summed - total.over(years)
        worst = int(np.abs(gaps).argmax())
        if abs(gaps[worst]) > 1e-3 * np.abs(total.values).max():
            message += f"; their sum differs from it by {gaps[worst]:+.3g} {total.unit}"
            message += f" in {years[worst]}"
    notify(f"{message}.")
