"""A graph of scalar operations in which a repeated expression stands once."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

Item = TypeVar("Item")


def reachable(starts: Iterable[Item], next_to: Callable[[Item], Iterable[Item]]) -> set[Item]:
    """The starts, and all that can be reached from them in any number of steps."""
    found = set(starts)
    pending = list(found)
    while pending:
        new = set(next_to(pending.pop())) - found
        found |= new
        pending += new
    return found


class Node(NamedTuple):
    """An operation on earlier nodes or, with no arguments, a leaf that `key` identifies."""

    operation: str
    arguments: tuple[int, ...] = ()
    key: tuple[str | int, ...] = ()


class Graph:
    """Nodes are numbered as they are made, so ascending order is an order of evaluation."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._numbers: dict[Node, int] = {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Graph) and self.nodes == other.nodes

    def leaf(self, kind: str, *key: str | int) -> int:
        return self._add(Node(kind, (), key))

    def constant(self, value: float) -> int:
        return self.leaf("constant", repr(float(value)))

    def value_of(self, number: int) -> float | None:
        """The value of a constant, or None for any other node."""
        node = self.nodes[number]
        return float(node.key[0]) if node.operation == "constant" else None

    def apply(self, operation: str, *arguments: int) -> int:
        if operation in ("add", "multiply"):
            first, second = arguments = tuple(sorted(arguments))
            identity = 0.0 if operation == "add" else 1.0
            if self.value_of(first) == identity:
                return second
            if self.value_of(second) == identity:
                return first
        if operation == "divide" and self.value_of(arguments[1]) == 1.0:
            return arguments[0]
        return self._add(Node(operation, arguments))

    def needed_for(self, targets: Iterable[int]) -> list[int]:
        """The targets and all that they depend on, in order of evaluation."""
        return sorted(reachable(targets, lambda number: self.nodes[number].arguments))

    def varying_for(self, targets: Iterable[int]) -> set[int]:
        """Those of the needed nodes that change during a run."""
        varying: set[int] = set()
        for number in self.needed_for(targets):
            operation, arguments, _ = self.nodes[number]
            if operation in ("time", "state", "driver") or not varying.isdisjoint(arguments):
                varying.add(number)
        return varying

    def _add(self, node: Node) -> int:
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        return number
