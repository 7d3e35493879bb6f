"""The account of where the carbon goes."""

from typing import Any

from earthsys import Component, Equations, Input, Output, State, Sum, Values


class CarbonBalance(Component):
    """The air's sources and sinks of CO2, and a check of their totals against the stocks.

        increase = sources - sinks

    The sinks are the ocean and the undisturbed land; all else is a source. It affects nothing.
    With CO2 prescribed, `unaccounted_carbon` is what the sources have given beyond what it takes.

    Harvey (2010), section on worksheet 18.
    """

    co2_emissions = Input("Gt C/yr")
    co2_flux = Sum("Gt C/yr")
    ocean_uptake = Input("Gt C/yr", default=0)
    excess_npp = Input("Gt C/yr", default=0)
    excess_decay = Input("Gt C/yr", default=0)
    co2_concentration = Input("ppm")
    co2_preindustrial = Input("ppm")
    co2_per_carbon = Input("ppm/(Gt C)")
    ocean_carbon = Input("Gt C", default=0)
    land_carbon = Input("Gt C", default=0)

    cumulative_carbon_sources = State("Gt C", "carbon from all sources since the start")
    carbon_sources = Output("Gt C/yr", "emissions, and all other sources of CO2")
    carbon_sinks = Output("Gt C/yr", "net uptake by the ocean and the land")
    atmospheric_increase = Output("Gt C/yr", "sources of CO2 less sinks")
    unaccounted_carbon = Output("Gt C", "carbon from all sources, less that in air, ocean and land")

    def outputs(self, t: Any, v: Values) -> Equations:
        air = (v.co2_concentration - v.co2_preindustrial) / v.co2_per_carbon
        stored = air + v.ocean_carbon + v.land_carbon
        return {
            "carbon_sinks": v.ocean_uptake + v.excess_npp - v.excess_decay,
            # The open sum holds the sinks too, as negative terms.
            "carbon_sources": v.co2_emissions + v.co2_flux + v.carbon_sinks,
            "atmospheric_increase": v.carbon_sources - v.carbon_sinks,
            "unaccounted_carbon": v.cumulative_carbon_sources - stored,
        }

    def derivative(self, t: Any, v: Values) -> Equations:
        return {"cumulative_carbon_sources": v.carbon_sources}
