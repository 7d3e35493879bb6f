"""The slopes of a run's equations: exact from a recording, and otherwise by differences."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from earthsys._machine import check_memory
from earthsys._names.arrays import Array, Indices
from earthsys._recording.differentiation import nonzero_slopes
from earthsys._recording.flat import evaluate
from earthsys._recording.linker import Program
from earthsys._recording.symbols import Symbol, number_of
from earthsys._recording.system import RecordedSystem
from earthsys._solving.problem import Solution

_NUDGE = 1e-5
_RATE_STEP = 1e-3  # years
_VALUES_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class Rate:
    """The change per year of a variable, to be asked for as a variable is."""

    variable: str


Quantity = str | Rate


class Update:
    """The whole state just after a mid-year, to be asked for as a quantity is."""


Asked = Quantity | Update | None


class Points(NamedTuple):
    """Places at which to evaluate the equations. Each array has a row for each time."""

    times: Array
    states: Array
    drivers: Array


@dataclass(frozen=True)
class Slopes:
    """A sparse matrix at each of many times. The drivers' columns follow those of the states.

    Each entry is a single number, or has one for each time.
    """

    rows: Indices
    columns: Indices
    entries: Sequence[Any]

    def where(self, is_kept: Any) -> "Slopes":
        kept = np.flatnonzero(is_kept)
        return Slopes(self.rows[kept], self.columns[kept], [self.entries[n] for n in kept.tolist()])

    def table(self, times: range) -> Array:
        """As [time, entry]."""
        table = np.empty((len(self.entries), len(times)))
        for row, entry in zip(table, self.entries, strict=True):
            row[:] = entry[times.start : times.stop] if np.ndim(entry) else entry
        return table.T


def slopes_of(solution: Solution, quantity: Asked, slots: Sequence[int], points: Points) -> Slopes:
    """Of a quantity, or else of the derivative, by the states and the drivers in `slots`."""
    system = solution.system
    if not isinstance(system, RecordedSystem):
        return _by_differences(lambda at: values_at(solution, quantity, at), slots, points)
    graph = system.program.graph
    with system.lock:
        leaves = [graph.leaf("state", slot) for slot in range(points.states.shape[1])]
        leaves += [graph.leaf("driver", slot) for slot in slots]
        rows, columns, nodes = nonzero_slopes(graph, _nodes(solution, system, quantity), leaves)
    return Slopes(rows, columns, _evaluated(solution, system.program, nodes.tolist(), points))


def values_at(
    solution: Solution, quantity: Asked, points: Points, drift: Array | None = None
) -> Array:
    """A quantity, or else the derivative, as [time, slot].

    A rate at points from another run needs that run's `drift`, its drivers' change per year.
    """
    system, layout = solution.system, solution.layout
    if isinstance(system, RecordedSystem):
        with system.lock:
            nodes = _nodes(solution, system, quantity)
        table = np.empty((len(nodes), len(points.times)))
        for row, value in enumerate(_evaluated(solution, system.program, nodes, points, drift)):
            table[row] = value
        return table.T
    if quantity is None or isinstance(quantity, Update):
        function = system.update if quantity else system.derivative
        each = zip(*(values.tolist() for values in points), strict=True)
        return np.array([function(*point) for point in each]).reshape(points.states.shape)
    if isinstance(quantity, str):
        return system.variables(*points)[:, [layout.variables[quantity].start]]
    changes = values_at(solution, None, points)
    if quantity.variable in layout.states:
        return changes[:, [layout.states[quantity.variable].start]]
    times, states, drivers = points
    drift = _drift(solution, times) if drift is None else drift
    later, earlier = (
        values_at(
            solution,
            quantity.variable,
            Points(times + h, states + h * changes, drivers + h * drift),
        )
        for h in (_RATE_STEP, -_RATE_STEP)
    )
    return (later - earlier) / (2 * _RATE_STEP)


def at_mid_years(solution: Solution) -> Points:
    timeline, columns = solution.timeline, solution.layout.state_columns
    return Points(timeline.knots[1:], solution.table[1:, columns], timeline.values[1:])


def points_along(solution: Solution, times: Array) -> Points:
    """Between the solver's own steps, the states follow cubics through their values and slopes."""
    path, timeline = solution.path, solution.timeline
    steps = np.array(path.times)
    before = np.clip(np.searchsorted(steps, times, "right") - 1, 0, len(steps) - 2)
    needed = np.union1d(before, before + 1)
    states = np.array([path.states[step] for step in needed])
    changes = values_at(
        solution, None, Points(steps[needed], states, timeline.at_each(steps[needed]))
    )
    left = np.searchsorted(needed, before)
    length = (steps[before + 1] - steps[before])[:, None]
    x = (times - steps[before])[:, None] / length
    between = states[left] + x**2 * (3 - 2 * x) * (states[left + 1] - states[left])
    between += length * x * (1 - x) * ((1 - x) * changes[left] - x * changes[left + 1])
    return Points(times, between, timeline.at_each(times))


