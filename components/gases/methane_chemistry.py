"""CH4 that lengthens its own life, and the CO2 that it turns into."""

import dataclasses
from typing import Any

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, Values
from earthsys.components.forcing.greenhouse_ar6 import CH4_IN_1750
from earthsys.components.gases.emissions_in_1750 import baseline_of, effect_of, emissions_of
from earthsys.components.gases.single_lifetime import Methane

GT_C_PER_MT_CH4 = 12 / 16 / 1000


class PowerLawMethane(Methane):
    """CH4 whose lifetime rises with its concentration.

        dC/dt = r (M_0 + E) - C / tau,    tau = tau_0 (C / C_0)^n

    C is in ppb and E in Mt CH4/yr; r is 12/16 of the text's 0.469 ppb per Mt C. The natural
    source M_0 is that which balances C_0. The form of tau is lost: the stand-in is that of Osborn
    and Wigley (1994), whose n was read in two later codes.

    Harvey (2010), eqs. 43 and 44.
    """

    preindustrial = dataclasses.replace(Methane.preindustrial, default=693.0)
    lifetime = Parameter(8.0, "yr", "tau_0, the lifetime at rest", bounds=POSITIVE)
    conversion = dataclasses.replace(Methane.conversion, default=12 / 16 * 0.469)
    lifetime_exponent = Parameter(0.238, "1", "n, the lifetime's response", bounds=(0, None))

    ch4_lifetime = Output("yr", "lifetime of all the air's CH4", bounds=POSITIVE)
    natural_ch4_source = Output("Mt CH4/yr", "natural source of CH4")
    ch4_oxidation = Output("Mt CH4/yr", "loss of CH4 beyond the natural source")

    def check(self, v: Values) -> None:
        if v.lifetime_exponent >= 1:
            raise ValueError("lifetime_exponent must be below 1, or more CH4 would lose no more.")

    def outputs(self, t: Any, v: Values) -> Equations:
        loss = v.concentration / v.ch4_lifetime + self._further_loss(v)
        return {
            **super().outputs(t, v),
            "ch4_lifetime": v.lifetime * (v.concentration / v.preindustrial) ** v.lifetime_exponent,
            "natural_ch4_source": v.preindustrial / v.lifetime / v.conversion,
            "ch4_oxidation": loss / v.conversion - v.natural_ch4_source,
        }

    def derivative(self, t: Any, v: Values) -> Equations:
        return {"concentration": v.conversion * (v.emissions + v.flux - v.ch4_oxidation)}


class ChemistryMethane(Methane):
    """CH4 whose lifetime follows its own concentration, other pollutants and warming.

        dC/dt = A (E - E_0) - (C - C_0) / tau
        tau = tau_0 (1 + a (C - C_0)) (1 + b dE_VOC) exp(c T) / (1 + d dE_NOx)

    C is in ppb, and dE is the rise in emissions since 1750. FaIR's factor for NOx is a falling
    line, which would reach zero in the SRES scenarios. d gives ours the same value in 2014. Its
    factors for N2O and chlorine, together 5%, are left to tau_0.

    Thornhill et al. (2021), as FaIR 2.2.5 has it, but for those changes.
    """

    preindustrial = dataclasses.replace(Methane.preindustrial, default=CH4_IN_1750)
    lifetime = Parameter(10.0, "yr", "tau_0, the excess's lifetime at rest", bounds=POSITIVE)
    by_itself = Parameter(0.000254099, "1/ppb", "a, its rise with CH4", bounds=(0, None))
    by_voc = effect_of("voc", 0.001619264, "1", "b, its rise with VOC")
    by_warming = Parameter(-0.0408, "1/K", "c, its rise with warming")
    by_nox = effect_of("nox", 0.004049, "1", "d, the rise in its inverse with NOx")
    emissions_at_rest, voc_at_rest, nox_at_rest = map(baseline_of, ("ch4", "voc", "nox"))

    emissions = emissions_of("ch4", "emissions_at_rest")
    voc, nox = map(emissions_of, ("voc", "nox"))
    temperature = Input("K")
    ch4_lifetime = Output("yr", "lifetime of excess CH4", bounds=POSITIVE)

    def outputs(self, t: Any, v: Values) -> Equations:
        by_itself = 1 + v.by_itself * (v.concentration - v.preindustrial)
        by_voc = 1 + v.by_voc * (v.voc - v.voc_at_rest)
        by_nox = 1 + v.by_nox * (v.nox - v.nox_at_rest)
        lifetime = v.lifetime * by_itself * by_voc * np.exp(v.by_warming * v.temperature) / by_nox
        return {**super().outputs(t, v), "ch4_lifetime": lifetime}

    def derivative(self, t: Any, v: Values) -> Equations:
        source = v.conversion * (v.emissions - v.emissions_at_rest + v.flux)
        loss = (v.concentration - v.preindustrial) / v.ch4_lifetime + self._further_loss(v)
        return {"concentration": source - loss}


class MethaneOxidation(Component):
    """CO2 from the decay of all CH4 but that of the natural source.

        Phi = s 12/16 L

    L is the loss that PowerLawMethane gives. Harvey counts all of it. A lower s leaves out the
    carbon that crops had just taken from the air, or that the CO2 inventory already holds.

    Harvey (2010), section on worksheet 13.
    """

    share = Parameter(1.0, "1", "s, the share that is new CO2", bounds=(0, 1))

    ch4_oxidation = Input("Mt CH4/yr", default=0)
    oxidised_methane = Output("Gt C/yr", "carbon from oxidised CH4", adds_to="co2_flux")

    def outputs(self, t: Any, v: Values) -> Equations:
        return {"oxidised_methane": v.share * GT_C_PER_MT_CH4 * v.ch4_oxidation}
