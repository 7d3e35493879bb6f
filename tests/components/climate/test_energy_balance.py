"""Harvey's climates, each against a closed form."""

import numpy as np
import pytest
from one_component import alone
from scipy.linalg import expm
from toolkit import gap

from earthsys import components as c

ELAPSED = np.arange(100) + 0.5
WATER = 1027 * 4186 / (365.25 * 86400)


@pytest.mark.parametrize(
    "climate",
    [
        c.OneBoxClimate(sensitivity=1.875, mixed_layer_depth=70),
        c.AbsoluteOneBoxClimate(sensitivity=1.875, mixed_layer_depth=70, albedo_slope=-0.003),
        c.TwoLayerClimate(sensitivity=1.875, mixed_layer_depth=70, exchange=0),
    ],
)
def test_one_box_follows_equation_20(climate):
    exact = 5 / 2 * (1 - np.exp(-ELAPSED * 2 / (70 * WATER)))
    assert gap(alone(climate, forcing=5).temperature, exact) < 1e-8


def test_the_absolute_box_has_his_fluxes_and_slopes():
    rest, warm = (alone(c.AbsoluteOneBoxClimate(), forcing=f).isel(time=-1) for f in (0, 1.25))
    assert (rest.absolute_temperature, rest.outgoing_infrared) == pytest.approx((289, 240))
    assert warm.albedo - rest.albedo == pytest.approx(0.001)
    assert warm.outgoing_infrared - 240 == pytest.approx(1.25 - 0.001 * 1370 / 4)


def test_two_layers_follow_the_matrix_exponential():
    kappa = 7 * WATER
    system = np.array([[-1.25 - kappa, kappa], [kappa, -kappa]]) / (WATER * np.c_[[50, 500]])
    exact = np.array([3 - expm(system * t) @ [3, 3] for t in ELAPSED])
    result = alone(c.TwoLayerClimate(), forcing=3.75)
    assert gap(result.temperature, exact[:, 0]) < 1e-8
    assert gap(result.deep_temperature, exact[:, 1]) < 1e-8
