"""Makes the commands' flags, most of them from the options of an experiment."""

import copy
import functools
from collections.abc import Callable, Collection
from typing import Any

import click

from earthsys.errors import listing, notify
from earthsys.experiments._runner.forms import Use
from earthsys.experiments._runner.settings import OPTIONS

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


def list_option(name: str, metavar: str, meaning: str) -> Decorator:
    return click.option(name, multiple=True, metavar=metavar, help=meaning)


def _joined(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> str | None:
    """`--at 2050 --at 2100` is `--at 2050,2100`."""
    return ",".join(dict.fromkeys(texts)) if texts else None


def output_option(metavar: str, meaning: str) -> Decorator:
    return click.option("-o", "--output", multiple=True, metavar=metavar, help=meaning)


def report_repeats(command: click.Command, args: list[str]) -> None:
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
            notify(
                f"{option.opts[-1]} takes one value, but is given {listing(values)}. Only the last "
                "is used."
            )


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value not in (None, (), {})}


def _selections(_: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> Any:
    """A column may be given again, for each label that is wanted."""
    selections: dict[str, list[str]] = {}
    for text in texts:
        for column, label in _pairs(_, option, (text,)).items():
            selections.setdefault(column, []).append(label)
    return selections


_BY_FORM: dict[str, dict[str, Any]] = {
    "text": {},
    "integer": {"type": int},
    "number": {"type": float},
    "switch": {"is_flag": True, "default": None},
    "all": {"is_flag": True, "flag_value": "all", "default": None, "type": str},
    "list": {"multiple": True},
    "commas": {"multiple": True, "callback": _joined},
    "pairs": {"multiple": True, "callback": _pairs},
    "selections": {"multiple": True, "callback": _selections},
}
_SOLVER_FLAGS = (
    click.option(
        "--solver",
        metavar="METHOD",
        help=(
            "Use a method of solve_ivp, or compiled (default: RK45 for one run, compiled for many)."
        ),
    ),
    click.option("--rtol", type=float, help="Set the solver's relative tolerance."),
    click.option("--atol", type=float, help="Set the solver's absolute tolerance."),
    click.option("--max-step", type=float, metavar="YEARS", help="Set the solver's longest step."),
)


def settings_for(use: Use, without: Collection[str] = (), **other_names: str) -> Decorator:
    """A flag for each of an experiment's options that this command takes."""
    flags: list[Decorator] = []
    for name, each in OPTIONS.items():
        if name in without:
            continue
        if use & each.uses and name == "solver":
            flags += _SOLVER_FLAGS
        elif use & each.uses and each.form and each.help:
            spellings = ["-o"] * (name == "output")
            spellings += ["--" + other_names.get(name, each.key).replace("_", "-")]
            details = {"help": each.help, **_BY_FORM[each.form.flag]}
            if isinstance(each.metavar, tuple):
                details["type"] = click.Choice(each.metavar)
            elif each.metavar:
                details["metavar"] = each.metavar
            flags.append(click.option(*spellings, other_names.get(name, name), **details))
    return lambda command: functools.reduce(lambda x, flag: flag(x), reversed(flags), command)
