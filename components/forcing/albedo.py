"""Forcing from a brighter or darker surface."""

from typing import Any

from earthsys import Component, Equations, Input, Output, Parameter, State, Values
from earthsys.components.gases.emissions_in_1750 import baseline_of, effect_of, emissions_of


class LandAlbedoForcing(Component):
    """Forcing from cleared land, in proportion to the carbon that its clearing released.

        F = a integral E_land dt

    It reads the part of the CO2 emissions whose source is land use, so replanting undoes it.

    Smith et al. (2018), as FaIR 2.2.5 has it.
    """

    coefficient = Parameter(-0.00028729 * 44 / 12, "W/m^2/(Gt C)", "a, per carbon released")

    land_use_co2_emissions = Input("Gt C/yr", default=0)
    cleared_carbon = State("Gt C", "carbon released by land use since the start")
    land_albedo_forcing = Output("W/m^2", "radiative forcing from land use", adds_to="forcing")

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"land_albedo_forcing": v.coefficient * v.cleared_carbon}

    def derivative(self, t: Any, v: Values) -> Equations:
        return {"cleared_carbon": v.land_use_co2_emissions}


class BlackCarbonOnSnowForcing(Component):
    """Forcing from the soot that darkens snow and ice.

        F = a (E - E_0)

    Smith et al. (2018), as FaIR 2.2.5 has it.
    """

    coefficient = effect_of("bc", 0.011585926, "W/m^2", "a, per black carbon emitted")
    bc_at_rest = baseline_of("bc")

    bc = emissions_of("bc")
    black_carbon_on_snow_forcing = Output(
        "W/m^2", "radiative forcing from black carbon on snow", adds_to="forcing"
    )

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"black_carbon_on_snow_forcing": v.coefficient * (v.bc - v.bc_at_rest)}
