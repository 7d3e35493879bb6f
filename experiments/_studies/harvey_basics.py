"""Harvey (2010), part 1: worksheets 1 to 7."""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from earthsys import components as c
from earthsys.components import equilibrium as eq
from earthsys.components.climate.energy_balance import SECONDS_PER_YEAR, WATER_HEAT_CAPACITY
from earthsys.experiments._studies.drawing import curves
from earthsys.experiments._studies.report import Allowance, Report, Row, rounding

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Table 1: water vapour's infrared and solar effects, lapse rate, clouds' two, and surface albedo.
FEEDBACKS = {"weak": (1.5, 0.2, -0.3, -0.8, 0.5, 0.2), "strong": (2.5, 0.2, -0.7, 1.2, -0.5, 0.23)}
# Their sum, dN/dT and the sensitivity; then Table 2's dN/dT, sensitivity and change.
TABLES = {
    "weak": (1.30, -2.46, 1.52, -2.26, 1.66, 0.13),
    "strong": (2.93, -0.83, 4.51, -0.63, 5.95, 1.43),
}
_SLOPE_AT = 450.0
_DAMPING = "W/m2/K"
_STAND_INS = "Harvey's boxes and parameters are lost; these are stand-ins."


def equilibrium() -> Report:
    """Harvey (2010), worksheets 1 to 4: equilibrium, feedbacks and the carbon-cycle feedback."""
    steps = eq.effective_temperature_steps(eq.DOUBLING_FORCING)
    direct = eq.effective_temperature(eq.DOUBLING_FORCING)
    notes = [
        f"With no atmosphere, 3.75 W/m2 warms the planet from {steps[0]:.3f} to {direct:.3f} K. "
        f"The iteration's first step misses that by {steps[1] - direct:.1e} K, and its second by "
        f"{steps[2] - direct:.1e} K. The solar constant of 1370 W/m2 and the albedo of 0.3 are "
        "stand-ins, chosen to suit the first two rows.",
        "The text takes dN/dC at the current CO2, but its f_cc needs 450 ppm, as used here. At "
        f"560 ppm f_cc is {eq.carbon_feedback_factor(20, 560):.5f}, and the linear warming "
        f"{eq.linear_carbon_warming(0.5, 20):.3f} K.",
    ]
    rows = [*_planet(), *_tables(), *_carbon_feedback()]
    return Report(rows, figures=_equilibrium_figures(), notes=notes)


def _planet() -> Iterator[Row]:
    t, sigma = eq.effective_temperature(), eq.STEFAN_BOLTZMANN
    yield Row("1: infrared to space", "W/m2", 240, sigma * t**4, 1, rounding(0))
    yield Row("2: Planck feedback", _DAMPING, -3.76, -4 * sigma * t**3, 3, rounding(2))


def _tables() -> Iterator[Row]:
    for name, feedbacks in FEEDBACKS.items():
        before, after = (eq.climate_sensitivity([*feedbacks, more]) for more in (0, 0.2))
        ours = {
            ("feedbacks besides Planck's", _DAMPING): sum(feedbacks),
            ("dN/dT", _DAMPING): -eq.DOUBLING_FORCING / before,
            ("sensitivity", "K"): before,
            ("dN/dT with 0.2 more", _DAMPING): -eq.DOUBLING_FORCING / after,
            ("sensitivity with 0.2 more", "K"): after,
            ("effect of 0.2 more", "K"): after - before,
        }
        for ((quantity, unit), value), published in zip(ours.items(), TABLES[name], strict=True):
            yield Row(f"2: {quantity}, {name}", unit, published, value, 3, rounding(2))


def _estimates(factor: float, release: float) -> tuple[float, float]:
    linear = eq.linear_carbon_warming(factor, release, slope_at=_SLOPE_AT)
    return linear, eq.carbon_warming_steps(factor, release)[-1]


