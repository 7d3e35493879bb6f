"""Carbon from Siberia's frozen yedoma soils."""

from typing import Any

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, State, Values
from earthsys.components.gases.methane_chemistry import GT_C_PER_MT_CH4


class Yedoma(Component):
    """CO2 and CH4 from thawing soil, at a rate that follows the warming.

        F = 0 at T_0,  F_1 at T_1,  F_2 at T_2 and above, with straight lines between
        dM/dt = -min(F, M / tau)

    F_1 and F_2 are the middles of the text's ranges. The text is silent beyond T_2, and on the end
    of the stock M: the level rate, and the fading over tau, are our choice.

    Harvey (2010), section on worksheet 15, after Khvorostyanov et al. (2008).
    """

    represents = ("the thaw of yedoma",)

    stock = Parameter(500.0, "Gt C", "the frozen carbon at rest", bounds=(0, None))
    onset_warming = Parameter(0.8, "K", "T_0, where the release begins", bounds=(0, None))
    first_warming = Parameter(3.0, "K", "T_1")
    second_warming = Parameter(4.5, "K", "T_2")
    first_rate = Parameter(0.3, "Gt C/yr", "F_1, the release at T_1", bounds=(0, None))
    second_rate = Parameter(2.5, "Gt C/yr", "F_2, the release at T_2", bounds=(0, None))
    methane_share = Parameter(0.25, "1", "the share of the carbon that is CH4", bounds=(0, 1))
    fading_time = Parameter(5.0, "yr", "tau, over which the last of it goes", bounds=POSITIVE)

    temperature = Input("K")
    yedoma_carbon = State(
        "Gt C", "carbon still frozen", initial=lambda v: v.stock, bounds=(0, None)
    )
    yedoma_release = Output("Gt C/yr", "carbon released by thaw")
    yedoma_co2 = Output("Gt C/yr", "carbon released as CO2", adds_to="co2_flux")
    yedoma_ch4 = Output("Mt CH4/yr", "CH4 released by thaw", adds_to="ch4_flux")

    def check(self, v: Values) -> None:
        if not v.onset_warming < v.first_warming < v.second_warming:
            raise ValueError(
                "onset_warming, first_warming and second_warming must rise in that order, not "
                f"{v.onset_warming:g}, {v.first_warming:g} and {v.second_warming:g} K."
            )
        if v.second_rate < v.first_rate:
            raise ValueError("second_rate cannot be less than first_rate.")

    def outputs(self, t: Any, v: Values) -> Equations:
        thresholds = [v.onset_warming, v.first_warming, v.second_warming]
        rate = np.interp(v.temperature, thresholds, [0.0, v.first_rate, v.second_rate])
        return {
            "yedoma_release": np.minimum(rate, v.yedoma_carbon / v.fading_time),
            "yedoma_co2": (1 - v.methane_share) * v.yedoma_release,
            "yedoma_ch4": v.methane_share / GT_C_PER_MT_CH4 * v.yedoma_release,
        }

    def derivative(self, t: Any, v: Values) -> Equations:
        return {"yedoma_carbon": -v.yedoma_release}
