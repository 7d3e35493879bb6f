"""The named models."""

from collections.abc import Callable

from earthsys import components as c
from earthsys.errors import unknown_name
from earthsys.experiments.scenarios import scenario
from earthsys.experiments.sres import DECONVOLVED_N2O
from earthsys.model import Model


def default() -> Model:
    """Enting and Trudinger's linear case: Bern TAR pools, fixed lifetimes, HadCM3."""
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
        scenario=scenario("sres-a2"),
    )


def preferred() -> Model:
    """Enting and Trudinger's nonlinear case: buffered ocean, saturating NPP, CFCs, HadCM3."""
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
        scenario=scenario("sres-a2"),
        variants=[DECONVOLVED_N2O],
    )


CASES: dict[str, Callable[[], Model]] = {"preferred": preferred, "default": default}


def case(name: str) -> Model:
    if name.casefold() not in CASES:
        raise unknown_name("case", name, CASES)
    return CASES[name.casefold()]()
