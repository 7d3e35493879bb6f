"""Turns the record in an ensemble or an attribution back into what was asked for."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from earthsys._api.model import Model
from earthsys._ensembles.recipes import NOT_RECORDED, can_be_drawn, members_again
from earthsys._ensembles.varying import report_overruled
from earthsys._results.disk import COPY_AGAIN
from earthsys._results.packing import RECIPE_ATTRIBUTE, unpacked
from earthsys._results.provenance import Provenance, analysis_of
from earthsys._scenarios.scenario import Scenario
from earthsys._solving.solver import COMPILED
from earthsys.errors import InputError, listing
from earthsys.experiments import _scenarios as scenarios
from earthsys.experiments._runner.inputs import Inputs
from earthsys.experiments._runner.older_results import recipe_from_names

Driven = Scenario | Mapping[str, Scenario] | None


@dataclass(frozen=True)
class Recipe:
    """`arguments` are those of `Model.run` or `Model.attribute`, but for what drives the model.

    `prescribed` is None if the record of the inputs has to serve for that.
    """

    scenario: Driven
    emitters: Scenario | None
    arguments: Mapping[str, Any]
    prescribed: Mapping[str, object] | None
    members: Mapping[str, Any] | None
    result: xr.Dataset

    @classmethod
    def of(cls, result: xr.Dataset, origin: str, given: Inputs) -> "Recipe | None":
        """None for a single run that holds its inputs as variables."""
        record = Provenance.of(result, origin)
        if analysis_of(result):
            return None
        if RECIPE_ATTRIBUTE in result.attrs:
            values = unpacked(result.attrs[RECIPE_ATTRIBUTE], origin, scenarios.scenario)
        elif record.ensemble is not None or record.attribution is not None:
            values = recipe_from_names(result, origin, given)
        else:
            return None
        if not isinstance(arguments := values.get("arguments"), dict):
            raise InputError(f"{origin} has a damaged record of its inputs. {COPY_AGAIN}")
        method = Model.attribute if record.attribution else Model.run
        if others := arguments.keys() - (
            inspect.signature(method).parameters.keys() - NOT_RECORDED
        ):
            raise InputError(
                f"{origin} was made with {listing(sorted(others))}, which this release does not "
                "take from a file. Upgrade earthsys to run it again."
            )
        if isinstance(sizes := arguments.get("per"), tuple):
            arguments["per"] = pd.Series(sizes[1], name=sizes[0])
        driven, emitters = arguments.pop("scenario", None), arguments.pop("emitters", None)
        if isinstance(made := arguments.get("each_emitter"), list):
            arguments["each_emitter"] = _Variants(origin, driven, made)
        return cls(
            driven, emitters, arguments, values.get("prescribed"), values.get("members"), result
        )

    def settings(self, model: Model, given: Inputs) -> dict[str, Any]:
        """The recorded options, wherever none is given."""
        settings = dict(self.arguments)
        if given.members is not None and not model._wiring.noises:
            settings.pop("seed", None)
        if given.members is None and self.members is not None:
            settings |= self._members(model, self.members, given)
        solver = merged_solver(settings.pop("solver", {}), given.solver)
        return settings | given._given(settings) | {"solver": solver}

    def _members(self, model: Model, described: Mapping[str, Any], given: Inputs) -> dict[str, Any]:
        record = described["record"]
        if described.get("draw"):
            return {"members": described["count"], "seed": record["seed"]}
        if given._given(["seed", "sampler", "vary"]) and not given.also_vary:
            more = record.get("also_vary", {}).get("ranges", {})
            drawing = {"members": described["count"], "also_vary": more}
            if can_be_drawn(record):
                return drawing | {"vary": record["ranges"], "sampler": record["sampler"]}
            if given.vary or record.get("table") == f"the members of {model.name}":
                return drawing
            if not model._wiring.noises and "seed" not in {*self.arguments, *record}:
                raise InputError(
                    "--seed and --sampler apply only when members are sampled, so give --members "
                    "N too."
                )
            if "ranges" in record:
                raise InputError(
                    "A distribution of SciPy's cannot be sampled again from a file. Give "
                    "--members N and --vary too."
                )
        members = members_again(model, described, self.result)
        if given.set:
            report_overruled(model, members.columns, "the earlier ensemble")
        return {"members": members}


def merged_solver(recorded: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The compiled solver's `rtol` means something else than that of `solve_ivp`."""
    methods = {each["method"] for each in (recorded, given) if "method" in each}
    is_other_kind = len(methods) > 1 and COMPILED in methods
    return {k: x for k, x in recorded.items() if not (k == "rtol" and is_other_kind)} | dict(given)


class _Variants:
    """Stands for the function that made each emitter's scenario, by giving what it gave."""

    def __init__(self, origin: str, driven: Any, made: list[Scenario]) -> None:
        self._origin = origin
        self._bases = [driven] if isinstance(driven, Scenario) else list(driven.values())
        pairs = [(id(base), emitter) for base in self._bases for emitter in base.emitters]
        self._made = dict(zip(pairs, made, strict=True))

    def __call__(self, base: Scenario, emitter: str) -> Scenario:
        if (id(base), emitter) not in self._made:
            raise InputError(
                f"A Python function made each emitter's scenario in {self._origin}, and it is not "
                "kept. For other inputs, give --each-emitter too."
            )
        return self._made[id(base), emitter]
