"""Looks up the piece of a table of dates only in those spans that hold one of its dates."""

from typing import Any

import numpy as np

from earthsys._compiled.lowering import Equations
from earthsys._compiled.parts import Part
from earthsys._compiled.workspace import END, KNOT, START, Rows, Stores, smaller

_REACH = 0.501  # of a span, from its middle: a little over half, for rounding


class Pieces:
    """`rows` has one for each choice that turns only on whether some fixed dates have passed.

    `entering` sets `may_change` for a span. While that holds, `chosen` must follow each new time.
    """

    def __init__(self, part: Part, rows: Rows, equations: Equations) -> None:
        graph, self._fixed, self._equations = part.graph, rows.fixed, equations
        self._time, varying = graph.leaf("time"), graph.varying_for(part.results)
        dates: dict[int, int] = {}
        steady: set[int] = set()
        read = {*part.results}
        for number in sorted(varying):
            operation, arguments, _ = graph.nodes[number]
            causes = varying.intersection(arguments)
            if operation in ("less", "less_equal") and causes == {self._time} != {*arguments}:
                dates[number] = arguments[arguments[0] == self._time]
                steady.add(number)
            elif causes and causes <= steady:
                steady.add(number)
            else:
                read |= causes
        self.rows = {node: rows.one() for node in sorted(read & steady - dates.keys())}

        self.may_change = rows.one()
        start, end, nearest = rows.fixed[END], rows.fixed[KNOT], np.inf
        tests = dates.keys() & graph.needed_for(self.rows)
        for date in equations.given(sorted({dates[test] for test in tests}), {}):
            nearest = smaller(np.abs(date - (start + end) * 0.5), nearest)
        self.entering: Stores = [(self.may_change, nearest < _REACH * (end - start))] * bool(tests)

    def chosen(self, elapsed: Any) -> Stores:
        values = self._equations.given([*self.rows], {self._time: self._fixed[START] + elapsed})
        return [*zip(self.rows.values(), values, strict=True)]
