"""The ocean's uptake of carbon through its mixed layer."""

from math import inf
from typing import Any

import numpy as np

from earthsys.component import Component
from earthsys.components.pools import check_response, pool_derivative
from earthsys.declarations import POSITIVE, Input, Output, Parameter, State
from earthsys.values import Equations, Values


def bacastow_buffer_factor(y: Any, coefficients: Any) -> Any:
    """xi(y) = 9.36 + 59.56 y + 4558 y^3 (Bacastow, 1981)."""
    constant, linear, cubic = coefficients
    return constant + linear * y + cubic * y**3


class JoosMixedLayer(Component):
    """Air-sea exchange with a buffered mixed layer, which passes carbon on to the deep ocean.

        Phi_AS = kappa (M_a - M_a0 - xi(y) y M_a0),    y = M'_m / M_m0
        xi(y)  = 9.36 + 59.56 y + 4558 y^3
        M'_m(t) = integral sum_i f_i exp(-(t - t') / tau_i) Phi_AS(t') dt'

    Masses are in Gt C, and Phi_AS in Gt C/yr. The paper prints neither kappa nor M_m0. Here
    kappa is HILDA's, and M_m0 is derived: it gives Bacastow's factor HILDA's initial slope.

    Enting and Trudinger (2002), eqs. 3.3.2, 3.3.3 and 3.3.6, after Joos et al. (1996).
    """

    represents = ("the ocean's uptake of carbon",)

    exchange_rate = Parameter(1 / 9.06, "1/yr", "kappa, the rate of gas exchange", bounds=(0, None))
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

    co2_concentration = Input("ppm")
    co2_preindustrial = Input("ppm")
    co2_per_carbon = Input("ppm/(Gt C)")
    mixed_layer_pools = State(
        "Gt C", "excess carbon in the mixed layer, by pool", size="timescales"
    )
    ocean_carbon = State("Gt C", "excess carbon in the whole ocean")
    mixed_layer_carbon = Output("Gt C", "excess carbon in the mixed layer")
    buffer_factor = Output("1", "buffer factor of the mixed layer")
    ocean_uptake = Output("Gt C/yr", "net carbon flux into the ocean", subtracts_from="co2_flux")

    def check(self, v: Values) -> None:
        check_response(v.fractions, v.timescales)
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

    def derivative(self, t: Any, v: Values) -> Equations:
        return {
            "mixed_layer_pools": pool_derivative(
                v.mixed_layer_pools, v.fractions, v.timescales, v.ocean_uptake
            ),
            "ocean_carbon": v.ocean_uptake,
        }
