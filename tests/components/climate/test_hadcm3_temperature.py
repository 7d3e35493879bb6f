"""Warming against its closed form, with constants typed from the paper."""

import numpy as np

from earthsys import components as c

YEARS = {"from_year": 1800, "to_year": 2300}
ELAPSED = np.arange(501) + 0.5


def test_temperature():
    result = c.HadCM3Temperature().run(forcing=3.7, **YEARS)
    remaining = 0.59557 * np.exp(-ELAPSED / 8.4007) + 0.40443 * np.exp(-ELAPSED / 409.54)
    np.testing.assert_allclose(result.temperature, 3.7 / 7 * 7.3583 * (1 - remaining), rtol=1e-7)
