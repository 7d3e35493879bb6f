"""The command that fits parameters to observations."""

import dataclasses
import re
from typing import TYPE_CHECKING, Any

import click

from earthsys._cli import analysis
from earthsys._cli.options import given, list_option, settings_for
from earthsys.errors import InputError, nearest, unknown_name
from earthsys.experiments._runner.forms import Use

if TYPE_CHECKING:
    from earthsys import Target

_BUILT_IN = "observed"


@click.command(epilog=analysis.QUANTITIES)
@click.argument("case", required=False, metavar="[CASE | EXPERIMENT.toml]")
@list_option(
    "--target",
    "VARIABLE=FILE,...|QUANTITY=LOW:HIGH",
    "Fit this series or figure. Repeat it for each target.",
)
@click.option(
    "--method", metavar="NAME", help="Fit by mcmc (the default), weighting or least-squares."
)
@analysis.count_option(
    "--members", "Draw this many parameter sets from the posterior (default: 1000)."
)
@analysis.count_option(
    "--runs", "Allow mcmc at most this many runs, or give weighting this many draws from the prior."
)
@list_option(
    "--extremes",
    "QUANTITY",
    "Find the lowest and highest values of this quantity that still fit the targets.",
)
@click.option(
    "--within",
    type=float,
    metavar="RISE",
    help="With --extremes, let chi-squared rise by this much (default: 2.706, for a 90% range).",
)
@settings_for(Use.ANALYSE, method="attribution_method")
def calibrate(
    case: str | None, target: tuple[str, ...], extremes: tuple[str, ...], **options: Any
) -> None:
    """Fit a model's parameters to observations.

    Give the parameters and their priors with --vary. The result is a joint sample from the
    posterior, which you can run with `earthsys run --members FILE`.

    \b
    A target may be a series, from a file or the built-in `observed`:
      --target co2_concentration=observed,error=2,autocorrelation=0.9
      --target temperature=annual.csv,error=0.1,baseline=1850:1900
    Or it may be one figure, with its 5-95% range or its standard deviation:
      --target ecs=2:5
      --target 'temperature at 2011:2020 minus 1850:1900=1.09+-0.08'
    A series also takes model_error, years, column, select, unit, sheet and decimal.
    """
    import earthsys
    from earthsys._analysis.calibration.tables import summary

    choices = given({name: options.pop(name) for name in ("method", "members", "runs", "within")})
    targets, sought = list(map(_target, target)), list(map(analysis.quantity_from, extremes))
    quantities = [*(each.quantity for each in targets), *sought]
    with analysis.prepared(case, options, quantities) as (experiment, arguments):
        result = earthsys.calibrate(targets=targets, extremes=sought, **choices, **arguments)
        analysis.report(experiment, result, summary(result))


def _target(text: str) -> "Target":
    """From `QUANTITY=OBSERVED,OPTION=VALUE,...`. A comma with no option after it is plain text."""
    from earthsys import Target
    from earthsys._results.disk import exists
    from earthsys.experiments._runner.inputs import _is_named
    from earthsys.experiments._scenarios import scenario

    quantity, _, rest = text.partition("=")
    observed, *pairs = (part.strip() for part in re.split(r",(?=\s*[\w-]+\s*=)", rest))
    if not quantity or not observed:
        raise InputError(
            f"The target {text!r} must say what was observed, as temperature=FILE or ecs=2:5."
        )
    known = [field.name for field in dataclasses.fields(Target) if field.kw_only]
    settings: dict[str, Any] = {}
    for pair in pairs:
        name, _, value = (part.strip() for part in pair.partition("="))
        name = name.replace("-", "_")
        if name not in known:
            raise unknown_name("option of a target", name, known)
        if name == "select":
            column, _, label = value.partition("=")
            if not label:
                raise InputError(f"Write select=COLUMN=LABEL in a target, not select={value}.")
            settings.setdefault(name, {}).setdefault(column, []).append(label)
        elif settings.setdefault(name, value) != value:
            raise InputError(f"The target {text!r} gives {name} twice.")
    if observed != _BUILT_IN and not exists(observed) and nearest(observed, [_BUILT_IN], 0.8):
        raise InputError(f"There is no file {observed}. Did you mean the built-in {_BUILT_IN!r}?")
    source = scenario(observed) if _is_named(observed) else observed
    return Target(analysis.quantity_from(quantity.strip()), source, **settings)
