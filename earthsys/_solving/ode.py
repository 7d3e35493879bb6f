"""The assembled ODE, for a user to integrate or analyse with tools of their own."""

import numpy as np
import scipy
import xarray as xr
from numpy.typing import ArrayLike

from earthsys._models.definition import Definition
from earthsys._models.wiring import Variable
from earthsys._names.arrays import Array
from earthsys._names.dimensions import element_labels
from earthsys._results.dataset import at_times, to_dataset
from earthsys._results.disk import File
from earthsys._solving.restart import restart_point
from earthsys._solving.simulation import Driving, Plan, scenario_for
from earthsys._solving.solver import Solver
from earthsys.errors import InputError, listing, notify


def system(
    model: Definition,
    scenario: Driving = None,
    *,
    from_year: int | None = None,
    to_year: int | None = None,
    extend: str | None = None,
    restart: xr.Dataset | File | None = None,
    seed: int | None = None,
) -> "OdeSystem":
    """Give the differential equations that `run` would integrate, for a solver of your own.

    Parameters
    ----------
    scenario, from_year, to_year, extend, restart, seed : optional
        As for `Model.run`.

    Returns
    -------
    OdeSystem
        The initial state, the derivative and its Jacobian, ready for `solve_ivp`.
    """
    start, driving = restart_point(restart, from_year), scenario_for(model, scenario)
    return OdeSystem(
        Plan.of(
            model,
            driving,
            from_year=from_year,
            to_year=to_year,
            extend=extend,
            restart=start,
            seed=seed,
        )
    )


class OdeSystem:
    """A model's equations, dy/dt = derivative(t, y), as `Model.system` gives them.

    Time is in years, and 2000.5 is the middle of 2000.

    Attributes
    ----------
    t_span : tuple
        The start of the run and the middle of its last year.
    y0 : numpy.ndarray
        The initial state.
    names : sequence of str
        A name for each element of the state.
    mid_years : numpy.ndarray
        The times at which `run` gives its values. The inputs bend there, so give a solver
        `max_step=1` or less, or it may step over a pulse.
    """

    def __init__(self, plan: Plan) -> None:
        problem = plan.problem(Solver())
        self._plan, self._timeline, self._system = plan, problem.timeline, problem.checked_system()
        self.t_span = float(self._timeline.knots[0]), float(self._timeline.knots[-1])
        self.y0: Array = problem.initial
        self.mid_years: Array = self._timeline.knots[1:].copy()
        variables = plan.layout.wiring.variables
        self.names = [each for name in plan.layout.states for each in _elements(variables[name])]
        if held := dict.fromkeys(plan.layout.state_names[slot] for slot in plan.layout.held):
            notify(
                f"The derivative alone never changes {listing(held)}, which is held. Integrate "
                "from one of `mid_years` to the next, and call `update` at each."
            )

    def derivative(self, t: float, y: ArrayLike) -> Array:
        """Give the change per year of the state.

        Parameters
        ----------
        t : float
            The time in years.
        y : array_like
            The state.

        Returns
        -------
        numpy.ndarray
            The rate of each element.
        """
        return np.array(self._system.derivative(*self._point(t, y)), dtype=float)

    def jacobian(self, t: float, y: ArrayLike) -> Array:
        """Give the slope of `derivative` by the state. It is exact if the model can be recorded.

        Parameters
        ----------
        t : float
            The time in years.
        y : array_like
            The state.

        Returns
        -------
        numpy.ndarray
            A square matrix, with a row for each rate.
        """
        time, state, drivers = self._point(t, y)
        if self._system.jacobian:
            return self._system.jacobian(time, state, drivers)
        steps = 1.5e-8 * np.maximum(np.abs(state), 1)
        slopes = scipy.optimize.approx_fprime(state, lambda x: self.derivative(t, x), steps)
        return np.reshape(slopes, (len(state), len(state)))

    def update(self, t: float, y: ArrayLike) -> Array:
        """Update any held values at a mid-year.

        Parameters
        ----------
        t : float
            The time in years.
        y : array_like
            The state.

        Returns
        -------
        numpy.ndarray
            The state just after that moment.
        """
        return self._system.update(*self._point(t, y))

    def to_dataset(self, t: ArrayLike, y: ArrayLike) -> xr.Dataset:
        """Work out every variable from the states that a solver found.

        Parameters
        ----------
        t : array_like
            The times, in years.
        y : array_like
            The states, with a column for each time, as `solve_ivp` gives them.

        Returns
        -------
        xarray.Dataset
            The variables, with `t` in the coordinate `decimal_year`. If every time is a mid-year,
            it has `year` too, and `earthsys.save` and `plot` take it.
        """
        times, states = np.atleast_1d(np.asarray(t, dtype=float)), np.asarray(y, dtype=float)
        states = states[:, None] if states.ndim == 1 and np.ndim(t) == 0 else states
        if times.ndim > 1 or not times.size or states.shape != (len(self.names), times.size):
            raise InputError(
                f"The states need a row for each of the {len(self.names)} names and a column for "
                f"each of the {times.size} times, not the shape {states.shape}."
            )
        self._check_time(times.min())
        self._check_time(times.max())
        table = self._system.variables(times, states.T, self._timeline.at_each(times))
        years = np.floor(times).astype(int).tolist()
        return at_times(to_dataset(self._plan.layout, years, table, None, self._plan.title), times)

    def _point(self, t: float, y: ArrayLike) -> tuple[float, list[float], list[float]]:
        state = np.asarray(y, dtype=float)
        if state.shape != (len(self.names),):
            raise InputError(
                f"The state has {len(self.names)} elements, as `y0` does, not the shape "
                f"{state.shape}."
            )
        self._check_time(t)
        return float(t), state.tolist(), self._timeline.at(float(t))

    def _check_time(self, t: float) -> None:
        """The inputs hold from the last mid-year to the end of that year."""
        first, last = self.t_span[0], self._plan.years.stop
        if not first <= t <= last:
            raise InputError(
                f"The inputs of this system run from t = {first:g} to {last}, not to {t:g}. Make "
                "it with other years, and with extend= if its scenario does not cover them."
            )

    def __repr__(self) -> str:
        first, last = self.t_span
        return f"The ODE of {self._plan.title}: {len(self.names)} states, t from {first} to {last}"


def _elements(variable: Variable) -> list[str]:
    if not variable.size:
        return [variable.name]
    labels = element_labels(variable.dimensions) if variable.dimensions else range(variable.size)
    return [f"{variable.name}[{label}]" for label in labels]
