"""What a calibration aims at, as the user states it."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from earthsys._analysis.calibration.likelihood import FigureTerm, SeriesTerm
from earthsys._analysis.calibration.observations import TABLE_OPTIONS, Observations, Reading
from earthsys._analysis.quantities.evaluator import Setting
from earthsys._analysis.quantities.quantity import Function, Quantity, as_quantity, bare_variable
from earthsys._ensembles.ranges import split_plus_minus
from earthsys._models.declarations import to_numbers
from earthsys._names.arrays import Array
from earthsys._reading.cells.numbers import is_number
from earthsys._scenarios.selection import Names
from earthsys._scenarios.series import Years, year_of, year_range
from earthsys.errors import InputError, listing, notify

_ANOMALIES = ("temperature", "sea_level")


@dataclass(frozen=True, eq=False)
class Target:
    """An observation to calibrate to: a series of a variable, or a single figure.

    Parameters
    ----------
    quantity : str or callable
        For a series, the variable. For a figure, a quantity such as `"ecs"` or
        `"temperature at 2100"`, or a function of an ensemble.
    observed : object
        A series is a path, a DataFrame, a Dataset, a built-in scenario, or values by year with
        their unit. A figure is its 5-95% range, or `(low, likeliest, high)`, or a number with an
        `error`.
    error : float, str or series, optional
        One standard deviation, as a number in the observations' unit, as values by year, or as a
        column's heading. No error is ever assumed.
    model_error : float or str, optional
        A further deviation for what the model cannot follow. It is added in quadrature.
    autocorrelation : float, optional
        The correlation of the errors from one year to the next.
    baseline : str, optional
        The years whose mean is taken from both the model and the observations.
    years : str, optional
        The years of the observations to use.
    column, select, unit, sheet, decimal : optional
        How to read a table, as for `read_scenario`.

    Examples
    --------
    >>> from earthsys import Target
    >>> from earthsys.experiments import scenario
    >>> figure = Target("ecs", (2, 5))
    >>> series = Target("co2_concentration", scenario("observed"), error=1, years="1959:2014")
    """

    quantity: str | Function
    observed: object
    _: KW_ONLY
    error: object = None
    model_error: float | str | None = None
    autocorrelation: float | str | None = None
    baseline: Years = None
    years: Years = None
    column: str | None = None
    select: Mapping[str, Names] | None = None
    unit: str | None = None
    sheet: str | None = None
    decimal: str | None = None


def term_for(target: Target, setting: Setting) -> SeriesTerm | FigureTerm:
    variable = bare_variable(target.quantity)
    term = _series(target, setting, *variable) if variable else _figure(target)
    if term.quantity.is_from_run and term.quantity.name in setting.plan.layout.drivers:
        raise InputError(
            f"{term.quantity.name} is an input of this run, so no parameter can change it. Drive "
            "the run by emissions, or choose another target."
        )
    return term


def _figure(target: Target) -> FigureTerm:
    quantity, given = as_quantity(target.quantity), target.observed
    names = (field.name for field in fields(target))
    extra = [k for k in names if k not in ("quantity", "observed", "error")]
    if extra := [name for name in extra if getattr(target, name) is not None]:
        raise InputError(
            f"{quantity.label} is a single figure, so it takes no {listing(extra)}. Write any "
            "baseline in its name: 'temperature at 2011:2020 minus 1850:1900'."
        )
    error: Any = target.error
    if isinstance(given, str) and error is None and len(parts := split_plus_minus(given)) == 2:
        given, error = parts
    try:
        items: Any = given.split(":") if isinstance(given, str) else np.ravel(np.array(given))
        values = [float(item) for item in items]
        if error is not None and len(values) == 1 and 0 < float(error) < math.inf:
            term = FigureTerm(quantity, values[0], float(error), float(error))
        elif error is None and len(values) in (2, 3) and (np.diff(values) > 0).all():
            middle = values[1] if len(values) == 3 else sum(values) / 2
            term = FigureTerm.spanning(quantity, values[0], middle, values[-1])
        else:
            raise ValueError
        if np.isfinite([term.likeliest, term.below, term.above]).all():
            return term
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"The target for {quantity.label} must be its 5-95% range, as LOW:HIGH or "
        f"LOW:LIKELIEST:HIGH, or a number with an error above 0, as MEAN+-SD; not "
        f"{target.observed!r}."
    )


def _series(target: Target, setting: Setting, name: str, element: str | None) -> SeriesTerm:
    unit, run = setting.variable_unit(name, element), setting.plan.years
    label, error = str(target.quantity), target.error
    is_heading = isinstance(error, str) and not is_number((error.split() or [""])[0])
    heading = str(error) if is_heading else None
    options = {key: getattr(target, key) for key in TABLE_OPTIONS}
    observations = Reading(name, unit, heading, **options).read(target.observed)
    years, origin = observations.values.index, observations.origin.partition(" (sha256")[0]
    wanted = years[years.isin(year_range(target.years))]
    fitted = wanted[wanted.isin(run)]
    if fitted.empty:
        asked = "" if target.years is None else f" in the years {target.years}"
        raise InputError(
            f"The observations of {label} in {origin} cover {years[0]}-{years[-1]}, and the run "
            f"{run[0]}-{run[-1]}, so they do not overlap{asked}. Change --from, --to or the years."
        )
    if len(fitted) < len(wanted):
        notify(
            f"{len(wanted) - len(fitted)} of the {len(wanted)} years of {label} in {origin} lie "
            f"outside the run, {run[0]}-{run[-1]}, and are left out."
        )
    baseline = years[:0]
    if target.baseline is not None:
        baseline = years[years.isin(year_range(target.baseline)) & years.isin(run)]
        if baseline.empty or (len(baseline) == 1 and baseline.equals(fitted)):
            raise InputError(
                f"The baseline {target.baseline} of {label} needs years that both {origin} "
                f"({years[0]}-{years[-1]}) and the run have, and some other year to compare."
            )
    elif name in _ANOMALIES and " (sha256" in observations.origin:
        notify(
            f"{label} in {origin} has no baseline, so it is taken as the change since the run "
            f"began in {run[0]}. If it is an anomaly, give the target one: baseline=1850:1900."
        )
    used = fitted.union(baseline)
    return SeriesTerm(
        Quantity(label, name, element, at=tuple(used.tolist()), is_series=True),
        observations.values.loc[used].to_numpy(),
        _errors(target, observations, used, unit),
        _autocorrelation(target),
        used.isin(fitted),
        used.isin(baseline),
        observations.origin,
    )


def _errors(target: Target, observations: Observations, years: pd.Index, unit: str) -> Array:
    def amount(given: object, what: str) -> pd.Series:
        if isinstance(given, Mapping | pd.Series):
            by_year = pd.to_numeric(pd.Series(given), errors="coerce").rename(year_of)
            if by_year.index.has_duplicates:
                raise InputError(f"The {what} of {target.quantity} needs one value for each year.")
            return by_year * observations.factor
        number = to_numbers(given, unit, f"The {what} of {target.quantity}")
        if number.ndim:
            raise InputError(f"The {what} of {target.quantity} is one number, or a dict by year.")
        is_bare = isinstance(given, numbers.Real) or is_number(given)
        return pd.Series(float(number) * (observations.factor if is_bare else 1), years)

    if target.error is None:
        # Even a column called `uncertainty` may be a 95% range.
        raise InputError(
            f"The target for {target.quantity} has no error, and none is assumed. Give it one "
            "standard deviation, as error=NUMBER or error=HEADING."
        )
    parts = [amount(target.error, "error") if observations.errors is None else observations.errors]
    parts += [] if target.model_error is None else [amount(target.model_error, "model_error")]
    table = np.array([part.reindex(years) for part in parts], dtype=float)
    errors = np.sqrt((table**2).sum(axis=0))
    if (wrong := ~(table >= 0).all(axis=0) | ~np.isfinite(errors) | (errors == 0)).any():
        raise InputError(
            f"The error of {target.quantity} in {years[wrong][0]} is blank or not above 0. Give "
            "another error, or choose other years."
        )
    return np.asarray(errors)


def _autocorrelation(target: Target) -> float:
    what = f"The autocorrelation of {target.quantity}"
    value = to_numbers(target.autocorrelation or 0, "1", what)
    if value.ndim or not -1 < value < 1:
        raise InputError(f"{what} must lie between -1 and 1, not at {target.autocorrelation}.")
    return float(value)
