"""Copies a model's equations into the stepper's graph, in the few operations that vectors have."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from earthsys._recording.flat import evaluate
from earthsys._recording.graph import Graph
from earthsys._recording.switches import decisions
from earthsys._recording.symbols import Symbol

_LIMITED = ("sqrt", "log", "log1p", "log2", "log10", "power", "arcsin", "arccos")
BY_ROOTS = (0.75, 1.5)
"""Powers that are quicker by square roots."""

Rule = Callable[[int, Callable[[int], Any]], Any]
"""Gives a node's value, from its number and a function that gives the values before it."""


class Equations:
    """Whatever depends on the parameters alone is a coefficient, worked out before the run.

    `coefficients` has the workspace's row for each such node of `source`.
    A source with no parameters needs no `new_row`.
    `results` are all the nodes that will be asked for.
    """

    def __init__(
        self,
        source: Graph,
        results: Sequence[int],
        target: Graph,
        new_row: Callable[[], Symbol] | None,
    ) -> None:
        self.exact, self._whole = sensitive(source, results)
        self._source, self._target, self._new_row = source, target, new_row
        self.coefficients: dict[int, Symbol] = {}

    def at(self, nodes: Sequence[int], y: Sequence[Any], u: Sequence[Any]) -> list[Any]:
        """The nodes' values, from those of the states and drivers."""
        leaves = {("state", n): x for n, x in enumerate(y)}
        leaves |= {("driver", n): x for n, x in enumerate(u)}
        return self.given(nodes, {self._source.leaf(*leaf): x for leaf, x in leaves.items()})

    def given(
        self, nodes: Sequence[int], known: Mapping[int, Any], rules: Mapping[int, Rule] = {}
    ) -> list[Any]:
        """The nodes' values. All that varies must come from the `known` nodes."""
        varying: dict[int, Any] = {}

        def value(number: int) -> Any:
            return varying[number] if number in varying else self._fixed(number)

        for number in self._source.needed_for(nodes, known):
            operation, arguments, _ = self._source.nodes[number]
            if number in known:
                varying[number] = known[number]
            elif varying.keys().isdisjoint(arguments):
                continue
            elif number in rules:
                varying[number] = rules[number](number, value)
            elif operation == "divide" and self._has_inverse(number, varying):
                inverse = self._source.apply("divide", self._source.constant(1), arguments[1])
                varying[number] = varying[arguments[0]] * self._fixed(inverse)
            elif operation in _IN_OTHER_TERMS and number not in self._whole:
                varying[number] = _IN_OTHER_TERMS[operation](*map(value, arguments))
            else:
                if operation == "multiply" and number in self.exact:
                    operation = "rounded_multiply"
                elif operation == "chain" and not all(n in varying for n in arguments):
                    operation = "multiply"  # a coefficient is finite, and the guard takes time
                operands = [value(n).number for n in arguments]
                varying[number] = Symbol(self._target, self._target.apply(operation, *operands))
        return [value(number) for number in nodes]

    def _has_inverse(self, quotient: int, varying: dict[int, Any]) -> bool:
        divisor = self._source.nodes[quotient].arguments[1]
        is_fixed = divisor not in varying and quotient not in self.exact
        return is_fixed and has_inverse(self._source, divisor)

    def _fixed(self, number: int) -> Symbol:
        if (constant := self._source.value_of(number)) is not None:
            return Symbol(self._target, self._target.constant(constant))
        if (node := self._source.nodes[number]).operation == "attachment":
            return Symbol(self._target, self._target.leaf("attachment", *node.key))
        if number not in self.coefficients:
            causes = (self._source.nodes[n].operation for n in self._source.needed_for([number]))
            if self._new_row is None or "parameter" not in causes:
                (constant,) = evaluate(self._source, [number])
                return Symbol(self._target, self._target.constant(constant))
            self.coefficients[number] = self._new_row()
        return self.coefficients[number]


def has_inverse(graph: Graph, divisor: int) -> bool:
    """Whether a product with its inverse, which is much faster, may stand for a division by it."""
    return 1e-300 < abs(graph.value_of(divisor) or 1) < 1e300


def sensitive(graph: Graph, results: Sequence[int]) -> tuple[set[int], set[int]]:
    """The nodes whose last digit can decide something, and so must be rounded as NumPy does.

    They lead to a comparison or a floor, or to a difference under a root, a logarithm or a power,
    where the wrong side of zero gives NaN. The second set is the powers and logarithms among them
    that must give a whole number exactly, as in floor(log10(x)).
    """
    nodes = graph.nodes
    tests = [switch.position for switch in decisions(graph, results)]
    bases = [
        nodes[n].arguments[0] for n in graph.needed_for(results) if nodes[n].operation in _LIMITED
    ]
    sums = [n for n in graph.needed_for(bases) if nodes[n].operation in ("add", "subtract")]
    whole = graph.needed_for(n for n in tests if nodes[n].operation == "floor")
    whole += [argument for n in tests for argument in nodes[n].arguments]
    return (
        set(graph.needed_for([*tests, *sums])),
        {n for n in whole if nodes[n].operation in ("power", "log2", "log10")},
    )


def _power(base: Any, exponent: Any) -> Any:
    """Through the logarithm, which powers of the same base then share."""
    constant = exponent.graph.value_of(exponent.number)
    if constant is not None and math.isfinite(constant) and not constant.is_integer():
        base = np.where(base == -np.inf, np.inf, base)
        if constant in BY_ROOTS:
            root = np.sqrt(base)
            return root * (np.sqrt(root) if constant == 0.75 else base)
        return np.exp(exponent * np.log(base))
    logarithm = exponent * np.log(np.abs(base))
    size = np.where((np.abs(base) == 1) & (np.abs(exponent) == np.inf), 1.0, np.exp(logarithm))
    is_whole = np.floor(exponent) == exponent
    is_odd = exponent - np.floor(exponent * 0.5) * 2 == 1
    size = np.where(is_odd, _with_sign_of(base, size), size)
    size = np.where(
        is_whole, size, np.where(base < 0, np.where(base == -np.inf, size, np.nan), size)
    )
    return np.where(exponent == 0, 1.0, np.where(base == 1, 1.0, size))


def _with_sign_of(x: Any, size: Any) -> Any:
    return Symbol(x.graph, x.graph.apply("copysign", size.number, x.number))


# Kahan's correction keeps the digits that 1 + x loses.
def _log1p(x: Any) -> Any:
    whole = 1 + x
    return np.where(whole == 1, x, np.log(whole) * np.where(x < 1, x / (whole - 1), 1.0))


def _tanh(x: Any) -> Any:
    less_one = np.expm1(-2 * np.abs(x))
    return _with_sign_of(x, less_one / (2 + less_one))


def _sinh(x: Any) -> Any:
    return np.where(np.abs(x) < 700, (np.expm1(x) - np.expm1(-x)) * 0.5, _with_sign_of(x, _cosh(x)))


def _cosh(x: Any) -> Any:
    root = np.exp(np.abs(x) * 0.5)  # e^x itself overflows before its half does
    return 0.5 * root * root + 0.5 / (root * root)


_IN_OTHER_TERMS: dict[str, Callable[..., Any]] = {
    "power": _power,
    "log1p": _log1p,
    "log2": lambda x: np.log(x) * (1 / math.log(2)),
    "log10": lambda x: np.log(x) * (1 / math.log(10)),
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": _tanh,
}
