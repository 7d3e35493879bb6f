"""A graph of scalar operations in which a repeated expression stands once."""

import threading
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

Item = TypeVar("Item")

_VARYING_LEAVES = ("time", "state", "driver", "signal")
_ORDERS_KEPT = 32
_ADDING = threading.Lock()  # models on several threads may share a graph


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
    """An operation on earlier nodes or, with no arguments, a leaf that `key` identifies.

    The key of an `attachment` is a table or a function, whose equality and `repr` follow all of
    its content. So whatever compares or hashes nodes takes that content into account.
    """

    operation: str
    arguments: tuple[int, ...] = ()
    key: tuple[Any, ...] = ()


FAILURE = Node("constant", (), ("nan", "raised"))
"""The value of an equation where the component's own code would raise an error."""


class Graph:
    """Nodes are numbered as they are made, so ascending order is an order of evaluation."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._numbers: dict[Node, int] = {}
        self._orders: dict[tuple[int, ...], list[int]] = {}
        # Answers an `if` on a node, while `branches.explore` is at work.
        self.decide: Callable[[int], bool] | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Graph) and self.nodes == other.nodes

    def leaf(self, kind: str, *key: Any) -> int:
        return self._add(Node(kind, (), key))

    def constant(self, value: float) -> int:
        return self.leaf("constant", repr(float(value)))

    def failure(self) -> int:
        return self._add(FAILURE)

    @property
    def may_fail(self) -> bool:
        return FAILURE in self._numbers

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
        if operation in ("where", "kink") and (holds := self.value_of(arguments[0])) is not None:
            return arguments[1 if holds else 2]
        return self._add(Node(operation, arguments))

    def copy_from(
        self, source: "Graph", targets: Sequence[int], given: Mapping[int, int]
    ) -> list[int]:
        """Copy in the targets. `given` has the nodes that stand here for some of the source's."""
        copies = dict(given)
        needed = reachable(targets, lambda n: () if n in given else source.nodes[n].arguments)
        for number in sorted(needed - copies.keys()):
            operation, arguments, key = source.nodes[number]
            if arguments:
                copies[number] = self.apply(operation, *(copies[n] for n in arguments))
            else:
                copies[number] = self.leaf(operation, *key)
        return [copies[target] for target in targets]

    def needed_for(self, targets: Iterable[int], given: Container[int] = ()) -> list[int]:
        """The targets and all that they depend on, down to any `given` nodes, in their order."""
        return sorted(reachable(targets, lambda n: () if n in given else self.nodes[n].arguments))

    def order_of(self, targets: tuple[int, ...]) -> Sequence[int]:
        """As `needed_for`, kept for the next time. A node never changes, so this cannot either."""
        if (order := self._orders.get(targets)) is None:
            if len(self._orders) >= _ORDERS_KEPT:
                self._orders.clear()
            order = self._orders[targets] = self.needed_for(targets)
        return order

    def varying_for(self, targets: Iterable[int]) -> set[int]:
        """Those of the needed nodes that change during a run."""
        varying: set[int] = set()
        for number in self.needed_for(targets):
            operation, arguments, _ = self.nodes[number]
            if operation in _VARYING_LEAVES or not varying.isdisjoint(arguments):
                varying.add(number)
        return varying

    def _add(self, node: Node) -> int:
        if (number := self._numbers.get(node)) is not None:
            return number
        with _ADDING:
            if node not in self._numbers:
                self.nodes.append(node)
                self._numbers[node] = len(self.nodes) - 1
        return self._numbers[node]
