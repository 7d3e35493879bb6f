"""What a user can tell the reader, where a file does not say."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from earthsys._names.gas_units import gwp_table
from earthsys._names.gases import GASES, Gas, gas_named
from earthsys._names.new_gases import new_gas_named
from earthsys._names.spelling import fold
from earthsys._scenarios.selection import Names, as_names, comma_separated
from earthsys.errors import InputError, unknown_name

KINDS = ("emissions", "concentrations", "forcing")
CHOICES = {
    "kind": KINDS,
    "across": ("emitter", "source", "scenario"),
    "blanks": ("zero", "hold", "cut", "line"),
    "decimal": ("point", "comma"),
}
ALL = "all"
ANY = ""
"""The key of a setting that is given for no gas or column in particular."""

Keyed = str | Iterable[str] | Mapping[str, object] | None
"""`"value"`, `"key=value"`, a list of those, or a dict."""


@dataclass(frozen=True)
class Options:
    """See `read_scenario` for each. `matched` collects those that some input has used.

    With `are_parts`, the emissions are parts of another world, and may be of any small size.
    """

    kind: str | None = None
    select: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    exclude: tuple[str, ...] = ()
    gases: tuple[Gas, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    gwps: Mapping[str, float] = field(default_factory=dict)
    sheets: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    across: str | None = None
    blanks: str | None = None
    decimal: str | None = None
    separate: tuple[str, ...] = ()
    are_parts: bool = field(default=False, compare=False)
    matched: set[tuple[str, str]] = field(default_factory=set, compare=False)

    @classmethod
    def of(
        cls,
        *,
        kind: str | None = None,
        select: Mapping[str, Names] | None = None,
        scenario: str | None = None,
        exclude: Names = None,
        gas: Names = None,
        unit: Keyed = None,
        gwp: Keyed = None,
        sheet: Names = None,
        column: Keyed = None,
        across: str | None = None,
        blanks: str | None = None,
        decimal: str | None = None,
        separate: Names | bool = None,
    ) -> "Options":
        for name, value in zip(CHOICES, (kind, across, blanks, decimal), strict=True):
            if value is not None and value not in CHOICES[name]:
                raise unknown_name(f"choice for {name}", str(value), CHOICES[name])
        chosen = {**(select or {}), **({"scenario": scenario} if scenario else {})}
        return cls(
            kind,
            {key: _texts(labels) for key, labels in chosen.items()},
            as_names(exclude),
            tuple(map(_gas, comma_separated(gas))),
            _keyed(unit, "unit"),
            _gwps(gwp),
            as_names(sheet),
            _columns(column),
            across,
            blanks,
            decimal,
            (ALL,) * separate if isinstance(separate, bool) else as_names(separate),
        )

    def is_separate(self, label: str, *, or_all: bool = False) -> bool:
        """Whether the user has said that this row holds no other, and lies in none."""
        names = [x for x in self.separate if (or_all if x == ALL else fold(x) == fold(label))]
        self.matched.update(("separate", name) for name in names)
        return bool(names)

    def unit_for(self, *names: str) -> str | None:
        """The unit given for the gas or the label that has one of these names."""
        for key, unit in self.units.items():
            gas = gas_named(key)
            if key and (fold(key) in map(fold, names) or (gas and gas.key in names)):
                self.matched.add(("unit", key))
                return unit
        return None


def _texts(labels: object) -> tuple[str, ...]:
    if isinstance(labels, Iterable) and not isinstance(labels, str):
        return tuple(map(str, labels))
    return (str(labels),)


def _gas(name: str) -> Gas:
    if gas := gas_named(name) or new_gas_named(name):
        return gas
    raise unknown_name("gas", name, [gas.label for gas in GASES.values()])


def _keyed(given: Keyed, what: str) -> dict[str, str]:
    if isinstance(given, Mapping):
        return {str(key): str(value) for key, value in given.items()}
    pairs: dict[str, str] = {}
    for text in as_names(given):
        key, _, value = (part.strip() for part in text.rpartition("="))
        if pairs.setdefault(key, value) != value:
            raise InputError(
                f"The {what} is given twice, as {pairs[key]} and as {value}. "
                f"Name the gas of each, as ch4={value}."
            )
    return pairs


def _columns(given: Keyed) -> dict[str, str]:
    """Each heading's meaning, which is empty where the column is only chosen."""
    if isinstance(given, Mapping):
        return {str(heading): str(meaning or "") for heading, meaning in given.items()}
    pairs = (text.partition("=") for text in as_names(given))
    return {heading.strip(): meaning.strip() for heading, _, meaning in pairs}


def _gwps(given: Keyed) -> dict[str, float]:
    if not isinstance(given, Mapping):
        given = comma_separated(given)
    pairs = _keyed(given, "GWP")
    gwps = gwp_table(pairs.pop(ANY)) if ANY in pairs else {}
    for name, text in pairs.items():
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not 0 < value < math.inf:
            raise InputError(f"The GWP of {name} must be a number above 0, not {text!r}.")
        gwps[_gas(name).key] = value
    return gwps
