"""One variable's annual values, with their unit and origin."""

import functools
import hashlib
import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from earthsys._names.arrays import Array
from earthsys._names.dimensions import Labels
from earthsys._names.units import conversion_factor
from earthsys._scenarios.parts import Key, Parts
from earthsys.errors import InputError, UnitError

EARLIEST_YEAR, LATEST_YEAR = 0, 9999

TIMES_REST = "times its value at rest"
"""The unit of a series such as doubled CO2, whose size each model settles for itself."""

Years = int | str | range | slice | tuple[int | None, int | None] | None
ChosenYears = int | str | Iterable[int | str | range] | None
"""Such as `2100`, `[2050, 2100]` or `"2020,2081:2100"`."""

_YEAR = re.compile(r"(?:[XxYyF]|[Yy][Rr]|Y_)?(\d{1,4})(?:[.,](?:0*|50*)|\s*\[YR\1\])?")
_PART = r"(?:\d\d?|[^\W\d]{3,9}\.?)"
_DATES = [
    re.compile(rf"(\d{{4}})(?:[-/.]{_PART}[-/.]\d\d?|-(?:0\d|1[012]))(?:[ T]\d.*)?"),
    re.compile(rf"(?:{_PART}[-/., ]+){{2}}(\d{{4}})(?:,? \d\d?:.*)?"),
]


def year_of(label: Any) -> int | None:
    """The calendar year that a label such as 1990, 1990.5, `X1990` or a date stands for."""
    if type(label) is int:
        return label if EARLIEST_YEAR <= label <= LATEST_YEAR else None
    if isinstance(label, numbers.Real):
        label = str(float(label))
    elif isinstance(label, np.datetime64):
        label = str(label.astype("datetime64[D]"))
    elif not isinstance(label, str):
        label = str(getattr(label, "year", ""))
    for form in (_YEAR, *_DATES):
        if match := form.fullmatch(label.strip()):
            return int(match[1])
    return None


def whole_year(value: object) -> int:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number: Any = value
        if EARLIEST_YEAR <= number <= LATEST_YEAR and number == int(number):
            return int(number)
    raise InputError(
        f"A year must be a whole number from {EARLIEST_YEAR} to {LATEST_YEAR}, not {value!r}."
    )


def year_range(years: Years) -> range:
    """The years of `2030`, `(2030, 2050)` or `"2030:2050"`. Both ends count; either may be open."""
    ends: tuple[Any, ...]
    if isinstance(years, str):
        if not re.fullmatch(r"\s*(\d{1,20}|\d{0,20}\s*:\s*\d{0,20})\s*", years):
            raise InputError(f"Give a year as 2100, or a range as 1990:2020, not {years!r}.")
        ends = tuple(int(end) if end.strip() else None for end in years.split(":"))
    elif isinstance(years, range) and years.step == 1:
        ends = years.start, years.stop - 1
    elif isinstance(years, slice) and years.step is None:
        ends = years.start, years.stop
    else:
        ends = tuple(years) if isinstance(years, tuple | list) and len(years) == 2 else (years,)
    first = EARLIEST_YEAR if ends[0] is None else whole_year(ends[0])
    last = LATEST_YEAR if ends[-1] is None else whole_year(ends[-1])
    if last < first:
        raise InputError(f"The years {first}:{last} end before they start.")
    return range(first, last + 1)


def chosen_years(choice: ChosenYears, available: range) -> list[int]:
    """All, for None."""
    if choice is None:
        return list(available)
    items: Any = choice.split(",") if isinstance(choice, str) else choice
    years: set[int] = set()
    for item in items if isinstance(items, Iterable) else [items]:
        span = year_range(item)
        first = available.start if span.start == EARLIEST_YEAR else span.start
        last = available[-1] if span[-1] == LATEST_YEAR else span[-1]
        if first not in available or last not in available:
            raise InputError(
                f"The run covers {available[0]}-{available[-1]}, so it has no {item}. Choose other "
                "years with --at, or change --to."
            )
        years.update(range(first, last + 1))
    if not years:
        raise InputError("No years are chosen.")
    return sorted(years)


