"""The command that gives remaining carbon budgets, and the responses behind them."""

import functools
from typing import TYPE_CHECKING, Any

import click

from earthsys._cli.options import given, list_option, output_option, settings_for
from earthsys._cli.reporting import report_written
from earthsys._cli.run import experiment_of
from earthsys._names.spelling import printable
from earthsys.errors import EarthsysError, InputError, listing, quietly
from earthsys.experiments._runner.forms import Use

if TYPE_CHECKING:
    import pandas as pd

_ONLY_FOR_A_RUN = (
    *("invert", "invert_years", "invert_source", "smoothing", "restart", "rerun"),
    *("each_emitter", "keep", "at", "quantiles", "chunk", "scheduler", "plot"),
)


@click.command()
@click.argument("case", required=False, metavar="[CASE | EXPERIMENT.toml]")
@list_option("--limit", "K,...", "Limits to warming; by default, 1.5,1.7,2.")
@list_option("--chance", "P,...", "Of staying below; with --members, 0.5,0.67,0.83 by default.")
@click.option("--since", type=int, metavar="YEAR", help="The budget's first year; 2025 by default.")
@click.option("--already", type=float, metavar="K", help="The warming in the baseline's years.")
@output_option("FILE.csv", "Write the budgets here.")
@settings_for(Use.RUN, without=(*_ONLY_FOR_A_RUN, "output"))
def budget(
    case: str | None, limit: tuple[str, ...], chance: tuple[str, ...], **options: Any
) -> None:
    """Give the remaining carbon budget, the TCRE and the warming after emissions stop.

    CO2 falls in a straight line to zero, and the other gases follow the scenario. Warming is
    measured from 1850:1900 and followed to 2100, unless --baseline and --to say otherwise.
    """
    from earthsys import diagnostics
    from earthsys._analysis.budgets.futures import MEMBER_OPTIONS
    from earthsys._results.disk import write_together
    from earthsys._results.writing import reserved, write_table
    from earthsys.experiments._runner.experiment import _count_or_file

    asked = {name: ",".join(x) for name, x in (("limit", limit), ("chance", chance)) if x}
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
    measures = {
        "TCRE, in K per 1000 Gt C": lambda: diagnostics.tcre(model, **members),
        "ZEC after 50 years, in K": lambda: diagnostics.zec(model, **members),
        f"Warming in the 50 years after CO2 stops in {since}, in K": lambda: (
            diagnostics.warming_after_stop(model, scenario, since=since, **world)
        ),
    }
    for name, measure in measures.items():
        try:
            with quietly():  # the budget has given the same notices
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
