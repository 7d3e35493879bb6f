"""
Internal variability
====================

Red noise in the forcing makes the temperature vary from year to year. Each seed gives another
history, and the same seed always gives the same one.
"""

import numpy as np

import earthsys
from earthsys import Component, Held, Noise, Parameter
from earthsys.experiments import cases


class RedNoise(Component):
    """A first-order autoregression, x' = r x + s sqrt(1 - r^2) e, with r = exp(-1 yr / memory)."""

    spread = Parameter(0.4, "W/m^2", "s, the standard deviation")
    memory = Parameter(3, "yr", "time in which the autocorrelation falls to 1/e")
    weather = Noise("1", "e, a standard normal draw for each year")
    variability = Held("W/m^2", "x, the unforced imbalance", adds_to="forcing")

    def update(self, t, v):
        r = np.exp(-1 / v.memory)
        return {"variability": r * v.variability + v.spread * np.sqrt(1 - r**2) * v.weather}


if __name__ == "__main__":
    model = cases.preferred().add(weather=RedNoise())
    results = {f"seed {seed}": model.run(to_year=2025, seed=seed) for seed in (1, 2, 3)}
    earthsys.plot(results, ["forcing", "temperature"]).savefig("red_noise.png")
