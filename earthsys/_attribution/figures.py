"""Figures of an attribution: ranked bars, the whole, stacked areas and time-sliced curves."""

import functools
import textwrap
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from earthsys._attribution.result import (
    CONTRIBUTION,
    baseline_note,
    by_emitter,
    causes_of,
    headline_years,
    indicators_in,
    is_scaled_too_far,
    members_note,
    other_causes,
    ranked,
    record_of,
)
from earthsys._attribution.table import check_top
from earthsys._names.display import emitter_names, formula
from earthsys._names.places import UNATTRIBUTED
from earthsys._names.spelling import in_words
from earthsys._names.units import unit_of
from earthsys._names.vocabulary import FROM_BASELINE, STANDARDS
from earthsys._results.dataset import along_time
from earthsys._results.figure_style import DPI, add_caption, colours_for, plain_legend
from earthsys._results.figure_words import capitalised, first_year_of, meaning_of, typeset

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Panel = Callable[["Axes"], None]

_MOST_BARS = 15
_STOPS = (1890, 1950, 1990, 2050)  # those of Enting and Trudinger's figure 13
_LEAST_YEARS = 5
_WIDTH, _ROW_HEIGHT, _BAR_HEIGHT = 11, 3.6, 0.24  # in inches
_GREY = "0.75"
_MOST_GASES, _MOST_AREAS = 10, 6
_HATCHES = ["", "////", "....", "xxxx", "||||", "----", "oo", "++", "**", "\\\\"]
_OFFSET = "effects offset each other too far for this method. Use the method proportional."
_BLANK = f"Years are left blank where {_OFFSET}"
_CAUSES = {
    UNATTRIBUTED: "the rest of these gases",
    "gap": "not shared out",
    "other_human": "other human causes",
    "natural": "natural forcing",
}


def draw(result: xr.Dataset, indicators: Sequence[str] = (), top: int | None = None) -> "Figure":
    """Of the first indicator, unless others are named. Over members, the median is drawn."""
    from matplotlib.figure import Figure

    check_top(top)
    result, top = along_time(result), _MOST_BARS if top is None else max(top, 1)
    names, years = indicators_in(result, indicators), headline_years(result)
    bars = min(top, result.sizes["emitter"] - 1)
    doubts: dict[str, None] = {}
    rows: list[tuple[float, list[Panel]]] = []
    for name in names:
        is_doubtful = _median(is_scaled_too_far(result, name).astype(float)) >= 0.5
        for year in years:
            if is_doubtful.sel(year=year).any():
                doubts[f"The bars for {year} mean little, since {_OFFSET}"] = None
            label, own = _label(result, name, f" in {year}"), result.sel(year=year)
            panels: list[Panel] = [
                functools.partial(_bars, own[name + CONTRIBUTION], top, label),
                functools.partial(_whole, own, name, top, label),
            ]
            rows.append((max(_ROW_HEIGHT, 1 + _BAR_HEIGHT * bars), panels))
        past, label = result.isel(time=result["year"].values <= years[-1]), _label(result, name)
        if past.sizes["time"] >= _LEAST_YEARS:
            parts, total = past[name + CONTRIBUTION], past.get(f"{name}_total")
            if (is_blank := is_doubtful.sel(time=past["time"])).any():
                parts, doubts[_BLANK] = parts.where(~is_blank), None
            panels = [functools.partial(_areas, parts, total, top, label)]
            if f"{name}_sliced" in result:
                panels.append(functools.partial(_curves, past[f"{name}_sliced"], label))
            rows.append((_ROW_HEIGHT, panels))
    heights = [height for height, _ in rows]
    figure = Figure(figsize=(_WIDTH, sum(heights) + 1), dpi=DPI, layout="constrained")
    grid = figure.add_gridspec(len(rows), 2, height_ratios=heights, width_ratios=[3, 2])
    for row, (_, panels) in enumerate(rows):
        for column, panel in enumerate(panels):
            axes = figure.add_subplot(grid[row, column] if len(panels) > 1 else grid[row, :])
            axes.spines[["top", "right"]].set_visible(False)
            panel(axes)
    figure.suptitle(_title(result, names), wrap=True, fontsize="x-large")
    add_caption(figure, *_caption(result), *doubts)
    return figure


def _title(result: xr.Dataset, names: Sequence[str]) -> str:
    record = record_of(result)
    gases = [formula(gas) for gas in record["gases"]]
    emitted = in_words(gases) if len(gases) <= 7 else f"{len(gases)} gases"
    verb = "committed" if record.get("committed") else "caused"
    first, last = record["window"]
    what = in_words(_noun(result, name) for name in names)
    years = f"{first}\N{EN DASH}{last}"
    return f"{capitalised(what)} {verb} by emissions of {emitted} in {years}"


