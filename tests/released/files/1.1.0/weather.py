import numpy as np

from earthsys import Component, Dimension, Held, Input, Noise, Output, Parameter, State

BANDS = Dimension("band", ["north", "south"])


class Weather(Component):
    strength = Parameter([0.1, 0.2], "W/m^2/K", size=BANDS)
    temperature = Input("K")
    kick = Noise("W/m^2")
    memory = Held("W/m^2", size=BANDS)
    melt = State("m", size=BANDS)
    weather_forcing = Output("W/m^2", adds_to="forcing")
    melt_rise = Output("m", adds_to="sea_level")

    def outputs(self, t, v):
        return {"weather_forcing": v.kick / 10 + np.sum(v.memory), "melt_rise": np.sum(v.melt)}

    def derivative(self, t, v):
        return {"melt": v.strength * v.temperature / 100}

    def update(self, t, v):
        return {"memory": v.strength * v.temperature}
