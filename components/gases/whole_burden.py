"""CH4 and N2O whose sinks act on all the gas in the air, and N2O's effect on CH4."""

import dataclasses
from typing import Any

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, Values
from earthsys.components.gases.emissions_in_1750 import baseline_of, emissions_of
from earthsys.components.gases.methane_chemistry import ChemistryMethane
from earthsys.components.gases.single_lifetime import Methane, NitrousOxide


class WholeBurdenMethane(Methane):
    """CH4 with one lifetime for its natural part and its excess, and wetlands that feel warming.

        dC/dt = A (E - E_0 + w T) + C_0 / tau_0 - C / tau
        tau = tau_0 (C / C_0)^s (1 + b dE_VOC) exp(c T) / ((1 + d dE_NOx) (1 + e EESC))

    C is in ppb, and dE is the rise in emissions since 1750. b, c and d are those of
    ChemistryMethane, and e shortens today's lifetime by 5%. A small excess lasts tau / (1 - s).

    s is the ratio of the AR6's two lifetimes, 9.1 years for the burden and 11.8 for an excess. w
    gives its wetland feedback of 0.03 W/m^2/K, as recalled, which about offsets c.

    Thornhill et al. (2021), as FaIR 2.2.5 has their factors, with the IPCC's (2021) lifetimes.
    """

    preindustrial = ChemistryMethane.preindustrial
    lifetime = Parameter(10.5, "yr", "tau_0, the burden's lifetime at rest", bounds=POSITIVE)
    lifetime_exponent = Parameter(0.229, "1", "s, its rise with CH4", bounds=(0, 0.9))
    by_voc, by_nox = ChemistryMethane.by_voc, ChemistryMethane.by_nox
    by_warming = ChemistryMethane.by_warming
    by_chlorine = Parameter(4e-5, "1/ppt", "e, the rise in its inverse with EESC", bounds=(0, None))
    wetlands = Parameter(12.0, "Mt CH4/yr/K", "w, the natural source's rise with warming")
    emissions_at_rest, voc_at_rest, nox_at_rest = map(baseline_of, ("ch4", "voc", "nox"))

    emissions = emissions_of("ch4", "emissions_at_rest")
    voc, nox = map(emissions_of, ("voc", "nox"))
    temperature = Input("K")
    effective_chlorine = Input("ppt", "excess of stratospheric chlorine", default=0)
    ch4_lifetime = Output("yr", "lifetime of all the air's CH4", bounds=POSITIVE)
    wetland_ch4 = Output("Mt CH4/yr", "rise in the natural source of CH4 with warming")

    def outputs(self, t: Any, v: Values) -> Equations:
        by_itself = v.lifetime_exponent * np.log(v.concentration / v.preindustrial)
        longer = np.exp(by_itself + v.by_warming * v.temperature)
        longer = longer * (1 + v.by_voc * (v.voc - v.voc_at_rest))
        shorter = 1 + v.by_nox * (v.nox - v.nox_at_rest)
        shorter = shorter * (1 + v.by_chlorine * v.effective_chlorine)
        return {
            **super().outputs(t, v),
            # Further sinks count too, so that this is the lifetime that the AR6 assesses.
            "ch4_lifetime": 1 / (shorter / (longer * v.lifetime) + v.ch4_loss_rate),
            "wetland_ch4": v.wetlands * v.temperature,
        }

    def derivative(self, t: Any, v: Values) -> Equations:
        added = v.conversion * (v.emissions - v.emissions_at_rest + v.wetland_ch4 + v.flux)
        natural = v.preindustrial / v.lifetime
        return {"concentration": added + natural - v.concentration / v.ch4_lifetime}


class WholeBurdenNitrousOxide(NitrousOxide):
    """N2O that shortens its own life, by thinning the ozone that shields it.

        dC/dt = A E + C_0 / tau_0 - C / tau,    tau = tau_0 (C / C_0)^-s

    C is in ppb and E in Mt of nitrogen a year. A small excess lasts tau / (1 + s). At 330 ppb the
    defaults give the AR6's 116 years for the burden, and its 109 for an excess.

    Prather et al. (2015), as OSCAR 3.3 has it.
    """

    preindustrial = dataclasses.replace(NitrousOxide.preindustrial, default=270.1)
    lifetime = Parameter(117.5, "yr", "tau_0, the burden's lifetime at rest", bounds=POSITIVE)
    lifetime_exponent = Parameter(0.065, "1", "s, its fall with N2O", bounds=(0, None))

    n2o_lifetime = Output("yr", "lifetime of all the air's N2O", bounds=POSITIVE)

    def outputs(self, t: Any, v: Values) -> Equations:
        faster = np.exp(v.lifetime_exponent * np.log(v.concentration / v.preindustrial))
        return {
            **super().outputs(t, v),
            "n2o_lifetime": 1 / (faster / v.lifetime + v.n2o_loss_rate),
        }

    def derivative(self, t: Any, v: Values) -> Equations:
        source = v.conversion * (v.emissions + v.flux) + v.preindustrial / v.lifetime
        return {"concentration": source - v.concentration / v.n2o_lifetime}


class MethaneLossByNitrousOxide(Component):
    """The faster loss of CH4 where N2O thins the ozone layer and so lets more sunlight make OH.

        k = a (N - N_0)

    a is such that each ppb of N2O removes 1.7 ppb of CH4, at 1,866 ppb and with an excess
    lifetime of 11.8 years.

    IPCC (2021), as its code for the GWP of N2O has it.
    """

    coefficient = Parameter(1.7 / 1866.3 / 11.8, "1/yr/ppb", "a, the loss rate for each ppb")

    n2o_concentration = Input("ppb")
    n2o_preindustrial = Input("ppb")
    ch4_loss_by_n2o = Output("1/yr", "rate of CH4's loss due to N2O", adds_to="ch4_loss_rate")

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"ch4_loss_by_n2o": v.coefficient * (v.n2o_concentration - v.n2o_preindustrial)}
