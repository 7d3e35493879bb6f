"""Sea-level rise from glaciers and ice sheets. Each part is at rest with no warming."""

import dataclasses
from typing import Any

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, State, Values

_FROM_ZERO = (0, None)
_GREENLAND_VOLUME = 7.36  # m of sea level


def _left(lost: Any, volume: Any, exponent: Any) -> Any:
    """(1 - S / V)^n. The floor keeps a solver's trial step past the end from failing."""
    return np.exp(exponent * np.log(np.maximum(1 - lost / volume, 1e-30)))


def _marginal_loss(v: Values, lost: Any) -> Any:
    """Of the ice that stood lowest after the Little Ice Age, and that slight warming removes."""
    share = np.tanh(np.maximum(v.temperature, 0) / v.marginal_warming)
    return (v.marginal_ice * share - lost) / v.marginal_time


class Glaciers(Component):
    """Mountain glaciers, which melt faster as it warms and more slowly as their area shrinks.

        dG/dt = b max(T, 0)^1.5 (1 - G / V)^1.646
        dM/dt = (M_0 tanh(max(T, 0) / T_M) - M) / tau_M,    S = G + M

    G never grows back. The marginal ice M is our addition: G alone cannot give both the fast loss
    before 1950 and today's. b, M_0, T_M and tau_M are fitted to Frederikse et al. (2020).

    Wigley and Raper (2005), as FRISIA 1.0 has it, with M added.
    """

    represents = ("the melting of glaciers",)

    melt_rate = Parameter(3.65e-4, "m/yr", "b, the rise at 1 K of warming", bounds=_FROM_ZERO)
    volume = Parameter(0.41, "m", "V, all the ice but M_0, as sea level", bounds=POSITIVE)
    marginal_ice = Parameter(0.0938, "m", "M_0, the marginal ice as sea level", bounds=_FROM_ZERO)
    marginal_warming = Parameter(0.174, "K", "T_M, which removes most of it", bounds=POSITIVE)
    marginal_time = Parameter(31.8, "yr", "tau_M, its delay", bounds=POSITIVE)

    temperature = Input("K")
    glacier_melt = State("m", "sea-level rise from the main body of glaciers")
    glacier_margin_melt = State("m", "sea-level rise from the marginal ice of glaciers")
    glacier_rise = Output("m", "sea-level rise from glaciers", adds_to="sea_level")

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"glacier_rise": v.glacier_melt + v.glacier_margin_melt}

    def derivative(self, t: Any, v: Values) -> Equations:
        melt = v.melt_rate * np.maximum(v.temperature, 0) ** 1.5
        return {
            "glacier_melt": melt * _left(v.glacier_melt, v.volume, 1.646),
            "glacier_margin_melt": _marginal_loss(v, v.glacier_margin_melt),
        }


class GreenlandIceSheet(Component):
    """Greenland's loss by melting at its surface and by discharge into the sea.

        dG/dt = v max(T, 0)^2 (1 - G / 7.36)^0.5
        dD/dt = q (D_0 - D) (exp(0.39 T) - 1)
        dM/dt = (M_0 tanh(max(T, 0) / T_M) - M) / tau_M,    S = G + D + M

    The discharge at rest is taken away, since snowfall balances it. The marginal ice M is our
    addition, as in Glaciers. v, q, M_0, T_M and tau_M are fitted to Frederikse et al. (2020).

    Nauels et al. (2017), as FRISIA 1.0 has it, but for those changes.
    """

    represents = ("the melting of Greenland's ice",)

    melt_rate = Parameter(2.51e-4, "m/yr/K^2", "v, of the surface", bounds=_FROM_ZERO)
    discharge_rate = Parameter(8.81e-4, "1/yr", "q, of the outlet glaciers", bounds=_FROM_ZERO)
    outlet_ice = Parameter(0.42, "m", "D_0, the ice that they can discharge", bounds=_FROM_ZERO)
    marginal_ice = dataclasses.replace(Glaciers.marginal_ice, default=0.0491)
    marginal_warming = dataclasses.replace(Glaciers.marginal_warming, default=0.169)
    marginal_time = dataclasses.replace(Glaciers.marginal_time, default=30.6)

    temperature = Input("K")
    greenland_melt = State("m", "sea-level rise from Greenland's surface")
    greenland_discharge = State("m", "sea-level rise from Greenland's discharge")
    greenland_margin_melt = State("m", "sea-level rise from Greenland's marginal ice")
    greenland_rise = Output("m", "sea-level rise from Greenland", adds_to="sea_level")

    def outputs(self, t: Any, v: Values) -> Equations:
        parts = v.greenland_melt, v.greenland_discharge, v.greenland_margin_melt
        return {"greenland_rise": sum(parts)}

    def derivative(self, t: Any, v: Values) -> Equations:
        melt = v.melt_rate * np.maximum(v.temperature, 0) ** 2
        flow = v.discharge_rate * (np.exp(0.39 * v.temperature) - 1)
        return {
            "greenland_melt": melt * _left(v.greenland_melt, _GREENLAND_VOLUME, 0.5),
            "greenland_discharge": flow * (v.outlet_ice - v.greenland_discharge),
            "greenland_margin_melt": _marginal_loss(v, v.greenland_margin_melt),
        }


