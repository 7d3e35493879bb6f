"""An attribution as a Dataset, and what a reader must be told about it."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from earthsys._attribution.indicators import Indicator
from earthsys._attribution.ledger import DIVISIONS, ROUNDING, Ledger
from earthsys._attribution.methods import METHODS, Outcome
from earthsys._attribution.sizes import Sizes
from earthsys._ensembles.shape import failure_flags, member_coordinates
from earthsys._models.members import Members
from earthsys._names.arrays import Array
from earthsys._names.places import UNATTRIBUTED
from earthsys._reading.published import data_note
from earthsys._results.dataset import label_axis, on_years, to_table, unit_attributes
from earthsys._results.provenance import ATTRIBUTION_ATTRIBUTE, Provenance, is_attribution
from earthsys._solving.simulation import Plan
from earthsys.errors import InputError, notify, unknown_name

CONTRIBUTION = "_contribution"
_EXACT_EMISSIONS = "take the emissions as exact"
_NOTABLE_GAP = 1e-3
_SOLVER_ERROR = 1e-6
_SOUND_FACTORS = (0.25, 4)


def to_dataset(
    plan: Plan,
    ledger: Ledger,
    indicators: Sequence[Indicator],
    years: Sequence[int],
    outcomes: Sequence[Outcome | str],
    members: Members,
    sizes: Sizes | None,
    provenance: Provenance,
) -> xr.Dataset:
    example = next(each for each in outcomes if isinstance(each, Outcome))
    has_members, record = provenance.ensemble is not None, provenance.attribution or {}

    def gathered(field: str, row: int, labels: dict[str, Any]) -> xr.Variable:
        failed = np.broadcast_to(np.nan, getattr(example, field)[row].shape)
        parts = [failed if isinstance(x, str) else getattr(x, field)[row] for x in outcomes]
        shape, dimensions = (*map(len, labels.values()), len(years)), (*labels, "time")
        if not has_members:
            return xr.Variable(dimensions, parts[0].reshape(shape))
        return xr.Variable(("member", *dimensions), np.reshape(parts, (-1, *shape)))

    coordinates = {name: _axis(name, labels) for name, labels in ledger.labels.items()}
    if has_members:
        coordinates |= member_coordinates(members, plan.model.components)
        failures = {n: why for n, why in enumerate(outcomes) if isinstance(why, str)}
        coordinates |= failure_flags({"member": len(members)}, failures)
    if sizes:
        attributes = {"long_name": sizes.description, "units": "1"}
        coordinates["size"] = xr.Variable("emitter", sizes.values, attributes)
    arrays = {}
    for row, indicator in enumerate(indicators):
        parts = gathered("contributions", row, dict(ledger.labels))
        own = by_emitter(parts)
        found = _figures(indicator, parts, own, gathered("total", row, {}), sizes)
        if indicator.quantity:
            others: Any = gathered("others", row, {"cause": range(2)})
            found |= _whole(indicator, found["_total"][0], *(others[{"cause": n}] for n in (0, 1)))
        if has_members:
            found["_rank"] = _ranks(own), "1", "rank among the named emitters"
        if example.factor is not None and indicator.quantity:
            found["_factor"] = gathered("factor", row, {}), "1", "factor that normalised it"
        if example.curves is not None and row == 0:
            curves = gathered("curves", row, {"stop_year": ledger.years})
            found["_sliced"] = curves, indicator.unit, "with emissions ending after stop_year"
            coordinates["stop_year"] = _axis("stop_year", ledger.years)
        for suffix, (values, unit, meaning) in found.items():
            since = "" if suffix == "_factor" else baseline_note(record, indicator.name)
            attributes = unit_attributes(unit, f"{indicator.description}{since}: {meaning}")
            arrays[indicator.name + suffix] = xr.Variable(values.dims, values.data, attributes)
    result = on_years(arrays, years, plan.title, coordinates)
    result.attrs |= provenance.to_attributes()
    return result


def _figures(
    indicator: Indicator, parts: Any, own: Any, total: Any, sizes: Sizes | None
) -> dict[str, tuple[Any, str, str]]:
    """By the suffix of each one's name. `own` is each emitter's sum of the parts."""
    unit = indicator.unit
    is_named = xr.Variable("emitter", np.arange(own.sizes["emitter"]) < own.sizes["emitter"] - 1)
    named, gross = own * is_named, abs(own).sum("emitter", skipna=False)
    of_named = _percent(named, named.sum("emitter", skipna=False), gross)
    figures = {
        CONTRIBUTION: (parts, unit, "contribution"),
        "_share": (_percent(own, total, gross), "%", "share of the total"),
        "_share_of_attributed": (of_named, "%", "share among the named emitters"),
        "_total": (total, unit, "with all the attributed gases, less with them at rest"),
        "_gap": (total - own.sum("emitter", skipna=False), unit, "total less contributions"),
    }
    if sizes:
        per_size = own / xr.Variable("emitter", sizes.values)
        figures["_per_size"] = per_size, unit, f"contribution per unit of {sizes.description}"
    return figures


def _whole(
    indicator: Indicator, total: Any, human: Any, natural: Any
) -> dict[str, tuple[Any, str, str]]:
    return {
        "_other_human": (human, indicator.unit, "from all human causes but the attributed gases"),
        "_natural": (natural, indicator.unit, "from natural forcing, and any noise"),
        "_all_causes": (total + human + natural, indicator.unit, "change from all causes"),
    }


def _ranks(own: xr.Variable) -> xr.Variable:
    """In the order of `ranked`, for each member and year. `unattributed` has none."""
    named = own.transpose("member", "emitter", "time").values[:, :-1]
    is_fall = np.nansum(named, axis=(0, 1)) < 0
    ranks = _lowest_ranks(np.where(is_fall, named, -named))
    padded = np.pad(ranks, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan)
    return xr.Variable(("member", "emitter", "time"), padded)


def _lowest_ranks(values: Array) -> Array:
    """Along the second of three axes. Ties share the lowest rank, and one NaN makes all NaN.

    This is SciPy's `rankdata`, which takes longer to import than the members take to run.
    """
    order = np.argsort(values, axis=1)
    rising = np.take_along_axis(values, order, axis=1)
    places = np.broadcast_to(np.arange(1.0, values.shape[1] + 1)[:, None], values.shape).copy()
    places[:, 1:] *= rising[:, 1:] != rising[:, :-1]
    ranks = np.empty(values.shape)
    np.put_along_axis(ranks, order, np.maximum.accumulate(places, axis=1), axis=1)
    return np.where(np.isnan(values).any(axis=1, keepdims=True), np.nan, ranks)


def baseline_note(record: Mapping[str, Any], indicator: str) -> str:
    """Words to follow the indicator's name, if it is measured from a baseline."""
    baseline = record.get("baseline")
    is_rebased = baseline and indicator in baseline["indicators"]
    return " since {}-{}".format(*baseline["years"]) if baseline and is_rebased else ""


