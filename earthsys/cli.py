"""The command line. Each command imports what it needs, so that `--help` is quick."""

import contextlib
import io
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

from earthsys.errors import EarthsysError, Notice, unknown_name
from earthsys.version import __version__

_Decorator = Callable[[Callable[..., None]], Callable[..., None]]


@contextlib.contextmanager
def _reporting() -> Iterator[None]:
    """Print notices on standard error, and a user's mistake as one message."""
    seen = set()

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            click.echo(f"{'Notice' if category is Notice else 'Warning'}: {message}", err=True)

    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = show
        try:
            yield
        except EarthsysError as error:
            raise click.ClickException(str(error)) from error


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        with _reporting():
            return super().invoke(ctx)


def _pairs(_: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        key, _sign, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            raise click.BadParameter(f"{text!r} must have the form {option.metavar}.")
        if pairs.setdefault(key, value) != value:
            raise click.BadParameter(f"{key} is given twice, as {pairs[key]} and as {value}.")
    return pairs


def _pair_option(name: str, metavar: str, meaning: str) -> _Decorator:
    return click.option(name, multiple=True, metavar=metavar, callback=_pairs, help=meaning)


def _files_option(name: str, meaning: str) -> _Decorator:
    return click.option(name, multiple=True, metavar="FILE", help=meaning)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="earthsys")
def main() -> None:
    """A modular simple climate model. Start with:

    \b
        earthsys run -o a2.nc --plot a2.png
    """
    if isinstance(sys.stdout, io.TextIOWrapper):  # a legacy console cannot draw the tree
        sys.stdout.reconfigure(errors="replace")


@main.command()
@click.argument("case", required=False, metavar="[CASE | EXPERIMENT.toml | RESULT.nc]")
@click.option("--scenario", metavar="NAME", help="Built-in scenario; sres-a2 if there is no input.")
@_files_option("--emissions", "Emissions, as IAMC-style CSV, a table by year or netCDF.")
@_files_option("--concentrations", "Concentrations to prescribe.")
@_files_option("--forcing", "Total forcing, or terms of it, to prescribe.")
@_files_option("--inputs", "Series of any other variables, by their names.")
@_pair_option("--select", "COLUMN=LABEL", "Keep only these rows of the files: scenario=ssp245.")
@click.option("--from", "from_year", type=int, metavar="YEAR", help="First year of the run.")
@click.option("--to", "to_year", type=int, metavar="YEAR", help="Last year of the run.")
@click.option("--extend", type=click.Choice(["hold", "zero"]), help="Inputs beyond their years.")
@_pair_option("--set", "ROLE.PARAMETER=VALUE", "Set a parameter: ch4.lifetime=9.")
@_pair_option("--swap", "ROLE=NAME|FILE.py:CLASS", "Put another component in a role.")
@_pair_option("--add", "ROLE=NAME|FILE.py:CLASS", "Put a component in a new role.")
@click.option("--remove", multiple=True, metavar="ROLE", help="Take a component out.")
@_pair_option("--prescribe", "VARIABLE=VALUE", "Hold a variable constant: excess_npp=0.")
@click.option("--solver", "method", metavar="METHOD", help="Method of solve_ivp; RK45 by default.")
@click.option("--rtol", type=float, help="Relative tolerance of the solver.")
@click.option("--atol", type=float, help="Absolute tolerance of the solver.")
@click.option("--max-step", type=float, metavar="YEARS", help="Longest step of the solver.")
@click.option("--restart", metavar="FILE.nc", help="Go on from the end of a result.")
@click.option("-o", "--output", metavar="FILE.nc|FILE.csv", help="Write every variable here.")
@click.option("--plot", metavar="FILE.png", help="Draw the main variables (.png, .pdf or .svg).")
def run(case: str | None, **options: Any) -> None:
    """Run a case, an experiment file, or an earlier result again.

    The case is `preferred` if none is named. Files alone drive a run, over their years. With
    --scenario, they replace its series in the years they cover.
    """
    from earthsys import display
    from earthsys.experiments import Experiment

    suffix = Path(case or "").suffix.lower()
    if case and suffix == ".toml":
        experiment = Experiment.from_toml(case)
    elif case and suffix == ".csv":
        raise click.UsageError(f"Give a table as --emissions {case}; this place is for a case.")
    else:
        experiment = Experiment(rerun=case) if suffix == ".nc" else Experiment(case=case)
    solver = {name: options.pop(name) for name in ("method", "rtol", "atol", "max_step")}
    experiment = experiment.with_settings(**_given(options), solver=_given(solver))
    click.echo(display.summary(experiment.run()))
    for path in filter(None, [experiment.output, experiment.plot]):
        click.echo(f"Wrote {path}", err=True)


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value not in (None, (), {})}


@main.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE.nc...")
@click.option("-o", "--output", "--plot", metavar="FILE.png", help="By default, FILE.png.")
@click.option("-v", "--variable", multiple=True, metavar="NAME", help="By default, the main six.")
def plot(files: tuple[str, ...], output: str | None, variable: tuple[str, ...]) -> None:
    """Draw a result, or several together."""
    from earthsys import plotting
    from earthsys.files.outputs import open_result, save_figure

    if len(files) > 1 and not output:
        raise click.UsageError("Name the figure of several results with -o FILE.png.")
    results = {file: open_result(file) for file in files}
    path = Path(output) if output else Path(files[0]).with_suffix(".png")
    save_figure(plotting.plot(results if len(results) > 1 else results[files[0]], variable), path)
    click.echo(f"Wrote {path}", err=True)


@main.command("list")
@click.argument("kind", required=False, metavar="[cases|components|scenarios|solvers]")
def list_(kind: str | None) -> None:
    """List what is built in."""
    from earthsys.display import columns, headline
    from earthsys.experiments.cases import CASES
    from earthsys.experiments.catalogue import COMPONENTS
    from earthsys.experiments.scenarios import SCENARIOS
    from earthsys.solver import EXPLICIT_METHODS, IMPLICIT_METHODS

    lists = {
        "cases": {name: headline(item) for name, item in CASES.items()},
        "components": {name: headline(item) for name, item in COMPONENTS.items()},
        "scenarios": {name: headline(item) for name, item in SCENARIOS.items()},
        "solvers": dict.fromkeys(EXPLICIT_METHODS, "Explicit.")
        | dict.fromkeys(IMPLICIT_METHODS, "For stiff models."),
    }
    if kind is None:
        indented = {k: columns(("", *row) for row in rows.items()) for k, rows in lists.items()}
        click.echo("\n\n".join(f"{title}\n{rows}" for title, rows in indented.items()))
    elif kind in lists:
        click.echo(columns(lists[kind].items()))
    else:
        raise unknown_name("list", kind, lists)


@main.command()
@click.argument("name", metavar="CASE|COMPONENT|SCENARIO|FILE.py:CLASS")
def show(name: str) -> None:
    """Show a case's tree, a component's equations, or a scenario."""
    from earthsys.display import headline, reference
    from earthsys.experiments.cases import CASES
    from earthsys.experiments.catalogue import COMPONENTS, component_class, names_code
    from earthsys.experiments.scenarios import SCENARIOS
    from earthsys.files.labels import fold

    for known, make in (CASES | SCENARIOS).items():
        if fold(known) == fold(name):
            click.echo(f"{headline(make)}\n\n{make()}")
            return
    if not names_code(name) and fold(name) not in map(fold, COMPONENTS):
        raise unknown_name("case, scenario or component", name, [*CASES, *SCENARIOS, *COMPONENTS])
    click.echo(reference(component_class(name)))
