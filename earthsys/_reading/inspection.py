"""Shows what the reader makes of a file, for checking by eye."""

import textwrap
from dataclasses import dataclass, replace
from typing import Any

from earthsys._names.spelling import printable
from earthsys._names.vocabulary import is_main
from earthsys._reading.findings import Findings
from earthsys._reading.inputs import refuse_unused, scenario_of
from earthsys._reading.options import Options
from earthsys._reading.rows.meaning import Meaning, meaning_of
from earthsys._reading.rows.rows import Contents
from earthsys._reading.rows.sources import load
from earthsys._results.text import columns
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import Series
from earthsys.errors import ChoiceError, listing

_WIDTH = 100


@dataclass(frozen=True)
class Inspection:
    """What `inspect` understood of an input. Print it to see the findings.

    Attributes
    ----------
    scenario : Scenario
        The series, as they are read with the first of each choice.
    choices : dict
        The choices that a run must settle, such as between sheets or scenarios.
    """

    scenario: Scenario
    findings: Findings
    given_units: dict[str, list[str]]
    choices: dict[str, tuple[str, ...]]

    def __repr__(self) -> str:
        scenario, findings = self.scenario, self.findings
        names = sorted(scenario, key=lambda name: not is_main(name))
        blocks = [f"{findings.origin}: {findings.layout}"]
        blocks += _section("To choose", [_choice(*item) for item in self.choices.items()])
        blocks.append(columns([_SERIES_HEADER, *(self._row(name) for name in names)]))
        blocks.append(_totals(scenario, [name for name in names if is_main(name)] or names[:6]))
        for title, labels in (("Emitters", scenario.emitters), ("Sources", scenario.sources)):
            blocks += _section(f"{title} ({len(labels)})", [listing(labels, 40)] * bool(labels))
        blocks += _section("Notes", list(findings.remarks(every=True)))
        blocks += _section("Left out", list(findings.omissions(20)))
        return printable("\n\n".join(blocks))

    def _row(self, name: str) -> tuple[str, ...]:
        series = self.scenario[name]
        emitters = len(series.parts.emitters) if series.parts else 0
        given = listing(self.given_units.get(name, []), 3)
        return name, series.span, given, series.unit, str(emitters or "world")


_SERIES_HEADER = ("variable", "years", "in the file", "read as", "emitters")


def inspect(source: object, **options: Any) -> Inspection:
    """Show what `read_scenario` understands of a file or a table.

    Parameters
    ----------
    source : path or table
        One input, in any form that `read_scenario` takes.
    **options
        Options of `read_scenario`.

    Returns
    -------
    Inspection
        Print it to see the series that were found, and any choices that are left.
    """
    settled, choices = Options.of(**options), {}
    contents = None
    while True:
        try:
            contents = contents or load(source, settled)
            trial = replace(contents, findings=_copy(contents.findings))
            scenario = scenario_of([trial], settled)
        except ChoiceError as error:
            if error.column in choices:
                raise
            choices[error.column] = error.choices
            first = error.choices[:1]
            if error.column == "sheet":
                settled = replace(settled, sheets=first)
            else:
                settled = replace(settled, select={**settled.select, error.column: first})
        else:
            refuse_unused(settled, [trial])
            return Inspection(scenario, trial.findings, _given_units(trial, settled), choices)


def _copy(findings: Findings) -> Findings:
    copy = Findings(findings.origin, findings.layout)
    copy.left_out.update({reason: dict(labels) for reason, labels in findings.left_out.items()})
    copy.notes.update({text: dict(names) for text, names in findings.notes.items()})
    return copy


def _given_units(contents: Contents, options: Options) -> dict[str, list[str]]:
    units: dict[str, dict[str, None]] = {}
    for row in {(row.variable, row.unit): row for row in contents.rows}.values():
        if isinstance(meaning := meaning_of(row, contents, options), Meaning):
            units.setdefault(meaning.variable, {})[meaning.unit or "no unit"] = None
    return {name: list(given) for name, given in units.items()}


def _choice(column: str, choices: tuple[str, ...]) -> str:
    option = "--sheet NAME" if column == "sheet" else f"--select {column}=NAME"
    return f"A run needs {option}, from: {listing(choices)}. Shown here: {choices[0]}."


def _section(title: str, items: list[str]) -> list[str]:
    lines = [textwrap.fill(x, _WIDTH, initial_indent="  ", subsequent_indent="    ") for x in items]
    return ["\n".join([title, *lines])] if items else []


def _totals(scenario: Scenario, names: list[str]) -> str:
    span = scenario.years
    step = next(n for n in (1, 2, 5, 10, 20, 50, 100, 200, 500, 2000) if len(span) / n <= 7)
    years = sorted({span[0], span[-1], *span[-span[0] % step :: step]})
    rows = [("World totals", "", *map(str, years))]
    for name in names:
        series = scenario[name]
        rows.append((name, series.unit, *_figures(series, years)))
        if name == "co2_emissions":
            rows.append(("", "Gt CO2/yr", *_figures(series.times(44 / 12), years)))
    return columns(rows)


def _figures(series: Series, years: list[int]) -> list[str]:
    return [
        f"{series.values[y - series.first_year]:.4g}" if y in series.years else "-" for y in years
    ]
