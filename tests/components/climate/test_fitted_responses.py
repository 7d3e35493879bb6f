"""The fitted climates and the fit itself, against closed forms."""

import numpy as np
import pytest
from one_component import quietly_alone
from toolkit import gap, notices

from earthsys import EarthsysError
from earthsys import components as c

ELAPSED = np.arange(100) + 0.5


def test_echam_and_ocean_heat_after_a_step():
    warming = quietly_alone(c.ECHAM1Temperature(), forcing=5.35 * np.log(2)).temperature
    assert gap(warming, 2.246 * -np.expm1(-ELAPSED / 36.8)) < 1e-10
    heat = quietly_alone(c.HadCM3OceanHeat(), forcing=7).ocean_heat_content / 4.243e10
    assert (
        gap(heat, -0.951 * np.expm1(-ELAPSED / 870.28) - 0.04898 * np.expm1(-ELAPSED / 32.018))
        < 1e-10
    )


def test_wattersons_deepening_ocean_after_a_step():
    capacity, growth, damping = 0.1296 * (200 + 4.3 * ELAPSED), 0.1296 * 4.3, 7 / 7.3583
    exact = 3 / (damping + growth) * (1 - (0.1296 * 200 / capacity) ** (1 + damping / growth))
    assert gap(quietly_alone(c.WattersonTemperature(), forcing=3).temperature, exact) < 1e-9


@pytest.mark.parametrize(
    ("gains", "timescales"), [([0.8], [20]), ([0.5, 0.3], [4, 120]), ([0.3, 0.2, 0.4], [1, 9, 200])]
)
def test_a_fit_recovers_a_known_response(gains, timescales):
    elapsed = np.arange(500) + 0.5
    warming = 7.4 * -np.expm1(-elapsed[:, None] / timescales) @ gains
    fitted = c.fit_step_response(elapsed, warming, 7.4, len(gains))
    assert fitted.timescales == pytest.approx(timescales, rel=1e-4)
    assert gap(quietly_alone(fitted, forcing=7.4).temperature, warming[:100]) < 1e-5


def test_a_fit_warns_of_a_short_record_and_refuses_a_bad_one():
    warming = -np.expm1(-ELAPSED / 300)
    with notices() as said:
        c.fit_step_response(ELAPSED, warming, 1, terms=1)
    assert "72% of the fitted equilibrium" in said[0]
    for arguments, message in [
        ((ELAPSED + 1850, warming, 1), "not dates"),
        ((ELAPSED, warming[1:], 1), "one warming for each"),
        ((ELAPSED, warming, -1), "sign"),
        ((ELAPSED, warming, 1, 9), "1 to 5"),
    ]:
        with pytest.raises(EarthsysError, match=message):
            c.fit_step_response(*arguments)
