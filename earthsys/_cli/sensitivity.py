"""The command that ranks what a quantity depends on."""

from typing import Any

import click

from earthsys._cli import analysis
from earthsys._cli.options import given, list_option, settings_for
from earthsys.experiments._runner.forms import Use


@click.command(epilog=analysis.QUANTITIES)
@click.argument("case", required=False, metavar="[CASE | EXPERIMENT.toml]")
@click.option("--quantity", required=True, metavar="QUANTITY", help="What is to be explained.")
@click.option("--method", metavar="NAME", help="local (the default), morris or sobol.")
@analysis.count_option("--runs", "The most that morris or sobol may take.")
@list_option("--alternative", "CHOICE=VALUE|none", "Another choice of attribution: gases=co2.")
@settings_for(Use.ANALYSE | Use.SENSITIVITY, method="attribution_method")
def sensitivity(
    case: str | None, quantity: str, alternative: tuple[str, ...], **options: Any
) -> None:
    """Rank the parameters by their effect on a quantity.

    For an emitter's part, the choices of method are reported too, apart from the parameters.
    """
    import earthsys
    from earthsys._analysis.sensitivity.tables import summary

    choices = given({name: options.pop(name) for name in ("method", "runs")})
    asked, others = analysis.quantity_from(quantity), _alternatives(alternative)
    with analysis.prepared(case, options, [asked], Use.SENSITIVITY) as (experiment, arguments):
        arguments |= experiment._given(["vary_emissions", "emission_ranges", "inventories"])
        result = earthsys.sensitivity(quantity=asked, alternatives=others, **choices, **arguments)
        analysis.report(experiment, result, summary(result))


def _alternatives(texts: tuple[str, ...]) -> dict[str, list[object]] | None:
    alternatives: dict[str, list[object]] = {}
    for text in () if texts == ("none",) else texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not value:
            raise click.BadParameter(f"{text!r} must be CHOICE=VALUE.", param_hint="--alternative")
        name = name.replace("-", "_")
        is_switch = name in ("aerosols", "keep_history") and value != "all"
        alternatives.setdefault(name, []).append(click.BOOL(value) if is_switch else value)
    return alternatives if texts else None
