"""A calibration as text, and as a table that `members` reads."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from earthsys._analysis.quantities.labelling import with_unit
from earthsys._ensembles.member_tables import PARAMETER_ATTRIBUTE
from earthsys._formats import TABLE_VERSION, VERSION_KEY
from earthsys._names.units import unit_of
from earthsys._results.provenance import Provenance
from earthsys._results.text import columns


def members_table(result: xr.Dataset) -> pd.DataFrame:
    table = {
        with_unit(array.attrs[PARAMETER_ATTRIBUTE], unit_of(array.attrs) or ""): array.values
        for array in result.coords.values()
        if PARAMETER_ATTRIBUTE in array.attrs
    }
    index = pd.Index(np.atleast_1d(result["member"]), name="member")
    return pd.DataFrame({VERSION_KEY: TABLE_VERSION, **table}, index)


def summary(result: xr.Dataset) -> str:
    record = Provenance.of(result).calibration or {}
    parts = [f"{result.attrs['title']}, by {record['method']}", columns(_parameters(result))]
    parts.append(columns(_targets(result)))
    if "extreme" in result:
        heading = f"Extremes, within {record['within']:g} of the least misfit"
        parts.append(f"{heading}\n{columns(_extremes(result))}")
    verdict = "Converged" if result["converged"] else "NOT converged"
    facts = [f"{verdict} after {int(result['runs']):,} runs"]
    facts.append(f"least misfit {float(result['best_misfit']):.4g}")
    if "posterior" in result:
        facts.append(f"effective sample size {float(result['effective_sample_size']):,.0f}")
        facts.append(f"{result.sizes['member']:,} members")
    if "r_hat" in result:
        facts.append(f"R-hat {float(result['r_hat'].max()):.3f}")
    return "\n\n".join([*parts, "; ".join(facts) + "."])


def _rows(result: xr.Dataset, dimension: str) -> Iterator[tuple[str, xr.Dataset]]:
    for row in range(result.sizes.get(dimension, 0)):
        own = result.isel({dimension: row})
        yield with_unit(own[dimension].item(), own[f"{dimension}_unit"].item()), own


def _span(own: xr.Dataset, name: str) -> str:
    if name not in own:
        return ""
    low, middle, high = own[name].values
    return f"{middle:.4g} [{low:.4g}, {high:.4g}]"


def _parameters(result: xr.Dataset) -> Iterator[list[str]]:
    posterior = "posterior [5%, 95%]" * ("posterior" in result)
    yield ["parameter", "prior [5%, 95%]", "best fit", "standard error", posterior]
    for label, own in _rows(result, "parameter"):
        best, error = f"{float(own['best_fit']):.5g}", f"{float(own['standard_error']):.3g}"
        yield [label, _span(own, "prior"), best, error, _span(own, "posterior")]


def _targets(result: xr.Dataset) -> Iterator[list[str]]:
    yield ["target", "observed", "best fit", "misfit", "posterior" * ("figure_posterior" in result)]
    for label, own in _rows(result, "series"):
        gaps = (own["series_best_fit"] - own["series_observed"]).dropna("time")
        years = f"{gaps.size} years in {gaps['year'].values[0]}-{gaps['year'].values[-1]}"
        error = f"RMSE {float(np.sqrt((gaps**2).mean())):.3g}"
        yield [label, years, error, f"{float(own['series_misfit']):.4g}", ""]
    for label, own in _rows(result, "figure"):
        best, misfit = (f"{float(own[f'figure_{k}']):.4g}" for k in ("best_fit", "misfit"))
        low, _, high = own["figure_observed"].values
        observed = f"{float(own['figure_likeliest']):.4g} [{low:.4g}, {high:.4g}]"
        yield [label, observed, best, misfit, _span(own, "figure_posterior")]


def _extremes(result: xr.Dataset) -> Iterator[list[str]]:
    yield ["quantity", "lowest", "best fit", "highest", ""]
    for label, own in _rows(result, "quantity"):
        low, high = own["extreme"].values
        figures = (f"{x:.5g}" for x in (low, float(own["quantity_best_fit"]), high))
        yield [label, *figures, "" if own["extreme_converged"].all() else "NOT converged"]
