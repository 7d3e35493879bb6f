"""Each gas against its closed form, with constants typed from the papers."""

import numpy as np
import pytest
from toolkit import TIGHT, step_response

from earthsys import components as c

YEARS = {"from_year": 1800, "to_year": 2300}
ELAPSED = np.arange(501) + 0.5


@pytest.mark.parametrize(
    ("cls", "gas", "baseline", "factor", "lifetime"),
    [(c.Methane, "ch4", 700, 0.35325, 8.4), (c.NitrousOxide, "n2o", 275, 0.471 * 3 / 7, 120)],
)
def test_single_lifetime_gases(cls, gas, baseline, factor, lifetime):
    result = cls().run(emissions=50, **YEARS)
    expected = baseline + 50 * step_response(ELAPSED, [factor], [lifetime])
    np.testing.assert_allclose(result[f"{gas}_concentration"], expected, rtol=1e-8)


@pytest.mark.slow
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
