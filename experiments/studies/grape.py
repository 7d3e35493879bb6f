"""The GRAPE report (2002): Tables 2 to 7, and its ten-year difference equations."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from earthsys import Model
from earthsys.experiments import cases, scenario
from earthsys.experiments import grape_tables as tables
from earthsys.experiments.drawing import curves
from earthsys.experiments.report import Allowance, Report, Row, rounding

YEARS = (1950, 1990, 2000, 2050, 2100)
STEP = 10

_CO2 = "The report's ten-year steps are the likely cause of some of it; see below."
_STEPS = "The report sums its response in ten-year steps; see below."
_INFERRED = "The natural source is inferred from Table 4; this table implies 0.5% less."
_CIRCULAR = "the paper's rounding. The natural sources are inferred from it, so it is no true test"
_SMOOTHED = (
    "The natural sources are inferred from this table by central differences, which smooth it; the "
    "report instead fits its conversion factor to each past decade."
)
_RECTANGLES = (
    "Until 1990 the table counts each decade at its first year's rate, and adds constant natural "
    "sources. The next row does the same, which also checks the sources that we inferred."
)


def study() -> Report:
    """GRAPE (2002): Tables 2 to 7, by its equations and by its ten-year steps."""
    model = cases.grape()
    run = model.run()
    ours = _by_year(run)
    ours[["temperature", "sea_level"]] -= ours.loc[1890, ["temperature", "sea_level"]]
    steps = _stepped(model, ours["forcing"])
    panels = {
        **{
            f"{gas}_concentration": (unit, tables.CONCENTRATIONS[gas])
            for gas, (_, unit) in tables.UNITS.items()
        },
        "forcing": ("W/m²", tables.CLIMATE["forcing"]),
        "temperature": ("K since 1890", tables.CLIMATE["temperature"]),
        "sea_level": ("m since 1890", tables.CLIMATE["sea_level"]),
    }
    figures = {}
    for name, (unit, published) in panels.items():
        lines = {"grape": ours[name]}
        lines |= {
            way: path for (k, way), path in steps.items() if k == name and way != "as printed"
        }
        note = (
            "The Hadley Centre's aerosol series is lost; the other forcing is what Table 5 leaves."
        )
        figures[name] = curves(
            name.replace("_", " "), unit, lines, points={"the report": published}, note=note
        )
    rows = [*_emissions(model, ours), *_results(ours), *_step_rows(steps)]
    return Report(rows, {"grape": run}, figures, _findings(steps))


def _by_year(run: xr.Dataset) -> pd.DataFrame:
    return pd.DataFrame({k: x.values for k, x in run.items() if x.ndim == 1}, run["year"].values)


def _emissions(model: Model, ours: pd.DataFrame) -> Iterator[Row]:
    for gas, (unit, _) in tables.UNITS.items():
        # The case takes Table 2 as it is, so it is set beside the SRES marker that it cites.
        marker = scenario("sres-a2")[f"{gas}_emissions"]
        decimals = 0 if gas == "ch4" else 2
        for year in (2000, 2100):
            published, value = tables.EMISSIONS[gas][year], marker.over(range(year, year + 1))[0]
            label = f"Table 2: {gas.upper()} in {year}, against SRES A2"
            yield Row(label, unit, published, value, decimals + 1, rounding(decimals))

    for gas, (unit, _) in tables.UNITS.items():
        emitted, published = ours[f"{gas}_emissions"], tables.CUMULATIVE[gas]
        natural = np.ravel(model.parameters.get(f"{gas}.natural_sources", 0))[-1]
        past, future = emitted.loc[1890:1990] + natural, emitted.loc[1990:]
        # Table 2's rounding, over a century and more, and that of two entries of Table 3.
        slack = Allowance((55 if gas == "ch4" else 0.55) + 1, "the rounding of Tables 2 and 3")
        for span, total, value, cause in (
            ("1890-1990", published[1990], np.trapezoid(past), _RECTANGLES),
            (
                "1890-1990, as it counts",
                published[1990],
                STEP * past.iloc[:-1:STEP].sum(),
                _INFERRED,
            ),
            ("1990-2100", published[2100] - published[1990], np.trapezoid(future), ""),
        ):
            label = f"Table 3: {gas.upper()}, {span}"
            yield Row(label, unit.removesuffix("/yr"), total, value, 1, slack, cause)


def _results(ours: pd.DataFrame) -> Iterator[Row]:
    for gas, (_, unit) in tables.UNITS.items():
        for year in YEARS:
            published, value = tables.CONCENTRATIONS[gas][year], ours[f"{gas}_concentration"][year]
            allowance = rounding(0) if gas == "co2" else Allowance(0.5, _CIRCULAR)
            cause = _CO2 if gas == "co2" else _SMOOTHED
            yield Row(
                f"Table 4: {gas.upper()} in {year}", unit, published, value, 1, allowance, cause
            )
    for number, name, unit, cause in (
        (5, "forcing", "W/m2", "It follows from the differences in Table 4."),
        (6, "temperature", "K", f"The forcing differs. {_STEPS}"),
        (7, "sea_level", "m", f"The forcing differs. {_STEPS}"),
    ):
        for year in YEARS:
            label = f"Table {number}: {name.replace('_', ' ')} in {year}"
            yield Row(
                label, unit, tables.CLIMATE[name][year], ours[name][year], 3, rounding(2), cause
            )


def _stepped(model: Model, our_forcing: pd.Series) -> dict[tuple[str, str], pd.Series]:
    """Eqs. 3, 5, 9 and 14, on the report's own emissions and forcing."""
    constants = model.parameters
    forcing = tables.CLIMATE["forcing"].combine_first(our_forcing.iloc[::STEP])
    paths = {}
    for name, role, source, scale in (
        ("co2_concentration", "co2", tables.EMISSIONS["co2"], constants["co2.conversion"]),
        ("temperature", "climate", forcing, constants["climate.equilibrium_warming"] / 7),
        ("sea_level", "sea_level", forcing, constants["sea_level.equilibrium_rise"] / 7),
    ):
        timescales = np.minimum(constants[f"{role}.timescales"], 1e12)
        weights = scale * constants[f"{role}.fractions"] / (1 if role == "co2" else timescales)
        decay = np.exp(-STEP / timescales)
        exact = weights * timescales * -np.expm1(-STEP / timescales)
        for way, gain, kept in (
            ("as printed", exact, np.ones_like(decay)),
            ("with decay", exact, decay),
            ("by the midpoint rule", weights * STEP * np.sqrt(decay), decay),
        ):
            path = _accumulated(source, gain, kept)
            paths[name, way] = path + 278 if role == "co2" else path - path[1890]
    for gas in ("ch4", "n2o"):
        paths[f"{gas}_concentration", "by eq. 5"] = _one_box(model, gas)
    return paths


