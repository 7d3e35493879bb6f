"""CO2 from a linear impulse response that stands for both the ocean and the land."""

import dataclasses
from math import inf
from typing import Any

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, State, Sum, Values
from earthsys.components.carbon.atmosphere import PPM_PER_GT_C
from earthsys.components.pools import check_response, pool_derivative


class BernTAR(Component):
    """CO2 from the Bern model's response in the IPCC's Third Assessment Report.

        C(t) = C_0 + A integral R(t - t') E(t') dt'
        R(t) = sum_i f_i exp(-t / (s tau_i))

    C is in ppm and E in Gt C/yr; E includes any other flux into the air. The response is linear
    about pre-industrial conditions, so it gives too little CO2 at high emissions. Section 3.2
    tunes it in two ways: by A, or by the stretch s.

    Enting and Trudinger (2002), eqs. 2.1 and 2.2.
    """

    represents = ("the ocean's uptake of carbon", "the fertilisation of plants by CO2")

    preindustrial = Parameter(280.0, "ppm", "C_0, the concentration at rest", bounds=POSITIVE)
    conversion = Parameter(PPM_PER_GT_C, "ppm/(Gt C)", "A, CO2 per unit of carbon", bounds=POSITIVE)
    fractions = Parameter((0.152, 0.253, 0.279, 0.316), "1", "f_i, each pool's share of emissions")
    timescales = Parameter(
        (inf, 171.0, 18.0, 2.57),
        "yr",
        "tau_i, each pool's lifetime",
        bounds=POSITIVE,
        infinite=True,
    )
    time_stretch = Parameter(1.0, "1", "s, a factor on every lifetime", bounds=POSITIVE)

    co2_emissions = Input("Gt C/yr")
    co2_flux = Sum("Gt C/yr")
    co2_pools = State("Gt C", "excess carbon in the air, by pool", size="timescales")
    co2_concentration = Output("ppm", "CO2 concentration")
    co2_preindustrial = Output("ppm", "pre-industrial CO2 concentration")
    co2_per_carbon = Output("ppm/(Gt C)", "CO2 concentration per unit of carbon in the air")

    def check(self, v: Values) -> None:
        check_response(v.fractions, v.timescales)

    def outputs(self, t: Any, v: Values) -> Equations:
        return {
            "co2_concentration": v.preindustrial + v.conversion * np.sum(v.co2_pools),
            "co2_preindustrial": v.preindustrial,
            "co2_per_carbon": v.conversion,
        }

    def derivative(self, t: Any, v: Values) -> Equations:
        source = v.co2_emissions + v.co2_flux
        lifetimes = v.time_stretch * v.timescales
        return {"co2_pools": pool_derivative(v.co2_pools, v.fractions, lifetimes, source)}


class BernSAR(BernTAR):
    """CO2 from the Bern model's response in the IPCC's Second Assessment Report.

        C(t) = C_0 + A integral sum_i f_i exp(-(t - t') / tau_i) E(t') dt'

    Enting and Trudinger (2002), eq. 3.2.1.
    """

    fractions = dataclasses.replace(
        BernTAR.fractions, default=(0.1369, 0.1298, 0.1938, 0.2502, 0.2086, 0.0807)
    )
    timescales = dataclasses.replace(
        BernTAR.timescales, default=(inf, 371.6, 55.70, 17.01, 4.16, 1.33)
    )


class BernINIT(BernTAR):
    """CO2 from the Bern model's response to a small pulse in pre-industrial conditions.

        C(t) = C_0 + A integral sum_i f_i exp(-(t - t') / tau_i) E(t') dt'

    Enting and Trudinger (2002), eq. 3.2.2, after Enting et al. (1994).
    """

    fractions = dataclasses.replace(
        BernTAR.fractions, default=(0.130164, 0.333279, 0.260540, 0.165742, 0.110275)
    )
    timescales = dataclasses.replace(
        BernTAR.timescales, default=(inf, 4.144656, 18.587414, 58.455562, 414.962281)
    )
