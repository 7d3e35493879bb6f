"""The remaining carbon budget for a limit to warming, and a chance of staying below it."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from earthsys._analysis.budgets.futures import Futures, warming_in
from earthsys._analysis.summary.pathways import levels_of
from earthsys._models.definition import Definition
from earthsys._names.arrays import Array
from earthsys._names.gas_units import emissions_factor
from earthsys._names.gases import GASES
from earthsys._results.baseline import period_of, span_of
from earthsys._scenarios.series import Years
from earthsys._solving.simulation import Driving
from earthsys.errors import InputError, notify, quietly

LIMITS = (1.5, 1.7, 2.0)
CHANCES = (0.5, 0.67, 0.83)
_FIRST_TRIED, _MOST = 500, 32_000  # Gt CO2
_CARBON = emissions_factor(GASES["co2"], "Gt CO2/yr")
_CLOSE = {"xatol": 0.5, "fatol": 1e-4}  # in Gt CO2, and in K
_OF_A_FAILED_RUN = 100.0  # K: above any limit

Numbers = float | Iterable[float] | str


def remaining_budget(
    model: Definition,
    scenario: Driving = None,
    *,
    limit: Numbers = LIMITS,
    chance: Numbers | None = None,
    since: int = 2025,
    to_year: int = 2100,
    baseline: Years = "1850:1900",
    already: float = 0.0,
    **options: Any,
) -> pd.DataFrame:
    """Find how much more CO2 may be emitted before warming passes a limit.

    CO2 emissions fall in a straight line to zero. Warming is human-induced, so the sun, volcanoes
    and noise are left out.

    Parameters
    ----------
    model : Model
        The model to measure.
    scenario : Scenario, optional
        The history, and the future of the other gases. The default is the model's own scenario.
    limit : float or list of float, default (1.5, 1.7, 2.0)
        The limits to warming, in K.
    chance : float or list of float, optional
        The share of the members that must stay below the limit. It needs `members`.
    since : int, default 2025
        The budget counts from the start of this year.
    to_year : int, default 2100
        The last year in which the limit must hold.
    baseline : str, default "1850:1900"
        The years from which warming is measured.
    already : float, default 0
        The warming that there already was in those years, in K.
    **options
        Arguments of `Model.run` that choose members, such as `members=100`.

    Returns
    -------
    pandas.DataFrame
        The `budget` in Gt CO2, and `notes`, for each limit and chance. Without members there is one
        row for each limit.

    Examples
    --------
    >>> from earthsys import diagnostics
    >>> from earthsys.experiments import cases
    >>> table = diagnostics.remaining_budget(cases.default(), limit=2.5, since=2030)
    >>> round(table.budget.item(), -1)
    2270.0
    """
    limits = levels_of(limit, "limit")
    chances = list(CHANCES) if chance is None else levels_of(chance, "chance")
    if not all(0 < each < 1 for each in chances):
        raise InputError(f"A chance must lie between 0 and 1, such as 0.67, not {chance!r}.")
    if not np.isfinite(already):
        raise InputError(f"--already must be a number in K, not {already!r}.")
    if options.get("members") is None:
        if chance is not None:
            raise InputError("A chance is a share of the members. Give --members too.")
        chances = [0.5]
    futures = Futures(model, scenario, since, to_year, options)
    peaks = _Peaks(futures, baseline, already)
    rows = list(itertools.product(limits, chances))
    budgets = _budgets(peaks, *np.array(rows).T)
    table = pd.DataFrame(rows, columns=["limit", "chance"]).assign(budget=budgets)
    has_members = options.get("members") is not None
    table["notes"] = [
        _note(futures, peaks.with_none, level, budget, has_members)
        for level, budget in zip(table["limit"], budgets, strict=True)
    ]
    if peaks.has_lost_runs:
        notify("Some members failed on the larger budgets, and count there as passing the limit.")
    table = table.set_index(["limit", "chance"])
    origin = span_of(period_of(baseline)) if baseline else "the model's state of rest"
    origin += f", plus {already:g} K" * bool(already)
    title = (
        f"The carbon budget of {model.title} from the start of {since}, with the other gases on "
        f"{futures.name}.\nWarming is measured from {origin}, and followed to {to_year}."
    )
    table.attrs = {"title": title, "since": since, "units": "Gt CO2"}
    return table if has_members else table.droplevel("chance")


def falling(total: float, latest: float, years: int) -> Array:
    """Annual means of a straight line from `latest` down to zero, which add up to `total`.

    A line that would not reach zero within `years` starts higher instead.
    """
    if total <= 0:
        return np.zeros(years)
    duration = min(2 * total / latest, years) if latest > 0 else years
    left = np.maximum(1 - np.arange(years + 1) / duration, 0) ** 2
    return np.asarray(-total * np.diff(left))


class _Peaks:
    """The members' peak warming, for each budget that has been tried."""

    def __init__(self, futures: Futures, baseline: Years, already: float) -> None:
        self._futures, self._baseline, self._already = futures, baseline, already
        first = self._run([0.0])[0]
        self._solved, self.has_lost_runs = np.isfinite(first), False
        self.with_none = first[self._solved]
        self._tried = {0.0: self.with_none}

    def excess(self, budgets: Array, limits: Array, chances: Array) -> Array:
        """By how much the peak that each chance allows for is above its limit."""
        if new := sorted(set(budgets.ravel().tolist()) - set(self._tried)):
            with quietly():
                found = self._run(new)[:, self._solved]
            self.has_lost_runs |= bool(np.isnan(found).any())
            self._tried |= dict(zip(new, np.nan_to_num(found, nan=_OF_A_FAILED_RUN), strict=True))
        pairs = zip(budgets.flat, chances.flat, strict=True)
        peaks = [np.quantile(self._tried[float(budget)], chance) for budget, chance in pairs]
        return np.asarray(np.reshape(peaks, budgets.shape) - limits)

    def _run(self, budgets: list[float]) -> Array:
        futures = self._futures
        # A year's emissions are spread to the middle of the next, so the last year has none.
        lines = (falling(x * _CARBON, futures.latest, len(futures.years) - 1) for x in budgets)
        result = futures.run([np.append(line, 0) for line in lines], self._baseline)
        return np.asarray(warming_in(result).max(axis=2) + self._already)