def _caption(result: xr.Dataset) -> list[str]:
    record = record_of(result)
    sentences = [f"Model: {result.attrs['title']}. Method: {record['method']}."]
    sentences += ["Fossil CO₂ is counted where it is consumed."] * bool(record.get("consumption"))
    sentences += [members_note(result)] if "member" in result.dims else []
    return sentences


def _bars(parts: xr.DataArray, top: int, label: str, axes: "Axes") -> None:
    order = ranked(by_emitter(parts))
    names = emitter_names(order)
    parts = parts.sel(emitter=order[:top])
    if "gas" not in parts.dims:
        parts = parts.expand_dims(gas=["all gases"])
    sizes = abs(_median(parts)).sum([d for d in _median(parts).dims if d != "gas"]).to_series()
    is_many = len(sizes) > _MOST_GASES
    gases = list((sizes.sort_values(ascending=False) if is_many else sizes).index)
    parts = _gathered(parts, "gas", gases, _MOST_GASES - is_many)
    places, own = np.arange(parts.sizes["emitter"]), by_emitter(parts)
    layers = [_median(by_emitter(parts.sel(gas=gas))).values for gas in parts["gas"].values]
    values = _adding_up(np.array(layers), _median(own).values)
    handles: list[Any] = []
    colours = colours_for(parts["gas"].values, are_terms=True)
    for layer, start, (colour, repeat) in zip(values, _starts(values), colours, strict=True):
        style: dict[str, Any] = {
            "color": colour,
            "hatch": _HATCHES[repeat],
            "edgecolor": "white",
            "linewidth": 0,
        }
        handles.append(axes.barh(places, layer, 0.72, left=start, **style))
    legend = [formula(str(gas)) for gas in parts["gas"].values]
    if ((values > 0).any(axis=0) & (values < -0.02 * abs(values).max())).any():
        handles += axes.plot(_median(own), places, "D", color="black", markersize=3.5)
        legend.append("net")
    _whiskers(axes, own, places)
    _finish(axes, [names.get(x, str(x)) for x in parts["emitter"].values], "By emitter", label)
    compact: dict[str, Any] = {
        "fontsize": "small",
        "frameon": False,
        "handlelength": 1,
        "columnspacing": 1,
        "borderaxespad": 0,
    }
    axes.legend(handles, legend, ncols=5, loc="lower right", bbox_to_anchor=(1, 1), **compact)


def _whole(result: xr.Dataset, name: str, top: int, label: str, axes: "Axes") -> None:
    own, causes = by_emitter(result[name + CONTRIBUTION]), causes_of(result, name)
    order, bars = ranked(own), []
    groups = {"the emitters shown": order[:top], _others(len(order[top:])): order[top:]}
    for text, emitters in groups.items():
        if emitters:
            bars.append((text, own.sel(emitter=emitters).sum("emitter", skipna=False), "0.5"))
    labels = _CAUSES | {"other_human": other_causes(result)}
    bars += [(text, causes[kind], _GREY) for kind, text in labels.items() if kind in causes]
    sums = {"all_causes": "all causes", "total": "these gases in total"}
    bars += [(text, causes[kind], "0.3") for kind, text in sums.items() if kind in causes][:1]
    numbers = []
    for place, (_, values, colour) in enumerate(bars):
        axes.barh(place, middle := float(_median(values)), 0.6, color=colour)
        _whiskers(axes, values, place)
        numbers.append(f"{middle:z#.3g}".removesuffix(".").replace("-", "\N{MINUS SIGN}"))
    _finish(axes, [textwrap.fill(text, 20) for text, *_ in bars], "How it adds up", label)
    figures = axes.secondary_yaxis("right")
    figures.set_yticks(range(len(numbers)), numbers)
    figures.tick_params(length=0)
    figures.spines["right"].set_visible(False)


def _whiskers(axes: "Axes", values: xr.DataArray, places: Any) -> None:
    if "member" in values.dims:
        low, high = values.quantile([0.05, 0.95], "member").values
        axes.hlines(places, low, high, color="black", linewidth=1)


def _finish(axes: "Axes", labels: Sequence[str], title: str, meaning: str) -> None:
    axes.set_yticks(range(len(labels)), labels)
    middle, half = (len(labels) - 1) / 2, max(len(labels), 4) / 2 + 0.1
    axes.set_ylim(middle + half, middle - half)
    axes.use_sticky_edges = False
    axes.axvline(0, color="black", linewidth=0.6)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.set_axisbelow(True)
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="x", alpha=0.25)
    axes.set_title(title, loc="left")
    axes.set_xlabel(textwrap.fill(meaning, 50))


def _adding_up(layers: Any, whole: Any) -> Any:
    """Medians need not add up, so the layers share the difference by their sizes."""
    gross = abs(layers).sum(axis=0)
    return layers + (whole - layers.sum(axis=0)) * abs(layers) / np.where(gross > 0, gross, 1)


