"""An attribution as a ranked table for the terminal."""

import xarray as xr

from earthsys._attribution.result import (
    CONTRIBUTION,
    by_emitter,
    headline_years,
    indicators_in,
    ranked,
    record_of,
)
from earthsys._names.places import UNATTRIBUTED
from earthsys._names.units import unit_of
from earthsys._results.dataset import along_time
from earthsys._results.text import columns

_MOST_GASES = 4


def ranking(result: xr.Dataset, indicator: str | None = None, top: int | None = None) -> str:
    """Of one indicator, by default the first. Emitters after the first `top` share one row."""
    record, (name,) = record_of(result), indicators_in(result, [indicator] if indicator else [])
    result = along_time(result)
    first, last = record["window"]
    heading = [
        str(result.attrs["title"]),
        f"{name}, from {', '.join(record['gases'])} emitted in {first}-{last}, by the method "
        f"{record['method']}",
    ]
    if "member" in result.dims:
        heading.append(f"Medians of {result.sizes['member']:,} members, with 5-95% ranges")
    tables = (_for_year(result.sel(year=year), name, top) for year in headline_years(result))
    return "\n\n".join(["\n".join(heading), *tables])


def _for_year(result: xr.Dataset, name: str, top: int | None) -> str:
    parts = result[name + CONTRIBUTION]
    unit = unit_of(parts.attrs)
    order = ranked(by_emitter(parts))
    count = len(order) if top is None or top + 1 == len(order) else top
    shown, others = order[:count], order[count:]
    figures = {f"{name} ({unit})": (by_emitter(parts), "z.4g")}
    figures["of the total (%)"] = result[f"{name}_share"], "z.2f"
    figures["of the attributed (%)"] = result[f"{name}_share_of_attributed"], "z.2f"
    if 1 < parts.sizes.get("gas", 0) <= _MOST_GASES and "member" not in parts.dims:
        figures |= {str(g): (by_emitter(parts.sel(gas=g)), "z.3g") for g in parts["gas"].values}
    if "size" in result.coords:
        figures[f"per unit of {result['size'].long_name}"] = result[f"{name}_per_size"], "z.3g"

    groups = [(f"{rank:>3} {label}", [label]) for rank, label in enumerate(shown, 1)]
    groups += [(f"    {len(others):,} others", others)] * bool(others)
    groups += [(f"    {UNATTRIBUTED}", [UNATTRIBUTED])]
    rows = [[f"In {int(result['year'])}", *figures]]
    for label, emitters in groups:
        cells = {
            heading: _text(values.sel(emitter=emitters).sum("emitter", skipna=False), form)
            for heading, (values, form) in figures.items()
        }
        if emitters == [UNATTRIBUTED]:
            cells["of the attributed (%)"] = ""
        if "size" in result.coords and len(emitters) > 1:
            cells[list(cells)[-1]] = ""
        rows.append([label, *cells.values()])
    total, gap = result[f"{name}_total"], result[f"{name}_gap"]
    blanks = [""] * len(figures)
    if (abs(gap) > 5e-5 * abs(total)).any():
        share = _text(100 * gap / total.where(total != 0), "z.2f")
        rows.append(["    not shared out", _text(gap, "z.4g"), share, *blanks[2:]])
    rows.append(["    total", _text(total, "z.4g"), *blanks[1:]])
    width = max(len(row[0]) for row in rows)
    return columns(([label.ljust(width), *cells] for label, *cells in rows), ">")


def _text(values: xr.DataArray, form: str) -> str:
    if values.isnull().all():
        return ""
    if "member" not in values.dims:
        return format(float(values), form)
    low, middle, high = values.quantile([0.05, 0.5, 0.95]).values
    return f"{middle:{form}} ({low:{form}} to {high:{form}})"
