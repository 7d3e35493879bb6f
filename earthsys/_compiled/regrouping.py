"""Brings together the terms of a sum that all members share.

With a varied `s`, the sum `s * a * x + T + s * b * y` becomes `s * (a * x + b * y) + T`. The
bracket is then one signal, however many terms it has.
"""

from collections import Counter
from collections.abc import Container, Sequence
from typing import NamedTuple

from earthsys._recording.graph import Graph


class _Sum(NamedTuple):
    """`rest`, plus each member's factor times its shared node."""

    rest: int | None
    shared: dict[int, int]
    is_shorter: bool = False


def regrouped(graph: Graph, results: Sequence[int], own: Container[int]) -> dict[int, int]:
    """A node of equal value for each of the results. Any node outside `own` stays as it is."""
    needed = graph.needed_for(results)
    uses = Counter([*{*results}, *(n for each in needed for n in graph.nodes[each].arguments)])
    varying, one = graph.varying_for(results), graph.constant(1)
    new: dict[int, int] = {}
    sums: dict[int, _Sum] = {}

    def as_sum(number: int) -> _Sum:
        if number in varying and number not in own:
            return _Sum(None, {one: number})
        return sums[number] if number in sums and uses[number] == 1 else _Sum(new[number], {})

    def factors(number: int) -> tuple[int, int]:
        """A coefficient, as the members' own factor and the shared one."""
        operation, arguments, _ = graph.nodes[number]
        if number not in own:
            return one, number
        if operation not in ("multiply", "divide"):
            return number, one
        mine, shared = zip(*map(factors, arguments), strict=True)
        return graph.apply(operation, *mine), graph.apply(operation, *shared)

    for number in needed:
        operation, arguments, _ = graph.nodes[number]
        if number not in own or not arguments:
            new[number] = number
            continue
        new[number] = graph.apply(operation, *(new[n] for n in arguments))
        if operation in ("add", "subtract"):
            sums[number] = total = _joined(graph, operation, *map(as_sum, arguments))
            new[number] = _as_node(graph, total) if total.is_shorter else new[number]
        elif operation in ("multiply", "divide"):
            term, coefficient = arguments
            if operation == "multiply" and coefficient in varying:
                term, coefficient = coefficient, term
            if coefficient not in varying and as_sum(term).rest is None:
                mine, common = factors(coefficient)
                scaled: dict[int, int] = {}
                for factor, node in as_sum(term).shared.items():
                    key = graph.apply(operation, factor, mine)
                    _add_to(graph, scaled, key, "add", graph.apply(operation, node, common))
                sums[number] = _Sum(None, scaled)
    return {number: new[number] for number in results}


def _joined(graph: Graph, operation: str, first: _Sum, second: _Sum) -> _Sum:
    shared = dict(first.shared)
    for factor, node in second.shared.items():
        _add_to(graph, shared, factor, operation, node)
    rest = first.rest
    if second.rest is not None:
        rest = graph.apply(operation, graph.constant(0) if rest is None else rest, second.rest)
    has_merged = len(shared) < len(first.shared) + len(second.shared)
    return _Sum(rest, shared, has_merged or first.is_shorter or second.is_shorter)


def _add_to(graph: Graph, shared: dict[int, int], factor: int, operation: str, node: int) -> None:
    shared[factor] = graph.apply(operation, shared.get(factor, graph.constant(0)), node)


def _as_node(graph: Graph, total: _Sum) -> int:
    result = graph.constant(0)
    for factor, node in total.shared.items():
        result = graph.apply("add", result, graph.apply("multiply", factor, node))
    return result if total.rest is None else graph.apply("add", result, total.rest)
