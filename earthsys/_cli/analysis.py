"""What `calibrate` and `sensitivity` share: their options, and how those reach the Python call."""

import contextlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from earthsys._cli.options import (
    input_options,
    model_options,
    pair_option,
    solver_options,
    together,
    year_options,
)
from earthsys._cli.run import experiment_of
from earthsys._names.spelling import printable
from earthsys.errors import InputError, notify, unknown_name

if TYPE_CHECKING:
    import xarray as xr

    from earthsys.experiments import Experiment

QUANTITIES = """\b
A QUANTITY is one of:
  'temperature at 2100'    'temperature at 2081:2100 minus 1850:1900'
  'temperature of USA at 2018'    'temperature_share of USA at 2018'
  ecs    tcr    tcre    FILE.py:FUNCTION"""

analysis_options = together(
    pair_option(
        "--vary",
        "ROLE.PARAMETER=LOW:HIGH|xFACTOR|MEAN+-SD",
        "These parameters, not the case's ranges.",
    ),
    click.option("--seed", type=int, metavar="N", help="Of the sample; 0 by default."),
    pair_option("--attribution", "CHOICE=VALUE", "For an emitter's part: window=1890:2000."),
    input_options,
    year_options,
    model_options,
    solver_options,
    click.option("--threads", type=int, metavar="N", help="Cores to use; all by default."),
    click.option(
        "-o", "--output", metavar="FILE.nc|FILE.csv", help="Write here, and resume from here."
    ),
    click.option("--plot", metavar="FILE.png", help="Draw the result (.png, .pdf or .svg)."),
)

_FOR_RUNS = ["rerun", "restart", "follow", "each_emitter", "keep", "at", "quantiles", "members"]
_FOR_RUNS += ["sampler", "chunk", "scheduler"]


def quantity_from(text: str) -> Any:
    """The function in `FILE.py:FUNCTION`, which runs that file; any other text as it is."""
    from earthsys.experiments._catalogue import _load

    if not (match := re.fullmatch(r"(.+\.py):(\w+)", text.strip())):
        return text
    module = _load(Path(match[1]))
    functions = {k: x for k, x in vars(module).items() if callable(x) and not isinstance(x, type)}
    if match[2] not in functions:
        raise unknown_name(f"function in {match[1]}", match[2], functions)
    return functions[match[2]]


def choice_from(name: str, text: str) -> object:
    if name.replace("-", "_") not in ("aerosols", "keep_history"):
        return text
    return click.BOOL.convert(text, None, None)


def prepared(
    case: str | None, options: dict[str, Any], quantities: Iterable[Any], files: Iterable[Any] = ()
) -> tuple["Experiment", dict[str, Any]]:
    """The experiment, and the arguments that both calls take. `files` must not be overwritten."""
    from earthsys._quantities.quantity import as_quantity, bare_variable

    given = options.pop("attribution").items()
    choices: dict[str, Any] = {k.replace("-", "_"): choice_from(k, text) for k, text in given}
    experiment = experiment_of(case, options)
    for name in _FOR_RUNS:
        if getattr(experiment, name):
            raise InputError(f"This command takes a case or an experiment with no {name}.")
    experiment._check_destinations(*files, *filter(None, [choices.get("group_by")]))
    is_attributed = any(not bare_variable(x) and as_quantity(x).emitter for x in quantities)
    solver = {"method": "compiled", **experiment.solver} if experiment.solver else {}
    return experiment, {
        "model": experiment.model(),
        **(
            _world_and_emitters(experiment)
            if is_attributed
            else {"scenario": experiment.driving_scenario()}
        ),
        "attribution": choices,
        "vary": experiment.vary or None,
        "seed": experiment.seed or 0,
        "solver": experiment.with_settings(solver=solver).solver_for(),
        **{
            k: getattr(experiment, k)
            for k in ("from_year", "to_year", "extend", "threads", "output")
        },
    }


def _world_and_emitters(experiment: "Experiment") -> dict[str, Any]:
    """As `attribute` reads them, so that a share is the one that it gives."""
    from earthsys._names.gases import is_emissions
    from earthsys._scenarios.scenario import Scenario

    if experiment.harmonise or experiment.harmonise_until:
        raise InputError("An attribution cannot take harmonise, which is for a run.")
    world, files = experiment.scenario_and_files(None)
    if world is None or files is None:
        return {"scenario": files if world is None else world}
    if others := {k: s for k, s in files.items() if not is_emissions(k) and not s.background}:
        world = world.replaced_by(Scenario(others, name=files.name))
    if not any(map(is_emissions, files)):
        return {"scenario": world}
    notify(f"{world.name} drives every run, and the emitters of {files.name} are parts of it.")
    return {"scenario": world, "emitters": files}


@contextlib.contextmanager
def interruptible(experiment: "Experiment") -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        mend = "Give the same command to go on." if experiment.output else "With -o, it can resume."
        click.echo(f"\nInterrupted. {mend}", err=True)
        raise click.exceptions.Exit(130) from None


def report(experiment: "Experiment", result: "xr.Dataset", text: str) -> None:
    from earthsys._files.outputs import save

    click.echo(printable(text))
    if experiment.plot:
        save(result, experiment.plot)
    for path in filter(None, [experiment.output, experiment.plot]):
        click.echo(f"Wrote {path}", err=True)
