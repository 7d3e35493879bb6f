"""A set of components wired, recorded and put in order, ready to give a system to solve."""

import copy
import graphlib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from earthsys._models.component import Component
from earthsys._models.definition import Definition
from earthsys._models.layout import Layout
from earthsys._models.wiring import Variable, Wiring
from earthsys._recording.editions import BUILT_IN
from earthsys._recording.graph import reachable
from earthsys._recording.linker import Program
from earthsys._recording.recorder import Recording, record
from earthsys._recording.system import RecordedSystem
from earthsys.errors import AlgebraicLoopError, ComponentError


class Assembly:
    """All but `wiring` and the systems' values is shared by models with other parameters."""

    def __init__(self, components: Mapping[str, Component] | Wiring) -> None:
        self.wiring = components if isinstance(components, Wiring) else Wiring(components)
        self._edition = BUILT_IN.current()
        self.recordings = {role: record(c) for role, c in self.wiring.components.items()}
        self.obstacles = {role: r.obstacle for role, r in self.recordings.items() if r.obstacle}
        self.may_raise = any(each.graph.may_fail for each in self.recordings.values())
        self.users_roles = [k for k, c in self.wiring.components.items() if not c._is_built_in()]
        self._unordered: set[str] = set()  # outputs in a loop that their branches may never close
        self._reads: dict[str, set[str]] = {}
        self._read_by_any: dict[frozenset[str], frozenset[str]] = {}
        self._layouts: dict[frozenset[str], Layout] = {}
        self.order = self._order()
        self.shared: dict[object, Any] = {}
        self._first_systems: dict[tuple[str, ...], RecordedSystem] = {}
        self._systems: dict[tuple[str, ...], RecordedSystem] = {}

    def with_values(self, wiring: Wiring) -> "Assembly":
        """The same equations, for a wiring that differs only in the values of parameters."""
        assembly = copy.copy(self)
        assembly.wiring, assembly._systems = wiring, {}
        return assembly

    def current(self) -> "Assembly":
        """This one, unless its equations have changed since they were recorded.

        A user's may read a global, a closure or a class attribute, so only recording can tell.
        """
        components, edition = self.wiring.components, BUILT_IN.current()
        doubtful = self.users_roles if edition == self._edition else components
        fresh = {role: record(components[role]) for role in doubtful}
        if self._has(fresh):
            self._edition = edition
            return self
        # Otherwise each model that is made from one with old equations would be assembled anew.
        newer: Assembly | None = self.shared.get("newer")
        if newer and newer._edition == edition and newer._has(fresh):
            return newer.with_values(self.wiring)
        assembly = Assembly(self.wiring)
        if unsteady := [role for role, each in fresh.items() if each != assembly.recordings[role]]:
            raise ComponentError(
                f"The equations of {self.wiring.labels(unsteady)} change from one call to the "
                "next, as they do if they draw random numbers or count their calls. A solver "
                "needs the same value each time. For random numbers, declare a Noise and run "
                "with a seed. Keep any memory in a State, or in a Held value."
            )
        self.shared["newer"] = assembly
        return assembly

    def _has(self, recordings: Mapping[str, Recording]) -> bool:
        return all(each == self.recordings[role] for role, each in recordings.items())

    def recorded_system(self, layout: Layout) -> RecordedSystem:
        drivers = tuple(layout.drivers)
        if drivers not in self._systems:
            if drivers not in self._first_systems:
                system = RecordedSystem(Program(layout, self.recordings, self.order))
                self._first_systems.setdefault(drivers, system)
            first = self._first_systems[drivers]
            program = first.program.with_values(self.wiring.components)
            self._systems[drivers] = RecordedSystem(program, first)
        return self._systems[drivers]

    def at_rest(self, name: str, time: float) -> float:
        """A variable's value in the state of rest, with nothing prescribed."""
        from earthsys._solving.direct import DirectSystem

        layout = Layout(self.wiring)
        point = np.array([time]), layout.state_at_rest()[None], layout.default_drivers()[None]
        return float(DirectSystem(self, layout).variables(*point)[0, layout.variables[name].start])

    def reads(self, name: str) -> set[str]:
        """The variables in the equation of this one; all of its component's, if unrecorded."""
        if name not in self._reads:
            self._reads[name] = self._find_reads(name)
        return self._reads[name]

    def _find_reads(self, name: str) -> set[str]:
        variable = self.wiring.variables[name]
        if variable.role is None:
            return {term.variable for term in variable.terms}
        role, local = self.wiring.providers[name]
        recording, ports = self.recordings[role], self.wiring.ports[role]
        if local not in recording.nodes:
            return {port.variable for port in ports.values()} - {name}
        return {ports[read].variable for read in recording.variables_read_by(local)}

    def upstream_of(self, names: Collection[str], prescribed: Collection[str]) -> set[str]:
        """These variables, and all that they depend on, at once or through time."""
        return reachable(names, lambda name: () if name in prescribed else self.reads(name))

    def read_by_any(self, prescribed: Collection[str]) -> frozenset[str]:
        """The variables that some equation still reads once `prescribed` have lost theirs."""
        if (key := frozenset(prescribed)) not in self._read_by_any:
            computed = self.wiring.variables.keys() - key
            self._read_by_any[key] = frozenset().union(*map(self.reads, computed))
        return self._read_by_any[key]

    def layout(self, prescribed: Collection[str]) -> Layout:
        """Many scenarios prescribe the same variables, so the slots are worked out once."""
        if (key := frozenset(prescribed)) not in self._layouts:
            self._layouts[key] = Layout(self.wiring, key)
        return self._layouts[key].with_values(self.wiring)

    def _order(self) -> list[str]:
        """Each variable after those that its recorded equation needs at the same instant."""
        needs = {
            name: sorted(self.reads(name)) if self._is_known_algebra(variable) else []
            for name, variable in self.wiring.variables.items()
        }
        try:
            return list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            loop: list[str] = error.args[1]
        for name in loop:
            role, local = self.wiring.providers.get(name, ("", ""))
            if role and local in self.recordings[role].explored:
                self._unordered.add(name)
                self.obstacles[role] = (
                    f"its output {local}: that seems to need its own value, perhaps through an "
                    "`if`; test the values from which it is worked out, or give it bounds"
                )
                return self._order()
        raise algebraic_loop(self.wiring, loop)

    def _is_known_algebra(self, variable: Variable) -> bool:
        if variable.kind != "output":
            return variable.kind == "sum"
        role, local = self.wiring.providers[variable.name]
        return local in self.recordings[role].nodes and variable.name not in self._unordered


def assembly_of(model: Definition) -> Assembly:
    """With the equations as they are now."""
    assembly: Assembly = model._assembly or Assembly(model._wiring)
    model._assembly = assembly = assembly.current()
    return assembly


def algebraic_loop(wiring: Wiring, names: list[str]) -> AlgebraicLoopError:
    roles = [wiring.providers[name][0] for name in names if name in wiring.providers]
    return AlgebraicLoopError(
        f"Algebraic loop through {wiring.labels(roles)}: {' -> '.join(names)}. "
        "Each needs the other at the same instant; make one of them a State."
    )
