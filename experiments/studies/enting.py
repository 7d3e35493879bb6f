"""Enting and Trudinger (2002): figures 1 to 14, and the figures in its text."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from earthsys import Model, Scenario
from earthsys import components as c
from earthsys.experiments import cases, idealised, scenario, tunings
from earthsys.experiments.drawing import curves
from earthsys.experiments.report import Allowance, Report, Row, rounding

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Runs = Mapping[str, xr.Dataset]

# Section 3.2: CO2 in 1980.5 and 1990.5, and its growth between them.
TABLE = {
    "default": (343.5, 359.4, 1.59),
    "bern-sar": (340.6, 356.5, 1.59),
    "bern-init": (338.3, 355.4, 1.51),
    "preferred": (336.8, 352.2, 1.54),
}
# IS92a's CO2 in Gt C/yr, from fossil fuel and industry and from land use. The fossil figures until
# 2020 were read in a transcription. All the others are recalled, and have not been verified.
IS92A = {
    2000: (7.1, 1.3),
    2010: (8.68, 1.22),
    2020: (10.26, 1.14),
    2030: (11.62, 1.04),
    2040: (12.66, 0.92),
    2050: (13.7, 0.8),
    2060: (14.68, 0.54),
    2070: (15.66, 0.28),
    2080: (17.0, 0.12),
    2090: (18.7, 0.06),
    2100: (20.4, -0.1),
}
STOPS = (1890, 1950, 1990, 2050)

_NO_REFERENCE = "The paper's HadCM3 reference curve is lost."
_NO_AEROSOL = "The Hadley Centre's aerosol series are lost; these runs scale sulphate from SO2."
_HISTORY = (
    "The paper's emissions are CDIAC's of 2001, from 1750; ours are the RCP database's, from 1765. "
    "That cannot be all: its TAR and SAR rows lie 2.9 ppm apart, and ours 0.2. The rest is "
    "unexplained."
)
_INIT = "The paper's row disagrees with itself: its growth implies 353.4 in 1990.5, not 355.4."


def study() -> Report:
    """Enting and Trudinger (2002): figures 1 to 14, and the table for 1980 to 1990."""
    default = cases.default()
    runs = {
        "default": default.run(),
        "bern-sar": default.swap(co2=c.BernSAR()).run(),
        "bern-init": default.swap(co2=c.BernINIT()).run(),
        "preferred": cases.preferred().run(),
        "is92a": _is92a(default),
    }
    for year in STOPS:
        for label, aerosols in (("gases", False), ("all", True)):
            stopped = idealised.stop(scenario("sres-a2"), year, aerosols=aerosols)
            runs[f"{label}-stop-{year}"] = default.run(stopped)
    for reading in tunings.READINGS:
        runs[f"sink-as-{reading}"] = tunings.missing_sink(cases.preferred(), reading).run()
    figures = {f"figure-{n:02}": figure for n, figure in enumerate(_figures(runs), 1)}
    return Report([*_table(runs), *_text(runs)], runs, figures, [_tunings()])


def _is92a(model: Model) -> xr.Dataset:
    """The model's CO2 alone, on its own history until 1990 and then on IS92a."""
    years = range(1765, 1991)
    history = dict(zip(years, scenario("sres-a2")["co2_emissions"].over(years), strict=True))
    emitted = history | {year: sum(sources) for year, sources in IS92A.items()}
    given = Scenario({"co2_emissions": (emitted, "Gt C/yr")}, name="IS92a, mostly recalled")
    return Model({"co2": model.components["co2"]}, name=f"the CO2 of {model.name}").run(given)


def _table(runs: Runs) -> Iterator[Row]:
    for name, (first, last, growth) in TABLE.items():
        ours = runs[name]["co2_concentration"].sel(year=[1980, 1990]).values
        cause = _INIT if name == "bern-init" else _HISTORY
        yield Row(f"CO2 in 1980.5, {name}", "ppm", first, ours[0], 1, rounding(1), _HISTORY)
        yield Row(f"CO2 in 1990.5, {name}", "ppm", last, ours[1], 1, rounding(1), cause)
        rate = (ours[1] - ours[0]) / 10
        yield Row(f"CO2 growth, {name}", "ppm/yr", growth, rate, 2, rounding(2), _HISTORY)


