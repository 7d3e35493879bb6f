"""Surface warming by responses to forcing that were fitted to climate models."""

import dataclasses
import math
from typing import Any

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, State, Values
from earthsys.components.pools import ForcedBoxes


class TemperatureResponse(ForcedBoxes):
    """Warming from any number of boxes. The defaults are HadCM3's; see `fit_step_response`.

        dT_i/dt = (T_eq / F_eq a_i F - T_i) / tau_i,    T = sum_i T_i

    T is in K and F in W/m^2.

    Enting and Trudinger (2002), eq. 2.5b.
    """

    equilibrium_warming = Parameter(7.3583, "K", "T_eq, the warming at F_eq", bounds=(0, None))
    reference_forcing = Parameter(7.0, "W/m^2", "F_eq, the forcing of the fit", bounds=POSITIVE)
    fractions = Parameter((0.59557, 0.40443), "1", "a_i, each box's share of the final warming")
    timescales = Parameter((8.4007, 409.54), "yr", "tau_i, each box's delay", bounds=POSITIVE)

    forcing = Input("W/m^2")
    temperature_pools = State("K", "warming, by box", size="timescales")
    temperature = Output("K", "surface warming since pre-industrial times")

    _equilibrium_name = "equilibrium_warming"
    _pools_name = "temperature_pools"
    _total_name = "temperature"


class HadCM3Temperature(TemperatureResponse):
    """Warming from two boxes, fitted to HadCM3's response to quadrupled CO2.

        T(t) = integral W(t - t') F(t') dt'
        W(t) = T_eq / F_eq sum_i a_i / tau_i exp(-t / tau_i)

    T is in K and F in W/m^2. The paper misprints the two amplitudes of W, so they are derived
    from Table A.1 of the ACCC model description: 0.074524 and 0.001038.

    Enting and Trudinger (2002), eq. 2.5.
    """


class ECHAM1Temperature(TemperatureResponse):
    """Warming from one box, fitted to ECHAM-1.

        W(t) = 2.246 / (36.8 F_2x) exp(-t / 36.8)

    The constants are as later users of the fit quote them. It is per doubling of CO2, which is
    taken here as 5.35 ln 2 W/m^2; the paper does not say what it took.

    Enting and Trudinger (2002), section 5.2, after Hasselmann et al. (1993).
    """

    equilibrium_warming = dataclasses.replace(
        TemperatureResponse.equilibrium_warming, default=2.246
    )
    reference_forcing = dataclasses.replace(
        TemperatureResponse.reference_forcing, default=5.35 * math.log(2)
    )
    fractions = dataclasses.replace(TemperatureResponse.fractions, default=(1.0,))
    timescales = dataclasses.replace(TemperatureResponse.timescales, default=(36.8,))


class WattersonTemperature(Component):
    """Warming of one box whose ocean deepens as the heat spreads down.

        d(C T)/dt = F - lambda T,    C = c min(h_0 + w max(t - t_0, 0), h_max)

    t counts from the start of the run. The fit was to forcing that rises steadily from t_0, so a
    run that starts with two quiet centuries needs a t_0 to match, or it warms far too little.
    The depths are from the abstract of Watterson (2000), and the equation is inferred from it.
    lambda is a stand-in, HadCM3's. h_max is our own: without it there is no equilibrium.

    Enting and Trudinger (2002), section 5.2.
    """

    damping = Parameter(7.0 / 7.3583, "W/m^2/K", "lambda, radiative damping", bounds=POSITIVE)
    first_depth = Parameter(200.0, "m", "h_0, the depth that warms at first", bounds=POSITIVE)
    deepening = Parameter(4.3, "m/yr", "w, the rate at which it deepens", bounds=(0, None))
    delay = Parameter(0.0, "yr", "t_0, how long after the start it begins to", bounds=(0, None))
    full_depth = Parameter(3700.0, "m", "h_max, the ocean's mean depth", bounds=POSITIVE)
    heat_capacity = Parameter(0.1296, "W yr/m^3/K", "c, that of sea water", bounds=POSITIVE)

    forcing = Input("W/m^2")
    years_elapsed = State("yr", "time since the start of the run")
    stored_heat = State("W yr/m^2", "C T, the heat in the warmed layer")
    warmed_depth = Output("m", "depth of the ocean that warms with the surface")
    temperature = TemperatureResponse.temperature

    def outputs(self, t: Any, v: Values) -> Equations:
        deepened = v.deepening * np.maximum(v.years_elapsed - v.delay, 0)
        return {
            "warmed_depth": np.minimum(v.first_depth + deepened, v.full_depth),
            "temperature": v.stored_heat / (v.heat_capacity * v.warmed_depth),
        }

    def derivative(self, t: Any, v: Values) -> Equations:
        return {"years_elapsed": 1.0, "stored_heat": v.forcing - v.damping * v.temperature}
