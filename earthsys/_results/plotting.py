"""Figures of runs and ensembles: a panel for each variable."""

import textwrap
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from earthsys._names.dimensions import label_text
from earthsys._names.gases import GASES, gas_of
from earthsys._names.spelling import in_words
from earthsys._names.units import UNIT_ATTRIBUTE, unit_of
from earthsys._names.vocabulary import MAIN_VARIABLES
from earthsys._results import observed
from earthsys._results.baseline import baseline_of, movable, period_of, rebased
from earthsys._results.curves import Curve, split_histories
from earthsys._results.dataset import along_time
from earthsys._results.elements import element_dimensions, is_labelled
from earthsys._results.figure_style import (
    COLOURS,
    DASHES,
    NEUTRAL,
    WHOLE,
    add_caption,
    colours_for,
    figure_legend,
    gas_colour,
    legend_below,
    line_style,
    panels,
)
from earthsys._results.figure_words import (
    capitalised,
    equilibrium_of,
    meaning_of,
    noun_for,
    typeset,
)
from earthsys._results.provenance import inverted_inputs
from earthsys._results.spreads import MOST_MEMBERS, by_label
from earthsys._scenarios.series import Years
from earthsys.errors import InputError, listing, notify, unknown_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Drawable = xr.Dataset | xr.DataArray
Keys = dict[str, dict[str, Any]]
"""The entries of a legend: the style of a line, by its label."""

MOST_LABELS = 24
_MOST_WITH_ALL_BANDS, _MOST_WITH_A_BAND = 3, 8
_TITLE_WIDTHS, _LABEL_WIDTH = {"medium": 44, "small": 54}, 36
_HISTORY, _ALIKE = "shared history", "where they agree"


@dataclass
class _Sheet:
    """What the panels of one figure share, and what they leave for its legend and its caption."""

    styles: Keys
    observer: observed.Observer | None
    extra_keys: Keys = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)
    credits: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    legend_heights: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    shows_runs: bool = False

    def curve(self, array: xr.DataArray, among: int) -> Curve:
        """Many fans would hide each other, so they lose their inner bands, and then all."""
        most = 99 if among <= _MOST_WITH_ALL_BANDS else int(among <= _MOST_WITH_A_BAND)
        curve = Curve.of(array, most)
        self.notes[curve.note] = None
        if curve.has_gaps:
            self.notes["The result holds only the marked years."] = None
        return curve

    def legend(self, axes: "Axes", keys: Keys) -> None:
        place: Any = axes.get_subplotspec()
        row, height = place.rowspan.start, legend_below(axes, _lines(keys), list(keys))
        self.legend_heights[row] = max(self.legend_heights[row], height)


def draw_runs(
    results: Drawable | Mapping[str, Drawable],
    variables: Sequence[str] = (),
    baseline: Years = None,
    observer: observed.Observer | None = None,
) -> "Figure":
    title = None
    if isinstance(results, Drawable):
        title = str(results.attrs.get("title", ""))
        results = {title: results}
    runs = {
        label: part
        for name, result in results.items()
        for label, part in by_label(along_time(result), str(name) * (title is None)).items()
    }
    names = _choose(variables, runs)
    period = None if baseline is None else period_of(baseline)
    if period and not any(set(movable(x)).intersection(names) for x in runs.values()):
        notify("--baseline has no effect here: it applies only to warming and sea level.")
    figure, each = panels(len(names))
    sheet = _Sheet(_crossed_styles(runs) or run_styles(list(runs)), observer)
    for axes, name in zip(each, names, strict=True):
        holding = {label: run for label, run in runs.items() if name in run}
        if period is None:
            _check_same_baseline(name, holding)
        _draw_panel(axes, name, {k: _measured(x, name, period) for k, x in holding.items()}, sheet)
    if observer and not sheet.credits:
        notify(f"There are no observations of {listing(names, 6)} in the years that are drawn.")
    _finish(figure, each, sheet, runs)
    if title:
        figure.suptitle(title, wrap=True)
    return figure


