"""The ocean's uptake of carbon through its mixed layer."""

import dataclasses
from math import inf
from typing import Any

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, State, Values
from earthsys.components.pools import check_response, pool_derivative


def bacastow_buffer_factor(y: Any, coefficients: Any) -> Any:
    """xi(y) = 9.36 + 59.56 y + 4558 y^3 (Bacastow, 1981)."""
    constant, linear, cubic = coefficients
    return constant + linear * y + cubic * y**3


def joos_pressure_rise(x: Any, t0: Any) -> Any:
    """The rise of surface pCO2 in ppm, for x umol/kg more carbon at t0 degrees Celsius."""
    coefficients = [
        -(1.5468 - 0.15326 * t0) * 1e-10,
        (2.4491 - 0.12639 * t0) * 1e-7,
        -(1.2748 - 0.12015 * t0) * 1e-5,
        (7.4706 - 0.20207 * t0) * 1e-3,
        1.5568 - 0.013993 * t0,
    ]
    return np.polyval(coefficients, x) * x


class _MixedLayer(Component):
    """Pools that hold the ocean's uptake until it passes on to the deep."""

    represents = ("the ocean's uptake of carbon",)

    exchange_rate = Parameter(1 / 9.06, "1/yr", "kappa, the rate of gas exchange", bounds=(0, None))

    co2_concentration = Input("ppm")
    co2_preindustrial = Input("ppm")
    co2_per_carbon = Input("ppm/(Gt C)")
    mixed_layer_pools = State(
        "Gt C", "excess carbon in the mixed layer, by pool", size="timescales"
    )
    ocean_carbon = State("Gt C", "excess carbon in the whole ocean")
    mixed_layer_carbon = Output("Gt C", "excess carbon in the mixed layer")
    ocean_uptake = Output("Gt C/yr", "net carbon flux into the ocean", subtracts_from="co2_flux")

    def check(self, v: Values) -> None:
        check_response(v.fractions, v.timescales)

    def derivative(self, t: Any, v: Values) -> Equations:
        return {
            "mixed_layer_pools": pool_derivative(
                v.mixed_layer_pools, v.fractions, v.timescales, v.ocean_uptake
            ),
            "ocean_carbon": v.ocean_uptake,
        }


class JoosMixedLayer(_MixedLayer):
    """Air-sea exchange with a buffered mixed layer, which passes carbon on to the deep ocean.

        Phi_AS = kappa (M_a - M_a0 - xi(y) y M_a0),    y = M'_m / M_m0
        xi(y)  = 9.36 + 59.56 y + 4558 y^3
        M'_m(t) = integral sum_i f_i exp(-(t - t') / tau_i) Phi_AS(t') dt'

    Masses are in Gt C, and Phi_AS in Gt C/yr. The paper prints neither kappa nor M_m0. Here
    kappa is HILDA's, and M_m0 is derived: it gives Bacastow's factor HILDA's initial slope.

    Enting and Trudinger (2002), eqs. 3.3.2, 3.3.3 and 3.3.6, after Joos et al. (1996).
    """

    carbon_at_rest = Parameter(674.0, "Gt C", "M_m0, the mixed layer's carbon", bounds=POSITIVE)
    buffer_coefficients = Parameter(
        (9.36, 59.56, 4558.0), "1", "of 1, y and y^3 in xi(y)", bounds=(0, None)
    )
    fractions = Parameter(
        (0.022936, 0.674747, 0.13963, 0.089318, 0.037820, 0.035549),
        "1",
        "f_i, each pool's share of the uptake",
    )
    timescales = Parameter(
        (inf, 1.2679, 5.2528, 18.601, 68.736, 232.3),
        "yr",
        "tau_i, each pool's time in the mixed layer",
        bounds=POSITIVE,
        infinite=True,
    )

    buffer_factor = Output("1", "buffer factor of the mixed layer")

    def check(self, v: Values) -> None:
        super().check(v)
        if len(v.buffer_coefficients) != 3:
            raise ValueError("buffer_coefficients takes three numbers, for 1, y and y^3.")

    def outputs(self, t: Any, v: Values) -> Equations:
        air = v.co2_concentration / v.co2_per_carbon
        air_at_rest = v.co2_preindustrial / v.co2_per_carbon
        y = v.mixed_layer_carbon / v.carbon_at_rest
        back_pressure = v.buffer_factor * y * air_at_rest
        return {
            "mixed_layer_carbon": np.sum(v.mixed_layer_pools),
            "buffer_factor": bacastow_buffer_factor(y, v.buffer_coefficients),
            "ocean_uptake": v.exchange_rate * (air - air_at_rest - back_pressure),
        }


