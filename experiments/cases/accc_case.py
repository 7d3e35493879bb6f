"""The case `accc`, of the UNFCCC's assessment of contributions to climate change."""

from earthsys import Model
from earthsys import components as c
from earthsys.experiments import scenario
from earthsys.experiments.cases.ranges import RANGES


def accc() -> Model:
    """The UNFCCC assessment's model: Bern TAR pools, fixed lifetimes, F-gases, HadCM3.

    Returns
    -------
    Model
        The case, with its own scenario.
    """
    return Model(
        {
            "co2": c.BernTAR(preindustrial=278),
            "ch4": c.Methane(),
            "n2o": c.NitrousOxide(preindustrial=270),
            "fluorinated_gases": c.FluorinatedGases(),
            "co2_forcing": c.CO2Forcing(coefficient=5.325),
            "ch4_forcing": c.CH4Forcing(),
            "n2o_forcing": c.N2OForcing(),
            "cfc11_forcing": c.CFC11Forcing(),
            "cfc12_forcing": c.CFC12Forcing(),
            "direct_sulphate_forcing": c.DirectSulphateForcing(),
            "indirect_sulphate_forcing": c.IndirectSulphateForcing(),
            "climate": c.HadCM3Temperature(),
            "sea_level": c.HadCM3SeaLevel(),
            "ocean_heat": c.HadCM3OceanHeat(),
        },
        name="accc",
        ranges=RANGES,
        scenario=scenario("sres-a2"),
    )
