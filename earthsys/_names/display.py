"""Gases and countries as a figure shows them."""

from collections.abc import Sequence

import shortcountrynames

from earthsys._names.gases import GASES
from earthsys._names.places import country_code

_SUBSCRIPTS = str.maketrans("0123456789x", "₀₁₂₃₄₅₆₇₈₉ₓ")
_NUMBERED = ("CFC", "HCFC", "HFC", "HFE", "Halon")


def formula(word: str) -> str:
    """`CO₂` for `co2`, `HFC-134a` for `hfc134a` and `pH` for `ph`. Other words stay as they are."""
    if (gas := GASES.get(word.lower())) is None:
        return "pH" if word == "ph" else word
    for family in _NUMBERED:
        if gas.label.startswith(family):
            return gas.label.replace(family, f"{family}-", 1)
    return gas.label.translate(_SUBSCRIPTS)


def emitter_names(labels: Sequence[str]) -> dict[str, str]:
    """Countries' names for their codes, if most labels are countries: `CAN` may be a firm."""
    codes = {label: code for label in labels if (code := country_code(str(label)))}
    if 2 * len(codes) <= len(labels):
        return {}
    names = shortcountrynames.names | {"USA": "United States"}
    return {k: names.get(code, k) for k, code in codes.items() if len(k) == 3 or k.isupper()}
