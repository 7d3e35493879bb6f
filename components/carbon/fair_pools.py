"""CO2 from pools whose lifetimes follow the state of the carbon cycle and the climate."""

import dataclasses
from math import inf
from typing import Any

import numpy as np

from earthsys import Equations, Input, Output, Parameter, State, Values
from earthsys.components.carbon.bern_pools import BernTAR
from earthsys.components.pools import pool_derivative

_CO2_PER_C = 44.009 / 12.011
_HORIZON = 100.0


class FaIRCarbonPools(BernTAR):
    """CO2 from four pools that empty more slowly as the sinks fill and the world warms.

        dR_i/dt = f_i E - R_i / (alpha s tau_i),    C = C_0 + A sum_i R_i
        iIRF = min(r_0 + r_U U + r_T T + r_A sum_i R_i, cap),    alpha = g_0 exp(iIRF / g_1)
        g_1 = sum_i f_i tau_i (1 - (1 + 100 / tau_i) exp(-100 / tau_i))
        g_0 = exp(-sum_i f_i tau_i (1 - exp(-100 / tau_i)) / g_1)

    U is the carbon that has left the air. The pools stand for both the ocean and the land.

    Leach et al. (2021), as FaIR 2.2.5 has it.
    """

    preindustrial = dataclasses.replace(BernTAR.preindustrial, default=278.3)
    conversion = dataclasses.replace(BernTAR.conversion, default=28.97 / 5.1352 / 12.011)
    fractions = dataclasses.replace(BernTAR.fractions, default=(0.2173, 0.2240, 0.2824, 0.2763))
    timescales = dataclasses.replace(BernTAR.timescales, default=(inf, 394.4, 36.54, 4.304))
    response_at_rest = Parameter(29.0, "yr", "r_0, the 100-year integral of the response")
    by_uptake = Parameter(0.00846 * _CO2_PER_C, "yr/(Gt C)", "r_U, its rise with uptake")
    by_warming = Parameter(4.0, "yr/K", "r_T, its rise with warming")
    by_airborne = Parameter(0.000819 * _CO2_PER_C, "yr/(Gt C)", "r_A, its rise with excess CO2")
    longest_response = Parameter(100.0, "yr", "the cap on that integral", bounds=(0, _HORIZON))

    temperature = Input("K")
    cumulative_carbon = State("Gt C", "carbon put into the air since the start")
    lifetime_factor = Output("1", "factor on the lifetimes of the carbon pools")

    def outputs(self, t: Any, v: Values) -> Equations:
        airborne = np.sum(v.co2_pools)
        by_carbon = v.by_uptake * (v.cumulative_carbon - airborne) + v.by_airborne * airborne
        response = v.response_at_rest + by_carbon + v.by_warming * v.temperature
        # The floor gives a pool that never decays its limits, 100 f and 0, with no 0 / 0.
        x = np.maximum(_HORIZON / v.timescales, 1e-12)
        mean_share = -np.expm1(-x) / x
        unscaled = _HORIZON * np.sum(v.fractions * mean_share)
        g1 = _HORIZON * np.sum(v.fractions * (mean_share - np.exp(-x)))
        factor = np.exp((np.minimum(response, v.longest_response) - unscaled) / g1)
        return {**super().outputs(t, v), "lifetime_factor": factor}

    def derivative(self, t: Any, v: Values) -> Equations:
        source = v.co2_emissions + v.co2_flux
        slowed = v.co2_pools / (v.lifetime_factor * v.time_stretch)
        return {
            "co2_pools": pool_derivative(slowed, v.fractions, v.timescales, source),
            "cumulative_carbon": source,
        }
