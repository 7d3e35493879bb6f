"""A calibration as a Dataset."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from earthsys._analysis.calibration.extremes import SIDES, Extreme
from earthsys._analysis.calibration.fitting import Fit
from earthsys._analysis.calibration.likelihood import (
    FigureTerm,
    Likelihood,
    SeriesTerm,
    sum_of_squares,
)
from earthsys._analysis.calibration.sampling import Posterior
from earthsys._analysis.quantities.evaluator import Evaluator
from earthsys._analysis.quantities.labelling import QUANTILES, described, flag, labels_with_units
from earthsys._analysis.quantities.runs import as_members
from earthsys._analysis.quantities.space import Space
from earthsys._ensembles.shape import member_coordinates
from earthsys._names.arrays import Array
from earthsys._results.dataset import label_axis, on_years

Variables = dict[str, xr.Variable]

_PROBABILITIES = (np.arange(500) + 0.5) / 500
_OF_CHAINS = {
    "autocorrelation_time": "steps between independent draws of a chain",
    "r_hat": "spread of all the half chains over that within each",
}


def to_dataset(
    likelihood: Likelihood,
    fit: Fit,
    posterior: Posterior | None,
    extremes: Mapping[Evaluator, Sequence[Extreme]],
) -> xr.Dataset:
    space, evaluator = likelihood.space, likelihood.evaluator
    plan = evaluator.setting.plan
    points = fit.point[None] if posterior is None else posterior.points
    labels = list(map(str, space.columns))
    coordinates = {
        **member_coordinates(
            as_members(space.columns, space.values(points)), plan.model.components
        ),
        **labels_with_units("parameter", labels, space.units),
        "other_parameter": label_axis("other_parameter", labels),
        "quantile": described("quantile", QUANTILES, "quantile", "1"),
        "probability": described("probability", _PROBABILITIES, "share of the prior below", "1"),
    }
    counts = np.array([evaluator.runs, evaluator.failed], dtype=np.int32)
    best = evaluator(space.values(fit.point[None]), precisely=True)
    drawn = best
    if posterior is not None:
        drawn = evaluator(space.values(points), precisely=fit.needs_precision)
    misfits = sum_of_squares(points[:, ~space.is_flat])
    for term, values in zip(likelihood.terms, drawn, strict=True):
        misfits += sum_of_squares(term.residuals(values))
    is_converged = fit.is_converged and (posterior is None or posterior.is_converged)
    arrays = {
        **_parameters(space, fit, posterior),
        "misfit": described("member", misfits, "misfit to the targets and priors", "1"),
        "best_misfit": described((), fit.misfit, "misfit of the best fit", "1"),
        "converged": flag((), is_converged, "whether the fit and any sampling converged"),
        "runs": described((), counts[0], "parameter sets tried", "1"),
        "failed_runs": described((), counts[1], "sets that failed or were refused", "1"),
    }
    series = (x for x in likelihood.terms if isinstance(x, SeriesTerm))
    ends = [year for term in series for year in term.quantity.at] or plan.years[:1]
    years = range(min(ends), max(ends) + 1)
    rows = list(zip(likelihood.terms, evaluator.units, best, drawn, strict=True))
    for kind, cls in (("series", SeriesTerm), ("figure", FigureTerm)):
        if own := [row for row in rows if isinstance(row[0], cls)]:
            terms, units, at_best, of_members = zip(*own, strict=True)
            coordinates |= labels_with_units(kind, (x.quantity.label for x in terms), units)
            if cls is SeriesTerm:
                spans = np.array([_baseline_of(term) for term in terms], dtype=object)
                meaning = "the years from whose mean it is measured, if any"
                coordinates["series_baseline"] = described(kind, spans, meaning)
            arrays |= _targets(kind, terms, at_best, of_members if posterior else None, years)
    if extremes:
        names = [each.quantities[0].label for each in extremes]
        coordinates |= labels_with_units("quantity", names, [each.units[0] for each in extremes])
        coordinates["side"] = label_axis("side", SIDES)
        arrays |= _extremes(space, list(extremes.values()))
    return on_years(arrays, years, f"Calibration of {plan.title}", coordinates)


def _baseline_of(term: Any) -> str:
    years = np.array(term.quantity.at)[term.is_baseline]
    return f"{years[0]}-{years[-1]}" if len(years) else ""


def _parameters(space: Space, fit: Fit, posterior: Posterior | None) -> Variables:
    def by_parameter(values: Array, meaning: str, *more: str) -> xr.Variable:
        return described(("parameter", *more), values, f"{meaning}, in parameter_unit")

    best, slopes = space.slopes(space.values, fit.point)
    covariance = slopes @ fit.root @ fit.root.T @ slopes.T
    prior = space.points(np.repeat(_PROBABILITIES[:, None], len(space), axis=1)).std(axis=0)
    spread = np.linalg.norm(fit.root, axis=1) if posterior is None else posterior.spread
    arrays = {
        "best_fit": by_parameter(best, "value with the least misfit"),
        "standard_error": by_parameter(np.sqrt(np.diag(covariance)), "its standard error"),
        "covariance": described(
            ("parameter", "other_parameter"), covariance, "covariance of the best fit"
        ),
        "prior": by_parameter(space.quantiles(QUANTILES), "prior", "quantile"),
        "prior_curve": by_parameter(space.quantiles(_PROBABILITIES), "prior", "probability"),
        "spread_left": described(
            "parameter", (spread / prior)[space.axis_of], "spread as a share of the prior's", "1"
        ),
    }
    if posterior is not None:
        quantiles = np.sort(space.values(posterior.quantiles).T)
        arrays["posterior"] = by_parameter(quantiles, "posterior", "quantile")
        arrays["effective_sample_size"] = described(
            (), posterior.effective_size, "independent draws behind the members", "1"
        )
        for name, values in posterior.by_axis.items():
            arrays[name] = described("parameter", values[space.axis_of], _OF_CHAINS[name], "1")
    return arrays


def _targets(
    kind: str,
    terms: Sequence[Any],
    best: Sequence[Array],
    drawn: Sequence[Array] | None,
    years: range,
) -> Variables:
    """A series is shown less its baseline, with NaN in the years that were not fitted."""
    along = ("time",) * (kind == "series")

    def placed(term: SeriesTerm, values: Array) -> Array:
        table = np.full((*values.shape[:-1], len(years)), np.nan)
        at = np.array(term.quantity.at)[term.is_fitted] - years.start
        table[..., at] = values[..., term.is_fitted]
        return table

    def shown(term: Any, values: Array) -> Array:
        return placed(term, term.anomalies(values)) if along else values

    def variable(values: Any, meaning: str, *more: str) -> xr.Variable:
        return described((kind, *more, *along), values, f"{meaning}, in {kind}_unit")

    pairs = list(zip(terms, best, strict=True))
    misfits = [sum_of_squares(term.residuals(values))[0] for term, values in pairs]
    sizes = np.array([term.size for term in terms], dtype=np.int32)
    arrays = {
        "best_fit": variable([shown(term, x)[0] for term, x in pairs], "the best fit's value"),
        "misfit": described(kind, misfits, "its part of the best fit's misfit", "1"),
    }
    if along:
        arrays["observed"] = variable([shown(x, x.observed) for x in terms], "observed value")
        arrays["error"] = variable([placed(x, x.errors) for x in terms], "standard deviation")
        arrays["size"] = described(kind, sizes, "number of its residuals", "1")
    else:
        observed = [term.quantiles(QUANTILES) for term in terms]
        arrays["observed"] = variable(observed, "the target's range", "quantile")
        arrays["likeliest"] = variable([x.likeliest for x in terms], "the target's likeliest value")
    if drawn is not None:
        each = zip(terms, drawn, strict=True)
        spreads = [np.quantile(shown(term, x), QUANTILES, axis=0) for term, x in each]
        arrays["posterior"] = variable(spreads, "the members' values", "quantile")
    return {f"{kind}_{name}": array for name, array in arrays.items()}


def _extremes(space: Space, found: Sequence[Sequence[Extreme]]) -> Variables:
    def each(name: str) -> Array:
        return np.array([[getattr(extreme, name) for extreme in sides] for sides in found])

    both, unit = ("quantity", "side"), "in quantity_unit"
    parameters = [space.values(points) for points in each("point")]
    return {
        "quantity_best_fit": described(
            "quantity", each("at_best_fit")[:, 0], f"the best fit's value, {unit}"
        ),
        "extreme": described(both, each("value"), f"farthest value within the misfit, {unit}"),
        "extreme_misfit": described(both, each("misfit"), "misfit at the extreme", "1"),
        "extreme_multiplier": described(
            both, each("multiplier"), f"change of the extreme for a unit of misfit, {unit}"
        ),
        "extreme_converged": flag(both, each("is_converged"), "whether the search converged"),
        "extreme_parameters": described(
            (*both, "parameter"), parameters, "parameters at the extreme, in parameter_unit"
        ),
    }