def run_styles(labels: Sequence[str]) -> Keys:
    """Too many to name are all drawn alike."""
    if len(labels) > MOST_LABELS:
        return {label: {"color": COLOURS[0], "alpha": 0.35, "linewidth": 0.7} for label in labels}
    return {k: line_style(*each) for k, each in zip(labels, colours_for(labels), strict=True)}


def _crossed_styles(runs: Mapping[str, xr.Dataset]) -> Keys:
    """Where several models run the same scenarios, a scenario has a colour and a model a dash."""
    pairs = {label: _model_and_scenario(label, run) for label, run in runs.items()}
    models, scenarios = (list(dict.fromkeys(each)) for each in zip(*pairs.values(), strict=True))
    if not (1 < len(models) <= len(DASHES) and 1 < len(scenarios) <= len(COLOURS)):
        return {}
    if len(models) == len(runs):
        return {}
    return {
        label: line_style(COLOURS[scenarios.index(scenario)], models.index(model))
        for label, (model, scenario) in pairs.items()
    }


def _model_and_scenario(label: str, run: xr.Dataset) -> tuple[str, str]:
    scenario = str(run["scenario"].item()) if "scenario" in run.coords else ""
    return (label.removesuffix(f", {scenario}") if scenario else label), scenario


def _choose(variables: Sequence[str] | None, results: Mapping[str, xr.Dataset]) -> list[str]:
    known = list(dict.fromkeys(str(name) for result in results.values() for name in result))
    for name in variables or ():
        if name not in known:
            raise unknown_name("variable", name, known)
    found = {name for result in results.values() for name in inverted_inputs(result)}
    usual = [*(k for k in map("{}_emissions".format, GASES) if k in found), *MAIN_VARIABLES]
    names = list(variables or [name for name in usual if name in known] or known[:6])
    if not names:
        raise InputError("There is no variable to plot.")
    return names


def _measured(result: xr.Dataset, name: str, period: range | None) -> xr.Dataset:
    """With the baseline taken off the members that are drawn, if the panel `name` takes one."""
    if period is None or name not in (names := movable(result)):
        return result
    drawn = result.isel(member=slice(MOST_MEMBERS), missing_dims="ignore")
    return rebased(drawn, period, names if result[name].ndim == 1 else [name])


def _check_same_baseline(name: str, results: Mapping[str, xr.Dataset]) -> None:
    periods = dict.fromkeys(baseline_of(x[name]) or "none" for x in results.values())
    if len(periods) > 1:
        raise InputError(
            f"These results have different baselines ({listing(periods)}), so their {name} cannot "
            "share an axis. Give one for them all, with --baseline."
        )


def _draw_panel(axes: "Axes", name: str, runs: Mapping[str, xr.Dataset], sheet: _Sheet) -> None:
    example = next(iter(runs.values()))
    arrays = {label: run[name] for label, run in runs.items()}
    baseline = baseline_of(example[name]) or ("" if name in movable(example) else None)
    _label(axes, name, runs, baseline, sheet)
    if element_dimensions(example[name]):
        _draw_elements(axes, arrays, sheet)
        return
    curves = {label: sheet.curve(array, len(arrays)) for label, array in arrays.items()}
    if len(sheet.styles) > 1:
        _draw_together(axes, curves, sheet)
    else:
        _draw_alone(axes, example, name, curves, sheet)
    found = sheet.observer and sheet.observer(name, unit_of(example[name].attrs) or "1")
    if found and any(found.values.index.isin(x.years).any() for x in curves.values()):
        noun = noun_for(name)
        note = observed.draw_observed(axes, found, list(curves.values()), noun, baseline)
        sheet.notes[note] = None
        if name == "sea_level":
            sheet.notes["Observed sea level includes every cause of the rise."] = None
        sheet.credits[found.credit].append(noun)
        sheet.extra_keys[observed.LABEL] = observed.STYLE


def _draw_together(axes: "Axes", curves: Mapping[str, Curve], sheet: _Sheet) -> None:
    sheet.shows_runs = True
    histories, rests = split_histories(list(curves.values()))
    for first, history in histories.items():
        dashes = sheet.styles[list(curves)[first]].get("linestyle") if len(histories) > 1 else "-"
        history.draw(axes, _HISTORY, color=NEUTRAL, linestyle=dashes or "-")
        sheet.extra_keys[_ALIKE if None in rests else _HISTORY] = {"color": NEUTRAL}
    for label, rest in zip(curves, rests, strict=True):
        if rest is not None:
            rest.draw(axes, label, **sheet.styles[label])


