"""One gas's emissions, divided by emitter and source."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from earthsys._names.arrays import Array
from earthsys._names.places import UNATTRIBUTED, identity
from earthsys._names.sectors import UNDIVIDED


class Key(NamedTuple):
    """A source is a path such as `fossil|coal`, and holds what its own parts do not."""

    emitter: str = UNATTRIBUTED
    source: str = UNDIVIDED

    @property
    def main_source(self) -> str:
        return self.source.partition("|")[0]


@dataclass(frozen=True, eq=False)
class Parts:
    """A row of annual values for each key. The rows add up to the whole, with no overlap."""

    keys: tuple[Key, ...]
    values: Array

    def __post_init__(self) -> None:
        values = np.array(self.values, dtype=float)
        values.flags.writeable = False
        object.__setattr__(self, "values", values)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Parts)
            and self.keys == other.keys
            and np.array_equal(self.values, other.values)
        )

    @classmethod
    def summed(cls, rows: Iterable[tuple[Key, Array]]) -> "Parts":
        """Rows with one key add up, and an emitter keeps the first of its spellings."""
        spellings: dict[str, str] = {}
        totals: dict[Key, Array] = {}
        for (emitter, source), values in rows:
            key = Key(spellings.setdefault(identity(emitter), emitter), source)
            totals[key] = totals[key] + values if key in totals else values
        keys = tuple(sorted(totals))
        return cls(keys, np.array([totals[key] for key in keys]))

    def rows(self) -> list[tuple[Key, Array]]:
        return list(zip(self.keys, self.values, strict=True))

    @property
    def emitters(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(k.emitter for k in self.keys if k.emitter != UNATTRIBUTED))

    @property
    def sources(self) -> tuple[str, ...]:
        return tuple(sorted({key.source for key in self.keys} - {UNDIVIDED}))
