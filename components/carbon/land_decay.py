"""The return of the biosphere's excess carbon to the air, by respiration and decay."""

from typing import Any

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, State, Values
from earthsys.components.pools import check_response, pool_derivative


class _PoolDecay(Component):
    """Pools that share out the excess of NPP, each giving it back at its own rate."""

    represents = ("the decay of plants' excess growth",)

    excess_npp = Input("Gt C/yr")
    land_pools = State("Gt C", "excess carbon on land, by pool", size="timescales")
    land_carbon = State("Gt C", "excess carbon on land")
    excess_decay = Output("Gt C/yr", "excess of respiration and decay", adds_to="co2_flux")

    def shares(self, v: Values) -> Any:
        raise NotImplementedError

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"excess_decay": np.sum(v.land_pools / v.timescales)}

    def derivative(self, t: Any, v: Values) -> Equations:
        return {
            "land_pools": pool_derivative(v.land_pools, self.shares(v), v.timescales, v.excess_npp),
            "land_carbon": v.excess_npp - v.excess_decay,
        }


class TwoBoxDecay(_PoolDecay):
    """Decay from a fast and a slow box.

        decay(t) = integral R(t - t') Phi'_NPP(t') dt'
        R(t) = 0.8 lambda_1 exp(-lambda_1 t) + 0.2 lambda_2 exp(-lambda_2 t)

    Fluxes are in Gt C/yr, and 1 / lambda is 2 and 50 years.

    Enting and Trudinger (2002), eq. 3.3.5b.
    """

    fractions = Parameter((0.8, 0.2), "1", "each box's share of the excess of NPP")
    timescales = Parameter(
        (2.0, 50.0), "yr", "1 / lambda, each box's lifetime", bounds=POSITIVE, infinite=True
    )

    def check(self, v: Values) -> None:
        check_response(v.fractions, v.timescales)

    def shares(self, v: Values) -> Any:
        return v.fractions


class BernDecay(_PoolDecay):
    """Decay by the four-term response of the Bern model's biosphere.

        decay(t) = integral R(t - t') Phi'_NPP(t') dt'
        R(t) = 0.70211 exp(-0.35 t) + 0.013414 exp(-t / 20)
             - 0.71846 exp(-55 t / 120) + 0.0029323 exp(-t / 100)

    Fluxes are in Gt C/yr, and R in 1/yr. The pools are modes, not reservoirs: one is negative.
    The paper misprints 0.71846 as 0.71848.

    Enting and Trudinger (2002), eq. 3.3.5a, after Joos et al. (1996).
    """

    amplitudes = Parameter((0.70211, 0.013414, -0.71846, 0.0029323), "1/yr", "each term at t = 0")
    timescales = Parameter(
        (1 / 0.35, 20.0, 120 / 55, 100.0), "yr", "each term's lifetime", bounds=POSITIVE
    )

    def check(self, v: Values) -> None:
        shares = self.shares(v) if len(v.amplitudes) == len(v.timescales) else v.amplitudes
        check_response(shares, v.timescales, "products of amplitudes and timescales")

    def shares(self, v: Values) -> Any:
        return v.amplitudes * v.timescales


class WarmingDecay(_PoolDecay):
    """Decay that speeds up with warming, in the land's old carbon as well as its excess.

        dx_i/dt = a_i (N_0 + N') - q (a_i N_0 tau_i + x_i) / tau_i,    q = Q_10^(T / 10)

    x_i is a pool's excess, N_0 the NPP at rest and N' its excess. The pools are those of BernDecay,
    with its two fastest modes as one of the same weight and integral. Q_10 is the value that
    Mahecha et al. (2010) found for whole ecosystems, as recalled.

    Joos et al. (1996), as the BernSCM code has it, with the factor q added.
    """

    fractions = Parameter((0.4385, 0.2683, 0.2932), "1", "a_i, each pool's share of NPP")
    timescales = Parameter(
        (5.27, 20.0, 100.0), "yr", "tau_i, each pool's lifetime at rest", bounds=POSITIVE
    )
    npp_at_rest = Parameter(60.0, "Gt C/yr", "N_0, pre-industrial NPP", bounds=(0, None))
    q10 = Parameter(1.4, "1", "Q_10, the factor on decay for 10 K", bounds=POSITIVE)

    temperature = Input("K")

    def check(self, v: Values) -> None:
        check_response(v.fractions, v.timescales)

    def shares(self, v: Values) -> Any:
        return v.fractions / np.sum(v.fractions)

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"excess_decay": np.sum(self._excess_decay(v))}

    def derivative(self, t: Any, v: Values) -> Equations:
        return {
            "land_pools": self.shares(v) * v.excess_npp - self._excess_decay(v),
            "land_carbon": v.excess_npp - v.excess_decay,
        }

    def _excess_decay(self, v: Values) -> Any:
        q = np.exp(np.log(v.q10) / 10 * v.temperature)
        return q * v.land_pools / v.timescales + (q - 1) * self.shares(v) * v.npp_at_rest
