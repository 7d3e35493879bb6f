"""What the equations read from outside between two knots: the time, the drivers and the signals."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from earthsys._compiled.lowering import Equations
from earthsys._compiled.parts import Part
from earthsys._compiled.pieces import Pieces
from earthsys._compiled.tidying import polynomials
from earthsys._compiled.workspace import (
    ELAPSED,
    END,
    FINE,
    KNOT,
    SPAN,
    START,
    STATUS,
    TRIES,
    Rows,
    Stores,
    horner,
    only_where,
)
from earthsys._recording.adjoint import Adjoint
from earthsys._recording.graph import Graph, reachable
from earthsys._recording.symbols import Symbol

SIGNAL_TERMS = 6
"""A signal comes as a polynomial in the time from the span's end, with the constant first."""


def smooth_leaves(part: Part) -> set[int]:
    """Those that are a polynomial in time all through a span."""
    drivers = (slot for slot in part.drivers if slot not in part.program.stepped)
    return {*part.signals, *(part.graph.leaf("driver", slot) for slot in drivers)}


class Spans:
    """`entering` starts a span, once KNOT, `given` and `signals` hold the values at its end."""

    def __init__(self, part: Part, rows: Rows, equations: Equations) -> None:
        self._part, self._fixed, graph = part, rows.fixed, part.graph
        self.given = {slot: rows.one() for slot in part.drivers}
        self.gains = rows.new(len(self.given))
        self.signals = rows.new(SIGNAL_TERMS * len(part.signals) + len(part.levels))
        terms = iter(self.signals)
        self._terms = {node: [*itertools.islice(terms, SIGNAL_TERMS)] for node in part.signals}
        self._terms |= {node: [next(terms)] for node in part.levels}

        fixed, span = rows.fixed, rows.fixed[KNOT] - rows.fixed[END]
        anew = {START: fixed[END], SPAN: span, ELAPSED: 0.0, TRIES: 0.0, END: fixed[KNOT]}
        # A run that has failed keeps the time at which it did.
        self.entering: Stores = only_where(
            fixed[STATUS] == FINE, ((fixed[row], x) for row, x in anew.items())
        )
        self.pieces = Pieces(part, rows, equations)
        self.entering += self.pieces.entering
        coming = dict(self._terms)
        for (slot, given), gain in zip(self.given.items(), self.gains, strict=True):
            node = graph.leaf("driver", slot)
            self._terms[node] = old, _ = rows.new(2)
            value = Symbol(
                rows.graph, rows.graph.apply("rounded_multiply", given.number, gain.number)
            )
            coming[node] = [value, (value - old) * (1 / span)]
            self.entering += zip(self._terms[node], coming[node], strict=True)

        linear = polynomials(graph, part.results, smooth_leaves(part), equations.exact)
        read = reachable(part.results, lambda n: () if n in linear else graph.nodes[n].arguments)
        sums = sorted(read & linear - coming.keys())
        at_end = equations.given(sums, {node: terms[0] for node, terms in coming.items()})
        changes = _changes(graph, sums, coming, equations)
        for node, value in zip(sums, at_end, strict=True):
            self._terms[node] = rows.new(1 + len(changes[node]))
            self.entering += zip(self._terms[node], [value, *changes[node]], strict=True)

    def inputs(self, state: Sequence[Any], elapsed: Any) -> dict[int, Any]:
        """The value of each node that comes from outside. With no `elapsed`, at the span's end."""
        part, fixed, graph = self._part, self._fixed, self._part.graph
        given = {graph.leaf("state", slot): x for slot, x in zip(part.states, state, strict=True)}
        given[graph.leaf("time")] = fixed[END] if elapsed is None else fixed[START] + elapsed
        given |= {} if elapsed is None else self.pieces.rows
        stepped = {graph.leaf("driver", slot) for slot in part.program.stepped}
        for node, terms in self._terms.items():
            if elapsed is not None and node not in stepped:
                # Measured from the end of the span, so that it is exact where results are kept.
                given[node] = horner(terms, elapsed - fixed[SPAN])
            elif elapsed is not None and isinstance(part.program, Adjoint):
                given[node] = horner(terms, -fixed[SPAN])  # backwards, it starts at the later knot
            else:
                given[node] = terms[0]
        return given


def _changes(
    graph: Graph, nodes: Sequence[int], leaves: dict[int, list[Any]], equations: Equations
) -> dict[int, list[Any]]:
    """The terms after the constant, for these linear nodes and all that they are made of."""
    found = {node: terms[1:] for node, terms in leaves.items()}
    for number in sorted(graph.varying_for(nodes) - found.keys()):
        operation, arguments, _ = graph.nodes[number]
        parts = [found.get(n, []) for n in arguments]
        if operation == "multiply":
            (factor,) = equations.given([n for n in arguments if n not in found], {})
            found[number] = [term * factor for term in parts[0] or parts[1]]
        else:
            columns = itertools.zip_longest(*parts, fillvalue=0.0)
            found[number] = [getattr(np, operation)(*column) for column in columns]
    return found