def rate_node(program: Program, node: int, drivers: int = 0) -> int:
    """The node's change per year. The first `drivers` drivers change by the leaves `drift`."""
    graph = program.graph
    leaves = [graph.leaf("state", slot) for slot in range(len(program.derivatives))]
    leaves += [graph.leaf("time"), *(graph.leaf("driver", slot) for slot in range(drivers))]
    changes = [*program.derivatives, graph.constant(1)]
    changes += [graph.leaf("drift", slot) for slot in range(drivers)]
    _, columns, slopes = nonzero_slopes(graph, [node], leaves)
    pairs = zip(slopes.tolist(), columns.tolist(), strict=True)
    return number_of(sum(Symbol(graph, x) * Symbol(graph, changes[n]) for x, n in pairs), graph)


def _nodes(solution: Solution, system: RecordedSystem, quantity: Asked) -> list[int]:
    program, variables = system.program, solution.layout.variables
    if quantity is None:
        return program.derivatives
    if isinstance(quantity, Update):
        slots = range(len(program.derivatives))
        return [program.updates.get(slot, program.graph.leaf("state", slot)) for slot in slots]
    if isinstance(quantity, str):
        return [program.variables[variables[quantity].start]]
    node = program.variables[variables[quantity.variable].start]
    return [rate_node(program, node, solution.timeline.values.shape[1])]


def _drift(solution: Solution, times: Array) -> Array:
    """The drivers' change per year. They bend at mid-year, so there it is the mean of two."""
    later, earlier = (solution.timeline.at_each(times + h) for h in (_RATE_STEP, -_RATE_STEP))
    drift = (later - earlier) / (2 * _RATE_STEP)
    drift[:, solution.layout.stepped] = 0
    return drift


def _evaluated(
    solution: Solution,
    program: Program,
    nodes: Sequence[int],
    points: Points,
    drift: Array | None = None,
) -> list[Any]:
    """A few times at once, since `evaluate` holds every node on the way to these."""
    graph, count = program.graph, len(points.times)
    needed = graph.needed_for(nodes)
    if drift is None and any(graph.nodes[node].operation == "drift" for node in needed):
        drift = _drift(solution, points.times)
    size = _VALUES_AT_ONCE // (len(needed) + 1) + 1
    found: dict[int, Any] = {}
    for first in range(0, count, size):
        times, states, drivers = (values[first : first + size] for values in points)
        leaves = {"time": times, "state": states.T, "driver": drivers.T}
        leaves |= {} if drift is None else {"drift": drift[first : first + size].T}
        values = evaluate(graph, nodes, parameter=program.parameter_values, **leaves)
        piece = dict(zip(nodes, values, strict=True))
        if size >= count:
            return values
        if not found:
            _check_room(sum(map(np.ndim, piece.values())), count)
            found = {node: np.empty(count) if np.ndim(x) else x for node, x in piece.items()}
        for node, value in piece.items():
            if np.ndim(value):
                found[node][first : first + size] = value
    return [found[node] for node in nodes]


def _by_differences(
    function: Callable[[Points], Array], slots: Sequence[int], points: Points
) -> Slopes:
    def columns() -> Iterator[Array]:
        point, size = np.hstack([points.states, points.drivers]), points.states.shape[1]
        for column in [*range(size), *(size + slot for slot in slots)]:
            nudge = np.zeros(point.shape[1])
            nudge[column] = _NUDGE * (np.abs(point[:, column]).max() or 1)
            above, below = (
                function(Points(points.times, *np.hsplit(point + sign * nudge, [size])))
                for sign in (1, -1)
            )
            yield (above - below) / (2 * nudge[column])

    places, entries = [], []
    for column, slopes in enumerate(columns()):
        for row in np.flatnonzero(slopes.any(axis=0)):
            places.append((row, column))
            entries.append(slopes[:, row].copy())
        _check_room(len(entries), len(points.times))
    rows, numbers = np.array(places, np.intp).reshape(-1, 2).T
    return Slopes(rows, numbers, entries)


def _check_room(entries: int, times: int) -> None:
    check_memory(
        8 * entries * times,
        f"The model has {entries:,} slopes that change along the run. Use fewer states or years.",
    )
