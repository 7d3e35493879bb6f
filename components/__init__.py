"""The physics, with a folder for each subject."""

from earthsys.components import _old_names, equilibrium
from earthsys.components.carbon.accounting import CarbonBalance
from earthsys.components.carbon.atmosphere import CarbonBudget
from earthsys.components.carbon.bern_pools import BernINIT, BernSAR, BernTAR
from earthsys.components.carbon.fair_pools import FaIRCarbonPools
from earthsys.components.carbon.land_boxes import FourBoxBiosphere, ThreeBoxBiosphere
from earthsys.components.carbon.land_decay import BernDecay, TwoBoxDecay, WarmingDecay
from earthsys.components.carbon.land_npp import HyperbolicNPP, LogarithmicNPP
from earthsys.components.carbon.ocean_acidity import SurfaceOceanPH
from earthsys.components.carbon.ocean_mixed_layer import (
    FullResponseMixedLayer,
    HILDAMixedLayer,
    JoosMixedLayer,
    WarmingHILDAMixedLayer,
)
from earthsys.components.carbon.ocean_pools import ImpulseResponseOcean
from earthsys.components.carbon.permafrost import GasserPermafrost
from earthsys.components.carbon.residual_sink import ResidualSink
from earthsys.components.carbon.yedoma import Yedoma
from earthsys.components.climate.energy_balance import (
    AbsoluteOneBoxClimate,
    OneBoxClimate,
    TwoLayerClimate,
)
from earthsys.components.climate.fitted_responses import (
    ECHAM1Temperature,
    HadCM3Temperature,
    TemperatureResponse,
    WattersonTemperature,
)
from earthsys.components.climate.ocean_layers import LayeredClimate
from earthsys.components.climate.step_fit import fit_step_response
from earthsys.components.climate.variability import InternalVariability
from earthsys.components.energy.demand import KayaDemand, Population
from earthsys.components.energy.emissions import ProjectedCO2Emissions, ProjectedSO2Emissions
from earthsys.components.energy.supply import (
    CarbonFreeSupply,
    EnergyMix,
    FossilFuelSupply,
    RetiringReactors,
)
from earthsys.components.forcing.aerosols import AerosolCloudForcing, AerosolRadiationForcing
from earthsys.components.forcing.albedo import BlackCarbonOnSnowForcing, LandAlbedoForcing
from earthsys.components.forcing.greenhouse_ar6 import (
    EtminanCH4Forcing,
    EtminanCO2Forcing,
    EtminanN2OForcing,
    MeinshausenCH4Forcing,
    MeinshausenCO2Forcing,
    MeinshausenN2OForcing,
)
from earthsys.components.forcing.greenhouse_classic import (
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
from earthsys.components.forcing.ozone import OzoneForcing, TroposphericOzoneForcing
from earthsys.components.forcing.prescribed import OtherForcing, VolcanicForcing
from earthsys.components.forcing.sulphate import DirectSulphateForcing, IndirectSulphateForcing
from earthsys.components.gases.cfc11_cfc12 import CFC11Forcing, CFC12Forcing, CFCs
from earthsys.components.gases.methane_chemistry import (
    ChemistryMethane,
    MethaneOxidation,
    PowerLawMethane,
)
from earthsys.components.gases.natural_sources import OneBoxMethane, OneBoxNitrousOxide
from earthsys.components.gases.residual_sources import (
    ResidualMethaneSource,
    ResidualNitrousOxideSource,
)
from earthsys.components.gases.single_lifetime import (
    Methane,
    NitrousOxide,
    RisingLifetimeMethane,
    SingleLifetimeGas,
)
from earthsys.components.gases.ssp_halogens import HalogenatedGases
from earthsys.components.gases.table import FluorinatedGases, GasRow, GasTable
from earthsys.components.gases.whole_burden import (
    MethaneLossByNitrousOxide,
    WholeBurdenMethane,
    WholeBurdenNitrousOxide,
)
from earthsys.components.pools import pool_derivative
from earthsys.components.sea_level.hadcm3 import HadCM3OceanHeat, HadCM3SeaLevel
from earthsys.components.sea_level.land_ice import (
    AntarcticIceSheet,
    FastIceLoss,
    Glaciers,
    GreenlandIceSheet,
)
from earthsys.components.sea_level.land_water import LandWater
from earthsys.components.sea_level.thermal_expansion import ThermalExpansion

__all__ = [
    "AbsoluteOneBoxClimate",
    "AerosolCloudForcing",
    "AerosolRadiationForcing",
    "AntarcticIceSheet",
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
    "FastIceLoss",
    "FluorinatedGases",
    "FossilFuelSupply",
    "FourBoxBiosphere",
    "FullResponseMixedLayer",
    "GasRow",
    "GasTable",
    "GasserPermafrost",
    "Glaciers",
    "GreenlandIceSheet",
    "HILDAMixedLayer",
    "HadCM3OceanHeat",
    "HadCM3SeaLevel",
    "HadCM3Temperature",
    "HalogenatedGases",
    "HyperbolicNPP",
    "ImpulseResponseOcean",
    "IndirectSulphateForcing",
    "InternalVariability",
    "JoosMixedLayer",
    "KayaDemand",
    "LandAlbedoForcing",
    "LandWater",
    "LayeredClimate",
    "LinearStratosphericWaterForcing",
    "LogarithmicNPP",
    "MeinshausenCH4Forcing",
    "MeinshausenCO2Forcing",
    "MeinshausenN2OForcing",
    "Methane",
    "MethaneLossByNitrousOxide",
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
    "ResidualMethaneSource",
    "ResidualNitrousOxideSource",
    "ResidualSink",
    "RetiringReactors",
    "RisingLifetimeMethane",
    "SingleLifetimeGas",
    "SquareRootCO2Forcing",
    "StratosphericWaterForcing",
    "SurfaceOceanPH",
    "TemperatureResponse",
    "ThermalExpansion",
    "ThreeBoxBiosphere",
    "TroposphericOzoneForcing",
    "TwoBoxDecay",
    "TwoLayerClimate",
    "VolcanicForcing",
    "WarmingDecay",
    "WarmingHILDAMixedLayer",
    "WattersonTemperature",
    "WholeBurdenMethane",
    "WholeBurdenNitrousOxide",
    "Yedoma",
    "equilibrium",
    "fit_step_response",
    "pool_derivative",
]

_old_names.restore()