def common_years(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))


@dataclass(frozen=True, eq=False)
class Series:
    """One series of a scenario, as `scenario["co2_emissions"]` gives it.

    Attributes
    ----------
    values : numpy.ndarray
        A value for each year, or a row of them for a vector.
    unit : str
        The unit of the values.
    origin : str
        Where the series came from, and how it has been changed.
    background : bool
        Whether a built-in scenario offers it to any model. Such a series gives way to a component
        that computes the variable, and a model need not use it.
    parts : Parts or None
        Its division by emitter and source, where those are known.
    edited : bool
        Whether the user has changed it. A run says so if an edited series has no effect, even in
        the background.
    incidental : bool
        Whether it only came with other series. A run says nothing if it has no effect.
    basket : Series or None
        For a gas such as HFC-134a, the share in each year that stands for those of its family which
        the scenario does not name.
    built_in : tuple or None
        The built-in scenario, variable and series that it began as, so that a result need not store
        what has not changed.
    """

    first_year: int
    values: Array
    unit: str
    origin: str
    background: bool = False
    parts: Parts | None = None
    edited: bool = False
    incidental: bool = False
    basket: "Series | None" = None
    labels: Labels | None = None  # of a vector's columns, if it was given with any
    built_in: "tuple[str, str, Series] | None" = field(default=None, repr=False)

    def __post_init__(self) -> None:
        values = np.array(self.values, dtype=float)
        values.flags.writeable = False
        object.__setattr__(self, "values", values)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Series)
            and (self.first_year, self.unit) == (other.first_year, other.unit)
            and np.array_equal(self.values, other.values)
            and (self.parts, self.labels) == (other.parts, other.labels)
        )

    @classmethod
    def from_parts(cls, first_year: int, parts: Parts, unit: str, origin: str) -> "Series":
        is_whole = parts.keys == (Key(),)
        values = parts.values.sum(axis=0)
        return cls(first_year, values, unit, origin, parts=None if is_whole else parts)

    @classmethod
    def from_points(cls, labels: Iterable[Any], values: Any, unit: str, origin: str) -> "Series":
        """Join the given years with straight lines. NaN marks a year that is not given."""
        years = np.array([_year(label, origin) for label in labels], dtype=int)
        try:
            table = np.array(values, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{origin} holds something other than numbers: {error}.") from None
        if table.ndim not in (1, 2) or len(table) != len(years):
            raise InputError(f"{origin} must have one value for each of its {len(years)} years.")
        if not table.size or np.isnan(table).all():
            raise InputError(f"{origin} has no values.")
        columns = table.reshape(len(years), -1)
        if (infinite := np.isinf(columns).any(axis=1)).any():
            raise InputError(f"{origin} is infinite in {years[infinite][0]}.")
        given = ~np.isnan(columns).any(axis=1)
        order = np.argsort(years[given], kind="stable")
        years, columns = years[given][order], columns[given][order]
        if (repeated := np.diff(years) == 0).any():
            raise InputError(
                f"{origin} has more than one value for {years[1:][repeated][0]}; "
                "give one annual mean for each year."
            )
        annual = np.arange(years[0], years[-1] + 1)
        filled = np.column_stack([np.interp(annual, years, column) for column in columns.T])
        return cls(int(years[0]), filled if table.ndim == 2 else filled[:, 0], unit, origin)

    @property
    def last_year(self) -> int:
        return self.first_year + len(self.values) - 1

    @property
    def years(self) -> range:
        """The years that the series covers."""
        return range(self.first_year, self.last_year + 1)

    @property
    def span(self) -> str:
        return f"{self.first_year}-{self.last_year}"

    @functools.cached_property
    def is_as_built_in(self) -> bool:
        """Whether it is still some years of its built-in series."""
        if self.built_in is None or not common_years(self.years, self.built_in[2].years):
            return False
        return self == self.built_in[2].within(self.years)

    @functools.cached_property
    def _digest(self) -> str:
        """Results store it, to tell whether a built-in series has changed since."""
        values = self.parts.values if self.parts else self.values
        return hashlib.sha256(np.ascontiguousarray(values, "<f8").data).hexdigest()[:8]

    @property
    def divided(self) -> Parts:
        """The parts; for a series that has none, the whole as one part."""
        if self.values.ndim > 1:
            raise InputError(f"{self.origin} is a vector, which cannot be changed or divided.")
        return self.parts or Parts((Key(),), self.values[None])

    def to(self, unit: str) -> "Series":
        """Convert the series to another unit.

        Parameters
        ----------
        unit : str
            The new unit, such as `"Gt CO2/yr"`.

        Returns
        -------
        Series
            The series in that unit.
        """
        try:
            factor = conversion_factor(self.unit, unit)
        except UnitError as error:
            raise UnitError(f"{self.origin}: {error}.") from None
        return self if unit == self.unit else self.times(factor, unit)

    def over(self, years: range, *, hold: bool = False) -> Array:
        """Give the values in some years.

        Parameters
        ----------
        years : range
            The years.
        hold : bool, default False
            Whether the end values hold beyond the series' own years. Otherwise it is zero there.

        Returns
        -------
        numpy.ndarray
            A value for each year.
        """
        first = years.start - self.first_year
        if years.step == 1 and 0 <= first <= len(self.values) - len(years):
            return self.values[first : first + len(years)].copy()
        wanted = np.arange(years.start, years.stop, years.step) - self.first_year
        nearest = np.clip(wanted, 0, len(self.values) - 1)
        values: Array = self.values[nearest]
        if not hold:
            values[wanted != nearest] = 0
        return values

    def parts_over(self, years: range) -> Parts:
        """The parts in these years, which are zero beyond the series' ends."""
        parts = self.divided
        values = np.zeros((len(parts.keys), len(years)))
        if common := common_years(years, self.years):
            values[:, positions(common, years)] = parts.values[:, positions(common, self.years)]
        return Parts(parts.keys, values)

    def within(self, years: range) -> "Series":
        """The series in those of these years that it has. There must be some."""
        common = common_years(years, self.years)
        values = self.values[positions(common, self.years)]
        parts = self.parts and self.parts_over(common)
        return replace(self, first_year=common.start, values=values, parts=parts)

    def with_parts(self, parts: Parts, change: str = "") -> "Series":
        origin = f"{self.origin}; {change}" if change else self.origin
        series = Series.from_parts(self.first_year, parts, self.unit, origin)
        return replace(series, background=self.background, edited=self.edited, basket=self.basket)

    def times(self, factor: float | Array, unit: str | None = None) -> "Series":
        parts = self.parts and Parts(self.parts.keys, self.parts.values * factor)
        return replace(self, values=self.values * factor, unit=unit or self.unit, parts=parts)


def positions(years: range, within: range) -> slice:
    return slice(years.start - within.start, years.stop - within.start)


def smoothed(values: Array, period: float) -> Array:
    """A smoothing spline that halves a wave of this period, and passes longer ones."""
    if len(values) < 5:
        return values
    from scipy.interpolate import make_smoothing_spline

    years = np.arange(len(values), dtype=float)
    return np.asarray(make_smoothing_spline(years, values, lam=(period / math.tau) ** 4)(years))


def _year(label: Any, origin: str) -> int:
    year = year_of(label)
    if year is None:
        raise InputError(
            f"{origin} has {label!r} where a year should be. Label each annual mean as 1990, "
            f"1990.5 or a date, in years from {EARLIEST_YEAR} to {LATEST_YEAR}."
        )
    return year
