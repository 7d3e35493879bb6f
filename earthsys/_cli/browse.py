"""The commands that show what is built in, and what a file holds."""

from pathlib import Path
from typing import Any

import click

from earthsys._cli.options import given, list_option, output_option, settings_for
from earthsys._cli.reporting import report_written
from earthsys._names.spelling import fold, printable
from earthsys.errors import OutputError, UnknownNameError, did_you_mean, unknown_name
from earthsys.experiments._runner.forms import Use


@click.command("list")
@click.argument(
    "kind", required=False, metavar="[cases|components|scenarios|groups|methods|studies|solvers]"
)
def list_(kind: str | None) -> None:
    """List the cases, components, scenarios and more.

    The lists include what other installed packages add. Name one kind to see only that list.
    """
    from earthsys._api.display import headline
    from earthsys._attribution.methods import METHODS
    from earthsys._names.places import GROUPINGS
    from earthsys._reading.published import PUBLISHED
    from earthsys._results.text import columns
    from earthsys._solving.solver import EXPLICIT_METHODS, IMPLICIT_METHODS
    from earthsys.experiments._reproduce import STUDIES
    from earthsys.experiments._runner.catalogue import COMPONENT_PLUGINS, COMPONENTS
    from earthsys.experiments._scenarios import SCENARIO_PLUGINS, SCENARIOS, STOPS
    from earthsys.experiments.cases import CASE_PLUGINS, CASES

    lists = {
        "cases": {name: headline(item) for name, item in CASES.items()},
        "components": {name: headline(item) for name, item in COMPONENTS.items()},
        "scenarios": {name: entry.summary for name, entry in SCENARIOS.items()}
        | {name: f"{data.summary} Downloaded once." for name, data in PUBLISHED.items()}
        | STOPS,
        "groups": {name: ", ".join(groups) for name, groups in GROUPINGS.items()},
        "methods": {
            k: x.summary + " Does not add up." * (not x.adds_up) for k, x in METHODS.items()
        },
        "studies": {name: headline(item) for name, item in STUDIES.items()},
        "solvers": dict.fromkeys(EXPLICIT_METHODS, "Explicit.")
        | dict.fromkeys(IMPLICIT_METHODS, "For stiff models.")
        | {"compiled": "Explicit, and far faster once it has compiled. Ensembles use it."},
    }
    if kind is not None and kind not in lists:
        raise unknown_name("list", kind, lists)
    for plugins in (CASE_PLUGINS, COMPONENT_PLUGINS, SCENARIO_PLUGINS):
        if kind in (None, f"{plugins.kind}s"):
            lists[f"{plugins.kind}s"] |= plugins.summaries()
    if kind is None:
        indented = {k: columns(("", *row) for row in rows.items()) for k, rows in lists.items()}
        click.echo(printable("\n\n".join(f"{title}\n{rows}" for title, rows in indented.items())))
    else:
        click.echo(printable(columns(lists[kind].items())))


@click.command()
@click.argument("name", metavar="CASE|COMPONENT|SCENARIO|FILE.py:CLASS")
@list_option("--plot", "FILE.png", "Draw how a case's components connect (.png, .pdf or .svg).")
def show(name: str, plot: tuple[str, ...]) -> None:
    """Describe a case, a component or a scenario.

    For a case, this lists the components and their parameters. For a component, it gives the
    equations and their source. For a scenario, it lists the series.
    """
    from earthsys._api.display import headline, reference
    from earthsys._results.writing import save_figure
    from earthsys.experiments._runner.catalogue import (
        COMPONENT_PLUGINS,
        COMPONENTS,
        component_class,
        names_code,
    )
    from earthsys.experiments._scenarios import SCENARIO_PLUGINS, SCENARIOS, is_scenario, scenario
    from earthsys.experiments.cases import CASE_PLUGINS, CASES, case

    cases, components = [*CASES, *CASE_PLUGINS.names()], [*COMPONENTS, *COMPONENT_PLUGINS.names()]
    is_case = fold(name) in map(fold, cases)
    if plot and not is_case:
        raise unknown_name("case", name, cases, "--plot draws only a case.")

    # Things of different kinds may share a name, as a case and its scenario do.
    texts = []
    if is_case:
        model = case(name)
        if plot:
            save_figure(model.draw(), *map(Path, plot))
        texts += [headline(make) for k, make in CASES.items() if fold(k) == fold(name)]
        texts.append(str(model))
    if is_scenario(name):
        texts.append(str(scenario(name)))
    if names_code(name) or fold(name) in map(fold, components):
        texts.append(reference(component_class(name)))
    if not texts:
        raise _nothing_to_show(name, [*cases, *components, *SCENARIOS, *SCENARIO_PLUGINS.names()])
    click.echo(printable("\n\n".join(texts)))
    report_written(*plot)


def _nothing_to_show(name: str, known: list[str]) -> UnknownNameError:
    if Path(name).suffix[1:].isalpha():
        mend = " For a file, use `earthsys inspect` on an input, or `earthsys plot` on a result."
    else:
        mend = f"{did_you_mean(name, known)} `earthsys list` gives them all."
    return UnknownNameError(f"There is no case, scenario or component named {name!r}.{mend}")


@click.command()
@click.argument("file")
@click.option("--scenario", metavar="NAME", help="Read this scenario, if the file has several.")
@click.option(
    "--kind",
    type=click.Choice(["emissions", "concentrations", "forcing"]),
    help="Read only this kind of series, as the option of that name does in `earthsys run`.",
)
@settings_for(Use.INSPECT)
@output_option("FILE.csv", "Write what was read to this file, in the model's units.")
def inspect(file: str, output: tuple[str, ...], **options: Any) -> None:
    """Show how earthsys reads an input file.

    Use this before you run a new file. It lists the gases, units, years, emitters and world totals
    that earthsys found, and explains anything that it left out.
    """
    import earthsys
    from earthsys._results.disk import exists
    from earthsys._results.writing import reserved

    for name in output:
        if exists(name) and exists(file) and Path(name).samefile(file):
            raise OutputError(f"{name} is the file being read. Choose another name.")
    with reserved(output, [".csv"]) as paths:
        inspection = earthsys.inspect(file, **given(options))
        click.echo(repr(inspection))
        if paths:
            earthsys.save(inspection.scenario, *paths)
    report_written(*paths)
