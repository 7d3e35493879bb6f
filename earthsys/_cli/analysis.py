"""What `calibrate` and `sensitivity` share: how their options reach the Python call."""

import contextlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from earthsys._cli.options import (
    Decorator,
)
from earthsys._cli.reporting import report_written
from earthsys._cli.run import experiment_of
from earthsys._names.spelling import printable
from earthsys.errors import InputError, listing, notify, unknown_name
from earthsys.experiments._runner.forms import Use

if TYPE_CHECKING:
    import xarray as xr

    from earthsys.experiments import Experiment

QUANTITIES = """\b
A QUANTITY is one number that the model gives, such as:
  'temperature at 2100'                       any variable in one year
  'temperature at 2081:2100 minus 1850:1900'  the change between two periods
  'temperature of USA at 2018'                an emitter's contribution
  'temperature_share of USA at 2018'          the same, as a percentage
  ecs, tcr or tcre                            a standard diagnostic
  FILE.py:FUNCTION                            your own function of the runs"""

_PASSED_ON = ("from_year", "to_year", "extend", "threads", "progress", "output")


def count_option(name: str, meaning: str) -> Decorator:
    """It takes `10,000` and `1e4`, as an ensemble's --members does."""

    def count(_: click.Context, __: click.Parameter, text: str | None) -> object:
        from earthsys.experiments._runner.experiment import _count_or_file

        return _count_or_file(text)

    return click.option(name, metavar="N", callback=count, help=meaning)


def quantity_from(text: str) -> Any:
    """The function in `FILE.py:FUNCTION`, which runs that file; any other text as it is."""
    from earthsys.experiments._runner.catalogue import _load

    if not (match := re.fullmatch(r"(.+\.py):(\w+)", text.strip())):
        return text
    module = _load(Path(match[1]))
    functions = {k: x for k, x in vars(module).items() if callable(x) and not isinstance(x, type)}
    if match[2] not in functions:
        raise unknown_name(f"function in {match[1]}", match[2], functions)
    return functions[match[2]]


@contextlib.contextmanager
def prepared(
    case: str | None, options: dict[str, Any], quantities: Iterable[Any], use: Use = Use.ANALYSE
) -> Iterator[tuple["Experiment", dict[str, Any]]]:
    """The experiment, with its outputs locked, and the arguments that both calls take."""

    options["method"] = options.pop("attribution_method")
    experiment = experiment_of(case, options)
    _refuse_other_settings(experiment, use)
    with experiment._reserving():
        yield experiment, _arguments(experiment, quantities)


def _arguments(experiment: "Experiment", quantities: Iterable[Any]) -> dict[str, Any]:
    from earthsys._analysis.quantities.attributed import CHOICES
    from earthsys._analysis.quantities.quantity import as_quantity, bare_variable

    model = experiment.model()  # first, since its components may declare gases that the files hold
    if any(not bare_variable(x) and as_quantity(x).emitter for x in quantities):
        if experiment.harmonise or experiment.harmonise_until:
            raise InputError("An attribution cannot take --harmonise. Leave that out.")
        world, emitters = experiment._world_and_emitters()
        if world is not None and emitters is not None:
            notify(
                f"{world.name} drives every run, and the emitters of {emitters.name} are its parts."
            )
    else:
        world, emitters = experiment._driving_scenario(), None
    solver = {"method": "compiled", **experiment.solver} if experiment.solver else {}
    return {
        "model": model,
        "scenario": world,
        "emitters": emitters,
        "attribution": experiment._given(CHOICES),
        "vary": experiment.vary or None,
        **({} if experiment.seed is None else {"seed": experiment.seed}),
        "solver": experiment.with_settings(solver=solver)._solver_for(),
        **{name: getattr(experiment, name) for name in _PASSED_ON},
    }


def _refuse_other_settings(experiment: "Experiment", use: Use) -> None:
    """An experiment's file may hold some that would have no effect here."""

    if experiment.rerun:
        raise InputError(
            f"This cannot start from the result {experiment.rerun}. Name its case, and give its "
            "inputs again."
        )
    if "," in (experiment.scenario or ""):
        raise InputError("This command takes one scenario. Give each in turn.")
    if others := experiment._not_for(Use.ANALYSE | use):
        raise InputError(f"Only a run or an attribution takes {listing(others)}. Leave that out.")


def report(experiment: "Experiment", result: "xr.Dataset", text: str) -> None:
    from earthsys._api.results import save, save_again
    from earthsys._results.disk import as_paths
    from earthsys._results.provenance import Provenance
    from earthsys.experiments._runner.experiment import _report_late_start

    _report_late_start(Provenance.of(result).years[0])
    click.echo(printable(text))
    if written := experiment._netcdf_output:
        save_again(result, written, as_paths(experiment.plot))
    else:
        save(result, *as_paths(experiment.plot))
    report_written(*experiment._destinations)
