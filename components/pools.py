"""Linear pools: the building block of every impulse response that is a sum of exponentials.

The response R(t) = sum_i a_i exp(-t / tau_i) to a source S is the total of pools x_i with

    dx_i/dt = a_i S - x_i / tau_i

so no convolution is needed. A pool with tau_i = inf never decays.
"""

from typing import Any, ClassVar

import numpy as np

from earthsys import Component, Equations, Values


def pool_derivative(pools: Any, weights: Any, timescales: Any, source: Any) -> Any:
    """Give the rates of linear pools, dx_i/dt = a_i S - x_i / tau_i.

    Parameters
    ----------
    pools : array_like
        The content x_i of each pool.
    weights : array_like
        Each pool's share a_i of the source.
    timescales : array_like
        Each pool's lifetime tau_i, in years. With `inf`, a pool never decays.
    source : float
        The source S.

    Returns
    -------
    numpy.ndarray
        The change per year of each pool.
    """
    return weights * source - pools / timescales


def relaxation(pools: Any, gains: Any, timescales: Any, source: Any) -> Any:
    """dx_i/dt = (g_i S - x_i) / tau_i: the same pools, given by where each settles."""
    return pool_derivative(pools, gains / timescales, timescales, source)


def check_response(weights: Any, timescales: Any, what: str = "fractions") -> None:
    """Refuse weights that are not one to a time scale, or that do not share out a whole."""
    if len(weights) != len(timescales):
        raise ValueError(
            f"there are {len(weights)} weights and {len(timescales)} timescales. "
            "Set both together, with one weight for each timescale."
        )
    # Published fits miss 1 by up to a few parts in a thousand.
    if abs(np.sum(weights) - 1) > 0.005:
        raise ValueError(f"the {what} must add up to 1, not {np.sum(weights):.5g}.")


class ForcedBoxes(Component):
    """The equation of any quantity X that follows the forcing through boxes.

        dX_i/dt = (X_eq / F_eq a_i F - X_i) / tau_i,    X = sum_i X_i

    A subclass declares the parameters `reference_forcing`, `fractions` and `timescales` and the
    Input `forcing`. It also declares X_eq, X_i and X, under the names that it gives here.

    Enting and Trudinger (2002), eqs. 2.5 and 2.6.
    """

    _equilibrium_name: ClassVar[str]
    _pools_name: ClassVar[str]
    _total_name: ClassVar[str]

    def check(self, v: Values) -> None:
        check_response(v.fractions, v.timescales)

    def outputs(self, t: Any, v: Values) -> Equations:
        return {self._total_name: np.sum(getattr(v, self._pools_name))}

    def derivative(self, t: Any, v: Values) -> Equations:
        gains = getattr(v, self._equilibrium_name) / v.reference_forcing * v.fractions
        pools = getattr(v, self._pools_name)
        return {self._pools_name: relaxation(pools, gains, v.timescales, v.forcing)}
