"""
An upwelling-diffusion ocean
============================

An ocean of 40 layers, in which heat diffuses down against a slow upwelling. The equations loop over
the layers, as a paper would write them.
"""

import numpy as np

import earthsys
from earthsys import POSITIVE, Component, Input, Output, Parameter, State
from earthsys.experiments import cases

THICKNESS = 100.0  # m, of each layer
HEAT_CAPACITY = 0.092  # W yr/m^3/K: sea water's, times the ocean's share of the globe


class UpwellingDiffusion(Component):
    """After Hoffert et al. (1980). The water that wells up has sunk to the bottom at the poles."""

    damping = Parameter(1.25, "W/m^2/K", "radiative damping")
    diffusivity = Parameter(3000, "m^2/yr", "vertical diffusivity", bounds=POSITIVE)
    upwelling = Parameter(4, "m/yr", "speed of the upwelling", bounds=(0, None))
    polar_share = Parameter(0.2, "1", "warming of the sinking water, over the surface's")
    forcing = Input("W/m^2")
    layers = State("K", "warming of each layer, from the top", size=40)
    temperature = Output("K", "surface warming")
    net_radiation = Output("W/m^2", "imbalance at the top of the atmosphere")

    def outputs(self, t, v):
        return {"temperature": v.layers[0], "net_radiation": v.forcing - v.damping * v.temperature}

    def derivative(self, t, v):
        flux = np.zeros(41)  # downwards through the top of each layer, in K m/yr
        flux[0] = v.net_radiation / HEAT_CAPACITY
        for i in range(1, 40):
            above, below = v.layers[i - 1], v.layers[i]
            flux[i] = v.diffusivity * (above - below) / THICKNESS
            flux[i] += v.upwelling * (v.polar_share * v.temperature - (above + below) / 2)
        return {"layers": -np.diff(flux) / THICKNESS}


if __name__ == "__main__":
    result = cases.preferred().swap(climate=UpwellingDiffusion()).run()
    top, deep = result.layers.sel(year=2100).values[[0, 10]]
    print(f"Warming in 2100: {top:.2f} K at the surface, and {deep:.2f} K at 1,050 m")
    earthsys.plot(result, ["temperature", "layers"]).savefig("upwelling_diffusion.png")
