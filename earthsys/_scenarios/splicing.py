"""Joins series end to end, measures the jump at the join, and smooths it away if asked."""

from dataclasses import dataclass, replace

import numpy as np

from earthsys._names.sectors import FOSSIL, LAND_USE
from earthsys._names.vocabulary import is_main
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.series import Series, common_years
from earthsys.errors import InputError, listing, notify, unknown_name

HARMONISATIONS = ("ratio", "offset")
_FADE_YEARS = 50
_NOTABLE_JUMP = 0.01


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
            raise InputError(f"harmonise_until needs harmonise: {' or '.join(HARMONISATIONS)}.")
        self._harmonise, self._until = harmonise, until
        self._jumps: dict[str, list[Join]] = {}
        self._notes: dict[str, None] = {}

    def follow(self, name: str, earlier: Series, later: Series) -> Series:
        """All of `earlier`, then the rest of `later`, with a straight line over any gap."""
        if later.last_year <= earlier.last_year:
            return earlier
        later = later.to(earlier.unit)
        if earlier.values.ndim == later.values.ndim == 1:
            join = Join.of(earlier, later)
            if self._harmonise:
                later = self._harmonised(later, join)
            elif join.is_jump and join not in self._jumps.setdefault(name, []):
                self._jumps[name].append(join)
        later = later.within(range(earlier.last_year + 1, later.last_year + 1))
        if later.first_year > earlier.last_year + 1:
            gap = f"{earlier.last_year + 1}-{later.first_year - 1}"
            self._notes[f"Nothing gives {gap}, so a straight line crosses those years."] = None
        return end_to_end(earlier, later)

    def overlay(self, name: str, base: Series, other: Series) -> Series:
        """`base`, with `other` in its place in the years that `other` covers."""
        if other.first_year > base.last_year + 1 or other.last_year < base.first_year - 1:
            raise InputError(
                f"{other.origin} covers {other.span} and {base.origin} covers {base.span}. "
                "Nothing gives the years between them; add those to one of the two."
            )
        series = other = self.completed(name, other, base)
        if base.first_year < other.first_year:
            series = self.follow(name, base.within(range(other.first_year)), other)
        series = self.follow(name, series, base)
        if series is other:
            return other
        harmonised = f", harmonised by {self._harmonise}" if self._harmonise else ""
        origin = f"{other.origin} for {other.span}, otherwise {base.origin}{harmonised}"
        return replace(series, origin=origin)

    def completed(self, name: str, series: Series, other: Series) -> Series:
        """Fossil CO2 is not the whole, so it borrows land use from `other`; and the reverse."""
        if series.parts is None or other.parts is None:
            return series
        lacking = {FOSSIL, LAND_USE} ^ {key.main_source for key in series.parts.keys}
        if lacking not in ({FOSSIL}, {LAND_USE}) or not common_years(series.years, other.years):
            return series
        rows = other.to(series.unit).parts_over(series.years).rows()
        borrowed = [(key, values) for key, values in rows if key.main_source in lacking]
        if not borrowed:
            return series
        what = f"{lacking.pop()} in {other.span}"
        self._notes[f"The given {name} lack one source, so the scenario's is kept: {what}."] = None
        return series.with_parts(
            Parts.summed(series.parts.rows() + borrowed), f"with {what} from {other.origin}"
        )

    def report(self) -> None:
        for note in self._notes:
            notify(note)
        names = sorted(self._jumps, key=lambda name: not is_main(name))
        if jumps := [f"{name} {join}" for name in names for join in self._jumps[name]]:
            notify(
                f"The series jump where they join: {listing(jumps, 6)}. "
                "To smooth that, use --harmonise ratio or offset."
            )

    def _harmonised(self, later: Series, join: Join) -> Series:
        """Meet the earlier series at the join, and return to the later one's path by `until`."""
        until = join.year + _FADE_YEARS if self._until is None else self._until
        if until <= join.year:
            raise InputError(f"Harmonising must end after the join in {join.year}, not in {until}.")
        weights = np.interp(later.years, [join.year, until], [1.0, 0.0])
        # A ratio means nothing at zero or across it.
        if self._harmonise == "ratio" and join.before * join.after > 0:
            later, method = later.times(1 + (join.before / join.after - 1) * weights), "ratio"
        else:
            rows = [*later.divided.rows(), (Key(), (join.before - join.after) * weights)]
            later, method = later.with_parts(Parts.summed(rows)), "offset"
        return replace(later, origin=f"{later.origin}, harmonised by {method} until {until}")


def end_to_end(earlier: Series, later: Series) -> Series:
    """Two series in one unit that share no year, as one."""
    years = [*earlier.years, *later.years]
    origin = f"{earlier.origin} to {earlier.last_year}, then {later.origin}"
    values = np.concatenate([earlier.values, later.values])
    whole = Series.from_points(years, values, earlier.unit, origin)
    whole = replace(whole, background=earlier.background and later.background)
    if earlier.parts is None and later.parts is None:
        return whole
    rows = earlier.parts_over(whole.years).rows() + later.parts_over(whole.years).rows()
    parts = Parts.summed(rows)
    if len(years) < len(whole.years):
        given = parts.values[:, np.array(years) - whole.first_year]
        parts = Parts(parts.keys, np.array([np.interp(whole.years, years, x) for x in given]))
    return replace(whole, parts=parts)
