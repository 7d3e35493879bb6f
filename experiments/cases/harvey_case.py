"""The cases `harvey` and `harvey-climate`, of Harvey (2010)."""

import math

from earthsys import Component, Model
from earthsys import components as c
from earthsys.experiments import harvey_energy, scenario
from earthsys.experiments.cases.ranges import RANGES


def harvey() -> Model:
    """Harvey's workbook: energy, slowing ocean, 4-box land, yedoma, two-layer climate.

    Returns
    -------
    Model
        The case, with its own scenario.
    """
    return Model(
        harvey_energy.components() | _earth(),
        name="harvey",
        ranges=RANGES,
        scenario=scenario("harvey-history"),
    )


def harvey_climate() -> Model:
    """Harvey's workbook without its energy model, so that every emission is an open input.

    Returns
    -------
    Model
        The case, with its own scenario.
    """
    return Model(_earth(), name="harvey-climate", ranges=RANGES, scenario=scenario("harvey"))


def _earth() -> dict[str, Component]:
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
