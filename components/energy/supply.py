"""The energy that each source could give from 2005, and how much of it is used."""

from typing import Any

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, Sum, Values
from earthsys.components.energy.logistic import BASE_YEAR, from_base_year, logistic

_FLEET_YEAR = 2010
# GW in service on 1 January 2010, by first year of operation from 1967.
_FLEET = """0.3 0.3 2.0 2.4 4.0 5.8 7.0 12.8 12.8 8.0 11.4 9.8 12.8 10.3 18.2 6.3 17.4 24.5 38.3
    24.1 19.6 21.6 16.2 9.4 4.5 3.7 8.9 6.5 3.9 5.1 3.1 2.1 1.6 4.4 2.2 8.9 2.7 1.6 5.7 2.8 2.8 0
    0.9"""
FUELS = ("coal", "oil", "gas")
"""In the order in which a surplus cuts them."""


class FossilFuelSupply(Component):
    """What a finite fuel could give each year. The defaults and the name are oil's.

        q = dC/dt = a C (1 - C / C_U)

    Cumulative use C is logistic, and a is that which gives the use of 2005. Fuel that is left
    unused is not offered again. The use until 2005 is a stand-in, derived from CDIAC's emissions.

    Harvey (2010), eq. 40.
    """

    used = Parameter(5673.0, "EJ", "C at the end of 2005", bounds=POSITIVE)
    first_supply = Parameter(153.8, "EJ/yr", "q in 2005", bounds=POSITIVE)
    ultimate = Parameter(2 * 5673.0, "EJ", "C_U, all that can ever be used", bounds=POSITIVE)

    potential = Output("EJ/yr", "potential supply, from 2005", name="oil_potential")

    def check(self, v: Values) -> None:
        if v.ultimate <= v.used:
            raise ValueError(
                f"ultimate must exceed the {v.used:g} EJ already used, not {v.ultimate:g}."
            )
        if v.first_supply > v.used:
            raise ValueError("first_supply cannot exceed used, which includes that year.")

    def outputs(self, t: Any, v: Values) -> Equations:
        first = v.used - v.first_supply / 2  # in the middle of 2005
        rate = v.first_supply / (first * (1 - first / v.ultimate))
        total = logistic(t - BASE_YEAR, first, v.ultimate, rate)
        return {"potential": from_base_year(t, rate * total * (1 - total / v.ultimate))}


class CarbonFreeSupply(Component):
    """What a carbon-free source could give each year. The defaults and the name are hydro's.

        q = q_U / (1 + (q_U / q_0 - 1) exp(-a (t - 2005)))

    The text prints none of these. q_0 is a stand-in, read in BP's review of 2020, and the others
    are our choice, but for one rate that the case `harvey` fits to its demand.

    Harvey (2010), eq. 40.
    """

    first_supply = Parameter(28.24, "EJ/yr", "q_0, the supply in 2005", bounds=POSITIVE)
    ultimate_supply = Parameter(50.0, "EJ/yr", "q_U, the supply at last", bounds=POSITIVE)
    rate = Parameter(0.03, "1/yr", "a, the rate of approach", bounds=(0, None))

    potential = Output("EJ/yr", "potential supply, from 2005", name="hydro_potential")

    def outputs(self, t: Any, v: Values) -> Equations:
        supply = logistic(t - BASE_YEAR, v.first_supply, v.ultimate_supply, v.rate)
        return {"potential": from_base_year(t, supply)}


