"""Models, components and results as text."""

import inspect
import itertools
import textwrap
from collections.abc import Mapping

import numpy as np
import xarray as xr

from earthsys._models.component import Component
from earthsys._models.declarations import Addable, Input, Noise, Output, State, Sum
from earthsys._models.definition import Source
from earthsys._names.arrays import describe_bounds
from earthsys._names.dimensions import Dimensions, as_dimensions, describe
from earthsys._names.units import unit_of
from earthsys._names.vocabulary import MAIN_VARIABLES
from earthsys._reading.published import data_note
from earthsys._results.baseline import baseline_of
from earthsys._results.elements import element_dimensions, named_elements
from earthsys._results.spreads import MOST_MEMBERS, by_label, quantiles_of
from earthsys._results.text import columns, quantity
from earthsys._scenarios.series import Series
from earthsys._solving.assembly import Assembly
from earthsys.errors import listing

_WIDTH = 100
_MOST_LABELS = 20
_GROUPS = {"reads": (Input, Sum, Noise), "state": (State,), "gives": (Output,)}
_VERBS = {1.0: "adds to", -1.0: "subtracts from"}


def tree(
    name: str,
    components: Mapping[str, Component],
    assembly: Assembly,
    prescribed: Mapping[str, Source],
) -> str:
    branches = [
        (f"{role}: {type(component).__name__}", _component_lines(component))
        for role, component in components.items()
    ]
    branches += model_notes(assembly, prescribed).items()

    text = [f"Model {name}"]
    for number, (title, lines) in enumerate(branches, 1):
        joint, stem = ("└─ ", "     ") if number == len(branches) else ("├─ ", "│    ")
        text.append(joint + title)
        for line in lines:
            text += textwrap.wrap(
                line, _WIDTH, initial_indent=stem, subsequent_indent=stem + "    "
            )
    return "\n".join(text)


def model_notes(assembly: Assembly, prescribed: Mapping[str, Source]) -> dict[str, list[str]]:
    """What a model has besides its components, as lines under headings."""
    variables = assembly.wiring.variables
    sums = [
        f"{k} = " + " ".join(f"{'+-'[f < 0]} {term}" for term, f in v.terms).removeprefix("+ ")
        for k, v in variables.items()
        if v.terms
    ]
    inputs = [
        f"{k} ({v.unit})"
        for k, v in variables.items()
        if v.kind == "input" and k not in prescribed and not v.is_noise
    ]
    noise = [name for name in assembly.wiring.noises if name not in prescribed]
    fixed = [
        f"{k}: {s.origin}, {s.span}"
        if isinstance(s, Series)
        else f"{k} = {quantity(s, variables[k].unit)}"
        for k, s in prescribed.items()
    ]
    slow = [f"{role}, at {why}" for role, why in assembly.obstacles.items()]
    notes = {
        "sums": sums,
        "from the scenario": inputs,
        "from the seed": noise,
        "prescribed": fixed,
        "not recorded": slow,
    }
    return {title: lines for title, lines in notes.items() if lines}


def parameter_lines(component: Component) -> list[str]:
    values = component.parameters
    return [
        f"{name}{_along(declared._dimensions)} = {quantity(values[name], declared.unit)}"
        for name, declared in component.declared_parameters.items()
    ]


def _along(dimensions: Dimensions) -> str:
    return f"[{listing(each.name for each in dimensions)}]" if dimensions else ""


def _lies_along(size: object) -> str:
    return f"by {describe(dimensions)}" if (dimensions := as_dimensions(size)) else ""


def variables_by_use(component: Component) -> dict[str, list[str]]:
    names, declared = component.variable_names, component.declared_variables.items()
    return {
        title: [names[k] for k, d in declared if isinstance(d, kinds)]
        for title, kinds in _GROUPS.items()
    }


def _component_lines(component: Component) -> list[str]:
    used = variables_by_use(component).items()
    return parameter_lines(component) + [f"{use} {listing(names)}" for use, names in used if names]


