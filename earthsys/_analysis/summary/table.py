"""`earthsys.summarise`: a row for each scenario."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from earthsys._analysis.summary import categories
from earthsys._analysis.summary.categories import END, PREINDUSTRIAL, RECENT
from earthsys._analysis.summary.pathways import (
    THRESHOLDS,
    Pathway,
    first_year_of,
    levels_of,
    pathways_of,
)
from earthsys._names.arrays import Array
from earthsys._names.spelling import in_words
from earthsys._results.baseline import obstacle
from earthsys._results.net_zero import NET_ZERO, net_zero_year
from earthsys._scenarios.series import Years
from earthsys.errors import listing, notify

_WINDOW = 20
_MIDDLE = 9  # the mean of 2021-2040 stands for 2030
_RANGE = {"p5": 0.05, "p95": 0.95}


def summarise(
    result: xr.Dataset | xr.DataArray,
    *,
    thresholds: float | Iterable[float] | str = THRESHOLDS,
    baseline: Years = None,
    to_year: int | None = None,
) -> pd.DataFrame:
    """Give peak warming, thresholds, net zero, sea level and the AR6's category, by scenario.

    Each figure is found member by member, and the table gives the median. The category always uses
    the baseline `"ar6"`. A result that was opened `lazily` is read a part at a time.

    Parameters
    ----------
    result : xarray.Dataset or xarray.DataArray
        A single run or an ensemble.
    thresholds : float or list of float, default (1.5, 2.0, 3.0)
        The levels of warming to test, in K.
    baseline : str, optional
        The years from which warming and sea level are measured, such as `"1850:1900"`. The default
        is the result's own baseline, or else 1850-1900 if the run starts earlier. `"ar6"` also
        shifts the warming of 1995-2014 to 0.85 K, as the AR6 did.
    to_year : int, optional
        The last year to count.

    Returns
    -------
    pandas.DataFrame
        A row for each scenario. The column `notes` says why any cell is blank.

    Examples
    --------
    >>> from earthsys import summarise
    >>> from earthsys.experiments import cases
    >>> summarise(cases.preferred().run())["category"].item()
    'C8'
    """
    levels = levels_of(thresholds, "threshold")
    pathways = pathways_of(result, baseline, to_year)
    record = json.loads(result.attrs.get("earthsys_ensemble", "null")) or {}
    if lost := record.get("left_out"):
        notify(f"These could not be read or run, so they have no row: {listing(lost, 10)}.")
    table = pd.DataFrame([_Row(pathway, levels, record).cells for pathway in pathways])
    table = table.set_index([k for k in ("model", "scenario", "emitter") if k in table])
    return table.astype({k: "Int64" for k in table if "_year" in str(k)})


class _Row:
    """Fills `cells`, with a note for each that stays blank."""

    def __init__(self, pathway: Pathway, levels: list[float], record: dict[str, Any]) -> None:
        self._pathway, self._years = pathway, pathway.years
        self._has_members = "member" in pathway.data.dims
        self._notes: list[str] = []
        self.cells: dict[str, Any] = {
            **pathway.labels,
            **dict.fromkeys(self._names(levels), np.nan),
        }
        found = [_of_each_run(block, self._years, levels) for block in pathway.warming()]
        runs = np.concatenate(found).T if found else np.empty((0, 0))
        if found:
            self._describe_result()
            self._peak(*runs[:2])
            self._at_end(runs[2])
            self._thresholds(levels, runs[0], runs[3:])
            self._net_zero(record)
            self._category()
        else:
            self._notes.append("Every run failed.")
        if self._has_members:
            self.cells["members"] = runs.shape[1]
            if found and (failed := pathway.data.sizes["member"] - runs.shape[1]):
                self._notes.append(f"Members that failed are left out: {failed:,}.")
        self.cells |= {"baseline": pathway.origin, "notes": " ".join(self._notes)}

    def _names(self, levels: list[float]) -> list[str]:
        shares = self._pathway.shares or ()
        ends = [f"_{k}" for k, share in _RANGE.items() if self._has_members or share in shares]

        def ranged(name: str) -> list[str]:
            return [name + end for end in ("", *ends)]

        return [
            "category",
            *ranged("peak_warming"),
            "peak_year",
            *ranged("warming_2100"),
            *(f"crossing_year_{level:g}" for level in levels),
            *(f"chance_below_{level:g}" for level in levels if self._has_members),
            "net_zero_year",
            *ranged("sea_level_2100") * ("sea_level" in self._pathway.data),
        ]

    def _describe_result(self) -> None:
        if self._pathway.shares:
            self._notes.append(
                "The result holds only quantiles, so it gives no chances, and each figure is that "
                "of a quantile's path."
            )
        elif not self._has_members:
            self._notes.append(
                "A single run gives no chances, and its category ignores uncertainty."
            )
        if self._pathway.period != PREINDUSTRIAL:
            self._notes.append(
                f"Thresholds count from {self._pathway.origin}; for the usual ones, run with "
                "--baseline 1850:1900."
            )
        if not self._is_unbroken:
            self._notes.append("The result skips years, in which the peak may lie.")

    @property
    def _is_unbroken(self) -> bool:
        """Whether it holds every year of the run in which a peak or net zero is likely."""
        start = first_year_of(self._pathway.data) or self._years[0]
        first = start if self._years[-1] <= RECENT[-1] else max(start, RECENT[-1] + 1)
        return self._pathway.holds(range(first, self._years[-1] + 1))

    def _spread(self, name: str, values: Array) -> None:
        found = self._pathway.quantiles(values, *_RANGE.values())
        self.cells[name] = found[0.5]
        self.cells |= {
            f"{name}_{k}": found[share]
            for k, share in _RANGE.items()
            if f"{name}_{k}" in self.cells
        }

    def _median_year(self, years: Array) -> float:
        """The year by which half of the runs are there."""
        if self._pathway.shares:
            return self._pathway.quantiles(years)[0.5]
        return float(np.sort(years)[(len(years) - 1) // 2])

    def _peak(self, peaks: Array, years: Array) -> None:
        self._spread("peak_warming", peaks)
        self.cells["peak_year"] = self._median_year(years)
        if self.cells["peak_year"] == self._years[-1]:
            self._notes.append(f"The last year, {self._years[-1]}, is the warmest.")

    def _at_end(self, warming: Array) -> None:
        if END not in self._years:
            self._notes.append(f"The result does not hold {END}.")
            return
        self._spread("warming_2100", warming)
        if "sea_level" in self._pathway.data:
            blocks = self._pathway.blocks("sea_level", self._pathway.period)
            levels = [block[:, self._years == END][:, 0] for block in blocks]
            self._spread("sea_level_2100", np.concatenate(levels))

    def _thresholds(self, levels: list[float], peaks: Array, crossings: Array) -> None:
        reasons: dict[str, list[str]] = {}
        for level, years in zip(levels, crossings, strict=True):
            if self._has_members:
                self.cells[f"chance_below_{level:g}"] = float(np.mean(peaks <= level))
            year = self._median_year(years)
            if np.isfinite(year) and _is_whole(self._years, year):
                self.cells[f"crossing_year_{level:g}"] = year
            elif year == np.inf and self._is_unbroken and len(self._years) >= _WINDOW:
                reason = f"The 20-year mean never crosses {{}} K by {self._years[-1]}."
                reasons.setdefault(reason, []).append(f"{level:g}")
            else:
                reason = "The result lacks the years to tell when the 20-year mean crosses {} K."
                reasons.setdefault(reason, []).append(f"{level:g}")
        self._notes += [reason.format(in_words(each, "or")) for reason, each in reasons.items()]

    def _net_zero(self, record: dict[str, Any]) -> None:
        pathway, labels = self._pathway, self._pathway.labels
        if "models" in record:
            record = record["models"].get(labels.get("model"), {}).get("ensemble") or {}
        known = record.get(NET_ZERO, {})
        key = ", ".join(labels[name] for name in ("scenario", "emitter") if name in labels)
        year: float | None
        if key in known:
            year = known[key]
        elif "co2_emissions" in pathway.data and self._is_unbroken:
            runs = (run for block in pathway.blocks("co2_emissions") for run in block)
            year = self._median_year(
                np.array([net_zero_year(self._years, x) or np.inf for x in runs])
            )
        else:
            self._notes.append("The year of net zero needs co2_emissions in every year.")
            return
        if year is not None and year <= self._years[-1]:
            self.cells["net_zero_year"] = year
        else:
            self._notes.append(f"CO2 emissions do not fall to net zero by {self._years[-1]}.")

    def _category(self) -> None:
        pathway = self._pathway
        is_held = pathway.holds(range(RECENT[0], END + 1))
        if not is_held or obstacle(pathway.data["temperature"], PREINDUSTRIAL):
            self._notes.append(
                f"A category needs every year of {RECENT[0]}-{END}, and warming from 1850-1900."
            )
            return
        blocks = (x[:, self._years <= END] for x in pathway.blocks("temperature", PREINDUSTRIAL))
        figures = np.hstack([np.array([x.max(axis=1), x[:, -1]]) for x in blocks])
        figures += pathway.ar6_shift
        if not pathway.is_as_in_ar6 and round(pathway.ar6_shift, 2):
            self._notes.append(
                f"For the category, warming from 1850-1900 is shifted by {pathway.ar6_shift:+.2f} "
                "K, to match the AR6's in 1995-2014."
            )
        peaks = pathway.quantiles(figures[0], *categories.SHARES)
        self.cells["category"] = categories.category(peaks, pathway.quantiles(figures[1])[0.5])


def _of_each_run(warming: Array, years: Any, levels: list[float]) -> Array:
    """A row for each run: its peak, that year, its warming in 2100, and each year of crossing."""
    at_end = warming[:, years == END][:, 0] if END in years else np.full(len(warming), np.nan)
    crossings = np.full((len(levels), len(warming)), np.inf)
    if len(years) >= _WINDOW:
        is_whole = years[_WINDOW - 1 :] - years[: 1 - _WINDOW] == _WINDOW - 1
        means = sliding_window_view(warming, _WINDOW, axis=1).mean(axis=2)
        for row, level in zip(crossings, levels, strict=True):
            above = (means > level) & is_whole
            row[:] = np.where(above.any(axis=1), years[above.argmax(axis=1)] + _MIDDLE, np.inf)
    return np.column_stack([warming.max(axis=1), years[warming.argmax(axis=1)], at_end, *crossings])


def _is_whole(years: Any, crossing: float) -> bool:
    """Whether the period before that of the crossing is there too, to show that it was below."""
    return crossing - _MIDDLE - 1 in years
