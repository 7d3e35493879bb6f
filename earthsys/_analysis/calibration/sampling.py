"""Equally weighted draws from the posterior: by emcee's chains, or by weighting the prior."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from earthsys._analysis.calibration.fitting import Fit
from earthsys._analysis.calibration.likelihood import Likelihood, sum_of_squares
from earthsys._analysis.quantities.labelling import QUANTILES
from earthsys._analysis.quantities.work import Work
from earthsys._machine import check_memory
from earthsys._names.arrays import Array
from earthsys.errors import InputError, RunError

LEAST_LENGTH = 50
"""Of a chain, in autocorrelation times, as emcee's authors advise."""
MOST_R_HAT = 1.05
_BURN_IN = 0.25
_FEWEST_STEPS, _STEPS_AT_ONCE = 40, 20


@dataclass(frozen=True)
class Posterior:
    """`points` are the members. `by_axis` has any measures of the chains, by name.

    `quantiles` and `spread` are along each axis, and of all the draws behind the members.
    """

    points: Array
    quantiles: Array
    spread: Array
    effective_size: float
    is_converged: bool
    by_axis: dict[str, Array] = field(default_factory=dict)
    record: dict[str, Any] = field(default_factory=dict)


def walkers_for(axes: int) -> int:
    """Half of them move at once, so a multiple of 32 fills the solver's vectors."""
    return 32 * max(2, math.ceil(axes / 8))


def check_runs(method: str, axes: int, runs: int) -> None:
    walkers = walkers_for(axes)
    if method == "mcmc" and runs < (least := _FEWEST_STEPS * walkers):
        raise InputError(f"{walkers} chains need at least {least} runs, not {runs}. Raise --runs.")
    check_memory(40 * runs * (axes + 1), "Take fewer runs.")


