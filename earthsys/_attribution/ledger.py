"""The emissions that are attributed, sorted into the cells that each get a contribution."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from earthsys._names.arrays import Array
from earthsys._names.places import UNATTRIBUTED, identity
from earthsys._names.sectors import UNDIVIDED
from earthsys._scenarios.parts import Key
from earthsys._scenarios.series import Series, common_years, positions

DIVISIONS = ("emitter", "gas", "source", "emission_year")
_NO_SOURCE = "unspecified"
ROUNDING = 1e-9
"""A sum that is this small beside its terms is what rounding leaves of zero."""


def gas_label(variable: str) -> str:
    return variable.removesuffix("_emissions")


def _balance(rows: Array, whole: Array) -> None:
    """Give the last row what the others leave of the whole."""
    left = whole - rows[:-1].sum(axis=0)
    rows[-1] = left * (abs(left) > ROUNDING**1.5 * abs(rows[:-1]).sum(axis=0))


@dataclass(frozen=True)
class Ledger:
    """For each gas, `rows` is [row, year of the run], and `cells` gives each row's own cell.

    The rows add up to `excess`, which is `world` less `rest`; all three are [gas, year]. A cell is
    a flat position among the `labels` but for the year of emission. The last emitter is
    `unattributed`. It takes what the others leave of the excess, which may be negative.
    """

    variables: tuple[str, ...]
    years: range
    window: range
    labels: Mapping[str, Sequence[str] | range]
    cells: Sequence[NDArray[np.int64]]
    rows: Sequence[Array]
    world: Array
    rest: Array
    places: Sequence[Mapping[tuple[str, str], int]]

    @classmethod
    def of(
        cls,
        emitted: Mapping[str, Series],
        world: Array,
        years: range,
        window: range,
        by: Sequence[str],
    ) -> "Ledger":
        keys = [key for series in emitted.values() for key in series.divided.keys]
        named = [key for key in keys if key.emitter != UNATTRIBUTED]
        spellings = {identity(key.emitter): key.emitter for key in reversed(named)}
        every = {
            "emitter": [*sorted(spellings.values()), UNATTRIBUTED],
            "gas": list(map(gas_label, emitted)),
            "source": [
                *sorted({key.source for key in named} - {UNDIVIDED, _NO_SOURCE}),
                _NO_SOURCE,
            ],
        }
        axes = {name: {x: n for n, x in enumerate(every[name])} for name in every if name in by}

        def cell_of(key: Key, variable: str) -> int:
            emitter = spellings.get(identity(key.emitter), UNATTRIBUTED)
            place = {"emitter": emitter, "gas": gas_label(variable)}
            place["source"] = key.source or _NO_SOURCE
            cell = 0
            for name, axis in axes.items():
                cell = cell * len(axis) + axis[place[name]]
            return cell

        cells, rows, places = [], [], []
        for (variable, series), whole in zip(emitted.items(), world, strict=True):
            parts = series.divided
            own = [n for n, key in enumerate(parts.keys) if key.emitter != UNATTRIBUTED]
            numbers = [cell_of(key, variable) for key in (*(parts.keys[n] for n in own), Key())]
            distinct, row_of = np.unique(numbers, return_inverse=True)
            table = np.zeros((len(distinct), len(years)))
            if span := common_years(common_years(window, years), series.years):
                values = parts.values[own, positions(span, series.years)]
                np.add.at(table[:, positions(span, years)], row_of[:-1], values)
            _balance(table, whole)
            cells.append(distinct)
            rows.append(table)
            own_keys = ((identity(parts.keys[n].emitter), parts.keys[n].source) for n in own)
            places.append(dict(zip(own_keys, row_of.tolist(), strict=False)))
        labels: dict[str, Sequence[str] | range] = {name: every[name] for name in axes}
        labels |= {"emission_year": years} if "emission_year" in by else {}
        rest = np.zeros_like(world)
        return cls(tuple(emitted), years, window, labels, cells, rows, world, rest, places)

    def row_of(self, gas: int, key: Key) -> int:
        return self.places[gas].get((identity(key.emitter), key.source), len(self.rows[gas]) - 1)

    def with_named(self, named: Sequence[Array]) -> "Ledger":
        """Other rows for the named emitters. The world moves with them, and the rest stays."""
        pairs = list(zip(named, self.rows, strict=True))
        change = np.array([new.sum(axis=0) - old[:-1].sum(axis=0) for new, old in pairs])
        rows = [np.vstack([new, old[-1:]]) for new, old in pairs]
        return replace(self, rows=rows, world=self.world + change)

    def measured_from(self, at_rest: Array) -> "Ledger":
        """The same emitters, where "none" of each gas means these constant emissions."""
        if (at_rest == self.rest[:, 0]).all():
            return self
        rest = np.broadcast_to(at_rest[:, None], self.world.shape)
        tables = [rows.copy() for rows in self.rows]
        for table, excess in zip(tables, self.world - rest, strict=True):
            _balance(table, excess)
        return replace(self, rows=tables, rest=rest)

    @property
    def excess(self) -> Array:
        return self.world - self.rest

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.labels.values()))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def gross(self) -> Array:
        """As `excess`, with removals counted as emissions."""
        return np.array([abs(rows).sum(axis=0) for rows in self.rows])

    def weighed(self, kernel: Array, together: int = 1) -> Array:
        """From a kernel, [quantity, year, gas, year emitted], to [quantity, cell, year].

        So many quantities go into each product, whose rounding may depend on what else it holds.
        """
        quantities, at, _, years = kernel.shape
        result = np.zeros((quantities, self.size // self._years_apart, self._years_apart, at))
        for gas, (cells, rows) in enumerate(zip(self.cells, self.rows, strict=True)):
            if "emission_year" in self.labels:
                for effect, out in zip(kernel[:, :, gas], result, strict=True):
                    out[cells] += rows[:, :, None] * effect.T
            else:
                effects = np.ascontiguousarray(kernel[:, :, gas]).reshape(-1, together * at, years)
                result[:, cells, 0] += (effects @ rows.T).reshape(quantities, at, -1).swapaxes(1, 2)
        return result.reshape(quantities, self.size, at)

    def each_cell(self) -> Iterator[tuple[int, Array]]:
        """Those that emit anything, with their emissions as [gas, year]."""
        places = [{int(cell): row for row, cell in enumerate(cells)} for cells in self.cells]
        for cell in sorted(set().union(*places)):
            emissions = np.zeros_like(self.world)
            for gas, place in enumerate(places):
                if cell in place:
                    emissions[gas] = self.rows[gas][place[cell]]
            if "emission_year" in self.labels:
                for year in np.flatnonzero(emissions.any(axis=0)).tolist():
                    is_year = np.arange(len(self.years)) == year
                    yield cell * len(self.years) + year, emissions * is_year
            elif emissions.any():
                yield cell, emissions

    def is_unattributed(self, cell: int) -> bool:
        return cell >= self.size - self.size // self.shape[0]

    @property
    def _years_apart(self) -> int:
        return len(self.labels.get("emission_year", [0]))


@dataclass(frozen=True)
class Ledgers:
    """Those of several members, whose quantities follow each other. One may serve them all."""

    each: Sequence[Ledger]
    members: int

    def stacked(self, name: str) -> Array:
        """One of a ledger's arrays, as [member, gas, year]."""
        return np.array([getattr(ledger, name) for ledger in self.each])

    @property
    def gross(self) -> Array:
        return self.stacked("gross")

    def weighed(self, kernel: Array) -> Array:
        pairs = zip(self.each, np.split(kernel, len(self.each)), strict=True)
        together = len(kernel) // self.members
        return np.concatenate([ledger.weighed(own, together) for ledger, own in pairs])
