"""The eight ways to share out a nonlinear effect."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from earthsys._attribution import differential, kernels, time_slices
from earthsys._attribution.ledger import ROUNDING, Ledger
from earthsys._attribution.world import Comparison, World
from earthsys._names.arrays import Array
from earthsys._names.spelling import fold
from earthsys.errors import unknown_name

DEFAULT_METHOD = "normalised-marginal"


@dataclass(frozen=True)
class Outcome:
    """`contributions` is [quantity, cell, year], and `curves` is [quantity, last year, year].

    The total, and any factor that normalised the contributions, are [quantity, year].
    `others` is what other human causes and natural ones add to the total: [quantity, 2, year].
    """

    contributions: Array
    total: Array
    factor: Array | None = None
    curves: Array | None = None
    others: Array | None = None


def _by_kernel(kernel_of: Callable[[Any], Array]) -> Callable[[Any, Ledger], Outcome]:
    return lambda world, ledger: Outcome(ledger.weighed(kernel_of(world)), world.total)


def _normalised_marginal(world: Comparison[Any], ledger: Ledger) -> Outcome:
    kernel = kernels.marginal(world)
    gross = kernels.applied(abs(kernel), ledger.gross)
    return _normalised(Outcome(ledger.weighed(kernel), world.total), gross)


def _normalised_residual(world: World, ledger: Ledger) -> Outcome:
    outcome = _residual(world, ledger)
    return _normalised(outcome, abs(outcome.contributions).sum(axis=1))


def _normalised(outcome: Outcome, gross: Array) -> Outcome:
    """Contributions that cancel are left as they are, since no factor can change their sum."""
    net = outcome.contributions.sum(axis=1)
    factor = np.divide(outcome.total, net, out=np.ones_like(net), where=abs(net) > ROUNDING * gross)
    return Outcome(outcome.contributions * factor[:, None], outcome.total, factor)


def _time_sliced(world: World, ledger: Ledger) -> Outcome:
    kernel, curves = time_slices.kernel_and_curves(world, ledger.gross)
    return Outcome(ledger.weighed(kernel), curves[:, -1] - curves[:, 0], curves=curves[:, 1:])


def _residual(world: World, ledger: Ledger) -> Outcome:
    cells, (everything, nothing), runs = _runs(world, ledger, lambda _, own: world.actual - own)
    return Outcome(_placed(ledger, cells, everything[:, None] - runs), everything - nothing)


def _solo(world: World, ledger: Ledger) -> Outcome:
    cells, (everything, nothing), runs = _runs(world, ledger, lambda _, own: world.rest + own)
    return Outcome(_placed(ledger, cells, runs - nothing[:, None]), everything - nothing)


def solo_after_history(world: World, ledger: Ledger) -> Outcome:
    """GRAPE's variant. The history is itself unattributed, so that is still taken alone."""
    history = np.where(np.array(ledger.years) < ledger.window.start, world.actual, world.rest)

    def emissions(cell: int, own: Array) -> Array:
        return own + (world.rest if ledger.is_unattributed(cell) else history)

    cells, (everything, nothing, before), runs = _runs(world, ledger, emissions, history)
    is_alone = np.array([ledger.is_unattributed(cell) for cell in cells], dtype=bool)[:, None]
    base = np.where(is_alone, nothing[:, None], before[:, None])
    return Outcome(_placed(ledger, cells, runs - base), everything - nothing)


def _runs(
    world: World, ledger: Ledger, emissions: Callable[[int, Array], Array], *more: Array
) -> tuple[list[int], Array, Array]:
    """The cells that emit; the runs with all, none and any more; and the run for each cell.

    All are on one solver, so that its error cancels in their differences.
    """
    references, cells = [world.actual, world.rest, *more], []

    def for_cell(cell: int, own: Array) -> Array:
        cells.append(cell)
        return emissions(cell, own)

    each = itertools.starmap(for_cell, ledger.each_cell())
    values = world.run_each(itertools.chain(references, each))
    return cells, values[:, : len(references)].swapaxes(0, 1), values[:, len(references) :]


def _placed(ledger: Ledger, cells: list[int], values: Array) -> Array:
    result = np.zeros((len(values), ledger.size, values.shape[2]))
    result[:, cells] = values
    return result


class Method(NamedTuple):
    share_out: Callable[[Any, Ledger], Outcome]
    adds_up: bool
    summary: str


METHODS = {
    DEFAULT_METHOD: Method(
        _normalised_marginal, True, "The marginal effects, scaled to add up to the total."
    ),
    "marginal": Method(
        _by_kernel(kernels.marginal),
        False,
        "The effect of one more tonne, times the emitter's emissions.",
    ),
    "proportional": Method(
        _by_kernel(kernels.proportional),
        True,
        "The marginal effects, averaged as all emissions grow together.",
    ),
    "residual": Method(_residual, False, "The full run, minus a run without the emitter."),
    "normalised-residual": Method(
        _normalised_residual, True, "The residuals, scaled to add up to the total."
    ),
    "solo": Method(_solo, False, "The emitter alone, in an otherwise pre-industrial world."),
    "differential": Method(
        _by_kernel(differential.kernel),
        True,
        "Each year's rise in concentration, times that year's slope of forcing.",
    ),
    "time-sliced": Method(
        _time_sliced, True, "What each year's emissions add to those of earlier years."
    ),
}

BY_SLOPES = {k: METHODS[k].share_out for k in (DEFAULT_METHOD, "marginal", "proportional")}
"""The methods that need no more of a world than any `Comparison` gives."""


BY_RUNS = ("normalised-residual", "time-sliced", "residual", "solo")
"""The methods that compare whole runs, and so need no slopes."""


def method_named(name: str) -> str:
    for known in METHODS:
        if fold(known) == fold(name).replace("normalized", "normalised"):
            return known
    raise unknown_name("method", name, METHODS)
