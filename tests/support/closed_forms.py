"""Models whose calibrations and sensitivities are known exactly."""

import numpy as np
import pandas as pd
from toolkit import OneBox, notices

from earthsys import Component, Model, Parameter, Scenario, State, Target, calibrate

YEARS = np.arange(2000, 2020)
SPAN = {"from_year": 2000, "to_year": 2050, "threads": 1, "progress": False}
WIDE = {"line.intercept": (-20, 20), "line.slope": (-2, 2)}


class Line(Component):
    intercept = Parameter(1.0, "m")
    slope = Parameter(0.1, "m/yr")
    idle = Parameter(1.0, "1", bounds=(0, None))
    height = State("m", initial=lambda v: v.intercept)

    def derivative(self, t, v):
        return {"height": v.slope}


class Fussy(Line):
    def check(self, v):
        if v.slope > 0.5:
            raise ValueError("the slope is too steep")


LINE = Model({"line": Line()})
BOX = Model(
    {"box": OneBox()},
    scenario=Scenario({"forcing": (dict.fromkeys(range(2000, 2051), 3.0), "W/m^2")}),
)


def design(years):
    """The height at mid-year is this times (intercept, slope)."""
    return np.column_stack([np.ones(len(years)), np.asarray(years) + 0.5 - 2000])


def heights(years=YEARS, error=0.5, seed=0):
    noise = error * np.random.default_rng(seed).standard_normal(len(years))
    return pd.Series(design(years) @ [2, 0.3] + noise, years)


def box_warming(years, damping, inertia):
    return 3 / damping * -np.expm1(-damping / inertia * (np.asarray(years) + 0.5 - 2000))


def ar1_covariance(years, errors, autocorrelation):
    errors = np.broadcast_to(errors, len(years))
    return np.array(
        [
            [a * b * autocorrelation ** abs(int(s - t)) for s, a in zip(years, errors, strict=True)]
            for t, b in zip(years, errors, strict=True)
        ]
    )


def gaussian_fit(matrix, observed, covariance):
    """Generalised least squares: the mean, its covariance and the least misfit."""
    weights = np.linalg.inv(covariance)
    spread = np.linalg.inv(matrix.T @ weights @ matrix)
    mean = spread @ matrix.T @ weights @ observed
    gaps = observed - matrix @ mean
    return mean, spread, gaps @ weights @ gaps


def fit(targets=None, model=LINE, **options):
    """The result, and its notices as one text. By default, a line by least squares."""
    targets = Target("height", heights(), error=0.5, unit="m") if targets is None else targets
    options = {**SPAN, "vary": WIDE, "method": "least-squares", **options}
    with notices() as said:
        result = calibrate(model, targets=targets, **options)
    return result, " ".join(said)
