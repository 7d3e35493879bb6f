"""One sensitivity analysis, from a model and a quantity to a Dataset."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import xarray as xr

from earthsys._analysis.quantities.attributed import attributed_values
from earthsys._analysis.quantities.emission_errors import EmissionErrors
from earthsys._analysis.quantities.evaluator import Evaluator, Setting
from earthsys._analysis.quantities.labelling import described, labels_with_units
from earthsys._analysis.quantities.quantity import Function, Quantity, as_quantity
from earthsys._analysis.quantities.space import Space
from earthsys._analysis.quantities.work import (
    USUAL_SEED,
    Work,
    noise_seed,
    require_extra,
    whole_number,
)
from earthsys._analysis.sensitivity import indices
from earthsys._analysis.sensitivity.alternatives import under_alternatives, under_inventories
from earthsys._analysis.sensitivity.tables import as_table
from earthsys._attribution.inventories import Inventories, by_inventory, read_inventories
from earthsys._attribution.uncertainty import spreads_for
from earthsys._machine import check_memory
from earthsys._models.definition import Definition
from earthsys._results.dataset import label_axis, on_years
from earthsys._results.disk import Files
from earthsys._results.writing import DATA_SUFFIXES, RUNS, reserved, write_result
from earthsys._scenarios.scenario import Scenario
from earthsys._solving.simulation import Driving
from earthsys._solving.solver import Solver
from earthsys.errors import InputError, RunError, notify, unknown_name


def sensitivity(
    model: Definition,
    scenario: Driving = None,
    *,
    quantity: str | Function,
    vary: Mapping[str, object] | None = None,
    method: str = "local",
    runs: int | None = None,
    seed: int = USUAL_SEED,
    emitters: Driving = None,
    attribution: Mapping[str, object] | None = None,
    alternatives: Mapping[str, object] | None = None,
    vary_emissions: bool = False,
    emission_ranges: Mapping[str, object] | None = None,
    inventories: Inventories = None,
    from_year: int | None = None,
    to_year: int | None = None,
    extend: str | None = None,
    solver: Solver | None = None,
    output: Files = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Rank parameters by their effect on one figure of the model.

    Parameters
    ----------
    model : Model
        The model to study.
    scenario : Scenario, optional
        The series that drive the run. The default is the model's own scenario.
    quantity : str or callable
        Text such as `"temperature at 2100"`, `"temperature_share of USA at 2018"` or `"ecs"`. It
        may also be a function that gives a number for each member of an ensemble.
    vary : dict, optional
        The range of each parameter, given as for `Model.run`. The default is the model's own
        ranges.
    method : {"local", "morris", "sobol"}, default "local"
        Derivatives, Morris's screening, or Sobol's shares of the variance.
    runs : int, optional
        The most runs that the last two methods may take.
    seed, emitters, attribution : optional
        As for `calibrate`.
    alternatives : dict, optional
        Other values for the choices in `attribution`, or a list of values for each. The key
        `source` counts only that part of CO2. They are tried one at a time, and reported apart from
        the parameters. By default they are fossil CO2 alone, CO2 alone, and the other methods that
        add up.
    vary_emissions, emission_ranges, inventories : optional
        As for `Model.attribute`, for an emitter's part. The errors of the emissions are ranked
        among the parameters, and each inventory is an alternative.
    from_year, to_year, extend, solver, output, threads, progress : optional
        As for `calibrate`.

    Returns
    -------
    xarray.Dataset
        The quantity's `value`, and the method's indices along `parameter`, in order of size.

    Examples
    --------
    >>> from earthsys import sensitivity
    >>> from earthsys.experiments import cases
    >>> ranks = sensitivity(cases.default(), quantity="temperature at 2100")
    >>> str(ranks.parameter.values[0])
    'climate.equilibrium_warming'
    """
    if method not in indices.RANKED_BY:
        raise unknown_name("method of sensitivity", str(method), indices.RANKED_BY)
    if method == "local" and runs is not None:
        raise InputError(
            "--runs is for the methods morris and sobol. The method local needs a fixed number of "
            "runs."
        )
    asked, of_noise, seed = as_quantity(quantity), noise_seed(seed), whole_number("seed", seed, 0)
    years = {"from_year": from_year, "to_year": to_year, "extend": extend}
    setting = Setting.of(model, scenario, emitters, attribution, solver, threads, years, of_noise)
    sources = list(setting.attribution.choices.values())
    with reserved(output, DATA_SUFFIXES, sources) as paths, setting.workers:
        setting.refuse_idle_attribution([asked])
        other_inventories = read_inventories(inventories)
        errors = _errors(setting, asked, vary_emissions, emission_ranges, other_inventories)
        space, repeats = Space(model, vary, errors), 0
        if method != "local":
            require_extra("SALib", f"The method {method}")
            most = None if runs is None else whole_number("runs", runs, 1)
            repeats = indices.repeats_for(method, len(space), most)
            check_memory(repeats * (16 * (len(space) + 2) ** 2 + 8000), "Take fewer runs.")
        evaluator = Evaluator(setting, space.columns, [asked], errors)
        own = indices.own_values(space)
        value = evaluator(own[None], precisely=True)[0][0]
        if np.isnan(value):
            raise RunError(f"With its own parameters, the model fails. {evaluator.first_failure}")
        if asked.emitter:  # by the same solver as the alternatives
            value = attributed_values(asked, evaluator.own_attribution)[0][0]
        if vary is None and model.members is not None:
            notify(
                f"This varies the priors of {model.title}, each on its own. Its members are a "
                "joint sample that is constrained by observations, so they spread less."
            )
        others, doubts = under_alternatives(evaluator, alternatives)
        others |= under_inventories(evaluator, other_inventories)

        record = {
            "method": method,
            "quantity": asked.label,
            "unit": evaluator.units[0],
            "seed": seed,
            "ranges": space.described,
            "attribution": setting.attribution.record if asked.emitter else None,
        }
        provenance = setting.plan.provenance(
            setting.precise if method == "local" else setting.solver
        )
        facts = {"record": record, "repeats": repeats, **provenance.to_attributes()}
        work = Work(paths, progress, facts, [evaluator], space.values(space.draws(4, seed)))
        with work.resumable():
            if method == "local":
                found = indices.local(space, evaluator, work)
            else:
                measure = indices.morris if method == "morris" else indices.sobol
                found = measure(space, evaluator, work, repeats, seed)
            record["doubts"] = doubts = doubts + found.doubts
            result = _to_dataset(space, evaluator, found.arrays, value, others)
            order = np.argsort(-abs(result[indices.RANKED_BY[method]].values), kind="stable")
            result = result.isel(parameter=order)
            result.attrs |= dataclasses.replace(provenance, sensitivity=record).to_attributes()
            write_result(result, paths, RUNS._replace(as_table=as_table))
    for doubt in doubts:
        notify(doubt)
    return result


