"""What a result keeps so that it can be made again: its inputs, options and members."""

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from earthsys._ensembles.member_tables import PARAMETER_ATTRIBUTE, read_members
from earthsys._ensembles.ranges import as_range, sample
from earthsys._ensembles.varying import with_more
from earthsys._models.definition import Definition
from earthsys._models.members import Members
from earthsys._results.disk import exists, read_bytes
from earthsys._results.netcdf import is_netcdf, open_lazily
from earthsys._results.packing import RECIPE_ATTRIBUTE, packed
from earthsys._results.provenance import Provenance, analysis_of, is_result
from earthsys._solving.solver import as_solver
from earthsys.errors import ParameterError, listing, notify, quietly

NOT_RECORDED = frozenset(
    {"model", "restart", "output", "threads", "chunk", "client", "progress"}
    | {"members", "sampler", "vary", "also_vary"}
)
"""These arguments change no number, or the record has what came of them."""


def recipe(
    model: Definition, arguments: Mapping[str, Any], members: Members, *, holds_members: bool
) -> dict[str, str]:
    """The attribute for a result of a call with these arguments."""
    kept = {k: x for k, x in arguments.items() if k not in NOT_RECORDED and x is not None}
    if "solver" in kept:
        kept["solver"] = dataclasses.asdict(as_solver(kept["solver"]))
    values: dict[str, object] = {"arguments": kept, "prescribed": dict(model.prescribed)}
    if members.is_ensemble or members.record:
        values["members"] = _described(members, is_held=holds_members)
    return {RECIPE_ATTRIBUTE: packed(values)}


def _described(members: Members, *, is_held: bool) -> dict[str, object]:
    """Their values are kept only if they can neither be read from the result nor drawn again."""
    described: dict[str, object] = {"count": len(members), "record": members.record}
    described |= {"seed": members.seed, "has_own_noise": members.has_own_noise}
    if not is_held and not can_be_drawn(members.record):
        is_counted = np.array_equal(members.labels, np.arange(len(members)))
        described["labels"] = None if is_counted else members.labels
        described["columns"] = dict(zip(map(str, members.columns), members.values.T, strict=True))
    return described


def can_be_drawn(record: Mapping[str, Any]) -> bool:
    """A distribution of SciPy's is only described in the record."""
    try:
        for path, text in record.get("ranges", {}).items():
            as_range(path, text)
    except ParameterError:
        return False
    return "ranges" in record and ("also_vary" not in record or can_be_drawn(record["also_vary"]))


def members_again(model: Definition, described: Mapping[str, Any], result: xr.Dataset) -> Members:
    record, count = described["record"], described["count"]
    labels = described.get("labels") or np.arange(count, dtype=np.int32)
    with quietly():
        if any(PARAMETER_ATTRIBUTE in each.attrs for each in result.variables.values()):
            members = read_members(result, model.components)
        elif described.get("columns"):
            members = read_members(pd.DataFrame(described["columns"], labels), model.components)
        elif "ranges" in record:
            members = sample(
                model.components, record["ranges"], count, record["seed"], record["sampler"]
            )
            if more := record.get("also_vary"):
                members = with_more(model, members, more["ranges"], more["seed"], more["sampler"])
        else:
            labels = result["member"].values if "member" in result.dims else np.asarray(labels)
            members = Members((), np.empty((len(labels), 0)), labels)
    return dataclasses.replace(
        members, record=record, seed=described["seed"], has_own_noise=described["has_own_noise"]
    )


def report_other_inputs(model: Definition, members: object) -> None:
    """For a run on the model's own scenario, whose members are those of an earlier ensemble."""
    if isinstance(members, str | os.PathLike) and exists(members):
        if is_netcdf(read_bytes(Path(members), 4)):
            with open_lazily(Path(members)) as result:
                _report_other_inputs(model, result, os.fspath(members))
    elif isinstance(members, xr.Dataset):
        _report_other_inputs(model, members, "")


def _report_other_inputs(model: Definition, result: xr.Dataset, path: str) -> None:
    if not is_result(result) or analysis_of(result) or model.scenario is None:
        return
    names = [Provenance.of(result).scenario]
    if "scenario" in result.dims:
        names = result["scenario"].values.tolist()
    if names != [model.scenario.name]:
        mend = f" To repeat it whole: earthsys run {path}" if path else ""
        notify(
            f"{path or 'The earlier ensemble'} was driven by {listing(names, 4)}, but gives only "
            f"its members here. No input is named, so they run on {model.scenario.name}.{mend}"
        )
