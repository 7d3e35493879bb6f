"""Rewrites the equations so that a step has fewer operations to repeat.

A chain of products by coefficients becomes one product, and so does a division by an inverse. The
terms of a sum that are linear in the drivers come together, since they make one polynomial in time,
which is worked out once a span.
"""

from collections import Counter
from collections.abc import Container, Sequence

from earthsys._compiled.lowering import has_inverse, sensitive
from earthsys._compiled.parts import Part
from earthsys._recording.graph import Graph

_SUMS = ("add", "subtract")


def tidied(part: Part, smooth: Container[int]) -> dict[int, int]:
    """A node of equal value for each result. `smooth` has the leaves that are polynomials."""
    graph, results = part.graph, [*part.results, *part.jacobian.values()]
    needed, varying = graph.needed_for(results), graph.varying_for(results)
    uses = Counter([*{*results}, *(n for each in needed for n in graph.nodes[each].arguments)])
    exact = sensitive(graph, part.results)[0]
    linear = polynomials(graph, part.results, smooth, exact)
    zero, one = graph.constant(0), graph.constant(1)
    new: dict[int, int] = {}
    products: dict[int, tuple[int, int]] = {}  # what varies, and its coefficient
    sums: dict[int, tuple[int, int]] = {}  # the rest, and the polynomial

    def as_sum(number: int) -> tuple[int, int]:
        if number in linear:
            return zero, new[number]
        return sums[number] if number in sums and uses[number] == 1 else (new[number], zero)

    def joined(operation: str, first: int, second: int) -> int:
        return first if second == zero else graph.apply(operation, first, second)

    for number in needed:
        operation, arguments, _ = graph.nodes[number]
        if number not in varying or number in exact or not arguments:
            new[number] = number
        elif (scaled := _as_product(graph, number, varying)) is not None:
            term, inner = products.get(scaled[0], (new[scaled[0]], one))
            products[number] = term, graph.apply("multiply", inner, scaled[1])
            new[number] = graph.apply("multiply", *products[number])
        elif operation in _SUMS and number not in linear:
            first, second = map(as_sum, arguments)
            sums[number] = rest, polynomial = (
                joined(operation, first[0], second[0]),
                joined(operation, first[1], second[1]),
            )
            if zero in (first[1], second[1]):  # nothing comes together, so the order stays
                new[number] = graph.apply(operation, *(new[n] for n in arguments))
            else:
                new[number] = graph.apply("add", rest, polynomial)
        elif operation == "divide" and _is_inverse(graph, new[arguments[1]]):
            inverted = graph.nodes[new[arguments[1]]].arguments[1]
            new[number] = graph.apply("multiply", new[arguments[0]], inverted)
        elif operation in ("where", "kink") and new[arguments[1]] == new[arguments[2]]:
            new[number] = new[arguments[1]]
        else:
            new[number] = graph.apply(operation, *(new[n] for n in arguments))
    return {number: new[number] for number in results}


def polynomials(
    graph: Graph, results: Sequence[int], smooth: Container[int], exact: Container[int]
) -> set[int]:
    """The nodes that are linear in the `smooth` leaves, and that nothing else makes vary."""
    varying = graph.varying_for(results)
    found: set[int] = set()
    for number in sorted(varying):
        operation, arguments, _ = graph.nodes[number]
        is_linear = operation in _SUMS or _as_product(graph, number, varying)
        if number in smooth or (
            is_linear and number not in exact and varying.intersection(arguments) <= found
        ):
            found.add(number)
    return found


def _is_inverse(graph: Graph, number: int) -> bool:
    operation, arguments, _ = graph.nodes[number]
    return operation == "divide" and graph.value_of(arguments[0]) == 1


def _as_product(graph: Graph, number: int, varying: Container[int]) -> tuple[int, int] | None:
    """What varies, and the coefficient that multiplies it."""
    operation, arguments, _ = graph.nodes[number]
    if operation == "negative":
        return arguments[0], graph.constant(-1)
    if operation == "multiply" and not all(n in varying for n in arguments):
        term, coefficient = arguments if arguments[0] in varying else arguments[::-1]
        return term, coefficient
    if operation == "divide" and arguments[1] not in varying and has_inverse(graph, arguments[1]):
        return arguments[0], graph.apply("divide", graph.constant(1), arguments[1])
    return None
