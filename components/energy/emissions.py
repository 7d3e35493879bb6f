"""Emissions that a model works out for itself: history, and then its own projection."""

from typing import Any

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, Values
from earthsys.components.energy.logistic import BASE_YEAR

_CEMENT_END = 2100


class ProjectedCO2Emissions(Component):
    """CO2 from fossil fuel, cement and land use, less deliberate removals.

        E = E_fuel + E_cement + s E_land - R

    The scenario gives the history, held at its values of 2005, and `projected`, which turns from 0
    to 1 where the projection takes over. Fuel then comes from the energy model. Cement runs in
    straight lines to its peak and on to 2100, land use to a share of its rate in 2005, and
    removals from nothing to their full rate. The text prints no figure for these three: ours are
    stand-ins of our own choice.

    Harvey (2010), section on worksheet 13.
    """

    cement_peak = Parameter(0.6, "Gt C/yr", "cement's highest rate", bounds=(0, None))
    cement_peak_year = Parameter(2040.0, "yr", "when it is reached")
    cement_final = Parameter(0.3, "Gt C/yr", "cement's rate from 2100", bounds=(0, None))
    land_use_scale = Parameter(1.0, "1", "s, a factor on all land use", bounds=(0, None))
    land_use_final_share = Parameter(0.0, "1", "its last rate, over that of 2005", bounds=(0, None))
    land_use_final_year = Parameter(2100.0, "yr", "when that is reached", bounds=(2006, None))
    removal = Parameter(0.0, "Gt C/yr", "R, the full rate of removal", bounds=(0, None))
    removal_start = Parameter(2020.0, "yr", "the last year with none", bounds=(2005, None))
    removal_full_year = Parameter(2050.0, "yr", "the first year at the full rate")

    projected = Input("1", "0 in the years of history, and 1 in those projected", default=0)
    fuel_history = Input("Gt C/yr", "carbon from fossil fuel, until 2005", default=0)
    cement_history = Input("Gt C/yr", "carbon from cement, until 2005", default=0)
    land_use_history = Input("Gt C/yr", "carbon from land use, until 2005", default=0)
    fuel_carbon = Input("Gt C/yr")

    fossil_fuel_co2_emissions = Output("Gt C/yr", "CO2 emissions from fossil fuel", gives_way=True)
    cement_co2_emissions = Output("Gt C/yr", "CO2 emissions from cement", gives_way=True)
    land_use_co2_emissions = Output("Gt C/yr", "CO2 emissions from land use", gives_way=True)
    negative_co2_emissions = Output(
        "Gt C/yr", "deliberate removals of CO2, as negative emissions", gives_way=True
    )
    co2_emissions = Output("Gt C/yr", "CO2 emissions", gives_way=True)

    def check(self, v: Values) -> None:
        if not 2006 <= v.cement_peak_year < _CEMENT_END:
            raise ValueError(
                f"cement_peak_year must lie from 2006 to 2099, not {v.cement_peak_year:g}."
            )
        if v.cement_final > v.cement_peak:
            raise ValueError("cement_final cannot exceed cement_peak.")
        if v.removal_full_year <= v.removal_start:
            raise ValueError("removal_full_year must come after removal_start.")

    def outputs(self, t: Any, v: Values) -> Equations:
        def ramp(first_year: Any, last_year: Any) -> Any:
            """From 0 to 1 between the middles of two years, if they are projected."""
            return v.projected * np.clip((t - 0.5 - first_year) / (last_year - first_year), 0, 1)

        base = BASE_YEAR - 0.5
        fuel = (1 - v.projected) * v.fuel_history + v.projected * v.fuel_carbon
        rise = (v.cement_peak - v.cement_history) * ramp(base, v.cement_peak_year)
        fall = (v.cement_peak - v.cement_final) * ramp(v.cement_peak_year, _CEMENT_END)
        land = 1 + (v.land_use_final_share - 1) * ramp(base, v.land_use_final_year)
        industry = v.fossil_fuel_co2_emissions + v.cement_co2_emissions
        return {
            "fossil_fuel_co2_emissions": fuel,
            "cement_co2_emissions": v.cement_history + rise - fall,
            "land_use_co2_emissions": v.land_use_scale * v.land_use_history * land,
            "negative_co2_emissions": 0 - v.removal * ramp(v.removal_start, v.removal_full_year),
            "co2_emissions": industry + v.land_use_co2_emissions + v.negative_co2_emissions,
        }


class ProjectedSO2Emissions(Component):
    """SO2 in proportion to the fossil fuel that is burnt, as it is cleaned up.

        E = k E_fuel R_SC,    R_SC = R_f + (1 - R_f) exp(-max(t - 2010, 0) / tau)

    The scenario gives k: history's until 2000, and that year's from then on. Both equations are
    lost, and are inferred from the text.

    Harvey (2010), eqs. 50 and 51.
    """

    final_share = Parameter(0.25, "1", "R_f, the share that is never cleaned up", bounds=(0, 1))
    clean_up_time = Parameter(10.0, "yr", "tau, the time that it takes", bounds=POSITIVE)
    clean_up_start = Parameter(2010.0, "yr", "the last year before it", bounds=(2000, None))

    sulphur_intensity = Input("Mt S/(Gt C)", "SO2 for each unit of fuel's carbon", default=0)
    fossil_fuel_co2_emissions = Input("Gt C/yr", default=0)
    clean_up_factor = Output("1", "share of the SO2 that is still emitted")
    so2_emissions = Output("Mt S/yr", "SO2 emissions", gives_way=True)

    def outputs(self, t: Any, v: Values) -> Equations:
        to_come = np.exp(-np.maximum(t - 0.5 - v.clean_up_start, 0) / v.clean_up_time)
        fuel = np.maximum(v.fossil_fuel_co2_emissions, 0)
        return {
            "clean_up_factor": v.final_share + (1 - v.final_share) * to_come,
            "so2_emissions": v.sulphur_intensity * fuel * v.clean_up_factor,
        }
