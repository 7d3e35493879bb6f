"""The gases that earthsys knows by name, with their spellings and units."""

from dataclasses import dataclass

import globalwarmingpotentials

from earthsys._names.spelling import fold


@dataclass(frozen=True)
class Gas:
    """`weighed_as` is the substance in the unit of its emissions, such as C for CO2."""

    label: str
    mass: str
    weighed_as: str
    concentration_unit: str | None = None
    is_halogenated: bool = False

    @property
    def key(self) -> str:
        """What its variables start with, as in `hfc134a_emissions`."""
        return fold(self.label)

    @property
    def emissions_unit(self) -> str:
        return f"{self.mass} {self.weighed_as}/yr"


_MAIN = [
    Gas("CO2", "Gt", "C", "ppm"),
    Gas("CH4", "Mt", "CH4", "ppb"),
    Gas("N2O", "Mt", "N", "ppb"),
    Gas("SO2", "Mt", "S"),
]
_SHORT_LIVED = [
    Gas("NOx", "Mt", "NO2"),
    *(Gas(name, "Mt", name) for name in ("CO", "VOC", "NH3", "BC", "OC")),
]
_HALOGENATED = {name for table in globalwarmingpotentials.data.values() for name in table}
_HALOGENATED |= {"CFC112", "CFC112a", "CFC113a", "CFC114a", "HCFC31", "HCFC133a", "iC6F14"}
_HALOGENATED -= {"CH4", "N2O"}

GASES = {
    gas.key: gas
    for gas in (
        *_MAIN,
        *_SHORT_LIVED,
        *(Gas(name, "kt", name, "ppt", is_halogenated=True) for name in sorted(_HALOGENATED)),
    )
    if gas.label.isalnum()
}
MAIN_GASES = tuple(gas.key for gas in _MAIN)

_OTHER_SPELLINGS = {
    "co2": "carbondioxide carbon",
    "ch4": "methane",
    "n2o": "nitrousoxide",
    "so2": "sox sulfur sulphur sulfurdioxide sulphurdioxide",
    "nox": "nitrogenoxides",
    "co": "carbonmonoxide",
    "voc": "nmvoc",
    "nh3": "ammonia",
    "bc": "blackcarbon",
    "oc": "organiccarbon",
    "sf6": "sulfurhexafluoride sulphurhexafluoride",
    "nf3": "nitrogentrifluoride",
    "ccl4": "carbtet carbontetrachloride",
    "ch3ccl3": "mcf methylchloroform",
    "cf4": "pfc14",
    "c2f6": "pfc116",
    "c3f8": "pfc218",
    "cc4f8": "c4f8 pfc318",
    "c4f10": "nc4f10",
    "c5f12": "nc5f12",
    "c6f14": "nc6f14",
    "hfc245fa": "hfc245",
    "hfc4310mee": "hfc4310",
}
_BY_SPELLING = GASES | {
    spelling: GASES[key] for key, others in _OTHER_SPELLINGS.items() for spelling in others.split()
}


def gas_named(label: str) -> Gas | None:
    """The gas that `HFC-134a`, `methane` or `Sulfur` stands for."""
    return _BY_SPELLING.get(fold(label))


def gas_of(variable: str) -> Gas | None:
    """The gas of a variable such as `ch4_emissions`."""
    return GASES.get(variable.rpartition("_")[0])


def is_emissions(variable: str) -> bool:
    return variable.endswith("_emissions")
