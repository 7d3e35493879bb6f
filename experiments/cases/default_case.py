"""The case `default`, of Enting and Trudinger (2002)."""

from earthsys import Model
from earthsys import components as c
from earthsys.experiments import scenario
from earthsys.experiments.cases.ranges import RANGES


def default() -> Model:
    """Enting and Trudinger's linear case: Bern TAR pools, fixed lifetimes, HadCM3.

    Returns
    -------
    Model
        The case, with its own scenario.
    """
    return Model(
        {
            "co2": c.BernTAR(),
            "ch4": c.Methane(),
            "n2o": c.NitrousOxide(),
            "co2_forcing": c.CO2Forcing(),
            "ch4_forcing": c.CH4Forcing(),
            "n2o_forcing": c.N2OForcing(),
            "stratospheric_water_forcing": c.StratosphericWaterForcing(),
            "direct_sulphate_forcing": c.DirectSulphateForcing(),
            "indirect_sulphate_forcing": c.IndirectSulphateForcing(),
            "climate": c.HadCM3Temperature(),
            "sea_level": c.HadCM3SeaLevel(),
        },
        name="default",
        ranges=RANGES,
        scenario=scenario("sres-a2"),
    )
