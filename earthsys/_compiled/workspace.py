"""The rows in which a compiled run keeps its numbers. Each row has a lane for each run."""

from collections.abc import Iterable, Sequence
from typing import Any

from earthsys._recording.graph import Graph
from earthsys._recording.symbols import Symbol

# A workspace starts with these rows, and then come the outputs.
KNOT, BUSY, STATUS, START, END, SPAN, ELAPSED, TRIES, STEP, DOUBT = range(10)
RTOL, ATOL, MAX_STEP, MAX_TRIES = range(10, 14)
FIXED_ROWS = 14
# A status above zero is one more than the slot of a variable that left its range.
# The status is CHATTERS - n if the program's switch n chatters.
FINE, STUCK, TOO_STIFF, CHATTERS = 0, -1, -2, -3

Stores = list[tuple[Any, Any]]
"""Rows, each with its new value."""


class Rows:
    """Gives out rows as placeholders, so that arithmetic on them is recorded in `graph`."""

    def __init__(self) -> None:
        self.graph, self.count = Graph(), 0
        self.fixed = self.new(FIXED_ROWS)

    def new(self, count: int) -> list[Any]:
        return [self.one() for _ in range(count)]

    def one(self) -> Any:
        self.count += 1
        return Symbol(self.graph, self.graph.leaf("row", self.count - 1))

    def number(self, row: Symbol) -> int:
        return int(self.graph.nodes[row.number].key[0])

    def numbers(self, rows: Iterable[Symbol]) -> list[int]:
        return [self.number(row) for row in rows]


def only_where(condition: Any, stores: Iterable[tuple[Any, Any]]) -> Stores:
    return [(row, choice(condition, value, row)) for row, value in stores]


def choice(condition: Symbol, if_true: Any, if_false: Any) -> Any:
    """As `np.where`, but it takes any number other than zero as true with no test of its own."""
    graph = condition.graph
    ends = (x.number if isinstance(x, Symbol) else graph.constant(x) for x in (if_true, if_false))
    return Symbol(graph, graph.apply("where", condition.number, *ends))


def larger(a: Any, b: Any) -> Any:
    """It gives `b` if either is NaN, and takes one instruction."""
    return choice(a > b, a, b)


def smaller(a: Any, b: Any) -> Any:
    return choice(a < b, a, b)


def in_chains(terms: Sequence[Any], chains: int = 2) -> Any:
    """Their sum, from so many partial sums, which need not wait for each other."""
    if chains == 1:
        return sum(terms)
    return in_chains(terms[::2], chains // 2) + in_chains(terms[1::2], chains // 2)


def horner(terms: list[Any], x: Any) -> Any:
    return terms[0] + x * horner(terms[1:], x) if len(terms) > 1 else terms[0]
