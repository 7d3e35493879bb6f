"""Made-up observations give back the parameters that made them."""

import numpy as np
import pandas as pd
import pytest
from closed_forms import BOX, Line, ar1_covariance, box_warming, fit
from pytest import approx
from scipy import integrate, stats
from toolkit import notices, shared_data, unrecorded

from earthsys import Factor, Model, Target, calibrate, diagnostics

TRIALS, YEARS = 80, np.arange(2000, 2040)
PRIORS = {"box.damping": (0.8, 1.8), "box.inertia": (5, 15)}
COVARIANCE = ar1_covariance(YEARS, 0.1, 0.5)


@pytest.mark.slow
def test_a_case_gives_back_its_parameters(preferred):
    truth = {"ch4.lifetime": 9.1, "climate.equilibrium_warming": 6.0, "npp.responsive_npp": 70.0}
    run = preferred.with_parameters(truth).run(to_year=2000)
    errors = {"ch4_concentration": 5, "co2_concentration": 0.5, "temperature": 0.02}
    targets = [Target(name, run, error=error) for name, error in errors.items()]
    vary = {name: (value / 2, value * 1.3) for name, value in truth.items()}
    result = calibrate(preferred, targets=targets, vary=vary, method="least-squares")
    assert result.best_fit.to_series().to_dict() == approx(truth, rel=1e-5)


@pytest.mark.slow
def test_a_factor_moves_only_the_finite_elements_of_a_list(default):
    own = default.parameters["co2.timescales"]
    run = default.with_parameters({"co2.timescales": 1.2 * own}).run(to_year=2000)
    target, vary = Target("co2_concentration", run, error=0.1), {"co2.timescales": Factor(2)}
    result = calibrate(default, targets=target, vary=vary, method="least-squares")
    assert np.isinf(own[0])
    assert result.best_fit.values == approx(1.2 * own[1:], rel=1e-4)
    assert (result.standard_error > 0).all()


@pytest.mark.slow
def test_an_element_of_a_list_is_a_target(default):
    truth = default.with_parameters({"climate.equilibrium_warming": 5})
    pool = truth.run(to_year=2000).temperature_pools[1]
    targets = [
        Target("temperature_pools[1]", pool, error=0.01),
        Target("temperature_pools[1] at 2000", pool[-1].item(), error=0.01),
    ]
    vary = {"climate.equilibrium_warming": (3, 9)}
    result = calibrate(default, targets=targets, vary=vary, method="least-squares")
    assert result.best_fit.item() == approx(5, rel=1e-5)
    assert result.best_misfit < 1e-6


@pytest.mark.slow
def test_a_component_that_cannot_be_compiled():
    class Branching(Line):
        def derivative(self, t, v):
            return {"height": unrecorded(v.slope)}

    target = Target("height at 2001", 1.6, error=0.15)
    result, said = fit(target, Model({"line": Branching()}), vary={"line.slope": (0, 1)})
    assert [result.best_fit.item(), result.standard_error.item()] == approx([0.4, 0.1], rel=1e-5)
    assert "runs uncompiled" in said


def trial(seed, **options):
    """A truth from the prior, observations of it with an unknown level, and their calibration."""
    random = np.random.default_rng(seed)
    truth = np.array([random.uniform(*ends) for ends in PRIORS.values()])
    noise = np.linalg.cholesky(COVARIANCE) @ random.standard_normal(len(YEARS))
    observed = pd.Series(box_warming(YEARS, *truth) + noise + 14, YEARS)
    target = Target(
        "temperature", observed, unit="K", error=0.1, autocorrelation=0.5, baseline="2000:2004"
    )
    return truth, observed, fit(target, BOX, vary=PRIORS, seed=seed, members=100, **options)[0]


def covered(seed, **options):
    """By the posterior's 5-95% range and by the standard error, for each of two parameters."""
    truth, _, result = trial(seed, **options)
    low, _, high = result.posterior.values.T
    scores = (result.best_fit.values - truth) / result.standard_error.values
    return [(low < truth) & (truth < high), abs(scores) < stats.norm.ppf(0.95)]


