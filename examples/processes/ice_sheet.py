"""An ice sheet with hysteresis. The figures are only an illustration."""

import numpy as np

from earthsys import Component, Held, Input, Parameter, State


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