def _draw_alone(
    axes: "Axes", run: xr.Dataset, name: str, curves: Mapping[str, Curve], sheet: _Sheet
) -> None:
    """A sum in a single run is drawn with its terms."""
    ((label, curve),) = curves.items()
    signed = run[name].attrs.get("earthsys_terms", "").split() * (run[name].ndim == 1)
    signs = {term[1:]: term[0] for term in signed if term[1:] in run and run[term[1:]].any()}
    if not signs:
        gas = gas_of(name)
        curve.draw(axes, label, color=(gas and gas_colour(gas.key)) or WHOLE)
        return
    keys: Keys = {"total": {"color": WHOLE, "linewidth": 2.2, "zorder": 2.5}}
    curve.draw(axes, "total", **keys["total"])
    terms = sorted(signs, key=lambda term: -float(abs(run[term]).mean()))
    words = [_term_word(term, name, run) for term in terms]
    for term, word, colour in zip(terms, words, colours_for(words, are_terms=True), strict=True):
        label, sign = (f"minus {word}", -1) if signs[term] == "-" else (word, 1)
        keys[label] = line_style(*colour) | {"linewidth": 1.2}
        Curve.of(sign * run[term], 0).draw(axes, label, **keys[label])
    sheet.legend(axes, keys)


def _term_word(term: str, total: str, run: xr.Dataset) -> str:
    source = meaning_of(run[term]).partition("sea-level rise from ")[2]
    return source or typeset(term.removesuffix(f"_{total}").replace("_", " "))


def _draw_elements(axes: "Axes", arrays: Mapping[str, xr.DataArray], sheet: _Sheet) -> None:
    """A numeric coordinate sets the colours, or else the labels do. Dashes tell the rest apart."""
    example = next(iter(arrays.values()))
    along = element_dimensions(example)
    numeric = (x for x in along if is_labelled(example, x) and example[x].dtype.kind in "fi")
    by_colour = next(numeric, along[0])
    lines = []
    for run, array in arrays.items():
        own = element_dimensions(array)
        for place in np.ndindex(*(array.sizes[each] for each in own)):
            chosen = dict(zip(own, place, strict=True))
            labels = {each: array[each][n].item() for each, n in chosen.items()}
            hue, rest = labels.pop(by_colour, None), map(label_text, labels.values())
            lines.append((hue, ", ".join([run] * (len(arrays) > 1) + [*rest]), array.isel(chosen)))

    hues = list(dict.fromkeys(hue for hue, _, _ in lines if hue is not None))
    others = list(dict.fromkeys(label for _, label, _ in lines))
    colours, keys = _element_colours(axes, example, by_colour, hues)
    for hue, label, element in lines:
        style = line_style(colours.get(hue, NEUTRAL), others.index(label))
        sheet.curve(element, len(lines)).draw(axes, label, **style)
    if len(others) > 1:
        keys |= {k: line_style("black", n) for n, k in enumerate(others[:MOST_LABELS])}
    if keys:
        sheet.legend(axes, keys)


