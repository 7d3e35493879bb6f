"""The table of gases, and the gases with natural sources."""

import numpy as np
import pytest
from one_component import quietly_alone
from toolkit import gap

from earthsys import components as c
from earthsys.experiments import scenario

ELAPSED = np.arange(100) + 0.5


def test_a_row_of_the_gas_table():
    result = quietly_alone(c.FluorinatedGases(), hfc134a_emissions=100)
    exact = 100 * 0.471 * 12 / 102.03 * 13.8 * -np.expm1(-ELAPSED / 13.8)
    assert gap(result.hfc134a_concentration, exact) < 1e-9
    assert gap(result.fluorinated_gas_forcing, 0.15e-3 * exact) < 1e-12
    assert gap(result.cf4_concentration, 34.05) == 0


def test_cfcs_from_emissions_give_the_observed_concentrations(preferred):
    """RCMIP's emissions go with later lifetimes than the Third Assessment's."""
    ours = (
        preferred.add(cfcs=c.CFCs(cfc11_lifetime=52, cfc12_lifetime=102))
        .run(scenario("ssp245"), to_year=2010)
        .isel(time=-1)
    )
    for name in ("cfc11_concentration", "cfc12_concentration"):
        assert ours[name] == pytest.approx(
            scenario("observed")[name].over(range(2010, 2011))[0], rel=0.1
        )


def test_a_whole_gas_settles_where_its_sources_balance_its_loss():
    settled = 0.254 * (300 + 277) * 12
    exact = settled + (700 - settled) * np.exp(-ELAPSED / 12)
    assert gap(quietly_alone(c.OneBoxMethane(), ch4_emissions=300).ch4_concentration, exact) < 1e-8
