"""Draws the README's figure, from built-in data alone."""

from pathlib import Path

from matplotlib.figure import Figure

from earthsys.experiments import cases, scenario

BLUE, ORANGE, GREEN = "#0072B2", "#D55E00", "#009E73"
PATHWAYS = {"SSP5-8.5": ORANGE, "SSP2-4.5": GREEN, "SSP1-2.6": BLUE}
GASES = {"CO2": BLUE, "CH4": ORANGE, "N2O": GREEN}

model = cases.modern()
figure = Figure(figsize=(8.6, 3), dpi=100, layout="constrained")
left, right = figure.subplots(1, 2)

scenarios = {name: scenario(name) for name in PATHWAYS}
runs = model.run(scenarios, members=1000, to_year=2100, at="1850:", keep="temperature").temperature
runs = runs - runs.sel(year=slice(1850, 1900)).mean("time")
for name, colour in PATHWAYS.items():
    low, median, high = runs.sel(scenario=name).quantile([0.05, 0.5, 0.95], "member")
    left.fill_between(runs.year, low, high, color=colour, alpha=0.18, linewidth=0)
    left.plot(runs.year, median, color=colour, label=name)
left.set(
    title="Warming since 1850-1900: median, 5-95%", xlabel="year", ylabel="K", xlim=(1900, 2100)
)

shares = model.attribute(
    scenario("ssp245"), emitters=scenario("primap-hist"), gases=list(GASES), at=2018
)
warming = shares.temperature_contribution.sel(year=2018).drop_sel(emitter="unattributed")
largest = warming.sortby(warming.sum("gas")).tail(emitter=7)
start = 0.0
for gas, colour in GASES.items():
    part = largest.sel(gas=gas.lower()).values
    right.barh(largest.emitter.values, part, left=start, color=colour, label=gas)
    start += part
right.set(title="Caused by 2018, without land-use CO2", xlabel="K")

for axes in (left, right):
    axes.legend(frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
figure.savefig(Path(__file__).with_suffix(".png"), pil_kwargs={"optimize": True})
