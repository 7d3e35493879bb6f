"""What a calibration warns of, and what it refuses before it runs anything."""

import json

import numpy as np
import pandas as pd
import pytest
from closed_forms import WIDE, YEARS, Fussy, Line, design, fit, heights
from pytest import approx
from scipy import stats

from earthsys import EarthsysError, Model, Target
from earthsys._analysis.quantities.evaluator import Evaluator
from earthsys.errors import RunError


class Squared(Line):
    def derivative(self, t, v):
        return {"height": v.slope**2}


def series(observed=None, **options):
    observed = heights() if observed is None else observed
    return Target("height", observed, **{"error": 0.5, "unit": "m", **options})


def test_short_chains():
    result, said = fit(method="mcmc", runs=2560)
    assert "The chains have not converged" in said
    assert not result.converged
    assert " ".join(json.loads(result.earthsys_calibration)["doubts"]) == said


def test_a_small_effective_sample():
    result, said = fit(method="weighting", runs=2000)
    assert f"The effective sample size is only {result.effective_sample_size:.0f}," in said
    assert not result.converged


@pytest.mark.parametrize("options", [{}, {"method": "weighting", "runs": 5000}])
def test_a_parameter_that_is_not_constrained(options):
    result, said = fit(vary={"line.idle": (0, 12**0.5), "line.slope": (0.2, 0.6)}, **options)
    assert "The targets do not constrain line.idle: " in said
    assert result.standard_error.sel(parameter="line.idle") == approx(1)  # that of the prior


def test_a_baseline_leaves_the_level_free():
    assert "do not constrain line.intercept: " in fit(series(baseline="2000:2004"))[1]


def test_a_fit_at_the_end_of_its_prior():
    result, said = fit(vary=WIDE | {"line.slope": (0.33, 2)})
    assert "line.slope lies at an end of its prior" in said
    assert result.best_fit[1] == approx(0.33)


def test_errors_that_are_too_small():
    assert "misses height by more than its errors allow" in fit(series(error=0.2))[1]


def test_residuals_that_follow_each_other():
    years = np.arange(2000, 2051)
    observed = pd.Series(design(years) @ [2, 0.3] + 0.7 * np.sin(years / 3), years)
    assert "keep an autocorrelation of 0.9" in fit(series(observed))[1]


def test_a_second_solution():
    assert "A second solution fits about as well" in fit(model=Model({"line": Squared()}))[1]


@pytest.mark.slow
def test_sets_that_a_component_refuses_are_impossible():
    target, vary = Target("height at 2000", 1, error=100), {"line.slope": (0, 1)}
    result, said = fit(target, Model({"line": Fussy()}), vary=vary, method="weighting", runs=2000)
    assert "failed or were refused, and count as impossible" in said
    assert "too steep" in said
    assert result.posterior.values[0] == approx([0.025, 0.25, 0.475], abs=2e-3)
    with pytest.raises(RunError, match=r"All of 256 .* too steep"):
        fit(target, Model({"line": Fussy()}), vary={"line.slope": (1, 2)})


def test_years_outside_the_run_are_left_out():
    result, said = fit(to_year=2014)
    assert "5 of the 20 years of height" in said
    assert result.best_fit.values == approx(fit(series(years=":2014"))[0].best_fit.values)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"targets": series(heights(YEARS - 100))}, "cover 1900-1919, .* do not overlap"),
        ({"targets": series(years="2030:2040")}, "do not overlap in the years 2030:2040"),
        ({"targets": series(baseline="1850:1900")}, "The baseline 1850:1900 of height needs"),
        ({"targets": series(error=None)}, "no error, and none is assumed"),
        ({"targets": series(error=0)}, "in 2000 is blank or not above 0"),
        ({"targets": series(error={2000: 1})}, "in 2001 is blank or not above 0"),
        ({"targets": series(unit=None)}, "has no unit"),
        ({"targets": series(unit="K")}, "as unit=UNIT"),
        ({"targets": series(autocorrelation=1)}, "between -1 and 1"),
        ({"targets": Target("hieght", heights())}, "Did you mean 'height'"),
        ({"targets": Target("height", (1, 2))}, "name its years"),
        ({"targets": Target("height at 2100", (1, 2))}, "The run covers 2000-2050"),
        ({"targets": Target("height at 2010", (2, 1))}, "5-95% range"),
        ({"targets": Target("height at 2010", (1, 2), baseline=2000)}, "takes no baseline"),
        ({"targets": []}, "needs a target"),
        ({"targets": {"height": 1}}, r"is an earthsys\.Target"),
        ({"vary": {"line.slop": (0, 1)}}, r"Did you mean 'line\.slope'"),
        ({"vary": {"line.idle": (-1, 1)}}, "reaches from -1 to 1, but it must be"),
        ({"vary": {"line.idle": stats.norm(1, 1)}}, "use a truncated distribution"),
        ({"vary": {"line.idle": (1, 1)}}, "holds only one value"),
        ({"vary": {"line.idle": stats.randint(1, 4)}}, "is discrete"),
        ({"targets": series(select="Source=A")}, "select is a dict"),
        ({"targets": series(error={2000: 1, 2000.5: 2})}, "one value for each year"),
        ({"vary": None}, "no ranges to vary"),
        ({"method": "mcmc", "runs": 100}, "need at least 2560 runs"),
        ({"method": "weighting", "runs": 10**14}, "of memory.* fewer runs"),
        ({"method": "weighting", "members": 10**14}, "of memory.* fewer members"),
        ({"members": 10}, "are for a posterior"),
        ({"within": 1}, "so give --extremes too"),
        ({"extremes": "height at 2010", "within": -1}, "above 0"),
        ({"extremes": "height at 2100"}, "The run covers 2000-2050"),
        ({"attribution": {"gases": "co2"}}, "need a quantity that names an emitter"),
        ({"seed": -1}, "whole number from 0"),
    ],
)
def test_a_refusal_comes_before_any_run(options, message, monkeypatch):
    monkeypatch.delattr(Evaluator, "_evaluate")
    with pytest.raises(EarthsysError, match=message):
        fit(**options)
