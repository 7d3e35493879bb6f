"""The physics, one subject to a file."""

from earthsys.components.atmosphere import CarbonBudget
from earthsys.components.bern import BernINIT, BernSAR, BernTAR
from earthsys.components.climate import (
    ECHAM1Temperature,
    HadCM3Temperature,
    TemperatureResponse,
    WattersonTemperature,
)
from earthsys.components.decay import BernDecay, TwoBoxDecay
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
    CO2Forcing,
    CO2Forcing1990,
    N2OForcing,
    N2OForcing1990,
    PolynomialCO2Forcing,
    SquareRootCO2Forcing,
    StratosphericWaterForcing,
)
from earthsys.components.halocarbons import CFC11Forcing, CFC12Forcing, CFCs
from earthsys.components.natural_sources import OneBoxMethane, OneBoxNitrousOxide
from earthsys.components.npp import HyperbolicNPP, LogarithmicNPP
from earthsys.components.ocean import (
    FullResponseMixedLayer,
    HILDAMixedLayer,
    JoosMixedLayer,
    WarmingHILDAMixedLayer,
)
from earthsys.components.pools import pool_derivative
from earthsys.components.prescribed import OtherForcing, ResidualSink
from earthsys.components.sea_level import HadCM3OceanHeat, HadCM3SeaLevel
from earthsys.components.sulphate import DirectSulphateForcing, IndirectSulphateForcing

__all__ = [
    "BernDecay",
    "BernINIT",
    "BernSAR",
    "BernTAR",
    "CFC11Forcing",
    "CFC12Forcing",
    "CFCs",
    "CH4Forcing",
    "CO2Forcing",
    "CO2Forcing1990",
    "CarbonBudget",
    "DirectSulphateForcing",
    "ECHAM1Temperature",
    "FluorinatedGases",
    "FullResponseMixedLayer",
    "GasRow",
    "GasTable",
    "HILDAMixedLayer",
    "HadCM3OceanHeat",
    "HadCM3SeaLevel",
    "HadCM3Temperature",
    "HyperbolicNPP",
    "IndirectSulphateForcing",
    "JoosMixedLayer",
    "LogarithmicNPP",
    "Methane",
    "N2OForcing",
    "N2OForcing1990",
    "NitrousOxide",
    "OneBoxMethane",
    "OneBoxNitrousOxide",
    "OtherForcing",
    "PolynomialCO2Forcing",
    "ResidualSink",
    "RisingLifetimeMethane",
    "SingleLifetimeGas",
    "SquareRootCO2Forcing",
    "StratosphericWaterForcing",
    "TemperatureResponse",
    "TwoBoxDecay",
    "WarmingHILDAMixedLayer",
    "WattersonTemperature",
    "fit_step_response",
    "pool_derivative",
]
