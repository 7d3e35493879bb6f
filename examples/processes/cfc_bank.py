"""
A delay: the bank of CFC-11
===========================

CFC-11 leaks from foams and refrigerators ten years after it was produced. A held vector remembers
the last ten years' production.
"""

import numpy as np

import earthsys
from earthsys import Component, Held, Input, Output, Parameter, State


class CFCBank(Component):
    """It takes the scenario's CFC-11 as production, which can then be attributed to producers."""

    lifetime = Parameter(52, "yr", "in the atmosphere")
    mass_per_ppt = Parameter(24.3, "kt CFC11/ppt")
    production = Input("kt CFC11/yr", name="cfc11_emissions")
    vintages = Held("kt CFC11/yr", "the last ten years' production, newest first", size=10)
    leak = Output("kt CFC11/yr", "CFC-11 that reaches the air")
    cfc11_concentration = State("ppt")

    def outputs(self, t, v):
        return {"leak": v.vintages[-1]}

    def derivative(self, t, v):
        return {"cfc11_concentration": v.leak / v.mass_per_ppt - v.cfc11_concentration / v.lifetime}

    def update(self, t, v):
        return {"vintages": np.append(v.production, v.vintages[:-1])}


if __name__ == "__main__":
    production = {1950: 0, 1975: 350, 1988: 350, 2010: 0, 2100: 0}  # an illustration
    result = CFCBank().run(cfc11_emissions=(production, "kt CFC11/yr"))
    variables = ["cfc11_emissions", "leak", "cfc11_concentration"]
    earthsys.plot(result, variables).savefig("cfc_bank.png")
