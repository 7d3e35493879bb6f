"""The commands that show what is built in, and what a file holds."""

from pathlib import Path
from typing import Any

import click

from earthsys._cli.options import given, reading_options
from earthsys.errors import OutputError, unknown_name


@click.command("list")
@click.argument(
    "kind", required=False, metavar="[cases|components|scenarios|groups|methods|studies|solvers]"
)
def list_(kind: str | None) -> None:
    """List what is built in."""
    from earthsys._attribution.methods import METHODS
    from earthsys._names.places import GROUPINGS
    from earthsys._results.display import columns, headline
    from earthsys._solving.solver import EXPLICIT_METHODS, IMPLICIT_METHODS
    from earthsys.experiments._catalogue import COMPONENTS
    from earthsys.experiments._scenarios import SCENARIOS, STOPS
    from earthsys.experiments._studies import STUDIES
    from earthsys.experiments.cases import CASES

    lists = {
        "cases": {name: headline(item) for name, item in CASES.items()},
        "components": {name: headline(item) for name, item in COMPONENTS.items()},
        "scenarios": {name: entry.summary for name, entry in SCENARIOS.items()} | STOPS,
        "groups": {name: ", ".join(groups) for name, groups in GROUPINGS.items()},
        "methods": {
            k: x.summary + " Does not add up." * (not x.adds_up) for k, x in METHODS.items()
        },
        "studies": {name: headline(item) for name, item in STUDIES.items()},
        "solvers": dict.fromkeys(EXPLICIT_METHODS, "Explicit.")
        | dict.fromkeys(IMPLICIT_METHODS, "For stiff models.")
        | {
            "compiled": "Explicit and far faster, after a second or two to start. Ensembles use it."
        },
    }
    if kind is None:
        indented = {k: columns(("", *row) for row in rows.items()) for k, rows in lists.items()}
        click.echo("\n\n".join(f"{title}\n{rows}" for title, rows in indented.items()))
    elif kind in lists:
        click.echo(columns(lists[kind].items()))
    else:
        raise unknown_name("list", kind, lists)


@click.command()
@click.argument("name", metavar="CASE|COMPONENT|SCENARIO|FILE.py:CLASS")
def show(name: str) -> None:
    """Show a case's tree, a component's equations, or a scenario."""
    from earthsys._names.spelling import fold
    from earthsys._results.display import headline, reference
    from earthsys.experiments._catalogue import COMPONENTS, component_class, names_code
    from earthsys.experiments._scenarios import SCENARIOS, is_built_in, scenario
    from earthsys.experiments.cases import CASES

    # A case and its scenario may share a name.
    texts = [f"{headline(make)}\n\n{make()}" for k, make in CASES.items() if fold(k) == fold(name)]
    texts += [str(scenario(name))] if is_built_in(name) else []
    if texts:
        click.echo("\n\n".join(texts))
        return
    if not names_code(name) and fold(name) not in map(fold, COMPONENTS):
        raise unknown_name("case, scenario or component", name, [*CASES, *SCENARIOS, *COMPONENTS])
    click.echo(reference(component_class(name)))


@click.command()
@click.argument("file")
@click.option("--scenario", metavar="NAME", help="One of several scenarios in the file.")
@click.option(
    "--kind",
    type=click.Choice(["emissions", "concentrations", "forcing"]),
    help="Read only these, as the option of `run` with that name does.",
)
@reading_options
@click.option("-o", "--output", metavar="FILE.csv", help="Write what was read, in usual units.")
def inspect(file: str, output: str | None, **options: Any) -> None:
    """Show what is understood of an input file, and what is left out."""
    import earthsys

    inspection = earthsys.inspect(file, **given(options))
    click.echo(repr(inspection))
    if output:
        if Path(output).exists() and Path(output).samefile(file):
            raise OutputError(f"{output} is the file being read. Choose another name.")
        earthsys.save(inspection.scenario, output)
        click.echo(f"Wrote {output}", err=True)
