"""Solves the part that all members share, and gives each signal as a polynomial in each span."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from earthsys._compiled.kernel import Kernel, outcomes
from earthsys._compiled.spans import SIGNAL_TERMS
from earthsys._compiled.workspace import FINE
from earthsys._names.arrays import Array
from earthsys._recording.flat import evaluate
from earthsys._solving.solver import Solver

# Chebyshev's points, as shares of a span. No regular swing can hide between them.
_SHARES = (1 - np.cos(np.linspace(0, np.pi, SIGNAL_TERMS))) / 2
_TO_TERMS = np.linalg.inv(np.vander(_SHARES[:-1] - 1, SIGNAL_TERMS, increasing=True)[:, 1:])
_TO_LAST_TERM = np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * _SHARES - 1, len(_SHARES) - 1))
# The last Chebyshev term is a cautious estimate of the polynomial's error. These limits on it are
# in units of `rtol`, times the farthest that the signal has gone so far and in the whole run.
_LIMIT_SO_FAR, _LIMIT_IN_ALL = 20.0, 0.01


def signal_tables(
    kernel: Kernel,
    signals: int,
    parameters: Sequence[Any],
    initial: Array,
    knots: Array,
    tables: Array,
    solver: Solver,
) -> list[Array | None]:
    """For each table of drivers, [knot, term]; or None, if its runs must be solved whole.

    They must if the shared part fails, or if a polynomial cannot follow one of the signals, which
    are the first of the kernel's outputs.
    """
    part, count, spans = kernel.part, len(tables), np.diff(knots)
    times, drivers = _refined(knots[None, :, None])[0, :, 0], _refined(tables)
    samples = np.empty((len(part.outputs), count, len(times)))
    work = kernel.workspace(parameters, initial[:, None], np.ones(tables.shape[::2]), solver)
    sources = kernel.drivers(drivers, np.arange(count))
    work = kernel.advance(work, times, sources, np.arange(len(times)), samples)
    leaves = {"time": knots[0], "state": initial, "driver": tables[:, 0].T, "parameter": parameters}
    for row, value in zip(samples, evaluate(part.graph, part.outputs, **leaves), strict=True):
        row[:, 0] = value

    steps = SIGNAL_TERMS - 1
    at_knots, moving = samples[:, :, ::steps], samples[:signals]
    found = np.zeros((count, len(knots), signals * steps + len(samples)))
    terms = found[:, :, : signals * SIGNAL_TERMS].reshape(count, len(knots), signals, SIGNAL_TERMS)
    terms[..., 0] = at_knots[:signals].transpose(1, 2, 0)
    found[:, :, signals * SIGNAL_TERMS :] = at_knots[signals:].transpose(1, 2, 0)
    with np.errstate(all="ignore"):
        changes = [moving[:, :, n:-1:steps] - at_knots[:signals, :, 1:] for n in range(steps)]
        for power, weights in enumerate(_TO_TERMS, 1):
            terms[:, 1:, :, power] = (_weighted(weights, changes) / spans**power).transpose(1, 2, 0)
        errors = np.abs(_weighted(_TO_LAST_TERM[-1, :-1], changes))
        reach = np.maximum.accumulate(np.abs(moving - moving[:, :, :1]), axis=2)[:, :, steps::steps]
        allowed = solver.rtol * np.minimum(_LIMIT_SO_FAR * reach, _LIMIT_IN_ALL * reach[:, :, -1:])
        is_followed = (errors <= solver.atol + allowed).all(axis=(0, 2))
    is_usable = is_followed & (outcomes(work)[:, 0] == FINE)
    return [table if usable else None for table, usable in zip(found, is_usable, strict=True)]


def _refined(tables: Array) -> Array:
    """[table, knot, slot], with the points inside each span as further knots."""
    count, knots, slots = tables.shape
    refined = np.empty((count, (knots - 1) * (SIGNAL_TERMS - 1) + 1, slots))
    refined[:, :: SIGNAL_TERMS - 1], changes = tables, np.diff(tables, axis=1)
    for n, share in enumerate(_SHARES[1:-1], 1):
        refined[:, n :: SIGNAL_TERMS - 1] = tables[:, :-1] + share * changes
    return refined


def _weighted(weights: Array, parts: Sequence[Array]) -> Any:
    """Not a matrix product, whose last bit could depend on how many tables there are."""
    return sum(weight * part for weight, part in zip(weights, parts, strict=True))
