"""Forcing from aerosols, through the sunlight that they scatter or absorb and through clouds."""

from typing import Any

import numpy as np

from earthsys import Component, Equations, Output, Parameter, Values
from earthsys.components.gases.emissions_in_1750 import baseline_of, effect_of, emissions_of

_SO2_PER_S = 2.0


class AerosolRadiationForcing(Component):
    """Forcing from the sunlight that aerosols scatter and absorb, in proportion to emissions.

        F = sum_i a_i (E_i - E_i,0)

    The gases are SO2, black and organic carbon, and ammonia. FaIR's terms for other gases, which
    come to -0.02 W/m^2 today, are left out.

    Smith et al. (2021), as FaIR 2.2.5 has it.
    """

    from_so2 = effect_of("so2", -0.00286 * _SO2_PER_S, "W/m^2", "a of sulphate")
    from_bc = effect_of("bc", 0.021, "W/m^2", "a of black carbon")
    from_oc = effect_of("oc", -0.00396, "W/m^2", "a of organic carbon")
    from_nh3 = effect_of("nh3", -0.000565, "W/m^2", "a of ammonia, through nitrate")
    so2_at_rest, bc_at_rest, oc_at_rest, nh3_at_rest = map(baseline_of, ("so2", "bc", "oc", "nh3"))

    so2, bc, oc, nh3 = map(emissions_of, ("so2", "bc", "oc", "nh3"))
    aerosol_radiation_forcing = Output(
        "W/m^2", "radiative forcing from aerosols' own effect on sunlight", adds_to="forcing"
    )
    missing_smoke = Output(
        "Mt OC/yr",
        "organic carbon short of half its emissions at rest",
        if_positive="Aerosols and ozone count from the emissions of 1750, which include fires, so "
        "emissions that leave fires out give a false forcing. Include them, or lower the "
        "parameters named *_at_rest.",
    )

    def outputs(self, t: Any, v: Values) -> Equations:
        return {
            "aerosol_radiation_forcing": v.from_so2 * (v.so2 - v.so2_at_rest)
            + v.from_bc * (v.bc - v.bc_at_rest)
            + v.from_oc * (v.oc - v.oc_at_rest)
            + v.from_nh3 * (v.nh3 - v.nh3_at_rest),
            "missing_smoke": np.maximum(v.oc_at_rest / 2 - v.oc, 0),
        }


class AerosolCloudForcing(Component):
    """Forcing from the clouds that aerosols brighten, which saturates as the air gets dirtier.

        F = beta ln((1 + s_S E_S + s_OC E_OC) / (1 + s_S E_S,0 + s_OC E_OC,0))

    Smith et al. (2021), as FaIR 2.2.5 has it.
    """

    coefficient = Parameter(-1.03057237, "W/m^2", "beta, the forcing for each factor of e")
    so2_shape = Parameter(0.0169 * _SO2_PER_S, "yr/(Mt S)", "s_S", bounds=(0, None))
    oc_shape = Parameter(0.0309, "yr/(Mt OC)", "s_OC", bounds=(0, None))
    so2_at_rest, oc_at_rest = map(baseline_of, ("so2", "oc"))

    so2, oc = map(emissions_of, ("so2", "oc"))
    aerosol_cloud_forcing = Output(
        "W/m^2", "radiative forcing from aerosols' effect on clouds", adds_to="forcing"
    )

    def outputs(self, t: Any, v: Values) -> Equations:
        now = 1 + v.so2_shape * v.so2 + v.oc_shape * v.oc
        at_rest = 1 + v.so2_shape * v.so2_at_rest + v.oc_shape * v.oc_at_rest
        return {"aerosol_cloud_forcing": v.coefficient * np.log(now / at_rest)}
