"""Finds the jumps that come with held values, whose effect no slope can show.

A threshold in an update acts only at mid-year. A small change of an input therefore does nothing
to it, until the jump moves by a whole year.
"""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from earthsys._names.arrays import Array
from earthsys._recording.flat import evaluate
from earthsys._recording.linker import Program
from earthsys._recording.switches import Switch, all_switches
from earthsys._solving.influence import Influence
from earthsys._solving.problem import Solution
from earthsys._solving.simulation import Plan

_BISECTIONS = 50
_LEAST_JUMP = 1e-6  # as a share of the value


class Jumps:
    """Those between the `changed` drivers or parameters and the variables in `goals`.

    They are named by the variable in whose equation they stand. An equation that is not recorded
    cannot be examined, so there any held value that moves is taken to jump.
    """

    def __init__(self, plan: Plan, changed: Collection[str], goals: Collection[str]) -> None:
        self._assembly, self._layout, self._changed = plan.assembly, plan.layout, set(changed)
        self._influence = Influence(plan.assembly, plan.layout.drivers)
        self._upstream = self._influence.upstream_of(goals)
        variables = plan.layout.wiring.variables
        self._held = [k for k in plan.layout.states if variables[k].is_held and k in self._upstream]

    def possible(self) -> list[str]:
        if self._assembly.obstacles:
            return [k for k in self._held if self._changed & self._influence.causes_of([k])]
        return list(dict.fromkeys(self._program.owners[each.user] for each in self._switches))

    def between(self, first: Array, second: Array) -> list[str]:
        """Those that lie between a row of `first` and the same row of `second`; see `points_of`.

        The last row is the last year that matters, so its update comes too late.
        """
        if self._assembly.obstacles:
            moves = (abs(first - second) > _LEAST_JUMP * abs(second))[:, 1:]
            return [name for name in self.possible() if moves[:, self._layout.states[name]].any()]
        found: list[str] = []
        for switch in self._switches:
            name = self._program.owners[switch.user]
            if name not in found and self._is_crossed(switch, first, second):
                found.append(name)
        return found

    def described(self, names: Sequence[str], *, is_certain: bool = True) -> str:
        """The start of a notice."""
        wiring = self._layout.wiring
        places = " and ".join(f"{k} of {wiring.label(wiring.providers[k][0])}" for k in names[:3])
        if self._assembly.obstacles:
            return (
                f"The run may jump at a threshold: {places} is a held value, and earthsys cannot "
                "search uncompiled equations for one."
            )
        verb = "jumps" if is_certain else "may jump"
        return (
            f"The run {verb} at a threshold in {places}, and a derivative cannot see such a jump."
        )

    @cached_property
    def _program(self) -> Program:
        return self._assembly.recorded_system(self._layout).program

    @cached_property
    def _updates(self) -> list[int]:
        return [self._program.updates[n] for name in self._held for n in self._layout.states[name]]

    @cached_property
    def _others(self) -> list[int]:
        """The derivatives and variables that lead to the goals."""
        program, layout, names = self._program, self._layout, sorted(self._upstream)
        nodes = [program.derivatives[n] for name in names for n in layout.states.get(name, ())]
        return nodes + [program.variables[n] for name in names for n in layout.variables[name]]

    @cached_property
    def _switches(self) -> list[Switch]:
        """Those in an update or on a held value, which something that is changed can move."""
        graph = self._program.graph
        in_updates = set(graph.needed_for(self._updates))
        found = []
        for switch in all_switches(graph, self._updates + self._others):
            read = self._read_by(switch.position)
            if switch.user in in_updates or read.intersection(self._held):
                variables = read.intersection(self._layout.variables)
                if self._changed & (read | self._influence.causes_of(variables)):
                    found.append(switch)
        return found

    def _read_by(self, node: int) -> set[str]:
        """The states, drivers and parameters in an expression."""
        graph, layout = self._program.graph, self._layout
        names = {
            "state": layout.state_names,
            "driver": [name for name, slots in layout.drivers.items() for _ in slots],
            "parameter": [f"{role}.{name}" for role, name, _ in self._program.parameter_slots],
        }
        leaves = (graph.nodes[number] for number in graph.needed_for([node]))
        return {names[x.operation][int(x.key[0])] for x in leaves if x.operation in names}

    def _is_crossed(self, switch: Switch, first: Array, second: Array) -> bool:
        """By bisection, since a comparison may also join two pieces that meet, as in a maximum."""
        side = self._at([switch.position], first)[0]
        flips = side != self._at([switch.position], second)[0]
        if not flips.any():
            return False
        low, high = first, second
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_low = (self._at([switch.position], middle)[0] == side)[:, None]
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        values = [self._at(self._updates + self._others, x) for x in (low, high, first, second)]
        jumps = abs(values[0] - values[1]) > _LEAST_JUMP * np.abs(values).max(axis=0)
        jumps[: len(self._updates), -1] = False
        return bool(jumps[:, flips].any())

    def _at(self, nodes: Sequence[int], points: Array) -> Array:
        (time,), state, driver = np.vsplit(points.T, [1, 1 + len(self._layout.state_names)])
        graph, parameters = self._program.graph, self._program.parameter_values
        values = evaluate(graph, nodes, time=time, state=state, driver=driver, parameter=parameters)
        return np.array([np.broadcast_to(value, len(points)) for value in values])


def points_of(solution: Solution) -> Array:
    """A row for each knot: the time, the state and the drivers."""
    timeline, states = solution.timeline, solution.table[:, solution.layout.state_columns]
    return np.column_stack([timeline.knots, states, timeline.values])
