"""The physics, one subject to a file."""

from earthsys.components import equilibrium
from earthsys.components.aerosols import AerosolCloudForcing, AerosolRadiationForcing
from earthsys.components.albedo import BlackCarbonOnSnowForcing, LandAlbedoForcing
from earthsys.components.atmosphere import CarbonBudget
from earthsys.components.band_forcing import (
    EtminanCH4Forcing,
    EtminanCO2Forcing,
    EtminanN2OForcing,
    MeinshausenCH4Forcing,
    MeinshausenCO2Forcing,
    MeinshausenN2OForcing,
)
from earthsys.components.bern import BernINIT, BernSAR, BernTAR
from earthsys.components.biosphere import FourBoxBiosphere, ThreeBoxBiosphere
from earthsys.components.carbon_balance import CarbonBalance
from earthsys.components.climate import (
    ECHAM1Temperature,
    HadCM3Temperature,
    TemperatureResponse,
    WattersonTemperature,
)
from earthsys.components.decay import BernDecay, TwoBoxDecay
from earthsys.components.emissions import ProjectedCO2Emissions, ProjectedSO2Emissions
from earthsys.components.energy_balance import AbsoluteOneBoxClimate, OneBoxClimate, TwoLayerClimate
from earthsys.components.energy_demand import KayaDemand, Population
from earthsys.components.energy_supply import (
    CarbonFreeSupply,
    EnergyMix,
    FossilFuelSupply,
    RetiringReactors,
)
from earthsys.components.fair_pools import FaIRCarbonPools
from earthsys.components.fitting import fit_step_response
from earthsys.components.gas_table import FluorinatedGases, GasRow, GasTable
from earthsys.components.gases import (
    Methane,
    NitrousOxide,
    RisingLifetimeMethane,
    SingleLifetimeGas,
)
from earthsys.components.greenhouse_forcing import (
    CH4Forcing,
    CH4ForcingWithoutOverlap,
    CO2Forcing,
    CO2Forcing1990,
    LinearStratosphericWaterForcing,
    N2OForcing,
    N2OForcing1990,
    N2OForcingWithoutOverlap,
    PolynomialCO2Forcing,
    SquareRootCO2Forcing,
    StratosphericWaterForcing,
)
from earthsys.components.halocarbons import CFC11Forcing, CFC12Forcing, CFCs
from earthsys.components.halogenated import HalogenatedGases
from earthsys.components.layered_climate import LayeredClimate, ThermalExpansion
from earthsys.components.methane import ChemistryMethane, MethaneOxidation, PowerLawMethane
from earthsys.components.natural_sources import OneBoxMethane, OneBoxNitrousOxide
from earthsys.components.npp import HyperbolicNPP, LogarithmicNPP
from earthsys.components.ocean import (
    FullResponseMixedLayer,
    HILDAMixedLayer,
    JoosMixedLayer,
    WarmingHILDAMixedLayer,
)
from earthsys.components.ocean_response import ImpulseResponseOcean
from earthsys.components.ozone import OzoneForcing, TroposphericOzoneForcing
from earthsys.components.pools import pool_derivative
from earthsys.components.prescribed import OtherForcing, ResidualSink, VolcanicForcing
from earthsys.components.sea_level import HadCM3OceanHeat, HadCM3SeaLevel
from earthsys.components.sulphate import DirectSulphateForcing, IndirectSulphateForcing
from earthsys.components.yedoma import Yedoma

__all__ = [
    "AbsoluteOneBoxClimate",
    "AerosolCloudForcing",
    "AerosolRadiationForcing",
    "BernDecay",
    "BernINIT",
    "BernSAR",
    "BernTAR",
    "BlackCarbonOnSnowForcing",
    "CFC11Forcing",
    "CFC12Forcing",
    "CFCs",
    "CH4Forcing",
    "CH4ForcingWithoutOverlap",
    "CO2Forcing",
    "CO2Forcing1990",
    "CarbonBalance",
    "CarbonBudget",
    "CarbonFreeSupply",
    "ChemistryMethane",
    "DirectSulphateForcing",
    "ECHAM1Temperature",
    "EnergyMix",
    "EtminanCH4Forcing",
    "EtminanCO2Forcing",
    "EtminanN2OForcing",
    "FaIRCarbonPools",
    "FluorinatedGases",
    "FossilFuelSupply",
    "FourBoxBiosphere",
    "FullResponseMixedLayer",
    "GasRow",
    "GasTable",
    "HILDAMixedLayer",
    "HadCM3OceanHeat",
    "HadCM3SeaLevel",
    "HadCM3Temperature",
    "HalogenatedGases",
    "HyperbolicNPP",
    "ImpulseResponseOcean",
    "IndirectSulphateForcing",
    "JoosMixedLayer",
    "KayaDemand",
    "LandAlbedoForcing",
    "LayeredClimate",
    "LinearStratosphericWaterForcing",
    "LogarithmicNPP",
    "MeinshausenCH4Forcing",
    "MeinshausenCO2Forcing",
    "MeinshausenN2OForcing",
    "Methane",
    "MethaneOxidation",
    "N2OForcing",
    "N2OForcing1990",
    "N2OForcingWithoutOverlap",
    "NitrousOxide",
    "OneBoxClimate",
    "OneBoxMethane",
    "OneBoxNitrousOxide",
    "OtherForcing",
    "OzoneForcing",
    "PolynomialCO2Forcing",
    "Population",
    "PowerLawMethane",
    "ProjectedCO2Emissions",
    "ProjectedSO2Emissions",
    "ResidualSink",
    "RetiringReactors",
    "RisingLifetimeMethane",
    "SingleLifetimeGas",
    "SquareRootCO2Forcing",
    "StratosphericWaterForcing",
    "TemperatureResponse",
    "ThermalExpansion",
    "ThreeBoxBiosphere",
    "TroposphericOzoneForcing",
    "TwoBoxDecay",
    "TwoLayerClimate",
    "VolcanicForcing",
    "WarmingHILDAMixedLayer",
    "WattersonTemperature",
    "Yedoma",
    "equilibrium",
    "fit_step_response",
    "pool_derivative",
]
