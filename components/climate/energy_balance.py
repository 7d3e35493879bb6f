"""Climates of one or two layers of water, set by their sensitivity."""

from typing import Any

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, State, Values
from earthsys.components.equilibrium import DOUBLING_FORCING, SOLAR_CONSTANT

SECONDS_PER_YEAR = 365.25 * 86400
WATER_HEAT_CAPACITY = 1027 * 4186 / SECONDS_PER_YEAR
"""rho c_p of sea water, in W yr/m^3/K."""


class _MixedLayerClimate(Component):
    sensitivity = Parameter(3.0, "K", "the equilibrium warming for doubled CO2", bounds=POSITIVE)
    doubling_forcing = Parameter(
        DOUBLING_FORCING, "W/m^2", "the forcing to which the sensitivity refers", bounds=POSITIVE
    )
    mixed_layer_depth = Parameter(50.0, "m", "h_1, averaged over land and sea", bounds=POSITIVE)

    forcing = Input("W/m^2")
    # The imbalance is worked out from this rate, so it is the heat gained under prescribed warming.
    warming_rate = Output("K/yr", "rate of surface warming", rate_of="temperature")
    net_radiation = Output("W/m^2", "imbalance at the top of the atmosphere")

    def damping(self, v: Values) -> Any:
        return v.doubling_forcing / v.sensitivity

    def inertia(self, v: Values) -> Any:
        return WATER_HEAT_CAPACITY * v.mixed_layer_depth


class OneBoxClimate(_MixedLayerClimate):
    """Warming of a mixed layer that is cut off from the deep ocean.

        I dT/dt = F - lambda T,    I = rho c_p h_1,    lambda = F_2x / sensitivity

    The text prints no default sensitivity: 3 K is a stand-in.

    Harvey (2010), eqs. 19 and 21.
    """

    temperature = State("K", "surface warming since pre-industrial times")
    radiative_damping = Output("W/m^2", "radiation to space that the warming causes")

    def outputs(self, t: Any, v: Values) -> Equations:
        return {
            "radiative_damping": self.damping(v) * v.temperature,
            "warming_rate": (v.forcing - v.radiative_damping) / self.inertia(v),
            "net_radiation": self.inertia(v) * v.warming_rate,
        }

    def derivative(self, t: Any, v: Values) -> Equations:
        return {"temperature": v.net_radiation / self.inertia(v)}


class AbsoluteOneBoxClimate(_MixedLayerClimate):
    """The one-box climate in absolute temperature, with its albedo and its infrared apart.

        I dT/dt = (1 - a - b T) Q_s / 4 - (A + B T) + F,    B = lambda - b Q_s / 4

    A and a are those that balance the planet at T_0. Q_s is a stand-in.

    Harvey (2010), eqs. 18 and 22 to 24.
    """

    temperature_at_rest = Parameter(289.0, "K", "T_0, the surface's temperature", bounds=POSITIVE)
    infrared_at_rest = Parameter(240.0, "W/m^2", "A + B T_0, emitted to space", bounds=POSITIVE)
    solar_constant = Parameter(SOLAR_CONSTANT, "W/m^2", "Q_s", bounds=POSITIVE)
    albedo_slope = Parameter(0.001, "1/K", "b, the albedo's rise with warming")

    absolute_temperature = State(
        "K", "surface temperature", initial=lambda v: v.temperature_at_rest, bounds=POSITIVE
    )
    temperature = Output("K", "surface warming since pre-industrial times")
    albedo = Output("1", "planetary albedo", bounds=(0, 1))
    absorbed_sunlight = Output("W/m^2", "solar radiation absorbed")
    outgoing_infrared = Output("W/m^2", "infrared radiation to space")

    def check(self, v: Values) -> None:
        if v.infrared_at_rest > v.solar_constant / 4:
            raise ValueError("infrared_at_rest cannot exceed a quarter of solar_constant.")

    def outputs(self, t: Any, v: Values) -> Equations:
        sunlight = v.solar_constant / 4
        infrared_slope = self.damping(v) - v.albedo_slope * sunlight
        heating = v.absorbed_sunlight - v.outgoing_infrared + v.forcing
        return {
            "temperature": v.absolute_temperature - v.temperature_at_rest,
            "albedo": 1 - v.infrared_at_rest / sunlight + v.albedo_slope * v.temperature,
            "absorbed_sunlight": (1 - v.albedo) * sunlight,
            "outgoing_infrared": v.infrared_at_rest + infrared_slope * v.temperature,
            "warming_rate": heating / self.inertia(v),
            "net_radiation": self.inertia(v) * v.warming_rate,
        }

    def derivative(self, t: Any, v: Values) -> Equations:
        return {"absolute_temperature": v.net_radiation / self.inertia(v)}


class TwoLayerClimate(OneBoxClimate):
    """Warming of a mixed layer that exchanges water with a deep one.

        I_1 dT_1/dt = F - lambda T_1 - F_d,    I_2 dT_2/dt = F_d
        F_d = rho c_p V (T_1 - T_2),    I_i = rho c_p h_i,    lambda = F_2x / sensitivity

    Its outputs are the energy balance of worksheet 18. The text prints no default sensitivity:
    3 K is a stand-in.

    Harvey (2010), eqs. 25 and 26.
    """

    deep_layer_depth = Parameter(500.0, "m", "h_2, the deep layer's thickness", bounds=POSITIVE)
    exchange = Parameter(7.0, "m/yr", "V, the water that the layers exchange", bounds=(0, None))

    deep_temperature = State("K", "warming of the deep layer")
    cumulative_net_radiation = State("W yr/m^2", "net radiation since the start")
    deep_layer_heating = Output("W/m^2", "heat flux from the mixed layer to the deep one")
    mixed_layer_heating = Output("W/m^2", "energy balance of the mixed layer")
    stored_heat = Output("W yr/m^2", "excess heat in both layers")
    unaccounted_heat = Output("W yr/m^2", "net radiation since the start, less the heat stored")

    def outputs(self, t: Any, v: Values) -> Equations:
        deep_heat = WATER_HEAT_CAPACITY * v.deep_layer_depth * v.deep_temperature
        contrast = v.temperature - v.deep_temperature
        heating = v.forcing - v.radiative_damping - v.deep_layer_heating
        return {
            **super().outputs(t, v),
            "warming_rate": heating / self.inertia(v),
            "net_radiation": self.inertia(v) * v.warming_rate + v.deep_layer_heating,
            "deep_layer_heating": WATER_HEAT_CAPACITY * v.exchange * contrast,
            "mixed_layer_heating": v.net_radiation - v.deep_layer_heating,
            "stored_heat": self.inertia(v) * v.temperature + deep_heat,
            "unaccounted_heat": v.cumulative_net_radiation - v.stored_heat,
        }

    def derivative(self, t: Any, v: Values) -> Equations:
        return {
            "temperature": v.mixed_layer_heating / self.inertia(v),
            "deep_temperature": v.deep_layer_heating / (WATER_HEAT_CAPACITY * v.deep_layer_depth),
            "cumulative_net_radiation": v.net_radiation,
        }
