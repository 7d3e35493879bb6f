"""Each linear component against its closed form, with constants typed from the papers."""

from math import inf

import numpy as np
import pytest
from scipy.integrate import quad
from toolkit import TIGHT, step_response

from earthsys import components as c
from earthsys.errors import ParameterError

YEARS = {"from_year": 1800, "to_year": 2300}
ELAPSED = np.arange(501) + 0.5


@pytest.mark.parametrize(
    ("cls", "weights", "timescales"),
    [
        (c.BernTAR, [0.152, 0.253, 0.279, 0.316], [inf, 171, 18, 2.57]),
        (
            c.BernSAR,
            [0.1369, 0.1298, 0.1938, 0.2502, 0.2086, 0.0807],
            [inf, 371.6, 55.7, 17.01, 4.16, 1.33],
        ),
        (
            c.BernINIT,
            [0.130164, 0.333279, 0.26054, 0.165742, 0.110275],
            [inf, 4.144656, 18.587414, 58.455562, 414.962281],
        ),
    ],
)
def test_bern_pools(cls, weights, timescales):
    result = cls().run(co2_emissions=10, **YEARS)
    expected = 280 + 4.71 * step_response(ELAPSED, weights, timescales)
    np.testing.assert_allclose(result.co2_concentration, expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("cls", "gas", "baseline", "factor", "lifetime"),
    [(c.Methane, "ch4", 700, 0.35325, 8.4), (c.NitrousOxide, "n2o", 275, 0.471 * 3 / 7, 120)],
)
def test_single_lifetime_gases(cls, gas, baseline, factor, lifetime):
    result = cls().run(emissions=50, **YEARS)
    expected = baseline + 50 * step_response(ELAPSED, [factor], [lifetime])
    np.testing.assert_allclose(result[f"{gas}_concentration"], expected, rtol=1e-8)


def test_methane_with_a_rising_lifetime():
    """With tau = 8.4 + b s, the integrating factor is tau^(1/b)."""
    result = c.RisingLifetimeMethane().run(emissions=300, solver=TIGHT, **YEARS)
    source, b = 300 * 0.35325, 0.008
    in_1900 = source * 8.4 * -np.expm1(-100 / 8.4)
    tau = 8.4 + b * (ELAPSED[100:] - 100)
    after = source * tau / (1 + b) + (in_1900 - source * 8.4 / (1 + b)) * (8.4 / tau) ** (1 / b)
    before = step_response(ELAPSED[:100], [source], [8.4])
    np.testing.assert_allclose(result.ch4_concentration, 700 + np.r_[before, after], rtol=1e-7)
    assert result.ch4_lifetime.sel(year=2100) == pytest.approx(10.004)


def test_temperature():
    result = c.HadCM3Temperature().run(forcing=3.7, **YEARS)
    remaining = 0.59557 * np.exp(-ELAPSED / 8.4007) + 0.40443 * np.exp(-ELAPSED / 409.54)
    np.testing.assert_allclose(result.temperature, 3.7 / 7 * 7.3583 * (1 - remaining), rtol=1e-7)


def test_sea_level():
    result = c.HadCM3SeaLevel().run(forcing=7, **YEARS)
    remaining = 0.96677 * np.exp(-ELAPSED / 1700.2) + 0.03323 * np.exp(-ELAPSED / 33.788)
    np.testing.assert_allclose(result.sea_level, 4.7395 * (1 - remaining), rtol=1e-7)


@pytest.mark.parametrize(
    ("cls", "response"),
    [
        (c.TwoBoxDecay, lambda t: 0.8 / 2 * np.exp(-t / 2) + 0.2 / 50 * np.exp(-t / 50)),
        (
            c.BernDecay,
            lambda t: (
                0.70211 * np.exp(-0.35 * t)
                + 0.013414 * np.exp(-t / 20)
                - 0.71846 * np.exp(-55 * t / 120)
                + 0.0029323 * np.exp(-t / 100)
            ),
        ),
    ],
)
def test_decay_is_the_convolution_of_npp(cls, response):
    result = cls().run(excess_npp=5, **YEARS)
    for index in (0, 3, 30, 500):
        expected = 5 * quad(response, 0, ELAPSED[index], limit=200)[0]
        assert result.excess_decay[index] == pytest.approx(expected, abs=2e-5)


def test_mixed_layer_response():
    model_inputs = {"co2_concentration": 280, "co2_preindustrial": 280, "co2_per_carbon": 0.471}
    result = c.JoosMixedLayer().run(ocean_uptake=2, **model_inputs, **YEARS)
    expected = 2 * step_response(
        ELAPSED,
        [0.022936, 0.674747, 0.13963, 0.089318, 0.03782, 0.035549],
        [inf, 1.2679, 5.2528, 18.601, 68.736, 232.3],
    )
    np.testing.assert_allclose(result.mixed_layer_carbon, expected, rtol=1e-6)
    np.testing.assert_allclose(result.ocean_carbon, 2 * ELAPSED)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: c.BernTAR(fractions=[0.5, 0.5]), "2 weights and 4 timescales"),
        (lambda: c.TwoBoxDecay(fractions=[80, 20]), "add up to 1, not 100"),
        (lambda: c.BernDecay(timescales=[1, 2, 3, 4]), "add up to 1"),
        (lambda: c.BernDecay(timescales=[1, 2]), "4 weights and 2 timescales"),
        (lambda: c.HadCM3Temperature(timescales=[0, 400]), "above 0"),
        (lambda: c.JoosMixedLayer(buffer_coefficients=9.36), "three numbers"),
    ],
)
def test_a_response_that_makes_no_sense_is_refused(make, message):
    with pytest.raises(ParameterError, match=message):
        make()


def test_a_response_may_have_any_number_of_pools():
    result = c.HadCM3Temperature(fractions=1, timescales=10).run(forcing=7, **YEARS)
    np.testing.assert_allclose(result.temperature, 7.3583 * -np.expm1(-ELAPSED / 10), rtol=1e-7)
