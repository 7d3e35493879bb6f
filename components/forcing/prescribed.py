"""Forcing that the scenario gives as it is."""

from typing import Any

from earthsys import Component, Equations, Input, Output, Parameter, Values


class OtherForcing(Component):
    """Forcing that the model does not compute, from the scenario's `other_forcing`.

        F = F_other(t)

    `OtherForcing().renamed(term="solar_forcing")` takes another series.

    GRAPE (2002), section 2.4.
    """

    term = Input(
        "W/m^2", "prescribed radiative forcing", name="other_forcing", default=0, adds_to="forcing"
    )


class VolcanicForcing(Component):
    """The scenario's volcanic forcing, and an adjustment for how little of it the climate feels.

        F = F_volcanic(t) + (e - 1) F_volcanic(t)

    Smith et al. (2024), as their code for calibrating FaIR has it.
    """

    efficacy = Parameter(0.6, "1", "e, the share that acts as CO2's would", bounds=(0, None))

    volcanic_forcing = Input(
        "W/m^2", "prescribed radiative forcing from volcanoes", default=0, adds_to="forcing"
    )
    volcanic_adjustment_forcing = Output(
        "W/m^2", "volcanic forcing's efficacy, as a forcing", adds_to="forcing"
    )

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"volcanic_adjustment_forcing": (v.efficacy - 1) * v.volcanic_forcing}
