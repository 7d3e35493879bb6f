"""An attribution as a ranked table for the terminal."""

import numbers

import numpy as np
import xarray as xr

from earthsys._attribution.result import (
    CONTRIBUTION,
    baseline_note,
    by_emitter,
    causes_of,
    headline_years,
    indicators_in,
    members_note,
    other_causes,
    ranked,
    record_of,
)
from earthsys._names.arrays import Array
from earthsys._names.places import UNATTRIBUTED
from earthsys._names.units import unit_of
from earthsys._reading.published import data_note
from earthsys._results.dataset import along_time
from earthsys._results.text import columns
from earthsys.errors import InputError, listing

_MOST_COLUMNS = 8
_OF_TOTAL, _OF_NAMED = "of the total (%)", "of the attributed (%)"
_CAUSES = {
    "gap": "not shared out",
    "total": "total of these gases, from all years",
    "other_human": "other human causes",
    "natural": "natural forcing",
    "all_causes": "all causes",
}


def ranking(result: xr.Dataset, indicator: str | None = None, top: int | None = None) -> str:
    """Rank the emitters of an attribution, as a table to print.

    Parameters
    ----------
    result : xarray.Dataset
        What `Model.attribute` returned.
    indicator : str, optional
        The variable to rank by. The default is the first indicator.
    top : int, optional
        The number of emitters to name. The rest share one row.

    Returns
    -------
    str
        The table.
    """
    record, (name,) = record_of(result), indicators_in(result, [indicator] if indicator else [])
    result = along_time(result)
    first, last = record["window"]
    heading = [
        str(result.attrs["title"]),
        f"{name}{baseline_note(record, name)}, by the method {record['method']}",
        f"The named emitters are charged with their {', '.join(record['gases'])} of {first}-{last}"
        + ", with fossil CO2 by consumption" * bool(record.get("consumption"))
        + ".",
    ]
    notes = [data_note(result)]
    if left_out := record.get("left_out"):
        notes.insert(0, f"These have emitters too, but are not attributed: {listing(left_out, 8)}.")
    if "member" in result.dims:
        heading.append(members_note(result))
        notes.insert(0, "The rows add up in each member, but their medians need not.")
    tables = (_for_year(result.sel(year=year), name, top) for year in headline_years(result))
    return "\n\n".join(filter(None, ["\n".join(heading), *tables, "\n".join(filter(None, notes))]))


def check_top(top: object) -> None:
    if top is not None and (not isinstance(top, numbers.Integral) or top < 0):
        raise InputError(f"top must be a number of emitters, not {top!r}.")


def _for_year(result: xr.Dataset, name: str, top: int | None) -> str:
    check_top(top)
    parts = result[name + CONTRIBUTION]
    order = ranked(by_emitter(parts))
    count = len(order) if top is None else top
    shown, others = order[:count], order[count:]
    own = f"{name} ({unit_of(parts.attrs)})"
    figures = {own: by_emitter(parts)}
    figures[_OF_TOTAL] = result[f"{name}_share"]
    figures[_OF_NAMED] = result[f"{name}_share_of_attributed"]
    terms = [
        x for x in record_of(result).get("parts", {}).get(name, ()) if x + CONTRIBUTION in result
    ]
    if len(terms) > 1:
        figures |= {term: by_emitter(result[term + CONTRIBUTION]) for term in terms}
    elif 1 < parts.sizes.get("gas", 0) <= _MOST_COLUMNS and "member" not in parts.dims:
        figures |= {str(gas): by_emitter(parts.sel(gas=gas)) for gas in parts["gas"].values}
    of_one = {}
    if "size" in result.coords:
        of_one[f"per unit of {result['size'].long_name}"] = result[f"{name}_per_size"]

    groups = [(f"{rank:>3} {label}", [label]) for rank, label in enumerate(shown, 1)]
    groups += [(f"    {len(others):,} other{'s' * (len(others) > 1)}", others)] * bool(others)
    groups += [("    the named emitters", order)] * (len(order) > 1)
    groups += [(f"    {UNATTRIBUTED}: the rest of these gases", [UNATTRIBUTED])]
    # With 200 countries, xarray's own selection for each cell would take seconds.
    place = {label: n for n, label in enumerate(result["emitter"].values)}
    tables = {k: x.transpose("emitter", ...).values for k, x in (figures | of_one).items()}
    has_ranks = f"{name}_rank" in result and "member" in result.dims
    ranks = result[f"{name}_rank"].transpose("emitter", ...).values if has_ranks else None
    rows = {}
    for label, emitters in groups:
        chosen, places = (
            figures | (of_one if len(emitters) == 1 else {}),
            [place[x] for x in emitters],
        )
        rows[label] = {k: _text(tables[k][places].sum(axis=0), k, own, k in terms) for k in chosen}
        if emitters == [UNATTRIBUTED]:
            del rows[label][_OF_NAMED]
        elif len(emitters) == 1 and ranks is not None:
            rows[label]["rank"] = _rank(ranks[places[0]])
    causes = causes_of(result, name)
    labels = _CAUSES | {"other_human": other_causes(result)}
    for kind in (kind for kind in labels if kind in causes):
        cells = rows[f"    {labels[kind]}"] = {own: _text(causes[kind], own, own)}
        for term in (
            term
            for term in terms
            if term in figures and {f"{term}_{kind}", f"{term}_all_causes"} <= set(result)
        ):
            # A term that no emissions reach still differs between runs by the solver's error.
            values, scale = result[f"{term}_{kind}"], result[f"{term}_all_causes"]
            cells[term] = _text(
                values.where(abs(values) > 1e-5 * abs(scale), 0 * values), term, own, True
            )
        if kind == "gap" and (total := causes.get("total")) is not None:
            cells[_OF_TOTAL] = _text(100 * causes[kind] / total.where(total != 0), _OF_TOTAL, own)
    headings = list(dict.fromkeys(heading for cells in rows.values() for heading in cells))
    lines = [[f"In {int(result['year'])}", *headings]]
    lines += [[label, *(cells.get(k, "") for k in headings)] for label, cells in rows.items()]
    width = max(len(line[0]) for line in lines)
    return columns(([label.ljust(width), *cells] for label, *cells in lines), ">")


def _text(figures: xr.DataArray | Array, heading: str, main: str, is_brief: bool = False) -> str:
    """A percentage has two decimals, unless it is too small to be seen in them.

    A figure that `is_brief` is the median alone.
    """
    values = np.asarray(figures)
    has_members, known = values.ndim > 0, values[~np.isnan(values)]
    if not known.size:
        return ""
    # This is np.quantile, which is slow to call for each of so many cells.
    places = np.array([0.5, 0.05, 0.95]) * (known.size - 1)
    spread = np.interp(places, np.arange(known.size), np.sort(known)) if has_members else known
    form = "z.4g" if heading == main and not has_members else "z.3g"
    if heading in (_OF_TOTAL, _OF_NAMED) and not 0 < abs(spread[0]) < 0.1:
        form = "z.2f"
    middle, *ends = (format(value, form) for value in spread)
    return f"{middle} ({' to '.join(ends)})" if ends and not is_brief else middle


def _rank(ranks: Array) -> str:
    low, high = np.nanquantile(ranks, [0.05, 0.95], method="nearest")
    return f"{low:.0f}" if low == high else f"{low:.0f} to {high:.0f}"
