"""Radiative forcing from CO2, CH4 and N2O, and from the water that CH4 makes."""

import dataclasses
from typing import Any

import numpy as np

from earthsys import Component, Equations, Input, Output, Parameter, Values


def overlap(ch4: Any, n2o: Any) -> Any:
    """The bands that CH4 and N2O share, in W/m^2 from ppb (Enting and Trudinger, eq. 2.4f).

    The paper misprints the exponent 1.52 as 1.72.
    """
    return 0.47 * np.log(1 + 2.01e-5 * (ch4 * n2o) ** 0.75 + 5.31e-15 * ch4 * (ch4 * n2o) ** 1.52)


class CO2Forcing(Component):
    """Forcing from CO2.

        F = 5.35 ln(C / C_0)

    Enting and Trudinger (2002), eq. 2.4c, after Ramaswamy et al. (2001).
    """

    coefficient = Parameter(5.35, "W/m^2", "forcing for each factor of e", bounds=(0, None))

    co2_concentration = Input("ppm")
    co2_preindustrial = Input("ppm")
    co2_forcing = Output("W/m^2", "radiative forcing from CO2", adds_to="forcing")

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"co2_forcing": v.coefficient * np.log(v.co2_concentration / v.co2_preindustrial)}


class CO2Forcing1990(CO2Forcing):
    """Forcing from CO2, with the factor that the IPCC used before 2001.

        F = 6.3 ln(C / C_0)

    Enting and Trudinger (2002), figure 1, after Shine et al. (1990).
    """

    coefficient = dataclasses.replace(CO2Forcing.coefficient, default=6.3)


class SquareRootCO2Forcing(CO2Forcing):
    """Forcing from CO2, by the second of the Third Assessment's three expressions.

        F = 4.841 ln(C / C_0) + 0.0906 (sqrt C - sqrt C_0)

    Enting and Trudinger (2002), figure 1, after Ramaswamy et al. (2001), Table 6.2.
    """

    coefficient = dataclasses.replace(CO2Forcing.coefficient, default=4.841)
    root_coefficient = Parameter(0.0906, "W/m^2/ppm^0.5", "factor on the root", bounds=(0, None))

    def outputs(self, t: Any, v: Values) -> Equations:
        c, c0 = v.co2_concentration, v.co2_preindustrial
        by_root = v.root_coefficient * (np.sqrt(c) - np.sqrt(c0))
        return {"co2_forcing": v.coefficient * np.log(c / c0) + by_root}


class PolynomialCO2Forcing(CO2Forcing):
    """Forcing from CO2, by the third of the Third Assessment's three expressions.

        F = 3.35 (g(C) - g(C_0)),    g(C) = ln(1 + 1.2 C + 0.005 C^2 + 1.4e-6 C^3)

    Enting and Trudinger (2002), figure 1, after Ramaswamy et al. (2001), Table 6.2.
    """

    coefficient = Parameter(3.35, "W/m^2", "factor on g", bounds=(0, None))

    def outputs(self, t: Any, v: Values) -> Equations:
        now, before = (
            np.polyval([1.4e-6, 0.005, 1.2, 1], c)
            for c in (v.co2_concentration, v.co2_preindustrial)
        )
        return {"co2_forcing": v.coefficient * np.log(now / before)}


class CH4Forcing(Component):
    """Forcing from CH4, less its overlap with pre-industrial N2O.

        F = 0.036 (sqrt M - sqrt M_0) - f(M, N_0) + f(M_0, N_0)
        f(M, N) = 0.47 ln(1 + 2.01e-5 (M N)^0.75 + 5.31e-15 M (M N)^1.52)

    M is CH4 and N is N2O, in ppb.

    Enting and Trudinger (2002), eqs. 2.4d and 2.4f, after Ramaswamy et al. (2001).
    """

    coefficient = Parameter(0.036, "W/m^2/ppb^0.5", "factor on the square root", bounds=(0, None))

    ch4_concentration = Input("ppb")
    ch4_preindustrial = Input("ppb")
    n2o_preindustrial = Input("ppb")
    ch4_forcing = Output("W/m^2", "radiative forcing from CH4", adds_to="forcing")

    def outputs(self, t: Any, v: Values) -> Equations:
        m, m0, n0 = v.ch4_concentration, v.ch4_preindustrial, v.n2o_preindustrial
        alone = v.coefficient * (np.sqrt(m) - np.sqrt(m0))
        return {"ch4_forcing": alone - overlap(m, n0) + overlap(m0, n0)}


