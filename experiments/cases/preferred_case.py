"""The case `preferred`, of Enting and Trudinger (2002)."""

from earthsys import Model
from earthsys import components as c
from earthsys.experiments import scenario
from earthsys.experiments.cases.ranges import RANGES


def preferred() -> Model:
    """Enting and Trudinger's nonlinear case: buffered ocean, saturating NPP, CFCs, HadCM3.

    Returns
    -------
    Model
        The case, with its own scenario.
    """
    return Model(
        {
            "co2": c.CarbonBudget(),
            "ocean": c.JoosMixedLayer(),
            "npp": c.HyperbolicNPP(),
            "decay": c.TwoBoxDecay(),
            "ch4": c.RisingLifetimeMethane(),
            "n2o": c.NitrousOxide(),
            "co2_forcing": c.CO2Forcing(),
            "ch4_forcing": c.CH4Forcing(),
            "n2o_forcing": c.N2OForcing(),
            "stratospheric_water_forcing": c.StratosphericWaterForcing(),
            "cfc11_forcing": c.CFC11Forcing(),
            "cfc12_forcing": c.CFC12Forcing(),
            "direct_sulphate_forcing": c.DirectSulphateForcing(),
            "indirect_sulphate_forcing": c.IndirectSulphateForcing(),
            "climate": c.HadCM3Temperature(),
            "sea_level": c.HadCM3SeaLevel(),
        },
        name="preferred",
        ranges=RANGES,
        scenario=scenario("sres-a2"),
        # The history of N2O emissions is the one that explains the observed concentrations.
        variants=["deconvolved-n2o"],
    )
