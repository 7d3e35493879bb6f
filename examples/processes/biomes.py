"""
Land by biome
=============

Five named biomes take the place of the land's two components. Their labels become a coordinate of
the result. The values are illustrations.

The command line takes the same class::

    earthsys run --remove npp --remove decay --add land=examples/processes/biomes.py:Biomes \\
        --set "land.npp[tundra]=3"
"""

import numpy as np

import earthsys
from earthsys import POSITIVE, Component, Dimension, Input, Output, Parameter, State
from earthsys.experiments import cases

BIOME = Dimension("biome", ["tropical", "temperate", "boreal", "grassland", "tundra"])


class Biomes(Component):
    """dC/dt = NPP (1 + beta ln(CO2 / CO2_0)) - Q10^(T / 10) C / tau, in each biome."""

    npp = Parameter((22, 10, 5, 21, 2), "Gt C/yr", "NPP at rest", size=BIOME, bounds=POSITIVE)
    turnover = Parameter((18, 30, 80, 25, 120), "yr", "tau", size=BIOME, bounds=POSITIVE)
    fertilisation = Parameter(0.4, "1", "beta", size=BIOME)
    q10 = Parameter(1.5, "1", "the factor on decay for 10 K of warming", bounds=POSITIVE)
    co2_concentration = Input("ppm")
    co2_preindustrial = Input("ppm")
    temperature = Input("K")
    biome_carbon = State("Gt C", "carbon stored", size=BIOME, initial=lambda v: v.npp * v.turnover)
    nep = Output("Gt C/yr", "net ecosystem production", size=BIOME)
    land_uptake = Output("Gt C/yr", "uptake by all biomes", subtracts_from="co2_flux")

    def outputs(self, t, v):
        growth = v.npp * (1 + v.fertilisation * np.log(v.co2_concentration / v.co2_preindustrial))
        decay = v.q10 ** (v.temperature / 10) * v.biome_carbon / v.turnover
        return {"nep": growth - decay, "land_uptake": np.sum(v.nep)}

    def derivative(self, t, v):
        return {"biome_carbon": v.nep}


model = cases.preferred().remove("npp", "decay").add(land=Biomes())

if __name__ == "__main__":
    result = model.with_parameters({"land.fertilisation[tundra]": 0.2}).run()
    print((result.nep / result.biome_carbon).sel(year=2100).to_series())
    earthsys.plot(result, ["co2_concentration", "nep"]).savefig("biomes.png")
