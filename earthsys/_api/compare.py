"""Runs several models on the same scenarios, and joins their results."""

import dataclasses
import json
import numbers
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from earthsys._api.model import Model
from earthsys._names.units import conversion_factor, unit_of
from earthsys._names.vocabulary import BASELINE_MEAN, STANDARDS, takes_terms
from earthsys._results.baseline import baseline_of
from earthsys._results.dataset import label_axis
from earthsys._results.disk import Files
from earthsys._results.figure_words import DESCRIPTIONS_BY_MODEL
from earthsys._results.packing import RECIPE_ATTRIBUTE
from earthsys._results.provenance import Provenance
from earthsys._results.writing import DATA_SUFFIXES, reserved, write_result
from earthsys._scenarios.scenario import Scenario
from earthsys._solving.simulation import Driving
from earthsys.errors import EarthsysError, InputError, UnitError, listing, notify


def compare(
    models: Mapping[str, Model],
    scenario: Driving | Sequence[Scenario] | Mapping[str, Scenario] = None,
    *,
    output: Files = None,
    **options: Any,
) -> xr.Dataset:
    """Run several models on the same scenarios.

    Parameters
    ----------
    models : dict of str to Model
        The models, by label.
    scenario, output : optional
        As for `Model.run`.
    **options
        Other arguments of `Model.run`. With `members`, each model draws its own.

    Returns
    -------
    xarray.Dataset
        One result with the dimension `model`. It has the variables and the years that all the
        models share, in the first model's units.

    Examples
    --------
    >>> from earthsys import compare
    >>> from earthsys.experiments import cases, scenario
    >>> models = {"linear": cases.default(), "nonlinear": cases.preferred()}
    >>> result = compare(models, scenario("sres-a2"))
    >>> result.temperature.sel(year=2100).round(2).values
    array([3.59, 4.12])
    """
    if not isinstance(models, Mapping) or not models:
        raise InputError("Give the models in a dict, by label: compare({'mine': model, ...}).")
    for label, model in models.items():
        if not isinstance(label, str) or not isinstance(model, Model):
            raise InputError(f"Each label is text and each value a Model, unlike {label!r}'s.")
    own = [model.scenario for model in models.values()]
    if scenario is None and any(each != own[0] for each in own):
        names = listing(dict.fromkeys(getattr(each, "name", "none") for each in own))
        raise InputError(f"The models' own scenarios differ ({names}). Give one for them all.")

    # A model with no noise refuses a seed that only the others' noise needs.
    is_sampled = isinstance(options.get("members"), numbers.Integral) or options.get("also_vary")
    is_for_noise = not is_sampled and any(model._wiring.noises for model in models.values())
    unseeded = options | {"seed": None} if is_for_noise else options

    with reserved(output, DATA_SUFFIXES) as paths:
        results = {}
        for label, model in models.items():
            try:
                given = options if model._wiring.noises else unseeded
                results[label] = model.run(scenario, **given)
            except EarthsysError as error:
                error.args = (f"In the model {label!r}: {error}", *error.args[1:])
                raise
        result = _joined(results)
        write_result(result, paths)
    return result


