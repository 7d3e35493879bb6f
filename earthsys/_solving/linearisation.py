"""A run's response to each year of its drivers, from the model's own equations.

Along a run, small changes obey d(dy)/dt = J dy + B du. The recording gives J and B exactly; an
unrecorded model gives them by differences. Matrix exponentials carry dy from knot to knot, so a
stiff model needs no shorter steps.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from earthsys._models.declarations import Array
from earthsys._recording.differentiation import differentiate
from earthsys._recording.flat import evaluate
from earthsys._recording.system import RecordedSystem
from earthsys._solving.problem import Solution
from earthsys.errors import RunError

# The fourth-order Magnus method with no commutator (Blanes and Moan, 2006), in half years.
_SUBSTEPS = 2
_NODES = 0.5 + np.array([-1, 1]) * 3**0.5 / 6
_WEIGHTS = 0.25 + np.array([[1, -1], [-1, 1]]) * 3**0.5 / 6
_NUDGE = 1e-5

Function = Callable[[Array, Array, Array], Array]


@dataclass(frozen=True)
class Rate:
    """The change per year of a variable, to be asked for as a variable is."""

    variable: str


Quantity = str | Rate


def values_of(solution: Solution, quantity: Quantity) -> Array:
    """A variable, or its rate, in the middle of each year."""
    if isinstance(quantity, str):
        return solution.annual(quantity)
    times, states, drivers = _at_mid_years(solution)
    return rates_at(solution, quantity.variable, times, states, drivers)


def responses(
    solution: Solution,
    quantities: Sequence[Quantity],
    drivers: Sequence[str],
    at: Sequence[int] | None = None,
) -> Array:
    """d(quantity in one year) / d(driver in another), as [quantity, year, driver, driver's year].

    `at` chooses the quantities' years, by position. The run must have started from rest.
    """
    slots = [solution.layout.drivers[name].start for name in drivers]
    years, count = len(solution.timeline.years), len(slots)
    rows = {year: row for row, year in enumerate(range(years) if at is None else at)}
    steps, columns = _propagators(solution, slots)
    size = steps.shape[1]
    outputs = readouts(solution, quantities, slots, list(rows))[..., columns]
    if not (np.isfinite(steps).all() and np.isfinite(outputs).all()):
        raise _no_slope()
    result = np.zeros((len(quantities), len(rows), count, years))
    change = np.zeros((size, years, count))  # of the state, for each year of each driver
    for year in range(max(rows) + 1):
        on_state, on_level, on_slope = np.split(steps[year], [size, size + count], axis=1)
        known = change[:, :year].reshape(size, -1)
        change[:, :year] = (on_state @ known).reshape(size, year, count)
        if year:  # the driver runs in a straight line from last year's value to this year's
            change[:, year - 1] += on_level - on_slope
        change[:, year] = on_slope if year else on_level
        if year in rows:
            by_state, by_driver = np.split(outputs[rows[year]], [size], axis=1)
            response = np.tensordot(by_state, change[:, : year + 1], 1)
            response[:, year] += by_driver
            result[:, rows[year], :, : year + 1] = response.transpose(0, 2, 1)
    return result


def responses_to_year(solution: Solution, name: str, drivers: Sequence[str], year: int) -> Array:
    """As `responses`, to one year alone and from that year on: [later year, driver]."""
    slots = [solution.layout.drivers[driver].start for driver in drivers]
    steps, columns = _propagators(solution, slots)
    steps = steps[year:]
    size, count = steps.shape[1], len(slots)
    outputs = readouts(solution, [name], slots, list(range(year, year + len(steps))))[:, 0, columns]
    change, result = np.zeros((size, count)), []
    for lag, step in enumerate(steps):
        on_state, on_level, on_slope = np.split(step, [size, size + count], axis=1)
        forced = [on_slope if year else on_level, on_level - on_slope, 0][min(lag, 2)]
        change = on_state @ change + forced
        result.append(outputs[lag, :size] @ change + outputs[lag, size:] * (lag == 0))
    return np.array(result)


def _propagators(solution: Solution, slots: Sequence[int]) -> tuple[Array, list[int]]:
    """For each step between knots: the new dy from the old, and from du and its slope.

    dy holds only the states that the drivers reach. The list has their places, and the drivers',
    among a readout's columns.
    """
    knots, count = solution.timeline.knots, len(slots)
    size = len(solution.layout.state_names)
    lengths = np.diff(knots) / _SUBSTEPS
    offsets = np.arange(_SUBSTEPS)[:, None] + _NODES
    times = (knots[:-1, None, None] + lengths[:, None, None] * offsets).ravel()
    slopes = np.zeros((len(times), 0, count))
    if size:
        point = times, _states_at(solution, times), solution.timeline.at_each(times)
        slopes = _slopes(solution, None, slots, *point)
    is_linked, is_reached = slopes.any(axis=0), np.arange(size + count) >= size
    for _ in range(size):
        is_reached[:size] = (is_linked & is_reached).any(axis=1)
    columns = np.flatnonzero(is_reached).tolist()
    size = len(columns) - count
    matrices = np.zeros((len(times), size + 2 * count, size + 2 * count))
    matrices[:, :size, : size + count] = slopes[:, columns[:size]][:, :, columns]
    if not np.isfinite(matrices).all():
        raise _no_slope()
    matrices[:, size : size + count, size + count :] = np.eye(count)
    matrices = matrices.reshape(len(lengths), _SUBSTEPS, 2, *matrices.shape[1:])
    exponents = np.einsum("ab,ksbij->ksaij", _WEIGHTS, matrices) * lengths.reshape(-1, 1, 1, 1, 1)
    factors = _exponentials(exponents.reshape(len(lengths), -1, *exponents.shape[3:]))
    product = factors[:, 0]
    for position in range(1, factors.shape[1]):
        product = factors[:, position] @ product
    return product[:, :size], columns


def _no_slope() -> RunError:
    return RunError(
        "The model's equations have no finite slope somewhere along this run, as a square root "
        "has none at zero, so its response to a small change is not defined."
    )


def _exponentials(matrices: Array) -> Array:
    """By scaling and squaring, for a whole stack at once; SciPy would take them one by one."""
    # States in very different units inflate the norm, so they are first put on a like footing.
    typical = np.abs(matrices).max(axis=(0, 1))
    scale = np.diag(scipy.linalg.matrix_balance(typical + 1e-30, permute=False)[1])
    balanced = matrices * (scale / scale[:, None])
    norm = np.abs(balanced).sum(axis=-1).max()
    squarings = max(0, int(np.ceil(np.log2(norm + 1e-300))) + 2)
    small, identity = balanced / 2**squarings, np.eye(len(scale))
    result = identity + small / 9
    for order in range(8, 0, -1):
        result = identity + small @ result / order
    for _ in range(squarings):
        result = result @ result
    return np.asarray(result * (scale[:, None] / scale))


def _states_at(solution: Solution, times: Array) -> Array:
    """Between the solver's own steps, by cubics through their values and slopes."""
    from scipy.interpolate import CubicHermiteSpline

    steps, states = np.array(solution.path.times), np.array(solution.path.states)
    slopes = _derivatives(solution, steps, states, solution.timeline.at_each(steps))
    return np.asarray(CubicHermiteSpline(steps, states, slopes)(times))


def _at_mid_years(solution: Solution) -> tuple[Array, Array, Array]:
    layout, timeline = solution.layout, solution.timeline
    columns = [slot for name in layout.states for slot in layout.variables[name]]
    return timeline.knots[1:], solution.table[1:, columns], timeline.values[1:]


def readouts(
    solution: Solution, quantities: Sequence[Quantity], slots: Sequence[int], at: list[int]
) -> Array:
    """Each quantity's slope by the state and the drivers, as [year, quantity, state or driver]."""
    point = [values[at] for values in _at_mid_years(solution)]
    rows = []
    for quantity in quantities:
        if isinstance(quantity, str):
            rows.append(_slopes(solution, quantity, slots, *point)[:, 0])
        else:
            rows.append(_differences(_rate_function(solution, quantity), slots, *point)[:, 0])
    return np.stack(rows, axis=1)


def _rate_function(solution: Solution, rate: Rate) -> Function:
    return lambda t, y, u: rates_at(solution, rate.variable, t, y, u)[:, None]


def rates_at(solution: Solution, name: str, times: Array, states: Array, drivers: Array) -> Array:
    """The variable's slope along the run. Drivers bend at mid-year, so theirs is the mean."""
    layout, timeline = solution.layout, solution.timeline
    slopes = _derivatives(solution, times, states, drivers)
    if name in layout.states:
        return slopes[:, layout.states[name].start]
    step = 1e-3
    drift = (timeline.at_each(times + step) - timeline.at_each(times - step)) / 2
    later, earlier = (
        solution.system.variables(times + s * step, states + s * step * slopes, drivers + s * drift)
        for s in (1, -1)
    )
    return (later - earlier)[:, layout.variables[name].start] / (2 * step)


def _derivatives(solution: Solution, times: Array, states: Array, drivers: Array) -> Array:
    system = solution.system
    if isinstance(system, RecordedSystem):
        return _evaluated(system, system.program.derivatives, times, states, drivers)
    points = zip(times.tolist(), states.tolist(), drivers.tolist(), strict=True)
    return np.array([system.derivative(*point) for point in points]).reshape(states.shape)


def _slopes(
    solution: Solution, name: str | None, slots: Sequence[int], t: Array, y: Array, u: Array
) -> Array:
    """Of a variable, or else of the derivative, by the state and the chosen drivers."""
    system = solution.system
    column = None if name is None else solution.layout.variables[name].start
    if not isinstance(system, RecordedSystem):
        if column is None:
            return _differences(lambda *point: _derivatives(solution, *point), slots, t, y, u)
        return _differences(lambda *point: system.variables(*point)[:, [column]], slots, t, y, u)
    program = system.program
    targets = program.derivatives if column is None else [program.variables[column]]
    leaves = [program.graph.leaf("state", slot) for slot in range(y.shape[1])]
    leaves += [program.graph.leaf("driver", slot) for slot in slots]
    nodes = [node for row in differentiate(program.graph, targets, leaves) for node in row]
    return _evaluated(system, nodes, t, y, u).reshape(len(t), len(targets), len(leaves))


def _evaluated(system: RecordedSystem, nodes: Sequence[int], t: Array, y: Array, u: Array) -> Array:
    program = system.program
    values = evaluate(
        program.graph, nodes, time=t, state=y.T, driver=u.T, parameter=program.parameter_values
    )
    table = np.empty((len(nodes), len(t)))
    for row, value in enumerate(values):
        table[row] = value
    return table.T


def _differences(function: Function, slots: Sequence[int], t: Array, y: Array, u: Array) -> Array:
    point, size = np.hstack([y, u]), y.shape[1]
    columns = []
    for column in [*range(size), *(size + slot for slot in slots)]:
        nudge = np.zeros(point.shape[1])
        nudge[column] = _NUDGE * (np.abs(point[:, column]).max() or 1)
        above, below = (function(t, *np.hsplit(point + s * nudge, [size])) for s in (1, -1))
        columns.append((above - below) / (2 * nudge[column]))
    return np.stack(columns, axis=-1)
