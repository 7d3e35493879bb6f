"""The command that ranks what a quantity depends on."""

from typing import Any

import click

from earthsys._cli import analysis
from earthsys._cli.options import given, list_option, settings_for
from earthsys.experiments._runner.forms import Use


@click.command(epilog=analysis.QUANTITIES)
@click.argument("case", required=False, metavar="[CASE | EXPERIMENT.toml]")
@click.option(
    "--quantity",
    required=True,
    metavar="QUANTITY",
    help="Rank the parameters by their effect on this quantity.",
)
@click.option(
    "--method", metavar="NAME", help="Use the method local (the default), morris or sobol."
)
@analysis.count_option("--runs", "Allow morris or sobol at most this many runs.")
@list_option(
    "--alternative",
    "CHOICE=VALUE|none",
    "Also try this choice of attribution, as in gases=co2. `none` tries none.",
)
@settings_for(Use.ANALYSE | Use.SENSITIVITY, method="attribution_method")
def sensitivity(
    case: str | None, quantity: str, alternative: tuple[str, ...], **options: Any
) -> None:
    """Rank the parameters by their effect on a quantity.

    If the quantity is an emitter's contribution or share, a second table shows how it depends on
    choices such as the gases and the method of attribution. For example:

    \b
        earthsys sensitivity --quantity 'temperature at 2100' --method morris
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
