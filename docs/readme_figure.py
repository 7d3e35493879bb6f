"""Draws the README's figure. With no arguments, it downloads `jones-2025`.

In place of that it takes two of Our World in Data's files: the emissions of Jones et al. by gas,
and the Global Carbon Budget's CO2, whose fossil part tells how much of theirs is land use.
"""

import sys
from pathlib import Path

import pandas as pd
import shortcountrynames
from matplotlib.figure import Figure

from earthsys import Scenario, read_scenario
from earthsys.experiments import cases, scenario
from earthsys.experiments.drawing import GAS_COLOURS

PATHWAYS = {"SSP5-8.5": "#882255", "SSP2-4.5": "#E69F00", "SSP1-2.6": "#332288"}
PARTS = {
    "fossil CO₂": ({"gas": "co2", "source": ["fossil"]}, GAS_COLOURS["co2"]),
    "land-use CO₂": ({"gas": "co2", "source": ["land_use"]}, "#56B4E9"),
    "CH₄": ({"gas": "ch4"}, GAS_COLOURS["ch4"]),
    "N₂O": ({"gas": "n2o"}, GAS_COLOURS["n2o"]),
}
HISTORY_ENDS = 2014
MEMBERS, COUNTRIES = 1000, 7
TO = "\N{EN DASH}"


def with_sources(by_gas, carbon_budget):
    national = read_scenario(by_gas)
    whole = national.emissions("co2").drop(columns="unattributed", errors="ignore")
    fossil = read_scenario(carbon_budget).select(source="fossil").emissions("co2")
    fossil = fossil.reindex_like(whole).fillna(0)
    parts = pd.concat({"fossil": fossil, "land_use": whole - fossil}, axis=1)
    table = parts.unstack().rename_axis(["source", "emitter", "year"]).rename("CO2 (Gt C/yr)")
    return Scenario({**national, **read_scenario(table.reset_index())}, name=national.name)


def draw_pathways(axes, model):
    scenarios = {name: scenario(name) for name in PATHWAYS}
    runs = model.run(
        scenarios, members=MEMBERS, to_year=2100, baseline="1850:1900", quantiles=[0.05, 0.5, 0.95]
    ).temperature
    lines = {
        name: (runs.sel(scenario=name, year=slice(HISTORY_ENDS, None)), colour)
        for name, colour in PATHWAYS.items()
    }
    lines["history"] = runs.isel(scenario=0).sel(year=slice(None, HISTORY_ENDS)), "0.35"
    for name, (fan, colour) in lines.items():
        low, median, high = fan.transpose("quantile", ...)
        axes.fill_between(fan.year, low, high, color=colour, alpha=0.18, linewidth=0)
        axes.plot(fan.year, median, color=colour, label=name)
    axes.set_title(f"Warming since 1850{TO}1900", loc="left")
    axes.set(xlabel="year", ylabel="K", xlim=(1900, 2100))


def draw_countries(axes, model, emitters):
    shares = model.attribute(
        scenario("ssp245"),
        emitters=emitters,
        indicators="temperature",
        by=["gas", "source"],
        members=MEMBERS,
        vary_emissions=True,
    )
    warming = shares.temperature_contribution.squeeze("time").drop_sel(emitter="unattributed")
    low, median, high = warming.sum(["gas", "source"]).quantile([0.05, 0.5, 0.95], "member")
    largest = median.to_series().nlargest(COUNTRIES)[::-1]
    parts = pd.DataFrame(
        {
            label: warming.sel(chosen).sum("source").median("member").to_series()[largest.index]
            for label, (chosen, _) in PARTS.items()
        }
    )
    # The medians of the parts need not add up to that of the whole, which the bar shows.
    parts, start = parts.mul(largest / parts.sum(axis=1), axis=0), 0
    for label, (_, colour) in PARTS.items():
        axes.barh(largest.index, parts[label], 0.7, left=start, color=colour, label=label)
        start += parts[label]
    ends = [end.to_series()[largest.index] for end in (low, high)]
    axes.hlines(largest.index, *ends, color="black", linewidth=1)
    axes.set_title(f"Warming caused by emissions of 1850{TO}{int(warming.year)}", loc="left")
    axes.set_yticks(range(COUNTRIES), [shortcountrynames.names.get(x, x) for x in largest.index])
    axes.set_xlabel("K")
    print(pd.DataFrame({"5%": ends[0], "median": largest, "95%": ends[1]})[::-1].round(3))


files = sys.argv[1:]
figure = Figure(figsize=(9.6, 3.4), dpi=110, layout="constrained")
left, right = figure.subplots(1, 2)
draw_pathways(left, cases.assessed())
draw_countries(right, cases.assessed(), with_sources(*files) if files else scenario("jones-2025"))
for axes in (left, right):
    axes.legend(frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
credit = "Jones et al. (2024), by way of Our World in Data" if files else "Jones et al. (2025)"
figure.supxlabel(f"Medians and 5{TO}95% ranges. National emissions: {credit}.", fontsize="small")
figure.savefig(Path(__file__).with_suffix(".png"), pil_kwargs={"optimize": True})
