"""The variable names that every model shares, and how results label them.

A result has these variables in these units, whatever unit a component declares for them.
"""

from dataclasses import dataclass

from earthsys.declarations import POSITIVE, UNBOUNDED, Bounds


@dataclass(frozen=True)
class Standard:
    unit: str
    label: str
    cf_name: str | None = None
    bounds: Bounds = UNBOUNDED
    zero_if_lacking: bool = False
    add_instead: str | None = None  # the open sum that takes what components add to this


def _concentration(unit: str, gas: str, cf_gas: str, *, natural: bool) -> Standard:
    return Standard(
        unit,
        f"{gas} concentration",
        f"mole_fraction_of_{cf_gas}_in_air",
        bounds=POSITIVE if natural else (0, None),
        zero_if_lacking=not natural,
    )


def _emissions(unit: str, gas: str, add_instead: str | None = None) -> Standard:
    return Standard(unit, f"{gas} emissions", zero_if_lacking=True, add_instead=add_instead)


STANDARDS = {
    "co2_concentration": _concentration("ppm", "CO2", "carbon_dioxide", natural=True),
    "ch4_concentration": _concentration("ppb", "CH4", "methane", natural=True),
    "n2o_concentration": _concentration("ppb", "N2O", "nitrous_oxide", natural=True),
    "forcing": Standard("W/m^2", "radiative forcing"),
    "temperature": Standard("K", "warming", "surface_temperature_anomaly"),
    "sea_level": Standard("m", "sea-level rise"),
    "cfc11_concentration": _concentration("ppt", "CFC-11", "cfc11", natural=False),
    "cfc12_concentration": _concentration("ppt", "CFC-12", "cfc12", natural=False),
    "co2_emissions": _emissions("Gt C/yr", "CO2", "co2_flux"),
    "ch4_emissions": _emissions("Mt CH4/yr", "CH4", "ch4_flux"),
    "n2o_emissions": _emissions("Mt N/yr", "N2O", "n2o_flux"),
    "so2_emissions": _emissions("Mt S/yr", "SO2"),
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

FORCING = "forcing"
COORDINATES = ("time", "year", "member", "emitter", "gas")


def standard_unit(name: str) -> str | None:
    return STANDARDS[name].unit if name in STANDARDS else None


def standard_bounds(name: str) -> Bounds:
    if name in STANDARDS:
        return STANDARDS[name].bounds
    return (0, None) if name.endswith("_concentration") else UNBOUNDED


def is_forcing_term(name: str) -> bool:
    return name.endswith(f"_{FORCING}")
