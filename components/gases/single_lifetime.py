"""Gases that leave the air with a single lifetime."""

import dataclasses
from typing import Any, ClassVar

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, State, Sum, Values
from earthsys.components.carbon.atmosphere import PPM_PER_GT_C


class SingleLifetimeGas(Component):
    """The equation of any gas with one lifetime. A subclass declares its names and units.

        dC/dt = A E - (C - C_0) / tau

    It needs the parameters `preindustrial`, `lifetime` and `conversion`, the Input `emissions`,
    the Sum `flux`, the State `concentration` and the Output `baseline`.

    CH4 and N2O also lose k C, where k is the open sum `ch4_loss_rate` or `n2o_loss_rate`. Such a
    further sink acts on all the gas in the air, and not on the excess alone.

    Enting and Trudinger (2002), eqs. 2.2 and 2.3.
    """

    _loss_rate_name: ClassVar[str] = ""

    def _further_loss(self, v: Values) -> Any:
        """k C. A subclass may use the name of k for a variable of its own, which is no sink."""
        is_open = isinstance(self.declared_variables.get(self._loss_rate_name), Sum)
        return getattr(v, self._loss_rate_name) * v.concentration if is_open else 0.0

    def lifetime_now(self, v: Values) -> Any:
        return v.lifetime

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"baseline": v.preindustrial}

    def derivative(self, t: Any, v: Values) -> Equations:
        loss = (v.concentration - v.preindustrial) / self.lifetime_now(v) + self._further_loss(v)
        return {"concentration": v.conversion * (v.emissions + v.flux) - loss}


class Methane(SingleLifetimeGas):
    """CH4 with a fixed lifetime.

        dC/dt = A E - (C - C_0) / tau

    C is in ppb and E in Mt CH4/yr; A is 12/16 of the factor for CO2.

    Enting and Trudinger (2002), eqs. 2.2 and 2.3.
    """

    preindustrial = Parameter(700.0, "ppb", "C_0, the concentration at rest", bounds=POSITIVE)
    lifetime = Parameter(8.4, "yr", "tau, the lifetime of the excess", bounds=POSITIVE)
    conversion = Parameter(
        12 / 16 * PPM_PER_GT_C, "ppb/(Mt CH4)", "A, concentration per unit of mass", bounds=POSITIVE
    )

    emissions = Input("Mt CH4/yr", name="ch4_emissions")
    flux = Sum("Mt CH4/yr", name="ch4_flux")
    ch4_loss_rate = Sum("1/yr", "rate of further CH4 sinks, besides its lifetime")
    concentration = State(
        "ppb", "CH4 concentration", name="ch4_concentration", initial=lambda v: v.preindustrial
    )
    baseline = Output("ppb", "pre-industrial CH4 concentration", name="ch4_preindustrial")

    _loss_rate_name = "ch4_loss_rate"


class RisingLifetimeMethane(Methane):
    """CH4 whose lifetime grows after 1900, standing in for its effect on its own sink.

        dC/dt = A E - (C - C_0) / tau(t)
        tau(t) = 8.4 + 0.8 max(t - 1900, 0) / 100

    C is in ppb, E in Mt CH4/yr and tau in years. The rise follows the calendar, not the
    concentration, and never ends.

    Enting and Trudinger (2002), section 4.1.
    """

    lifetime = dataclasses.replace(Methane.lifetime, description="tau before the rise")
    lifetime_trend = Parameter(0.8 / 100, "1", "years of lifetime gained each year")
    trend_start = Parameter(1900.0, "yr", "when the lifetime starts to rise")

    ch4_lifetime = Output("yr", "lifetime of excess CH4", bounds=POSITIVE)

    def lifetime_now(self, v: Values) -> Any:
        return v.ch4_lifetime

    def outputs(self, t: Any, v: Values) -> Equations:
        rise = v.lifetime_trend * np.maximum(t - v.trend_start, 0)
        return {**super().outputs(t, v), "ch4_lifetime": v.lifetime + rise}


class NitrousOxide(SingleLifetimeGas):
    """N2O with a fixed lifetime.

        dC/dt = A E - (C - C_0) / tau

    C is in ppb and E in Mt of nitrogen a year; A is 12/28 of the factor for CO2.

    Enting and Trudinger (2002), eqs. 2.2 and 2.3.
    """

    preindustrial = Parameter(275.0, "ppb", "C_0, the concentration at rest", bounds=POSITIVE)
    lifetime = Parameter(120.0, "yr", "tau, the lifetime of the excess", bounds=POSITIVE)
    conversion = Parameter(
        12 / 28 * PPM_PER_GT_C, "ppb/(Mt N)", "A, concentration per unit of mass", bounds=POSITIVE
    )

    emissions = Input("Mt N/yr", name="n2o_emissions")
    flux = Sum("Mt N/yr", name="n2o_flux")
    n2o_loss_rate = Sum("1/yr", "rate of further N2O sinks, besides its lifetime")
    concentration = State(
        "ppb", "N2O concentration", name="n2o_concentration", initial=lambda v: v.preindustrial
    )
    baseline = Output("ppb", "pre-industrial N2O concentration", name="n2o_preindustrial")

    _loss_rate_name = "n2o_loss_rate"
