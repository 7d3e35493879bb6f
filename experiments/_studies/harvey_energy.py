"""Harvey (2010), worksheets 8 to 11."""

import itertools
from collections.abc import Iterator, Mapping

import pandas as pd
import xarray as xr

from earthsys.experiments import cases
from earthsys.experiments._studies.drawing import curves, labelled
from earthsys.experiments._studies.report import Report, Row, rounding, value_in

_HIGH = {"population.variant": 1.0}
_SLOWER = {"oecd.intensity_rate": 0.01, "non_oecd.intensity_rate": 0.01}
_PEAKS = {"low": (599, 2066), "high": (846, 2092)}
_FUTURE = (2005, 2100)
_OURS = "Harvey's own figures are lost; the carbon-free supply and the population are stand-ins."
_DEMAND = (
    "The population is a stand-in, but that cannot be all: at the printed 0.1 a year, intensity "
    "falls so fast that demand halves by 2020. See below."
)


def _peak(run: xr.Dataset) -> tuple[float, int]:
    demand = run["energy_demand"].values
    return float(demand.max()), int(run["year"][demand.argmax()])


def study() -> Report:
    """Harvey (2010), worksheets 8 to 11: the demand for energy, its supply and its emissions."""
    model = cases.harvey()
    settings: dict[str, Mapping[str, object]] = {
        "low": {},
        "high": _HIGH,
        "low-slower": _SLOWER,
        "high-slower": _HIGH | _SLOWER,
    }
    runs = {name: model.with_parameters(values).run() for name, values in settings.items()}
    own = {1850: 0.0, 2005: 0.0, 2006: 8.0, 2050: 12.0, 2100: 2.0}
    runs["own-fuel"] = model.prescribe(fuel_carbon=(own, "Gt C/yr")).run()
    slower = " and ".join(
        "{:.0f} EJ/yr in {}".format(*_peak(runs[f"{name}-slower"])) for name in _PEAKS
    )
    shortfalls = ", ".join(
        f"{float(runs[k]['energy_shortfall'].max()):.0f} ({k})" for k in settings
    )
    notes = [
        "With intensity falling at 0.01 a year, called slower here, demand grows from 2005 as the "
        f"text describes, and peaks at {slower}. So the printed 0.1 may be a misprint; the case "
        f"keeps it. The largest shortfall, in EJ/yr, is {shortfalls}.",
    ]
    demand = {name: runs[name]["energy_demand"] for name in settings}
    printed = {"the text's figures": pd.Series({2005: 483, 2066: 599, 2092: 846})}
    emitted = {name: run["fossil_fuel_co2_emissions"] for name, run in runs.items()}
    low = runs["low"]
    potential = labelled(low, "coal oil gas biomass other hydro nuclear", "_potential")
    used = {**potential, **labelled(low, "coal oil gas biomass other", "_use")}
    people = {
        f"{region.replace('_', '-')}, {name}": runs[name][f"{region.lower()}_population"]
        for region, name in itertools.product(("OECD", "non_OECD"), _PEAKS)
    }
    figures = {
        "worksheet-8-population": curves("8. People", "millions", people, span=_FUTURE, note=_OURS),
        "worksheet-8-demand": curves(
            "8. Demand", "EJ/yr", demand, points=printed, span=_FUTURE, note=_OURS
        ),
        "worksheet-9-potential": curves(
            "9 and 10. Potential supply", "EJ/yr", potential, span=_FUTURE, note=_OURS
        ),
        "worksheet-9-use": curves(
            "9. Energy used, with the low population",
            "EJ/yr",
            {**used, "total": low["energy_demand"]},
            span=_FUTURE,
            note=_OURS,
        ),
        "worksheet-11": curves("9 and 11. Fossil fuel", "Gt C/yr", emitted, span=(1950, 2100)),
    }
    return Report([*_demand_rows(runs)], runs, figures, notes)


def _demand_rows(runs: Mapping[str, xr.Dataset]) -> Iterator[Row]:
    low = runs["low"]
    cause = "This is the text's income and intensity, times the UN's population of 2005."
    yield Row(
        "8: demand in 2005",
        "EJ/yr",
        483,
        value_in(low, "energy_demand", 2005),
        0,
        rounding(0),
        cause,
    )
    for name, (size, year) in _PEAKS.items():
        ours, when = _peak(runs[name])
        then = value_in(runs[name], "energy_demand", year)
        yield Row(f"8: peak demand, {name}", "EJ/yr", size, ours, 0, rounding(0), _DEMAND)
        yield Row(f"8: year of the peak, {name}", "year", year, when, 0, rounding(0), _DEMAND)
        yield Row(f"8: demand in {year}, {name}", "EJ/yr", size, then, 0, rounding(0), _DEMAND)
    for region, label, published in (("oecd", "OECD", 3), ("non_oecd", "the rest", 4)):
        first, last = (value_in(low, f"{region}_intensity", year) for year in _FUTURE)
        yield Row(
            f"8: fall of intensity, {label}", "times", published, first / last, 1, rounding(0)
        )
