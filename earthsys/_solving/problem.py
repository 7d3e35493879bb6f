"""An initial-value problem, solved from the recording or, failing that, uncompiled."""

import contextlib
import functools
from dataclasses import dataclass

import numpy as np

from earthsys._models.layout import Layout
from earthsys._names.arrays import Array
from earthsys._solving.assembly import Assembly
from earthsys._solving.direct import DirectSystem, EquationFailure
from earthsys._solving.drivers import Timeline
from earthsys._solving.failures import Examiner
from earthsys._solving.solver import Solver, System, Trajectory, integrate
from earthsys.errors import listing, notify

_DISAGREEMENT = (
    "its equations differ from their recording: a component may test the type of a value, or "
    "keep something from call to call"
)


@dataclass(frozen=True)
class Solution:
    """`table` has every variable at each knot: the start, and then each mid-year."""

    system: System
    layout: Layout
    timeline: Timeline
    path: Trajectory
    table: Array

    def annual(self, name: str) -> Array:
        return self.table[1:, self.layout.variables[name].start]


@dataclass(frozen=True)
class Problem:
    assembly: Assembly
    layout: Layout
    timeline: Timeline
    initial: Array
    solver: Solver

    def solve(self) -> Solution:
        """From the recording, if that is whole and true."""
        direct = functools.partial(DirectSystem, self.assembly, self.layout)
        if self.assembly.obstacles:
            system = direct()
            # Equations that fail outright deserve their error alone.
            with contextlib.suppress(EquationFailure):
                start = self.timeline.knots[0]
                system.derivative(start, self.initial.tolist(), self.timeline.at(start))
                notify(
                    "This model runs uncompiled, which is slower, because "
                    f"{obstacle_to_recording(self)}."
                )
            return self._solve_with(system)

        recorded = self.assembly.recorded_system(self.layout)
        solution = self._solve_with(recorded)
        if "agrees" in recorded.shared:
            return solution
        if self._agree(recorded, direct(), solution.table):
            if not self.assembly.users_roles:  # one run shows it for the built-in equations
                recorded.shared["agrees"] = True
            return solution
        notify(f"This model runs uncompiled, which is slower, because {_DISAGREEMENT}.")
        return self._solve_with(direct())

    def checked_system(self) -> System:
        """As `solve` would choose, for work that has no whole run to check the recording on."""
        if reason := obstacle_to_recording(self):
            notify(f"This model runs uncompiled, which is slower, because {reason}.")
            return DirectSystem(self.assembly, self.layout)
        return self.assembly.recorded_system(self.layout)

    def _solve_with(self, system: System) -> Solution:
        path = integrate(system, self.timeline, self.initial, self.solver)
        examiner = Examiner(self.assembly, self.layout, system, self.timeline, self.solver)
        table = examiner.variables_along(path)[np.searchsorted(path.times, self.timeline.knots)]
        return Solution(system, self.layout, self.timeline, path, table)

    def _agree(self, recorded: System, direct: System, table: Array) -> bool:
        """Check the recording against the components themselves, at a few points of the run."""
        rows = np.linspace(0, len(table) - 1, 4).astype(int)
        states = table[rows][:, self.layout.state_columns]
        points = self.timeline.knots[rows], states, self.timeline.values[rows]
        try:
            expected, found = _sample(direct, *points), _sample(recorded, *points)
        except EquationFailure:
            return False
        return bool((abs(found - expected) <= 1e-12 + 1e-9 * abs(expected).max(axis=0)).all())


def obstacle_to_recording(problem: Problem, verb: str = "record") -> str:
    """Why the recording cannot stand for the components, or nothing if it can."""
    wiring = problem.assembly.wiring
    if obstacles := problem.assembly.obstacles.items():
        return f"it cannot {verb} " + listing(f"{wiring.label(k)} at {why}" for k, why in obstacles)
    is_built_in = not problem.assembly.users_roles
    return "" if is_built_in or _agrees_with_components(problem) else _DISAGREEMENT


def _agrees_with_components(problem: Problem) -> bool:
    """As `_agree`, before any run: at one made-up point, a little way from the start."""
    assembly, layout, timeline = problem.assembly, problem.layout, problem.timeline
    point = timeline.knots[-1:], 1.01 * problem.initial[None] + 0.01, timeline.values[-1:]
    found = _sample(assembly.recorded_system(layout), *point)
    try:
        expected = _sample(DirectSystem(assembly, layout), *point)
    except EquationFailure:
        return bool(np.isnan(found).any())  # which is how a recording shows an error
    return bool(np.allclose(found, expected, rtol=1e-9, atol=1e-12, equal_nan=True))


def _sample(system: System, times: Array, states: Array, drivers: Array) -> Array:
    """The variables, the derivative and the updated state, with a row for each time."""
    points = zip(times.tolist(), states.tolist(), drivers.tolist(), strict=True)
    changes = [[*system.derivative(*point), *system.update(*point)] for point in points]
    return np.hstack([system.variables(times, states, drivers), np.array(changes)])
