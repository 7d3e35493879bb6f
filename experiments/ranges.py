"""How uncertain the cases' parameters are. A case samples those that its components have."""

from earthsys.ensembles.ranges import Factor

_AR6 = "the width of the IPCC AR6's 5-95% range"
_OURS = "our own choice"

RANGES = {
    "climate.equilibrium_warming": Factor(1.58, f"{_AR6} for ECS, 2.0 to 5.0 K"),
    "climate.timescales": Factor(1.5, _OURS),
    "sea_level.equilibrium_rise": Factor(1.3, _OURS),
    "co2.time_stretch": Factor(1.4, _OURS),
    "ocean.exchange_rate": Factor(1.2, _OURS),
    "npp.responsive_npp": Factor(1.3, _OURS),
    "npp.fertilisation": Factor(1.3, _OURS),
    "ch4.lifetime": Factor(1.15, _OURS),
    "n2o.lifetime": Factor(1.1, _OURS),
    "co2_forcing.coefficient": Factor(1.1, _OURS),
    "ch4_forcing.coefficient": Factor(1.2, _OURS),
    "n2o_forcing.coefficient": Factor(1.15, _OURS),
    "direct_sulphate_forcing.reference_forcing": Factor(1.95, f"{_AR6} for all aerosols"),
    "indirect_sulphate_forcing.reference_forcing": Factor(1.95, f"{_AR6} for all aerosols"),
}