def _accumulated(source: pd.Series, gain: np.ndarray, kept: np.ndarray) -> pd.Series:
    pools, totals = np.zeros_like(gain), [0.0]
    for mean in source.rolling(2).mean().iloc[1:]:
        pools = kept * pools + gain * mean
        totals.append(pools.sum())
    return pd.Series(totals, source.index)


def _one_box(model: Model, gas: str) -> pd.Series:
    """From Table 4's value for 1990, after which the report's constants hold."""
    constants, emissions = model.components[gas].parameters, tables.EMISSIONS[gas].loc[1990:]
    natural, loss = np.ravel(constants["natural_sources"])[-1], STEP / 2 / constants["lifetime"]
    path = [tables.CONCENTRATIONS[gas][1990]]
    for mean in emissions.rolling(2).mean().iloc[1:]:
        gain = STEP * constants["conversion"] * (mean + natural)
        path.append((path[-1] * (1 - loss) + gain) / (1 + loss))
    return pd.Series(path, emissions.index)


def _step_rows(steps: dict[tuple[str, str], pd.Series]) -> Iterator[Row]:
    causes = {
        "as printed": "As printed, nothing decays from one step to the next.",
        "with decay": "With the decay restored, the steps are all but the exact solution.",
        "by the midpoint rule": "The nearest of the readings tried; the rest is unexplained.",
        "by eq. 5": _SMOOTHED,
    }
    for (name, way), path in steps.items():
        gas = name.partition("_")[0]
        is_gas = gas in tables.UNITS
        published = (tables.CONCENTRATIONS[gas] if is_gas else tables.CLIMATE[name])[2100]
        unit = tables.UNITS[gas][1] if is_gas else {"temperature": "K", "sea_level": "m"}[name]
        label = f"Steps: {gas.upper() if is_gas else name.replace('_', ' ')} in 2100, {way}"
        decimals = 0 if is_gas else 2
        yield Row(label, unit, published, path[2100], decimals + 1, rounding(decimals), causes[way])


def _findings(steps: dict[tuple[str, str], pd.Series]) -> list[str]:
    def worst(name: str, published: pd.Series) -> float:
        return float((steps[name, "by the midpoint rule"] - published).abs().max())

    warming = worst("temperature", tables.CLIMATE["temperature"])
    co2 = worst("co2_concentration", tables.CONCENTRATIONS["co2"])
    return [
        "The rows marked Steps take the report's own Table 2 and Table 5. Its difference equations "
        "(3, 9 and 14) do not explain the gaps: as printed they give far too much, and with the "
        "decay restored they give what the differential equations do.",
        "Summing each response at the middle of each decade loses part of its fastest term. That "
        f"comes within {warming:.2f} K of every entry in Table 6, and within {co2:.0f} ppm of "
        "Table 4. It is the best of six readings that we tried, and is not in the report's text.",
    ]


if __name__ == "__main__":
    report = study()
    report.save("grape")
    print(report.as_text())
