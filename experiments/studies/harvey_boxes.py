"""Harvey (2010), worksheets 5 to 7."""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from earthsys import components as c
from earthsys.components import equilibrium as eq
from earthsys.experiments.drawing import curves
from earthsys.experiments.report import Allowance, Report, Row, rounding

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SECONDS_PER_YEAR = 365.25 * 86400
_STAND_INS = "Harvey's boxes and parameters are lost; these are stand-ins."


def study() -> Report:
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
    # The heat capacity of a metre of water, in W yr/m^2/K, as a run of the component shows it.
    per_metre = 2 * _e_folding(50, 2) / 50
    capacity = per_metre * _SECONDS_PER_YEAR
    yield Row("5: inertia of 50 m", "1e8 J/m2/K", 2.1, 50 * capacity / 1e8, 3, rounding(1))
    yield Row("5: inertia of 70 m", "1e8 J/m2/K", 3, 70 * capacity / 1e8, 2, rounding(0))
    cause = f"The text's figure is nearer that for 50 m, which is {_e_folding(50, 2):.2f} years."
    yield Row("5: e-folding time of 70 m", "yr", 3.5, _e_folding(70, 2), 2, rounding(1), cause)
    air = 1e7 / capacity
    cause = f"Ours is for the text's 2 W/m2/K; 1 W/m2/K gives {12 * _e_folding(air, 1):.1f} months."
    yield Row(
        "5: e-folding time of the air", "months", 4, 12 * _e_folding(air, 2), 1, rounding(0), cause
    )
    run = _doubled(c.OneBoxClimate(mixed_layer_depth=5.5 * 1.25 / per_metre), 6)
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


def _swept(function: Callable[[float], float], points: Iterable[float]) -> pd.Series:
    return pd.Series({float(x): float(function(float(x))) for x in points})


if __name__ == "__main__":
    report = study()
    report.save("harvey-boxes")
    print(report.as_text())
