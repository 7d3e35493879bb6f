"""Cycles in time, such as the seasons. A step could pass over one, and its errors would repeat."""

from typing import Any

import numpy as np

from earthsys._compiled.lowering import Equations
from earthsys._compiled.parts import Part
from earthsys._compiled.workspace import MAX_STEP, RTOL, SPAN, STEP, Rows, Stores, larger, smaller
from earthsys._recording.differentiation import differentiate

_STEPS_EACH, _MOST_A_YEAR = 8, 125
_FREE_CYCLES = 4  # after so many, the tolerance shrinks in step with their count
_TIGHTEST = 1e-6


def periods_of(part: Part) -> list[int]:
    """The period of each sine, cosine, tangent or remainder of a fixed multiple of the time."""
    graph, periods = part.graph, []
    for number in sorted(graph.varying_for(part.derivatives.values())):
        operation, arguments, _ = graph.nodes[number]
        if operation in ("sin", "cos", "tan", "fmod"):
            ((speed,),) = differentiate(graph, arguments[:1], [graph.leaf("time")])
            turn = arguments[1] if operation == "fmod" else graph.constant(2 * np.pi)
            if graph.value_of(speed) != 0 and not graph.varying_for([speed, turn]):
                periods.append(graph.apply("divide", turn, speed))
    return periods


class Cycles:
    """`strictness` multiplies the estimate of a step's error."""

    def __init__(self, part: Part, rows: Rows, equations: Equations) -> None:
        fixed, periods = rows.fixed, equations.given(periods_of(part), {})
        self.starting: Stores = [(fixed[STEP], fixed[MAX_STEP])]
        self.entering: Stores = []
        self.strictness: Any = 1.0
        if periods:
            frequency, count = rows.new(2)
            fastest = 0 * frequency
            for period in periods:
                fastest = larger(smaller(1 / np.abs(period), _MOST_A_YEAR), fastest)
            longest = smaller(1 / (_STEPS_EACH * fastest), fixed[MAX_STEP])
            self.starting = [
                (frequency, fastest),
                (fixed[STEP], longest),
                (fixed[MAX_STEP], longest),
            ]
            self.entering = [(count, count + frequency * fixed[SPAN])]
            self.strictness = larger(smaller(count / _FREE_CYCLES, fixed[RTOL] / _TIGHTEST), 1.0)