def declaration_rows(component: Component | type[Component]) -> list[tuple[str, ...]]:
    """Kind, name, value, unit and meaning. A class has its defaults; an instance, its own."""
    values = component.parameters if isinstance(component, Component) else {}
    names = component.variable_names if isinstance(component, Component) else {}
    rows: list[tuple[str, ...]] = []
    for name, parameter in component.declared_parameters.items():
        value = quantity(values.get(name, parameter._default_value()), "1")
        meaning = _joined(
            parameter.description, _lies_along(parameter.size), describe_bounds(parameter.bounds)
        )
        rows.append(("parameter", name, value, parameter.unit, meaning))
    for local, declared in component.declared_variables.items():
        sums = declared._sums() if isinstance(declared, Addable) else []
        meaning = _joined(
            declared.description,
            _lies_along(declared.size),
            *(f"{_VERBS[sign]} {x}" for x, sign in sums),
        )
        kind, name = type(declared).__name__.lower(), names.get(local) or declared.name or local
        rows.append((kind, name, "", declared.unit, meaning))
    return rows


def reference(cls: type[Component]) -> str:
    """A component's docstring, and a table of all that it declares."""
    rows = [("kind", "name", "unit", "meaning")]
    for kind, name, value, unit, meaning in declaration_rows(cls):
        rows.append((kind, name, unit, _joined(meaning, value and f"default {value}")))
    return f"{cls.__name__}\n\n{inspect.cleandoc(cls.__doc__ or '')}\n\n{columns(rows)}"


def _joined(*notes: str) -> str:
    return "; ".join(filter(None, notes))


def headline(documented: object) -> str:
    return (documented.__doc__ or "").strip().partition("\n")[0]


def summary(result: xr.Dataset) -> str:
    """The main variables in a few years of a run; for an ensemble, with their spread."""
    years = result["year"].values.tolist()
    first, last = years[0], years[-1]
    if len(years) > 8:
        step = next(
            n for n in (1, 2, 5, 10, 20, 50, 100, 200, 500, 2000) if (last - first) / n <= 7
        )
        years = [year for year in years if year in (first, last) or not year % step]
    names = [name for name in MAIN_VARIABLES if name in result]
    names = names or [str(k) for k in result if not element_dimensions(result[k])][:6]
    if not names:  # it holds vectors alone
        elements = (each for k in result for each in named_elements(result[k].sel(year=years)))
        result = xr.Dataset(dict(itertools.islice(elements, 6)), attrs=result.attrs)
        names = list(map(str, result))
    parts = by_label(result[names].sel(year=years if len(by_label(result)) == 1 else years[-1:]))
    rows = [
        ("", "year", "", *names),
        ("", "", "", *(unit_of(result[k].attrs) or "" for k in names)),
    ]
    for label, part in itertools.islice(parts.items(), _MOST_LABELS):
        spread = [quantiles_of(part[name], (0.05, 0.5, 0.95)) for name in names]
        for position, year in enumerate(part["year"].values):
            for n, share in enumerate(spread[0]["quantile"].values if spread else ()):
                figures = (
                    _figure(k, float(x[n, position])) for k, x in zip(names, spread, strict=True)
                )
                start = ("", "") if n else (label, str(year))
                rows.append((*start, "" if np.isnan(share) else f"{100 * share:g}%", *figures))
    filled = [column for column in zip(*rows, strict=True) if any(column)]
    notes = [f"{len(parts) - _MOST_LABELS} more are in the result."] * (len(parts) > _MOST_LABELS)
    if period := baseline_of(result[names]):
        notes.append(f"Warming and sea level are measured from their mean in {period}.")
    if result.sizes.get("member", 0) > MOST_MEMBERS:
        notes.append(f"These are of the first {MOST_MEMBERS:,} members.")
    notes += filter(None, [data_note(result)])
    return "\n\n".join(
        [result.attrs["title"], columns(zip(*filled, strict=True), align=">"), *notes]
    )


def _figure(name: str, value: float) -> str:
    if name not in MAIN_VARIABLES or abs(value) >= 1e7:
        return f"{value:.5g}"
    return f"{value:z.1f}" if name.endswith("_concentration") else f"{value:z.3f}"
