"""Internal variability as red noise in the forcing. Run it with a seed: `model.run(seed=1)`."""

import numpy as np

from earthsys import Component, Held, Noise, Parameter


class RedNoise(Component):
    """A first-order autoregression, x' = r x + s sqrt(1 - r^2) e, with r = exp(-1 yr / memory)."""

    spread = Parameter(0.4, "W/m^2", "s, the standard deviation")
    memory = Parameter(3, "yr", "time in which the autocorrelation falls to 1/e")
    weather = Noise("1", "e, a standard normal draw for each year")
    variability = Held("W/m^2", "x, the unforced imbalance", adds_to="forcing")

    def update(self, t, v):
        r = np.exp(-1 / v.memory)
        return {"variability": r * v.variability + v.spread * np.sqrt(1 - r**2) * v.weather}
