"""The sources of CH4 and N2O that the observed concentrations need beyond the inventories."""

from typing import Any

from earthsys import Equations, Output, Parameter, Values
from earthsys.components.history import HistoricalTerm


class _ResidualSource(HistoricalTerm):
    def check(self, v: Values) -> None:
        self._check_knots(v.years, v.sources, "sources")

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"residual": self._now(t, v, v.sources)}


class ResidualMethaneSource(_ResidualSource):
    """The CH4 that the record needs beyond the SSPs' inventory. It is nobody's emissions.

        S = max(w, h) S(t)

    S(t) joins the given values by straight lines, and holds the last. h is 1 on an SSP in the case
    `assessed`. The values are a fit to the record in that case, and suit no other inventory.

    Enting and Trudinger (2002), section 4.2, do the like for N2O.
    """

    years = Parameter(
        (1750, 1850, 1900, 1940, 1960, 1975, 1990, 2000, 2010), "yr", "when each source holds"
    )
    sources = Parameter(
        (0, -4.28, -16.9, -11.5, -20.5, 15.0, 36.6, 23.8, 7.34),
        "Mt CH4/yr",
        "S in each of those years",
    )

    residual = Output(
        "Mt CH4/yr",
        "source of CH4 that no inventory explains",
        name="residual_ch4_source",
        adds_to="ch4_flux",
    )


class ResidualNitrousOxideSource(_ResidualSource):
    """The N2O that the record needs beyond the SSPs' inventory. It is nobody's emissions.

        S = max(w, h) S(t)

    S(t) joins the given values by straight lines, and holds the last. h is 1 on an SSP in the case
    `assessed`. The values are a fit to the record in that case, and suit no other inventory.

    Enting and Trudinger (2002), section 4.2, do the like by replacing the inventory.
    """

    years = Parameter((1750, 1850, 1910, 1970, 2010), "yr", "when each source holds")
    sources = Parameter((0, -5.41e-5, 0.883, -1.31, -0.378), "Mt N/yr", "S in each of those years")

    residual = Output(
        "Mt N/yr",
        "source of N2O that no inventory explains",
        name="residual_n2o_source",
        adds_to="n2o_flux",
    )
