"""What a kernel solves: all that the kept variables need, or one side of it.

Much of a model depends on no varied parameter, and is the same for every member. `divided` cuts
the graph there. The shared part is solved once for each scenario, and reaches the members as a
few *signals*: the values of the nodes at the cut.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from earthsys._compiled.regrouping import regrouped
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
    """`derivatives` and `updates` have a node for each of their slots of the state.

    `outputs` are the nodes to give at the knots, and `checked` has the node and bounds of each
    variable that must stay finite and in range. `signals` are given all through each span, and
    `levels` only at the knots. The step takes a mode of the `jacobian` exactly for each of `cores`.
    """

    program: Program | Adjoint
    graph: Graph
    derivatives: Mapping[int, int]
    outputs: Sequence[int]
    checked: Mapping[int, tuple[int, Bounds]]
    updates: Mapping[int, int] = field(default_factory=dict)
    switches: Mapping[int, int] = field(default_factory=dict)
    signals: Sequence[int] = ()
    levels: Sequence[int] = ()
    jacobian: Mapping[tuple[int, int], int] = field(default_factory=dict)
    cores: tuple[tuple[int, ...], ...] = ()

    @property
    def states(self) -> list[int]:
        return list(self.derivatives)

    @property
    def results(self) -> list[int]:
        moving = [*self.derivatives.values(), *self.updates.values(), *self.switches.values()]
        return [*moving, *self.outputs, *(node for node, _ in self.checked.values())]

    @property
    def drivers(self) -> list[int]:
        needed = self.graph.needed_for(self.results, given={*self.signals, *self.levels})
        return sorted(_slots(self.graph, needed, "driver"))

    def apart(self) -> "Part":
        """In a graph of its own, where the signals and levels are leaves."""
        graph, nodes = Graph(), [*self.results, *self.jacobian.values()]
        outside = [*self.signals, *self.levels]
        given = {node: graph.leaf("signal", n) for n, node in enumerate(outside)}
        new = dict(zip(nodes, graph.copy_from(self.graph, nodes, given), strict=True))
        return replace(
            self.with_nodes(new),
            graph=graph,
            signals=[given[node] for node in self.signals],
            levels=[given[node] for node in self.levels],
        )

    def with_nodes(self, new: Mapping[int, int]) -> "Part":
        return replace(
            self,
            derivatives={slot: new[node] for slot, node in self.derivatives.items()},
            outputs=[new[node] for node in self.outputs],
            checked={slot: (new[node], bounds) for slot, (node, bounds) in self.checked.items()},
            updates={slot: new[node] for slot, node in self.updates.items()},
            switches={number: new[node] for number, node in self.switches.items()},
            jacobian={place: new[node] for place, node in self.jacobian.items()},
        )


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
    in_order = sorted((*kept, *watched), key=variables.__getitem__)
    checked = {slot: (variables[slot], bounds[slot]) for slot in in_order}

    def causes(number: int) -> Sequence[int]:
        operation, arguments, key = graph.nodes[number]
        if operation != "state":
            return arguments
        return program.derivatives[key[0]], program.updates.get(key[0], number)

    needed = reachable((node for node, _ in checked.values()), causes)
    states = sorted(_slots(graph, needed, "state"))
    switches = program.switches if isinstance(program, Program) else []
    return Part(
        program,
        graph,
        derivatives={slot: program.derivatives[slot] for slot in states},
        outputs=[variables[slot] for slot in kept],
        checked=checked,
        updates={slot: program.updates[slot] for slot in states if slot in program.updates},
        switches={n: each.position for n, each in enumerate(switches) if each.user in needed},
    )


def divided(part: Part, varied: Collection[tuple[str, int]]) -> tuple[Part, Part] | None:
    """The shared part and the members' own; or None, if either would have no state.

    `varied` has the kind and slot of each parameter, driver and initial state that is a member's.
    """
    program, graph = part.program, part.graph
    own, unshared = _members_nodes(part, varied)
    if len(_slots(graph, own, "state")) in (0, len(part.states)):
        return None
    part = part.with_nodes(regrouped(graph, part.results, unshared))
    own, unshared = _members_nodes(part, varied)
    varying, own_states = graph.varying_for(part.results), _slots(graph, own, "state")

    def is_signal(number: int) -> bool:
        if number in unshared or number not in varying:
            return False
        operations = [graph.nodes[n].operation for n in graph.needed_for([number]) if n in varying]
        return "state" in operations or len(operations) > _WORTH_A_SIGNAL

    members = replace(
        part,
        derivatives={slot: n for slot, n in part.derivatives.items() if slot in own_states},
        outputs=[node for node in part.outputs if node in own],
        checked={slot: check for slot, check in part.checked.items() if check[0] in own},
    )
    found = reachable(members.results, lambda n: () if is_signal(n) else graph.nodes[n].arguments)
    signals = sorted(filter(is_signal, found))
    levels = sorted(varying.intersection(part.outputs) - found)
    shared = Part(
        program,
        graph,
        derivatives={slot: n for slot, n in part.derivatives.items() if slot not in own_states},
        outputs=[*signals, *levels],
        checked={slot: check for slot, check in part.checked.items() if check[0] not in own},
    )
    return shared, replace(members, outputs=part.outputs, signals=signals, levels=levels)


def _members_nodes(part: Part, varied: Collection[tuple[str, int]]) -> tuple[set[int], set[int]]:
    """The nodes that may differ between members; and those with all that cannot be signals.

    Whatever jumps at the knots or may chatter counts as a member's own.
    """
    graph = part.graph
    needed = graph.needed_for(part.results)
    users: dict[int, list[int]] = {number: [] for number in needed}
    for number in needed:
        for argument in graph.nodes[number].arguments:
            users[argument].append(number)
    abrupt = (n for n in graph.varying_for(part.results) if graph.nodes[n].operation in _ABRUPT)
    unshared = reachable(abrupt, users.__getitem__)
    for slot, node in part.derivatives.items():
        users[node].append(graph.leaf("state", slot))
    leaves = [*varied, *(("state", slot) for slot in part.updates)]
    leaves += [("driver", slot) for slot in part.program.stepped]
    seeds = {graph.leaf(*leaf) for leaf in leaves} | {*part.switches.values()}
    own = reachable(seeds & users.keys(), lambda number: users.get(number, ()))
    return own, own | unshared


def _slots(graph: Graph, nodes: Iterable[int], kind: str) -> set[int]:
    return {int(graph.nodes[n].key[0]) for n in nodes if graph.nodes[n].operation == kind}
