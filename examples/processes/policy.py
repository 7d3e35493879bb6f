"""
A policy that responds to warming
=================================

A policy starts in the year after the warming passes 1.5 K, and is never repealed. A held value
remembers that it is in force.
"""

import numpy as np

import earthsys
from earthsys import Component, Held, Input, Output, Parameter
from earthsys.experiments import cases


class Policy(Component):
    """Once in force, it captures a share of the CO2 that is emitted."""

    limit = Parameter(1.5, "K", "warming that sets it off")
    share = Parameter(0.5, "1", "of the emissions that is captured", bounds=(0, 1))
    temperature = Input("K")
    co2_emissions = Input("Gt C/yr")
    in_force = Held("1", "1 once the policy has started")
    capture = Output("Gt C/yr", "CO2 that the policy captures", subtracts_from="co2_flux")

    def outputs(self, t, v):
        return {"capture": v.in_force * v.share * v.co2_emissions}

    def update(self, t, v):
        return {"in_force": np.where(v.temperature > v.limit, 1, v.in_force)}


if __name__ == "__main__":
    model = cases.preferred()
    results = {"no policy": model.run(), "with the policy": model.add(policy=Policy()).run()}
    earthsys.plot(results, ["co2_concentration", "temperature"]).savefig("policy.png")
