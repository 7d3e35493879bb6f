"""The variable names that every model shares, and how results label them.

A result has these variables in these units, whatever unit a component declares for them.
"""

from dataclasses import dataclass

from earthsys._names.arrays import POSITIVE, UNBOUNDED, Bounds
from earthsys._names.gases import GASES, MAIN_GASES, Gas, gas_of


@dataclass(frozen=True)
class Standard:
    unit: str
    label: str
    cf_name: str | None = None
    bounds: Bounds = UNBOUNDED
    zero_if_lacking: bool = False
    add_instead: str | None = None  # the open sum that takes what components add to this
    takes_terms: bool = False  # even if a component gives it whole, which then becomes one term


_CF_GASES = {"co2": "carbon_dioxide", "ch4": "methane", "n2o": "nitrous_oxide"}
_CF_GASES |= {"cfc11": "cfc11", "cfc12": "cfc12"}


def _standards_of(gas: Gas) -> dict[str, Standard]:
    is_natural = bool(gas.concentration_unit) and not gas.is_halogenated
    standards = {
        f"{gas.key}_emissions": Standard(
            gas.emissions_unit,
            f"{gas.label} emissions",
            zero_if_lacking=True,
            add_instead=f"{gas.key}_flux" if is_natural else None,
        )
    }
    if gas.concentration_unit:
        standards[f"{gas.key}_concentration"] = Standard(
            gas.concentration_unit,
            f"{gas.label} concentration",
            f"mole_fraction_of_{_CF_GASES[gas.key]}_in_air" if gas.key in _CF_GASES else None,
            bounds=POSITIVE if is_natural else (0, None),
            zero_if_lacking=not is_natural,
        )
    return standards


STANDARDS = {
    **{name: standard for gas in GASES.values() for name, standard in _standards_of(gas).items()},
    "forcing": Standard("W/m^2", "radiative forcing"),
    "temperature": Standard("K", "warming", "surface_temperature_anomaly"),
    "sea_level": Standard("m", "sea-level rise", takes_terms=True),
    "co2_flux": Standard("Gt C/yr", "net carbon flux into the air, besides emissions"),
    "ch4_flux": Standard("Mt CH4/yr", "CH4 flux into the air, besides emissions"),
    "n2o_flux": Standard("Mt N/yr", "N2O flux into the air, besides emissions"),
}

MAIN_VARIABLES = (
    "co2_concentration",
    "ch4_concentration",
    "n2o_concentration",
    "forcing",
    "temperature",
    "sea_level",
)

# The terms of `co2_flux` that a carbon budget counts as the ocean's and the land's.
OCEAN_FLUXES = ("ocean_uptake",)
LAND_FLUXES = ("excess_npp", "excess_decay", "residual_sink", "land_uptake")

# The variables that divide `co2_emissions`, each with its source. The first also takes whatever
# belongs to none of the others.
CO2_PARTS = {
    "fossil_fuel_co2_emissions": "fossil|energy",
    "cement_co2_emissions": "fossil|cement",
    "land_use_co2_emissions": "land_use",
    "negative_co2_emissions": "removals",
}

# What a reader expects to change with each of these, though a model may work it out otherwise.
EXPECTED_TO_FOLLOW = {
    "temperature": ("sea_level", "ocean_heat_content"),
    "co2_emissions": tuple(CO2_PARTS),
}

# Series that stand for an activity's emissions, and so are cut or scaled with all the others.
EMISSION_PROXIES = ("contrails_forcing",)

FORCING = "forcing"
COORDINATES = ("time", "year", "member", "emitter", "gas")

_FORCING_GROUPS = {
    term: group
    for group, terms in {
        "natural": "solar volcanic",
        "anthropogenic": "aerosol halogen ozone stratospheric_water land_albedo contrails "
        "black_carbon_on_snow",
        "halogen": "fluorinated_gas",
        "aerosol": "aerosol_radiation aerosol_cloud",
        "aerosol_radiation": "direct_sulphate",
        "aerosol_cloud": "indirect_sulphate",
        "ozone": "tropospheric_ozone stratospheric_ozone",
    }.items()
    for term in terms.split()
}


def standard_unit(name: str) -> str | None:
    return STANDARDS[name].unit if name in STANDARDS else None


def standard_bounds(name: str) -> Bounds:
    if name in STANDARDS:
        return STANDARDS[name].bounds
    return (0, None) if name.endswith("_concentration") else UNBOUNDED


def takes_terms(name: str) -> bool:
    return name in STANDARDS and STANDARDS[name].takes_terms


def is_forcing_term(name: str) -> bool:
    return name.endswith(f"_{FORCING}")


def forcing_groups(name: str) -> list[str]:
    """The wider terms of forcing that hold this one, from the nearest to the total."""
    if not is_forcing_term(name):
        return []
    gas = gas_of(name)
    if gas and gas.is_halogenated:
        group = "halogen"
    else:
        group = "anthropogenic" if gas else _FORCING_GROUPS.get(name.removesuffix("_forcing"), "")
    return [f"{group}_forcing", *forcing_groups(f"{group}_forcing")] if group else [FORCING]


def is_main(name: str) -> bool:
    """Whether every case needs this variable, so that a fault in it cannot be passed over."""
    gas = gas_of(name)
    return gas.key in MAIN_GASES if gas else name in STANDARDS or is_forcing_term(name)