def _budgets(peaks: _Peaks, limits: Array, chances: Array) -> Array:
    """Zero where the limit is passed even with no emissions, and infinite where it never is."""
    from scipy.optimize.elementwise import find_root

    low = np.zeros(len(limits))
    is_left = peaks.excess(low, limits, chances) < 0
    high, trial = np.where(is_left, np.inf, 0), float(_FIRST_TRIED)
    while np.isinf(high).any() and trial <= _MOST:
        is_above = peaks.excess(np.full(len(limits), trial), limits, chances) >= 0
        high[np.isinf(high) & is_above] = trial
        low[np.isinf(high)] = trial
        trial *= 2
    if (inside := is_left & np.isfinite(high)).any():
        bracket, asked = (low[inside], high[inside]), (limits[inside], chances[inside])
        high[inside] = find_root(peaks.excess, bracket, args=asked, tolerances=_CLOSE).x
    return high


def _note(
    futures: Futures, with_none: Array, limit: float, budget: float, has_members: bool
) -> str:
    if np.isinf(budget):
        return f"Even {_MOST:,} Gt CO2 would stay below the limit."
    if 2 * budget * _CARBON > max(futures.latest, 0) * (len(futures.years) - 1):
        return f"To spend it by {futures.years[-1]}, emissions first rise."
    if budget:
        return ""
    if has_members:
        share = np.mean(with_none < limit)
        return f"None is left: with no more CO2, {share:.0%} of the members stay below the limit."
    return f"None is left: with no more CO2, warming still reaches {with_none[0]:.2f} K."