def by_emitter(parts: Any) -> Any:
    return parts.sum([name for name in DIVISIONS[1:] if name in parts.dims], skipna=False)


def _gross(parts: xr.DataArray) -> xr.DataArray:
    return abs(parts).sum([name for name in DIVISIONS if name in parts.dims])


def _percent(part: Any, whole: Any, gross: Any) -> Any:
    """A share of nothing is zero."""
    is_nothing = abs(whole) <= ROUNDING * gross
    return 100 * part / whole.where(~is_nothing, np.inf)


def _axis(name: str, labels: Any) -> xr.Variable:
    return label_axis(name, np.array(labels, np.int32) if isinstance(labels, range) else labels)


def record_of(result: xr.Dataset) -> dict[str, Any]:
    """The method, window, gases and those of the indicators that the Dataset still holds."""
    if not is_attribution(result):
        raise InputError(
            "This result is not an attribution. Give what Model.attribute returns, whole."
        )
    record: dict[str, Any] = json.loads(result.attrs[ATTRIBUTION_ATTRIBUTE])
    held = [name for name in record["indicators"] if name + CONTRIBUTION in result]
    return record | {"indicators": held}


def indicators_in(result: xr.Dataset, names: Sequence[str]) -> list[str]:
    """Those named, as indicators or as their variables; by default, the first."""
    known = record_of(result)["indicators"]
    if not known:
        raise InputError(f"This holds no contributions. Keep a variable named *{CONTRIBUTION}.")
    chosen = [name if name in known else name.removesuffix(CONTRIBUTION) for name in names]
    for name in chosen:
        if name not in known:
            raise unknown_name("indicator", name, known)
    return chosen or known[:1]


def report_doubts(result: xr.Dataset) -> None:
    record = record_of(result)
    method, names = record["method"], record["indicators"]
    # A method that never adds up need say so only once.
    for name in names if METHODS[method].adds_up else names[:1]:
        _report_gap(result, name, method)
    for name in names:
        if f"{name}_factor" in result:
            _report_factor(result, name)


def _report_gap(result: xr.Dataset, name: str, method: str) -> None:
    gap, total = (result[f"{name}_{kind}"].fillna(0) for kind in ("gap", "total"))
    if abs(gap.values).max() <= _NOTABLE_GAP * abs(total.values).max():
        return
    gross = _gross(result[name + CONTRIBUTION])
    if abs(gap).max() > _NOTABLE_GAP * max(abs(total).max(), gross.max()) + _SOLVER_ERROR:
        worst = abs(gap).argmax(...)
        why = " here" if METHODS[method].adds_up else ", and is not meant to"
        notify(
            f"The method {method} does not add up{why}. In {int(gap[worst]['year'])} the "
            f"contributions to {name} come to {float(total[worst] - gap[worst]):.4g}, and the "
            f"total is {float(total[worst]):.4g}. See {name}_gap."
        )


