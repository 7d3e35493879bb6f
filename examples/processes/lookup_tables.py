"""
Tables and splines
==================

One component looks its forcing up in a table of 1,000 rows, and another uses a SciPy spline. Both
compile for ensembles, like any other equation.
"""

import numpy as np
from scipy.interpolate import CubicSpline

import earthsys
from earthsys import Component, Input, Output, Parameter
from earthsys.experiments import cases

# These rows stand for the output of a radiation code, which np.loadtxt would read from a file.
CO2 = np.linspace(100, 2098, 1000)  # ppm
FORCING = 5.35 * np.log(CO2 / 280)  # W/m^2


class TabulatedForcing(Component):
    """CO2's forcing, by straight lines between the rows of a table."""

    efficacy = Parameter(1, "1", "factor on the table's values")
    co2_concentration = Input("ppm")
    co2_forcing = Output("W/m^2", "forcing by CO2", adds_to="forcing")

    def outputs(self, t, v):
        return {"co2_forcing": v.efficacy * np.interp(v.co2_concentration, CO2, FORCING)}


class SnowFeedback(Component):
    """Sunlight absorbed as the snow retreats. The five points are only an illustration."""

    absorbed = CubicSpline([-2, 0, 2, 5, 10], [-0.5, 0, 0.35, 0.6, 0.7])  # K to W/m^2
    temperature = Input("K")
    snow_forcing = Output("W/m^2", "forcing by the loss of snow", adds_to="forcing")

    def outputs(self, t, v):
        return {"snow_forcing": self.absorbed(v.temperature)}


if __name__ == "__main__":
    result = cases.preferred().swap(co2_forcing=TabulatedForcing()).add(snow=SnowFeedback()).run()
    print(f"Warming in 2100: {result.temperature[-1].item():.2f} K")
    earthsys.plot(result, ["co2_forcing", "snow_forcing"]).savefig("lookup_tables.png")
