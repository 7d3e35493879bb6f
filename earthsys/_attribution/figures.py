"""Figures of an attribution: ranked bars, stacked areas and time-sliced curves."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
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
from earthsys._results.plotting import COLOURS, plain_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_BARS = 15
_STOPS = (1890, 1950, 1990, 2050)  # those of Enting and Trudinger's figure 13
_LEAST_YEARS = 5


def draw(result: xr.Dataset, indicators: Sequence[str] = ()) -> "Figure":
    """Of the first indicator, unless others are named. Over members, the mean is drawn."""
    from matplotlib.figure import Figure

    result = along_time(result)
    record = record_of(result)
    panels: list[Callable[[Axes], None]] = []
    for name in indicators_in(result, indicators):
        parts, years = result[name + CONTRIBUTION].rename(name), headline_years(result)
        panels += [functools.partial(_bars, parts.sel(year=year)) for year in years]
        if result.sizes["time"] >= _LEAST_YEARS:
            panels.append(functools.partial(_areas, parts, result.get(f"{name}_total")))
            if f"{name}_sliced" in result:
                panels.append(functools.partial(_curves, result[f"{name}_sliced"]))
    across = min(len(panels), 2 if len(panels) == 4 else 3)
    down = math.ceil(len(panels) / across)
    figure = Figure(figsize=(max(5.6 * across, 7), 4.4 * down + 0.6), dpi=130, layout="constrained")
    for number, panel in enumerate(panels, 1):
        panel(figure.add_subplot(down, across, number))
    first, last = record["window"]
    title = f"{result.attrs['title']}: emissions of {first}-{last}, {record['method']}"
    figure.suptitle(title, wrap=True)
    if "member" in result.dims:
        figure.supxlabel("The members' mean. Whiskers cover 5-95%.", fontsize="small")
    return figure


def _bars(parts: xr.DataArray, axes: "Axes") -> None:
    parts = _gathered(parts, "emitter", ranked(by_emitter(_mean(parts))), _MOST_BARS)
    if "gas" not in parts.dims:
        parts = parts.expand_dims(gas=["all gases"])
    sizes = abs(_mean(parts)).sum([d for d in _mean(parts).dims if d != "gas"]).to_series()
    is_many = len(sizes) > len(COLOURS)
    gases = list((sizes.sort_values(ascending=False) if is_many else sizes).index)
    parts = _gathered(parts, "gas", gases, len(COLOURS) - 1)
    places, layers = np.arange(parts.sizes["emitter"]), _mean(parts)
    values = np.array([by_emitter(layers.sel(gas=gas)).values for gas in parts["gas"].values])
    bars = [
        axes.barh(places, layer, left=start, color=colour)
        for layer, start, colour in zip(values, _starts(values), COLOURS, strict=False)
    ]
    if "member" in parts.dims:
        low, high = by_emitter(parts).quantile([0.05, 0.95], "member").values
        axes.hlines(places, low, high, color="black", linewidth=1)
    axes.set_yticks(places, map(str, parts["emitter"].values))
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.axvline(0, color="black", linewidth=0.6)
    axes.set_title(f"In {int(parts['year'])}")
    axes.set_xlabel(_label(parts))
    plain_legend(axes, bars, parts["gas"].values, "best")


def _areas(parts: xr.DataArray, total: xr.DataArray | None, axes: "Axes") -> None:
    own = by_emitter(_mean(parts))
    order = ranked(abs(own).max("time"))
    own = _gathered(own, "emitter", order, len(COLOURS) - 1)
    values, years = own.transpose("emitter", "time").values, own["year"].values
    labels = list(own["emitter"].values)
    handles: list[Any] = []
    for n, (layer, start) in enumerate(zip(values, _starts(values), strict=True)):
        colour = "0.75" if labels[n] == UNATTRIBUTED else COLOURS[n]
        handles.append(axes.fill_between(years, start, start + layer, color=colour, linewidth=0))
    if total is not None:
        handles += axes.plot(years, _mean(total), color="black", linewidth=1)
    axes.set(title="Through time", xlabel="year")
    axes.set_ylabel(_label(parts))
    plain_legend(axes, handles, [*labels, "total"][: len(handles)], "upper left")


def _curves(sliced: xr.DataArray, axes: "Axes") -> None:
    curves, known = _mean(sliced), sliced["stop_year"].values
    stops = [year for year in _STOPS if known[0] <= year < known[-1]]
    if len(stops) < 3:
        stops = sorted(set(known[np.linspace(0, len(known) - 1, 6).astype(int)[1:-1]]))
    years, lines = curves["year"].values, []
    for stop, colour in zip(stops, COLOURS, strict=False):
        lines += axes.plot(years, curves.sel(stop_year=stop), "--", color=colour)
    lines += axes.plot(years, curves.isel(stop_year=-1), color="black")
    axes.set(title="If the attributed gases had stopped", xlabel="year")
    axes.set_ylabel(_label(sliced).replace("_sliced", ""))
    plain_legend(axes, lines, [*(f"after {stop}" for stop in stops), "never"], "upper left")


def _gathered(values: xr.DataArray, dimension: str, order: list[str], most: int) -> xr.DataArray:
    """The first few labels, then all the others as one, then `unattributed`."""
    most += len(order) == most + 1
    pieces = [values.sel({dimension: order[:most]})]
    if others := order[most:]:
        rest = values.sel({dimension: others}).sum(dimension, skipna=False)
        pieces.append(rest.expand_dims({dimension: np.array([f"{len(others)} others"], object)}))
    if UNATTRIBUTED in values[dimension]:
        pieces.append(values.sel({dimension: [UNATTRIBUTED]}))
    bare = [piece.drop_vars("size", errors="ignore") for piece in pieces]
    return xr.concat(bare, dimension, coords="minimal", compat="override", join="exact")


def _starts(layers: Any) -> Any:
    """Positive layers pile up from zero, and negative ones down."""
    above, below = (np.cumsum(x, axis=0) - x for x in (layers.clip(min=0), layers.clip(max=0)))
    return np.where(layers >= 0, above, below)


def _mean(values: xr.DataArray) -> xr.DataArray:
    return values.mean("member", keep_attrs=True) if "member" in values.dims else values


def _label(values: xr.DataArray) -> str:
    return f"{values.name} ({unit_of(values.attrs)})".replace("^2", "²")
