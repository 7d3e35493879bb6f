"""What a kernel solves: all that the kept variables need, or one side of it.

Much of a model depends on no varied parameter, and is the same for every member. `divided` cuts
the graph there. The shared part is solved once for each scenario, and reaches the members as a
few *signals*: the values of the nodes at the cut.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from earthsys._names.arrays import Bounds
from earthsys._recording.adjoint import Adjoint
from earthsys._recording.graph import Graph, reachable
from earthsys._recording.linker import Program

# A polynomial cannot follow these through a year, so each member works them out for itself.
_ABRUPT = {"time", "less", "less_equal", "equal", "floor", "fmod", "absolute", "arctan2"}
_ABRUPT |= {"search", "step_search", "entry", "root"}
_WORTH_A_SIGNAL = 8  # operations on the drivers alone


@dataclass(frozen=True)
class Part:
    """`states` are slots of the program, and `outputs` are the nodes to give at the knots.

    `checked` has the node and bounds of each slot that must stay finite and in range.
    `signals` are given through each span, and `levels` only at the knots.
    """

    program: Program | Adjoint
    states: Sequence[int]
    outputs: Sequence[int]
    checked: Mapping[int, tuple[int, Bounds]]
    switches: Mapping[int, int] = field(default_factory=dict)
    signals: Sequence[int] = ()
    levels: Sequence[int] = ()

    @property
    def derivatives(self) -> list[int]:
        return [self.program.derivatives[slot] for slot in self.states]

    @property
    def updates(self) -> dict[int, int]:
        """By the place of each held value among the states."""
        updates = self.program.updates
        return {n: updates[slot] for n, slot in enumerate(self.states) if slot in updates}

    @property
    def results(self) -> list[int]:
        checked = [node for node, _ in self.checked.values()]
        moving = [*self.derivatives, *self.updates.values(), *self.switches.values()]
        return [*moving, *self.outputs, *checked]

    @property
    def drivers(self) -> list[int]:
        graph = self.program.graph
        needed = graph.needed_for(self.results, given={*self.signals, *self.levels})
        return sorted(_slots(graph, needed, "driver"))


def whole(program: Program | Adjoint, kept: Sequence[int], bounds: Sequence[Bounds]) -> Part:
    """It leaves out the states on which nothing that is kept, bounded or held depends."""
    graph, variables = program.graph, program.variables
    held = {graph.leaf("state", slot) for slot in program.updates}
    watched = [
        slot
        for slot, node in enumerate(variables)
        if node in held
        or (bounds[slot] != (None, None) and graph.nodes[node].operation != "driver")
    ]
    checked = {slot: (variables[slot], bounds[slot]) for slot in (*kept, *watched)}
    needed = _with_their_causes(program, (node for node, _ in checked.values()))
    switches = program.switches if isinstance(program, Program) else []
    return Part(
        program,
        states=sorted(_slots(graph, needed, "state")),
        outputs=[variables[slot] for slot in kept],
        checked=checked,
        switches={n: each.position for n, each in enumerate(switches) if each.user in needed},
    )


def divided(part: Part, varied: Collection[tuple[str, int]]) -> tuple[Part, Part] | None:
    """The shared part and the members' own; or None, if either would have no state.

    `varied` has the kind and slot of each parameter, driver and initial state that is a member's.
    """
    program, graph = part.program, part.program.graph
    seeds = {graph.leaf(*leaf) for leaf in varied} | {*part.switches.values()}
    seeds |= {graph.leaf("state", slot) for slot in program.updates}
    seeds |= {graph.leaf("driver", slot) for slot in program.stepped}
    own = _all_that_follows(program, part.results, seeds, through_states=True)
    own_states = [slot for slot in part.states if graph.leaf("state", slot) in own]
    if len(own_states) in (0, len(part.states)):
        return None

    varying = graph.varying_for(part.results)
    abrupt = {n for n in varying if graph.nodes[n].operation in _ABRUPT}
    inside = own | _all_that_follows(program, part.results, abrupt, through_states=False)

    def is_signal(number: int) -> bool:
        if number in inside or number not in varying:
            return False
        operations = [graph.nodes[n].operation for n in graph.needed_for([number]) if n in varying]
        return "state" in operations or len(operations) > _WORTH_A_SIGNAL

    own_checks = {slot: check for slot, check in part.checked.items() if check[0] in own}
    members = Part(program, own_states, [n for n in part.outputs if n in own], own_checks)
    found = reachable(
        [*members.results, *part.switches.values()],
        lambda n: () if is_signal(n) else graph.nodes[n].arguments,
    )
    signals = sorted(filter(is_signal, found))
    levels = sorted({n for n in part.outputs if n in varying and n not in own} - found)
    shared = Part(
        program,
        states=[slot for slot in part.states if slot not in own_states],
        outputs=[*signals, *levels],
        checked={slot: check for slot, check in part.checked.items() if slot not in own_checks},
    )
    return shared, Part(
        program, own_states, part.outputs, own_checks, part.switches, signals, levels
    )


def _slots(graph: Graph, nodes: Iterable[int], kind: str) -> set[int]:
    return {int(graph.nodes[n].key[0]) for n in nodes if graph.nodes[n].operation == kind}


def _causes(program: Program | Adjoint, number: int) -> Sequence[int]:
    operation, arguments, key = program.graph.nodes[number]
    if operation != "state":
        return arguments
    return [program.updates.get(key[0], program.derivatives[key[0]])]


def _with_their_causes(program: Program | Adjoint, nodes: Iterable[int]) -> set[int]:
    return reachable(nodes, lambda number: _causes(program, number))


def _all_that_follows(
    program: Program | Adjoint, results: Sequence[int], seeds: set[int], *, through_states: bool
) -> set[int]:
    users: dict[int, list[int]] = {}
    for number in _with_their_causes(program, results):
        arguments = program.graph.nodes[number].arguments
        for cause in _causes(program, number) if through_states else arguments:
            users.setdefault(cause, []).append(number)
    return reachable(seeds, lambda number: users.get(number, ()))