def _carbon_feedback() -> Iterator[Row]:
    def excess(first: float, second: float) -> float:
        return 100 * (first / second - 1)

    fixed, (linear, iterated) = eq.warming(0.5), _estimates(0.5, 20)
    misprint = "A misprint: the text's own 15% and 3.3% imply 2.287."
    yield Row("3: warming, f = 0.5", "K", 1.994, fixed, 4, rounding(3))
    yield Row("3: warming, f = 0.75", "K", 4.0, eq.warming(0.75), 2, rounding(1))
    yield Row("4: f_cc", "1", 0.06394, eq.carbon_feedback_factor(20, _SLOPE_AT), 6, rounding(5))
    yield Row("4: linear, f = 0.5", "K", 2.230, linear, 4, rounding(3), misprint)
    yield Row("4: iterated, f = 0.5", "K", 2.213, iterated, 4, rounding(3))
    yield Row("4: linear enhancement", "%", 15, excess(linear, fixed), 1, rounding(0))
    yield Row("4: iterated enhancement", "%", 11, excess(iterated, fixed), 1, rounding(0))
    yield Row("4: error, f = 0.5", "%", 3.3, excess(linear, iterated), 2, rounding(1))
    linear, iterated = _estimates(0.75, 20)
    yield Row("4: linear, f = 0.75", "K", 5.36, linear, 3, rounding(2))
    yield Row("4: iterated, f = 0.75", "K", 4.92, iterated, 3, rounding(2))
    yield Row("4: error, f = 0.75", "%", 8.9, excess(linear, iterated), 2, rounding(1))
    yield Row(
        "4: error, f = 0.75, 40 ppm/K", "%", 35, excess(*_estimates(0.75, 40)), 1, rounding(0)
    )


def _swept(function: Callable[[float], float], points: Iterable[float]) -> pd.Series:
    return pd.Series({float(x): float(function(float(x))) for x in points})


def _equilibrium_figures() -> dict[str, "Figure"]:
    forcings, factors = np.linspace(-40, 40, 41), np.linspace(0, 0.8, 41)
    unforced = eq.effective_temperature()
    planet = {
        "direct": _swept(lambda f: eq.effective_temperature(f) - unforced, forcings),
        "first step": _swept(lambda f: eq.effective_temperature_steps(f)[1] - unforced, forcings),
    }
    sums = np.linspace(0, 3.2, 65)
    sensitivity = {"eq. 6": _swept(lambda x: eq.climate_sensitivity([x]), sums)}
    printed = {"Tables 1 and 2": pd.Series({1.3: 1.52, 1.5: 1.66, 2.93: 4.51, 3.13: 5.95})}
    gain = {"eq. 14": _swept(eq.warming, np.linspace(-1, 0.9, 96))}
    carbon = {
        "CO2 fixed at 560 ppm": _swept(eq.warming, factors),
        "linear": _swept(lambda f: _estimates(f, 20)[0], factors),
        "iterated": _swept(lambda f: _estimates(f, 20)[1], factors),
    }
    warming, f = "warming, K", "feedback factor, f"
    return {
        "worksheet-1": curves("1. No atmosphere", warming, planet, across="forcing, W/m²"),
        "worksheet-2": curves(
            "2. Climate sensitivity",
            "K",
            sensitivity,
            points=printed,
            across="feedbacks besides Planck's, W/m²/K",
        ),
        "worksheet-3": curves("3. Doubled CO2", warming, gain, across=f),
        "worksheet-4": curves("4. With 20 ppm more for each K", warming, carbon, across=f),
    }


def boxes() -> Report:
    """Harvey (2010), worksheets 5 to 7: one and two layers of water, and the 3-box biosphere."""
    runs = {f"one-box-{s:g}K": _doubled(c.OneBoxClimate(sensitivity=s), 40) for s in (1.5, 3, 4.5)}
    runs["absolute"] = _doubled(c.AbsoluteOneBoxClimate(), 40)
    runs["two-layer"] = _doubled(c.TwoLayerClimate(), 600)
    levels = np.arange(280, 841, 10)
    storage = {
        f"{sensitivity:g} K, {share:.0%} from CO2": _swept(_storage(sensitivity, share), levels)
        for sensitivity, share in ((1.5, 1.0), (3, 1.0), (3, 0.6), (4.5, 0.6))
    }
    peaks = "; ".join(
        f"{k}: {x.max():.0f} Gt C at {x.idxmax():.0f} ppm" for k, x in storage.items()
    )
    difference = np.abs(runs["absolute"]["temperature"] - runs["one-box-3K"]["temperature"]).max()
    agreement = "within" if difference < 1e-3 else "not within"
    notes = [
        f"In absolute temperature, the one box is {agreement} 0.001 K of eq. 19's warming.",
        "Worksheet 7 prints no result, and its boxes are stand-ins. From 280 to 840 ppm, the "
        "largest gain of carbon for each sensitivity and share of the forcing is as follows. "
        f"{peaks}.",
    ]
    return Report([*_time_scales()], runs, _box_figures(runs, storage), notes)


