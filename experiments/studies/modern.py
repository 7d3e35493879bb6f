"""The case `modern` against the observed past, and against the IPCC AR6's projections.

As a script, it takes the IGCC's `annual_averages.csv` as an optional argument.
"""

import os
import sys
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from earthsys import read_scenario
from earthsys.errors import InputError, quietly
from earthsys.experiments import ar6, cases, scenario
from earthsys.experiments.drawing import COLOURS, curves
from earthsys.experiments.report import Allowance, Report, Row, annual_dataset

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Warming in 2081-2100 since 1995-2014. Nothing is fitted to these: they are the test.
PROJECTED = {
    "ssp119": (0.24, 0.56, 0.96),
    "ssp126": (0.51, 0.90, 1.48),
    "ssp245": (1.24, 1.81, 2.59),
    "ssp370": (2.00, 2.76, 3.75),
    "ssp585": (2.44, 3.50, 4.82),
}
_PERCENTILES = {"5%": 0.05, "median": 0.5, "95%": 0.95}
_SHARES = list(_PERCENTILES.values())
_OBSERVED_YEARS = range(1850, 2025)
_MOST_RMSE = 0.15

_TOO_WIDE = (
    "The range is too wide. To match the past, a sensitive member needs strong aerosols, and then "
    "both add to its warming as the air clears. The AR6's range also has its concentrations fixed."
)
_N2O = (
    "Nothing is fitted to N2O. With the AR6's lifetime, the record needs about a tenth less "
    "emissions since 1900 than the SSPs' history has."
)


def study(observed: pd.Series | None = None) -> Report:
    """The case modern, with all its members, against observations and the IPCC's AR6."""
    model = cases.modern()
    members = model.members
    assert members is not None
    runs = model.run(
        [scenario(name) for name in PROJECTED],
        members=members,
        keep=["temperature", "n2o_concentration"],
        at="1850:2100",
        to_year=2100,
    )
    warming = runs["temperature"] - ar6.mean_over(runs["temperature"], 1850, 1900)
    spread = warming.quantile(_SHARES, "member")
    history = spread.sel(scenario="ssp245", quantile=0.5, year=_OBSERVED_YEARS)

    rows = [*_constrained(ar6.figures_of(model, members)), *_projected(warming)]
    n2o = runs["n2o_concentration"].sel(scenario="ssp245", year=2014).median()
    measured = scenario("observed")["n2o_concentration"].over(range(2014, 2015))[0]
    rows.append(
        Row(
            "N2O in 2014, median",
            "ppb",
            round(measured, 1),
            float(n2o),
            1,
            _within(1, measured),
            _N2O,
        )
    )
    notes = [
        "The members are weighted to the rows marked as fitted, so their agreement shows only that "
        "the weighting worked. The other rows are tests. All runs are driven by emissions."
    ]
    if observed is None:
        notes.append(
            "The observed warming is not built in. For its row, give --observed-warming the file "
            "annual_averages.csv of the Indicators of Global Climate Change (Forster et al.)."
        )
    else:
        error = np.sqrt(np.mean((history.values - observed.to_numpy()) ** 2))
        allowance = Allowance(_MOST_RMSE, f"{_MOST_RMSE} K, as the case has no weather")
        rows.append(Row("RMSE of the median warming, 1850-2024", "K", 0, error, 3, allowance))
        notes.append(
            "The RMSE is under ssp245, against the Indicators of Global Climate Change (Forster "
            "et al.), with both series taken from their means over 1850-1900."
        )
    return Report(rows, {"warming": _as_dataset(spread)}, _figures(spread, observed), notes)


def read_warming(path: str | os.PathLike[str]) -> pd.Series:
    """From its own mean over 1850-1900."""
    with quietly():
        series = read_scenario(path, column={"GMST": "temperature"}, unit="K")["temperature"]
    if not set(_OBSERVED_YEARS) <= set(series.years):
        raise InputError(f"{path} covers {series.span}, but the study needs 1850-2024.")
    values = pd.Series(series.over(_OBSERVED_YEARS), _OBSERVED_YEARS)
    return values - values.loc[:1900].mean()


def _within(percent: float, published: float) -> Allowance:
    return Allowance(abs(published) * percent / 100, f"{percent}%")


def _constrained(figures: pd.DataFrame) -> list[Row]:
    rows = []
    for name, assessed in ar6.ASSESSED.items():
        published = assessed.low, assessed.median, assessed.high
        for (label, share), value in zip(_PERCENTILES.items(), published, strict=True):
            allowance = Allowance(2, "2 ppm") if name == "co2" else _within(10, value)
            quantity, ours = (
                f"{assessed.description}, {label} (fitted)",
                figures[name].quantile(share),
            )
            decimals = 0 if name == "heat" else 2
            rows.append(
                Row(quantity, assessed.unit, round(value, decimals), ours, decimals, allowance)
            )
    return rows


def _projected(warming: xr.DataArray) -> list[Row]:
    rise = ar6.mean_over(warming, 2081, 2100) - ar6.mean_over(warming, 1995, 2014)
    return [
        Row(
            f"{name}: 2081-2100 since 1995-2014, {label}",
            "K",
            value,
            float(rise.sel(scenario=name).quantile(share)),
            2,
            _within(15, value),
            _TOO_WIDE if label != "median" else "",
        )
        for name, published in PROJECTED.items()
        for (label, share), value in zip(_PERCENTILES.items(), published, strict=True)
    ]


def _as_dataset(spread: xr.DataArray) -> xr.Dataset:
    columns = {
        f"{name}_{label}": (
            spread.sel(scenario=name, quantile=share).values,
            "K",
            f"warming since 1850-1900 under {name}, {label} of the members",
        )
        for name in PROJECTED
        for label, share in zip(("low", "median", "high"), _SHARES, strict=True)
    }
    return annual_dataset(spread["year"].values, columns, "modern: the median and the 5-95% range")


def _figures(spread: xr.DataArray, observed: pd.Series | None) -> dict[str, "Figure"]:
    def fan(title: str, names: list[str], last: int) -> "Figure":
        lines = {name: spread.sel(scenario=name, quantile=0.5) for name in names}
        figure = curves(title, "warming since 1850-1900, K", lines, span=(1850, last))
        axes = figure.axes[0]
        for name, colour in zip(names, COLOURS, strict=False):
            low, _, high = spread.sel(scenario=name, year=slice(None, last))
            axes.fill_between(low["year"], low, high, color=colour, alpha=0.13, linewidth=0)
        if observed is not None:
            axes.plot(observed, ".", color="black", markersize=3, label="observed")
            axes.legend(fontsize="small", frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        return figure

    return {
        "history": fan("modern: the median and 5-95% range of the past", ["ssp245"], 2024),
        "projections": fan("modern: medians and 5-95% ranges", list(PROJECTED), 2100),
    }


if __name__ == "__main__":
    report = study(read_warming(sys.argv[1]) if sys.argv[1:] else None)
    report.save("modern")
    print(report.as_text())
