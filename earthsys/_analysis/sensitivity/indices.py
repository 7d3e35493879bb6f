"""How much each parameter matters: by local derivatives, or by SALib's Morris and Sobol indices."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from earthsys._analysis.quantities.evaluator import Evaluator
from earthsys._analysis.quantities.jumps import jump_in_the_way
from earthsys._analysis.quantities.labelling import QUANTILES, described
from earthsys._analysis.quantities.space import Space
from earthsys._analysis.quantities.work import Work
from earthsys._ensembles.ranges import value_of
from earthsys._names.arrays import Array
from earthsys.errors import InputError, RunError

RANKED_BY = {"local": "effect", "morris": "mu_star", "sobol": "total_order"}
_USUAL_REPEATS = {"morris": 50, "sobol": 1024}
_FEWEST_REPEATS = {"morris": 4, "sobol": 16}
_STEP, _ROUNDING = 1e-3, 1e-13
_MOST_LOST, _MOST_NOISE = 0.05, 0.1
_CONFIDENCE = "half the width of its 95% confidence interval"
_VAGUE = 0.15


@dataclass(frozen=True)
class Indices:
    arrays: dict[str, xr.Variable]
    doubts: list[str] = field(default_factory=list)


def own_values(space: Space) -> Array:
    return np.array([value_of(x, space.components) for x in space.columns])


def repeats_for(method: str, axes: int, runs: int | None) -> int:
    """Morris's trajectories, or Sobol's base points, which are most even at a power of two."""
    if runs is None:
        return _USUAL_REPEATS[method]
    each = axes + (1 if method == "morris" else 2)
    if runs < (least := each * _FEWEST_REPEATS[method]):
        raise InputError(f"The method {method} needs at least {least} runs here, not {runs}.")
    return runs // each if method == "morris" else 1 << (runs // each).bit_length() - 1


def local(space: Space, evaluator: Evaluator, work: Work) -> Indices:
    """Central differences about the model's own values. A list's value is its factor, 1."""
    own, axes = own_values(space), np.arange(len(space))
    is_own, is_list, first = space.axis_of == axes[:, None], space.is_list, space.first_columns
    values = np.where(is_list, 1, own[first])
    ends = np.array([np.ravel(x.ppf(np.array([0.05, 0.95]))) for x in space.ranges.values()])
    spans = np.ptp(space.quantiles(QUANTILES), axis=1)
    widths = np.where(is_list, ends[:, 1] - ends[:, 0], spans[first])
    steps = _STEP * np.clip(abs(values), 0.01 * widths, 10 * widths)
    moves = np.where(is_own, steps[:, None] * np.where(is_list[:, None], own, 1), 0)
    trials = np.vstack([own, own + moves, own - moves])
    found = _evaluated(evaluator, work, len(trials), lambda block: trials[block], precisely=True)
    centre, sides = found[0], found[1:].reshape(2, -1)
    usable = np.isfinite(sides).sum(axis=0)  # at a bound, one side serves alone
    if not usable.all():
        name = list(space.ranges)[usable.argmin()]
        raise RunError(f"No run succeeds on either side of {name}. {evaluator.first_failure}")
    above, below = np.where(np.isfinite(sides), sides, centre)
    changes = np.where(abs(above - below) > _ROUNDING * abs(centre), above - below, 0)
    slopes, unit = changes / (usable * steps), evaluator.units[0]
    elasticities = slopes * values / centre if centre else np.full(len(space), np.nan)
    arrays = {
        "derivative": described("parameter", slopes, "change for one parameter_unit"),
        "elasticity": described(
            "parameter", elasticities, "relative change over the parameter's", "1"
        ),
        "effect": described("parameter", slopes * widths, "derivative times its 5-95% range", unit),
    }
    if jump := jump_in_the_way(evaluator, own[evaluator.of_model]):
        mend = "The methods morris and sobol compare whole runs, and still work."
        return Indices(arrays, [f"{jump} So a derivative may be far too small or large. {mend}"])
    return Indices(arrays)


def morris(space: Space, evaluator: Evaluator, work: Work, repeats: int, seed: int) -> Indices:
    """The grid spans each 5-95% range, so an elementary effect is the change across that."""
    from SALib.analyze.morris import analyze
    from SALib.sample.morris import sample

    design = sample(_problem(space), repeats, seed=seed + 1)
    found = _evaluated(
        evaluator, work, len(design), lambda x: space.at_shares(0.05 + 0.9 * design[x])
    )
    kept, doubts = _whole_groups(found, repeats, evaluator)
    indices = analyze(_problem(space), design[kept], found[kept], seed=seed + 1)
    meanings = {
        "mu_star": ("mu_star", "mean size of the change across its 5-95% range"),
        "mu_star_confidence": ("mu_star_conf", _CONFIDENCE),
        "mu": ("mu", "mean change across its 5-95% range"),
        "sigma": ("sigma", "standard deviation of that change, from curvature and interactions"),
    }
    return Indices(dict(_named(indices, meanings, evaluator.units[0])), doubts)


def sobol(space: Space, evaluator: Evaluator, work: Work, repeats: int, seed: int) -> Indices:
    from SALib.analyze.sobol import analyze
    from SALib.sample.sobol import sample

    design = sample(_problem(space), repeats, calc_second_order=False, seed=seed)
    found = _evaluated(evaluator, work, len(design), lambda block: space.at_shares(design[block]))
    kept, doubts = _whole_groups(found, repeats, evaluator)
    found = found[kept]
    ends = [found.argmin(), found.argmax()]
    _refuse_noise(evaluator, space.at_shares(design[kept][ends]), found[ends])
    # SALib takes a seed of 0 for none.
    indices = analyze(_problem(space), found, calc_second_order=False, seed=seed + 1)
    meanings = {
        "total_order": ("ST", "share of the variance that it has a part in"),
        "total_order_confidence": ("ST_conf", _CONFIDENCE),
        "first_order": ("S1", "share of the variance that it causes alone"),
        "first_order_confidence": ("S1_conf", _CONFIDENCE),
    }
    arrays = dict(_named(indices, meanings, "1"))
    independent = found.reshape(-1, len(space) + 2)[:, [0, -1]]
    arrays["quantile"] = described("quantile", QUANTILES, "quantile", "1")
    arrays["spread"] = described(
        "quantile", np.quantile(independent, QUANTILES), "value as all vary", evaluator.units[0]
    )
    if (vaguest := max(indices["ST_conf"].max(), indices["S1_conf"].max())) > _VAGUE:
        doubts.append(f"The indices are uncertain by up to {vaguest:.2f}. Raise --runs.")
    return Indices(arrays, doubts)


def _refuse_noise(evaluator: Evaluator, members: Array, ends: Array) -> None:
    """Shares of the variance add up to one even if all of it is the solver's error."""
    error = abs(evaluator(members, precisely=True)[0] - ends).sum()
    error += evaluator.setting.precise.rtol * abs(ends).max()
    if np.ptp(ends) * _MOST_NOISE <= error:
        raise InputError(
            f"{evaluator.quantities[0].label} changes with these parameters by {np.ptp(ends):.2g}, "
            "which is too near the solver's error to divide among them. Vary others, or lower "
            "--rtol."
        )


