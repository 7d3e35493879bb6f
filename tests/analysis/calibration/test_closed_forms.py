"""A straight line with normal errors, whose every figure has a closed form."""

import numpy as np
import pandas as pd
import pytest
from closed_forms import WIDE, YEARS, ar1_covariance, design, fit, gaussian_fit, heights
from pytest import approx
from scipy import integrate, stats

from earthsys import Target

OBSERVED = heights().to_numpy()
ERRORS = 0.25 * np.eye(len(YEARS))
PRIORS = {"line.intercept": "1.8+-0.4", "line.slope": "0.32+-0.04"}
# A normal prior is one more observation, of the parameter itself.
WITH_PRIORS = gaussian_fit(
    np.vstack([design(YEARS), np.eye(2)]),
    np.r_[OBSERVED, 1.8, 0.32],
    np.diag([*np.diag(ERRORS), 0.4**2, 0.04**2]),
)


def assert_fits(result, mean, covariance, misfit):
    assert result.best_fit.values == approx(mean, rel=1e-5)
    assert result.covariance.values == approx(covariance, rel=1e-5)
    assert result.standard_error.values == approx(np.sqrt(np.diag(covariance)), rel=1e-5)
    assert result.best_misfit == approx(misfit, rel=1e-7)


@pytest.mark.slow
def test_the_best_fit_and_its_covariance():
    result, said = fit()
    mean, covariance, misfit = gaussian_fit(design(YEARS), OBSERVED, ERRORS)
    assert_fits(result, mean, covariance, misfit)
    assert result.series_best_fit.values[0] == approx(design(YEARS) @ mean, rel=1e-5)
    assert [*result.line__intercept.values, *result.line__slope.values] == approx(mean, rel=1e-5)
    assert (said, result.converged) == ("", 1)


def test_normal_priors_count_as_observations():
    assert_fits(fit(vary=PRIORS)[0], *WITH_PRIORS)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "runs"), [("mcmc", None), ("weighting", 40_000)])
def test_the_posterior(method, runs):
    result, said = fit(vary=PRIORS, method=method, runs=runs, members=2000)
    mean, covariance, _ = WITH_PRIORS
    deviations = np.sqrt(np.diag(covariance))
    # With 2,000 independent draws, a 5% quantile has a standard error of 0.047 deviations.
    scores = (result.posterior.values - mean[:, None]) / deviations[:, None]
    assert scores == approx(np.tile(stats.norm.ppf([0.05, 0.5, 0.95]), (2, 1)), abs=0.15)
    members = np.array([result.line__intercept, result.line__slope])
    assert (members.mean(axis=1) - mean) / deviations == approx(0, abs=0.07)
    assert np.cov(members) == approx(covariance, rel=0.1)
    assert (result.misfit - result.best_misfit).mean() == approx(2, abs=0.15)
    assert result.effective_sample_size > 2000
    assert (said, result.converged) == ("", 1)


def test_the_effective_size_of_a_weighting():
    """For a prior and a likelihood that are both standard normal, it is sqrt(3)/2 of the draws."""
    target = Target("height at 2000", 0.05, error=1)
    result, _ = fit(target, vary={"line.intercept": "0+-1"}, method="weighting", runs=5000)
    assert result.effective_sample_size == approx(5000 * np.sqrt(3) / 2, rel=1e-3)


def test_a_prior_of_any_shape():
    prior, shares = stats.gamma(2), [0.05, 0.5, 0.95]
    target = Target("height at 2000", 1.05, error=0.5)
    result, _ = fit(target, vary={"line.intercept": prior}, method="weighting", runs=20_000)
    grid = np.linspace(0, 6, 6001)
    below = integrate.cumulative_simpson(prior.pdf(grid) * stats.norm.pdf(grid, 1, 0.5), initial=0)
    assert result.posterior[0].values == approx(
        np.interp(shares, below / below[-1], grid), abs=2e-3
    )
    assert result.prior[0].values == approx(prior.ppf(shares))


@pytest.mark.parametrize("autocorrelation", [0.7, -0.4])
def test_autocorrelated_errors_with_gaps(autocorrelation):
    years = np.delete(YEARS, [3, 4, 11])
    observed, errors = heights(years), pd.Series(np.linspace(0.3, 0.9, len(years)), years)
    options = {"error": errors, "model_error": 0.2, "autocorrelation": autocorrelation}
    result, _ = fit(Target("height", observed, unit="m", **options))
    covariance = ar1_covariance(years, np.hypot(errors, 0.2), autocorrelation)
    assert_fits(result, *gaussian_fit(design(years), observed.to_numpy(), covariance))