class RetiringReactors(Component):
    """Nuclear energy from the reactors of 2010, which close at a fixed age and are not replaced.

        q = q_0 (capacity still open) / (capacity in 2010)

    Reactors give half a year's energy in the year that they close, and those already too old close
    in 2010. The list is a stand-in, derived from GeoNuclearData, and q_0 was read in BP's review.

    Harvey (2010), section on worksheets 9 and 10.
    """

    lifetime = Parameter(40.0, "yr", "the age at which a reactor closes", bounds=POSITIVE)
    first_supply = Parameter(26.81, "EJ/yr", "q_0, the supply until 2010", bounds=(0, None))
    capacities = Parameter(
        tuple(map(float, _FLEET.split())),
        "GW",
        "capacity by first year of operation, ending with 2009",
        bounds=(0, None),
    )

    nuclear_potential = Output("EJ/yr", "potential supply, from 2005")

    def check(self, v: Values) -> None:
        if not np.sum(v.capacities):
            raise ValueError("capacities cannot all be zero; set first_supply to 0 instead.")

    def outputs(self, t: Any, v: Values) -> Equations:
        opening = np.arange(_FLEET_YEAR - len(v.capacities), _FLEET_YEAR)
        closing = np.maximum(opening + v.lifetime, _FLEET_YEAR)
        # Straight lines through the annual means, 1, 1/2 and 0, as for any series.
        left = (closing + 1.5) - t
        twice_open = np.where(left < 0, 0.0, np.where(left < 2, left, 2.0))
        supply = v.first_supply / (2 * np.sum(v.capacities)) * np.sum(v.capacities * twice_open)
        return {"nuclear_potential": from_base_year(t, supply)}


def _use(what: str) -> Output:
    return Output("EJ/yr", f"primary energy used, from 2005: {what}")


class EnergyMix(Component):
    """Cuts the supply to the demand, and gives the carbon of the fuel that is burnt.

        surplus = sum_i q_i - D

    A surplus cuts coal, then oil, then gas, then biomass and other supply in proportion. Hydro and
    nuclear are never cut. Nothing makes up a shortfall. The carbon in each fuel is a stand-in,
    read from the IPCC's defaults of 1996.

    Harvey (2010), section on worksheets 9 and 10.
    """

    coal_carbon = Parameter(25.8, "kg C/GJ", "the carbon in coal", bounds=(0, None))
    oil_carbon = Parameter(20.0, "kg C/GJ", "the carbon in oil", bounds=(0, None))
    gas_carbon = Parameter(15.3, "kg C/GJ", "the carbon in natural gas", bounds=(0, None))

    energy_demand = Sum("EJ/yr", "the world's demand for primary energy, from 2005")
    coal_potential = Input("EJ/yr", default=0)
    oil_potential = Input("EJ/yr", default=0)
    gas_potential = Input("EJ/yr", default=0)
    biomass_potential = Input("EJ/yr", default=0)
    other_potential = Input("EJ/yr", default=0)
    hydro_potential = Input("EJ/yr", default=0)
    nuclear_potential = Input("EJ/yr", default=0)

    coal_use = _use("coal")
    oil_use = _use("oil")
    gas_use = _use("natural gas")
    biomass_use = _use("biomass")
    other_use = _use("sun, wind and other carbon-free sources")
    energy_surplus = Output("EJ/yr", "potential supply less demand, from 2005")
    energy_shortfall = Output(
        "EJ/yr",
        "demand that nothing meets, from 2006",
        if_positive="Nothing meets that demand, and it emits nothing.",
    )
    fuel_carbon = Output("Gt C/yr", "carbon in the fossil fuel that is used, from 2005")

    def outputs(self, t: Any, v: Values) -> Equations:
        flexible = v.biomass_potential + v.other_potential
        fossil = v.coal_potential + v.oil_potential + v.gas_potential
        supply = fossil + flexible + v.hydro_potential + v.nuclear_potential
        uses, to_cut = {}, np.maximum(v.energy_surplus, 0)
        for fuel in FUELS:
            potential = getattr(v, f"{fuel}_potential")
            cut = np.minimum(to_cut, potential)
            uses[f"{fuel}_use"], to_cut = potential - cut, to_cut - cut
        kept = 1 - np.minimum(to_cut, flexible) / np.where(flexible > 0, flexible, 1.0)
        carbon = sum(getattr(v, f"{fuel}_use") * getattr(v, f"{fuel}_carbon") for fuel in FUELS)
        return {
            **uses,
            "biomass_use": kept * v.biomass_potential,
            "other_use": kept * v.other_potential,
            "energy_surplus": supply - v.energy_demand,
            # 2005 is history, so a gap in it is one between the statistics.
            "energy_shortfall": from_base_year(t - 1, np.maximum(-v.energy_surplus, 0)),
            "fuel_carbon": carbon / 1000,  # EJ times kg/GJ is Mt
        }
