"""The case `grape`, of the GRAPE report (2002)."""

import numpy as np

from earthsys import Component, Model
from earthsys import components as c
from earthsys.experiments import grape_tables, scenario
from earthsys.experiments.cases.ranges import RANGES


def grape() -> Model:
    """GRAPE's climate module: retuned Bern TAR pools, CH4 and N2O with natural sources, HadCM3.

    Returns
    -------
    Model
        The case, with its own scenario.
    """
    return Model(
        {
            "co2": c.BernTAR(preindustrial=278, conversion=0.528),
            "ch4": _with_natural_history(c.OneBoxMethane(), "ch4"),
            "n2o": _with_natural_history(c.OneBoxNitrousOxide(), "n2o"),
            "co2_forcing": c.CO2Forcing(),
            "ch4_forcing": c.CH4Forcing(),
            "n2o_forcing": c.N2OForcing(),
            "other_forcing": c.OtherForcing(),
            "climate": c.HadCM3Temperature(),
            "sea_level": c.HadCM3SeaLevel(),
        },
        name="grape",
        ranges=RANGES,
        scenario=scenario("grape"),
    )


def _with_natural_history(box: Component, gas: str) -> Component:
    """The box with the natural sources that explain Table 4 until 1980, and its own from 1990."""
    constants, concentration = box.parameters, grape_tables.CONCENTRATIONS[gas]
    sources = np.gradient(concentration, 10) + concentration / constants["lifetime"]
    natural = (sources / constants["conversion"] - grape_tables.EMISSIONS[gas]).loc[:1980]
    return box.with_parameters(
        natural_years=np.append(natural.index + 0.5, constants["natural_years"]),
        natural_sources=np.append(natural, constants["natural_sources"]),
    )
