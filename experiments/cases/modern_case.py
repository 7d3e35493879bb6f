"""The case `modern`: its parts, how uncertain they are, and its constrained members."""

from collections.abc import Mapping
from typing import Any

from earthsys import Component, Factor, Model, Uniform
from earthsys import components as c
from earthsys.experiments import scenario
from earthsys.experiments.cases.fitted import central_and_members, with_values

MEMBERS_TABLE = "modern_members"
CO2_AT_REST = 277.15
"""In ppm: the level to which Meinshausen et al. (2020) refer their forcing."""
N2O_AT_REST = 270.1
"""The AR6's figure for 1750, in ppb."""

_AR6 = "about the IPCC AR6's 5-95% range, as recalled"
_CMIP6 = "about the spread of the fits to CMIP6 in FaIR's test data"
_WIDE = "wide, since the constraints settle it"
_OURS = "our own choice"

PRIORS: dict[str, Factor | Uniform] = {
    "climate.sensitivity": Factor(1.9, _WIDE),
    "climate.heat_capacities[0]": Factor(1.5, _CMIP6),
    "climate.heat_capacities[1]": Factor(2.0, _CMIP6),
    "climate.heat_capacities[2]": Factor(2.3, _CMIP6),
    "climate.exchanges[0]": Factor(2.2, _CMIP6),
    "climate.exchanges[1]": Factor(1.8, _CMIP6),
    "climate.efficacy": Factor(1.45, _CMIP6),
    "sea_level.expansion": Factor(1.2, "the IPCC AR6's 0.013 m/YJ, as one standard deviation"),
    "ocean.dissolved_per_carbon": Factor(1.3, _OURS),
    "land.fertilisation": Factor(1.5, _WIDE),
    "land.q10": Factor(1.4, _OURS),
    "ch4.lifetime": Factor(1.15, _WIDE),
    "n2o.lifetime": Factor(1.1, _AR6),
    "co2_forcing.scale": Factor(1.12, _AR6),
    "ch4_forcing.scale": Factor(1.2, _AR6),
    "n2o_forcing.scale": Factor(1.15, _AR6),
    "halogenated_gases.scale": Factor(1.19, _AR6),
    "ozone_forcing.scale": Uniform(0.45, 1.55, _AR6),
    "stratospheric_water_forcing.coefficient": Factor(2.0, _AR6),
    "aerosol_radiation_forcing.from_so2": Factor(1.7, _OURS),
    "aerosol_radiation_forcing.from_bc": Factor(2.0, _OURS),
    "aerosol_radiation_forcing.from_oc": Factor(2.0, _OURS),
    "aerosol_cloud_forcing.coefficient": Uniform(-2.5, 0.0, _WIDE),
    "aerosol_cloud_forcing.so2_shape": Factor(3.0, _OURS),
    "aerosol_cloud_forcing.oc_shape": Factor(3.0, _OURS),
    "land_albedo_forcing.coefficient": Factor(1.6, _AR6),
    "black_carbon_on_snow_forcing.coefficient": Factor(2.2, _AR6),
    "volcanic_forcing.efficacy": Factor(1.25, _OURS),
}


def modern() -> Model:
    """The forerunner of assessed: the SSPs' agents, and 1,000 members constrained to the AR6.

    Returns
    -------
    Model
        The case, with its own scenario.
    """
    central, members = central_and_members(MEMBERS_TABLE)
    return Model(
        with_values(Model(components()), central).components,
        name="modern",
        ranges=PRIORS,
        members=members,
        scenario=scenario("ssp245"),
    )


def components() -> dict[str, Component]:
    """Before any constraint."""
    return {
        "co2": c.CarbonBudget(preindustrial=CO2_AT_REST),
        "ocean": _ocean(),
        # Harvey's own response of growth to warming is a stand-in, and no basis for this case.
        "land": c.FourBoxBiosphere(warming_gain=0),
        "ch4": c.ChemistryMethane(),
        "n2o": c.NitrousOxide(preindustrial=N2O_AT_REST, lifetime=109),
        "halogenated_gases": c.HalogenatedGases(),
        "co2_forcing": c.MeinshausenCO2Forcing(),
        "ch4_forcing": c.MeinshausenCH4Forcing(),
        "n2o_forcing": c.MeinshausenN2OForcing(),
        "ozone_forcing": c.OzoneForcing(),
        "stratospheric_water_forcing": c.LinearStratosphericWaterForcing(coefficient=4.397e-5),
        "aerosol_radiation_forcing": c.AerosolRadiationForcing(),
        "aerosol_cloud_forcing": c.AerosolCloudForcing(),
        "black_carbon_on_snow_forcing": c.BlackCarbonOnSnowForcing(),
        "land_albedo_forcing": c.LandAlbedoForcing(),
        "contrails_forcing": c.OtherForcing().renamed(term="contrails_forcing"),
        "solar_forcing": c.OtherForcing().renamed(term="solar_forcing"),
        "volcanic_forcing": c.VolcanicForcing(),
        "climate": c.LayeredClimate(),
        "sea_level": c.ThermalExpansion(),
    }


def _ocean() -> Component:
    """HILDA with its two fastest pools as one, of the same weight and integral.

    A pool of two weeks would set the solver's step, and is of no account from year to year.
    """
    full: Mapping[str, Any] = c.WarmingHILDAMixedLayer().parameters
    (lasting, a, b, *slower), (never, tau_a, tau_b, *taus) = full["fractions"], full["timescales"]
    return c.WarmingHILDAMixedLayer(
        fractions=(lasting, a + b, *slower),
        timescales=(never, (a * tau_a + b * tau_b) / (a + b), *taus),
    )
