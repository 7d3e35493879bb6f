"""
A new gas: hydrogen
===================

Add a gas that earthsys does not list. Hydrogen uses up OH, and so lengthens the life of CH4. The
values are illustrations, of the size that Sand et al. (2023) discuss.

The command line takes the same class::

    earthsys run --add h2=examples/processes/hydrogen.py:Hydrogen \\
        --scenario sres-a2 --emissions h2.csv
"""

import pandas as pd

import earthsys
from earthsys import POSITIVE, Component, Input, Output, Parameter, State, diagnostics
from earthsys.experiments import cases


class Hydrogen(Component):
    """dH/dt = A E - H / tau for the excess H. It changes CH4's loss rate by -s H."""

    lifetime = Parameter(2.4, "yr", "tau, set by soils and OH", bounds=POSITIVE)
    conversion = Parameter(2.8, "ppb/(Mt H2)", "A", bounds=POSITIVE)
    slowing = Parameter(6e-6, "1/yr/ppb", "s, the fall in CH4's loss rate")
    efficiency = Parameter(8e-5, "W/m^2/ppb", "forcing through ozone and stratospheric water")
    h2_emissions = Input("Mt H2/yr")
    h2_excess = State("ppb", "H2 above its natural level")
    h2_effect_on_ch4 = Output("1/yr", "change in CH4's loss rate", adds_to="ch4_loss_rate")
    h2_forcing = Output("W/m^2", "forcing from H2, besides that of CH4", adds_to="forcing")

    def outputs(self, t, v):
        return {
            "h2_effect_on_ch4": -v.slowing * v.h2_excess,
            "h2_forcing": v.efficiency * v.h2_excess,
        }

    def derivative(self, t, v):
        return {"h2_excess": v.conversion * v.h2_emissions - v.h2_excess / v.lifetime}


model = cases.preferred().add(h2=Hydrogen())

if __name__ == "__main__":
    table = pd.DataFrame({"year": [1765, 2020, 2100], "H2 (Mt/yr)": [0, 0, 50]})
    result = model.run(model.scenario.replaced_by(earthsys.read_scenario(table)))
    print(f"GWP100 of H2: {diagnostics.gwp(model, 'H2'):.1f}")
    earthsys.plot(result, ["h2_excess", "ch4_concentration", "forcing"]).savefig("hydrogen.png")
