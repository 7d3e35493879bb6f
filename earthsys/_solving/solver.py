"""Integration by `scipy.integrate.solve_ivp`, in steps that never cross a mid-year."""

import bisect
import contextlib
import itertools
import math
import numbers
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import scipy

from earthsys._names.arrays import Array
from earthsys._recording.dates import SAME_DATE
from earthsys._recording.system import RecordedSystem
from earthsys._solving.chatter import Jump, Watch
from earthsys._solving.direct import EquationFailure
from earthsys._solving.drivers import Timeline
from earthsys._solving.native import native_slope
from earthsys.errors import ParameterError, unknown_name

EXPLICIT_METHODS = ("RK45", "RK23", "DOP853")
IMPLICIT_METHODS = ("Radau", "BDF", "LSODA")
COMPILED = "compiled"
_USUAL_RTOL, _COMPILED_RTOL = 1e-6, 1e-3
_BY_METHOD: Any = None
_TIGHTEST_RTOL = 100 * float(np.finfo(float).eps)  # SciPy's own floor


@dataclass(frozen=True, kw_only=True)
class Solver:
    """A method of integration, and its settings.

    Parameters
    ----------
    method : str, default "RK45"
        A method of SciPy's `solve_ivp`, or `"compiled"`.
    rtol : float, optional
        The relative tolerance, which is 1e-6 by default. For the compiled method it is 1e-3, since
        that compares a cautious estimate of the error with each state's distance from rest.
    atol : float, default 1e-9
        The absolute tolerance, in each state's own unit.
    max_step : float, default 1
        The longest step, in years.
    max_steps_per_year : int, default 5000
        A run that needs more steps than this is stopped, as too stiff for its method.
    """

    method: str = "RK45"
    rtol: float = _BY_METHOD
    atol: float = 1e-9
    max_step: float = 1.0
    max_steps_per_year: int = 5000

    def __post_init__(self) -> None:
        methods = {
            name.casefold(): name for name in (*EXPLICIT_METHODS, *IMPLICIT_METHODS, COMPILED)
        }
        if str(self.method).casefold() not in methods:
            raise unknown_name("solver method", str(self.method), methods.values())
        object.__setattr__(self, "method", methods[self.method.casefold()])
        if self.rtol is _BY_METHOD:
            usual = _COMPILED_RTOL if self.method == COMPILED else _USUAL_RTOL
            object.__setattr__(self, "rtol", usual)
        for name in ("rtol", "atol", "max_step", "max_steps_per_year"):
            value = getattr(self, name)
            if not (isinstance(value, numbers.Real) and 0 < float(value) < math.inf):
                raise ParameterError(
                    f"The solver's {name} must be a finite number above 0, not {value!r}."
                )
        if not _TIGHTEST_RTOL <= self.rtol < 1:
            raise ParameterError(
                f"The solver's rtol must lie between {_TIGHTEST_RTOL:.2g} and 1, not {self.rtol}."
            )
        if self.max_step * self.max_steps_per_year < 2:
            raise ParameterError(
                f"A max_step of {self.max_step} yr needs more than max_steps_per_year, which is "
                f"{self.max_steps_per_year}; raise one of them."
            )


def as_solver(solver: object) -> Solver:
    if solver is not None and not isinstance(solver, Solver):
        raise ParameterError(f"Give the solver as Solver(method=..., rtol=...), not {solver!r}.")
    return solver or Solver()


def for_solve_ivp(solver: Solver) -> Solver:
    """For work that needs the steps of a run, which the compiled method does not keep."""
    return Solver(max_step=solver.max_step) if solver.method == COMPILED else solver


class System(Protocol):
    """A model's equations as functions of time, the state vector and the drivers."""

    @property
    def derivative(self) -> Callable[[float, list[float], list[float]], Any]: ...

    @property
    def jacobian(self) -> Callable[[float, list[float], list[float]], Array] | None: ...

    @property
    def may_chatter(self) -> bool:
        """False only if it is known to have no switch that acts back on itself."""

    @property
    def has_updates(self) -> bool:
        """Whether some of the states are held."""

    def update(self, t: float, y: list[float], u: list[float]) -> Array:
        """The whole state just after the mid-year `t`, from the state and the drivers at it."""

    def variables(self, times: Array, states: Array, drivers: Array) -> Array:
        """Every variable, with a row for each time."""

    @property
    def variables_at(self) -> Callable[[float, list[float], Any], Any]:
        """Every variable at one time."""


@dataclass
class Trajectory:
    """Every accepted step. If the solver gave up: why, and the last trial that was not finite.

    At a mid-year it has the state before the update. The updated one follows an instant later.
    """

    times: list[float]
    states: list[Array]
    failure: str | None = None
    bad_trial: tuple[float, Array] | None = field(default=None, repr=False)
    chatter: Jump | None = field(default=None, repr=False)
    failed_update: EquationFailure | None = field(default=None, repr=False)


