"""The named models."""

import math
from collections.abc import Callable

from earthsys import components as c
from earthsys._api.model import Model
from earthsys._ensembles.members import member_components
from earthsys._ensembles.ranges import columns_for
from earthsys._models.component import Component
from earthsys._names.spelling import fold
from earthsys.errors import unknown_name
from earthsys.experiments import _grape_tables as grape_tables
from earthsys.experiments import _modern, harvey_energy
from earthsys.experiments._ranges import RANGES
from earthsys.experiments._runner.plugins import Plugins
from earthsys.experiments._scenarios import scenario
from earthsys.experiments._sres import DECONVOLVED_N2O

__all__ = ["accc", "case", "default", "grape", "harvey", "harvey_climate", "modern", "preferred"]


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


def harvey() -> Model:
    """Harvey's workbook: energy, slowing ocean, 4-box land, yedoma, two-layer climate."""
    return Model(
        harvey_energy.components() | _harvey_earth(),
        name="harvey",
        ranges=RANGES,
        scenario=scenario("harvey-history"),
    )


def harvey_climate() -> Model:
    """Harvey's workbook without its energy model, so that every emission is an open input."""
    return Model(_harvey_earth(), name="harvey-climate", ranges=RANGES, scenario=scenario("harvey"))


def modern() -> Model:
    """Today's science: every agent of the SSPs, and 1,000 members constrained to the AR6."""
    central, members = _modern.constrained()
    parts = _modern.components()
    columns = [columns_for(path, parts)[0] for path in central.index]
    return Model(
        member_components(parts, columns, central.to_numpy()),
        name="modern",
        ranges=_modern.PRIORS,
        members=members,
        scenario=scenario("ssp245"),
    )


def _harvey_earth() -> dict[str, Component]:
    """The fertilisation, CH4's exponent and the sensitivity are fits to observed CO2, CH4 and
    warming. `harvey_workbook.fitted_stand_ins` makes them.
    """
    sulphur = harvey_energy.SULPHUR_IN_2000
    return {
        # Harvey prints this factor for CH4's carbon, and a mole of CO2 holds as much.
        "co2": c.CarbonBudget(conversion=0.469),
        "ocean": c.ImpulseResponseOcean(),
        "land": c.FourBoxBiosphere(fertilisation=0.657),
        "yedoma": c.Yedoma(),
        "ch4": c.PowerLawMethane(lifetime_exponent=0.133),
        "ch4_oxidation": c.MethaneOxidation(),
        "n2o": c.NitrousOxide(conversion=0.201),
        "co2_forcing": c.CO2Forcing(coefficient=c.equilibrium.DOUBLING_FORCING / math.log(2)),
        "ch4_forcing": c.CH4ForcingWithoutOverlap(),
        "n2o_forcing": c.N2OForcingWithoutOverlap(),
        "ozone_forcing": c.TroposphericOzoneForcing(),
        "stratospheric_water_forcing": c.LinearStratosphericWaterForcing(),
        "direct_sulphate_forcing": c.DirectSulphateForcing(
            reference_forcing=-0.25, reference_emissions=sulphur
        ),
        "indirect_sulphate_forcing": c.IndirectSulphateForcing(
            reference_forcing=-0.55, reference_emissions=sulphur
        ),
        "solar_forcing": c.OtherForcing().renamed(term="solar_forcing"),
        "volcanic_forcing": c.OtherForcing().renamed(term="volcanic_forcing"),
        "climate": c.TwoLayerClimate(sensitivity=1.96),
        "carbon_balance": c.CarbonBalance(),
    }


CASES: dict[str, Callable[[], Model]] = {
    "preferred": preferred,
    "default": default,
    "accc": accc,
    "grape": grape,
    "harvey": harvey,
    "harvey-climate": harvey_climate,
    "modern": modern,
}
CASE_PLUGINS = Plugins("case", lambda name: fold(name) in map(fold, CASES))


def case(name: str) -> Model:
    """A built-in case, or one that another package registers."""
    if plugin := CASE_PLUGINS.find(name):
        return plugin.make(Model).named(plugin.name)
    for known, make in CASES.items():
        if fold(known) == fold(name):
            return make()
    raise unknown_name("case", name, [*CASES, *CASE_PLUGINS.names()])