@pytest.mark.slow
def test_nine_intervals_in_ten_cover_the_truth():
    counts = np.sum([covered(seed, method="weighting", runs=3000) for seed in range(TRIALS)], 0)
    least, most = stats.binom.interval(0.99, TRIALS, 0.9)
    assert ((least <= counts) & (counts <= most)).all(), counts


@pytest.mark.slow
@pytest.mark.parametrize(("method", "runs"), [("mcmc", None), ("weighting", 30_000)])
def test_a_nonlinear_posterior_against_quadrature(method, runs):
    _, observed, result = trial(0, method=method, runs=runs)
    grids = [np.linspace(*ends, 201) for ends in PRIORS.values()]
    warming = box_warming(YEARS, grids[0][:, None, None], grids[1][:, None])
    steps = np.diff(np.eye(len(YEARS)), axis=0)  # differences are free of the level
    normal = stats.multivariate_normal(steps @ observed.values, steps @ COVARIANCE @ steps.T)
    density = normal.pdf(warming @ steps.T)
    for grid, other, quantiles in zip(grids, (1, 0), result.posterior.values, strict=True):
        below = integrate.cumulative_trapezoid(np.trapezoid(density, axis=other), initial=0)
        shares = np.interp(quantiles, grid, below / below[-1])
        assert shares == approx([0.05, 0.5, 0.95], abs=0.025)  # 3 standard errors, at the median


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ecs", "tcr", "tcre"])
def test_a_sensitivity_as_a_target_is_the_one_that_is_diagnosed(default, name):
    truth = {"climate.equilibrium_warming": 5.5, "co2.time_stretch": 1.3}
    figure = getattr(diagnostics, name)(default.with_parameters(truth))
    vary = {"climate.equilibrium_warming": (3, 10), "co2.time_stretch": "1.3+-0.1"}
    with notices():
        result = calibrate(
            default, targets=Target(name, figure, error=0.01), vary=vary, method="least-squares"
        )
    assert result.best_fit.to_series().to_dict() == approx(truth, rel=1e-3)


@pytest.mark.slow
def test_the_extremes_of_a_share_are_those_that_attribute_gives(default):
    def share(lifetime):
        model = default.with_parameters({"ch4.lifetime": lifetime})
        shares = model.attribute(at=2000, window="1950:2000", indicators="temperature")
        return shares.temperature_share.sel(emitter="ASIA").item()

    def methane(lifetime):
        run = default.with_parameters({"ch4.lifetime": lifetime}).run(to_year=2000)
        return run.ch4_concentration[-1].item()

    # The limits of 8 and 10 years are each one standard deviation from the target.
    low, high = methane(8), methane(10)
    result = calibrate(
        default,
        targets=Target("ch4_concentration at 2000", (low + high) / 2, error=(high - low) / 2),
        vary={"ch4.lifetime": (5, 15)},
        method="least-squares",
        extremes="temperature_share of asia at 2000",
        within=1,
        attribution={"window": "1950:2000"},
    )
    ends = sorted([share(8), share(10)])
    assert result.extreme.values[0] == approx(ends, abs=0.01 * np.ptp(ends))
    assert result.quantity_unit == "%"


@pytest.mark.slow
def test_the_real_warming(default):
    """Warming is proportional to this parameter, so its fit is a regression with a free level."""
    path, name = shared_data("igcc/annual_averages.csv"), "climate.equilibrium_warming"
    target = Target("temperature", path, error=0.15, autocorrelation=0.6, baseline="1850:1900")
    result = calibrate(default, targets=target, vary={name: (1, 20)}, method="least-squares")
    table = pd.read_csv(path)
    years = table["timebound_lower"].to_numpy()
    unit_warming = default.run().temperature.sel(year=years).values / default.parameters[name]
    matrix = np.column_stack([unit_warming, np.ones(len(years))])
    weights = np.linalg.inv(ar1_covariance(years, 0.15, 0.6))
    covariance = np.linalg.inv(matrix.T @ weights @ matrix)
    slope, _ = covariance @ matrix.T @ weights @ table["GMST"].to_numpy()
    assert result.best_fit.item() == approx(slope, rel=1e-5)
    assert result.standard_error.item() == approx(covariance[0, 0] ** 0.5, rel=1e-4)
