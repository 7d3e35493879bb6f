"""A climate of stacked ocean layers."""

from typing import Any

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, State, Values


class LayeredClimate(Component):
    """Warming of two or more ocean layers, with an efficacy for the deepest one's uptake.

        C_1 dT_1/dt = F - lambda T_1 - H_1,    lambda = F_2x / sensitivity
        C_i dT_i/dt = H_i-1 - H_i,             H_i = kappa_i (T_i - T_i+1)
        N = F - lambda T_1 - (epsilon - 1) H_n-1

    The layer above the deepest loses epsilon H_n-1, of which the deepest gains H_n-1 and the rest
    goes to space. The defaults are round figures amid the fits to CMIP6 in FaIR's test data.

    Where T_1 is prescribed, the lower layers follow it, and N is the heat that all layers gain.

    Cummins et al. (2020), as FaIR 2.2.5 has it. With two layers it is Geoffroy et al. (2013).
    """

    sensitivity = Parameter(3.0, "K", "the equilibrium warming for doubled CO2", bounds=POSITIVE)
    doubling_forcing = Parameter(
        3.93, "W/m^2", "F_2x, the forcing to which the sensitivity refers", bounds=POSITIVE
    )
    heat_capacities = Parameter(
        (4.0, 11.0, 85.0), "W yr/m^2/K", "C_i, from the surface down", bounds=POSITIVE
    )
    exchanges = Parameter(
        (2.4, 0.8), "W/m^2/K", "kappa_i, between each layer and the next", bounds=(0, None)
    )
    efficacy = Parameter(1.25, "1", "epsilon, of the deepest layer's uptake", bounds=POSITIVE)

    forcing = Input("W/m^2")
    layer_temperatures = State("K", "warming, by ocean layer", size="heat_capacities")
    temperature = Output("K", "surface warming since pre-industrial times")
    warming_rate = Output("K/yr", "rate of surface warming", rate_of="temperature")
    net_radiation = Output("W/m^2", "imbalance at the top of the atmosphere")

    def check(self, v: Values) -> None:
        layers = len(v.heat_capacities)
        if layers < 2 or len(v.exchanges) != layers - 1:
            raise ValueError(
                f"there are {layers} heat_capacities and {len(v.exchanges)} exchanges. Set both "
                "together: two or more layers, and an exchange between each and the next."
            )

    def outputs(self, t: Any, v: Values) -> Equations:
        damping = v.doubling_forcing / v.sensitivity * v.temperature
        capacity, loss = v.heat_capacities[0], self._losses(v)[0]
        return {
            "temperature": v.layer_temperatures[0],
            "warming_rate": (v.forcing - damping - loss) / capacity,
            "net_radiation": capacity * v.warming_rate + loss - self._lost_to_space(v),
        }

    def derivative(self, t: Any, v: Values) -> Equations:
        gains = [v.net_radiation + self._lost_to_space(v), *self._downward(v)]
        losses = self._losses(v)
        heating = np.array([gain - loss for gain, loss in zip(gains, losses, strict=True)])
        return {"layer_temperatures": heating / v.heat_capacities}

    def _downward(self, v: Values) -> Any:
        return -v.exchanges * np.diff(v.layer_temperatures)

    def _losses(self, v: Values) -> list[Any]:
        downward = self._downward(v)
        return [*downward[:-1], v.efficacy * downward[-1], 0.0]

    def _lost_to_space(self, v: Values) -> Any:
        return (v.efficacy - 1) * self._downward(v)[-1]
