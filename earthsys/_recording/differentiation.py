"""Exact derivatives of a graph, added to it as further nodes."""

from collections.abc import Sequence

from earthsys._recording.graph import Graph
from earthsys._recording.operations import OPERATIONS
from earthsys._recording.symbols import Symbol, number_of


def differentiate(graph: Graph, targets: Sequence[int], leaves: Sequence[int]) -> list[list[int]]:
    """The node of d(target)/d(leaf), with a row for each target and a column for each leaf."""
    zero = graph.constant(0)
    # For each node, its derivatives by the leaves that it depends on.
    gradients = {leaf: {leaf: graph.constant(1)} for leaf in leaves}
    for number in graph.needed_for(targets):
        if any(argument in gradients for argument in graph.nodes[number].arguments):
            gradients[number] = _chain_rule(graph, number, gradients)
    return [[gradients.get(target, {}).get(leaf, zero) for leaf in leaves] for target in targets]


def _chain_rule(graph: Graph, number: int, gradients: dict[int, dict[int, int]]) -> dict[int, int]:
    operation, arguments, _ = graph.nodes[number]
    zero = graph.constant(0)
    if operation == "where":
        # Choosing, not weighting, keeps out a NaN from the branch that is not taken.
        first, second = (gradients.get(argument, {}) for argument in arguments[1:])
        return {
            leaf: graph.apply("where", arguments[0], first.get(leaf, zero), second.get(leaf, zero))
            for leaf in sorted({*first, *second})
        }
    slopes = OPERATIONS[operation].slopes
    if slopes is None:
        return {}
    gradient: dict[int, int] = {}
    partials = slopes(*(Symbol(graph, n) for n in (number, *arguments)))
    for argument, partial in zip(arguments, partials, strict=True):
        for leaf, inner in gradients.get(argument, {}).items():
            term = graph.apply("multiply", number_of(partial, graph), inner)
            gradient[leaf] = graph.apply("add", gradient.get(leaf, zero), term)
    return gradient
