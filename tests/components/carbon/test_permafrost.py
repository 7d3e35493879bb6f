"""Permafrost, and decay that feels warming."""

import numpy as np
import pytest
from toolkit import gap

from earthsys import EarthsysError
from earthsys import components as c

MODELS = ["jsbach", "orchidee-mict", "jules-deep", "jules-suppressed"]
YEARS = {"from_year": 2000, "to_year": 2100}


def test_after_a_step_it_releases_what_the_closed_form_gives():
    p = c.GasserPermafrost().parameters
    local, m, k = 3 * p["amplification"], p["most_freezing"], p["thaw_shape"]
    odds = ((1 + 1 / m) ** k - 1) * np.exp(-p["thaw_sensitivity"] * k * local)
    thawed = p["frozen_at_rest"] * ((1 + m) / (1 + odds) ** (1 / k) - m)
    rho = np.exp(p["decay_sensitivity"] * (p["decay_slope"] - p["decay_curvature"] * local) * local)
    shares = np.array([p["fast_share"], 1 - p["fast_share"] - p["slow_share"], p["slow_share"]])
    rates = rho / np.array([p[f"{pool}_lifetime"] for pool in ("fast", "middle", "slow")])
    v, t = p["thawing_rate"], 100.5
    left = (v * np.exp(-rates * t) - rates * np.exp(-v * t)) / (v - rates)
    end = c.GasserPermafrost().run(temperature=3, **YEARS).isel(time=-1)
    assert end.permafrost_carbon_lost == pytest.approx(np.sum(thawed * shares * (1 - left)), 1e-5)
    assert end.permafrost_release == pytest.approx(end.permafrost_co2 + end.permafrost_ch4 * 75e-5)


@pytest.mark.parametrize("name", MODELS)
def test_each_fit_is_at_rest_and_accounts_for_its_carbon_through_an_overshoot(name):
    soil = c.GasserPermafrost.emulating(name)
    assert gap(soil.run(temperature=0, **YEARS).permafrost_carbon_lost, 0) < 1e-9
    result = soil.run(temperature=({2000: 0, 2050: 5, 2100: 1}, "K"))
    emitted = np.trapezoid(result.permafrost_release)
    assert 1 < result.permafrost_carbon_lost[-1] == pytest.approx(emitted, rel=2e-3)
    thawed = result.thawed_share
    has_frozen_again = (thawed.isel(time=-1) < 0.9 * thawed.max("time")).all()
    assert has_frozen_again == (name != "jsbach")


def test_senseless_permafrost_is_refused():
    with pytest.raises(EarthsysError, match="Did you mean 'jsbach'"):
        c.GasserPermafrost.emulating("jsbac")
    with pytest.raises(EarthsysError, match="one value for each region"):
        c.GasserPermafrost(thawing_rate=[1])
    with pytest.raises(EarthsysError, match="more than 1"):
        c.GasserPermafrost(fast_share=[0.5, 0.5])


def test_with_no_warming_the_decay_holds_what_berns_does():
    ours = c.WarmingDecay().run(excess_npp=1, temperature=0, **YEARS)
    berns = c.BernDecay().run(excess_npp=1, **YEARS)
    assert gap(ours.land_carbon[20:], berns.land_carbon[20:]) < 0.05


def test_warming_leaves_the_stock_that_faster_decay_can_hold():
    decay = c.WarmingDecay(q10=2)
    result = decay.run(excess_npp=0, temperature=10, from_year=2000, to_year=2700)
    stock = 60 * decay.fractions @ decay.timescales
    assert result.land_carbon[-1] == pytest.approx(-stock / 2, rel=1e-4)
    assert gap(result.land_pools.values.sum(axis=0), result.land_carbon) < 1e-6
