"""The named models."""

from collections.abc import Callable

from earthsys import components as c
from earthsys.errors import unknown_name
from earthsys.experiments import grape_tables
from earthsys.experiments.ranges import RANGES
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
        ranges=RANGES,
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
        ranges=RANGES,
        scenario=scenario("sres-a2"),
        variants=[DECONVOLVED_N2O],
    )


def accc() -> Model:
    """The UNFCCC assessment's model: Bern TAR pools, fixed lifetimes, F-gases, HadCM3."""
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


def grape() -> Model:
    """GRAPE's climate module: retuned Bern TAR pools, CH4 and N2O with natural sources, HadCM3."""
    return Model(
        {
            "co2": c.BernTAR(preindustrial=278, conversion=0.528),
            "ch4": grape_tables.with_natural_history(c.OneBoxMethane(), "ch4"),
            "n2o": grape_tables.with_natural_history(c.OneBoxNitrousOxide(), "n2o"),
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


CASES: dict[str, Callable[[], Model]] = {
    "preferred": preferred,
    "default": default,
    "accc": accc,
    "grape": grape,
}


def case(name: str) -> Model:
    if name.casefold() not in CASES:
        raise unknown_name("case", name, CASES)
    return CASES[name.casefold()]()
