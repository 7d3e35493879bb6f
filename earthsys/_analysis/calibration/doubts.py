"""What a reader must be told before trusting a calibration."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.special import chdtri

from earthsys._analysis.calibration.fitting import Fit
from earthsys._analysis.calibration.likelihood import Likelihood
from earthsys._analysis.calibration.sampling import LEAST_LENGTH, MOST_R_HAT, Posterior, is_enough
from earthsys._analysis.quantities.jumps import jump_in_the_way
from earthsys._analysis.quantities.space import Space
from earthsys.errors import listing

_UNCONSTRAINED = 0.9
_UNLIKELY = 1e-3
_MOST_VARIANCE = 2
_NOTABLE_MISFIT = 1


def doubts_about(
    result: xr.Dataset, likelihood: Likelihood, fit: Fit, posterior: Posterior | None
) -> Iterator[str]:
    space = likelihood.space
    if not fit.is_converged:
        yield "The best fit did not converge. Vary fewer parameters, or narrow their priors."
    if jump := jump_in_the_way(likelihood.evaluator, space.values(fit.point[None])[0]):
        yield (
            f"{jump} The best fit, its covariance and any extremes are found from derivatives, so "
            "do not trust them. The members from the method weighting do not depend on "
            "derivatives."
        )
    if len(fit.rivals):
        values = zip(space.columns, space.values(fit.rivals)[0], strict=True)
        rival = listing(f"{column} = {value:.4g}" for column, value in values)
        yield (
            f"A second solution fits about as well: {rival}. The covariance, the extremes and "
            "the chains may miss it; the method weighting sees both."
        )
    if posterior is not None:
        yield from _of_sampling(result, posterior)
    yield from _of_targets(result)
    yield from _of_memory(likelihood, fit)
    yield from _of_parameters(result, space, fit)
    if failed := int(result["failed_runs"]):
        yield (
            f"{failed:,} of {int(result['runs']):,} parameter sets failed or were refused, and "
            f"count as impossible. The first: {likelihood.evaluator.first_failure}"
        )
    if "extreme" in result:
        for row, column in np.argwhere(result["extreme_converged"].values == 0):
            yield (
                f"The search for the {result['side'].values[column]} "
                f"{result['quantity'].values[row]} did not converge. The value given is within "
                "the misfit, but the true extreme may lie beyond it."
            )


def _of_sampling(result: xr.Dataset, posterior: Posterior) -> Iterator[str]:
    members, is_chain = result.sizes["member"], "r_hat" in result
    if (least := float(result["misfit"].min())) < float(result["best_misfit"]) - _NOTABLE_MISFIT:
        yield (
            f"A member has a misfit of {least:.4g}, below the best fit's. So that is only a local "
            "minimum: trust neither its covariance nor any extremes. Try another --seed."
        )
    if is_chain and not posterior.is_converged:
        length = posterior.record["kept_steps"] / float(result["autocorrelation_time"].max())
        yield (
            f"The chains have not converged, so do not trust the posterior: they are {length:.0f} "
            f"autocorrelation times long ({LEAST_LENGTH} are needed), and R-hat is "
            f"{float(result['r_hat'].max()):.3f} (under {MOST_R_HAT} is needed). Raise --runs."
        )
    if not is_enough(posterior.effective_size, members):
        yield (
            f"The effective sample size is only {posterior.effective_size:.0f}, so the "
            f"{members:,} members repeat each other and their ranges are unreliable. Raise --runs"
            f"{'' if is_chain else ', or use the method mcmc'}."
        )


def _of_targets(result: xr.Dataset) -> Iterator[str]:
    for kind in ("series", "figure"):
        for row in range(result.sizes.get(kind, 0)):
            own = result.isel({kind: row})
            misfit, size = float(own[f"{kind}_misfit"]), int(own.get(f"{kind}_size", 1))
            if misfit > chdtri(size, _UNLIKELY):
                mend = " Check its unit, baseline and outliers, or give it a model_error."
                yield (
                    f"Even the best fit misses {own[kind].item()} by more than its errors allow: "
                    f"the misfit is {misfit:.4g}, where about {size} is expected. So the ranges "
                    f"are too narrow, and may be biased.{mend * (kind == 'series')}"
                )


def _of_memory(likelihood: Likelihood, fit: Fit) -> Iterator[str]:
    """Residuals that still follow each other hold less than they seem to."""
    found = likelihood.evaluator(likelihood.space.values(fit.point[None]), precisely=True)
    for term, values in zip(likelihood.terms, found, strict=True):
        residuals = term.residuals(values)[0]
        count, power = len(residuals), residuals @ residuals
        memory = residuals[1:] @ residuals[:-1] / (power or 1)
        is_significant = memory > 3 / np.sqrt(count)
        # Of a long mean of them, over what the stated errors imply.
        variance = power / count * (1 + memory) / (1 - memory)
        if is_significant and variance > _MOST_VARIANCE:
            yield (
                f"The residuals of {term.quantity.label} keep an autocorrelation of {memory:.2f} "
                "beyond that stated, so the ranges are too narrow. Give the target a higher "
                "autocorrelation."
            )


def _of_parameters(result: xr.Dataset, space: Space, fit: Fit) -> Iterator[str]:
    names = np.array(list(space.ranges))
    is_loose = result["spread_left"].values[space.first_columns] > _UNCONSTRAINED
    if is_loose.any():
        yield (
            f"The targets do not constrain {listing(names[is_loose])}: over {_UNCONSTRAINED:.0%} "
            "of the prior's spread is left, so the prior sets that range."
        )
    is_at_end = np.minimum(fit.point - space.low, space.high - fit.point) < 1e-3
    if (is_pressed := is_at_end & ~is_loose).any():
        yield (
            f"The best fit of {listing(names[is_pressed])} lies at an end of its prior, so the "
            "prior sets it, and its standard error is not reliable. Widen the prior if you can "
            "justify that."
        )
