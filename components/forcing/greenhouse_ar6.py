"""Forcing from CO2, CH4 and N2O by the fits to line-by-line codes that the IPCC's AR6 uses.

Each `scale` turns the fit into an effective forcing. Its default is the AR6's adjustment of the
troposphere, as FaIR 2.2.5 has it. C is in ppm, and M (CH4) and N (N2O) in ppb.
"""

from typing import Any

import numpy as np

from earthsys import Component, Equations, Input, Output, Parameter, Values

CO2_IN_1750, CH4_IN_1750, N2O_IN_1750 = 277.15, 731.41, 273.87
"""C_r, M_r and N_r, to which Meinshausen et al. (2020) refer their fit."""


def meinshausen_co2(c: Any, n: Any) -> Any:
    a, b = -2.4785e-7, 7.5906e-4
    u = np.clip(c - CO2_IN_1750, 0, -b / (2 * a))
    return (5.2488 + b * u + a * u**2 - 2.1492e-3 * np.sqrt(n)) * np.log(c / CO2_IN_1750)


def meinshausen_ch4(m: Any, n: Any) -> Any:
    slope = 0.045194 - 8.9603e-5 * np.sqrt(m) - 1.2462e-4 * np.sqrt(n)
    return slope * (np.sqrt(m) - CH4_IN_1750**0.5)


def meinshausen_n2o(c: Any, m: Any, n: Any) -> Any:
    slope = 0.12173 - 3.4197e-4 * np.sqrt(c) + 2.5455e-4 * np.sqrt(n) - 2.4357e-4 * np.sqrt(m)
    return slope * (np.sqrt(n) - N2O_IN_1750**0.5)


def _scale(default: float) -> Parameter:
    return Parameter(default, "1", "s, the effective forcing over the fit's", bounds=(0, None))


class _CO2Bands(Component):
    scale = _scale(1.05)

    c = Input("ppm", name="co2_concentration")
    c0 = Input("ppm", name="co2_preindustrial")
    n = Input("ppb", name="n2o_concentration")
    n0 = Input("ppb", name="n2o_preindustrial")
    co2_forcing = Output("W/m^2", "radiative forcing from CO2", adds_to="forcing")


class _CH4Bands(Component):
    scale = _scale(0.86)

    m = Input("ppb", name="ch4_concentration")
    m0 = Input("ppb", name="ch4_preindustrial")
    n, n0 = _CO2Bands.n, _CO2Bands.n0
    ch4_forcing = Output("W/m^2", "radiative forcing from CH4", adds_to="forcing")


class _N2OBands(Component):
    scale = _scale(1.07)

    c, c0, n, n0 = _CO2Bands.c, _CO2Bands.c0, _CO2Bands.n, _CO2Bands.n0
    m, m0 = _CH4Bands.m, _CH4Bands.m0
    n2o_forcing = Output("W/m^2", "radiative forcing from N2O", adds_to="forcing")


class MeinshausenCO2Forcing(_CO2Bands):
    """Forcing from CO2, with its overlap with N2O, at any concentration of the SSPs.

        F = s (f(C, N) - f(C_0, N_0))
        f = (5.2488 + 7.5906e-4 u - 2.4785e-7 u^2 - 2.1492e-3 sqrt N) ln(C / C_r)

    u is C - C_r, kept from 0 to 1531.3 ppm, and C_r is 277.15 ppm.

    Meinshausen et al. (2020), as FaIR 2.2.5 has it.
    """

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"co2_forcing": v.scale * (meinshausen_co2(v.c, v.n) - meinshausen_co2(v.c0, v.n0))}


class MeinshausenCH4Forcing(_CH4Bands):
    """Forcing from CH4, with the sunlight that it absorbs and its overlap with N2O.

        F = s (f(M, N) - f(M_0, N_0))
        f = (0.045194 - 8.9603e-5 sqrt M - 1.2462e-4 sqrt N) (sqrt M - sqrt M_r)

    M_r is 731.41 ppb.

    Meinshausen et al. (2020), as FaIR 2.2.5 has it.
    """

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"ch4_forcing": v.scale * (meinshausen_ch4(v.m, v.n) - meinshausen_ch4(v.m0, v.n0))}


class MeinshausenN2OForcing(_N2OBands):
    """Forcing from N2O, with its overlap with CO2 and CH4.

        F = s (f(C, M, N) - f(C_0, M_0, N_0))
        f = (0.12173 - 3.4197e-4 sqrt C + 2.5455e-4 sqrt N - 2.4357e-4 sqrt M) (sqrt N - sqrt N_r)

    N_r is 273.87 ppb.

    Meinshausen et al. (2020), as FaIR 2.2.5 has it.
    """

    def outputs(self, t: Any, v: Values) -> Equations:
        now, at_rest = meinshausen_n2o(v.c, v.m, v.n), meinshausen_n2o(v.c0, v.m0, v.n0)
        return {"n2o_forcing": v.scale * (now - at_rest)}


class EtminanCO2Forcing(_CO2Bands):
    """Forcing from CO2, by the fit that Meinshausen's refines. It holds up to 2,000 ppm.

        F = s (5.36 + 7.2e-4 |C - C_0| - 2.4e-7 (C - C_0)^2 - 2.1e-4 N_m) ln(C / C_0)

    N_m is the mean of N and N_0.

    Etminan et al. (2016), as FaIR 2.2.5 has it.
    """

    def outputs(self, t: Any, v: Values) -> Equations:
        rise = v.c - v.c0
        slope = 5.36 + 7.2e-4 * np.abs(rise) - 2.4e-7 * rise**2 - 2.1e-4 * (v.n + v.n0) / 2
        return {"co2_forcing": v.scale * slope * np.log(v.c / v.c0)}


class EtminanCH4Forcing(_CH4Bands):
    """Forcing from CH4, by the fit that Meinshausen's refines.

        F = s (0.043 - 1.3e-6 M_m - 8.2e-6 N_m) (sqrt M - sqrt M_0)

    X_m is the mean of X and X_0.

    Etminan et al. (2016), as FaIR 2.2.5 has it.
    """

    def outputs(self, t: Any, v: Values) -> Equations:
        slope = 0.043 - 1.3e-6 * (v.m + v.m0) / 2 - 8.2e-6 * (v.n + v.n0) / 2
        return {"ch4_forcing": v.scale * slope * (np.sqrt(v.m) - np.sqrt(v.m0))}


class EtminanN2OForcing(_N2OBands):
    """Forcing from N2O, by the fit that Meinshausen's refines.

        F = s (0.117 - 8.0e-6 C_m + 4.2e-6 N_m - 4.9e-6 M_m) (sqrt N - sqrt N_0)

    X_m is the mean of X and X_0.

    Etminan et al. (2016), as FaIR 2.2.5 has it.
    """

    def outputs(self, t: Any, v: Values) -> Equations:
        overlap = -8.0e-6 * (v.c + v.c0) + 4.2e-6 * (v.n + v.n0) - 4.9e-6 * (v.m + v.m0)
        return {"n2o_forcing": v.scale * (0.117 + overlap / 2) * (np.sqrt(v.n) - np.sqrt(v.n0))}
