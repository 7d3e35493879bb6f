"""CFC-11 and CFC-12, which are thin enough to act linearly."""

from typing import Any

from earthsys import Component, Equations, Input, Output, Parameter, Values
from earthsys.components.gases.table import PPB_PER_PPT, GasRow, GasTable


class _LinearForcing(Component):
    def outputs(self, t: Any, v: Values) -> Equations:
        return {"term": v.efficiency * PPB_PER_PPT * v.concentration}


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


class CFCs(GasTable):
    """CFC-11 and CFC-12 from their emissions, in place of the scenario's concentrations.

        dC/dt = A E - C / tau

    C is in ppt and E in kt/yr. The lifetimes are recalled from the Third Assessment.

    Enting and Trudinger (2002), eqs. 2.2 and 2.3.
    """

    gases = (GasRow("CFC11", 137.37, 45.0), GasRow("CFC12", 120.91, 100.0))
