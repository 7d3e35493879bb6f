"""Radiative forcing from halocarbons, which are thin enough to act linearly."""

from typing import Any

from earthsys.component import Component
from earthsys.declarations import Input, Output, Parameter
from earthsys.values import Equations, Values

_PPB_PER_PPT = 1e-3


class _LinearForcing(Component):
    def outputs(self, t: Any, v: Values) -> Equations:
        return {"term": v.efficiency * _PPB_PER_PPT * v.concentration}


class CFC11Forcing(_LinearForcing):
    """Forcing from CFC-11.

        F = a C,    a = 0.25 W/m^2 per ppb

    Enting and Trudinger (2002), eq. 2.4h, after Ramaswamy et al. (2001).
    """

    efficiency = Parameter(0.25, "W/m^2/ppb", "a, the radiative efficiency", bounds=(0, None))

    concentration = Input("ppt", name="cfc11_concentration")
    term = Output("W/m^2", "radiative forcing from CFC-11", name="cfc11_forcing", adds_to="forcing")


class CFC12Forcing(_LinearForcing):
    """Forcing from CFC-12.

        F = a C,    a = 0.32 W/m^2 per ppb

    Enting and Trudinger (2002), eq. 2.4h, after Ramaswamy et al. (2001).
    """

    efficiency = Parameter(0.32, "W/m^2/ppb", "a, the radiative efficiency", bounds=(0, None))

    concentration = Input("ppt", name="cfc12_concentration")
    term = Output("W/m^2", "radiative forcing from CFC-12", name="cfc12_forcing", adds_to="forcing")
