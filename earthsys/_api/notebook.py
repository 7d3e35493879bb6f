"""Models, components and scenarios as HTML tables. All text passes through `escape`."""

import inspect
from collections.abc import Iterable, Mapping, Sequence
from html import escape

from earthsys._api.display import declaration_rows, model_notes, parameter_lines, variables_by_use
from earthsys._models.component import Component
from earthsys._models.definition import Source
from earthsys._names.vocabulary import is_main
from earthsys._results.text import quantity
from earthsys._scenarios.scenario import Scenario
from earthsys._solving.assembly import Assembly

Cell = str | Sequence[str]

_MOST_LINES = 8
_MOST_ROWS = 12
_STYLE = 'style="text-align: left; vertical-align: top"'


def model_html(
    title: str,
    components: Mapping[str, Component],
    assembly: Assembly,
    prescribed: Mapping[str, Source],
) -> str:
    rows = [
        (role, type(each).__name__, parameter_lines(each), *variables_by_use(each).values())
        for role, each in components.items()
    ]
    return _titled(
        f"Model {title}",
        _table(("role", "component", "parameters", "reads", "state", "gives"), rows),
        _table((), model_notes(assembly, prescribed).items()),
    )


def component_html(component: Component) -> str:
    cls = type(component)
    return _titled(
        cls.__name__,
        f"<pre>{escape(inspect.cleandoc(cls.__doc__))}</pre>" if cls.__doc__ else "",
        _table(("kind", "name", "value", "unit", "meaning"), declaration_rows(component)),
    )


def scenario_html(scenario: Scenario) -> str:
    """The main series come first, and a long table is folded after its first rows."""
    headings = ("series", "unit", "years", "first", "last", "origin")
    rows = [
        (name, x.unit, x.span, *(quantity(x.values[n], "1", 5) for n in (0, -1)), x.origin)
        for name, x in sorted(scenario.items(), key=lambda item: not is_main(item[0]))
    ]
    shown, rest = rows[:_MOST_ROWS], rows[_MOST_ROWS:]
    labels = {"emitters": scenario.emitters, "sources": scenario.sources}
    return _titled(
        f"Scenario {scenario.name}",
        _table(headings, shown),
        _folded(f"{len(rest)} more series", _table(headings, rest)) if rest else "",
        _table((), [(what, names) for what, names in labels.items() if names]),
    )


def _titled(title: str, *parts: str) -> str:
    # These classes keep Jupyter and Sphinx from typesetting text between two dollar signs.
    opening = '<div class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}<strong>{escape(title)}</strong>{''.join(parts)}</div>"


def _table(headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    body = "".join(_row("td", row) for row in rows)
    head = f"<thead>{_row('th', headings)}</thead>" if headings else ""
    return f"<table>{head}<tbody>{body}</tbody></table>" if body else ""


def _row(tag: str, cells: Sequence[Cell]) -> str:
    return "<tr>" + "".join(f"<{tag} {_STYLE}>{_cell(cell)}</{tag}>" for cell in cells) + "</tr>"


def _cell(cell: Cell) -> str:
    lines = [escape(line) for line in ([cell] if isinstance(cell, str) else cell)]
    if len(lines) <= _MOST_LINES + 1:
        return "<br>".join(lines)
    shown, rest = lines[:_MOST_LINES], lines[_MOST_LINES:]
    return "<br>".join(shown) + _folded(f"{len(rest)} more", "<br>".join(rest))


def _folded(summary: str, html: str) -> str:
    return f"<details><summary>{summary}</summary>{html}</details>"
