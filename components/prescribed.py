"""Terms that the scenario gives as they are."""

from earthsys import Component, Input


class OtherForcing(Component):
    """Forcing that the model does not compute, from the scenario's `other_forcing`.

        F = F_other(t)

    `OtherForcing().renamed(term="solar_forcing")` takes another series.

    GRAPE (2002), section 2.4.
    """

    term = Input(
        "W/m^2", "prescribed radiative forcing", name="other_forcing", default=0, adds_to="forcing"
    )


class ResidualSink(Component):
    """The missing sink as natural variation: a given flux, which does not respond to CO2.

        Phi = -S(t)

    S is in Gt C/yr. `earthsys.experiments.tunings.missing_sink` finds the S that closes the budget.

    Enting and Trudinger (2002), section 3.2, reading (i).
    """

    represents = ("the fertilisation of plants by CO2",)

    residual_sink = Input("Gt C/yr", "unexplained uptake by the land", subtracts_from="co2_flux")
