"""One variable's annual values, with their unit and origin."""

import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from earthsys.declarations import Array
from earthsys.errors import InputError, UnitError
from earthsys.units import conversion_factor

EARLIEST_YEAR, LATEST_YEAR = 0, 9999

_YEAR = re.compile(r"[XxYy]?(\d{1,4})(?:[.,](?:0*|50*)|-\d\d-\d\d(?:[ T].*)?)?")


def year_of(label: Any) -> int | None:
    """The calendar year that a label such as 1990, 1990.5, `X1990` or a date stands for."""
    if isinstance(label, numbers.Real):
        label = str(float(label))
    elif isinstance(label, np.datetime64):
        label = str(label.astype("datetime64[D]"))
    elif not isinstance(label, str):
        label = str(getattr(label, "year", ""))
    match = _YEAR.fullmatch(label.strip())
    return int(match[1]) if match else None


def whole_year(value: object) -> int:
    if isinstance(value, numbers.Real) and float(value).is_integer():
        year = int(float(value))
        if EARLIEST_YEAR <= year <= LATEST_YEAR:
            return year
    raise InputError(
        f"A year must be a whole number from {EARLIEST_YEAR} to {LATEST_YEAR}, not {value!r}."
    )


@dataclass(frozen=True, eq=False)
class Series:
    """A value, or a row of them for a vector, for every year from `first_year` on.

    A `background` series is one that a built-in scenario offers to any model: it gives way to a
    component that computes the variable, and a model need not use it.
    """

    first_year: int
    values: Array
    unit: str
    origin: str
    background: bool = False

    def __post_init__(self) -> None:
        values = np.array(self.values, dtype=float)
        values.flags.writeable = False
        object.__setattr__(self, "values", values)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Series)
            and (self.first_year, self.unit) == (other.first_year, other.unit)
            and np.array_equal(self.values, other.values)
        )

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
        return range(self.first_year, self.last_year + 1)

    @property
    def span(self) -> str:
        return f"{self.first_year}-{self.last_year}"

    def to(self, unit: str) -> "Series":
        try:
            factor = conversion_factor(self.unit, unit)
        except UnitError as error:
            raise UnitError(f"{self.origin}: {error}.") from None
        return replace(self, values=self.values * factor, unit=unit)

    def over(self, years: range, *, hold: bool = False) -> Array:
        """The values in these years. Beyond the ends they are zero, or else the end values."""
        positions = np.array(years) - self.first_year
        nearest = np.clip(positions, 0, len(self.values) - 1)
        values: Array = self.values[nearest]
        if not hold:
            values[positions != nearest] = 0
        return values

    def replaced_by(self, other: "Series") -> "Series":
        """This series with `other` in its place, in the years that `other` covers."""
        if other.first_year <= self.first_year and other.last_year >= self.last_year:
            return other
        if other.first_year > self.last_year + 1 or other.last_year < self.first_year - 1:
            raise InputError(
                f"{other.origin} covers {other.span} and {self.origin} covers {self.span}. "
                "Nothing gives the years between them; add those to one of the two."
            )
        first = min(self.first_year, other.first_year)
        values = self.over(range(first, max(self.last_year, other.last_year) + 1))
        start = other.first_year - first
        values[start : start + len(other.values)] = other.to(self.unit).values
        origin = f"{other.origin} for {other.span}, otherwise {self.origin}"
        return Series(first, values, self.unit, origin)


def _year(label: Any, origin: str) -> int:
    year = year_of(label)
    if year is None:
        raise InputError(
            f"{origin} has {label!r} where a year should be. Label each annual mean as 1990, "
            f"1990.5 or a date, in years from {EARLIEST_YEAR} to {LATEST_YEAR}."
        )
    return year
