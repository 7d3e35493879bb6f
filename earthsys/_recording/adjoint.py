"""The equations that carry a quantity's slopes back in time, as a program of their own.

With f the derivative, the slopes p of a later quantity by the state obey -dp/dt = p df/dy. Its
slope by a driver's value at time t is then p df/du. Across an update g of the held states, p
becomes p dg/dy, and the slope by that mid-year's driver gains p dg/du.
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
        equations = [program.updates.get(n, node) for n, node in enumerate(program.derivatives)]
        rows, columns, nodes = nonzero_slopes(source, equations, leaves)
        self.states = reached_states(rows, columns, size)
        place = {slot: n for n, slot in enumerate([*self.states, *range(size, len(leaves))])}
        self.leaves = [leaves[slot] for slot in place]
        # The sums over the derivatives, and then those over the updates.
        slopes = [source.constant(0)] * (2 * len(place))
        for row, column, node in zip(rows.tolist(), columns.tolist(), nodes.tolist(), strict=True):
            if column in place:
                term = source.apply("multiply", source.leaf("slope", place[row]), node)
                at = place[column] + len(place) * (row in program.updates)
                slopes[at] = source.apply("add", slopes[at], term)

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

        def weighted(sums: list[int]) -> list[int]:
            by_driver = [Symbol(self.graph, copies[number]) for number in sums[count:]]
            shares = (share * slope for share in (1 - weight, weight) for slope in by_driver)
            return [copies[n] for n in sums[:count]] + [number_of(x, self.graph) for x in shares]

        self.derivatives = weighted(slopes[: len(place)])
        own = [self.graph.leaf("state", n) for n in range(len(self.derivatives))]
        self.variables = own[count:]
        held = {place[slot] for slot in program.updates if slot in place}
        self.updates = {
            n: gain if n in held else self.graph.apply("add", own[n], gain)
            for n, gain in enumerate(weighted(slopes[len(place) :]) if held else ())
        }
        level = {"state": program.updates, "driver": program.stepped}
        self.stepped = [n for n, (kind, slot) in enumerate(self.background) if slot in level[kind]]

    def _leaf(self, kind: str, key: tuple[str | int, ...]) -> int:
        if kind in _VARYING:
            self.background.append((kind, int(key[0])))
            return self.graph.leaf("driver", len(self.background) - 1)
        if kind == "time":
            return self.graph.apply("negative", self.graph.leaf("time"))
        return self.graph.leaf("state" if kind == "slope" else kind, *key)
