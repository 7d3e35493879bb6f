"""
Add a feedback
==============

Wetlands give off CH4 as they warm, and that CH4 warms them further. One new component closes this
loop, with no change to any other.

The command line takes the same class::

    earthsys run --add wetlands=examples/add_feedback.py:Wetlands --set wetlands.response=50
"""

import earthsys
from earthsys import Component, Input, Output, Parameter
from earthsys.experiments import cases


class Wetlands(Component):
    """CH4 in proportion to the warming, E = k T. The default of k is only an illustration."""

    response = Parameter(30, "Mt CH4/yr/K", "k, the extra emissions for each degree")
    temperature = Input("K")
    # The CH4 component reads the open sum `ch4_flux`, so it needs no change.
    wetland_methane = Output("Mt CH4/yr", "extra CH4 from wetlands", adds_to="ch4_flux")

    def outputs(self, t, v):
        return {"wetland_methane": v.response * v.temperature}


# %%
# Run the case with and without the wetlands.
if __name__ == "__main__":
    model = cases.preferred()
    plain, coupled = model.run(), model.add(wetlands=Wetlands()).run()
    extra = (coupled.temperature - plain.temperature).sel(year=2100).item()
    print(f"Extra warming in 2100: {extra:.2f} K")
    results = {"without": plain, "with wetlands": coupled}
    variables = ["ch4_concentration", "temperature", "wetland_methane"]
    earthsys.plot(results, variables).savefig("add_feedback.png")
