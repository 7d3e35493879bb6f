"""The land's carbon in boxes, with growth that follows CO2 and warming, and decay that speeds up.

Harvey's figure of the boxes is lost. Their stocks and flows are stand-ins, derived by lumping
those of Emanuel et al. (1981).
"""

import dataclasses
from typing import Any

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, State, Values
from earthsys.components.equilibrium import DOUBLING_FORCING, co2_forcing
from earthsys.errors import ParameterError

_REFERENCE_WARMING = 2.0


def _box(description: str, at_rest: str) -> State:
    return State("Gt C", description, initial=lambda v: getattr(v, at_rest), bounds=(0, None))


class ThreeBoxBiosphere(Component):
    """Plants, detritus and soil, with logistic growth.

        NPP = nu B_1 - rho B_1^2,    nu = nu_0 (1 + gamma) = nu_0 f_1(T) f_2(C)
        f_1 = 1 + a_1 T + a_2 T^2,    f_2 = 1 + beta ln(C / C_0)
        rho = (nu - alpha_12 - alpha_13) / ((1 + r gamma) B_1,0)
        F_ij = alpha_ij B_i,    and for respiration  alpha_ia = alpha_ia,0 Q_10^(T / 10)

    Each alpha is a flow at rest over its box's stock. Respiration and NPP at rest are those that
    balance the boxes. Where nu falls below the plants' losses, rho is zero and they die back.

    The stocks and flows are stand-ins, and f_2 is inferred. The text prints no feedback parameter:
    beta is fitted to observed CO2 in the case `harvey`, but with the components' own sensitivity
    and CH4 exponent. The others are our choice.

    Harvey (2010), eqs. 27 to 37.
    """

    represents = ("the fertilisation of plants by CO2", "the decay of plants' excess growth")

    fertilisation = Parameter(0.69, "1", "beta, nu's rise for each factor of e", bounds=(0, None))
    biomass_response = Parameter(0.8, "1", "r, the plants' rise over nu's", bounds=(0, 1))
    q10 = Parameter(2.0, "1", "Q_10, the factor on respiration for 10 K", bounds=POSITIVE)
    warming_gain = Parameter(0.04, "1", "f_1 - 1 at a warming of 2 K", bounds=(0, None))
    neutral_warming = Parameter(5.0, "K", "the warming at which f_1 is back to 1")
    uncrowded_growth = Parameter(2.0, "1", "nu_0 B_1 over NPP, at rest")

    plants_at_rest = Parameter(558.0, "Gt C", "B_1,0, the plants' carbon", bounds=POSITIVE)
    detritus_at_rest = Parameter(81.0, "Gt C", "the carbon in detritus", bounds=POSITIVE)
    soil_at_rest = Parameter(1121.0, "Gt C", "the carbon in the soil", bounds=POSITIVE)
    plants_to_detritus = Parameter(48.0, "Gt C/yr", "that flow at rest", bounds=POSITIVE)
    plants_to_soil = Parameter(8.0, "Gt C/yr", "that flow at rest", bounds=POSITIVE)
    detritus_to_soil = Parameter(3.0, "Gt C/yr", "that flow at rest", bounds=(0, None))

    co2_concentration = Input("ppm")
    co2_preindustrial = Input("ppm")
    temperature = Input("K")
    plant_carbon = _box("carbon in plants", "plants_at_rest")
    detritus_carbon = _box("carbon in detritus", "detritus_at_rest")
    soil_carbon = _box("carbon in the soil", "soil_at_rest")
    land_carbon = Output("Gt C", "excess carbon on land")
    excess_npp = Output("Gt C/yr", "excess of net primary production", subtracts_from="co2_flux")
    excess_decay = Output("Gt C/yr", "excess of respiration and decay", adds_to="co2_flux")

    def check(self, v: Values) -> None:
        if v.neutral_warming <= _REFERENCE_WARMING:
            raise ValueError("neutral_warming must be above the 2 K at which warming_gain holds.")
        if v.uncrowded_growth <= 1:
            raise ValueError("uncrowded_growth must be above 1, since crowding only slows growth.")
        if v.detritus_to_soil >= self._litter_at_rest(v)[0]:
            raise ValueError("detritus_to_soil must be less than what flows into the detritus.")

    def outputs(self, t: Any, v: Values) -> Equations:
        at_rest = sum(self._litter_at_rest(v))
        growth = self._growth(v, v.co2_concentration / v.co2_preindustrial, v.temperature)
        # Eqs. 27 and 36, with B_1 in units of its stock at rest and NPP in those of its own.
        plants, nu = v.plant_carbon / v.plants_at_rest, v.uncrowded_growth * growth
        # The divisor can reach its floor only where rho is zero anyway.
        rho = np.maximum(nu - 1, 0) / np.maximum(self._settled_plants(v, growth), 1e-9)
        dead = v.detritus_carbon + v.soil_carbon - v.detritus_at_rest - v.soil_at_rest
        return {
            "excess_npp": at_rest * (nu * plants - rho * plants**2 - 1),
            "excess_decay": sum(self._respiration(v)) - at_rest,
            "land_carbon": self._excess_alive(v) + dead,
        }

    def derivative(self, t: Any, v: Values) -> Equations:
        npp_at_rest = sum(self._litter_at_rest(v))
        to_detritus, to_soil = self._litter(v)
        from_detritus, from_soil = self._respiration(v)
        humus = v.detritus_to_soil * v.detritus_carbon / v.detritus_at_rest
        return {
            "plant_carbon": v.excess_npp + npp_at_rest * (1 - v.plant_carbon / v.plants_at_rest),
            "detritus_carbon": to_detritus - humus - from_detritus,
            "soil_carbon": to_soil + humus - from_soil,
        }

    def growth_factor(self, co2_ratio: Any = 1.0, warming: Any = 0.0) -> Any:
        """f_1 f_2, for CO2 over its pre-industrial value and a warming in K."""
        return self._growth(self._own(), co2_ratio, warming)

    def steady_state(self, co2_ratio: float = 1.0, warming: float = 0.0) -> dict[str, float]:
        """Each box's carbon in Gt C, once it has settled (eq. 32)."""
        if not (0 < co2_ratio < np.inf and np.isfinite(warming)):
            raise ParameterError(
                f"co2_ratio must be above 0 and warming finite, not {co2_ratio} and {warming}."
            )
        v = self._own()
        growth = self._growth(v, co2_ratio, warming)
        plants = self._settled_plants(v, growth) if v.uncrowded_growth * growth > 1 else 0.0
        to_detritus, to_soil = self._litter_at_rest(v)
        by_detritus, by_soil = self._respiration_at_stocks_of_rest(v, warming)
        detritus = plants * to_detritus / (v.detritus_to_soil + by_detritus)
        soil = (plants * to_soil + detritus * v.detritus_to_soil) / by_soil
        return {
            "plant_carbon": float(plants * v.plants_at_rest),
            "detritus_carbon": float(detritus * v.detritus_at_rest),
            "soil_carbon": float(soil * v.soil_at_rest),
        }

    def equilibrium_storage(
        self,
        equivalent_co2: float,
        *,
        sensitivity: float = 3.0,
        co2_share: float = 1.0,
        preindustrial: float = 280.0,
    ) -> float:
        """The carbon gained, in Gt C, when CO2 makes `co2_share` of that many ppm's forcing."""
        if not 0 <= co2_share <= 1:
            raise ParameterError(f"co2_share must lie from 0 to 1, not {co2_share}.")
        if not sensitivity >= 0:
            raise ParameterError(f"sensitivity must be at least 0, not {sensitivity}.")
        doublings = co2_forcing(equivalent_co2, preindustrial) / DOUBLING_FORCING
        settled = self.steady_state(2 ** (co2_share * doublings), sensitivity * doublings)
        return sum(settled.values()) - sum(self.steady_state().values())

    def _own(self) -> Values:
        return Values(type(self).__name__, self.parameters)

    def _growth(self, v: Values, co2_ratio: Any, warming: Any) -> Any:
        """f_1 is the parabola through its three given points. Neither factor goes below zero."""
        scale = v.warming_gain / (_REFERENCE_WARMING * (v.neutral_warming - _REFERENCE_WARMING))
        by_warming = 1 + scale * warming * (v.neutral_warming - warming)
        by_co2 = 1 + v.fertilisation * np.log(co2_ratio)
        return np.maximum(by_warming, 0) * np.maximum(by_co2, 0)

    def _settled_plants(self, v: Values, growth: Any) -> Any:
        return 1 + v.biomass_response * (growth - 1)

    def _respiration_at_stocks_of_rest(self, v: Values, warming: Any) -> tuple[Any, Any]:
        to_detritus, to_soil = self._litter_at_rest(v)
        factor = np.exp(np.log(v.q10) / 10 * warming)
        return factor * (to_detritus - v.detritus_to_soil), factor * (to_soil + v.detritus_to_soil)

    def _respiration(self, v: Values) -> tuple[Any, Any]:
        detritus, soil = self._respiration_at_stocks_of_rest(v, v.temperature)
        return (
            detritus * v.detritus_carbon / v.detritus_at_rest,
            soil * v.soil_carbon / v.soil_at_rest,
        )

    def _litter_at_rest(self, v: Values) -> tuple[Any, Any]:
        """What all that lives gives to the detritus, and to the soil."""
        return v.plants_to_detritus, v.plants_to_soil

    def _litter(self, v: Values) -> tuple[Any, Any]:
        plants = v.plant_carbon / v.plants_at_rest
        return v.plants_to_detritus * plants, v.plants_to_soil * plants

    def _excess_alive(self, v: Values) -> Any:
        return v.plant_carbon - v.plants_at_rest


