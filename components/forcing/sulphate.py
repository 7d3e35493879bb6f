"""Radiative forcing from sulphate aerosol.

Both components are stand-ins. Enting and Trudinger prescribe Hadley Centre series that are
lost, so the forcing is scaled from SO2 emissions instead.
"""

from typing import Any

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, Values


class DirectSulphateForcing(Component):
    """A stand-in for the direct forcing of sulphate, in proportion to SO2 emissions.

        F = F_ref E / E_ref

    E is in Mt S/yr, and E_ref is that of SRES in 2000. F_ref is recalled from the IPCC's Third
    Assessment Report, and has not been checked against it.

    Stands in for Enting and Trudinger (2002), figure 2.
    """

    reference_forcing = Parameter(-0.40, "W/m^2", "F_ref, the forcing at the reference emissions")
    reference_emissions = Parameter(69.0, "Mt S/yr", "E_ref", bounds=POSITIVE)

    so2_emissions = Input("Mt S/yr")
    direct_sulphate_forcing = Output(
        "W/m^2", "direct radiative forcing from sulphate (stand-in)", adds_to="forcing"
    )

    def outputs(self, t: Any, v: Values) -> Equations:
        share = v.so2_emissions / v.reference_emissions
        return {"direct_sulphate_forcing": v.reference_forcing * share}


class IndirectSulphateForcing(Component):
    """A stand-in for the forcing of sulphate through clouds, saturating with SO2 emissions.

        F = F_ref ln(1 + E / E_nat) / ln(1 + E_ref / E_nat)

    E is in Mt S/yr. The form and its constants are recalled from Harvey et al. (1997), and have
    not been checked against it.

    Stands in for Enting and Trudinger (2002), figure 2.
    """

    reference_forcing = Parameter(-0.8, "W/m^2", "F_ref, the forcing at the reference emissions")
    reference_emissions = Parameter(69.0, "Mt S/yr", "E_ref", bounds=POSITIVE)
    natural_emissions = Parameter(42.0, "Mt S/yr", "E_nat, the natural source", bounds=POSITIVE)

    so2_emissions = Input("Mt S/yr")
    indirect_sulphate_forcing = Output(
        "W/m^2", "indirect radiative forcing from sulphate (stand-in)", adds_to="forcing"
    )

    def outputs(self, t: Any, v: Values) -> Equations:
        now = np.log1p(v.so2_emissions / v.natural_emissions)
        reference = np.log1p(v.reference_emissions / v.natural_emissions)
        return {"indirect_sulphate_forcing": v.reference_forcing / reference * now}
