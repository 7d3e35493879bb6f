"""The case `assessed` against what it was fitted to, and against what it was not.

As a script, it takes `igcc-2024` or a folder of published files as an optional argument.
"""

import os
import sys
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from earthsys import Model, Scenario, diagnostics
from earthsys.errors import quietly
from earthsys.experiments import ar6, cases, emulators, evidence, joos, scenario
from earthsys.experiments.drawing import COLOURS, curves
from earthsys.experiments.report import Allowance, Report, Row, annual_dataset

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The AR6's warming in 2081-2100 since 1995-2014, and its sea level in 2100 (table 9.9).
WARMING = {
    "ssp119": (0.24, 0.56, 0.96),
    "ssp126": (0.51, 0.90, 1.48),
    "ssp245": (1.24, 1.81, 2.59),
    "ssp370": (2.00, 2.76, 3.75),
    "ssp585": (2.44, 3.50, 4.82),
}
SEA_LEVEL = {"ssp119": 0.38, "ssp126": 0.44, "ssp245": 0.56, "ssp370": 0.68, "ssp585": 0.77}
SEA_LEVEL_PARTS_IN_SSP245 = {
    "thermal_expansion": 0.20,
    "glacier_rise": 0.12,
    "greenland_rise": 0.08,
    "antarctic_rise": 0.11,
    "land_water_rise": 0.03,
}
CO2_IN_2100 = {"ssp245": 603, "ssp585": 1135}
GWP = {"CH4": 27.9, "N2O": 273}
TCRE = 1.65

PERCENTILES = {"5%": 0.05, "median": 0.5, "95%": 0.95}
GASES = {"co2": (1959, 2, "ppm"), "ch4": (1850, 20, "ppb"), "n2o": (1850, 2, "ppb")}
KEPT = ["temperature", *(f"{gas}_concentration" for gas in GASES), *evidence.SEA_LEVEL]

NOT_BUILT_IN = {
    "RMSE of the warming": "For the row of the observed warming, give --data igcc-2024.",
    "MAGICC": "For MAGICC's rows, the folder of --data needs the AR6's files of scenarios too.",
    "FaIR": "For FaIR's rows, install FaIR and put its calibration 1.4.1 in the folder of --data.",
}
CAUSES = {
    "range": (
        "A member with strong aerosols warms more as the air clears. With every member's aerosols "
        "at the central values, the 95% is 1.05 K under ssp119 and 1.57 K under ssp126."
    ),
    "median": (
        "The median is 0.05 to 0.18 K above the AR6's under all five SSPs. The spread of the "
        "aerosols is not the cause, and we have not found what is."
    ),
    "by emissions": (
        "From these emissions our CO2 in 2100 is 369 ppm, where the AR6 prescribed 394. That takes "
        "0.33 W/m2 from the forcing."
    ),
    "glacier_rise": (
        "The fit gives most of the past loss to the marginal ice, which is nearly spent. The rate "
        "for the rest is then below its authors' range."
    ),
    "greenland_rise": (
        "To follow the loss since 1993, the rates of melting and discharge are both above their "
        "authors' ranges. The melting then grows with the square of the warming."
    ),
    "antarctic_rise": (
        "Our loss is the observed one, scaled by the warming. The AR6 has 0.10 m even under "
        "ssp119, from a loss that hardly depends on the scenario."
    ),
    "FaIR": (
        "FaIR's history has 48 Gt C more CO2 by 2014 than the SSPs', to which we are fitted, so "
        "our CO2 is already 7 ppm above its own. With its median CO2 prescribed, our warming under "
        "high-extension is 2.30 K, with a 95% of 3.16 K."
    ),
}


