"""Each linear carbon component against its closed form, with constants typed from the papers."""

from math import inf

import numpy as np
import pytest
from scipy.integrate import quad
from toolkit import step_response

from earthsys import components as c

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
