"""Surface warming in response to forcing."""

from typing import Any

import numpy as np

from earthsys.component import Component
from earthsys.components.pools import check_response, pool_derivative
from earthsys.declarations import POSITIVE, Input, Output, Parameter, State
from earthsys.values import Equations, Values


class HadCM3Temperature(Component):
    """Warming from two boxes, fitted to HadCM3's response to quadrupled CO2.

        T(t) = integral W(t - t') F(t') dt'
        W(t) = T_eq / F_eq sum_i a_i / tau_i exp(-t / tau_i)

    T is in K and F in W/m^2. The paper misprints the two amplitudes of W, so they are derived
    from Table A.1 of the ACCC model description: 0.074524 and 0.001038.

    Enting and Trudinger (2002), eq. 2.5.
    """

    equilibrium_warming = Parameter(7.3583, "K", "T_eq, the warming at F_eq", bounds=(0, None))
    reference_forcing = Parameter(7.0, "W/m^2", "F_eq, the forcing of the fit", bounds=POSITIVE)
    fractions = Parameter((0.59557, 0.40443), "1", "a_i, each box's share of the final warming")
    timescales = Parameter((8.4007, 409.54), "yr", "tau_i, each box's delay", bounds=POSITIVE)

    forcing = Input("W/m^2")
    temperature_pools = State("K", "warming, by box", size="timescales")
    temperature = Output("K", "surface warming since pre-industrial times")

    def check(self, v: Values) -> None:
        check_response(v.fractions, v.timescales)

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"temperature": np.sum(v.temperature_pools)}

    def derivative(self, t: Any, v: Values) -> Equations:
        weights = v.equilibrium_warming / v.reference_forcing * v.fractions / v.timescales
        change = pool_derivative(v.temperature_pools, weights, v.timescales, v.forcing)
        return {"temperature_pools": change}
