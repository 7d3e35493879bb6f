"""The SRES markers by region, joined to regional history."""

from dataclasses import replace

import numpy as np
import pandas as pd

from earthsys import reference_data
from earthsys._names.spelling import fold
from earthsys._scenarios.parts import Parts
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import Series
from earthsys._scenarios.splicing import end_to_end
from earthsys.components import CFCs, NitrousOxide

DECONVOLVED_N2O = "deconvolved-n2o"
"""The variant in which the history of N2O emissions follows from observed concentrations."""

MARKERS = ("a1b", "a1fi", "a1t", "a2", "b1", "b2")
_HISTORY = range(1765, 1990)


def marker(name: str) -> Scenario:
    observed = reference_data.series("observed_concentrations", "Meinshausen et al. (2017)")
    history = reference_data.series("regional_history", "RCP database history (2009)") | observed
    future = reference_data.series("sres", f"SRES {name.upper()} (IPCC, 2000 and 2001)", name)
    series = {}
    for variable, later in future.items():
        # A gas with no history is one that nobody had yet made.
        none = Series(_HISTORY.start, np.zeros(len(_HISTORY)), later.unit, "none", background=True)
        series[variable] = end_to_end(history.get(variable, none).within(_HISTORY), later)
    series |= _cfc_emissions(series)
    n2o = _deconvolved(history["n2o_emissions"].within(_HISTORY), observed["n2o_concentration"])
    variant = {"n2o_emissions": end_to_end(n2o, future["n2o_emissions"])}
    return Scenario(series, name=f"sres-{name}", variants={DECONVOLVED_N2O: variant})


def deconvolve_n2o(concentration: pd.Series) -> pd.Series:
    """The emissions in Mt N/yr that explain annual N2O in ppb (Enting and Trudinger, eq. 4.2.1).

        E = (dC/dt + (C - C_0) / 120) / A

    The paper prints C for the excess C - C_0.
    """
    gas = NitrousOxide().parameters
    growth = np.gradient(concentration.to_numpy(), concentration.index.to_numpy())
    return (growth + (concentration - gas["preindustrial"]) / gas["lifetime"]) / gas["conversion"]


def _deconvolved(inventory: Series, observed: Series) -> Series:
    """The regions share the total as they share the inventory, whose first year is zero."""
    total = deconvolve_n2o(pd.Series(observed.values, observed.years)).loc[_HISTORY].to_numpy()
    by_region = inventory.divided.values.copy()
    by_region[:, 0] = by_region[:, 1]
    parts = Parts(inventory.divided.keys, by_region / by_region.sum(axis=0) * total)
    origin = "deconvolved from observed N2O (Meinshausen et al., 2017)"
    return replace(inventory.with_parts(parts), origin=origin)


def _cfc_emissions(series: dict[str, Series]) -> dict[str, Series]:
    """SRES has none, so these are the ones that explain its concentrations, as for N2O."""
    emissions = {}
    for row in CFCs.gases:
        given = series[f"{fold(row.name)}_concentration"]
        values = (np.gradient(given.values) + given.values / row.lifetime) / row.conversion
        origin = f"deconvolved from {given.origin}"
        emissions[f"{fold(row.name)}_emissions"] = replace(
            given, values=values, unit=f"kt {row.name}/yr", origin=origin
        )
    return emissions