class FourBoxBiosphere(ThreeBoxBiosphere):
    """As ThreeBoxBiosphere, with wood apart from the parts of plants that photosynthesise.

        NPP = nu B_1 - rho B_1^2,    dW/dt = alpha_1w B_1 - (alpha_w2 + alpha_w3) W

    B_1 is now the non-woody parts, and W the wood. The stocks and flows are stand-ins, beta is
    that of ThreeBoxBiosphere, and the other feedback parameters are our choice.

    Harvey (2010), eqs. 27 to 37, as worksheet 14 extends them.
    """

    plants_at_rest = dataclasses.replace(
        ThreeBoxBiosphere.plants_at_rest, default=106.0, description="B_1,0, the non-woody carbon"
    )
    plants_to_detritus = dataclasses.replace(ThreeBoxBiosphere.plants_to_detritus, default=33.0)
    plants_to_soil = dataclasses.replace(ThreeBoxBiosphere.plants_to_soil, default=6.0)
    wood_at_rest = Parameter(452.0, "Gt C", "the carbon in wood", bounds=POSITIVE)
    wood_to_detritus = Parameter(15.0, "Gt C/yr", "that flow at rest", bounds=POSITIVE)
    wood_to_soil = Parameter(2.0, "Gt C/yr", "that flow at rest", bounds=(0, None))

    plant_carbon = _box("carbon in the non-woody parts of plants", "plants_at_rest")
    wood_carbon = _box("carbon in wood", "wood_at_rest")

    def derivative(self, t: Any, v: Values) -> Equations:
        lag = v.plant_carbon / v.plants_at_rest - v.wood_carbon / v.wood_at_rest
        return {
            **super().derivative(t, v),
            "wood_carbon": (v.wood_to_detritus + v.wood_to_soil) * lag,
        }

    def steady_state(self, co2_ratio: float = 1.0, warming: float = 0.0) -> dict[str, float]:
        boxes, v = super().steady_state(co2_ratio, warming), self._own()
        return boxes | {"wood_carbon": boxes["plant_carbon"] / v.plants_at_rest * v.wood_at_rest}

    def _litter_at_rest(self, v: Values) -> tuple[Any, Any]:
        return v.plants_to_detritus + v.wood_to_detritus, v.plants_to_soil + v.wood_to_soil

    def _litter(self, v: Values) -> tuple[Any, Any]:
        to_detritus, to_soil = super()._litter(v)
        wood = v.wood_carbon / v.wood_at_rest
        return to_detritus + v.wood_to_detritus * wood, to_soil + v.wood_to_soil * wood

    def _excess_alive(self, v: Values) -> Any:
        return super()._excess_alive(v) + v.wood_carbon - v.wood_at_rest
