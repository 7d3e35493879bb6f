import numpy as np
import pytest
from scipy.optimize import brentq

from earthsys import Model
from earthsys import components as c
from earthsys.errors import RunError

ONE_YEAR = {"from_year": 2000, "to_year": 2000}


@pytest.mark.parametrize(
    ("co2", "expected"),
    [(280, 0), (80, -88), (760, 88 * 1.4 / 2), (1e12, 88 * 1.4)],
    ids=["at rest", "photosynthesis ceases", "half saturated", "saturated"],
)
def test_npp_at_the_points_that_define_its_hyperbola(co2, expected):
    result = c.HyperbolicNPP().run(co2_concentration=co2, co2_preindustrial=280, **ONE_YEAR)
    assert result.excess_npp.item() == pytest.approx(expected)


def test_npp_past_its_pole_stops_the_run():
    with pytest.raises(RunError, match="npp_denominator"):
        c.HyperbolicNPP(compensation_point=400).run(
            co2_concentration=300, co2_preindustrial=280, **ONE_YEAR
        )


def test_air_and_ocean_settle_where_the_buffered_pressures_balance():
    """In the end only the permanent 2.2936% of the ocean's uptake is in the mixed layer."""
    ocean = c.JoosMixedLayer(timescales=[np.inf, 1, 1, 2, 2, 3])
    model = Model({"co2": c.CarbonBudget(), "ocean": ocean})
    result = model.run({"co2_emissions": ({0: 2000.0, 1: 0.0, 900: 0.0}, "Gt C/yr")})

    def imbalance(uptake):
        y = 0.022936 * uptake / 674
        return (2000 - uptake) - (9.36 + 59.56 * y + 4558 * y**3) * y * 280 / 0.471

    uptake = brentq(imbalance, 0, 2000)
    assert result.ocean_carbon[-1] == pytest.approx(uptake, rel=1e-6)
    assert result.co2_concentration[-1] == pytest.approx(280 + 0.471 * (2000 - uptake), rel=1e-6)
