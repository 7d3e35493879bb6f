"""A run's response to each year of its drivers, from the model's own equations."""

from collections.abc import Sequence

import numpy as np

from earthsys._machine import check_memory
from earthsys._names.arrays import Array
from earthsys._solving.problem import Solution
from earthsys._solving.propagation import Propagator, no_slope
from earthsys._solving.slopes import Points, Quantity, at_mid_years, slopes_of, values_at


def values_of(solution: Solution, quantity: Quantity) -> Array:
    """A variable, or its rate, in the middle of each year."""
    if isinstance(quantity, str):
        return solution.annual(quantity)
    return values_at(solution, quantity, at_mid_years(solution))[:, 0]


def responses(
    solution: Solution,
    quantities: Sequence[Quantity],
    drivers: Sequence[str],
    at: Sequence[int] | None = None,
) -> Array:
    """d(quantity in one year) / d(driver in another), as [quantity, year, driver, driver's year].

    `at` chooses the quantities' years, by position. The run must have started from rest.
    """
    years, count = len(solution.timeline.years), len(drivers)
    rows = {year: row for row, year in enumerate(range(years) if at is None else at)}
    asked, states = len(quantities) * len(rows), len(solution.layout.state_names)
    check_memory(
        bytes_for_responses(states, years, count, asked), "Use fewer years, gases or states."
    )
    propagator, by_state, by_driver = _linearised(solution, quantities, drivers, list(rows))
    result = np.zeros((len(quantities), len(rows), count, years))
    # The work grows with the columns that are carried, so take the way that has fewer.
    sweep = _backwards if 2 * asked < count * years else _forwards
    sweep(propagator, by_state, rows, result)
    for year, row in rows.items():
        result[:, row, :, year] += by_driver[row]
    return result


def bytes_for_responses(states: int, years: int, drivers: int, asked: int) -> int:
    """About what `responses` needs for `asked` pairs of a quantity and a year."""
    carried = min(2 * asked, drivers * years)
    return 8 * (asked * drivers * years + states * (2 * asked + 8 * carried + 40 * years))


def responses_to_year(solution: Solution, name: str, drivers: Sequence[str], year: int) -> Array:
    """As `responses`, to one year alone and from that year on: [later year, driver]."""
    later = range(year, len(solution.timeline.years))
    propagator, by_state, by_driver = _linearised(solution, [name], drivers, list(later))
    count = len(drivers)
    change, result = np.zeros((len(propagator.states), count)), np.empty((len(later), count))
    for lag, step in enumerate(propagator.steps(later)):
        forced = np.hsplit(_ramps(count, is_first=not year and not lag), 2)
        change = step @ np.vstack([change, forced[1 - lag] if lag < 2 else 0 * forced[0]])
        result[lag] = by_state[lag, 0] @ change
    result[0] += by_driver[0, 0]
    return result


def readouts(
    solution: Solution, quantities: Sequence[Quantity], slots: Sequence[int], at: list[int]
) -> Array:
    """Each quantity's slope by the state and the drivers, as [year, quantity, state or driver]."""
    points = Points(*(values[at] for values in at_mid_years(solution)))
    result = np.zeros((len(at), len(quantities), points.states.shape[1] + len(slots)))
    for row, quantity in enumerate(quantities):
        slopes = slopes_of(solution, quantity, slots, points)
        result[:, row, slopes.columns] = slopes.table(range(len(at)))
    return result


def _linearised(
    solution: Solution, quantities: Sequence[Quantity], drivers: Sequence[str], at: list[int]
) -> tuple[Propagator, Array, Array]:
    """The propagator, and the readouts by its states and by the drivers."""
    slots = [solution.layout.drivers[name].start for name in drivers]
    propagator, outputs = Propagator(solution, slots), readouts(solution, quantities, slots, at)
    by_state, by_driver = outputs[..., propagator.states], outputs[..., -len(slots) :]
    if not (np.isfinite(by_state).all() and np.isfinite(by_driver).all()):
        raise no_slope()
    return propagator, by_state, by_driver


def _ramps(count: int, *, is_first: bool) -> Array:
    """du and its slope in one step, for a unit of each driver last year and then this year.

    A driver runs in a straight line between the two, but is level in the run's first half year.
    """
    return np.asarray(np.kron([[0, 1], [0, 0]] if is_first else [[1, 0], [-1, 1]], np.eye(count)))


def _forwards(propagator: Propagator, by_state: Array, rows: dict[int, int], out: Array) -> None:
    """Carry the change of the state that each year of each driver has made."""
    size, count = len(propagator.states), out.shape[2]
    ramps = [_ramps(count, is_first=True), _ramps(count, is_first=False)]
    # Columns go by year and then by driver. The first year is the one before the run.
    change = np.zeros((size + 2 * count, count * (max(rows) + 2)))
    for year, step in enumerate(propagator.steps(range(max(rows) + 1))):
        known = change[:, : count * (year + 2)]
        known[size:, -2 * count :] = ramps[year > 0]
        known[:size] = step @ known
        known[size:, -2 * count :] = 0
        if year in rows:
            response = (by_state[rows[year]] @ known[:size, count:]).reshape(-1, year + 1, count)
            out[:, rows[year], :, : year + 1] = response.transpose(0, 2, 1)


def _backwards(propagator: Propagator, by_state: Array, rows: dict[int, int], out: Array) -> None:
    """Carry each quantity's slopes by the state back from its own year."""
    size, count = len(propagator.states), out.shape[2]
    ramps = [_ramps(count, is_first=True), _ramps(count, is_first=False)]
    years, begun = range(max(rows), -1, -1), []
    slopes = np.zeros((size, 0))
    for year, step in zip(years, propagator.steps(years), strict=True):
        if year in rows:
            begun.append(rows[year])
            slopes = np.hstack([slopes, by_state[rows[year]].T])
        slopes, by_ramp = np.split(step.T @ slopes, [size])
        last, this = (ramps[year > 0].T @ by_ramp).reshape(2, count, len(begun), -1)
        out[..., year][:, begun] += this.T
        if year:
            out[..., year - 1][:, begun] += last.T
