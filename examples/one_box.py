"""
Swap in your own climate
========================

Write a one-box energy balance, put it in the role ``climate`` of the case ``preferred``, and draw
both models.

The command line takes the same class::

    earthsys run --swap climate=examples/one_box.py:OneBoxClimate --set climate.damping=1.1
"""

import earthsys
from earthsys import POSITIVE, Component, Input, Output, Parameter, State
from earthsys.experiments import cases


class OneBoxClimate(Component):
    """The energy balance of a mixed layer, I dT/dt = F - lambda T."""

    inertia = Parameter(6.8, "W yr/m^2/K", "I, the heat capacity", bounds=POSITIVE)
    damping = Parameter(1.25, "W/m^2/K", "lambda, the radiative damping")
    forcing = Input("W/m^2")
    temperature = State("K", "surface warming since pre-industrial times")
    net_radiation = Output("W/m^2", "imbalance at the top of the atmosphere")

    def outputs(self, t, v):
        return {"net_radiation": v.forcing - v.damping * v.temperature}

    def derivative(self, t, v):
        return {"temperature": v.net_radiation / v.inertia}


# %%
# The swap returns a new model. The rest of the case is unchanged.
if __name__ == "__main__":
    model = cases.preferred()
    results = {"HadCM3": model.run(), "one box": model.swap(climate=OneBoxClimate()).run()}
    earthsys.plot(results, ["temperature", "net_radiation"]).savefig("one_box.png")
