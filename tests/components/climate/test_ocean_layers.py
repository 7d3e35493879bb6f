import numpy as np
import pytest
from toolkit import TIGHT, gap

from earthsys import EarthsysError, Model
from earthsys import components as c
from earthsys.components.sea_level.thermal_expansion import EARTH_AREA


def after_step(climate, years=300):
    model = Model({"climate": climate, "sea_level": c.ThermalExpansion()}).prescribe(forcing=4)
    return model.run(from_year=1, to_year=years, solver=TIGHT)


@pytest.mark.slow
def test_two_layers_give_geoffroys_closed_form():
    upper, deep, exchange, efficacy, damping = 8.0, 100.0, 0.7, 1.3, 1.2
    climate = c.LayeredClimate(
        heat_capacities=(upper, deep),
        exchanges=(exchange,),
        efficacy=efficacy,
        sensitivity=1,
        doubling_forcing=damping,
    )
    # Geoffroy et al. (2013): efficacy scales both the exchange and the deep capacity.
    exchange, deep = efficacy * exchange, efficacy * deep
    b = (damping + exchange) / upper + exchange / deep
    root = np.sqrt(b**2 - 4 * damping * exchange / (upper * deep))
    fast, slow = upper * deep / (2 * damping * exchange) * np.array([b - root, b + root])
    share = (damping / upper - 1 / slow) / (1 / fast - 1 / slow)
    t = np.arange(300) + 0.5
    expected = 4 / damping * (1 - share * np.exp(-t / fast) - (1 - share) * np.exp(-t / slow))
    assert gap(after_step(climate).temperature, expected) < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("layers", [2, 3, 4])
def test_the_layers_hold_all_the_heat_that_came_in(layers):
    capacities = np.geomspace(4, 90, layers)
    result = after_step(
        c.LayeredClimate(heat_capacities=capacities, exchanges=[1.5] * (layers - 1))
    )
    held = result.layer_temperatures.transpose("time", ...).values @ capacities
    assert gap(0.91 * held, result.stored_ocean_heat) < 1e-8
    joules = 0.91 * held * 365.25 * 86400 * EARTH_AREA
    assert result.sea_level.values == pytest.approx(0.113 * joules / 1e24, rel=1e-3)


def test_layers_and_exchanges_must_match():
    with pytest.raises(EarthsysError, match="2 heat_capacities and 2 exchanges"):
        c.LayeredClimate(heat_capacities=(8, 100))
