"""Radiative forcing from ozone."""

from typing import Any

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, Values
from earthsys.components.gases.emissions_in_1750 import baseline_of, effect_of, emissions_of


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
    reference_methane = Parameter(1089.0, "ppb", "dM_ref, an excess of CH4", bounds=POSITIVE)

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


class OzoneForcing(Component):
    """Forcing from the ozone that pollution makes, less that which chlorine and bromine destroy.

        F = s (a_M (M - M_0) + a_N (N - N_0) + a_Cl EESC + sum_i a_i (E_i - E_i,0))

    M is CH4 and N is N2O; the emissions are of NOx, VOC and CO. Warming's own effect on ozone,
    -0.037 W/m^2 for each K, is left to the climate's sensitivity.

    Thornhill et al. (2021), as FaIR 2.2.5 has it.
    """

    scale = Parameter(1.0, "1", "s, a factor on the whole", bounds=(0, None))
    from_ch4 = Parameter(0.000175, "W/m^2/ppb", "a_M")
    from_n2o = Parameter(0.00071, "W/m^2/ppb", "a_N")
    from_chlorine = Parameter(-0.000125, "W/m^2/ppt", "a_Cl")
    from_nox = effect_of("nox", 0.0018, "W/m^2", "a of NOx")
    from_voc = effect_of("voc", 0.000329, "W/m^2", "a of volatile organic compounds")
    from_co = effect_of("co", 0.000155, "W/m^2", "a of CO")
    nox_at_rest, voc_at_rest, co_at_rest = map(baseline_of, ("nox", "voc", "co"))

    nox, voc, co = map(emissions_of, ("nox", "voc", "co"))
    ch4_concentration = Input("ppb")
    ch4_preindustrial = Input("ppb")
    n2o_concentration = Input("ppb")
    n2o_preindustrial = Input("ppb")
    effective_chlorine = Input("ppt", "excess of stratospheric chlorine", default=0)
    ozone_forcing = Output("W/m^2", "radiative forcing from ozone", adds_to="forcing")

    def outputs(self, t: Any, v: Values) -> Equations:
        terms = (
            v.from_ch4 * (v.ch4_concentration - v.ch4_preindustrial),
            v.from_n2o * (v.n2o_concentration - v.n2o_preindustrial),
            v.from_chlorine * v.effective_chlorine,
            v.from_nox * (v.nox - v.nox_at_rest),
            v.from_voc * (v.voc - v.voc_at_rest),
            v.from_co * (v.co - v.co_at_rest),
        )
        return {"ozone_forcing": v.scale * sum(terms)}
