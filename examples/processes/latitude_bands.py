"""
Warming by latitude
===================

An energy balance in 18 bands of latitude, with heat diffusing between them (North, 1975).

The command line takes the same class::

    earthsys run --swap climate=examples/processes/latitude_bands.py:LatitudeBands
"""

import numpy as np

import earthsys
from earthsys import POSITIVE, Component, Dimension, Input, Output, Parameter, State
from earthsys.experiments import cases

LATITUDE = Dimension("latitude", range(-85, 90, 10), "degrees_north")
X = np.sin(np.radians(LATITUDE.values))
EDGES = np.sin(np.radians(np.arange(-90, 91, 10)))
WIDTHS = np.diff(EDGES)
P2 = np.diff(EDGES**3 - EDGES) / 2 / WIDTHS  # the second Legendre polynomial, as each band's mean


class LatitudeBands(Component):
    """C dT/dt = F (1 + a P2(x)) - B T + d/dx (D (1 - x^2) dT/dx), where x is sin(latitude)."""

    inertia = Parameter(30, "W yr/m^2/K", "C", size=LATITUDE, bounds=POSITIVE)
    damping = Parameter(1.25, "W/m^2/K", "B", bounds=POSITIVE)
    diffusivity = Parameter(0.55, "W/m^2/K", "D", bounds=(0, None))
    polar_excess = Parameter(1.5, "1", "a, which stands in for the loss of ice")
    forcing = Input("W/m^2")
    band_warming = State("K", "warming by latitude", size=LATITUDE)
    temperature = Output("K", "global mean warming")

    def outputs(self, t, v):
        return {"temperature": np.sum(WIDTHS * v.band_warming) / 2}

    def derivative(self, t, v):
        flow = v.diffusivity * (1 - EDGES[1:-1] ** 2) * np.diff(v.band_warming) / np.diff(X)
        gain = np.diff(np.concatenate([[0], flow, [0]])) / WIDTHS
        heating = v.forcing * (1 + v.polar_excess * P2) - v.damping * v.band_warming + gain
        return {"band_warming": heating / v.inertia}


model = cases.preferred().swap(climate=LatitudeBands())

if __name__ == "__main__":
    result = model.run()
    print(result.band_warming.sel(year=2100, latitude=[5, 45, 85]).to_series())
    earthsys.plot(result, ["temperature", "band_warming"]).savefig("latitude_bands.png")