def by_chains(
    likelihood: Likelihood, fit: Fit, members: int, runs: int, seed: int, work: Work
) -> Posterior:
    """Goes on until the chains have converged and hold `members` independent draws."""
    import emcee

    axes = len(likelihood.space)
    walkers = walkers_for(axes)

    def log_density(points: Array) -> Array:
        return -0.5 * likelihood.misfit(points, precisely=fit.needs_precision)

    if "chain" not in work.kept:
        start, densities = _scattered(log_density, fit, walkers, seed)
        _, key, place, *_ = np.random.RandomState(np.random.MT19937(seed)).get_state()
        work.keep(chain=start[None], densities=densities, key=key, rest=[place, 0, 0], due=200)
    chain = np.empty((runs // walkers, walkers, axes))
    steps, due = len(work.kept["chain"]), int(work.kept["due"])
    chain[:steps] = work.kept["chain"]
    place, has_normal, normal = work.kept["rest"]
    random = "MT19937", work.kept["key"], int(place), int(has_normal), float(normal)
    state = emcee.State(chain[steps - 1], work.kept["densities"], random_state=random)
    moves = [(emcee.moves.DEMove(), 0.8), (emcee.moves.StretchMove(), 0.2)]
    sampler = emcee.EnsembleSampler(walkers, axes, log_density, moves=moves, vectorize=True)
    sampler.log_prob_fn = log_density  # emcee's wrapper prints a traceback, even for Ctrl-C
    with work.bar("chains", due * walkers, steps * walkers) as bar:
        while True:
            if steps >= min(due, len(chain)):
                times, r_hat, kept = _measured(chain[:steps])
                needed = times.max() * max(LEAST_LENGTH, members / walkers)
                is_converged = len(kept) >= LEAST_LENGTH * times.max() and r_hat.max() < MOST_R_HAT
                if (is_converged and len(kept) >= needed) or steps == len(chain):
                    break
                due = int(np.clip(1.05 * needed / (1 - _BURN_IN), 1.1 * steps, 2 * steps))
                bar.total = min(due, len(chain)) * walkers
            count = min(_STEPS_AT_ONCE, min(due, len(chain)) - steps)
            moving = sampler.sample(
                state, iterations=count, store=False, skip_initial_state_check=True
            )
            for state in moving:
                chain[steps], steps = state.coords, steps + 1
            _, key, *rest = state.random_state
            work.keep(chain=chain[:steps], densities=state.log_prob, key=key, rest=rest, due=due)
            bar.update(count * walkers)
        bar.total = bar.n
    # Evenly along each chain in turn, so that the members are as far apart as they can be.
    draws = kept.transpose(1, 0, 2).reshape(-1, axes)
    chosen = np.linspace(0, len(draws) - 1, members).astype(int)
    sizes = len(draws) / times
    acceptance = float((np.diff(kept, axis=0) != 0).any(axis=-1).mean())
    return Posterior(
        draws[np.random.default_rng(seed).permutation(chosen)],
        np.quantile(draws, QUANTILES, axis=0),
        draws.std(axis=0),
        float(sizes.min()),
        bool(is_converged),
        {"autocorrelation_time": times, "r_hat": r_hat},
        {"walkers": walkers, "steps": steps, "kept_steps": len(kept), "acceptance": acceptance},
    )


def _scattered(log_density: Any, fit: Fit, walkers: int, seed: int) -> tuple[Array, Array]:
    """About the best fit. One that lands far down the slope would lag, so it is drawn again."""
    random, axes = np.random.default_rng(seed), len(fit.point)
    points, densities = np.empty((walkers, axes)), np.full(walkers, -np.inf)
    floor = -0.5 * (fit.misfit + 20 + 3 * axes)
    for attempt in range(400):
        if not (lost := densities < floor).any():
            return points, densities
        steps = random.standard_normal((lost.sum(), axes)) @ fit.root.T
        points[lost] = fit.point + 0.97**attempt * steps
        densities[lost] = log_density(points[lost])
    raise RunError(
        "The chains cannot start, since nearly all parameters about the best fit are out of "
        "range or fail. Widen the priors, or use the method weighting."
    )


def _measured(chain: Array) -> tuple[Array, Array, Array]:
    """Autocorrelation times, the R-hat of the chains' halves, and the steps they are of."""
    from emcee.autocorr import integrated_time

    kept = chain[int(_BURN_IN * len(chain)) :]
    half = len(kept) // 2
    halves = np.concatenate([kept[:half], kept[-half:]], axis=1)
    with np.errstate(all="ignore"):  # a chain that never moves has no autocorrelation
        times = integrated_time(kept, tol=0)
        within = halves.var(axis=0, ddof=1).mean(axis=0)
        r_hat = np.sqrt((half - 1) / half + halves.mean(axis=0).var(axis=0, ddof=1) / within)
    return (
        np.maximum(np.nan_to_num(times, nan=len(kept)), 1),
        np.nan_to_num(r_hat, nan=np.inf),
        kept,
    )


def by_weighting(
    likelihood: Likelihood, fit: Fit, members: int, runs: int, seed: int, work: Work
) -> Posterior:
    """Each draw of the prior is repeated in proportion to its likelihood."""
    draws = likelihood.space.draws(runs, seed)
    misfits = work.in_blocks(
        "prior",
        runs,
        likelihood.evaluator.block,
        lambda x: sum_of_squares(likelihood.of_targets(draws[x], precisely=fit.needs_precision)),
    )
    if not np.isfinite(misfits).any():
        raise RunError(f"Every run failed. The first: {likelihood.evaluator.first_failure}")
    weights = np.exp(-0.5 * (misfits - misfits.min()))
    random, total = np.random.default_rng(seed), np.cumsum(weights)
    marks = (np.arange(members) + random.random()) / members * total[-1]
    chosen = np.searchsorted(total, marks)
    size = float(total[-1] ** 2 / (weights**2).sum())  # Kish's
    record = {"distinct_members": len(set(chosen.tolist()))}
    mean = np.average(draws, axis=0, weights=weights)
    return Posterior(
        draws[random.permutation(chosen)],
        np.quantile(draws, QUANTILES, axis=0, weights=weights, method="inverted_cdf"),
        np.sqrt(np.average((draws - mean) ** 2, axis=0, weights=weights)),
        size,
        is_enough(size, members),
        record=record,
    )


def is_enough(effective_size: float, members: int) -> bool:
    """With 200 draws, the ends of a 90% range are good to about 0.15 standard deviations."""
    return effective_size >= max(200, members / 2)