def integrate(
    system: System, timeline: Timeline, initial: Array, solver: Solver, *, goes_on: bool = False
) -> Trajectory:
    """With `goes_on`, this is a later year of a run, which need not start with a cautious step."""
    knots: list[float] = timeline.knots.tolist()
    if not len(initial):
        return Trajectory(knots, [initial] * len(knots))
    year_ends, knots = {*knots}, _with_dates(knots, system)
    path = Trajectory(knots[:1], [initial])
    jacobian, drivers_at = system.jacobian, timeline.at
    slope = _slope_of(system, timeline, path)
    watch = Watch(slope, solver.atol) if system.may_chatter else None
    options: dict[str, Any] = {"rtol": solver.rtol, "atol": solver.atol}
    if jacobian and solver.method in IMPLICIT_METHODS:
        # Newton's iteration only needs a rough matrix, and sqrt has no finite slope at zero.
        options["jac"] = lambda t, y: np.nan_to_num(
            jacobian(float(t), y.tolist(), drivers_at(t)), posinf=0, neginf=0
        )
    # A jump needs a new start at every knot. So does LSODA, which fixes its end when it starts.
    jumps = system.has_updates or bool(timeline.stepped)
    legs: list[Sequence[float]] = [knots]
    if jumps or solver.method == "LSODA":
        legs = list(itertools.pairwise(knots))
        if solver.method in ("BDF", "LSODA"):
            # Each start is of first order, and its errors would add up from year to year.
            options["first_step"] = min(solver.max_step, solver.rtol**0.5 / 10)

    with np.errstate(all="ignore"), contextlib.ExitStack() as stack:
        # Only where needed: changing the filters makes Python repeat notices it has shown.
        if solver.method in IMPLICIT_METHODS:
            stack.enter_context(warnings.catch_warnings())
            warnings.filterwarnings("ignore", module=r"scipy\.integrate")
        for leg in legs:
            if jumps and is_mid_year(leg[0]):
                _update(system, timeline, path)
            start, state = path.times[-1], path.states[-1]
            is_new = not path.failure and (jumps or start == knots[0])
            if is_new and not math.isfinite(sum(slope(start, state)) + state.sum()):
                path.failure, path.bad_trial = "it cannot start", (start, state)
            if path.failure is None:
                # SciPy's own guess is far shorter.
                if (jumps or goes_on) and solver.method in EXPLICIT_METHODS:
                    options["first_step"] = min(solver.max_step, leg[-1] - start)
                scipy.integrate.solve_ivp(
                    watch.slope if watch else slope,
                    (start, leg[-1]),
                    state,
                    method=_stopping_at(leg[1:], year_ends, solver, path, watch),
                    max_step=solver.max_step,
                    **options,
                )
            if path.failure:
                break
    return path


def _with_dates(knots: list[float], system: System) -> list[float]:
    """A step could pass over all that lies between two dates in a component's own equations."""
    dates = system.dates(knots[0], knots[-1]) if isinstance(system, RecordedSystem) else []
    new = (x for x in dates if knots[bisect.bisect(knots, x - SAME_DATE)] > x + SAME_DATE)
    return sorted([*knots, *new])


def _slope_of(
    system: System, timeline: Timeline, path: Trajectory
) -> Callable[[float, Array], Array]:
    """The derivative as SciPy calls it."""

    def on_fault(t: float, y: Array) -> None:
        # A NaN makes the solver try a shorter step, so it is no failure yet.
        if math.isfinite(sum(y.tolist())):
            path.bad_trial = float(t), y.copy()

    if native := native_slope(system, timeline, on_fault):
        return native
    derivative, drivers_at = system.derivative, timeline.at

    def slope(t: float, y: Array) -> Array:
        t = float(t)
        try:
            result = derivative(t, y.tolist(), drivers_at(t))
        except EquationFailure:
            result = [math.nan] * len(y)
        if not math.isfinite(sum(result)):
            on_fault(t, y)
        return np.array(result, dtype=float)

    return slope


def is_mid_year(t: float) -> bool:
    """A restart begins at one, with that year's update still to come. A run from rest does not."""
    return bool(t % 1 == 0.5)


def _update(system: System, timeline: Timeline, path: Trajectory) -> None:
    """Go on to the instant after a mid-year, when the stepped drivers have their next values."""
    t = path.times[-1]
    try:
        path.states.append(system.update(t, path.states[-1].tolist(), timeline.at(t)))
        path.times.append(math.nextafter(t, math.inf))
    except EquationFailure as failure:
        path.failure, path.failed_update = "an update failed", failure


def _stopping_at(
    knots: Sequence[float],
    year_ends: set[float],
    solver: Solver,
    path: Trajectory,
    watch: Watch | None,
) -> type:
    """SciPy's method, made to land on every knot and to log its steps in `path`.

    The drivers bend at each knot. A step across one would lose its order of accuracy, and after
    centuries of zeros it could pass over a pulse unseen.
    """
    method: Any = getattr(scipy.integrate, solver.method)

    class Stopping(method):  # type: ignore[misc]
        knots_passed = 0
        steps_since_knot = 0

        def __init__(self, fun: Any, *arguments: Any, **options: Any) -> None:
            super().__init__(fun, *arguments, **options)
            self.fun = fun  # SciPy wraps it twice, to count the calls and to get an array

        def step(self) -> str | None:
            self.t_bound = knots[self.knots_passed]
            self.steps_since_knot += 1
            try:
                message = super().step()
            except ValueError:  # the implicit methods' linear algebra refuses a NaN
                self.status, message = "failed", "it met a value that is not finite"
            if self.status != "failed" and not np.isfinite(self.y).all():
                self.status, message = "failed", "it met a value that is not finite"
            if self.steps_since_knot > solver.max_steps_per_year:
                self.status = "failed"
                message = f"it needs over {solver.max_steps_per_year} steps for one year"
            if watch and (
                jump := watch.after_step(
                    ends_year=self.status == "finished" and self.t_bound in year_ends,
                    has_failed=self.status == "failed",
                )
            ):
                self.status, message, path.chatter = "failed", "a switch chatters", jump
            if self.status == "failed":
                path.failure = str(message)
                return path.failure

            finished = self.status == "finished"
            path.times.append(self.t_bound if finished else float(self.t))
            path.states.append(self.y.copy())
            if finished:
                self.knots_passed += 1
                self.steps_since_knot = 0
                self.status = "running" if self.knots_passed < len(knots) else "finished"
            return None

    return Stopping
