"""The worlds of many members at once, run and linearised on the compiled solver."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from earthsys._attribution.world import Comparison, natural_slots
from earthsys._compiled.kernel import Kernel
from earthsys._compiled.parts import whole
from earthsys._compiled.workspace import FINE
from earthsys._ensembles.batch import Batch, Noise
from earthsys._names.arrays import UNBOUNDED, Array
from earthsys._recording.adjoint import Adjoint
from earthsys._recording.differentiation import differentiate
from earthsys._recording.flat import evaluate
from earthsys._solving.drivers import knots_of
from earthsys._solving.slopes import Quantity, Rate, rate_node
from earthsys._solving.solver import COMPILED, Solver

_BATCHES_KEPT = 16
_BACKWARDS = Solver(method=COMPILED, rtol=1e-3, atol=1e-12)


class Equations:
    """What all members share: the nodes of the quantities and of their slopes, and the adjoint."""

    def __init__(self, batch: Batch, drivers: Sequence[str], asked: Sequence[Quantity]) -> None:
        self.program = batch.assembly.recorded_system(batch.layout).program
        self.slots = [batch.layout.drivers[name].start for name in drivers]
        self.adjoint = adjoint = Adjoint(self.program, self.slots)
        self.values = [self._node(batch, quantity) for quantity in asked]
        slopes = differentiate(self.program.graph, self.values, adjoint.leaves)
        self.slopes = [list(row) for row in slopes]
        self.is_rate = np.array([isinstance(quantity, Rate) for quantity in asked])
        kept = range(len(adjoint.variables))
        self.kernel = Kernel(whole(adjoint, kept, [UNBOUNDED] * len(kept)))

    def _node(self, batch: Batch, quantity: Quantity) -> int:
        """A rate here leaves out the drivers' own drift, which no built-in temperature feels."""
        if isinstance(quantity, Rate):
            return rate_node(self.program, self._node(batch, quantity.variable))
        return self.program.variables[batch.layout.variables[quantity].start]


class Runs(NamedTuple):
    """`states` is [slot, member, year], for the `years` kept, and `at_rest` is [slot, member, 1].

    Each of the `drivers` is [knot] or [member, knot].
    """

    at_rest: Array
    states: Array
    years: Sequence[int]
    drivers: list[Array]

    def states_at(self, at: Sequence[int]) -> Array:
        """The year -1 stands alone, for the start."""
        return self.at_rest if at[0] < 0 else self.states[:, :, np.searchsorted(self.years, at)]


