"""Finds the dates at which equations bend or jump, so that steps can end there."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from earthsys._recording.differentiation import differentiate
from earthsys._recording.graph import Graph
from earthsys._recording.symbols import Symbol, kink, number_of
from earthsys._recording.tables import entry

SAME_DATE = 1e-6
"""Years within which a step counts as having reached a date."""

_CLOSEST = 1e-3  # years between two dates that each get a step, which bounds the work
_TESTS, _SEARCHES = ("less", "less_equal"), ("search", "step_search")
_TURNS = (*_TESTS, *_SEARCHES, "absolute", "floor", "fmod")
_STRAIGHT = (*_TURNS, "add", "subtract", "negative", "where", "kink", "equal", "entry")


def next_date(graph: Graph, targets: Sequence[int]) -> int | None:
    """A node for the first date after the time, or infinity; None if the targets have no dates."""
    turns = [n for n in _clocks(graph, targets) if graph.nodes[n].operation in _TURNS]
    if not turns:
        return None
    time, intervals = Symbol(graph, graph.leaf("time")), [_interval(graph, n) for n in turns]
    speeds = differentiate(graph, [x.number for _, x, _ in intervals], [time.number])
    first: Any = np.inf
    for (low, x, high), (number,) in zip(intervals, speeds, strict=True):
        speed = Symbol(graph, number)
        wait = (kink(speed > 0, high, low) - x) / speed
        first = kink(wait > 0, kink(wait < first, wait, first), first)
    later = {time.number: number_of(time + _CLOSEST, graph)}
    return graph.copy_from(graph, [number_of(time + first, graph)], later)[0]


def _clocks(graph: Graph, targets: Sequence[int]) -> list[int]:
    """The nodes that vary with the time alone, and are straight between their dates."""
    varying = graph.varying_for(targets)
    clocks = dict.fromkeys(varying & {graph.leaf("time")})
    for number in sorted(varying) if clocks else ():
        operation, arguments, _ = graph.nodes[number]
        causes = [n for n in arguments if n in varying]
        if operation in ("divide", "fmod"):
            is_straight = arguments[1] not in varying
        else:
            is_straight = operation in _STRAIGHT or (operation == "multiply" and len(causes) == 1)
        if is_straight and all(n in clocks for n in causes):
            clocks[number] = None
    return list(clocks)


def _interval(graph: Graph, turn: int) -> tuple[Any, Symbol, Any]:
    """What decides the turn, between the values at which that next comes as it falls or rises."""
    operation, arguments, _ = graph.nodes[turn]
    first, last = Symbol(graph, arguments[0]), Symbol(graph, arguments[-1])
    if operation in _SEARCHES:
        knots, count = graph.nodes[arguments[0]].key[0].array, Symbol(graph, turn)
        return entry(np.r_[-np.inf, knots], count), last, entry(np.r_[knots, np.inf], count)
    if operation in ("floor", "fmod"):
        x: Any = first / last if operation == "fmod" else first
        return np.floor(x), x, np.floor(x) + 1
    return 0.0, first - last if operation in _TESTS else first, 0.0
