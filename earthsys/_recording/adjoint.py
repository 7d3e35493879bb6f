"""The equations that carry a quantity's slopes back in time, as a program of their own.

With f the derivative, the slopes p of a later quantity by the state obey -dp/dt = p df/dy. Its
slope by a driver's value at time t is then p df/du.
"""

from collections.abc import Sequence

from earthsys._recording.differentiation import nonzero_slopes, reached_states
from earthsys._recording.graph import Graph
from earthsys._recording.linker import Program
from earthsys._recording.symbols import Symbol, number_of

_VARYING = ("state", "driver")


class Adjoint:
    """Its time is the model's with the sign turned, and its parameters are the model's.

    Its drivers are the leaves in `background`, taken from a run, and then a weight w. Its state is
    p, for the model's slots in `states`; then for each chosen driver the integral of (1 - w) p
    df/du, and then that of w p df/du. Its variables are those integrals.
    """

    def __init__(self, program: Program, drivers: Sequence[int]) -> None:
        source = program.graph
        size = len(program.derivatives)
        leaves = [source.leaf("state", slot) for slot in range(size)]
        leaves += [source.leaf("driver", slot) for slot in drivers]
        rows, columns, nodes = nonzero_slopes(source, program.derivatives, leaves)
        self.states = reached_states(rows, columns, size)
        place = {slot: n for n, slot in enumerate([*self.states, *range(size, len(leaves))])}
        self.leaves = [leaves[slot] for slot in place]
        slopes = [source.constant(0)] * len(place)
        for row, column, node in zip(rows.tolist(), columns.tolist(), nodes.tolist(), strict=True):
            if column in place:
                term = source.apply("multiply", source.leaf("slope", place[row]), node)
                slopes[place[column]] = source.apply("add", slopes[place[column]], term)

        self.graph = Graph()
        self.background: list[tuple[str, int]] = []
        copies: dict[int, int] = {}
        for number in source.needed_for(slopes):
            operation, arguments, key = source.nodes[number]
            if arguments:
                copies[number] = self.graph.apply(operation, *(copies[n] for n in arguments))
            else:
                copies[number] = self._leaf(operation, key)
        count = len(self.states)
        weight = Symbol(self.graph, self.graph.leaf("driver", len(self.background)))
        by_driver = [Symbol(self.graph, copies[number]) for number in slopes[count:]]
        weighted = [share * slope for share in (1 - weight, weight) for slope in by_driver]
        self.derivatives = [copies[number] for number in slopes[:count]]
        self.derivatives += [number_of(each, self.graph) for each in weighted]
        self.variables = [self.graph.leaf("state", count + n) for n in range(len(weighted))]

    def _leaf(self, kind: str, key: tuple[str | int, ...]) -> int:
        if kind in _VARYING:
            self.background.append((kind, int(key[0])))
            return self.graph.leaf("driver", len(self.background) - 1)
        if kind == "time":
            return self.graph.apply("negative", self.graph.leaf("time"))
        return self.graph.leaf("state" if kind == "slope" else kind, *key)
