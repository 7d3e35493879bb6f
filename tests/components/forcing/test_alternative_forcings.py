"""The forcings that no Enting case has by default, against their sources."""

import numpy as np
import pytest
from one_component import quietly_alone
from toolkit import gap

from earthsys import components as c


@pytest.mark.parametrize(
    ("component", "doubling"),
    [
        (c.CO2Forcing1990(), 4.37),  # as Harvey et al. (1997) give it
        (c.SquareRootCO2Forcing(), 4.841 * 0.693147 + 0.0906 * (23.6643 - 16.7332)),
        (c.PolynomialCO2Forcing(), 3.35 * np.log(2486.8624 / 759.7328)),
    ],
)
def test_co2_forcings_for_a_doubling(component, doubling):
    result = quietly_alone(component, co2_concentration=560, co2_preindustrial=280)
    assert result.co2_forcing[0] == pytest.approx(doubling, abs=5e-3)


def test_the_older_n2o_factor_differs_by_its_root_term():
    inputs = {"n2o_concentration": 400, "n2o_preindustrial": 256, "ch4_preindustrial": 700}
    old, new = (
        quietly_alone(cls(), **inputs).n2o_forcing for cls in (c.N2OForcing1990, c.N2OForcing)
    )
    assert gap(old - new, 0.02 * (20 - 16)) < 1e-12
