"""
Ocean pH from a root
====================

The pH of the surface ocean is the root of its balance of charge. ``find_root`` searches for it
inside the equations.
"""

import earthsys
from earthsys import POSITIVE, Component, Input, Output, Parameter, find_root
from earthsys.experiments import cases

# At 18.2 degrees C and a salinity of 34.7, in mol/kg, on the total scale of pH.
K0 = 0.03415  # per atmosphere (Weiss, 1974)
K1, K2 = 10**-5.909, 10**-9.079  # carbonic acid (Lueker et al., 2000)
KB, KW = 10**-8.679, 10**-13.485  # boric acid (Dickson, 1990) and water (Millero, 1995)
BORON = 412e-6


class OceanPH(Component):
    """Surface water of fixed alkalinity, in equilibrium with the air's CO2."""

    alkalinity = Parameter(2310, "umol/kg", "total alkalinity", bounds=POSITIVE)
    co2_concentration = Input("ppm")
    ph = Output("1", "pH of the surface ocean")

    def outputs(self, t, v):
        dissolved = K0 * v.co2_concentration * 1e-6

        def excess_alkalinity(ph):
            h = 10**-ph
            carbonate = dissolved * (K1 / h + 2 * K1 * K2 / h**2)
            borate = BORON * KB / (KB + h)
            return carbonate + borate + KW / h - h - v.alkalinity * 1e-6

        return {"ph": find_root(excess_alkalinity, 6, 10)}


if __name__ == "__main__":
    result = cases.preferred().add(acidity=OceanPH()).run()
    print(f"pH: {result.ph[0].item():.2f} at first, and {result.ph[-1].item():.2f} in 2100")
    earthsys.plot(result, ["co2_concentration", "ph"]).savefig("ocean_ph.png")