def _errors(
    setting: Setting,
    asked: Quantity,
    vary_emissions: bool,
    ranges: Mapping[str, object] | None,
    inventories: Mapping[str, Scenario],
) -> EmissionErrors | None:
    if not (vary_emissions or ranges or inventories):
        return None
    if not asked.emitter:
        raise InputError(
            "To vary the emitters' emissions, the quantity must name an emitter, as 'temperature "
            "of USA at 2018' does."
        )
    emitted, window = setting.attribution.emitted(setting.plan)
    for label, inventory in inventories.items():  # for its notices, before any work is done
        by_inventory(emitted, inventory, label, window)
    spreads = spreads_for(emitted, vary_emissions, ranges)
    return EmissionErrors(spreads, asked.emitter) if spreads else None


def _to_dataset(
    space: Space,
    evaluator: Evaluator,
    arrays: Mapping[str, xr.Variable],
    value: float,
    others: Mapping[str, float],
) -> xr.Dataset:
    plan, quantity, unit = evaluator.setting.plan, evaluator.quantities[0], evaluator.units[0]
    units = np.where(space.is_list, "1", np.array(space.units)[space.first_columns]).tolist()
    coordinates = labels_with_units("parameter", space.ranges, units)
    arrays = {
        **arrays,
        "value": described((), value, f"{quantity.label}, with the model's own parameters", unit),
        "runs": described((), np.int32(evaluator.runs), "parameter sets tried", "1"),
    }
    if others:
        values = np.array(list(others.values()))
        coordinates["alternative"] = label_axis("alternative", others)
        arrays["alternative_value"] = described("alternative", values, "value if so chosen", unit)
        arrays["alternative_change"] = described(
            "alternative", values - value, "change that the choice makes", unit
        )
    title = f"Sensitivity of {quantity.label} in {plan.title}"
    result = on_years(arrays, quantity.years or plan.years[:1], title, coordinates)
    if others:
        order = np.argsort(-abs(result["alternative_change"].values), kind="stable")
        result = result.isel(alternative=order)
    return result