def _problem(space: Space) -> dict[str, Any]:
    return {"num_vars": len(space), "names": list(space.ranges), "bounds": [[0, 1]] * len(space)}


def _evaluated(
    evaluator: Evaluator, work: Work, count: int, values: Any, *, precisely: bool = False
) -> Array:
    return work.in_blocks(
        "runs", count, evaluator.block, lambda x: evaluator(values(x), precisely=precisely)[0]
    )


def _whole_groups(found: Array, repeats: int, evaluator: Evaluator) -> tuple[Any, list[str]]:
    """Runs are compared within their group, so one that fails takes its group with it."""
    is_whole = np.isfinite(found).reshape(repeats, -1).all(axis=1)
    if is_whole.all():
        return slice(None), []
    failed, lost = int(np.isnan(found).sum()), 1 - is_whole.mean()
    cause = f"{failed:,} of {len(found):,} runs failed or were refused"
    cause += f", which spoils {lost:.1%} of the sample"
    if lost > _MOST_LOST:
        raise RunError(f"{cause}. Narrow the ranges. The first: {evaluator.first_failure}")
    doubt = f"{cause}; the indices use the rest. The first failure: {evaluator.first_failure}"
    return np.repeat(is_whole, len(found) // repeats), [doubt]


def _named(
    indices: Any, meanings: dict[str, tuple[str, str]], unit: str
) -> Iterator[tuple[str, xr.Variable]]:
    for name, (key, meaning) in meanings.items():
        yield name, described("parameter", np.array(indices[key], dtype=float), meaning, unit)