_HILDA_FRACTIONS = dataclasses.replace(
    JoosMixedLayer.fractions,
    default=(0.022936, 0.24013944, 0.27830433, 0.23337218, 0.13732822, 0.05154051, 0.03503318),
)
_HILDA_TIMESCALES = dataclasses.replace(
    JoosMixedLayer.timescales,
    default=(inf, 0.03855458, 0.45253504, 2.19901724, 12.03837102, 59.5835982, 237.30651757),
)


class FullResponseMixedLayer(JoosMixedLayer):
    """As JoosMixedLayer, with HILDA's response at short times as well as long.

        M'_m(t) = integral sum_i f_i exp(-(t - t') / tau_i) Phi_AS(t') dt'

    The published response has two pieces. This is the one-piece fit of the BernSCM code, whose
    fractions add up to 0.9987. Its fastest pool makes a run about four times as slow.

    Enting and Trudinger (2002), section 3.3, after Joos et al. (1996).
    """

    fractions = _HILDA_FRACTIONS
    timescales = _HILDA_TIMESCALES


class HILDAMixedLayer(_MixedLayer):
    """HILDA's full response, with Joos's polynomial for the carbonate chemistry.

        Phi_AS = kappa (C - p) / A,    p = C_0 + dp(x),    x = c M'_m
        dp = (1.5568 - 0.013993 T_0) x + (7.4706 - 0.20207 T_0) 1e-3 x^2
           - (1.2748 - 0.12015 T_0) 1e-5 x^3 + (2.4491 - 0.12639 T_0) 1e-7 x^4
           - (1.5468 - 0.15326 T_0) 1e-10 x^5

    C and p are in ppm, x in umol/kg and T_0 in degrees Celsius. The polynomial was fitted up to
    1320 ppm. The response is as in FullResponseMixedLayer.

    Enting and Trudinger (2002), section 3.3, after Joos et al. (1996), as the BernSCM code has it.
    """

    fractions = _HILDA_FRACTIONS
    timescales = _HILDA_TIMESCALES
    dissolved_per_carbon = Parameter(
        2.9875, "umol/kg/(Gt C)", "c, for a layer 75 m deep over 3.62e14 m^2", bounds=POSITIVE
    )
    surface_temperature = Parameter(
        291.3216, "K", "T_0, within the range of the fit", bounds=(290.85, 291.45)
    )

    surface_pco2 = Output("ppm", "partial pressure of CO2 in the mixed layer")

    def warming_factor(self, v: Values) -> Any:
        return 1.0

    def outputs(self, t: Any, v: Values) -> Equations:
        dissolved = v.dissolved_per_carbon * v.mixed_layer_carbon
        rise = joos_pressure_rise(dissolved, v.surface_temperature - 273.15)
        difference = v.co2_concentration - v.surface_pco2
        return {
            "mixed_layer_carbon": np.sum(v.mixed_layer_pools),
            "surface_pco2": (v.co2_preindustrial + rise) * self.warming_factor(v),
            "ocean_uptake": v.exchange_rate / v.co2_per_carbon * difference,
        }


class WarmingHILDAMixedLayer(HILDAMixedLayer):
    """As HILDAMixedLayer, with water that holds less CO2 as it warms.

        p = (C_0 + dp(x)) exp(0.0423 T)

    T is the surface warming in K, which stands in for that of the sea.

    Enting and Trudinger (2002), section 3.3, after Joos et al. (1996), as the BernSCM code has it.
    """

    warming_sensitivity = Parameter(0.0423, "1/K", "rise of ln p with warming")
    temperature = Input("K")

    def warming_factor(self, v: Values) -> Any:
        return np.exp(v.warming_sensitivity * v.temperature)
