"""Keeps the module paths of release 1.0.0 working, for imports and for pickles."""

import importlib
import sys
import types

_PACKAGE = "earthsys.components"

# Each old module, and the modules that hold its names.
_MOVED = {
    "aerosols": ["forcing.aerosols"],
    "albedo": ["forcing.albedo"],
    "atmosphere": ["carbon.atmosphere"],
    "band_forcing": ["forcing.greenhouse_ar6"],
    "baselines": ["gases.emissions_in_1750"],
    "bern": ["carbon.bern_pools"],
    "biosphere": ["carbon.land_boxes"],
    "carbon_balance": ["carbon.accounting"],
    "climate": ["climate.fitted_responses", "pools"],
    "decay": ["carbon.land_decay"],
    "emissions": ["energy.emissions"],
    "energy_balance": ["climate.energy_balance"],
    "energy_demand": ["energy.demand"],
    "energy_supply": ["energy.supply"],
    "fair_pools": ["carbon.fair_pools"],
    "fitting": ["climate.step_fit"],
    "gas_table": ["gases.table"],
    "gases": ["gases.single_lifetime"],
    "greenhouse_forcing": ["forcing.greenhouse_classic"],
    "halocarbons": ["gases.cfc11_cfc12"],
    "halogenated": ["gases.ssp_halogens"],
    "layered_climate": ["climate.ocean_layers", "sea_level.thermal_expansion"],
    "logistic": ["energy.logistic"],
    "methane": ["gases.methane_chemistry"],
    "natural_sources": ["gases.natural_sources"],
    "npp": ["carbon.land_npp"],
    "ocean": ["carbon.ocean_mixed_layer"],
    "ocean_response": ["carbon.ocean_pools"],
    "ozone": ["forcing.ozone"],
    "prescribed": ["forcing.prescribed", "carbon.residual_sink"],
    "sea_level": ["sea_level.hadcm3", "pools"],
    "sulphate": ["forcing.sulphate"],
    "yedoma": ["carbon.yedoma"],
}


def restore() -> None:
    for old, places in _MOVED.items():
        name = f"{_PACKAGE}.{old}"
        homes = [importlib.import_module(f"{_PACKAGE}.{place}") for place in places]
        if name not in sys.modules:  # a folder that has the old name is there already
            sys.modules[name] = homes[0] if len(homes) == 1 else types.ModuleType(name)
        module = sys.modules[name]
        for home in homes:
            vars(module).update({k: x for k, x in vars(home).items() if not k.startswith("__")})
        setattr(sys.modules[_PACKAGE], old, module)
