"""The options that several commands share."""

import copy
from collections.abc import Callable
from typing import Any

import click

from earthsys.errors import listing

Command = Callable[..., None]
Decorator = Callable[[Command], Command]


def _pairs(_: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        key, _sign, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            raise click.BadParameter(f"{text!r} must have the form {option.metavar}.")
        if pairs.setdefault(key, value) != value:
            raise click.BadParameter(f"{key} is given twice, as {pairs[key]} and as {value}.")
    return pairs


def pair_option(name: str, metavar: str, meaning: str) -> Decorator:
    return click.option(name, multiple=True, metavar=metavar, callback=_pairs, help=meaning)


def list_option(name: str, metavar: str, meaning: str) -> Decorator:
    return click.option(name, multiple=True, metavar=metavar, help=meaning)


def comma_option(name: str, metavar: str, meaning: str) -> Decorator:
    """`--at 2050 --at 2100` is `--at 2050,2100`."""

    def joined(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> str | None:
        return ",".join(dict.fromkeys(texts)) if texts else None

    return click.option(name, multiple=True, metavar=metavar, callback=joined, help=meaning)


def output_option(metavar: str, meaning: str) -> Decorator:
    return click.option("-o", "--output", multiple=True, metavar=metavar, help=meaning)


def refuse_repeats(command: click.Command, args: list[str]) -> None:
    """Click keeps only an option's last value, so a copy of the command collects them all."""
    collector = copy.copy(command)
    collector.params = list(map(copy.copy, command.params))
    options = (x for x in collector.params if isinstance(x, click.Option))
    single = [option for option in options if not (option.multiple or option.is_flag)]
    for option in single:
        option.multiple = True
    parser = collector.make_parser(click.Context(collector, resilient_parsing=True))
    found = parser.parse_args(list(args))[0]
    for option in single:
        values = found.get(option.name or "")
        if isinstance(values, list) and len(set(values)) > 1:
            raise click.UsageError(
                f"{option.opts[-1]} takes one value, but is given {listing(values)}. Give it once."
            )


def together(*options: Decorator) -> Decorator:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value not in (None, (), {})}


def _selections(_: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> Any:
    """A column may be given again, for each label that is wanted."""
    selections: dict[str, list[str]] = {}
    for text in texts:
        for column, label in _pairs(_, option, (text,)).items():
            selections.setdefault(column, []).append(label)
    return selections


reading_options = together(
    click.option(
        "--select",
        multiple=True,
        metavar="COLUMN=LABEL",
        callback=_selections,
        help="Keep only these rows of the files: scenario=ssp245.",
    ),
    list_option("--exclude", "EMITTER", "Leave out an emitter's rows."),
    list_option("--gas", "GAS", "Name a file's gas, or keep only some of its gases."),
    list_option("--unit", "[GAS=]UNIT", "Name a file's unit; with a gas, override it."),
    list_option("--gwp", "REPORT|GAS=NUMBER", "Undo CO2-equivalents: AR5, or ch4=28."),
    list_option("--sheet", "NAME", "The sheet of a workbook."),
    list_option("--column", "HEADING[=MEANING]", "Keep a column, or say what it is."),
    click.option(
        "--across",
        type=click.Choice(["emitter", "source", "scenario"]),
        help="What a table's columns are, if not gases.",
    ),
    click.option(
        "--blanks",
        type=click.Choice(["zero", "hold", "cut"]),
        help="A row that ends before those it is added to.",
    ),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="A file's decimal mark."),
)

input_options = together(
    comma_option("--scenario", "NAME", "Built in, or in the files; several with commas."),
    list_option(
        "--emissions", "FILE", "Emissions: a table, a workbook, netCDF or a built-in name."
    ),
    list_option("--concentrations", "FILE", "Concentrations to prescribe."),
    list_option("--forcing", "FILE", "Total forcing, or terms of it, to prescribe."),
    list_option("--inputs", "FILE", "Series of any other variables, by their names."),
    reading_options,
    click.option(
        "--harmonise",
        type=click.Choice(["ratio", "offset"]),
        help="Smooth the jumps where files join the scenario.",
    ),
    click.option("--harmonise-until", type=int, metavar="YEAR", help="By default, for 50 years."),
)

year_options = together(
    click.option("--from", "from_year", type=int, metavar="YEAR", help="First year of the run."),
    click.option("--to", "to_year", type=int, metavar="YEAR", help="Last year of the run."),
    click.option(
        "--extend", type=click.Choice(["hold", "zero"]), help="Inputs beyond their years."
    ),
)

model_options = together(
    pair_option("--set", "ROLE.PARAMETER=VALUE", "Set a parameter: ch4.lifetime=9."),
    pair_option("--swap", "ROLE=NAME|FILE.py:CLASS", "Put another component in a role."),
    pair_option("--add", "ROLE=NAME|FILE.py:CLASS", "Put a component in a new role."),
    list_option("--remove", "ROLE", "Take a component out."),
    pair_option("--prescribe", "VARIABLE=VALUE", "Hold a variable constant: excess_npp=0."),
)

member_options = together(
    click.option("--members", metavar="N|FILE", help="Sample N parameter sets, or read a table."),
    click.option("--seed", type=int, metavar="N", help="Of the sample; 0 by default."),
    click.option(
        "--sampler", type=click.Choice(["latin-hypercube", "sobol"]), help="The first by default."
    ),
    pair_option(
        "--vary", "ROLE.PARAMETER=LOW:HIGH|xFACTOR|MEAN+-SD", "Sample these and nothing else."
    ),
    pair_option("--also-vary", "ROLE.PARAMETER=RANGE", "Sample these on top of the members."),
    click.option("--threads", type=int, metavar="N", help="Cores to use; all by default."),
    click.option("--chunk", type=int, metavar="N", help="Runs in each piece of work."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
)

solver_options = together(
    click.option("--solver", metavar="METHOD", help="Of solve_ivp (RK45), or compiled."),
    click.option("--rtol", type=float, help="Relative tolerance of the solver."),
    click.option("--atol", type=float, help="Absolute tolerance of the solver."),
    click.option("--max-step", type=float, metavar="YEARS", help="Longest step of the solver."),
)
