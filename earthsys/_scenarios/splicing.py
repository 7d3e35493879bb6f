"""Joins series end to end, measures the jump at the join, and smooths it away if asked."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from earthsys._names.sectors import FOSSIL, LAND_USE, UNDIVIDED
from earthsys._names.vocabulary import is_main
from earthsys._scenarios.harmonising import (
    AUTO,
    FADE_YEARS,
    HARMONISATIONS,
    Method,
    chosen_method,
    harmonised,
)
from earthsys._scenarios.parts import Parts
from earthsys._scenarios.series import Series, common_years
from earthsys.errors import InputError, listing, notify, unknown_name

_NOTABLE_JUMP = 0.01
# Sectors that inventories and IAMC files list beside fossil fuels and land use, and not in them.
_MINOR_SOURCES = frozenset({"other", "waste", "product_use", "removals"})


@dataclass(frozen=True)
class Join:
    """The earlier series' last value, and the later one's in that year or, failing that, its first.

    `drift` is the change that the earlier series' own last step would explain.
    """

    year: int
    before: float
    after: float
    drift: float
    unit: str

    @classmethod
    def of(cls, earlier: Series, later: Series) -> "Join":
        year, values = earlier.last_year, earlier.values
        after = later.to(earlier.unit).over(range(year, year + 1), hold=True)[0]
        step = abs(values[-1] - values[-2]) if len(values) > 1 else 0.0
        return cls(year, values[-1], after, step * (year not in later.years), earlier.unit)

    @property
    def is_jump(self) -> bool:
        size = max(abs(self.before), abs(self.after))
        return bool(abs(self.after - self.before) > self.drift + _NOTABLE_JUMP * size)

    def __str__(self) -> str:
        share = f" ({(self.after - self.before) / abs(self.before):+.0%})" if self.before else ""
        return f"after {self.year} from {self.before:.4g} to {self.after:.4g} {self.unit}{share}"


class Splicer:
    """Makes the joins of one operation, and reports their jumps in one notice."""

    def __init__(self, harmonise: str | None = None, until: int | None = None) -> None:
        if harmonise is not None and harmonise not in HARMONISATIONS:
            raise unknown_name("way to harmonise", str(harmonise), HARMONISATIONS)
        if until is not None and harmonise is None:
            raise InputError(f"harmonise_until needs harmonise: {listing(HARMONISATIONS)}.")
        self._harmonise, self._until = harmonise, until
        self._jumps: dict[str, list[Join]] = {}
        self._notes: dict[str, None] = {}
        self._choices: dict[tuple[int, str], dict[str, None]] = {}
        self._join_years: set[int] = set()

    def note(self, text: str) -> None:
        self._notes[text] = None

    def follow(self, name: str, earlier: Series, later: Series) -> Series:
        """All of `earlier`, then the rest of `later`, with a straight line over any gap."""
        return self._followed(name, earlier, later, earlier)[0]

    def overlay(self, name: str, base: Series, other: Series) -> Series:
        """`base`, with `other` in its place in the years that `other` covers."""
        if other.first_year > base.last_year + 1 or other.last_year < base.first_year - 1:
            raise InputError(
                f"{other.origin} covers {other.span} and {base.origin} covers {base.span}. "
                "Nothing gives the years between them; add those to one of the two."
            )
        series = other = self.completed(name, other, base)
        start = end = ""
        if base.first_year < other.first_year:
            # The field harmonises in a year that both sides have.
            history = base.within(range(other.first_year + (self._harmonise == AUTO)))
            series, start = self._followed(
                name, base.within(range(other.first_year)), other, history
            )
        series, end = self._followed(name, series, base, series)
        if series is other:
            return other
        origin = f"{other.origin} for {other.span}{start}, otherwise {base.origin}{end}"
        return replace(series, origin=origin)

    def completed(self, name: str, series: Series, other: Series) -> Series:
        """Fossil CO2 is not the whole, so it borrows land use from `other`; and the reverse."""
        if series.parts is None or other.parts is None:
            return series
        given = _main_sources(series.parts)
        lacking = {FOSSIL, LAND_USE} - given
        if not common_years(series.years, other.years) or UNDIVIDED in given:
            return series
        unknown = sorted(given - {FOSSIL, LAND_USE} - _MINOR_SOURCES)
        if name == "co2_emissions" and LAND_USE in _main_sources(other.parts):
            land_use = [row for key, row in series.parts.rows() if key.main_source == LAND_USE]
            if LAND_USE in given and not np.any(land_use):
                self.note(f"The given {name} from land use are zero, and replace the scenario's.")
            elif LAND_USE in lacking and unknown:
                self.note(
                    f"The given {name} replace the scenario's land use too, as that may be among "
                    f"{listing(unknown, 4)}."
                )
        if len(lacking) != 1 or unknown:
            return series
        rows = other.to(series.unit).parts_over(series.years).rows()
        borrowed = [(key, values) for key, values in rows if key.main_source in lacking]
        if not borrowed:
            return series
        what = f"{lacking.pop()} in {other.span}"
        self.note(f"The given {name} lack one source, which is taken from the scenario: {what}.")
        return series.with_parts(
            Parts.summed(series.parts.rows() + borrowed), f"with {what} from {other.origin}"
        )

    def report(self) -> None:
        if self._until is not None and self._join_years and self._until <= min(self._join_years):
            raise InputError(
                f"Harmonising must end after the join in {min(self._join_years)}, "
                f"not in {self._until}."
            )
        for note in self._notes:
            notify(note)
        for year in sorted({year for year, _ in self._choices}):
            choices = (
                f"{listing(sorted(names, key=lambda x: not is_main(x.split()[0])), 6)} {how}"
                for (at, how), names in self._choices.items()
                if at == year
            )
            notify(f"Harmonised at the join in {year}: {'; '.join(choices)}.")
        names = sorted(self._jumps, key=lambda name: not is_main(name))
        if jumps := [f"{name} {join}" for name in names for join in self._jumps[name]]:
            notify(
                f"The series jump where they join: {listing(jumps, 6)}. "
                "To smooth that, use --harmonise auto, ratio or offset."
            )

    def _followed(
        self, name: str, earlier: Series, later: Series, history: Series
    ) -> tuple[Series, str]:
        """The two as one, and words on how `later` was moved to meet the end of `history`."""
        if later.last_year <= earlier.last_year:
            return earlier, ""
        later, how = later.to(earlier.unit), ""
        if earlier.values.ndim > 1 or later.values.ndim > 1:
            if self._harmonise:
                self.note(f"{name} is a vector, so it is not harmonised.")
        elif self._harmonise:
            future = later.within(range(history.last_year, later.last_year + 1))
            future, how = self._harmonised(name, history, future)
            later = replace(future, origin=later.origin + how)
        elif (join := Join.of(earlier, later)).is_jump and join not in self._jumps.get(name, []):
            self._jumps.setdefault(name, []).append(join)
        later = later.within(range(earlier.last_year + 1, later.last_year + 1))
        if later.first_year > earlier.last_year + 1:
            gap = f"{earlier.last_year + 1}-{later.first_year - 1}"
            self.note(f"Nothing gives {gap}, so a straight line crosses those years.")
        return end_to_end(earlier, later), how

    def _harmonised(self, name: str, history: Series, future: Series) -> tuple[Series, str]:
        year = history.last_year
        self._join_years.add(year)
        pairs = {UNDIVIDED: (history, future)}
        if self._harmonise == AUTO and name == "co2_emissions":
            pasts = _by_main_source(history, year)
            futures = _by_main_source(future, future.first_year)
            if pasts and futures:
                pairs = {source: (pasts[source], futures[source]) for source in pasts}
        moved, hows = [], []
        for source, (past, own) in pairs.items():
            series, how = self._moved(name, source, past, own)
            moved.append(series)
            hows += [f"{source} {how}".strip()] * bool(how)
        if len(moved) > 1:
            moved = [future.with_parts(Parts.summed(x for s in moved for x in s.divided.rows()))]
        return moved[0], f", harmonised {' and '.join(hows)}" if hows else ""

    def _moved(self, name: str, source: str, history: Series, future: Series) -> tuple[Series, str]:
        year = history.last_year
        if math.isclose(history.values[-1], future.values[0], rel_tol=1e-12):
            return future, ""
        method: Method | None = Method(str(self._harmonise), year + FADE_YEARS)
        if self._harmonise == AUTO:
            method = chosen_method(name, source, history, future)
        if method is None:
            how, is_news = "by no change (the history is zero throughout)", True
        else:
            if self._until is not None:
                until = self._until if self._until > year else year + FADE_YEARS
                method = replace(method, until=until)
            future, used, reason = harmonised(name, source, history, future, method)
            how = f"by {used} ({reason})" if reason else f"by {used}"
            is_news = used.kind != self._harmonise or self._until not in (None, used.until)
        if is_news or self._harmonise == AUTO:
            label = f"{name} from {source}" if source else name
            self._choices.setdefault((year, how), {})[label] = None
        return future, how


def _main_sources(parts: Parts) -> set[str]:
    """A row of zeros counts for nothing, unless it is for all of fossil fuels or of land use."""
    stated = (key for key, row in parts.rows() if key.source in (FOSSIL, LAND_USE) or row.any())
    return {key.main_source for key in stated} or {key.main_source for key in parts.keys}


def _by_main_source(series: Series, year: int) -> dict[str, Series]:
    """Land use and the rest, if the series tells them apart in this year."""
    parts = series.divided
    is_land = np.array([key.main_source == LAND_USE for key in parts.keys])
    is_undivided = np.array([key.source == UNDIVIDED for key in parts.keys])
    sizes = np.abs(parts.values[:, year - series.first_year])
    # A total that is given beside its sources often differs a little from their sum.
    if is_land.all() or not is_land.any() or sizes[is_undivided].sum() > sizes.sum() / 10:
        return {}
    return {
        source: series.with_parts(
            Parts(tuple(itertools.compress(parts.keys, chosen)), parts.values[chosen])
        )
        for source, chosen in ((FOSSIL, ~is_land), (LAND_USE, is_land))
    }


def end_to_end(earlier: Series, later: Series) -> Series:
    """Two series in one unit that share no year, as one."""
    years = [*earlier.years, *later.years]
    origin = f"{earlier.origin} to {earlier.last_year}, then {later.origin}"
    values = np.concatenate([earlier.values, later.values])
    if later.first_year == earlier.last_year + 1:
        whole = Series(earlier.first_year, values, earlier.unit, origin)
    else:
        whole = Series.from_points(years, values, earlier.unit, origin)
    whole = replace(whole, background=earlier.background and later.background)
    if baskets := [
        s.basket.within(s.years)
        for s in (earlier, later)
        if s.basket and common_years(s.basket.years, s.years)
    ]:
        span = range(baskets[0].first_year, baskets[-1].last_year + 1)
        shares = np.sum([basket.over(span) for basket in baskets], axis=0)
        whole = replace(whole, basket=Series(span.start, shares, "1", origin))
    if earlier.parts is None and later.parts is None:
        return whole
    rows = earlier.parts_over(whole.years).rows() + later.parts_over(whole.years).rows()
    parts = Parts.summed(rows)
    if len(years) < len(whole.years):
        given = parts.values[:, np.array(years) - whole.first_year]
        parts = Parts(parts.keys, np.array([np.interp(whole.years, years, x) for x in given]))
    return replace(whole, parts=parts)