def _joined(results: Mapping[str, xr.Dataset]) -> xr.Dataset:
    runs = _on_shared_axes(list(results.values()))
    first, arrays = runs[0], {}
    for name in first.data_vars:
        if (array := _stacked(name, runs)) is not None:
            arrays[name] = array
            if takes_terms(str(name)):
                array.attrs |= _descriptions(str(name), dict(zip(results, runs, strict=True)))
    if not arrays:
        raise InputError("The models have no variable in common, so there is nothing to compare.")

    coordinates = {"model": label_axis("model", results)}
    dimensions = {dimension for array in arrays.values() for dimension in array.dims}
    for name, array in {k: x for run in runs for k, x in run.coords.variables.items()}.items():
        if not set(array.dims) <= dimensions:
            continue
        if name in (*array.dims, "year") or not {"member", "scenario", "emitter"} & {*array.dims}:
            coordinates[str(name)] = array
        else:  # a parameter, or a flag of failure
            blank: xr.Variable = array.copy(
                data=np.full(array.shape, np.array("", object) if array.dtype == object else np.nan)
            )
            each = [run.coords.variables.get(name, blank) for run in runs]
            coordinates[str(name)] = xr.Variable(
                ("model", *array.dims), np.stack([x.values for x in each]), array.attrs
            )

    records = {label: Provenance.of(result) for label, result in results.items()}
    example, years = next(iter(records.values())), first["year"].values
    record = dataclasses.replace(
        example,
        case=", ".join(each.case for each in records.values()),
        variants=[],
        components={},
        inputs={},
        variables=list(map(str, arrays)),
        years=[example.years[0], int(years[-1])],
        restart=None,
        seed=next((each.seed for each in records.values() if each.seed is not None), None),
        ensemble={"models": {label: dataclasses.asdict(x) for label, x in records.items()}},
    )
    scenarios = first["scenario"].values if "scenario" in first.dims else [example.scenario]
    title = f"{listing(results, 5)} on {listing(scenarios, 5)}"
    attributes = {k: x for k, x in first.attrs.items() if k != RECIPE_ATTRIBUTE}
    return xr.Dataset(arrays, coordinates, attributes | record.to_attributes() | {"title": title})


def _descriptions(name: str, runs: Mapping[str, xr.Dataset]) -> dict[str, str]:
    """One model's sea level may hold parts that another's lacks, so neither speaks for both."""
    each = {label: str(run[name].attrs["long_name"]) for label, run in runs.items()}
    if len(set(each.values())) == 1:
        return {}
    period = baseline_of(next(iter(runs.values()))[name])
    common = STANDARDS[name].label + f", relative to {period}" * bool(period)
    return {"long_name": common, DESCRIPTIONS_BY_MODEL: json.dumps(each)}


def _on_shared_axes(runs: list[xr.Dataset]) -> list[xr.Dataset]:
    years = sorted(set.intersection(*(set(run["year"].values.tolist()) for run in runs)))
    if not years:
        raise InputError("The models' runs share no years. Give from_year and to_year.")
    if any(run["year"].size > len(years) for run in runs):
        notify(f"The models' runs cover different years, so only {years[0]}-{years[-1]} is kept.")
        runs = [run.sel(year=years) for run in runs]
    if "member" in runs[0].dims and not all(x["member"].equals(runs[0]["member"]) for x in runs):
        # Each has drawn from a table of its own, so the labels have nothing to do with each other.
        places = label_axis("member", np.arange(runs[0].sizes["member"], dtype=np.int32))
        runs = [
            run.assign_coords(
                member=places,
                own_member=("member", run["member"].values.astype(str).astype(object)),
            )
            for run in runs
        ]
        for run in runs:
            run["own_member"].attrs["long_name"] = "the member's label in its own model"
    return runs


def _stacked(name: Hashable, runs: Sequence[xr.Dataset]) -> xr.Variable | None:
    """None unless every model has the variable, on the same labels and in a unit of one kind."""
    first, parts = runs[0][name], []
    for run in runs:
        if name not in run or run[name].sizes != first.sizes:
            return None
        if baseline_of(run[name]) != baseline_of(first):
            return None
        if not all(np.array_equal(run[dim], first[dim]) for dim in first.dims):
            return None
        try:
            factor = conversion_factor(unit_of(run[name].attrs) or "1", unit_of(first.attrs) or "1")
        except UnitError:
            return None
        parts.append(run[name].values * factor)
    attributes = {key: value for key, value in first.attrs.items() if key != BASELINE_MEAN}
    for key in ("source", "earthsys_terms"):
        if any(run[name].attrs.get(key) != attributes.get(key) for run in runs):
            attributes.pop(key, None)
    return xr.Variable(("model", *first.dims), np.stack(parts), attributes)
