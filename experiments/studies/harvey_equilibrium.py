"""Harvey (2010), worksheets 1 to 4."""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from earthsys.components import equilibrium as eq
from earthsys.experiments.drawing import curves
from earthsys.experiments.report import Report, Row, rounding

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


def study() -> Report:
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


if __name__ == "__main__":
    report = study()
    report.save("harvey-equilibrium")
    print(report.as_text())
