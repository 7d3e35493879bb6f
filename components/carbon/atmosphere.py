"""The atmosphere's carbon budget."""

from typing import Any

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, State, Sum, Values

PPM_PER_GT_C = 0.471
"""A_CO2 of Enting and Trudinger (2002), section 2."""


class CarbonBudget(Component):
    """CO2 from emissions and the net flux from every other carbon reservoir.

        dC/dt = A (E + Phi)

    C is in ppm, and E and Phi in Gt C/yr. Phi is the open sum `co2_flux`: in the paper, decay
    less the excess of NPP and the air-sea exchange.

    Enting and Trudinger (2002), eq. 3.3.4.
    """

    preindustrial = Parameter(280.0, "ppm", "C_0, the concentration at rest", bounds=POSITIVE)
    conversion = Parameter(PPM_PER_GT_C, "ppm/(Gt C)", "A, CO2 per unit of carbon", bounds=POSITIVE)

    co2_emissions = Input("Gt C/yr")
    co2_flux = Sum("Gt C/yr", if_empty="all CO2 stays in the air. Add an ocean and a biosphere.")
    co2_concentration = State("ppm", "CO2 concentration", initial=lambda v: v.preindustrial)
    co2_preindustrial = Output("ppm", "pre-industrial CO2 concentration")
    co2_per_carbon = Output("ppm/(Gt C)", "CO2 concentration per unit of carbon in the air")

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"co2_preindustrial": v.preindustrial, "co2_per_carbon": v.conversion}

    def derivative(self, t: Any, v: Values) -> Equations:
        return {"co2_concentration": v.conversion * (v.co2_emissions + v.co2_flux)}
