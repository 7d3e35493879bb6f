"""What an attributed quantity would be under other choices of method, one at a time."""

from collections.abc import Iterable, Mapping

from earthsys._quantities.attributed import Attribution, attributed_values
from earthsys._quantities.evaluator import Evaluator
from earthsys._results.provenance import Provenance
from earthsys.errors import EarthsysError, InputError, quietly

_METHODS = ("normalised-marginal", "proportional", "normalised-residual", "time-sliced")


def under_alternatives(
    evaluator: Evaluator, alternatives: Mapping[str, object] | None
) -> tuple[dict[str, float], list[str]]:
    """Values by labels such as `gases=co2`, with the model's own parameters; and any doubts."""
    quantity, attribution = evaluator.quantities[0], evaluator.setting.attribution
    if not quantity.emitter:
        if alternatives:
            raise InputError(
                f"Alternatives are choices of attribution, and {quantity.label} names no emitter."
            )
        return {}, []
    values, doubts = {}, []
    for name, given in (_usual(evaluator) if alternatives is None else alternatives).items():
        for value in given if isinstance(given, list) else [given]:
            label = f"{name}={_as_text(name, value)}"
            other: Attribution = attribution.choosing(name.replace("-", "_"), value)
            try:
                with quietly():
                    result = other.result([quantity])
                values[label] = float(attributed_values(quantity, result)[0][0])
            except EarthsysError as error:
                if alternatives is not None:
                    raise type(error)(f"With the alternative {label}: {error}") from None
                doubts.append(f"The alternative {label} is left out. {error}")
    return values, doubts


def _usual(evaluator: Evaluator) -> dict[str, object]:
    """The three that Enting and Trudinger (2002, section 8) name, where they change anything."""
    attribution = evaluator.setting.attribution
    record = Provenance.of(evaluator.own_attribution).attribution or {}
    usual: dict[str, object] = {}
    if "co2" in record["gases"]:
        parts = attribution.divided["co2_emissions"].divided
        kinds = {source.partition("|")[0] for source in parts.sources}
        if "fossil" in kinds and len(kinds) > 1 and "source" not in attribution.choices:
            usual["source"] = "fossil"
        if len(record["gases"]) > 1:
            usual["gases"] = "co2"
    if not attribution.choices.get("keep_history"):
        usual["method"] = [method for method in _METHODS if method != record["method"]]
    return usual


def _as_text(name: str, value: object) -> str:
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        return str(value)
    return (":" if name == "window" else ",").join(map(str, value))
