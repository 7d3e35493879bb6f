"""Harvey (2010), worksheets 8 to 11."""

import itertools
from collections.abc import Iterator, Mapping

import pandas as pd
import xarray as xr

from earthsys.experiments import cases
from earthsys.experiments.drawing import curves, labelled
from earthsys.experiments.report import Allowance, Report, Row, rounding

_HIGH = {"population.variant": 1.0}
_MISPRINT = {"oecd.intensity_rate": 0.1, "non_oecd.intensity_rate": 0.1}
_PEAKS = {"low": (599, 2066), "high": (846, 2092)}
_FUTURE = (2005, 2100)
_OURS = "Harvey's own figures are lost; the carbon-free supply and the population are stand-ins."


def _peak(run: xr.Dataset) -> tuple[float, int]:
    demand = run["energy_demand"].values
    return float(demand.max()), int(run["year"][demand.argmax()])


def study() -> Report:
    """Harvey (2010), worksheets 8 to 11: the demand for energy, its supply and its emissions."""
    model = cases.harvey()
    settings: dict[str, Mapping[str, object]] = {
        "low": {},
        "high": _HIGH,
        "low-misprint": _MISPRINT,
        "high-misprint": _HIGH | _MISPRINT,
    }
    runs = {name: model.with_parameters(values).run() for name, values in settings.items()}
    own = {1850: 0.0, 2005: 0.0, 2006: 8.0, 2050: 12.0, 2100: 2.0}
    runs["own-fuel"] = model.prescribe(fuel_carbon=(own, "Gt C/yr")).run()
    misprinted = " and ".join(
        "{:.0f} EJ/yr in {}".format(*_peak(runs[f"{name}-misprint"])) for name in _PEAKS
    )
    shortfalls = " and ".join(
        f"{float(runs[name]['energy_shortfall'].max()):.0f} EJ/yr on the {name}" for name in _PEAKS
    )
    notes = [
        "Intensity approaches its last value at 0.01 a year. The text's 0.1 is a misprint: with "
        f"it, demand halves by 2020, and the two paths peak at {misprinted}.",
        "The population is a stand-in. All of it is scaled to give the demand of 2005, and the "
        "high path's last level is fitted to its peak, so those rows validate nothing. The low "
        "path has no fit of its own. The supply from sun and wind is fitted to meet the low "
        f"demand. The largest shortfall is {shortfalls}.",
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
    first = low["energy_demand"].sel(year=2005).item()
    yield Row("8: demand in 2005, fitted", "EJ/yr", 483, first, 0, rounding(0))
    for name, (size, year) in _PEAKS.items():
        ours, when = _peak(runs[name])
        then = runs[name]["energy_demand"].sel(year=year).item()
        path = "high, fitted" if name == "high" else name
        near = Allowance(0.03 * size, "3%, as the population is a stand-in")
        soon = Allowance(5, "five years, as the peak is flat and the population is a stand-in")
        yield Row(f"8: peak demand, {path}", "EJ/yr", size, ours, 0, near)
        yield Row(f"8: year of the peak, {path}", "year", year, when, 0, soon)
        yield Row(f"8: demand in {year}, {path}", "EJ/yr", size, then, 0, near)
    model = cases.harvey()
    for region, label, published in (("oecd", "OECD", 3), ("non_oecd", "the rest", 4)):
        first, last = (model.parameters[f"{region}.{x}_intensity"] for x in ("first", "ultimate"))
        yield Row(
            f"8: ultimate fall of intensity, {label}",
            "times",
            published,
            first / last,
            1,
            rounding(0),
        )


if __name__ == "__main__":
    report = study()
    report.save("harvey-energy")
    print(report.as_text())