def _storage(sensitivity: float, share: float) -> Callable[[float], float]:
    land = c.ThreeBoxBiosphere()
    return lambda co2: land.equilibrium_storage(co2, sensitivity=sensitivity, co2_share=share)


def _doubled(climate: c.OneBoxClimate | c.AbsoluteOneBoxClimate, years: int) -> xr.Dataset:
    return climate.run(forcing=eq.DOUBLING_FORCING, from_year=2000, to_year=1999 + years)


def _e_folding(depth: float, damping: float) -> float:
    """As a run shows it, half a year after the forcing is switched on."""
    climate = c.OneBoxClimate(sensitivity=eq.DOUBLING_FORCING / damping, mixed_layer_depth=depth)
    left = float(_doubled(climate, 1)["net_radiation"][0]) / eq.DOUBLING_FORCING
    return float(-0.5 / np.log(left))


def _time_scales() -> Iterator[Row]:
    capacity = WATER_HEAT_CAPACITY * SECONDS_PER_YEAR
    yield Row("5: inertia of 50 m", "1e8 J/m2/K", 2.1, 50 * capacity / 1e8, 3, rounding(1))
    yield Row("5: inertia of 70 m", "1e8 J/m2/K", 3, 70 * capacity / 1e8, 2, rounding(0))
    cause = f"The text's figure is nearer that for 50 m, which is {_e_folding(50, 2):.2f} years."
    yield Row("5: e-folding time of 70 m", "yr", 3.5, _e_folding(70, 2), 2, rounding(1), cause)
    air = 1e7 / capacity
    cause = f"Ours is for the text's 2 W/m2/K; 1 W/m2/K gives {12 * _e_folding(air, 1):.1f} months."
    yield Row(
        "5: e-folding time of the air", "months", 4, 12 * _e_folding(air, 2), 1, rounding(0), cause
    )
    run = _doubled(c.OneBoxClimate(mixed_layer_depth=5.5 * 1.25 / WATER_HEAT_CAPACITY), 6)
    share = float(run["temperature"][-1]) / 3
    yield Row("5: share of the warming by that time", "1", 0.632, share, 4, rounding(3))
    printed = Allowance(2.5, "the text's range of 5 to 10")
    yield Row("6: e-folding time of 50 m, at 3 K", "yr", 7.5, _e_folding(50, 1.25), 2, printed)


def _box_figures(runs: dict[str, xr.Dataset], storage: dict[str, pd.Series]) -> dict[str, "Figure"]:
    def since(run: str, name: str = "temperature") -> pd.Series:
        return pd.Series(runs[run][name].values, runs[run]["year"].values - 1999.5)

    land, years = c.ThreeBoxBiosphere(), "years after CO2 doubles"
    one = {f"sensitivity {s:g} K": since(f"one-box-{s:g}K") for s in (1.5, 3, 4.5)}
    two = {"mixed layer": since("two-layer"), "deep layer": since("two-layer", "deep_temperature")}
    f1 = {"f₁": _swept(lambda t: land.growth_factor(warming=t), np.linspace(0, 8, 41))}
    f2 = {"f₂": _swept(lambda x: land.growth_factor(x / 280), np.arange(280, 841, 10))}
    absolute = {"3 K, in absolute temperature": since("absolute")}
    return {
        "worksheet-5": curves("5. One box", "warming, K", one, points=absolute, across=years),
        "worksheet-6": curves("6. Two layers", "warming, K", two, across=years),
        "worksheet-7-warming": curves(
            "7. Growth and warming", "factor", f1, across="warming, K", note=_STAND_INS
        ),
        "worksheet-7-co2": curves(
            "7. Growth and CO2", "factor", f2, across="CO2, ppm", note=_STAND_INS
        ),
        "worksheet-7-storage": curves(
            "7. Carbon gained on land at equilibrium",
            "Gt C",
            storage,
            across="equivalent CO2, ppm",
            note=_STAND_INS,
        ),
    }
