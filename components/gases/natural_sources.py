"""CH4 and N2O as whole concentrations, fed by natural sources as well as emissions."""

import dataclasses
from typing import Any

import numpy as np

from earthsys import Equations, Parameter, Values
from earthsys.components.gases.single_lifetime import Methane, NitrousOxide, SingleLifetimeGas


class _WholeGas(SingleLifetimeGas):
    natural_years = Parameter((1990.5,), "yr", "when each natural source holds; level beyond them")

    def check(self, v: Values) -> None:
        if len(v.natural_years) != len(v.natural_sources) or (np.diff(v.natural_years) <= 0).any():
            raise ValueError("natural_years must rise, with one for each of natural_sources.")

    def derivative(self, t: Any, v: Values) -> Equations:
        source = v.emissions + v.flux + np.interp(t, v.natural_years, v.natural_sources)
        loss = v.concentration / v.lifetime + self._further_loss(v)
        return {"concentration": v.conversion * source - loss}


class OneBoxMethane(_WholeGas, Methane):
    """All the air's CH4 in one box, with a natural source.

        dC/dt = alpha (E + E_nat) - C / tau

    C is in ppb and E in Mt CH4/yr. The report gives no E_nat: 277 is inferred from its Table 4.
    That does not balance C_0, so the box drifts from rest.

    GRAPE (2002), eq. 4.
    """

    lifetime = dataclasses.replace(Methane.lifetime, default=12.0, description="tau, the lifetime")
    conversion = dataclasses.replace(Methane.conversion, default=0.254)
    natural_sources = Parameter((277.0,), "Mt CH4/yr", "E_nat", bounds=(0, None))


class OneBoxNitrousOxide(_WholeGas, NitrousOxide):
    """All the air's N2O in one box, with a natural source.

        dC/dt = alpha (E + E_nat) - C / tau

    C is in ppb and E in Mt N/yr. The report gives no E_nat: 10.05 is inferred from its Table 4.
    That does not balance C_0, so the box drifts from rest.

    GRAPE (2002), eq. 4.
    """

    preindustrial = dataclasses.replace(NitrousOxide.preindustrial, default=270.0)
    lifetime = dataclasses.replace(OneBoxMethane.lifetime, default=114.0)
    conversion = dataclasses.replace(NitrousOxide.conversion, default=0.209)
    natural_sources = Parameter((10.05,), "Mt N/yr", "E_nat", bounds=(0, None))