def _areas(
    parts: xr.DataArray, total: xr.DataArray | None, top: int, label: str, axes: "Axes"
) -> None:
    order = ranked(abs(_median(by_emitter(parts))).fillna(0).sum("time"))
    names = emitter_names(order) | {UNATTRIBUTED: "the rest of these gases"}
    most = min(top, _MOST_AREAS - (len(order) > _MOST_AREAS))
    own = _median(_gathered(by_emitter(parts), "emitter", order, most))
    values, years = own.transpose("emitter", "time").values, own["year"].values
    labels = list(own["emitter"].values)
    handles: list[Any] = []
    gases = list(parts["gas"].values) if "gas" in parts.dims else []
    colours = colours_for([*gases, *range(len(labels))], are_terms=True)[len(gases) :]
    for n, (layer, start) in enumerate(zip(values, _starts(values), strict=True)):
        colour = _GREY if labels[n] == UNATTRIBUTED else colours[n][0]
        handles.append(axes.fill_between(years, start, start + layer, color=colour, linewidth=0))
    if total is not None:
        handles += axes.plot(years, _median(total), color="black", linewidth=1)
    axes.set_title("Through time", loc="left")
    axes.set(xlabel="year", ylabel=textwrap.fill(label, 36), xlim=(years[0], years[-1]))
    legend = [*(names.get(each, each) for each in labels), "these gases in total"]
    plain_legend(axes, handles, legend[: len(handles)], "upper left")


def _curves(sliced: xr.DataArray, label: str, axes: "Axes") -> None:
    curves, known = _median(sliced), sliced["stop_year"].values
    known = known[known <= sliced["year"].values[-1]]
    stops = [year for year in _STOPS if known[0] <= year < known[-1]]
    if len(stops) < 3:
        stops = sorted(set(known[np.linspace(0, len(known) - 1, 6).astype(int)[1:-1]]))
    years, lines = curves["year"].values, []
    for stop, (colour, _) in zip(stops, colours_for(stops, are_terms=True), strict=True):
        lines += axes.plot(years, curves.sel(stop_year=stop), "--", color=colour)
    lines += axes.plot(years, curves.isel(stop_year=-1), color="black")
    axes.set_title("If these gases had stopped", loc="left")
    axes.set(xlabel="year", ylabel=textwrap.fill(label, 36), xlim=(years[0], years[-1]))
    plain_legend(axes, lines, [*(f"after {stop}" for stop in stops), "never"], "upper left")


def _gathered(values: xr.DataArray, dimension: str, order: list[str], most: int) -> xr.DataArray:
    """The first few labels, then all the others as one, then `unattributed`."""
    pieces = [values.sel({dimension: order[:most]})]
    if others := order[most:]:
        rest = values.sel({dimension: others}).sum(dimension, skipna=False)
        pieces.append(rest.expand_dims({dimension: np.array([_others(len(others))], object)}))
    if UNATTRIBUTED in values[dimension]:
        pieces.append(values.sel({dimension: [UNATTRIBUTED]}))
    bare = [piece.drop_vars("size", errors="ignore") for piece in pieces]
    return xr.concat(bare, dimension, coords="minimal", compat="override", join="exact")


def _others(count: int) -> str:
    return f"{count:,} other{'s' * (count > 1)}"


def _starts(layers: Any) -> Any:
    """Positive layers pile up from zero, and negative ones down."""
    above, below = (np.cumsum(x, axis=0) - x for x in (layers.clip(min=0), layers.clip(max=0)))
    return np.where(layers >= 0, above, below)


def _median(values: xr.DataArray) -> xr.DataArray:
    return values.median("member") if "member" in values.dims else values


def _noun(result: xr.Dataset, name: str) -> str:
    own = meaning_of(result[name + CONTRIBUTION])
    text = STANDARDS[name].label if name in STANDARDS else own if 0 < len(own) <= 40 else name
    is_level = name.endswith(("_concentration", "_ph"))
    return "change in " * is_level + typeset(text.replace("_", " "))


def _label(result: xr.Dataset, name: str, when: str = "") -> str:
    """Warming and sea level say when they count from, and sea level what it includes."""
    array, noun = result[name + CONTRIBUTION], _noun(result, name)
    includes = meaning_of(array).removeprefix(noun).strip() if name == "sea_level" else ""
    since = baseline_note(record_of(result), name)
    if not since and (name in FROM_BASELINE or noun.startswith(STANDARDS["sea_level"].label)):
        since = f" since {first_year_of([result]) or 'the start of the run'}"
    unit = unit_of(array.attrs) or "1"
    amount = typeset(since + f" ({unit})" * (unit != "1"))
    return f"{noun}{when}{',' * bool(when and since)}{amount}" + f", {includes}" * bool(includes)
