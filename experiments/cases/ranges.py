"""How uncertain the parameters are, in every case but `modern` and `assessed`.

A model samples those that its components have. The cases share one table, so that a component
keeps its ranges when it is swapped from one case into another.
"""

from earthsys import Factor, Uniform

_AR6 = "the width of the IPCC AR6's 5-95% range"
_OURS = "our own choice"

RANGES = {
    "climate.equilibrium_warming": Factor(1.58, f"{_AR6} for ECS, 2.0 to 5.0 K"),
    "climate.sensitivity": Factor(1.58, f"{_AR6} for ECS, 2.0 to 5.0 K"),
    "climate.exchange": Factor(1.5, _OURS),
    "land.q10": Factor(1.25, _OURS),
    "yedoma.first_rate": Uniform(0.2, 0.4, "Harvey (2010)"),
    "yedoma.second_rate": Uniform(2, 3, "Harvey (2010)"),
    **{
        f"ozone_forcing.from_{source}": Factor(1.5, "the width of Harvey's (2010) range for ozone")
        for source in ("biomass", "fossil_fuel", "methane")
    },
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