def _text(runs: Runs) -> Iterator[Row]:
    yield Row(
        "CO2 in 2100 under IS92a (recalled emissions), default",
        "ppm",
        624,
        runs["is92a"]["co2_concentration"].values[-1],
        1,
        rounding(0),
        "IS92a's land use, and its fossil fuel after 2020, are recalled and have not been "
        "verified. Until 1990 the emissions are those of the other rows. Nothing is fitted, and "
        "the paper itself marks this figure to be redone.",
    )
    by_fertilisation, by_variability = (
        runs[f"sink-as-{reading}"]["co2_concentration"].values[-1] for reading in tunings.READINGS
    )
    yield Row(
        "CO2 in 2100, between the readings of the missing sink",
        "ppm",
        65,
        by_variability - by_fertilisation,
        0,
        Allowance(15, "the range of 50 to 80 that the paper quotes"),
        "The paper quotes Wigley and Raper's 50 to 80 ppm, for another model and other scenarios, "
        "and notes an error in it. Ours is for A2, with each reading fitted to 1990.",
    )


def _tunings() -> str:
    observed = scenario("observed")["co2_concentration"].over(range(1990, 1991))[0]
    findings = []
    for name in ("co2.conversion", "co2.time_stretch"):
        tuned = tunings.tune(cases.default(), name, value=observed, year=1990)
        last = tuned.run()["co2_concentration"].values[-1]
        findings.append(f"`{name}` of {tuned.parameters[name]:.3f} gives {last:.0f} ppm in 2100")
    return (
        f"With `default` tuned to 1990's observed {observed:.1f} ppm, a {' and a '.join(findings)}."
    )


def _figures(runs: Runs) -> Iterator["Figure"]:
    def both(name: str) -> dict[str, xr.DataArray]:
        return {case: runs[case][name] for case in ("default", "preferred")}

    yield curves("1. The forcing of CO2", "W/m²", _co2_forcings(), across="CO2, ppm")
    sulphate = {k: runs["default"][f"{k}_sulphate_forcing"] for k in ("direct", "indirect")}
    yield curves("2. Aerosol forcing", "W/m²", sulphate, span=(1800, 2100), note=_NO_AEROSOL)

    number = 3
    for gas, unit in (("CO2", "ppm"), ("CH4", "ppb"), ("N2O", "ppb")):
        name = f"{gas.lower()}_concentration"
        observed = {"observed (Meinshausen et al., 2017)": scenario("observed")[name]}
        for period, span in (("Historical", (1800, 2000)), ("Projected", (1800, 2100))):
            title = f"{number}. {period} {gas}"
            yield curves(title, unit, both(name), points=observed, span=span, note=_NO_REFERENCE)
            number += 1

    for number, case in ((9, "default"), (10, "preferred")):
        run = runs[case]
        names = [term[1:] for term in run["forcing"].attrs["earthsys_terms"].split()]
        terms = {name.removesuffix("_forcing").replace("_", " "): run[name] for name in names}
        title, lines = f"{number}. Forcing in the {case} case", {**terms, "total": run["forcing"]}
        yield curves(title, "W/m²", lines, span=(1800, 2100), note=_NO_AEROSOL)

    note = f"{_NO_REFERENCE} {_NO_AEROSOL}"
    yield curves("11. Warming", "K", both("temperature"), span=(1800, 2100), note=note)
    yield curves("12. Sea-level rise", "m", both("sea_level"), span=(1800, 2100), note=note)
    for title, label in (
        ("13. Gases stop; aerosols go on", "gases"),
        ("14. All emissions stop", "all"),
    ):
        lines = {f"from {year}": runs[f"{label}-stop-{year}"]["temperature"] for year in STOPS}
        lines["never"] = runs["default"]["temperature"]
        yield curves(title, "warming, K", lines, span=(1850, 2100), note=_NO_AEROSOL)


def _co2_forcings() -> dict[str, pd.Series]:
    expressions = {
        "5.35 ln(C/C₀)": c.CO2Forcing(),
        "logarithm and square root": c.SquareRootCO2Forcing(),
        "logarithm of a cubic": c.PolynomialCO2Forcing(),
        "6.3 ln(C/C₀), before 2001": c.CO2Forcing1990(),
    }
    levels = np.arange(280.0, 1001, 10)
    sweep = dict(enumerate(levels, 2000)), "ppm"
    runs = {
        k: x.run(co2_concentration=sweep, co2_preindustrial=280) for k, x in expressions.items()
    }
    return {label: pd.Series(run["co2_forcing"].values, levels) for label, run in runs.items()}


if __name__ == "__main__":
    report = study()
    report.save("enting")
    print(report.as_text())
