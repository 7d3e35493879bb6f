"""Sea-level rise and the ocean's heat, in response to forcing."""

from earthsys import POSITIVE, Input, Output, Parameter, State
from earthsys.components.pools import ForcedBoxes


class HadCM3SeaLevel(ForcedBoxes):
    """Thermal expansion from two boxes, fitted to HadCM3's response to quadrupled CO2.

        S(t) = integral V(t - t') F(t') dt'
        V(t) = S_eq / F_eq sum_i a_i / tau_i exp(-t / tau_i)

    S is in m and F in W/m^2. Melting ice is left out. S follows the forcing, so it does not
    change with the temperature model. The paper misprints the amplitudes of V, so they are
    derived from the appendix of the GRAPE report: 3.850e-4 and 6.659e-4.

    Enting and Trudinger (2002), eq. 2.6.
    """

    equilibrium_rise = Parameter(4.7395, "m", "S_eq, the rise at F_eq", bounds=(0, None))
    reference_forcing = Parameter(7.0, "W/m^2", "F_eq, the forcing of the fit", bounds=POSITIVE)
    fractions = Parameter((0.96677, 0.03323), "1", "a_i, each box's share of the final rise")
    timescales = Parameter((1700.2, 33.788), "yr", "tau_i, each box's delay", bounds=POSITIVE)

    forcing = Input("W/m^2")
    sea_level_pools = State("m", "thermal expansion, by box", size="timescales")
    sea_level = Output(
        "m",
        "sea-level rise from thermal expansion since pre-industrial times",
        term_name="thermal_expansion",
    )

    _equilibrium_name = "equilibrium_rise"
    _pools_name = "sea_level_pools"
    _total_name = "sea_level"


class HadCM3OceanHeat(ForcedBoxes):
    """The ocean's heat from two boxes, fitted to HadCM3's response to quadrupled CO2.

        dH_s/dt = (H_eq / F_eq a_s F - H_s) / tau_s,    H = H_1 + H_2

    The table heads these constants "SLR" and gives no unit. That they are heat, in J for each
    m^2 of the Earth, is inferred from the text and from their size.

    ACCC (2002), eq. A13 and Table A.1.
    """

    equilibrium_heat = Parameter(4.243e10, "J/m^2", "H_eq, the heat at F_eq", bounds=(0, None))
    reference_forcing = HadCM3SeaLevel.reference_forcing
    fractions = Parameter((0.951, 0.04898), "1", "a_s, each box's share of the final heat")
    timescales = Parameter((870.28, 32.018), "yr", "tau_s, each box's delay", bounds=POSITIVE)

    forcing = Input("W/m^2")
    ocean_heat_pools = State("J/m^2", "excess heat in the ocean, by box", size="timescales")
    ocean_heat_content = Output("J/m^2", "excess heat in the ocean, per area of the Earth")

    _equilibrium_name = "equilibrium_heat"
    _pools_name = "ocean_heat_pools"
    _total_name = "ocean_heat_content"