def study(data: str | os.PathLike[str] | None = None) -> Report:
    """The case assessed, with all its members, against the past and against projections."""
    model = cases.assessed()
    observed = None if data is None else evidence.read_records(data).warming
    by_emissions, by_concentrations = (
        run(model, {name: scenario(name + suffix) for name in WARMING}, KEPT + list(evidence.SINKS))
        for suffix in ("", "-concentrations")
    )
    past = by_emissions.sel(scenario="ssp245")
    tcr, tcre = transient(model)
    rows = [
        *past_rows(past),
        *pulse_rows(model),
        *sensitivity_rows({"ecs": members_of(model)["climate.sensitivity"], "tcr": tcr}),
        *warming_rows(by_concentrations, by_emissions),
        *carbon_rows(model, by_emissions, tcre),
        *sea_level_rows(by_concentrations),
    ]
    notes = [
        "The rows marked as fitted show only that the fit worked. The others are tests. Each "
        "figure is the members' median unless it says otherwise, but the GWPs are the central "
        "set's. The past is driven by the emissions of ssp245, and projected sea level by "
        "concentrations. Projections count from 1995-2014."
    ]
    if data is not None and observed is not None:
        rows += [observed_row(past, observed), *magicc_rows(model, data), *fair_rows(model, data)]
    notes += [
        note for start, note in NOT_BUILT_IN.items() if not any(start in x.quantity for x in rows)
    ]
    spreads = {
        "emissions": spread(by_emissions["temperature"]),
        "concentrations": spread(by_concentrations["temperature"]),
    }
    figures = {"projections": beside_the_ar6(by_concentrations, by_emissions)} | {
        f"by_{kind}": fan(f"assessed, by {kind}: medians and 5-95% ranges", each, observed)
        for kind, each in spreads.items()
    }
    return Report(rows, {"warming": as_dataset(spreads)}, figures, notes)


def members_of(model: Model) -> pd.DataFrame:
    assert model.members is not None
    return model.members


def run(model: Model, scenarios: dict[str, Scenario], keep: list[str]) -> xr.Dataset:
    return model.run(scenarios, members=members_of(model), keep=keep, at="1850:2100", to_year=2100)


def since(values: xr.DataArray, first: int, last: int) -> xr.DataArray:
    return values - ar6.mean_over(values, first, last)


def late_warming(runs: xr.Dataset) -> xr.DataArray:
    return ar6.mean_over(since(runs["temperature"], 1995, 2014), 2081, 2100)


def within(percent: float, published: float, least: float = 0) -> Allowance:
    reason = f"{percent}%" + (f" or {least} K" if least else "")
    return Allowance(max(abs(published) * percent / 100, least), reason)


def rmse_row(what: str, ours: xr.DataArray, observed: np.ndarray, most: float, unit: str) -> Row:
    error = np.sqrt(np.mean((ours.median("member").values - observed) ** 2))
    label = f"RMSE of {what}, {ours['year'].values[0]}-{ours['year'].values[-1]} (fitted)"
    return Row(label, unit, 0, error, 3 if unit == "K" else 1, Allowance(most, f"{most} {unit}"))


def observed_row(past: xr.Dataset, observed: pd.Series) -> Row:
    warming = since(past["temperature"], 1850, 1900).sel(year=slice(1850, 2024))
    return rmse_row("the warming", warming, observed.to_numpy(), 0.12, "K")


def past_rows(past: xr.Dataset) -> list[Row]:
    rows = []
    for gas, (first, most, unit) in GASES.items():
        name = f"{gas}_concentration"
        record = scenario("observed")[name].over(range(first, 2015))
        ours = past[name].sel(year=slice(first, 2014))
        rows.append(rmse_row(gas.upper(), ours, record, most, unit))
    for stock, periods in evidence.SINKS.items():
        mean, error = periods[2014, 2023]
        gain = ar6.mean_over(since(past[stock], 2013, 2014), 2023, 2024).median() / 10
        label = f"{stock.removesuffix('_carbon')} sink, 2014-2023 (fitted)"
        allowance = Allowance(error, "the budget's standard deviation")
        rows.append(Row(label, "Gt C/yr", mean, float(gain), 2, allowance))
    for name, rises in evidence.SEA_LEVEL.items():
        low, mean, high = rises[1901]
        rise = 1000 * float(since(past[name], 1901, 1901).sel(year=2018).median())
        allowance = Allowance(high - mean if rise > mean else mean - low, "Frederikse's bounds")
        rows.append(Row(f"{name}, 1901-2018 (fitted)", "mm", mean, rise, 0, allowance))
    return rows


def pulse_rows(model: Model) -> list[Row]:
    with quietly():
        past = model.run(scenario("ssp245-concentrations"), to_year=2014)
    members = members_of(model)
    taking_part = members[[path for path in members if str(path).partition(".")[0] in joos.ROLES]]
    shares = joos.remaining(model, joos.runs(model, past, members=taking_part)).median()
    close = Allowance(0.04, "0.04")
    return [
        Row(f"pulse after {years} years (fitted)", "1", share, shares[years], 3, close)
        for years, share in evidence.PULSE.items()
    ]


