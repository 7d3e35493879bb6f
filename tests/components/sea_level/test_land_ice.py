"""Each part of sea level against its closed form under a steady warming."""

import numpy as np
import pytest
from toolkit import gap

from earthsys import components as c

YEARS = {"from_year": 2000, "to_year": 2300}
T = np.arange(301) + 0.5


def marginal(ice, warming):
    settled = ice.marginal_ice * np.tanh(warming / ice.marginal_warming)
    return settled * -np.expm1(-T / ice.marginal_time)


def test_glaciers():
    ice = c.Glaciers()
    left = (1 + 0.646 * ice.melt_rate * 2**1.5 * T / 0.41) ** (-1 / 0.646)
    ours = ice.run(temperature=2, **YEARS).glacier_rise
    assert gap(ours, 0.41 * (1 - left) + marginal(ice, 2)) < 1e-6


def test_greenland():
    ice = c.GreenlandIceSheet()
    surface = 7.36 * (1 - (1 - ice.melt_rate * 9 * T / 2 / 7.36) ** 2)
    discharge = 0.42 * -np.expm1(-ice.discharge_rate * np.expm1(0.39 * 3) * T)
    ours = ice.run(temperature=3, **YEARS).greenland_rise
    assert gap(ours, surface + discharge + marginal(ice, 3)) < 1e-6


def test_greenland_loses_no_more_ice_than_it_has():
    result = c.GreenlandIceSheet(melt_rate=1e-3).run(temperature=12, **YEARS)
    assert result.greenland_melt[-1] == pytest.approx(7.36, abs=1e-3)


def test_antarctica():
    ice = c.AntarcticIceSheet()
    expected = 2 * (ice.commitment * -np.expm1(-T / ice.response_time) - ice.snowfall * T)
    assert gap(ice.run(temperature=2, **YEARS).antarctic_rise, expected) < 1e-6


def test_ice_collapses_only_past_the_threshold():
    assert c.FastIceLoss().run(temperature=2.5, **YEARS).fast_ice_rise[-1] < 1e-4
    ours = c.FastIceLoss().run(temperature=5, **YEARS).fast_ice_rise
    assert gap(ours, 3.3 * -np.expm1(-0.004 * T / 3.3)) < 1e-6


def test_land_water_is_the_integral_of_its_rates():
    ours = (
        c.LandWater(years=[2000, 2100], rates=[0, 1e-3]).run(ssp_history=0, **YEARS).land_water_rise
    )
    assert gap(ours, np.where(T < 100, 5e-6 * T**2, 1e-3 * T - 0.05)) < 1e-6


@pytest.mark.parametrize(
    "kind", [c.Glaciers, c.GreenlandIceSheet, c.AntarcticIceSheet, c.FastIceLoss]
)
def test_ice_is_at_rest_with_no_warming(kind):
    assert gap(kind().run(temperature=0, **YEARS).sea_level, 0) < 1e-12
