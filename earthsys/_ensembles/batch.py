"""Runs that share their equations and years, and differ only in parameters and drivers."""

import contextlib
import dataclasses
import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from earthsys._ensembles.initials import OwnInitial, at_rest, own_initials
from earthsys._ensembles.members import member_components
from earthsys._models.component import Component
from earthsys._models.layout import Layout
from earthsys._models.members import Column
from earthsys._names.arrays import Array, Indices, describe_bounds
from earthsys._recording.flat import evaluate
from earthsys._solving.assembly import Assembly
from earthsys._solving.drivers import Timeline, knots_of
from earthsys._solving.failures import chatter_error
from earthsys._solving.noise import Draws
from earthsys._solving.problem import Problem
from earthsys._solving.solver import COMPILED, Solver
from earthsys.errors import EarthsysError, quietly

if TYPE_CHECKING:
    from earthsys._ensembles.compiled_runs import CompiledRuns

Failures = dict[int, str]
Noise = tuple[list[int], Array] | None


@dataclass(frozen=True)
class Batch:
    """It holds no compiled code, so it can be sent to another process.

    `tables` is the drivers at each knot, as [table, knot, slot]. Those in `multiples` are for the
    model's own value at rest, and scale with a member's. `at` is the knots to keep. `restart` is
    a state for all to start from, or None for each one's rest. The tables hold a single run's
    noise, and `draws` gives that of any member. Unless the members each have a table of their own,
    they share the work on whatever depends on none of their `columns`.
    """

    components: Mapping[str, Component]
    prescribed: tuple[str, ...]
    years: range
    start: float
    tables: Array
    multiples: tuple[str, ...]
    restart: Array | None
    columns: tuple[Column, ...]
    kept: tuple[str, ...]
    at: Indices
    solver: Solver
    draws: Draws | None = None
    has_table_each: bool = False

    @cached_property
    def assembly(self) -> Assembly:
        return Assembly(self.components)

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.assembly.wiring, self.prescribed)

    @cached_property
    def slots(self) -> list[int]:
        return [slot for name in self.kept for slot in self.layout.variables[name]]

    def using(self, assembly: Assembly, layout: Layout | None = None) -> "Batch":
        """Spare the work of assembling the components again, and of finding their rest."""
        vars(self).update(assembly=assembly, layout=layout or assembly.layout(self.prescribed))
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def noise(self, streams: Indices | None) -> Noise:
        """The slots that differ between these streams, and their values as [run, knot, slot]."""
        if self.draws is None or streams is None:
            return None
        values = self.draws.at_knots(self.layout, streams, self.start, self.years)
        return self.draws.slots(self.layout), values

    def run(
        self,
        tables: Indices,
        parameters: Array,
        out: Array,
        noise: Noise = None,
        members: Indices | None = None,
    ) -> Failures:
        """Fill `out`, [slot, run, year], with NaN for a run that fails, and say why each did.

        `members` numbers the runs' parameters and noise, so that tables can share their history.
        """
        gains = self.gains(parameters)

        def run_one(run: int, solver: Solver) -> Array:
            drivers = self.tables[tables[run]] * gains[run]
            if noise:
                drivers[:, noise[0]] = noise[1][run]
            return self._run_one(drivers, parameters[run], solver)

        if self.solver.method == COMPILED:
            outcomes = self._run_compiled(tables, parameters, gains, noise, members, out)
            pending, failures = self._unsolved(outcomes, run_one)
        else:
            pending, failures = dict.fromkeys(range(len(tables)), self.solver), {}
        for run, solver in pending.items():
            try:
                out[:, run] = run_one(run, solver)
            except EarthsysError as error:
                failures[run] = str(error)
        out[:, list(failures)] = np.nan
        return failures

    @property
    def compiled(self) -> "CompiledRuns":
        """One and the same for all threads, since it holds what their runs share."""
        with vars(self).setdefault("_lock", threading.Lock()):
            return self._compiled

    @cached_property
    def _compiled(self) -> "CompiledRuns":
        from earthsys._compiled.parts import whole
        from earthsys._ensembles.compiled_runs import CompiledRuns, Kernels

        layout, system = self.layout, self.assembly.recorded_system(self.layout)
        key = tuple(self.slots), (varied := self._varied())
        with system.lock:
            if key not in system.kernels:
                variables = layout.wiring.variables
                bounds = [variables[k].bounds for k, at in layout.variables.items() for _ in at]
                part = whole(system.program, self.slots, bounds)
                system.kernels[key] = Kernels(part, varied, system.lock)
        columns = np.full(len(self.years) + 1, -1)
        columns[self.at] = np.arange(len(self.at))
        return CompiledRuns(
            system.kernels[key],
            system.program.parameter_values.tolist(),
            layout.state_at_rest() if self.restart is None else self.restart,
            np.nan_to_num(layout.default_drivers()),
            knots_of(self.start, self.years),
            self.tables,
            columns,
            self.solver,
        )

    def _varied(self) -> tuple[tuple[str, int], ...]:
        """The parameters, drivers and initial states that may differ between members."""
        if self.has_table_each or not self.columns:
            return ()
        layout = self.layout
        varied = [("parameter", slot) for slot in self._parameter_slots(layout)]
        varied += [("driver", layout.drivers[name].start) for name in self.multiples]
        for initial in self._initials[1] if self.restart is None else ():
            varied += [("state", slot) for slot in initial.varied_slots]
        return tuple(varied)

    def _run_compiled(
        self,
        tables: Indices,
        parameters: Array,
        gains: Array,
        noise: Noise,
        members: Indices | None,
        out: Array,
    ) -> Array:
        from earthsys._ensembles.compiled_runs import Starts

        compiled = self.compiled  # which also settles `_initials`, once
        initial = (
            self.initial_states(self.layout, parameters)
            if self.restart is None
            else self.restart[:, None]
        )
        starts = Starts(self.parameter_values(self.layout, parameters), initial, gains, noise)
        return compiled.solve(tables, starts, members, out)

    def _unsolved(
        self, outcomes: Array, run_one: Callable[[int, Solver], Array]
    ) -> tuple[dict[int, Solver], Failures]:
        """Give the runs that need another solver, and those that failed.

        A run needs another if it is too stiff, if a switch may have chattered in it, or if one of
        its equations may have raised an error.
        """
        from earthsys._compiled.workspace import CHATTERS, FINE, STUCK, TOO_STIFF

        statuses = outcomes[:, 0].astype(int)
        if (statuses == FINE).all() and not outcomes[:, 2].any():
            return {}, {}
        doubtful = np.flatnonzero((outcomes[:, 2] > 0) & (statuses >= STUCK)).tolist()
        stiff = np.flatnonzero(statuses == TOO_STIFF).tolist()
        judge = Solver(max_step=self.solver.max_step)
        # A comparison may flip where nothing jumps, so one run of each switch is put to the test.
        for status in np.unique(statuses[statuses <= CHATTERS]):
            first, *_ = runs = np.flatnonzero(statuses == status).tolist()
            with contextlib.suppress(EarthsysError):
                run_one(first, judge)
                doubtful += runs
        if self.assembly.may_raise:  # only the component's own error can say what went wrong
            doubtful += np.flatnonzero((statuses == STUCK) | (statuses > FINE)).tolist()
        pending = dict.fromkeys(doubtful, judge)
        pending |= dict.fromkeys(stiff, Solver(method="Radau", max_step=self.solver.max_step))
        failed = (run for run in np.flatnonzero(statuses != FINE).tolist() if run not in pending)
        return pending, {run: self._reason(statuses[run], outcomes[run, 1]) for run in failed}

    def _run_one(self, drivers: Array, values: Array, solver: Solver) -> Array:
        components = member_components(self.components, self.columns, values)
        assembly = Assembly(components) if self.columns else self.assembly
        layout = Layout(assembly.wiring, self.prescribed)
        timeline = Timeline(self.years, drivers[1:], self.start, drivers[0], layout.stepped)
        initial = layout.state_at_rest() if self.restart is None else self.restart
        with quietly():
            table = Problem(assembly, layout, timeline, initial, solver).solve().table
        return table[self.at][:, self.slots].T

    def _reason(self, status: int, time: float) -> str:
        from earthsys._compiled.workspace import CHATTERS

        if status <= CHATTERS:
            program = self.assembly.recorded_system(self.layout).program
            name = program.owners[program.switches[CHATTERS - status].user]
            return str(chatter_error(self.layout, name, time))
        problem = "a derivative is not a finite number, or grows without limit"
        for name, slots in self.layout.variables.items():
            if status - 1 in slots:
                variable = self.layout.wiring.variables[name]
                owner = f" of {self.layout.wiring.label(variable.role)}" if variable.role else ""
                rule = " and ".join(filter(None, ["finite", describe_bounds(variable.bounds)]))
                problem = f"{name}{owner} did not stay {rule}"
        return (
            f"The run stopped in {math.floor(time)}: {problem}. The cause may be another variable, "
            "and a single run by RK45 would name it."
        )

    def parameter_values(self, layout: Layout, parameters: Array) -> list[Any]:
        values: list[Any] = self.assembly.recorded_system(layout).program.parameter_values.tolist()
        for slot, column in zip(self._parameter_slots(layout), parameters.T, strict=True):
            values[slot] = column
        return values

    def _parameter_slots(self, layout: Layout) -> list[int]:
        slots = self.assembly.recorded_system(layout).program.parameter_slots
        return [slots[role, name, element or 0] for role, name, element in self.columns]

    def initial_states(self, layout: Layout, parameters: Array) -> Array:
        """Each run's state at rest, as [slot, run]."""
        if layout is not self.layout:
            return at_rest(layout.state_at_rest(), self._own_initials(layout), parameters)
        return at_rest(*self._initials, parameters)

    @cached_property
    def _initials(self) -> tuple[Array, list[OwnInitial]]:
        return self.layout.state_at_rest(), self._own_initials(self.layout)

    def _own_initials(self, layout: Layout) -> list[OwnInitial]:
        return own_initials(layout, self.components, self.columns)

    def gains(self, parameters: Array) -> Array:
        gains = np.ones((len(parameters), self.tables.shape[2]))
        for name in self.multiples if self.columns else ():
            gains[:, self.layout.drivers[name].start] = self._rests(
                name, parameters
            ) / self.assembly.at_rest(name, self.start)
        return gains

    def _rests(self, name: str, parameters: Array) -> Any:
        if self.assembly.obstacles:
            each = (member_components(self.components, self.columns, row) for row in parameters)
            return np.array([Assembly(components).at_rest(name, self.start) for components in each])
        layout = Layout(self.assembly.wiring)
        program = self.assembly.recorded_system(layout).program
        return evaluate(
            program.graph,
            [program.variables[layout.variables[name].start]],
            time=self.start,
            state=self.initial_states(layout, parameters),
            driver=layout.default_drivers(),
            parameter=self.parameter_values(layout, parameters),
        )[0]
