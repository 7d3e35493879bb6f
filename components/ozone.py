"""Radiative forcing from ozone in the troposphere."""

from typing import Any

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, Values


class TroposphericOzoneForcing(Component):
    """Forcing from the ozone that fires, fossil fuels and CH4 make.

        F = R_bio E_LU / E_LU,ref + R_ff E_FF / E_FF,ref + R_CH4 (M - M_0) / dM_ref

    The two emissions of CO2 stand for those of ozone's precursors, so a negative one counts as
    zero. The equation is lost, and inferred from the text. The references are the values of 2000
    in the case `harvey` as it comes; they do not follow a change to it.

    Harvey (2010), eq. 48.
    """

    from_biomass = Parameter(0.2, "W/m^2", "R_bio, the forcing at E_LU,ref", bounds=(0, None))
    from_fossil_fuel = Parameter(0.2, "W/m^2", "R_ff, the forcing at E_FF,ref", bounds=(0, None))
    from_methane = Parameter(0.2, "W/m^2", "R_CH4, the forcing at dM_ref", bounds=(0, None))
    reference_land_use = Parameter(1.306, "Gt C/yr", "E_LU,ref", bounds=POSITIVE)
    reference_fossil_fuel = Parameter(6.483, "Gt C/yr", "E_FF,ref", bounds=POSITIVE)
    reference_methane = Parameter(1328.0, "ppb", "dM_ref, an excess of CH4", bounds=POSITIVE)

    land_use_co2_emissions = Input("Gt C/yr", default=0)
    fossil_fuel_co2_emissions = Input("Gt C/yr", default=0)
    ch4_concentration = Input("ppb")
    ch4_preindustrial = Input("ppb")
    tropospheric_ozone_forcing = Output(
        "W/m^2", "radiative forcing from tropospheric ozone", adds_to="forcing"
    )

    def outputs(self, t: Any, v: Values) -> Equations:
        fires = np.maximum(v.land_use_co2_emissions, 0) / v.reference_land_use
        fuels = np.maximum(v.fossil_fuel_co2_emissions, 0) / v.reference_fossil_fuel
        methane = (v.ch4_concentration - v.ch4_preindustrial) / v.reference_methane
        total = v.from_biomass * fires + v.from_fossil_fuel * fuels + v.from_methane * methane
        return {"tropospheric_ozone_forcing": total}
