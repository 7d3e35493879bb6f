"""Gases with one lifetime and a linear forcing, as rows of a table."""

from typing import Any, ClassVar, NamedTuple

import numpy as np

from earthsys import POSITIVE, Component, Equations, Input, Output, Parameter, State, Values
from earthsys._names.spelling import fold
from earthsys._names.vocabulary import standard_unit
from earthsys.components.carbon.atmosphere import PPM_PER_GT_C

PPB_PER_PPT = 1e-3


class GasRow(NamedTuple):
    """One gas in a `GasTable`.

    Parameters
    ----------
    name : str
        The gas.
    molar_mass : float
        Its molar mass, in g/mol.
    lifetime : float
        Its lifetime, in years.
    efficiency : float, optional
        Its radiative efficiency, in W/m^2 per ppb. Without one, the table gives no forcing for it.
    preindustrial : float, default 0
        Its concentration at rest, in ppt.
    natural_source : float, default 0
        The part of the given emissions that keeps up that concentration, in kt/yr.
    """

    name: str
    molar_mass: float
    lifetime: float
    efficiency: float | None = None
    preindustrial: float = 0.0
    natural_source: float = 0.0

    @property
    def _key(self) -> str:
        """What its variables start with, as in `hfc134a_emissions`."""
        return fold(self.name)

    @property
    def conversion(self) -> float:
        """The concentration that 1 kt of the gas adds, in ppt."""
        return PPM_PER_GT_C * 12 / self.molar_mass


class GasTable(Component):
    """A subclass lists its `gases`, and has variables and parameters named after each.

    For SF6 these are `sf6_emissions`, `sf6_concentration` and `sf6_forcing`, with `sf6_lifetime`
    and `sf6_efficiency`. The forcings add up to an Output named `total`, which the subclass
    declares.
    """

    gases: ClassVar[tuple[GasRow, ...]] = ()

    def __init_subclass__(cls) -> None:
        for row in vars(cls).get("gases", ()):
            for suffix, declared in _declarations(row).items():
                setattr(cls, f"{row._key}_{suffix}", declared)
        super().__init_subclass__()

    def derivative(self, t: Any, v: Values) -> Equations:
        changes = {}
        for row in self.gases:
            emissions, lifetime = (_of(row, name, v) for name in ("emissions", "lifetime"))
            if row.natural_source:
                emissions = np.maximum(emissions - row.natural_source, 0)
            source = row.conversion * emissions
            changes[f"{row._key}_concentration"] = source - _excess(row, v) / lifetime
        return changes

    def forcings(self, v: Values, scale: Any = 1.0) -> Equations:
        rows = [row for row in self.gases if row.efficiency is not None]
        terms = {
            f"{row._key}_forcing": scale * PPB_PER_PPT * _of(row, "efficiency", v) * _excess(row, v)
            for row in rows
        }
        return {**terms, "total": sum(_of(row, "forcing", v) for row in rows)}


def _of(row: GasRow, name: str, v: Values) -> Any:
    return getattr(v, f"{row._key}_{name}")


def _excess(row: GasRow, v: Values) -> Any:
    return _of(row, "concentration", v) - row.preindustrial


def _declarations(row: GasRow) -> dict[str, object]:
    name = row.name
    unit = standard_unit(f"{row._key}_emissions") or "kt/yr"
    declared: dict[str, object] = {
        "lifetime": Parameter(row.lifetime, "yr", f"tau of {name}", bounds=POSITIVE),
        "emissions": Input(unit, default=row.natural_source),
        "concentration": State("ppt", f"{name} concentration", initial=row.preindustrial),
    }
    if row.efficiency is not None:
        declared["efficiency"] = Parameter(row.efficiency, "W/m^2/ppb", f"alpha of {name}")
        declared["forcing"] = Output("W/m^2", f"radiative forcing from {name}")
    return declared


class FluorinatedGases(GasTable):
    """The HFCs, PFCs and SF6.

        dC/dt = A E - (C - C_0) / tau,    F = alpha (C - C_0)

    C is in ppt and E in kt/yr; A is the factor for CO2, times 12 over the molar mass. The
    lifetimes and efficiencies are recalled from the Third Assessment, and give its GWPs. The
    natural CF4 is that of Meinshausen et al. (2017).

    ACCC (2002), eqs. A4 and A9.
    """

    gases = (
        GasRow("HFC-23", 70.01, 260.0, 0.16),
        GasRow("HFC-32", 52.02, 5.0, 0.09),
        GasRow("HFC-43-10mee", 252.05, 15.0, 0.40),
        GasRow("HFC-125", 120.02, 29.0, 0.23),
        GasRow("HFC-134a", 102.03, 13.8, 0.15),
        GasRow("HFC-143a", 84.04, 52.0, 0.13),
        GasRow("HFC-152a", 66.05, 1.4, 0.09),
        GasRow("HFC-227ea", 170.03, 33.0, 0.30),
        GasRow("HFC-236fa", 152.04, 220.0, 0.28),
        GasRow("HFC-245ca", 134.05, 5.9, 0.23),
        GasRow("HFC-245fa", 134.05, 7.2, 0.28),
        GasRow("HFC-365mfc", 148.07, 9.9, 0.21),
        GasRow("SF6", 146.06, 3200.0, 0.52),
        GasRow("CF4", 88.00, 50000.0, 0.08, preindustrial=34.05),
        GasRow("C2F6", 138.01, 10000.0, 0.26),
        GasRow("C3F8", 188.02, 2600.0, 0.26),
        GasRow("C4F10", 238.03, 2600.0, 0.33),
        GasRow("c-C4F8", 200.03, 3200.0, 0.32),
        GasRow("C6F14", 338.04, 3200.0, 0.49),
    )

    total = Output(
        "W/m^2",
        "radiative forcing from HFCs, PFCs and SF6",
        name="fluorinated_gas_forcing",
        adds_to="forcing",
    )

    def outputs(self, t: Any, v: Values) -> Equations:
        return self.forcings(v)
