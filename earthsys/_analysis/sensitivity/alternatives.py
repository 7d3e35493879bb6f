"""What an attributed quantity would be under other choices of method, one at a time."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import xarray as xr

from earthsys._analysis.quantities.attributed import (
    CHOICES,
    Attribution,
    as_text,
    attributed_values,
    indicator_of,
)
from earthsys._analysis.quantities.evaluator import Evaluator
from earthsys._attribution.result import CONTRIBUTION
from earthsys._models.members import NO_MEMBERS
from earthsys._names.sectors import FOSSIL, UNDIVIDED
from earthsys._results.provenance import Provenance
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.scenario import Scenario
from earthsys.errors import EarthsysError, InputError, quietly, unknown_name

_METHODS = ("normalised-marginal", "proportional", "normalised-residual", "time-sliced")
_CHOICES = (*CHOICES, "source")
_CO2 = "co2_emissions"


def under_alternatives(
    evaluator: Evaluator, alternatives: Mapping[str, object] | None
) -> tuple[dict[str, float], list[str]]:
    """Values by labels such as `gases=co2`, with the model's own parameters; and any doubts."""
    quantity = evaluator.quantities[0]
    if not isinstance(alternatives, Mapping | None):
        raise InputError(
            f"alternatives is a dict such as {{'gases': 'co2'}}, not {alternatives!r}."
        )
    if not quantity.emitter:
        if alternatives:
            raise InputError(
                f"Alternatives are choices of attribution, and {quantity.label} names no emitter."
            )
        return {}, []
    values, doubts = {}, []
    for name, given in (_usual(evaluator) if alternatives is None else alternatives).items():
        if name not in _CHOICES:
            raise unknown_name("choice of attribution", name, _CHOICES)
        for value in given if isinstance(given, list) else [given]:
            label = f"{name}={as_text(name, value)}"
            try:
                with quietly():
                    result = _choosing(evaluator, name, value)
                values[label] = float(attributed_values(quantity, result)[0][0])
            except EarthsysError as error:
                if alternatives is not None:
                    raise type(error)(f"With the alternative {label}: {error}") from None
                doubts.append(f"The alternative {label} is left out. {error}")
    return values, doubts


def under_inventories(
    evaluator: Evaluator, inventories: Mapping[str, Scenario]
) -> dict[str, float]:
    """Each is taken by an ensemble of one, whose member has the model's own parameters."""
    values, attribution = {}, evaluator.setting.attribution
    for label, inventory in inventories.items():
        with quietly():
            result = attribution.result(
                evaluator.quantities, NO_MEMBERS, inventories={label: inventory}
            )
        values[f"inventory={label}"] = float(
            attributed_values(evaluator.quantities[0], result)[0][0]
        )
    return values


def _choosing(evaluator: Evaluator, name: str, value: object) -> xr.Dataset:
    if name == "source":
        return _of_one_source(evaluator, str(value))
    attribution = evaluator.setting.attribution
    choices = {**attribution.choices, name: value}
    if name == "method" and value != "solo":
        choices.pop("keep_history", None)
    return replace(attribution, choices=choices).result(evaluator.quantities)


def _of_one_source(evaluator: Evaluator, source: str) -> xr.Dataset:
    """The world's other CO2 leaves the total, just as a gas that is not attributed does."""
    attribution, quantity = evaluator.setting.attribution, evaluator.quantities[0]
    if "co2" not in _record(evaluator)["gases"]:
        raise InputError("A source is a part of CO2, which is not among the gases.")
    divided, indicator = attribution.divided, indicator_of(quantity)
    emitters = Scenario({**divided, **divided.select(gas="co2", source=source)}, name=divided.name)
    result = replace(attribution, emitters=emitters).result([quantity])
    if quantity.name == f"{indicator}_share":
        total = result[f"{indicator}_total"].variable
        result[quantity.name] *= total / (total - _of_other_sources(evaluator, source))
    return result


def _of_other_sources(evaluator: Evaluator, source: str) -> xr.Variable:
    """Their contribution, from all years, with all of them as one emitter."""
    attribution, quantity = evaluator.setting.attribution, evaluator.quantities[0]
    world = _divided_by_source(attribution)
    whole, part = world[_CO2], world.select(gas="co2", source=source)[_CO2]
    others = Parts((Key("others"),), (whole.values - part.values)[None])
    emitters = Scenario({**world, _CO2: replace(whole, values=others.values[0], parts=others)})
    choices = {k: x for k, x in attribution.choices.items() if k in ("method", "weights")}
    choices["gases"] = _record(evaluator)["gases"]
    result = replace(attribution, emitters=emitters, choices=choices).result([quantity])
    own = result[indicator_of(quantity) + CONTRIBUTION].sel(emitter="others", gas="co2")
    return own.variable


def _divided_by_source(attribution: Attribution) -> Scenario:
    """The world or, if that holds only a total, the emitters."""
    world = attribution.scenario.preferring(attribution.model.variants)
    return world if _main_sources(world) else attribution.divided


def _main_sources(scenario: Scenario) -> set[str]:
    return {key.main_source for key in scenario[_CO2].divided.keys} - {UNDIVIDED}


def _record(evaluator: Evaluator) -> dict[str, Any]:
    return Provenance.of(evaluator.own_attribution).attribution or {}


def _usual(evaluator: Evaluator) -> dict[str, object]:
    """The three that Enting and Trudinger (2002, section 8) name, where they change anything."""
    attribution, record = evaluator.setting.attribution, _record(evaluator)
    usual: dict[str, object] = {}
    if "co2" in record["gases"]:
        has_others = _main_sources(_divided_by_source(attribution)) > {FOSSIL}
        if has_others and FOSSIL in _main_sources(attribution.divided):
            usual["source"] = FOSSIL
        if len(record["gases"]) > 1:
            usual["gases"] = "co2"
    usual["method"] = [method for method in _METHODS if method != record["method"]]
    return usual
