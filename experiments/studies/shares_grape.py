"""The GRAPE report (2002): Tables 8 to 13, the four regions' contributions."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from earthsys import Model, Scenario, diagnostics, plot
from earthsys.errors import quietly
from earthsys.experiments import cases, scenario
from earthsys.experiments.report import Allowance, Report, Row

REGIONS = ["OECD90", "REF", "ASIA", "ALM"]
WINDOWS = [(1890, 2000), (1990, 2100), (1890, 2100)]
GASES = ["co2", "ch4", "n2o"]

# The table's number, and its shares in percent: the four regions, for each window in turn.
_SHARES = {
    "cumulative_co2_emissions": (8, "48 16 18 18  28 9 36 28  31 10 33 26"),
    "cumulative_ch4_emissions": (8, "30 12 41 17  19 14 37 31  21 13 38 28"),
    "cumulative_n2o_emissions": (8, "35 11 28 27  27 7 43 23  28 7 40 24"),
    "co2_concentration": (9, "44 12 15 14  19 0 29 21  28 8 34 27"),
    "ch4_concentration": (9, "20 10 35 18  -25 -28 1 -5  16 14 34 30"),
    "n2o_concentration": (9, "10 -24 0 -3  3 -23 25 0  15 -8 33 12"),
    "forcing": (10, "39 10 21 16  17 -7 32 21  34 12 44 35"),
    "temperature": (11, "44 16 25 20  19 -5 33 22  22 8 27 22"),
    "temperature_rate": (12, "38 20 29 23  33 14 54 46  34 16 56 49"),
    "sea_level": (13, "52 24 34 29  36 16 44 35  40 16 41 33"),
}
_WORLD_1990_TO_2100 = {"co2": (1855, "Gt C"), "ch4": (63044, "Mt CH4"), "n2o": (1276, "Mt N")}

_ROUNDING = Allowance(0.5, "the paper's rounding")
_HISTORY = "The report's regional history is lost, and the RCP database's stands in."
_STEPS = "The run to 1990 is on another history, and the report takes ten-year steps."
_START = (
    "The report starts from the 1990 values of its Tables 6 and 7, which hold the other forcing "
    "that it leaves out here. Ours leaves that out throughout."
)
_MISPRINT = (
    "The report's own world is 63% here: its column is divided by Table 10's 6.5, not by 4.1."
)


def study() -> Report:
    """GRAPE (2002): Tables 8 to 13, each region's share by its own variant of solo."""
    model = cases.grape().remove("other_forcing")
    world = scenario("sres-a2").select(gas=GASES)
    results = {window: _attributed(model, world, window) for window in WINDOWS}
    rows = [*_totals(model, world)]
    for number, window in enumerate(WINDOWS):
        rows += _share_rows(number, _shares(model, world, window, results[window]))
    note = (
        "As in the report, a region emits alone in the window, after everyone's history. Its share "
        "is the change over the window in that run, divided by the world's; so it holds the fading "
        "of the history, and may be negative. For the rate of warming, it is the ratio of the two "
        "rates at the end."
    )
    datasets = {f"{first}-{last}": result for (first, last), result in results.items()}
    return Report(rows, datasets, {"shares": plot(results[WINDOWS[0]])}, [note])


def _attributed(model: Model, world: Scenario, window: tuple[int, int]) -> xr.Dataset:
    return model.attribute(
        world, method="solo", keep_history=True, by="emitter", window=window, at=window[1]
    )


def _shares(
    model: Model, world: Scenario, window: tuple[int, int], result: xr.Dataset
) -> pd.DataFrame:
    first, last = window
    with quietly():
        every, history = (model.run(x) for x in (world, world.cut(years=(first, None))))
    rates = (diagnostics.rate(model, scenario=x) for x in (world, world.cut(years=(first, None))))
    every["temperature_rate"], history["temperature_rate"] = rates
    shares = {}
    for name in _SHARES:
        own = result[f"{name}_contribution"].sel(emitter=REGIONS, year=last).to_series()
        if name.startswith("cumulative"):
            shares[name] = 100 * own / own.sum()
            continue
        start = 0 if name == "temperature_rate" else every[name].sel(year=first).item()
        alone = own + history[name].sel(year=last).item()
        shares[name] = 100 * (alone - start) / (every[name].sel(year=last).item() - start)
    return pd.DataFrame(shares)


def _totals(model: Model, world: Scenario) -> Iterator[Row]:
    """The report counts half of each end year, as the mean of these two windows does."""
    windows = [
        model.attribute(world, window=window, at=2100, indicators="cumulative_emissions")
        for window in ((1990, 2099), (1991, 2100))
    ]
    for gas, (published, unit) in _WORLD_1990_TO_2100.items():
        name = f"cumulative_{gas}_emissions_contribution"
        sums = (x[name].sel(emitter=REGIONS).sum().item() for x in windows)
        label = f"Table 8: the world's {gas.upper()}, 1990-2100"
        cause = "The gap is under 0.1%, and unexplained."
        yield Row(label, unit, published, sum(sums) / 2, 1, _ROUNDING, cause)


def _share_rows(number: int, ours: pd.DataFrame) -> Iterator[Row]:
    first, last = WINDOWS[number]
    for name, (table, text) in _SHARES.items():
        cause = _STEPS if first == 1990 and table > 8 else _HISTORY
        cause = _START if first == 1990 and table in (11, 13) else cause
        cause = _MISPRINT if (table, number) == (11, 2) else cause
        for region, published in zip(REGIONS, text.split()[4 * number :], strict=False):
            label = f"Table {table}: {name}, {first}-{last}, {region}"
            yield Row(label, "%", float(published), ours[name][region], 1, _ROUNDING, cause)


if __name__ == "__main__":
    report = study()
    report.save("shares-grape")
    print(report.as_text())
