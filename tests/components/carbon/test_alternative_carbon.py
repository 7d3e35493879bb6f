"""The carbon components that no Enting case has by default."""

import numpy as np
import pytest
from one_component import quietly_alone
from toolkit import gap

from earthsys import components as c
from earthsys.components.carbon.ocean_mixed_layer import joos_pressure_rise


def test_hildas_one_piece_response_is_near_its_published_two_pieces():
    ocean = c.HILDAMixedLayer()
    t = np.geomspace(0.01, 1000, 200)[:, None]
    early = 0.12935 + np.exp(-t / [0.034569, 0.26936, 0.96083, 4.9792]) @ [
        0.21898,
        0.17003,
        0.24071,
        0.24093,
    ]
    late = 0.022936 + np.exp(-t / [1.2679, 5.2528, 18.601, 68.736, 232.3]) @ [
        0.24278,
        0.13963,
        0.089318,
        0.037820,
        0.035549,
    ]
    ours = np.exp(-t / ocean.timescales) @ ocean.fractions
    assert gap(ours, np.where(t[:, 0] < 2, early, late)) < 0.006


@pytest.mark.slow
def test_joos_chemistry_has_hildas_buffer_factor_and_warming_drives_co2_out():
    assert joos_pressure_rise(1e-6, 18.1716) / 1e-6 * 1966 / 280 == pytest.approx(9.15, abs=0.005)
    inputs = {"co2_concentration": 280, "co2_preindustrial": 280, "co2_per_carbon": 0.471}
    assert not quietly_alone(c.HILDAMixedLayer(), **inputs).ocean_uptake.any()
    warmed = quietly_alone(c.WarmingHILDAMixedLayer(), temperature=1, **inputs)
    dissolved = 2.9875 * warmed.mixed_layer_carbon
    assert (
        gap(warmed.surface_pco2, (280 + joos_pressure_rise(dissolved, 18.1716)) * np.exp(0.0423))
        < 1e-9
    )
    assert (warmed.ocean_uptake < 0).all()


def test_logarithmic_fertilisation():
    result = quietly_alone(c.LogarithmicNPP(), co2_concentration=280 * np.e, co2_preindustrial=280)
    assert gap(result.excess_npp, 17.22) < 1e-12


def test_a_stretched_response_is_the_same_one_in_slower_time():
    slow = quietly_alone(c.BernTAR(time_stretch=3), co2_emissions=1).co2_concentration - 280
    usual = quietly_alone(c.BernTAR(), co2_emissions=3).co2_concentration - 280
    assert gap(slow[1::3], usual[:33]) < 1e-9
