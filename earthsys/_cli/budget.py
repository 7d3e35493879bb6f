"""The command that gives remaining carbon budgets, and the responses behind them."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from earthsys._cli.options import given, list_option, output_option, settings_for
from earthsys._cli.reporting import report_written
from earthsys._cli.run import experiment_of
from earthsys._names.spelling import printable
from earthsys.errors import EarthsysError, InputError, listing
from earthsys.experiments._runner.forms import Use

if TYPE_CHECKING:
    import pandas as pd

_ONLY_FOR_A_RUN = (
    *("invert", "invert_years", "invert_source", "smoothing", "restart", "rerun"),
    *("each_emitter", "keep", "at", "quantiles", "chunk", "scheduler", "plot"),
)


@click.command()
@click.argument("case", required=False, metavar="[CASE | EXPERIMENT.toml]")
@list_option("--limit", "K,...", "Find budgets for these limits to warming (default: 1.5,1.7,2).")
@list_option(
    "--chance",
    "P,...",
    (
        "With --members, find budgets for these chances of staying below a limit (default: "
        "0.5,0.67,0.83)."
    ),
)
@click.option(
    "--since",
    type=int,
    metavar="YEAR",
    help="Count the budget from the start of this year (default: 2025).",
)
@click.option(
    "--already",
    type=float,
    metavar="K",
    help="Say how much warming there had already been in the years of --baseline.",
)
@output_option("FILE.csv", "Write the budgets to this file.")
@settings_for(Use.RUN, without=(*_ONLY_FOR_A_RUN, "output"))
def budget(
    case: str | None, limit: tuple[str, ...], chance: tuple[str, ...], **options: Any
) -> None:
    """Find the remaining carbon budget.

    CO2 falls in a straight line to zero, and the other gases follow the scenario. Warming is
    measured from 1850:1900 and followed to 2100, unless you give --baseline or --to. The command
    also prints the TCRE and the warming after CO2 emissions stop. For example:

    \b
        earthsys budget assessed --members 600 --limit 1.5,2
    """
    from earthsys import diagnostics
    from earthsys._analysis.budgets.futures import MEMBER_OPTIONS
    from earthsys._results.disk import write_together
    from earthsys._results.writing import reserved, write_table
    from earthsys.experiments._runner.experiment import _count_or_file

    asked: dict[str, Any] = {
        name: ",".join(x) for name, x in (("limit", limit), ("chance", chance)) if x
    }
    asked |= given({name: options.pop(name) for name in ("since", "already")})
    experiment = experiment_of(case, options)
    if others := [*experiment._not_for(Use.RUN), *experiment._given(_ONLY_FOR_A_RUN)]:
        raise InputError(f"A budget cannot take {listing(others)}. Leave that out.")
    if "," in (experiment.scenario or ""):
        raise InputError("A budget has one path for the other gases. Give each scenario in turn.")
    with reserved(experiment.output, [".csv"]) as paths, experiment._reserving():
        model = experiment.model()
        scenario = experiment._driving(model, None, None)
        members = experiment._given(MEMBER_OPTIONS)
        members |= {"members": _count_or_file(experiment.members)}
        members |= {"solver": experiment._solver_for()}
        world = members | experiment._given(["from_year", "extend"])
        asked |= experiment._given(["to_year", "baseline"])
        table = diagnostics.remaining_budget(model, scenario, **asked, **world)
        click.echo(printable(f"{table.attrs['title']}\n\n{_as_text(table)}\n"))
        named = table.rename(columns={"budget": "budget (Gt CO2)"})
        write_together(dict.fromkeys(paths, functools.partial(write_table, named)))

    since = table.attrs["since"]
    measures: dict[str, Callable[[], Any]] = {
        "ZEC after 50 years, in K": lambda: diagnostics.zec(model, **members),
        f"Warming in the 50 years after CO2 stops in {since}, in K": lambda: (
            diagnostics.warming_after_stop(model, scenario, since=since, **world)
        ),
        "TCRE, in K per 1000 Gt C": lambda: diagnostics.tcre(model, **members),
    }
    for name, measure in measures.items():
        try:
            figure = _spread(measure())
        except EarthsysError as error:
            figure = f"none. {error}"
        click.echo(printable(f"{name}: {figure}"))
    report_written(*paths)


def _as_text(table: "pd.DataFrame") -> str:
    from earthsys._results.text import columns

    has_chances = table.index.nlevels > 1
    rows = [("limit", *["chance"] * has_chances, "Gt CO2")]
    for row in table.reset_index().to_dict("records"):
        chance = [f"{100 * row['chance']:g}%"] if has_chances else []
        rows.append((f"{row['limit']:g} K", *chance, f"{row['budget']:,.0f}"))
    lines = zip(columns(rows, ">").splitlines(), ["", *table["notes"]], strict=True)
    return "\n".join(f"{line}  {note}".rstrip() for line, note in lines)


def _spread(figures: Any) -> str:
    if isinstance(figures, float):
        return f"{figures:z.2f}"
    low, median, high = figures.quantile([0.05, 0.5, 0.95])
    failed = f"; {count:,} members failed" if (count := figures.isna().sum()) else ""
    return f"{median:z.2f} (5-95%: {low:z.2f} to {high:z.2f}{failed})"
