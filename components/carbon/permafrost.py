"""Carbon from the thaw of northern permafrost."""

from typing import Any, Self

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, State, Values
from earthsys.components.gases.methane_chemistry import GT_C_PER_MT_CH4
from earthsys.errors import unknown_name

# Each pair is Eurasia and North America. A pool that a fit lacks has no share.
_LAND_MODELS: dict[str, dict[str, tuple[float, float]]] = {
    "jsbach": {},
    "orchidee-mict": {
        "frozen_at_rest": (271, 118),
        "amplification": (1.87, 1.78),
        "decay_slope": (0.114, 0.110),
        "decay_curvature": (0.00366, 0.00345),
        "decay_sensitivity": (3.38, 3.71),
        "most_freezing": (0.0807, 0.875),
        "thaw_sensitivity": (1.62, 0.0973),
        "thaw_shape": (0.357, 8.44),
        "thawing_rate": (0.287, 0.500),
        "freezing_rate": (0.0529, 0.0490),
        "fast_share": (0.244, 0.288),
        "slow_share": (0, 0),
        "fast_lifetime": (1330, 2950),
        "middle_lifetime": (15000, 23400),
    },
    "jules-deep": {
        "frozen_at_rest": (481, 176),
        "amplification": (1.96, 2.03),
        "decay_slope": (0.168, 0.144),
        "decay_curvature": (0.00531, 0.00380),
        "decay_sensitivity": (1.37, 1.58),
        "most_freezing": (0.772, 0.959),
        "thaw_sensitivity": (0.153, 0.145),
        "thaw_shape": (2.05, 1.91),
        "thawing_rate": (0.266, 0.599),
        "freezing_rate": (0.0410, 0.0330),
        "fast_share": (0.034, 0.651),
        "slow_share": (0, 0),
        "fast_lifetime": (156, 1970),
        "middle_lifetime": (3160, 5370),
    },
    "jules-suppressed": {
        "frozen_at_rest": (373, 121),
        "amplification": (1.96, 2.02),
        "decay_slope": (0.135, 0.112),
        "decay_curvature": (0.00499, 0.00339),
        "decay_sensitivity": (0.662, 2.19),
        "most_freezing": (0.870, 1.16),
        "thaw_sensitivity": (0.180, 0.190),
        "thaw_shape": (1.63, 1.68),
        "thawing_rate": (0.373, 0.492),
        "freezing_rate": (0.0613, 0.0429),
        "fast_share": (1, 1),
        "slow_share": (0, 0),
        "fast_lifetime": (9430, 4320),
    },
}
_FROM_ZERO = (0, None)


def _by_region(unit: str, description: str) -> State:
    return State(unit, f"{description}, by region", size="frozen_at_rest")


