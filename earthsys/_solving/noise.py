"""Draws the noise that components declare, as a function of seed, name, member and year alone."""

import hashlib
import math
import numbers
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from earthsys._models.layout import Layout
from earthsys._names.arrays import Array, Indices
from earthsys._solving.assembly import Assembly
from earthsys.errors import MissingInputError, ParameterError

_PER_COUNT = 4  # Philox gives this many numbers for each value of its counter


@dataclass(frozen=True)
class Draws:
    """The noise in `names`. Each member has a stream of its own, and a single run has stream 0."""

    seed: int
    names: tuple[str, ...]

    @classmethod
    def of(cls, assembly: Assembly, given: Collection[str], seed: int | None) -> "Draws | None":
        """For all the noise that is not among the variables `given`."""
        wiring = assembly.wiring
        names = tuple(name for name in wiring.noises if name not in given)
        if not names:
            return None
        if seed is None:
            if read := sorted(assembly.read_by_any(given).intersection(names)):
                raise MissingInputError(
                    f"{wiring.label(wiring.noises[read[0]][0])} declares {read[0]!r} as Noise, "
                    "which needs a seed. Give one, as seed=1 in Python or --seed 1. To run "
                    f"without the noise, prescribe {read[0]}=0."
                )
            return None
        if not isinstance(seed, numbers.Integral) or isinstance(seed, bool) or seed < 0:
            raise ParameterError(f"A seed is a whole number from 0 up, not {seed!r}.")
        return cls(int(seed), names)

    def slots(self, layout: Layout) -> list[int]:
        return [slot for name in self.names for slot in layout.drivers[name]]

    def values(self, layout: Layout, streams: Indices, years: range) -> Array:
        """As [stream, year, slot].

        Philox (Salmon et al., 2011) gives any stretch of its sequence at once, so no draw depends
        on which others are made. Each normal draw takes exactly one of its numbers.
        """
        from scipy.special import ndtri

        values = np.empty((len(self.slots(layout)), len(streams), len(years)))
        block, skipped = divmod(years.start, _PER_COUNT)
        blocks = math.ceil((skipped + len(years)) / _PER_COUNT)
        elements = ((k, n) for k in self.names for n in range(len(layout.drivers[k])))
        for table, (name, element) in zip(values, elements, strict=True):
            generator = np.random.Philox(key=_hashed(f"{self.seed} {name} {element}", 16))
            bits, counter = np.empty((len(streams), blocks * _PER_COUNT), np.uint64), 0
            for row, stream in zip(bits, streams.tolist(), strict=True):
                first = (stream << 64) + block
                generator.advance((first - counter) % 2**256)
                row[:], counter = generator.random_raw(len(row)), first + blocks
            ndtri(((bits[:, skipped : skipped + len(years)] >> 12) + 0.5) / 2**52, out=table)
            role, local = layout.wiring.noises[name]
            table *= layout.wiring.ports[role][local].scale
        return values.transpose(1, 2, 0)

    def at_knots(self, layout: Layout, streams: Indices, start: float, years: range) -> Array:
        """As [stream, knot, slot], for a run that begins at the time `start`."""
        values = self.values(layout, streams, range(math.floor(start), years.stop))
        return values if start < years.start else np.hstack([values[:, :1], values])


def streams_of(labels: Iterable[object]) -> Indices:
    """By label, so that a member keeps its noise when it is taken out of its table."""
    streams = (x if isinstance(x, numbers.Integral) else _hashed(str(x), 7) for x in labels)
    return np.fromiter(streams, np.int64)


def _hashed(text: str, size: int) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:size])
