"""What an attributed quantity would be under other choices of method, one at a time."""

from collections.abc import Mapping
from dataclasses import replace

import xarray as xr

from earthsys._attribution.result import by_emitter
from earthsys._names.places import UNATTRIBUTED
from earthsys._quantities.attributed import (
    CHOICES,
    as_text,
    attributed_values,
    indicator_of,
    variable_of,
)
from earthsys._quantities.evaluator import Evaluator
from earthsys._results.provenance import Provenance
from earthsys._scenarios.scenario import Scenario
from earthsys.errors import EarthsysError, InputError, quietly, unknown_name

_METHODS = ("normalised-marginal", "proportional", "normalised-residual", "time-sliced")
_CHOICES = (*CHOICES, "source")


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


def _choosing(evaluator: Evaluator, name: str, value: object) -> xr.Dataset:
    if name == "source":
        return _of_one_source(evaluator, str(value))
    attribution = evaluator.setting.attribution
    choices = {**attribution.choices, name: value}
    if name == "method" and value != "solo":
        choices.pop("keep_history", None)
    return replace(attribution, choices=choices).result(evaluator.quantities)


def _of_one_source(evaluator: Evaluator, source: str) -> xr.Dataset:
    """The emitters' other CO2 leaves the total, just as a gas that is not attributed does."""
    attribution, indicator = evaluator.setting.attribution, indicator_of(evaluator.quantities[0])
    divided = attribution.divided
    part = divided.select(gas="co2", source=source)
    emitters = Scenario({**divided, **part}, name=f"{divided.name}, {source} CO2")
    result = replace(attribution, emitters=emitters).result(evaluator.quantities)
    if (name := variable_of(indicator, result)) in result:
        now, before = (by_emitter(each[name]) for each in (result, evaluator.own_attribution))
        left_out = now.sel(emitter=UNATTRIBUTED, drop=True) - before.sel(emitter=UNATTRIBUTED)
        total = result[f"{indicator}_total"]
        result[f"{indicator}_share"] *= (total / (total - left_out.variable)).variable
    return result


def _usual(evaluator: Evaluator) -> dict[str, object]:
    """The three that Enting and Trudinger (2002, section 8) name, where they change anything."""
    attribution = evaluator.setting.attribution
    record = Provenance.of(evaluator.own_attribution).attribution or {}
    usual: dict[str, object] = {}
    if "co2" in record["gases"]:
        parts = attribution.divided["co2_emissions"].divided
        kinds = {source.partition("|")[0] for source in parts.sources}
        if "fossil" in kinds and len(kinds) > 1:
            usual["source"] = "fossil"
        if len(record["gases"]) > 1:
            usual["gases"] = "co2"
    usual["method"] = [method for method in _METHODS if method != record["method"]]
    return usual