class GasserPermafrost(Component):
    """CO2 and CH4 from the soil that thaws in Eurasia and North America.

        p* = (1 + m) / (1 + ((1 + 1/m)^k - 1) exp(-g k L))^(1/k) - m,    L = w T
        dp/dt = v (p* - p),    with one v for thawing and another for freezing
        dC_i/dt = f_i s C_0 dp/dt - rho C_i / tau_i,    rho = exp(K (g_1 L - g_2 L^2))

    p is the thawed share, and C_i the thawed carbon in a fast, a middle and a slow pool. What
    leaves them is emitted. The CO2 that the CH4 later turns into is left out. The authors' code
    adds the term in g_2; we subtract it, so that decay levels off with warming.

    The defaults emulate the land model JSBACH, and `emulating` gives the other three.

    Gasser et al. (2018), as OSCAR 3.3 has it, but for that sign.
    """

    represents = ("the thaw of permafrost",)

    scale = Parameter(1.0, "1", "s, a factor on the frozen carbon", bounds=_FROM_ZERO)
    methane_share = Parameter(0.023, "1", "the share of the carbon that is CH4", bounds=(0, 1))
    frozen_at_rest = Parameter((414, 277), "Gt C", "C_0, for each region", bounds=_FROM_ZERO)
    amplification = Parameter((1.86, 1.95), "1", "w, local over global warming", bounds=_FROM_ZERO)
    most_freezing = Parameter((0.209, 0.195), "1", "m, the share yet to freeze", bounds=POSITIVE)
    thaw_sensitivity = Parameter((0.176, 0.286), "1/K", "g, of the thaw", bounds=_FROM_ZERO)
    thaw_shape = Parameter((2.30, 1.42), "1", "k, the shape of the thaw", bounds=POSITIVE)
    thawing_rate = Parameter((4.89, 0.5), "1/yr", "v while thawing", bounds=_FROM_ZERO)
    freezing_rate = Parameter((0, 0), "1/yr", "v while freezing", bounds=_FROM_ZERO)
    decay_sensitivity = Parameter((0.938, 0.735), "1", "K, of thawed soil", bounds=_FROM_ZERO)
    decay_slope = Parameter((0.0969, 0.101), "1/K", "g_1, of decay")
    decay_curvature = Parameter((0.00206, 0.00214), "1/K^2", "g_2, of decay")
    fast_share = Parameter((0.07, 0.1), "1", "f_1, of the thawed carbon", bounds=(0, 1))
    slow_share = Parameter((0.666, 0.666), "1", "f_3; the middle pool has the rest", bounds=(0, 1))
    fast_lifetime = Parameter((7.96, 11.6), "yr", "tau_1", bounds=POSITIVE)
    middle_lifetime = Parameter((88.5, 103), "yr", "tau_2", bounds=POSITIVE)
    slow_lifetime = Parameter((1360, 1240), "yr", "tau_3", bounds=POSITIVE)

    temperature = Input("K")
    thawed_share = _by_region("1", "share of the permafrost that has thawed")
    fast_thawed_carbon = _by_region("Gt C", "thawed carbon in the fast pool")
    middle_thawed_carbon = _by_region("Gt C", "thawed carbon in the middle pool")
    slow_thawed_carbon = _by_region("Gt C", "thawed carbon in the slow pool")
    permafrost_carbon_lost = Output("Gt C", "carbon that permafrost has released since the start")
    permafrost_release = Output("Gt C/yr", "carbon released from thawed permafrost")
    permafrost_co2 = Output("Gt C/yr", "CO2 released from permafrost", adds_to="co2_flux")
    permafrost_ch4 = Output("Mt CH4/yr", "CH4 released from permafrost", adds_to="ch4_flux")

    @classmethod
    def emulating(cls, land_model: str) -> Self:
        """The fit to `jsbach`, `orchidee-mict`, `jules-deep` or `jules-suppressed`."""
        if land_model not in _LAND_MODELS:
            raise unknown_name("land model", land_model, _LAND_MODELS)
        return cls(**_LAND_MODELS[land_model])

    def check(self, v: Values) -> None:
        regions = len(v.frozen_at_rest)
        for name, value in self.parameters.items():
            if np.ndim(value) and np.size(value) != regions:
                raise ValueError(
                    f"frozen_at_rest has {regions} regions and {name} has {np.size(value)}. Give "
                    "every list one value for each region."
                )
        if np.any(v.fast_share + v.slow_share > 1):
            raise ValueError("fast_share and slow_share cannot add up to more than 1.")

    def outputs(self, t: Any, v: Values) -> Equations:
        thawed = v.scale * v.frozen_at_rest * v.thawed_share
        left = v.fast_thawed_carbon + v.middle_thawed_carbon + v.slow_thawed_carbon
        return {
            "permafrost_carbon_lost": np.sum(thawed - left),
            "permafrost_release": np.sum(sum(self._decay(v))),
            "permafrost_co2": (1 - v.methane_share) * v.permafrost_release,
            "permafrost_ch4": v.methane_share / GT_C_PER_MT_CH4 * v.permafrost_release,
        }

    def derivative(self, t: Any, v: Values) -> Equations:
        m, k, local = v.most_freezing, v.thaw_shape, v.amplification * v.temperature
        frozen = 1 + ((1 + 1 / m) ** k - 1) * np.exp(-v.thaw_sensitivity * k * local)
        lag = (1 + m) * np.exp(-np.log(frozen) / k) - m - v.thawed_share
        thawing = v.thawing_rate * np.maximum(lag, 0) + v.freezing_rate * np.minimum(lag, 0)
        carbon = v.scale * v.frozen_at_rest * thawing
        fast, middle, slow = self._decay(v)
        return {
            "thawed_share": thawing,
            "fast_thawed_carbon": v.fast_share * carbon - fast,
            "middle_thawed_carbon": (1 - v.fast_share - v.slow_share) * carbon - middle,
            "slow_thawed_carbon": v.slow_share * carbon - slow,
        }

    def _decay(self, v: Values) -> tuple[Any, Any, Any]:
        local = v.amplification * v.temperature
        rho = np.exp(v.decay_sensitivity * (v.decay_slope - v.decay_curvature * local) * local)
        return (
            rho * v.fast_thawed_carbon / v.fast_lifetime,
            rho * v.middle_thawed_carbon / v.middle_lifetime,
            rho * v.slow_thawed_carbon / v.slow_lifetime,
        )
