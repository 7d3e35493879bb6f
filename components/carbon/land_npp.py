"""Net primary production (NPP), as CO2 fertilises it."""

from typing import Any

import numpy as np

from earthsys import Component, Equations, Input, Output, Parameter, Values


class HyperbolicNPP(Component):
    """The excess of NPP over its pre-industrial rate, saturating at high CO2.

        Phi'_NPP = alpha Phi_NPP0 (G - 1) (C - C_0) / (G (C_0 - C_c) + (C - C_0))

    C is in ppm and NPP in Gt C/yr. The paper tunes the product alpha Phi_NPP0 to 88 Gt C/yr.

    Enting and Trudinger (2002), eq. 3.3.1, after Allen et al. (1987).
    """

    represents = ("the fertilisation of plants by CO2",)

    responsive_npp = Parameter(
        88.0, "Gt C/yr", "alpha Phi_NPP0, the NPP that responds to CO2", bounds=(0, None)
    )
    limiting_enhancement = Parameter(
        2.4, "1", "G, the factor on NPP at unlimited CO2", bounds=(1, None)
    )
    compensation_point = Parameter(
        80.0, "ppm", "C_c, the CO2 at which photosynthesis ceases", bounds=(0, None)
    )

    co2_concentration = Input("ppm")
    co2_preindustrial = Input("ppm")
    # Past the hyperbola's pole the formula gives finite nonsense, so this must stay positive.
    npp_denominator = Output("ppm", "denominator of the NPP hyperbola", bounds=(0, None))
    excess_npp = Output("Gt C/yr", "excess of net primary production", subtracts_from="co2_flux")

    def outputs(self, t: Any, v: Values) -> Equations:
        excess = v.co2_concentration - v.co2_preindustrial
        gain = v.limiting_enhancement
        return {
            "npp_denominator": gain * (v.co2_preindustrial - v.compensation_point) + excess,
            "excess_npp": v.responsive_npp * (gain - 1) * excess / v.npp_denominator,
        }


class LogarithmicNPP(Component):
    """The excess of NPP by the Bern model's logarithmic fertilisation.

        Phi'_NPP = Phi_NPP0 beta ln(C / C_0)

    NPP is in Gt C/yr. Its constants go with BernDecay.

    Enting and Trudinger (2002), section 3.3, after Joos et al. (1996), as the BernSCM code has it.
    """

    represents = HyperbolicNPP.represents

    npp_at_rest = Parameter(60.0, "Gt C/yr", "Phi_NPP0, pre-industrial NPP", bounds=(0, None))
    fertilisation = Parameter(0.287, "1", "beta, the relative rise for each factor of e in CO2")

    co2_concentration = Input("ppm")
    co2_preindustrial = Input("ppm")
    excess_npp = HyperbolicNPP.excess_npp

    def outputs(self, t: Any, v: Values) -> Equations:
        rise = np.log(v.co2_concentration / v.co2_preindustrial)
        return {"excess_npp": v.npp_at_rest * v.fertilisation * rise}
