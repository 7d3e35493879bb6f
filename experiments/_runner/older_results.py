"""Works out how an ensemble or an attribution was made, where its file has only names for that.

Release 1.0.0 kept the origin of each input, but not its values.
"""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any

import xarray as xr

from earthsys._attribution.ensemble import FORWARDS
from earthsys._attribution.indicators import WEIGHTED
from earthsys._attribution.ledger import DIVISIONS
from earthsys._ensembles.recipes import can_be_drawn
from earthsys._names.places import UNATTRIBUTED
from earthsys._results.provenance import Provenance
from earthsys._scenarios.scenario import Scenario
from earthsys._solving.solver import Solver
from earthsys.errors import InputError, listing
from earthsys.experiments import _scenarios as scenarios
from earthsys.experiments import cases
from earthsys.experiments._runner.inputs import Inputs

_EXTENDED = re.compile(r"; beyond \d+-\d+, extended by (hold|zero)$")
_ENDED = "; then zero"
_GROUPED = "; grouped by group"
_INPUTS = "its inputs, with --scenario, --emissions and any other options that read them"


def recipe_from_names(result: xr.Dataset, origin: str, given: Inputs) -> dict[str, Any]:
    record = Provenance.of(result, origin)
    needs: list[str] = []
    arguments: dict[str, Any] = {"at": result["year"].values.tolist(), "seed": record.seed}
    arguments |= {"from_year": record.years[0], "solver": record.solver}
    origins = [entry["origin"] for entry in record.inputs.values()]
    if not any(_ENDED in text for text in origins):
        found = filter(None, map(_EXTENDED.search, origins))
        arguments["extend"] = next((match[1] for match in found), None)
    has_inputs = bool(given.scenario or any(given._files().values()))
    if record.attribution:
        arguments |= _attribution(result, record, record.attribution, given, needs)
    else:
        arguments |= _ensemble(result, record, given, needs)
    if not has_inputs and arguments["scenario"] is None:
        sources = [x["origin"] for x in record.inputs.values() if x["source"] == "series"]
        sources += (record.attribution or {}).get("emitters", {}).values()
        names = dict.fromkeys(re.sub(r" \(sha256 \w+\)", "", text) for text in sources)
        needs.insert(0, f"{_INPUTS} (they came from {listing(names, 3)})")
    members = None if given.members else _members(result, record, needs)
    if needs:
        raise InputError(
            f"{origin} does not keep all that made it, as no ensemble or attribution of earthsys "
            f"1.0.0 does. To run it again, add to this command {'; and '.join(needs)}."
        )
    if any(given._files().values()):  # they are the original inputs, and no change to those
        arguments |= {"scenario": None, "emitters": None}
    return {"arguments": {k: x for k, x in arguments.items() if x is not None}, "members": members}


def _built_in(name: str, record: Provenance, *, is_described: bool = True) -> Scenario | None:
    """Only the first scenario of an ensemble has its series described."""
    if not scenarios.is_scenario(name):
        return None
    found = scenarios.scenario(name)
    own = {series.origin for series in found.preferring(record.variants).values()}
    origins = {
        _EXTENDED.sub("", entry["origin"]).removeprefix("part of ").removesuffix(_ENDED)
        for entry in record.inputs.values()
        if entry["source"] == "series"
    }
    return found if origins <= own or not is_described else None


def _ensemble(
    result: xr.Dataset, record: Provenance, given: Inputs, needs: list[str]
) -> dict[str, Any]:
    names = (record.ensemble or {}).get("variants", [record.scenario])
    arguments: dict[str, Any] = {"keep": list(result.data_vars), "to_year": record.years[1]}
    if "scenario" not in result.dims and result["year"].size > record.years[1] - record.years[0]:
        arguments["at"] = None
    if "quantile" in result.dims:
        arguments["quantiles"] = result["quantile"].values.tolist()
    if "emitter" in result.dims:
        ending = f", {result['emitter'].values[0]} "
        names, variant = names[:: result.sizes["emitter"]], names[0].rpartition(ending)[2]
        names = [name.removesuffix(ending + variant) for name in names]
        if variant in ("without", "alone"):
            arguments["each_emitter"] = variant
        elif not given.each_emitter:
            needs.append("--each-emitter, since a Python function made each emitter's scenario")
    found = [_built_in(name, record, is_described=not n) for n, name in enumerate(names)]
    if any(each is None for each in found):
        return arguments | {"scenario": None}
    if "scenario" not in result.dims:
        return arguments | {"scenario": found[0]}
    # The record has the first scenario's years. The others had their own, unless some were chosen.
    if found[0] is not None and record.years[0] == found[0].years[0]:
        arguments["from_year"] = None
    arguments["to_year"] = min(record.years[1], int(result["year"].max()) + 1)
    if any(each is not None and arguments["to_year"] not in each.years for each in found):
        arguments["to_year"] = int(result["year"].max())
    labels = result["scenario"].values.tolist()
    return arguments | {"scenario": dict(zip(labels, found, strict=False))}


