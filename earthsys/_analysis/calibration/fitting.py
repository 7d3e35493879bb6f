"""The best fit, by SciPy's least squares, and its covariance."""

from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np
import scipy.optimize

from earthsys._analysis.calibration.likelihood import Likelihood, sum_of_squares
from earthsys._analysis.quantities.work import Work
from earthsys._names.arrays import Array
from earthsys.errors import RunError

_DRAWS, _STARTS = 256, 4
_MOST_STEPS = 200
_DAMPING = 1e-4
_RIVAL_MISFIT = 6.0  # a peak a twentieth as high
_TOLERABLE_ERROR = 0.1  # of the solver, in standard deviations of the observations


@dataclass(frozen=True)
class Fit:
    """On the axes of the space. `root` times its transpose is the covariance.

    `rivals` are other minima that fit about as well. `needs_precision` says that the
    observations are too exact for the usual solver.
    """

    point: Array
    misfit: float
    root: Array
    is_converged: bool
    rivals: Array
    needs_precision: bool


def best_fit(likelihood: Likelihood, seed: int, work: Work) -> Fit:
    """From the best few of some draws, since a fit finds only the minimum that is nearest."""
    if "fit point" not in work.kept:
        starts = work.once("starts", partial(_starts, likelihood, seed))
        ends = []
        with work.bar("best fit", len(starts), unit="starts") as bar:
            for number, start in enumerate(starts):
                ends.append(work.once(f"end {number}", partial(_descend, likelihood, start)))
                bar.update()
        work.keep(**{f"fit {name}": x for name, x in vars(_best_of(ends, likelihood)).items()})
    kept = (np.asarray(work.kept[f"fit {field.name}"]) for field in fields(Fit))
    values: list[Any] = [x if x.ndim else x.item() for x in kept]
    return Fit(*values)


def _best_of(ends: list[Array], likelihood: Likelihood) -> Fit:
    best, *others = sorted(ends, key=lambda end: end[0])
    misfit, point = float(best[0]), best[2:]
    residuals, jacobian = likelihood.space.slopes(likelihood.residuals, point)
    curvatures, directions = np.linalg.eigh(jacobian.T @ jacobian)
    # Where the observations say nothing, a flat prior's own variance of 1 is the limit.
    curvatures = np.maximum(curvatures, 1)
    rivals = [
        end[2:]
        for end in others
        if end[0] < misfit + _RIVAL_MISFIT
        and likelihood.misfit((end[None, 2:] + point) / 2)[0] > end[0] + _RIVAL_MISFIT
    ]
    error = sum_of_squares(likelihood.residuals(point[None], precisely=False)[0] - residuals)
    return Fit(
        point,
        misfit,
        directions / np.sqrt(curvatures),
        bool(best[1]),
        np.reshape(rivals, (-1, len(point))),
        bool(error > _TOLERABLE_ERROR**2),
    )


def _starts(likelihood: Likelihood, seed: int) -> Array:
    draws = likelihood.space.draws(_DRAWS, seed)
    misfits = likelihood.misfit(draws)
    if not np.isfinite(misfits).any():
        raise RunError(
            f"All of {_DRAWS} parameter sets drawn from the priors failed, so narrow those. "
            f"The first: {likelihood.evaluator.first_failure}"
        )
    order = np.argsort(misfits)[: np.isfinite(misfits).sum()]
    # Each further start is the farthest from the others, among the best tenth.
    good, chosen = draws[order[: max(_STARTS, _DRAWS // 10)]], [0]
    while len(chosen) < min(_STARTS, len(good)):
        distances = np.linalg.norm(good[:, None] - good[chosen], axis=-1).min(axis=1)
        chosen.append(int(distances.argmax()))
    return np.asarray(good[chosen])


def _descend(likelihood: Likelihood, start: Array) -> Array:
    """The misfit, whether it converged, and then the point."""
    space = likelihood.space
    # SciPy sizes its first step by the start's distance from zero, so that is kept well away.
    shift = 10.0
    # Where the targets leave a direction free, SciPy takes only steps of full length, and zigzags.
    # These further rows shorten such steps, and move no minimum, since their residuals are zero.
    damping = _DAMPING * np.eye(len(space))
    found = scipy.optimize.least_squares(
        lambda x: np.append(likelihood.residuals(x[None] - shift)[0], np.zeros(len(space))),
        start + shift,
        lambda x: np.vstack([space.slopes(likelihood.residuals, x - shift)[1], damping]),
        bounds=(space.low + shift, space.high + shift),
        x_scale=1.0,
        xtol=1e-10,
        max_nfev=_MOST_STEPS,
    )
    return np.array(
        [2 * found.cost, found.success, *np.clip(found.x - shift, space.low, space.high)]
    )
