"""Reads a label that names a gas which earthsys does not list."""

import re
import unicodedata

from earthsys._names.gas_units import mass_in
from earthsys._names.new_gases import NAME, new_gas, new_gas_named, without_new_gas
from earthsys._names.spelling import fold
from earthsys._reading.rows.labels import Label, parse

_STAND_IN = "SF6"
"""Any known gas, so that the rest of a label is read as usual."""


def with_new_gas(variable: str, unit: str) -> Label | None:
    """As for `H2` or `Emissions|H2|Energy`. The unit must weigh that gas or name none."""
    variable = unicodedata.normalize("NFKC", variable)
    bare, weighed = without_new_gas(unicodedata.normalize("NFKC", unit))
    if bare not in ("", "ppm", "ppb", "ppt") and not ((mass := mass_in(bare)) and mass.is_bare):
        return None
    for match in re.finditer(NAME, variable):
        is_weighed = list(map(fold, weighed)) == [fold(match[0])]
        gas = new_gas(weighed[0]) if is_weighed else None if weighed else new_gas_named(match[0])
        label = gas and parse(variable[: match.start()] + _STAND_IN + variable[match.end() :])
        if label and label.gas and label.gas.label == _STAND_IN and not label.is_equivalent:
            return label._replace(gas=gas)
    return None
