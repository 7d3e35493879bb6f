"""The climate's own variation from year to year."""

from typing import Any

from earthsys import POSITIVE, Component, Equations, Noise, Output, Parameter, State, Values


class InternalVariability(Component):
    """Random forcing that makes any climate vary, and through it the carbon cycle and the sea.

        dR/dt = -gamma R + sigma_eta eta,    F = R + sigma_xi xi

    eta and xi are independent standard normal draws from the run's seed, each held for a year.
    They stand for the paper's white noises, whose annual means have the same variance. The paper
    gives xi to the top layer alone; here it counts in `forcing` and `net_radiation` too. The
    defaults are the medians of FaIR's calibration 1.4.1, for three ocean layers.

    Cummins et al. (2020), as FaIR 2.2.5 has it, but for those changes.
    """

    represents = ("the climate's internal variability",)

    decay_rate = Parameter(5.91, "1/yr", "gamma, at which R fades", bounds=POSITIVE)
    radiative_noise = Parameter(0.89, "W/m^2/yr", "sigma_eta, which drives R", bounds=(0, None))
    surface_noise = Parameter(0.481, "W/m^2", "sigma_xi, on the top layer", bounds=(0, None))

    eta = Noise(description="draws that disturb the radiation", name="radiative_draws")
    xi = Noise(description="draws that disturb the surface's heat", name="surface_draws")
    radiative_anomaly = State("W/m^2", "random anomaly of the radiation")
    variability_forcing = Output("W/m^2", "forcing that stands for weather", adds_to="forcing")

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"variability_forcing": v.radiative_anomaly + v.surface_noise * v.xi}

    def derivative(self, t: Any, v: Values) -> Equations:
        return {"radiative_anomaly": v.radiative_noise * v.eta - v.decay_rate * v.radiative_anomaly}