@dataclass(frozen=True)
class ManyWorlds(Comparison[Runs]):
    """Its quantities are those of each member in turn. `batch` keeps every state in every year.

    `emitted` and `rest` are [member, driver, year], where one member may stand for all. `asked`
    chooses among the quantities of the equations. A member that fails is put in `failed`, and its
    figures mean nothing. `read` has every year in which values will be asked for, in rising order.
    """

    batch: Batch
    equations: Equations
    members: Array
    emitted: Array
    rest: Array
    asked: Sequence[int]
    at: Sequence[int]
    read: Sequence[int]
    noise: Noise = None
    failed: set[int] = field(default_factory=set)
    batches: dict[object, Batch] = field(default_factory=dict)

    @cached_property
    def actual(self) -> Array:
        return self.emitted

    @cached_property
    def with_none(self) -> Runs:
        return self._solved(self.batch.tables[0], self.rest, self.noise, self.read)

    @cached_property
    def without_nature(self) -> Runs:
        table, slots = self.batch.tables[0].copy(), natural_slots(self.batch.layout)
        if not table[:, slots].any():
            return self.with_none
        table[:, slots] = 0
        return self._solved(table, self.rest, None, self.read)

    def only(self, chosen: Sequence[int], at: Sequence[int]) -> "ManyWorlds":
        other = replace(self, asked=[self.asked[n] for n in chosen], at=at)
        runs = ("with_all", "with_none", "without_nature")
        vars(other).update({name: getattr(self, name) for name in runs})
        return other

    def solve(self, drivers: Array) -> Runs:
        return self._solved(self.batch.tables[0], drivers, self.noise, range(len(self.batch.years)))

    def _solved(self, table: Array, drivers: Array, noise: Noise, years: Sequence[int]) -> Runs:
        batch, count, slots = self.batch, len(self.members), self.equations.slots
        states = np.empty((len(batch.slots), count, len(years)))
        at_knots = np.dstack([drivers[:, :, :1], drivers])
        tables = np.repeat(table[None], len(drivers), axis=0)
        tables[:, :, slots] = at_knots.swapaxes(1, 2)
        loaded = self._loaded(tables, years)
        self.failed.update(loaded.run(np.arange(count) % len(tables), self.members, states, noise))
        at_rest = batch.initial_states(batch.layout, self.members)[:, :, None]
        columns = list(table.T)
        for n, slot in enumerate(slots):
            columns[slot] = at_knots[:, n]
        if noise:
            for n, slot in enumerate(noise[0]):
                columns[slot] = noise[1][:, :, n]
        failed = np.isnan(states[0, :, 0])
        states[:, failed] = at_rest[:, failed]
        return Runs(at_rest, states, years, columns)

    def _loaded(self, tables: Array, years: Sequence[int]) -> Batch:
        """One table for all is kept in `batches`, so that other members can share its work."""
        key = len(tables) == 1 and (tables.tobytes(), *years)
        if (batch := self.batches.get(key)) is None:
            at = np.array(years) + 1
            batch = replace(self.batch, tables=tables, at=at, has_table_each=len(tables) > 1)
            batch.using(self.batch.assembly)
            if key and len(self.batches) < _BATCHES_KEPT:
                self.batches[key] = batch
        return batch

    def values(self, runs: Runs) -> Array:
        return self._at_years(self._nodes, runs, self.at).reshape(-1, len(self.at))

    def at_start(self, runs: Runs) -> Array:
        values = self._at_years(self._nodes, runs, [-1])[:, :, 0]
        return np.where(self.equations.is_rate[list(self.asked)], 0, values).reshape(-1, 1)

    @property
    def _nodes(self) -> list[int]:
        return [self.equations.values[n] for n in self.asked]

    def responses(self, runs: Runs) -> Array:
        adjoint, asked = self.equations.adjoint, len(self.asked)
        rows, (gases, years) = len(self.members) * asked, self.actual.shape[1:]
        nodes = [node for n in self.asked for node in self.equations.slopes[n]]
        slopes = self._at_years(nodes, runs, self.at).reshape(rows, -1, len(self.at))
        background = self._background(runs)
        member_of = np.arange(rows) // asked
        parameters = self.batch.parameter_values(self.batch.layout, self.members[member_of])
        result = np.zeros((rows, len(self.at), gases, years))
        for column, year in enumerate(self.at):
            by_state, by_driver = np.hsplit(slopes[:, :, column], [len(adjoint.states)])
            integrals = np.empty((2 * gases, rows, year + 1))
            outcomes = self.equations.kernel.solve(
                parameters,
                np.vstack([by_state.T, np.zeros((2 * gases, rows))]),
                -self._knots[year + 1 :: -1],
                background[:, year + 1 :: -1],
                member_of,
                np.ones((rows, background.shape[2])),
                np.append(-1, np.arange(year, -1, -1)),
                _BACKWARDS,
                integrals,
            )
            self.failed.update(member_of[outcomes[:, 0] != FINE].tolist())
            integrals[:, outcomes[:, 0] != FINE] = 0
            result[:, column, :, : year + 1] = _by_year(integrals)
            result[:, column, :, year] += by_driver
        return result

    @cached_property
    def _knots(self) -> Array:
        return knots_of(self.batch.start, self.batch.years)

    def _background(self, runs: Runs) -> Array:
        """As [member, knot, slot]. The weight is 1 in the middle of odd years, and 0 of even."""
        columns = [
            np.hstack([runs.at_rest[n], runs.states[n]]) if kind == "state" else runs.drivers[n]
            for kind, n in self.equations.adjoint.background
        ]
        weight = np.append(0, np.arange(len(self.batch.years)) % 2)
        shape = len(self.members), len(self._knots)
        return np.stack([np.broadcast_to(each, shape) for each in (*columns, weight)], axis=-1)

    def _at_years(self, nodes: Sequence[int], runs: Runs, at: Sequence[int]) -> Array:
        """As [member, node, year]."""
        knots = np.array(at) + 1
        own: Any = self.batch.parameter_values(self.batch.layout, self.members)
        values = evaluate(
            self.equations.program.graph,
            nodes,
            time=self._knots[knots],
            state=runs.states_at(at),
            driver=[column[..., knots] for column in runs.drivers],
            parameter=[x[:, None] if np.ndim(x) else x for x in own],
        )
        shape = len(self.members), len(knots)
        table = np.stack([np.broadcast_to(value, shape) for value in values], axis=1)
        self.failed.update(np.flatnonzero(~np.isfinite(table).all(axis=(1, 2))).tolist())
        return np.where(np.isfinite(table), table, 0.0)


def _by_year(integrals: Array) -> Array:
    """From the integrals back to each knot, to each year's own part: [row, driver, year].

    Year k's value acts between knots k and k + 2, where the weight of its parity is its own.
    The integrals are overwritten.
    """
    parts, odd = np.split(integrals, 2)
    parts[:, :, 1::2] = odd[:, :, 1::2]
    parts[:, :, :-2] -= parts[:, :, 2:]
    return parts.transpose(1, 0, 2)
