"""Copies a model's equations into the stepper's graph, in the few operations that vectors have."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from earthsys._recording.graph import Graph
from earthsys._recording.symbols import Symbol


class Equations:
    """Whatever depends on the parameters alone is a coefficient, worked out before the run.

    `coefficients` has the workspace's row for each such node of `source`.
    """

    def __init__(self, source: Graph, target: Graph, new_row: Callable[[], Symbol]) -> None:
        self._source, self._target, self._new_row = source, target, new_row
        self.coefficients: dict[int, Symbol] = {}

    def at(self, nodes: Sequence[int], t: Symbol, y: Sequence[Any], u: Sequence[Any]) -> list[Any]:
        leaves = {"time": [t], "state": y, "driver": u}
        varying: dict[int, Any] = {}

        def value(number: int) -> Any:
            return varying[number] if number in varying else self._fixed(number)

        for number in self._source.needed_for(nodes):
            operation, arguments, key = self._source.nodes[number]
            if operation in leaves:
                varying[number] = leaves[operation][int(key[0]) if key else 0]
            elif operation == "divide" and arguments[0] in varying and arguments[1] not in varying:
                inverse = self._source.apply("divide", self._source.constant(1), arguments[1])
                varying[number] = varying[arguments[0]] * self._fixed(inverse)
            elif not varying.keys().isdisjoint(arguments):
                varying[number] = self._apply(operation, [value(n) for n in arguments])
        return [value(number) for number in nodes]

    def _fixed(self, number: int) -> Symbol:
        if (constant := self._source.value_of(number)) is not None:
            return Symbol(self._target, self._target.constant(constant))
        if number not in self.coefficients:
            self.coefficients[number] = self._new_row()
        return self.coefficients[number]

    def _apply(self, operation: str, symbols: list[Symbol]) -> Any:
        if operation in _IN_OTHER_TERMS:
            return _IN_OTHER_TERMS[operation](*symbols)
        return Symbol(self._target, self._target.apply(operation, *(s.number for s in symbols)))


def _power(base: Any, exponent: Any) -> Any:
    """Through the logarithm, which powers of the same base then share."""
    constant = exponent.graph.value_of(exponent.number)
    if constant is not None and not constant.is_integer():
        return np.exp(exponent * np.log(base))
    size = np.exp(exponent * np.log(np.abs(base)))
    signed = np.where(np.floor(exponent / 2) * 2 == exponent, size, -size)
    is_odd = np.floor(exponent / 2) * 2 + 1 == exponent
    size = np.where(is_odd, np.where(1 / base < 0, -size, size), size)  # minus zero keeps its sign
    of_negative = np.where(np.floor(exponent) == exponent, signed, np.nan)
    return np.where(exponent == 0, 1.0, np.where(base < 0, of_negative, size))


# Kahan's corrections keep the digits that 1 + x and e^x - 1 lose.
def _log1p(x: Any) -> Any:
    whole = 1 + x
    return np.where(whole == 1, x, np.log(whole) * np.where(x < 1, x / (whole - 1), 1.0))


def _expm1(x: Any) -> Any:
    whole = np.exp(x)
    return np.where(whole == 1, x, (whole - 1) * np.where(np.abs(x) < 1, x / np.log(whole), 1.0))


def _tanh(x: Any) -> Any:
    less_one = _expm1(-2 * np.abs(x))
    return np.where(x < 0, 1.0, -1.0) * less_one / (2 + less_one)


_IN_OTHER_TERMS: dict[str, Callable[..., Any]] = {
    "power": _power,
    "log1p": _log1p,
    "expm1": _expm1,
    "tanh": _tanh,
}