def transient(model: Model) -> tuple[pd.Series, pd.Series]:
    """Each member's TCR and TCRE, from CO2 that rises by 1% a year with the other gases at rest."""
    rest = {f"{g}_concentration": model.parameters[f"{g}.preindustrial"] for g in ("ch4", "n2o")}
    keep = ["temperature", "co2_flux", "co2_preindustrial"]
    with quietly():
        runs = model.prescribe(**rest).run(
            scenario("1pctco2"), members=members_of(model), keep=keep, to_year=1920
        )
    before, share = divmod(np.log(2) / np.log(1.01) - 0.5, 1)

    def at_doubling(annual: xr.DataArray) -> pd.Series:
        return pd.Series(annual.values[:, int(before) :] @ [1 - share, share])

    flux = runs["co2_flux"]
    air = runs["co2_preindustrial"] / model.parameters["co2.conversion"]
    warming = at_doubling(runs["temperature"])
    return warming, 1000 * warming / at_doubling(air - (flux.cumsum("time") - flux / 2))


def sensitivity_rows(figures: dict[str, pd.Series]) -> list[Row]:
    return [
        Row(f"{name.upper()}, {label} (fitted)", "K", x, values.quantile(share), 2, within(7, x))
        for name, values in figures.items()
        for (label, share), x in zip(PERCENTILES.items(), ar6.ASSESSED[name][2:], strict=True)
    ]


def warming_rows(by_concentrations: xr.Dataset, by_emissions: xr.Dataset) -> list[Row]:
    rows = []
    for name, published in WARMING.items():
        ours = late_warming(by_concentrations.sel(scenario=name))
        for (label, share), value in zip(PERCENTILES.items(), published, strict=True):
            kind = "median" if share == 0.5 else "range"
            allowance = within(8, value, 0.07) if share == 0.5 else within(12, value, 0.15)
            quantity = f"{name} by concentrations: 2081-2100, {label}"
            rows.append(
                Row(quantity, "K", value, float(ours.quantile(share)), 2, allowance, CAUSES[kind])
            )
    for name, (_, value, _) in WARMING.items():
        median = float(late_warming(by_emissions.sel(scenario=name)).median())
        quantity, allowance = f"{name} by emissions: 2081-2100, median", within(8, value, 0.07)
        rows.append(Row(quantity, "K", value, median, 2, allowance, CAUSES["by emissions"]))
    return rows


def carbon_rows(model: Model, by_emissions: xr.Dataset, tcre: pd.Series) -> list[Row]:
    co2 = by_emissions["co2_concentration"].sel(year=2100).median("member")
    gwp = diagnostics.gwp(model, list(GWP), [100])[100]
    return [
        *(
            Row(f"{k}: CO2 in 2100", "ppm", x, float(co2.sel(scenario=k)), 0, within(8, x))
            for k, x in CO2_IN_2100.items()
        ),
        *(Row(f"GWP100 of {gas}", "1", x, gwp[gas], 1, within(15, x)) for gas, x in GWP.items()),
        Row("TCRE", "K per 1000 Gt C", TCRE, tcre.median(), 2, within(12, TCRE)),
        Row(
            "warming in the 50 years after 10 Gt C/yr for a century",
            "K",
            0,
            after_stop(model),
            2,
            Allowance(0.15, "0.15 K"),
        ),
    ]


def after_stop(model: Model) -> float:
    emitted = pd.Series(10.0, range(1850, 1950)).reindex(range(1850, 2000), fill_value=0)
    with quietly():
        stopping = Scenario({"co2_emissions": (emitted, "Gt C/yr")})
        warming = model.run(stopping, members=members_of(model), keep="temperature")["temperature"]
    return float(since(warming, 1949, 1949).sel(year=1999).median())


def sea_level_rows(runs: xr.Dataset) -> list[Row]:
    def row(name: str, variable: str, published: float) -> Row:
        rise = since(runs[variable].sel(scenario=name), 1995, 2014).sel(year=2100).median()
        quantity, cause = f"{name}: {variable} in 2100", CAUSES.get(variable, "")
        return Row(quantity, "m", published, float(rise), 3, within(12, published), cause)

    return [
        *(row(name, "sea_level", x) for name, x in SEA_LEVEL.items()),
        *(row("ssp245", part, x) for part, x in SEA_LEVEL_PARTS_IN_SSP245.items()),
    ]


