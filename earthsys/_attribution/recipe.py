"""What an attribution keeps so that it can be made again without its files."""

from collections.abc import Mapping, Sequence
from typing import Any

from earthsys._attribution.methods import method_named
from earthsys._ensembles.recipes import recipe
from earthsys._models.definition import Definition
from earthsys._models.members import Members
from earthsys._names.gases import is_emissions
from earthsys._reading.rows.emitter_tables import as_grouping, read_sizes
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.selection import comma_separated
from earthsys._scenarios.sets import world_totals


def attribution_recipe(
    model: Definition,
    arguments: Mapping[str, Any],
    members: Members,
    window: range,
    years: Sequence[int],
) -> dict[str, str]:
    """`arguments` are those of `attribute`, with its scenario and emitters already read."""
    kept = dict(arguments)
    kept["scenario"] = kept["scenario"].preferring(model.variants)
    if (emitters := kept["emitters"]) is not None:
        kept["scenario"] = world_totals(kept["scenario"])
        emissions = {name: series for name, series in emitters.items() if is_emissions(name)}
        kept["emitters"] = Scenario(emissions, name=emitters.name)
    # One spelling of each, so that the same attribution gives the same file.
    settled = {"at": years, "window": window, "method": method_named(kept["method"])}
    kept |= {name: value for name, value in settled.items() if kept[name] is not None}
    for name in ("gases", "indicators", "by"):
        if isinstance(kept[name], str | list | tuple):
            kept[name] = comma_separated(kept[name])
    if kept["group_by"] is not None:
        groups = kept["group_by"] = as_grouping(kept["group_by"])
        if isinstance(groups, Mapping):
            kept["group_by"] = {k: [x] if isinstance(x, str) else x for k, x in groups.items()}
    if isinstance(weights := kept["weights"], Mapping) and weights:
        kept["weights"] = ",".join(f"{gas}={value}" for gas, value in weights.items())
    if kept["per"] is not None:
        year = kept.pop("per_year")
        kept["per"] = read_sizes(kept["per"], window[-1] if year is None else int(year))
    return recipe(model, kept, members, holds_members=True)
