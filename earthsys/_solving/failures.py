"""Finds the variable, the component and the year at which a run went wrong."""

import math
from dataclasses import dataclass

import numpy as np

from earthsys._models.layout import Layout
from earthsys._names.arrays import Array, describe_bounds, outside
from earthsys._solving.assembly import Assembly
from earthsys._solving.chatter import ADVICE, Jump
from earthsys._solving.direct import DirectSystem, EquationFailure
from earthsys._solving.drivers import Timeline
from earthsys._solving.solver import EXPLICIT_METHODS, Solver, System, Trajectory, integrate
from earthsys.errors import RunError


@dataclass(frozen=True)
class Examiner:
    assembly: Assembly
    layout: Layout
    system: System
    timeline: Timeline
    solver: Solver

    def variables_along(self, path: Trajectory) -> Array:
        """Every variable at every step, or a RunError for the first thing that went wrong."""
        times, states = np.array(path.times), np.array(path.states)
        try:
            table = self.system.variables(times, states, self.timeline.at_each(times))
        except EquationFailure as failure:
            raise self._raised(failure) from failure.__cause__
        if path.failure and isinstance(self.system, DirectSystem):
            self.system.check_repeatable(times[-1], states[-1], self.timeline.at(times[-1]))
        if path.chatter:
            # Chatter about a bound may overshoot it, and is then the cause to name.
            earlier = times < times[-1] - 1
            self._check_range(times[earlier], table[earlier], forgiving=True)
            raise self._chatter(path.chatter)
        self._check_range(times, table, forgiving=True)
        if path.failed_update:
            raise self._raised(path.failed_update) from path.failed_update.__cause__
        if path.failure:
            if path.bad_trial and path.bad_trial[0] >= path.times[-1] - 1e-3:
                self._check_trial(*path.bad_trial)
            raise self._solver_failure(path)
        return table

    def check_for_chatter(self, state: Array) -> None:
        """Raise if a run from this state chatters."""
        if jump := integrate(self.system, self.timeline, state, self.solver).chatter:
            raise self._chatter(jump)

    def _check_range(self, times: Array, table: Array, *, forgiving: bool) -> None:
        first_wrong = {}
        lowest = table.min(axis=0, initial=math.inf).tolist()
        highest = table.max(axis=0, initial=-math.inf).tolist()
        for name, slots in self.layout.variables.items():
            bounds = low, high = self.layout.wiring.variables[name].bounds
            low, high = -math.inf if low is None else low, math.inf if high is None else high
            if all(low < lowest[slot] and highest[slot] < high for slot in slots):
                continue
            values = table[:, slots.start : slots.stop]
            finite = np.isfinite(values)
            # A pool that decays to its bound may pass it by the solver's own error.
            noise = self.solver.atol + min(self.solver.rtol, 1e-6) * np.abs(values[finite])
            slack = 10 * noise.max(initial=0) if forgiving else 0
            wrong = (~finite | outside(values, bounds, slack)).any(axis=1)
            if wrong.any():
                first_wrong[name] = int(wrong.argmax())
        if first_wrong:
            row = min(first_wrong.values())
            name = self._root_cause([k for k, first in first_wrong.items() if first == row])
            if not np.isfinite(table[row]).all():
                self._check_raising(times[row], table[row, self.layout.state_columns])
            raise self._out_of_range(name, times[row], table[row, self.layout.variables[name]])

    def _check_raising(self, t: float, state: Array) -> None:
        """A recording gives NaN where a component's own code raises an error, which says more."""
        if not isinstance(self.system, DirectSystem) and np.isfinite(state).all():
            direct = DirectSystem(self.assembly, self.layout)
            try:
                direct.derivative(t, state.tolist(), self.timeline.at(t))
            except EquationFailure as failure:
                raise self._raised(failure) from failure.__cause__

    def _root_cause(self, wrong: list[str]) -> str:
        """Of variables that go wrong together, one that does not inherit it from another."""
        states = [name for name in wrong if name in self.layout.states]
        roots = [name for name in wrong if self.assembly.reads(name).isdisjoint(wrong)]
        return (states or roots or wrong)[0]

    def _out_of_range(self, name: str, t: float, values: Array) -> RunError:
        variable = self.layout.wiring.variables[name]
        if not np.isfinite(values).all():
            problem = f"is not a finite number ({values[~np.isfinite(values)][0]})"
        else:
            value = values[outside(values, variable.bounds)][0]
            problem = (
                f"reaches {value:.4g} {variable.unit}, "
                f"but must stay {describe_bounds(variable.bounds)}"
            )
        return self._error(name, t, f"{problem}. Check the inputs, their units and the parameters.")

    def _check_trial(self, t: float, state: Array) -> None:
        """Raise for whatever kept the solver from stepping to this point."""
        drivers = self.timeline.at(t)
        self._check_raising(t, state)
        try:
            table = self.system.variables(np.array([t]), state[None], np.array([drivers]))
            self._check_range(np.array([t]), table, forgiving=False)
            derivative = self.system.derivative(t, state.tolist(), drivers)
        except EquationFailure as failure:
            raise self._raised(failure) from failure.__cause__
        for name, slope in zip(self.layout.state_names, derivative, strict=True):
            if not math.isfinite(slope):
                problem = f"has a derivative that is not a finite number ({slope})."
                raise self._error(name, t, f"{problem} Check its equation and its parameters.")

    def _chatter(self, jump: Jump) -> RunError:
        """Follow the jump back from the derivative to the equation in which it starts."""
        points = np.array(jump.points)
        times = points[:, 0]
        before, after = self.system.variables(times, points[:, 1:], self.timeline.at_each(times))
        jumps = abs(after - before) > 1e-9 * np.maximum(abs(before), abs(after)) + 1e-12
        left = {name for name, slots in self.layout.variables.items() if jumps[slots].any()}
        left -= {*self.layout.states, *self.layout.drivers}
        name = self.layout.state_names[jump.slot]
        while causes := left & self.assembly.reads(name):
            # Unrecorded code seems to read all of its variables, so other components come first.
            role = self.layout.wiring.variables[name].role
            name = min(causes, key=lambda k: (self.layout.wiring.variables[k].role == role, k))
            left.remove(name)
        return chatter_error(self.layout, name, times[0])

    def _solver_failure(self, path: Trajectory) -> RunError:
        """Blame the state that responds fastest to itself, since that is what limits the step."""
        t, state = path.times[-1], path.states[-1]
        drivers = self.timeline.at(t)
        base = np.array(self.system.derivative(t, state.tolist(), drivers))
        rates = np.zeros(len(state))
        for slot, nudge in enumerate(1e-7 * np.maximum(np.abs(state), 1e-3)):
            nudged = state.tolist()
            nudged[slot] += float(nudge)
            try:
                change = float(self.system.derivative(t, nudged, drivers)[slot]) - float(base[slot])
            except EquationFailure:
                change = math.inf
            rates[slot] = abs(change) / float(nudge)
        slot = int(np.nan_to_num(rates, nan=math.inf).argmax())
        name = self.layout.state_names[slot]
        mend = "Check its equation, its parameters and the units of the inputs"
        if self.solver.method in EXPLICIT_METHODS:
            mend += "; if it is meant to be so fast, use the solver Radau"
        return self._error(
            name,
            t,
            f"changes too fast for {self.solver.method} at {state[slot]:.4g} "
            f"{self.layout.wiring.variables[name].unit} ({str(path.failure).rstrip('.')}). {mend}.",
        )

    def _raised(self, failure: EquationFailure) -> RunError:
        problem = f"cannot be worked out: its equation {failure}"
        return self._error(failure.variable, failure.time, problem)

    def _error(self, name: str, t: float, problem: str) -> RunError:
        return _run_error(self.layout, name, t, problem)


def chatter_error(layout: Layout, name: str, t: float) -> RunError:
    where = "derivative" if name in layout.states else "equation"
    problem = f"chatters: a switch in its {where} flips back and forth about its threshold."
    return _run_error(layout, name, t, f"{problem} {ADVICE}")


def _run_error(layout: Layout, name: str, t: float, problem: str) -> RunError:
    role = layout.wiring.variables[name].role
    owner = f" of {layout.wiring.label(role)}" if role else ""
    year = math.floor(t)
    return RunError(f"The run stopped in {year}: {name}{owner} {problem}", name, role or "", year)
