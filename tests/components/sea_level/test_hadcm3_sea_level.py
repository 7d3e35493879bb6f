"""Sea level against its closed form, with constants typed from the paper."""

import numpy as np

from earthsys import components as c

YEARS = {"from_year": 1800, "to_year": 2300}
ELAPSED = np.arange(501) + 0.5


def test_sea_level():
    result = c.HadCM3SeaLevel().run(forcing=7, **YEARS)
    remaining = 0.96677 * np.exp(-ELAPSED / 1700.2) + 0.03323 * np.exp(-ELAPSED / 33.788)
    np.testing.assert_allclose(result.sea_level, 4.7395 * (1 - remaining), rtol=1e-7)