def _element_colours(
    axes: "Axes", array: xr.DataArray, dimension: Hashable, hues: Sequence[Any]
) -> tuple[dict[Any, Any], Keys]:
    """A few labels get a legend. Numbers, or labels too many to tell apart, get a colour scale."""
    from matplotlib import colormaps
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize

    is_named = is_labelled(array, dimension)
    is_numeric = is_named and array[dimension].dtype.kind in "fi"
    title = str(dimension).replace("_", " ") if is_named else "element"
    texts = [str(hue) if is_named else f"{title} {hue}" for hue in hues]
    found = colours_for(texts)
    if not is_numeric and not any(repeat for _, repeat in found):
        keys = {text: {"color": colour} for text, (colour, _) in zip(texts, found, strict=True)}
        return {hue: colour for hue, (colour, _) in zip(hues, found, strict=True)}, keys
    places = list(hues) if is_numeric else list(range(len(hues)))
    dark = ListedColormap(colormaps["viridis"](np.linspace(0, 0.88, 128)))  # yellow lines are faint
    scale = ScalarMappable(Normalize(min(places), max(places)), dark)
    unit = unit_of(array[dimension].attrs) or array[dimension].attrs.get(UNIT_ATTRIBUTE)
    label = f"{title} ({typeset(unit.replace('_', ' '))})" if unit else title
    bar = axes.figure.colorbar(scale, ax=axes, label=label)
    if not is_numeric:
        step = 1 + (len(hues) - 1) // 16
        bar.set_ticks(places[::step], labels=list(map(str, hues[::step])), fontsize="small")
    return dict(zip(hues, map(tuple, scale.to_rgba(np.array(places))), strict=True)), {}


def _label(
    axes: "Axes", name: str, runs: Mapping[str, xr.Dataset], baseline: str | None, sheet: _Sheet
) -> None:
    """`baseline` is None for a level such as a concentration, and "" for a change from rest."""
    arrays = {label: run[name] for label, run in runs.items()}
    title = _sea_level_title(runs, sheet) if name == "sea_level" else noun_for(name)
    size = "medium" if len(title) <= _TITLE_WIDTHS["medium"] else "small"
    axes.set_title(textwrap.fill(capitalised(title), _TITLE_WIDTHS[size]), fontsize=size)
    unit = typeset(unit_of(next(iter(arrays.values())).attrs) or "1")
    words = [] if unit == "1" else [unit]
    if baseline == "" and all(x.attrs.get("source") == "prescribed" for x in arrays.values()):
        words.append("as prescribed")
    elif baseline is not None:
        words.append(f"relative to {typeset(baseline) or equilibrium_of(runs.values())}")
    axes.set_ylabel(textwrap.fill(", ".join(words), _LABEL_WIDTH))


def _sea_level_title(runs: Mapping[str, xr.Dataset], sheet: _Sheet) -> str:
    """Says what it includes, or leaves that to the caption if the runs differ in it."""
    meanings: dict[str, dict[str, None]] = defaultdict(dict)
    for label, run in runs.items():
        meaning = meaning_of(run["sea_level"]) or noun_for("sea_level")
        meanings[meaning][_model_and_scenario(label, run)[0]] = None
    if len(meanings) == 1:
        return next(iter(meanings))
    sheet.notes["Sea level is not the same thing in every run."] = None
    for meaning, labels in meanings.items():
        sheet.notes[f"In {listing(labels, 4)}, it is {meaning}."] = None
    return f"{noun_for('sea_level')}, with parts that differ"


def _finish(
    figure: "Figure", each: Sequence["Axes"], sheet: _Sheet, runs: Mapping[str, xr.Dataset]
) -> None:
    figure.set_figheight(figure.get_figheight() + sum(sheet.legend_heights.values()))
    keys = dict(sheet.styles) if sheet.shows_runs and len(runs) <= MOST_LABELS else {}
    if _ALIKE in sheet.extra_keys:
        sheet.extra_keys.pop(_HISTORY, None)
    keys |= dict(sorted(sheet.extra_keys.items(), key=lambda key: key[0] == observed.LABEL))
    if keys:
        free = next((axes for axes in each if axes.get_legend() is None), None)
        figure_legend(figure, free, _lines(keys), list(keys))
    notes = [f"There is a line for each of {len(runs):,} runs."] * (len(runs) > MOST_LABELS)
    if any(run.sizes.get("member", 0) > MOST_MEMBERS for run in runs.values()):
        notes.append(f"The first {MOST_MEMBERS:,} members are drawn.")
    add_caption(figure, *notes, *sheet.notes)
    sources = "; ".join(f"{in_words(nouns)} from {k}" for k, nouns in sheet.credits.items())
    add_caption(figure, f"Observations: {sources}." * bool(sources))


def _lines(keys: Keys) -> list[Any]:
    from matplotlib.lines import Line2D

    return [Line2D([], [], **style) for style in keys.values()]
