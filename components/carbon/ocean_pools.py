"""The ocean's uptake of carbon, by impulse responses that slow as emissions add up."""

import itertools
from math import inf
from typing import Any

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, State, Values
from earthsys.components.pools import check_response

_SETS = ("fractions_at_rest", "first_fractions", "second_fractions", "third_fractions")


def _fractions(default: tuple[float, ...], when: str) -> Parameter:
    return Parameter(default, "1", f"A_i {when}", bounds=(0, 1))


class ImpulseResponseOcean(Component):
    """An ocean that takes up each emission by the response that held when it was emitted.

        M(t) = integral sum_i A_i(S(t')) exp(-(t - t') / tau_i) E(t') dt'

    M is the air's excess carbon, E the net flux into the air from all but the ocean, and S the
    integral of E. With z_i for what the ocean has taken of fraction i, that is exactly

        dz_i/dt = (integral_0^S A_i(s) ds - z_i) / tau_i,    S = M + sum_i z_i

    which needs only the concentration. The A_i run in straight lines between the four sets, and
    stay at the last. The workbook renews them every 25 years; here they change continuously.

    Harvey's sets are lost. The last three stand-ins are Wigley's, read in MAGICC 5.3, and the
    first is derived by extending them to zero.

    Harvey (2010), eqs. 41 and 42.
    """

    represents = ("the ocean's uptake of carbon",)

    slowing = Parameter(1.0, "1", "1 to follow the sets, 0 to keep the first", bounds=(0, 1))
    thresholds = Parameter(
        (140.0, 560.0, 1680.0), "Gt C", "the S at which each later set holds", bounds=POSITIVE
    )
    timescales = Parameter(
        (inf, 330.0, 80.0, 20.0, 1.6),
        "yr",
        "tau_i, each fraction's time in the air",
        bounds=POSITIVE,
        infinite=True,
    )
    fractions_at_rest = _fractions((0.12734, 0.21133, 0.23633, 0.326, 0.099), "before any emission")
    first_fractions = _fractions((0.131, 0.216, 0.261, 0.294, 0.098), "at the first threshold")
    second_fractions = _fractions((0.142, 0.230, 0.335, 0.198, 0.095), "at the second")
    third_fractions = _fractions((0.166, 0.363, 0.304, 0.088, 0.079), "at the third")

    co2_concentration = Input("ppm")
    co2_preindustrial = Input("ppm")
    co2_per_carbon = Input("ppm/(Gt C)")
    ocean_pools = State("Gt C", "carbon that the ocean has taken, by fraction", size="timescales")
    ocean_carbon = Output("Gt C", "excess carbon in the whole ocean")
    air_and_ocean_carbon = Output("Gt C", "cumulative net emissions into the air and the ocean")
    ocean_uptake = Output("Gt C/yr", "net carbon flux into the ocean", subtracts_from="co2_flux")

    def check(self, v: Values) -> None:
        if len(v.thresholds) != 3 or (np.diff(v.thresholds) <= 0).any():
            raise ValueError("thresholds takes three numbers, each above the one before.")
        for name in _SETS:
            check_response(getattr(v, name), v.timescales, name)

    def outputs(self, t: Any, v: Values) -> Equations:
        air = (v.co2_concentration - v.co2_preindustrial) / v.co2_per_carbon
        return {
            "ocean_carbon": np.sum(v.ocean_pools),
            "air_and_ocean_carbon": air + v.ocean_carbon,
            "ocean_uptake": np.sum(self._uptakes(v)),
        }

    def derivative(self, t: Any, v: Values) -> Equations:
        # What a prescribed uptake adds to the computed one goes to the first pool.
        uptakes = self._uptakes(v)
        first = np.arange(len(uptakes)) == 0
        return {"ocean_pools": uptakes + first * 1.0 * (v.ocean_uptake - np.sum(uptakes))}

    def _uptakes(self, v: Values) -> Any:
        total = v.air_and_ocean_carbon
        emitted = v.fractions_at_rest * total
        sets = itertools.pairwise(getattr(v, name) for name in _SETS)
        spans = itertools.pairwise([0.0, *v.thresholds])
        for (before, after), (low, high) in zip(sets, spans, strict=True):
            within = np.clip(total - low, 0, high - low)
            weight = within * (total - low - within / 2) / (high - low)
            emitted = emitted + v.slowing * (after - before) * weight
        return (emitted - v.ocean_pools) / v.timescales