class AntarcticIceSheet(Component):
    """Antarctica's discharge as the sea warms, less its gain from heavier snow.

        dD/dt = (c T - D) / tau,    dP/dt = p T,    S = D - P

    All three are fitted to Frederikse et al. (2020), with c and p kept within the authors' ranges.
    It has no instability: for that, add FastIceLoss.

    Mengel et al. (2016), as their code has it.
    """

    represents = ("the loss of Antarctica's ice",)

    commitment = Parameter(1.28, "m/K", "c, the discharge in the end", bounds=_FROM_ZERO)
    response_time = Parameter(2940.0, "yr", "tau, its delay", bounds=POSITIVE)
    snowfall = Parameter(1.09e-4, "m/yr/K", "p, the fall in sea level", bounds=_FROM_ZERO)

    temperature = Input("K")
    antarctic_discharge = State("m", "sea-level rise from Antarctica's discharge")
    antarctic_snow = State("m", "fall in sea level from Antarctica's added snow")
    antarctic_rise = Output("m", "sea-level rise from Antarctica", adds_to="sea_level")

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"antarctic_rise": v.antarctic_discharge - v.antarctic_snow}

    def derivative(self, t: Any, v: Values) -> Equations:
        lag = v.commitment * v.temperature - v.antarctic_discharge
        return {
            "antarctic_discharge": lag / v.response_time,
            "antarctic_snow": v.snowfall * v.temperature,
        }


class FastIceLoss(Component):
    """The collapse of marine ice, which goes on while the warming is past a threshold.

        dS/dt = r (1 - S / V) (1 + tanh((T - T_c) / w)) / 2

    r and T_c are the middles of the ranges for Antarctica, 0 to 0.008 m/yr and 2.7 to 3.5 K. The
    width w is our choice, and V is West Antarctica's 3.3 m (Bamber et al., 2009, as recalled).
    For Greenland, take r = 0.0023 m/yr, T_c = 3.25 K and V = 0.42 m. No observation constrains it.

    Wong et al. (2017), as FRISIA 1.0 has it, with a smooth threshold and a finite volume.
    """

    rate = Parameter(0.004, "m/yr", "r, the rise as it begins", bounds=_FROM_ZERO)
    threshold = Parameter(3.1, "K", "T_c, the warming that sets it off", bounds=POSITIVE)
    width = Parameter(0.1, "K", "w, over which it sets in", bounds=POSITIVE)
    volume = Parameter(3.3, "m", "V, the ice that can collapse, as sea level", bounds=POSITIVE)

    temperature = Input("K")
    fast_ice_rise = State("m", "sea-level rise from the collapse of ice", adds_to="sea_level")

    def derivative(self, t: Any, v: Values) -> Equations:
        onset = (1 + np.tanh((v.temperature - v.threshold) / v.width)) / 2
        return {"fast_ice_rise": v.rate * (1 - v.fast_ice_rise / v.volume) * onset}