@pytest.mark.parametrize("first_fitted", [2000, 2003, 2010])
def test_a_baseline_against_a_dense_normal(first_fitted):
    """Each member's misfit is -2 log density of the anomalies, whose covariance may be singular."""
    options = {"autocorrelation": 0.6, "baseline": "2000:2005", "years": f"{first_fitted}:"}
    target = Target("height", heights() + 100, error=0.5, unit="m", **options)
    vary = {"line.slope": (0, 1)}
    result, _ = fit(target, vary=vary, method="weighting", runs=500, members=10)
    to_anomalies = (np.eye(20) - (YEARS <= 2005) / 6)[first_fitted <= YEARS]
    covariance = to_anomalies @ ar1_covariance(YEARS, 0.5, 0.6) @ to_anomalies.T
    normal = stats.multivariate_normal(cov=covariance, allow_singular=True)
    gaps = [to_anomalies @ (OBSERVED - slope * YEARS) for slope in result.line__slope.values]
    expected = -2 * (normal.logpdf(gaps) - normal.logpdf(0 * gaps[0]))
    assert result.misfit.values == approx(expected, rel=1e-6)
    assert result.series_size == np.linalg.matrix_rank(covariance)
    assert result.series_observed[0].dropna("time").values == approx(to_anomalies @ OBSERVED)


def test_series_and_figures_together():
    half_width = 0.3 * stats.norm.ppf(0.95)
    targets = [
        Target("height", heights(), error=0.5, unit="m"),
        Target("height at 2041:2050 minus 2000:2009", (12 - half_width, 12 + half_width)),
        Target("height at 2030", "11+-0.2"),
    ]
    matrix = np.vstack([design(YEARS), [0, 41], design([2030])])
    covariance = np.diag([*np.diag(ERRORS), 0.3**2, 0.2**2])
    assert_fits(fit(targets)[0], *gaussian_fit(matrix, np.r_[OBSERVED, 12, 11], covariance))


def test_a_lopsided_range_keeps_its_ends_and_its_peak():
    target, vary = Target("height at 2000", (2.05, 3.05, 5.05)), {"line.intercept": (-2, 12)}
    result, _ = fit(target, vary=vary, method="weighting", runs=10_000)
    assert result.posterior[0, [0, 2]].values == approx([2, 5], abs=3e-3)
    assert result.best_fit.item() == approx(3, abs=1e-3)


@pytest.mark.parametrize("within", [None, 1, 9])
def test_the_extremes_lie_on_the_ellipse(within):
    result, said = fit(vary=PRIORS, extremes="height at 2050", within=within)
    mean, covariance, misfit = WITH_PRIORS
    rise, slope = within or stats.chi2.ppf(0.9, 1), design([2050])[0]
    deviation, signs = np.sqrt(slope @ covariance @ slope), np.array([-1, 1])
    found = result.isel(quantity=0)
    assert found.extreme.values - slope @ mean == approx(signs * deviation * rise**0.5, rel=1e-3)
    assert found.extreme_misfit.values - misfit == approx(rise, rel=1e-3)
    assert found.extreme_multiplier.values == approx(signs * deviation / 2 / rise**0.5, rel=1e-3)
    offsets = np.outer(signs, covariance @ slope) * rise**0.5 / deviation
    assert found.extreme_parameters.values - mean == approx(offsets, rel=5e-3)
    assert said == ""


def test_an_extreme_stops_at_the_end_of_a_range():
    target, vary = Target("height at 2000", 1, error=1), {"line.intercept": (0.5, 10)}
    found = fit(target, vary=vary, extremes="height at 2000", within=4)[0].isel(quantity=0)
    assert found.extreme.values == approx([0.55, 3], abs=1e-3)
    assert found.extreme_multiplier.values == approx([0, 0.25], abs=1e-3)


def test_the_extremes_of_a_function_that_is_level_at_the_best_fit():
    mean, covariance, _ = gaussian_fit(design(YEARS), OBSERVED, ERRORS)

    def squared_gap(runs):
        return (runs.height.sel(year=2000) - design([2000])[0] @ mean) ** 2

    result, _ = fit(vary=WIDE, extremes=squared_gap, within=1)
    variance = (design([2000]) @ covariance @ design([2000]).T).item()
    assert result.extreme.values[0] / variance == approx([0, 1], abs=2e-3)
