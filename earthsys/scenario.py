"""The series that drive a run."""

from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from earthsys.component import is_valid_name
from earthsys.errors import InputError, UnitError, unknown_name
from earthsys.series import Series
from earthsys.units import is_amount_of, unit_of
from earthsys.vocabulary import standard_unit


class Scenario(Mapping[str, Series]):
    """An immutable set of annual series, by variable name.

    Each series is `(data, unit)`, where data is a pandas Series or a dict by year, or it is a
    pandas Series or an xarray DataArray whose `attrs` hold `units`.

    `variants` are named sets of other series that a model may ask for in place of the usual ones.
    """

    def __init__(
        self,
        series: Mapping[str, object] | None = None,
        *,
        name: str = "custom",
        variants: Mapping[str, Mapping[str, object]] | None = None,
    ) -> None:
        if not isinstance(series, Mapping | None):
            raise InputError(
                f"Series are given by name, in a dict, not as a {type(series).__name__}. "
                "For a table or a file, use read_scenario."
            )
        self._series = {key: as_series(key, value) for key, value in (series or {}).items()}
        self._name = name
        self._variants = {
            variant: {key: as_series(key, value) for key, value in replacements.items()}
            for variant, replacements in (variants or {}).items()
        }

    @property
    def name(self) -> str:
        return self._name

    @property
    def variants(self) -> Mapping[str, Mapping[str, Series]]:
        return MappingProxyType({k: MappingProxyType(s) for k, s in self._variants.items()})

    def replaced_by(self, other: Mapping[str, object]) -> "Scenario":
        """A scenario in which `other`'s series stand, as given, in the years that they cover."""
        other = other if isinstance(other, Scenario) else Scenario(other)

        def overlay(base: Mapping[str, Series]) -> dict[str, Series]:
            return {k: s.replaced_by(other[k]) if k in other else s for k, s in base.items()}

        return Scenario(
            {**other, **overlay(self)},
            name=f"{self.name} with {other.name}",
            variants={variant: overlay(series) for variant, series in self._variants.items()},
        )

    def without(self, *names: str) -> "Scenario":
        for name in names:
            if name not in self:
                raise unknown_name(f"series of {self.name}", name, self)

        def rest(series: Mapping[str, Series]) -> dict[str, Series]:
            return {key: value for key, value in series.items() if key not in names}

        return Scenario(
            rest(self),
            name=f"{self.name} without {', '.join(names)}",
            variants={variant: rest(series) for variant, series in self._variants.items()},
        )

    def preferring(self, variants: Iterable[str]) -> "Scenario":
        """The scenario with those of the named variants that it has."""
        series = dict(self)
        for variant in variants:
            series.update(self._variants.get(variant, {}))
        return Scenario(series, name=self.name)

    def to_pandas(self) -> pd.DataFrame:
        """A table by year with headers such as `co2_emissions (Gt C/yr)`, which a model can run."""
        columns = {}
        for name, series in self.items():
            columns.update(_labelled_columns(name, series.unit, series.values, series.years))
        return pd.DataFrame(columns).rename_axis("year")

    def __getitem__(self, name: str) -> Series:
        return self._series[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._series)

    def __len__(self) -> int:
        return len(self._series)

    def __repr__(self) -> str:
        lines = [f"  {name} ({s.unit}), {s.span}: {s.origin}" for name, s in self.items()]
        return "\n".join([f"Scenario {self.name}", *lines])


def _labelled_columns(name: str, unit: str, values: Any, years: Any) -> dict[str, pd.Series]:
    """A table's column for a variable, or a column for each element of a vector."""
    if np.ndim(values) == 1:
        return {f"{name} ({unit})": pd.Series(values, years)}
    return {f"{name}[{i}] ({unit})": pd.Series(row, years) for i, row in enumerate(values.T)}


def as_series(name: str, value: object) -> Series:
    """Take a series in any of the forms that `Scenario` accepts, in its standard unit if any."""
    if not is_valid_name(name):
        raise InputError(f"{name!r} cannot be the name of a variable, as 'co2_emissions' can.")
    series = value if isinstance(value, Series) else _from_object(name, value)
    unit = standard_unit(name)
    if unit and name.endswith("_emissions") and is_amount_of(series.unit, unit):
        # The amount emitted in a year is that year's mean rate.
        series = Series(series.first_year, series.values, f"{series.unit}/yr", series.origin)
    return series.to(unit) if unit else series


def time_labels(array: xr.DataArray | xr.Dataset, what: str) -> xr.DataArray:
    """The coordinate that gives the years."""
    names = {str(name).casefold(): name for name in array.coords}
    for name in ("year", "years", "time", "timepoints"):
        if name in names and array[names[name]].ndim == 1:
            labels = array[names[name]]
            if " since " in str(labels.attrs.get("units", "")).casefold():
                raise InputError(f"{what} has times that are not decoded; add a `year` coordinate.")
            return labels
    raise InputError(f"{what} needs a coordinate named `year` or `time`.")


def _from_object(name: str, value: object) -> Series:
    origin = f"{name} given in Python"
    data, unit = value if isinstance(value, tuple) and len(value) == 2 else (value, None)
    unit = unit or unit_of(getattr(data, "attrs", {}))
    years: Any
    values: Any
    if isinstance(data, xr.DataArray):
        labels = time_labels(data, origin)
        years, values = labels.values, data.transpose(labels.dims[0], ...).values
    elif isinstance(data, pd.Series | pd.DataFrame):
        years, values = data.index, data.to_numpy(dtype=object, na_value=np.nan)
    elif isinstance(data, Mapping):
        years, values = list(data), list(data.values())
    else:
        raise InputError(
            f"{name} must be a series by year with its unit, such as "
            f"({{2000: 1.0, 2100: 2.0}}, 'unit'), not a {type(data).__name__}."
        )
    if not isinstance(unit, str):
        example = standard_unit(name) or "unit"
        raise UnitError(f"{name} has no unit, and none is assumed. Give it as (data, {example!r}).")
    return Series.from_points(years, values, unit, origin)
