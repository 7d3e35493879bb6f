"""Sea-level rise from the water that people store on land or pump out of it."""

from typing import Any

from earthsys import Equations, Parameter, State, Values
from earthsys.components.history import HistoricalTerm


class LandWater(HistoricalTerm):
    """Groundwater that reaches the sea, less what dams hold back. Warming plays no part.

        dS/dt = max(w, h) r(t)

    r(t) joins the given rates by straight lines, and holds the last. h is 1 on an SSP in the case
    `assessed`. The rates are fitted to Frederikse et al. (2020).

    Wong et al. (2017), as FRISIA 1.0 has it, with a rate that changes until 2010.
    """

    represents = ("the storage of water on land",)

    years = Parameter((1900, 1940, 1970, 2010), "yr", "when each rate holds")
    rates = Parameter((0, -1.44e-4, -5.07e-4, 3.41e-4), "m/yr", "r in each of those years")

    land_water_rise = State("m", "sea-level rise from water on land", adds_to="sea_level")

    def check(self, v: Values) -> None:
        self._check_knots(v.years, v.rates, "rates")

    def derivative(self, t: Any, v: Values) -> Equations:
        return {"land_water_rise": self._now(t, v, v.rates)}