def is_scaled_too_far(result: xr.Dataset, name: str) -> xr.DataArray:
    """By year and member, whether a normalised method's contributions mean little."""
    if f"{name}_factor" not in result:
        return xr.zeros_like(result["year"], bool)
    factor, (low, high) = result[f"{name}_factor"], _SOUND_FACTORS
    if not ((factor.values < low) | (factor.values > high)).any():
        return xr.zeros_like(factor, bool)
    gross = _gross(result[name + CONTRIBUTION])
    # A factor matters only where the contributions are more than the solver's own error.
    matters = (gross > _SOLVER_ERROR * gross.max()) | (factor == 0)
    return ((factor < low) | (factor > high)) & matters


def _report_factor(result: xr.Dataset, name: str) -> None:
    factor, doubtful = result[f"{name}_factor"], is_scaled_too_far(result, name)
    years = result["year"].values[doubtful.any([x for x in doubtful.dims if x != "time"]).values]
    if len(years):
        worst = factor[abs(factor - 1).where(doubtful).argmax(...)]
        when = f"{len(years)} years from {years[0]} to {years[-1]}" if len(years) > 1 else years[0]
        extreme = f" in {int(worst['year'])}" * (len(years) > 1)
        notify(
            f"In {when}, contributions to {name} had to be scaled by a factor far from 1 to add up "
            f"({float(worst):.3g}{extreme}), so they mean little there. See {name}_factor, or use "
            "the method proportional."
        )


def as_table(result: xr.Dataset) -> pd.DataFrame:
    """A row for each cell and year. Its share is its own, so that shares may be summed."""
    columns = {}
    for name in record_of(result)["indicators"]:
        parts = columns[name + CONTRIBUTION] = result[name + CONTRIBUTION]
        if (total := result.get(f"{name}_total")) is not None:
            columns[f"{name}_share"] = _percent(parts, total, _gross(parts))
            columns[f"{name}_share"].attrs = {"units": "%"}
        if "size" in result.coords:
            columns[f"{name}_per_size"] = (parts / result["size"]).assign_attrs(parts.attrs)
    table = to_table(xr.Dataset(columns) if columns else result)
    if baseline := record_of(result).get("baseline"):
        table["baseline"] = "{}-{}".format(*baseline["years"])
    if note := data_note(result):
        table["note"] = note
    return table


def ranked(values: xr.DataArray) -> list[str]:
    """The named emitters, from the one that adds most to their sum, be that a rise or a fall."""
    middle = values.median("member") if "member" in values.dims else values
    series = middle.to_series().drop(UNATTRIBUTED, errors="ignore")
    return list(series.sort_values(ascending=bool(series.sum() < 0), kind="stable").index)


def headline_years(result: xr.Dataset) -> list[int]:
    """A few chosen years stand as they are. Of many, the window's last and the very last do.

    Where no years were chosen, the emitters' data ends in the last of these.
    """
    years, record = result["year"].values.tolist(), record_of(result)
    if len(years) <= 4:
        return list(years)
    if (usual := record.get("headline_years")) and set(usual) <= set(years):
        return list(usual)
    last = record["window"][1]
    return sorted({last if last in years else years[-1], years[-1]})


def causes_of(result: xr.Dataset, name: str) -> dict[str, xr.DataArray]:
    """What the result holds of the whole, besides the named emitters; by suffix."""
    own = by_emitter(result[name + CONTRIBUTION])
    causes = {}
    if UNATTRIBUTED in own["emitter"]:
        causes[UNATTRIBUTED] = own.sel(emitter=UNATTRIBUTED)
    kinds = ("gap", "total", "other_human", "natural", "all_causes")
    causes |= {kind: result[f"{name}_{kind}"] for kind in kinds if f"{name}_{kind}" in result}
    if "gap" in causes and not (abs(causes["gap"]) > 5e-5 * abs(causes.get("total", 0))).any():
        del causes["gap"]
    return causes


def other_causes(result: xr.Dataset) -> str:
    """A name for the human causes that are not attributed."""
    return "other human causes" + ", such as aerosols" * ("so2" not in record_of(result)["gases"])


def members_note(result: xr.Dataset) -> str:
    """What the ranges of an ensemble cover."""
    record = record_of(result)
    is_varied = record.get("emission_ranges") or record.get("inventories")
    emissions = "include the uncertainty of the emissions" if is_varied else _EXACT_EMISSIONS
    return f"Medians of {result.sizes['member']:,} members, with 5-95% ranges that {emissions}."
