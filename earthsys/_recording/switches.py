"""Finds the places where a graph's value can jump: comparisons, `floor`, and tables with steps."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from earthsys._names.arrays import Array
from earthsys._recording.flat import evaluate
from earthsys._recording.graph import Graph, reachable

_STEPS = ("less", "less_equal", "equal", "floor", "step_search")


class Switch(NamedTuple):
    """`position` is the comparison or the floor, and `user` a node that jumps with it."""

    position: int
    user: int


def decisions(graph: Graph, targets: Sequence[int]) -> Iterator[Switch]:
    """Every comparison and floor that the targets need, except those that only place a kink."""
    for number in graph.needed_for(targets):
        operation, arguments, _ = graph.nodes[number]
        for argument in arguments[1:] if operation == "kink" else arguments:
            if graph.nodes[argument].operation in _STEPS:
                yield Switch(argument, number)
    yield from (Switch(n, n) for n in targets if graph.nodes[n].operation in _STEPS)


def all_switches(graph: Graph, targets: Sequence[int]) -> list[Switch]:
    return [*decisions(graph, targets), *_signs(graph, targets)]


def feedback_switches(
    graph: Graph, derivatives: Sequence[int], parameters: Array | None = None
) -> list[Switch]:
    """The switches that act on a state which they depend on. Only these can chatter.

    Given the parameters, it leaves out any in a branch that those never choose.
    """
    switches = all_switches(graph, derivatives)
    if switches and parameters is not None:
        chosen = _chosen(graph, derivatives, parameters)
        switches = [switch for switch in switches if switch.user in chosen]
    found: dict[int, Switch] = {}
    for switch in switches:
        found.setdefault(switch.position, switch)
    return [each for each in found.values() if _feeds_back(graph, derivatives, each)]


def _chosen(graph: Graph, targets: Sequence[int], parameters: Array) -> set[int]:
    """The nodes that the targets need with these parameters."""
    varying = graph.varying_for(targets)

    def used_by(number: int) -> tuple[int, ...]:
        operation, arguments, _ = graph.nodes[number]
        if number not in varying:
            return ()
        if operation == "where" and arguments[0] not in varying:
            (holds,) = evaluate(graph, arguments[:1], parameter=parameters)
            return (arguments[1 if holds else 2],)
        return arguments

    return reachable(targets, used_by)


def _signs(graph: Graph, targets: Sequence[int]) -> Iterator[Switch]:
    """Quotients such as x / abs(x), which jump with no comparison."""
    for number in graph.needed_for(targets):
        operation, arguments, _ = graph.nodes[number]
        for size, other in (arguments, arguments[::-1]) if operation == "divide" else ():
            node = graph.nodes[size]
            if node.operation == "absolute" and node.arguments[0] in graph.needed_for([other]):
                yield Switch(graph.apply("less", node.arguments[0], graph.constant(0)), number)


def _feeds_back(graph: Graph, derivatives: Sequence[int], switch: Switch) -> bool:
    seen: set[int] = set()
    newest = {switch.position}
    while newest:
        needed = (graph.nodes[n] for n in graph.needed_for(newest))
        slots = {int(node.key[0]) for node in needed if node.operation == "state"}
        newest = {derivatives[slot] for slot in slots} - seen
        seen |= newest
    return not set(switch).isdisjoint(graph.needed_for(seen))
