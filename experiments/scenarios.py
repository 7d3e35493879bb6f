"""The built-in scenarios."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from earthsys import reference_data
from earthsys.components import NitrousOxide
from earthsys.errors import unknown_name
from earthsys.scenario import Scenario
from earthsys.series import Series

DECONVOLVED_N2O = "deconvolved-n2o"
"""The variant in which the history of N2O emissions follows from observed concentrations."""

_FIRST_YEAR, _SRES_START = 1765, 1990


def sres_a2() -> Scenario:
    """Historical emissions from 1765, and the SRES A2 marker from 1990 to 2100."""
    history, future = (_emissions(f"{name}_emissions") for name in ("historical", "sres_a2"))
    observed = reference_data.table("observed_concentrations")
    projected = reference_data.table("sres_a2_concentrations")

    emissions = "RCP database history (2009), then SRES A2 (IPCC, 2000) from 1990"
    cfcs = "observed (Meinshausen et al., 2017), then SRES A2 (IPCC, 2001) from 1990"
    series = dict(_joined(history[header], future[header], emissions) for header in future)
    series.update(_joined(observed[header], projected[header], cfcs) for header in projected)

    name, n2o = _joined(
        deconvolve_n2o(observed["n2o_concentration (ppb)"]),
        future["n2o_emissions (Mt N/yr)"],
        "deconvolved from observed N2O (Meinshausen et al., 2017), then SRES A2 from 1990",
    )
    return Scenario(series, name="sres-a2", variants={DECONVOLVED_N2O: {name: n2o}})


def deconvolve_n2o(concentration: pd.Series) -> pd.Series:
    """The emissions in Mt N/yr that explain annual N2O in ppb (Enting and Trudinger, eq. 4.2.1).

        E = (dC/dt + (C - C_0) / 120) / A

    The paper prints C for the excess C - C_0.
    """
    gas = NitrousOxide().parameters
    growth = np.gradient(concentration.to_numpy(), concentration.index.to_numpy())
    return (growth + (concentration - gas["preindustrial"]) / gas["lifetime"]) / gas["conversion"]


SCENARIOS: dict[str, Callable[[], Scenario]] = {"sres-a2": sres_a2}


@functools.cache
def scenario(name: str) -> Scenario:
    """A built-in scenario, by name."""
    if name.casefold() not in SCENARIOS:
        raise unknown_name("scenario", name, SCENARIOS)
    return SCENARIOS[name.casefold()]()


def _emissions(name: str) -> pd.DataFrame:
    table = reference_data.table(name)
    fossil, land = (table.pop(f"{part}_co2_emissions (Gt C/yr)") for part in ("fossil", "land_use"))
    table.insert(0, "co2_emissions (Gt C/yr)", fossil + land)
    return table


def _joined(history: pd.Series, future: pd.Series, origin: str) -> tuple[str, Series]:
    name, unit = str(future.name).removesuffix(")").split(" (")
    points = pd.concat([history.loc[_FIRST_YEAR : _SRES_START - 1], future])
    return name, replace(Series.from_points(points.index, points, unit, origin), background=True)