class N2OForcing(Component):
    """Forcing from N2O, less its overlap with pre-industrial CH4.

        F = 0.12 (sqrt N - sqrt N_0) - f(M_0, N) + f(M_0, N_0)
        f(M, N) = 0.47 ln(1 + 2.01e-5 (M N)^0.75 + 5.31e-15 M (M N)^1.52)

    M is CH4 and N is N2O, in ppb.

    Enting and Trudinger (2002), eqs. 2.4e and 2.4f, after Ramaswamy et al. (2001).
    """

    coefficient = Parameter(0.12, "W/m^2/ppb^0.5", "factor on the square root", bounds=(0, None))

    n2o_concentration = Input("ppb")
    n2o_preindustrial = Input("ppb")
    ch4_preindustrial = Input("ppb")
    n2o_forcing = Output("W/m^2", "radiative forcing from N2O", adds_to="forcing")

    def outputs(self, t: Any, v: Values) -> Equations:
        n, n0, m0 = v.n2o_concentration, v.n2o_preindustrial, v.ch4_preindustrial
        alone = v.coefficient * (np.sqrt(n) - np.sqrt(n0))
        return {"n2o_forcing": alone - overlap(m0, n) + overlap(m0, n0)}


class N2OForcing1990(N2OForcing):
    """Forcing from N2O, with the factor that the IPCC used before 2001.

        F = 0.14 (sqrt N - sqrt N_0) - f(M_0, N) + f(M_0, N_0)

    Enting and Trudinger (2002), eq. 2.4e and the text below it, after Shine et al. (1990).
    """

    coefficient = dataclasses.replace(N2OForcing.coefficient, default=0.14)


class StratosphericWaterForcing(Component):
    """Forcing from the water vapour that oxidised CH4 leaves in the stratosphere.

        F = 0.011 (sqrt M - sqrt M_0)

    M is CH4, in ppb.

    Enting and Trudinger (2002), eq. 2.4g, after Shine et al. (1990).
    """

    coefficient = Parameter(0.011, "W/m^2/ppb^0.5", "factor on the square root", bounds=(0, None))

    ch4_concentration = Input("ppb")
    ch4_preindustrial = Input("ppb")
    stratospheric_water_forcing = Output(
        "W/m^2", "radiative forcing from stratospheric water", adds_to="forcing"
    )

    def outputs(self, t: Any, v: Values) -> Equations:
        rise = np.sqrt(v.ch4_concentration) - np.sqrt(v.ch4_preindustrial)
        return {"stratospheric_water_forcing": v.coefficient * rise}


class LinearStratosphericWaterForcing(StratosphericWaterForcing):
    """Forcing from stratospheric water, in proportion to the excess of CH4.

        F = 0.00007 (M - M_0)

    M is CH4, in ppb.

    Harvey (2010), eq. 49.
    """

    coefficient = Parameter(7e-5, "W/m^2/ppb", "factor on the excess", bounds=(0, None))

    def outputs(self, t: Any, v: Values) -> Equations:
        excess = v.ch4_concentration - v.ch4_preindustrial
        return {"stratospheric_water_forcing": v.coefficient * excess}


class _RootForcing(Component):
    def outputs(self, t: Any, v: Values) -> Equations:
        return {"term": v.coefficient * (np.sqrt(v.concentration) - np.sqrt(v.baseline))}


class CH4ForcingWithoutOverlap(_RootForcing):
    """Forcing from CH4, with nothing taken off for the bands that it shares with N2O.

        F = 0.036 (sqrt M - sqrt M_0)

    M is CH4, in ppb. The equation is lost: this stand-in is inferred from the text.

    Harvey (2010), eq. 46.
    """

    coefficient = CH4Forcing.coefficient

    concentration = Input("ppb", name="ch4_concentration")
    baseline = Input("ppb", name="ch4_preindustrial")
    term = dataclasses.replace(CH4Forcing.ch4_forcing, name="ch4_forcing")


class N2OForcingWithoutOverlap(_RootForcing):
    """Forcing from N2O, with nothing taken off for the bands that it shares with CH4.

        F = 0.14 (sqrt N - sqrt N_0)

    N is N2O, in ppb. The equation is lost: this stand-in is inferred from the text.

    Harvey (2010), eq. 47.
    """

    coefficient = N2OForcing1990.coefficient

    concentration = Input("ppb", name="n2o_concentration")
    baseline = Input("ppb", name="n2o_preindustrial")
    term = dataclasses.replace(N2OForcing.n2o_forcing, name="n2o_forcing")
