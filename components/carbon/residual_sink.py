"""The land's unexplained uptake, as the scenario gives it."""

from earthsys import Component, Input


class ResidualSink(Component):
    """The missing sink as natural variation: a given flux, which does not respond to CO2.

        Phi = -S(t)

    S is in Gt C/yr. `earthsys.experiments.tunings.missing_sink` finds the S that closes the budget.

    Enting and Trudinger (2002), section 3.2, reading (i).
    """

    represents = ("the fertilisation of plants by CO2",)

    residual_sink = Input("Gt C/yr", "unexplained uptake by the land", subtracts_from="co2_flux")
