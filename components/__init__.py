"""The physics, one subject to a file."""

from earthsys.components.atmosphere import CarbonBudget
from earthsys.components.bern import BernINIT, BernSAR, BernTAR
from earthsys.components.climate import HadCM3Temperature
from earthsys.components.decay import BernDecay, TwoBoxDecay
from earthsys.components.gases import (
    Methane,
    NitrousOxide,
    RisingLifetimeMethane,
    SingleLifetimeGas,
)
from earthsys.components.greenhouse_forcing import (
    CH4Forcing,
    CO2Forcing,
    N2OForcing,
    StratosphericWaterForcing,
)
from earthsys.components.halocarbons import CFC11Forcing, CFC12Forcing
from earthsys.components.npp import HyperbolicNPP
from earthsys.components.ocean import JoosMixedLayer
from earthsys.components.pools import pool_derivative
from earthsys.components.sea_level import HadCM3SeaLevel
from earthsys.components.sulphate import DirectSulphateForcing, IndirectSulphateForcing

__all__ = [
    "BernDecay",
    "BernINIT",
    "BernSAR",
    "BernTAR",
    "CFC11Forcing",
    "CFC12Forcing",
    "CH4Forcing",
    "CO2Forcing",
    "CarbonBudget",
    "DirectSulphateForcing",
    "HadCM3SeaLevel",
    "HadCM3Temperature",
    "HyperbolicNPP",
    "IndirectSulphateForcing",
    "JoosMixedLayer",
    "Methane",
    "N2OForcing",
    "NitrousOxide",
    "RisingLifetimeMethane",
    "SingleLifetimeGas",
    "StratosphericWaterForcing",
    "TwoBoxDecay",
    "pool_derivative",
]