def magicc_rows(model: Model, data: str | os.PathLike[str]) -> list[Row]:
    """As the AR6 did, the warming of 1995-2014 is set to 0.85 K."""
    rows = []
    for name, (emissions, theirs) in emulators.magicc_scenarios(data).items():
        with quietly():
            world = scenario("ssp245").splice(emissions, year=2015)
            warming = run(model, {name: world}, ["temperature"])["temperature"]
        ours = 0.85 + since(warming, 1995, 2014).median("member").values.ravel()
        pairs = {"peak": (theirs.max(), ours.max()), "2100": (theirs[2100], ours[-1])}
        rows += [
            Row(f"MAGICC, {name}: {k}", "K", round(x, 2), y, 2, Allowance(0.12, "0.12 K"))
            for k, (x, y) in pairs.items()
        ]
    return rows


def fair_rows(model: Model, data: str | os.PathLike[str]) -> list[Row]:
    rows = []
    for name, (world, theirs) in emulators.fair_scenarios(data).items():
        with quietly():
            runs = run(model, {name: world}, ["temperature", "co2_concentration"])
        for label, share in PERCENTILES.items():
            x, y = (float(late_warming(each).quantile(share)) for each in (theirs, runs))
            allowance = within(8, x, 0.07) if share == 0.5 else within(12, x, 0.15)
            quantity = f"FaIR, {name}: 2081-2100, {label}"
            rows.append(Row(quantity, "K", round(x, 2), y, 2, allowance, CAUSES["FaIR"]))
        x, y = (float(each["co2_concentration"].sel(year=2100).median()) for each in (theirs, runs))
        quantity = f"FaIR, {name}: CO2 in 2100"
        rows.append(Row(quantity, "ppm", round(x), y, 0, within(8, x), CAUSES["FaIR"]))
    return rows


def spread(warming: xr.DataArray) -> xr.DataArray:
    return since(warming, 1850, 1900).quantile(list(PERCENTILES.values()), "member")


def as_dataset(spreads: dict[str, xr.DataArray]) -> xr.Dataset:
    columns = {
        f"{name}_by_{kind}_{label}": (
            each.sel(scenario=name, quantile=share).values,
            "K",
            f"warming since 1850-1900 under {name}, by {kind}: {label} of the members",
        )
        for kind, each in spreads.items()
        for name in WARMING
        for label, share in zip(("low", "median", "high"), PERCENTILES.values(), strict=True)
    }
    return annual_dataset(range(1850, 2101), columns, "assessed: the median and the 5-95% range")


def beside_the_ar6(by_concentrations: xr.Dataset, by_emissions: xr.Dataset) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4.2), dpi=110, layout="constrained")
    left, right = figure.subplots(1, 2)
    places, shares = np.arange(len(WARMING)), list(PERCENTILES.values())

    def draw(axes: "Axes", shift: float, ends: np.ndarray, colour: str, label: str) -> None:
        low, median, high = ends
        axes.vlines(places + shift, low, high, color=colour)
        axes.plot(places + shift, median, "o", color=colour, label=label)

    draw(left, -0.2, np.array(list(WARMING.values())).T, "black", "AR6")
    right.plot(places - 0.2, list(SEA_LEVEL.values()), "o", color="black")
    kinds = {"concentrations": by_concentrations, "emissions": by_emissions}
    for n, (kind, runs) in enumerate(kinds.items()):
        rise = since(runs["sea_level"], 1995, 2014).sel(year=2100)
        for axes, values in ((left, late_warming(runs)), (right, rise)):
            ends = values.quantile(shares, "member").values
            draw(axes, 0.2 * n, ends, COLOURS[n], f"assessed, by {kind}")
    for axes, title, unit in (
        (left, "Warming in 2081-2100", "K"),
        (right, "Sea level in 2100", "m"),
    ):
        axes.set_xticks(places, list(WARMING))
        axes.set(title=title, ylabel=f"{unit} since 1995-2014", ylim=(0, None))
        axes.grid(axis="y", alpha=0.25)
    left.legend(frameon=False, loc="upper left")
    note = "Medians and 5-95% ranges. For the AR6's sea level, only the median is drawn."
    figure.supxlabel(note, fontsize="small")
    return figure


def fan(title: str, warming: xr.DataArray, observed: pd.Series | None) -> "Figure":
    lines = {name: warming.sel(scenario=name, quantile=0.5) for name in WARMING}
    points = None if observed is None else {"observed": observed}
    figure = curves(title, "warming since 1850-1900, K", lines, points=points, span=(1850, 2100))
    for name, colour in zip(WARMING, COLOURS, strict=False):
        low, _, high = warming.sel(scenario=name)
        figure.axes[0].fill_between(low["year"], low, high, color=colour, alpha=0.13, linewidth=0)
    return figure


if __name__ == "__main__":
    report = study(*sys.argv[1:2])
    report.save("assessed")
    print(report.as_text())