def _attribution(
    result: xr.Dataset,
    record: Provenance,
    asked: Mapping[str, Any],
    given: Inputs,
    needs: list[str],
) -> dict[str, Any]:
    arguments = {k: asked.get(k) for k in ("method", "keep_history", "window", "indicators")}
    arguments |= {"gases": asked["gases"], "by": [x for x in DIVISIONS if x in result.dims]}
    if record.solver in map(dataclasses.asdict, (Solver(), FORWARDS)):
        arguments["solver"] = None
    origins = set(asked.get("emitters", {}).values())
    if any(text.endswith(_GROUPED) for text in origins) and given.group_by is None:
        needs.append("--group-by, with the same groups")
    if WEIGHTED in asked["indicators"] and given.weights is None:
        name = result[f"{WEIGHTED}_total"].attrs.get("long_name", "")
        if report := re.search(r"\b(AR\d|SAR|TAR)\b", name):
            arguments["weights"] = report[1]
        else:
            needs.append("--weights, with the same GWPs")
    if "size" in result.coords:
        sizes = result["size"].to_series().dropna().drop(UNATTRIBUTED, errors="ignore")
        arguments["per"] = result["size"].attrs["long_name"], sizes.to_dict()
    world, origins = _built_in(record.scenario, record), {x.removesuffix(_GROUPED) for x in origins}
    if world is not None:
        for emitters in (world.preferring(record.variants), scenarios.scenario("primap-hist")):
            if emitters.emitters and origins <= {series.origin for series in emitters.values()}:
                is_own = emitters.name == world.name
                return arguments | {"scenario": world, "emitters": None if is_own else emitters}
    return arguments | {"scenario": None}


def _members(result: xr.Dataset, record: Provenance, needs: list[str]) -> dict[str, Any] | None:
    drawn = {k: x for k, x in (record.ensemble or {}).items() if k not in ("members", "variants")}
    if not {"member", "quantile"} & set(result.dims):
        return None
    count = (record.ensemble or {})["members"]
    described = {"count": count, "record": drawn, "seed": record.seed}
    described["has_own_noise"] = record.seed is not None
    if "member" in result.dims:
        return described
    case = cases.case(record.case) if record.case in cases.CASES else None
    # The record has the ranges in alphabetical order, and the sample depends on their true order.
    ranges, seed = drawn.get("ranges", {}), f" --seed {drawn.get('seed', 0)}"
    usual = [path for path in (case.ranges if case else ()) if path in ranges]
    if can_be_drawn(drawn) and "also_vary" not in drawn:
        if len(ranges) == 1:
            return described
        if len(usual) == len(ranges) and case and len(ranges) == len(_held(case.ranges, record)):
            return described | {"record": drawn | {"ranges": {k: ranges[k] for k in usual}}}
    if ranges:
        each = " ".join(f"--vary {path}={text}" for path, text in ranges.items())
        sampler = f" --sampler {drawn['sampler']}"
        needs.append(f"--members {count}{seed}{sampler} and, in their first order, {each}")
    elif drawn.get("table") == f"the members of {record.case}" and "also_vary" not in drawn:
        return described | {"draw": True}
    else:
        needs.append(f"--members with its table, {drawn.get('table', '').partition(' (sha256')[0]}")
    return None


def _held(ranges: Mapping[str, object], record: Provenance) -> list[str]:
    """Those of a case's ranges whose parameters the recorded model has."""
    known = {f"{k}.{name}" for k, x in record.components.items() for name in x["parameters"]}
    return [path for path in ranges if path.partition("[")[0] in known]
