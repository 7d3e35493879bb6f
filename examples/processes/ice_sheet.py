"""
Hysteresis: an ice sheet
========================

An ice sheet starts to collapse above 2 K of warming, and goes on when the world cools below that
again. The figures are only an illustration.
"""

import numpy as np

import earthsys
from earthsys import Component, Held, Input, Parameter, State
from earthsys.experiments import cases, scenario


class IceSheet(Component):
    """It starts to collapse above one warming, and stops only below a much lower one."""

    tipping = Parameter(2.0, "K", "warming above which the collapse starts")
    recovery = Parameter(0.5, "K", "warming below which it stops")
    volume = Parameter(7.0, "m", "the whole ice sheet, as a rise in sea level")
    timescale = Parameter(3000, "yr", "of the collapse, and of regrowth")
    temperature = Input("K")
    collapsing = Held("1", "1 while the ice sheet collapses, and otherwise 0")
    ice_loss = State("m", "sea-level rise from the ice sheet", adds_to="sea_level")

    def derivative(self, t, v):
        return {"ice_loss": (v.collapsing * v.volume - v.ice_loss) / v.timescale}

    def update(self, t, v):
        threshold = np.where(v.collapsing, v.recovery, v.tipping)
        return {"collapsing": np.where(v.temperature > threshold, 1, 0)}


if __name__ == "__main__":
    result = cases.preferred().add(ice=IceSheet()).run(scenario("ssp534-over"), to_year=2300)
    earthsys.plot(result, ["temperature", "ice_loss"]).savefig("ice_sheet.png")
