"""Finds the places where a graph's value can jump: comparisons, and `floor`."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from earthsys._recording.graph import Graph

_STEPS = ("less", "less_equal", "floor")


class Switch(NamedTuple):
    """`position` is the comparison or the floor, and `user` a node that jumps with it."""

    position: int
    user: int


def decisions(graph: Graph, targets: Sequence[int]) -> Iterator[Switch]:
    """Every comparison and floor that the targets need, except those that only place a kink."""
    for number in graph.needed_for(targets):
        operation, arguments, _ = graph.nodes[number]
        for argument in arguments[1:] if operation == "kink" else arguments:
            if graph.nodes[argument].operation in (*_STEPS, "equal"):
                yield Switch(argument, number)
    yield from (Switch(n, n) for n in targets if graph.nodes[n].operation in (*_STEPS, "equal"))


def feedback_switches(graph: Graph, derivatives: Sequence[int]) -> list[Switch]:
    """The switches that act on a state which they depend on. Only these can chatter."""
    found: dict[int, Switch] = {}
    for switch in decisions(graph, derivatives):
        if graph.nodes[switch.position].operation in _STEPS:
            found.setdefault(switch.position, switch)
    return [each for each in found.values() if _feeds_back(graph, derivatives, each.position)]


def _feeds_back(graph: Graph, derivatives: Sequence[int], position: int) -> bool:
    seen: set[int] = set()
    newest = {position}
    while newest:
        needed = (graph.nodes[n] for n in graph.needed_for(newest))
        slots = {int(node.key[0]) for node in needed if node.operation == "state"}
        newest = {derivatives[slot] for slot in slots} - seen
        seen |= newest
    return position in graph.needed_for(seen)
