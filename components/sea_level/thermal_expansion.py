"""The ocean's heat and expansion, from the climate's imbalance."""

from typing import Any

import numpy as np

from earthsys import Component, Equations, Input, Output, Parameter, State, Values
from earthsys.components.climate.energy_balance import SECONDS_PER_YEAR

EARTH_AREA = 4 * np.pi * 6.371e6**2
"""In m^2."""


class ThermalExpansion(Component):
    """The ocean's share of the Earth's excess heat, and the rise in sea level that it makes.

        dH/dt = f N,    S = e A H

    N is the climate's imbalance and A the Earth's area. Melting ice is left out. f is the AR6's
    91%, and e its 0.113 m for each 1e24 J.

    IPCC (2021), as later emulators quote it.
    """

    ocean_share = Parameter(0.91, "1", "f, the ocean's share of the heat", bounds=(0, 1))
    expansion = Parameter(0.113, "m/YJ", "e, the rise for each unit of heat", bounds=(0, None))

    net_radiation = Input("W/m^2")
    stored_ocean_heat = State("W yr/m^2", "net radiation that the ocean has taken up")
    ocean_heat_content = Output("J/m^2", "excess heat in the ocean, per area of the Earth")
    sea_level = Output(
        "m",
        "sea-level rise from thermal expansion since pre-industrial times",
        term_name="thermal_expansion",
    )

    def outputs(self, t: Any, v: Values) -> Equations:
        return {
            "ocean_heat_content": SECONDS_PER_YEAR * v.stored_ocean_heat,
            "sea_level": v.expansion * EARTH_AREA / 1e24 * v.ocean_heat_content,
        }

    def derivative(self, t: Any, v: Values) -> Equations:
        return {"stored_ocean_heat": v.ocean_share * v.net_radiation}
