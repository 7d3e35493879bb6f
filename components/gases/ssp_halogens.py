"""The halogenated gases of the SSPs, and the chlorine and bromine that they carry upward."""

from typing import Any

from earthsys import Equations, Output, Parameter, Values
from earthsys.components.gases.table import GasRow, GasTable

_BROMINE_PER_CHLORINE = 45.0
# Atoms of chlorine, atoms of bromine, and the share that the stratosphere sets free.
_OZONE_DEPLETING = {
    "cfc11": (3, 0, 0.47),
    "cfc12": (2, 0, 0.23),
    "cfc113": (3, 0, 0.29),
    "cfc114": (2, 0, 0.12),
    "cfc115": (1, 0, 0.04),
    "hcfc22": (1, 0, 0.13),
    "hcfc141b": (2, 0, 0.34),
    "hcfc142b": (1, 0, 0.17),
    "ccl4": (4, 0, 0.56),
    "ch3cl": (1, 0, 0.44),
    "ch3ccl3": (3, 0, 0.67),
    "ch3br": (0, 1, 0.6),
    "halon1202": (0, 2, 0.62),
    "halon1211": (1, 1, 0.62),
    "halon1301": (0, 1, 0.28),
    "halon2402": (0, 2, 0.65),
}


class HalogenatedGases(GasTable):
    """The CFCs, HCFCs, halons, HFCs, PFCs and their kin: 41 gases, from their emissions.

        dC/dt = A max(E - E_nat, 0) - (C - C_0) / tau,    F = s alpha (C - C_0)
        EESC = sum_i (n_Cl,i + 45 n_Br,i) f_i (C_i - C_0,i)

    C is in ppt and E in kt/yr. The SSPs' figures for seven of the gases include a natural source,
    E_nat, which goes on whatever is given, so emissions below it have no effect. CFC-11's and
    CFC-12's efficiencies carry adjustments of 13% and 12%. FaIR's molar mass for HFC-23, 78.014,
    is corrected.

    IPCC (2021), as FaIR 2.2.5 has it.
    """

    gases = (
        GasRow("CFC-11", 137.36, 52.0, 0.25941 * 1.13),
        GasRow("CFC-12", 120.91, 102.0, 0.31998 * 1.12),
        GasRow("CFC-113", 187.37, 93.0, 0.30142),
        GasRow("CFC-114", 170.92, 189.0, 0.31433),
        GasRow("CFC-115", 154.46, 540.0, 0.24625),
        GasRow("HCFC-22", 86.47, 11.9, 0.21385),
        GasRow("HCFC-141b", 116.95, 9.4, 0.16065),
        GasRow("HCFC-142b", 100.49, 18.0, 0.19329),
        GasRow("CCl4", 153.8, 32.0, 0.16616, 0.025, 0.02485686),
        GasRow("CHCl3", 119.37, 0.501, 0.07357, 4.8, 300.9248),
        GasRow("CH2Cl2", 84.93, 0.493, 0.02882, 6.91, 246.6579),
        GasRow("CH3Cl", 50.49, 0.9, 0.00466, 457, 4275.745),
        GasRow("CH3CCl3", 133.4, 5.0, 0.06454),
        GasRow("CH3Br", 94.94, 0.8, 0.00432, 5.3, 105.0877),
        GasRow("Halon-1202", 209.82, 2.5, 0.27171),
        GasRow("Halon-1211", 165.36, 16.0, 0.30014, 0.00445, 0.007723273),
        GasRow("Halon-1301", 148.91, 72.0, 0.29943),
        GasRow("Halon-2402", 259.82, 28.0, 0.31169),
        GasRow("CF4", 88.004, 50000.0, 0.09859, 34.05, 0.01007122),
        GasRow("C2F6", 138.01, 10000.0, 0.26105),
        GasRow("C3F8", 188.02, 2600.0, 0.26999),
        GasRow("c-C4F8", 200.03, 3200.0, 0.31392),
        GasRow("C4F10", 238.03, 2600.0, 0.36874),
        GasRow("C5F12", 288.03, 4100.0, 0.4076),
        GasRow("C6F14", 338.04, 3100.0, 0.44888),
        GasRow("C7F16", 388.05, 3000.0, 0.50312),
        GasRow("C8F18", 438.06, 3000.0, 0.55787),
        GasRow("NF3", 71.002, 569.0, 0.20448),
        GasRow("SF6", 146.06, 3200.0, 0.56657),
        GasRow("SO2F2", 102.06, 36.0, 0.21074),
        GasRow("HFC-125", 120.02, 30.0, 0.23378),
        GasRow("HFC-134a", 102.03, 14.0, 0.16714),
        GasRow("HFC-143a", 84.04, 51.0, 0.168),
        GasRow("HFC-152a", 66.05, 1.6, 0.10174),
        GasRow("HFC-227ea", 170.03, 36.0, 0.27325),
        GasRow("HFC-23", 70.014, 228.0, 0.19111),
        GasRow("HFC-236fa", 152.04, 213.0, 0.25069),
        GasRow("HFC-245fa", 134.05, 7.9, 0.24498),
        GasRow("HFC-32", 52.023, 5.4, 0.11144),
        GasRow("HFC-365mfc", 148.07, 8.9, 0.22813),
        GasRow("HFC-43-10mee", 252.05, 17.0, 0.35731),
    )

    scale = Parameter(1.0, "1", "s, a factor on every efficiency", bounds=(0, None))

    total = Output(
        "W/m^2",
        "radiative forcing from halogenated gases",
        name="halogen_forcing",
        adds_to="forcing",
    )
    effective_chlorine = Output("ppt", "excess of equivalent effective stratospheric chlorine")

    def outputs(self, t: Any, v: Values) -> Equations:
        at_rest = {row._key: row.preindustrial for row in self.gases}
        chlorine = sum(
            (n_cl + _BROMINE_PER_CHLORINE * n_br)
            * freed
            * (getattr(v, f"{gas}_concentration") - at_rest[gas])
            for gas, (n_cl, n_br, freed) in _OZONE_DEPLETING.items()
        )
        return {**self.forcings(v, v.scale), "effective_chlorine": chlorine}
