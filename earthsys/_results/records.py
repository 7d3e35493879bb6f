"""Checks the record in a result's file, which anything may have edited, before it is relied on."""

from typing import Any, NamedTuple

import xarray as xr

from earthsys._results.disk import COPY_AGAIN
from earthsys._results.provenance import Provenance
from earthsys._scenarios.series import EARLIEST_YEAR, LATEST_YEAR
from earthsys.errors import InputError


class _Table(NamedTuple):
    """The form of a dict that has any keys."""

    values: Any


_NUMBER = int | float
_COMPONENTS = _Table(
    {
        "class": str,
        "built_in": bool,
        "parameters": _Table(_NUMBER | str | list),
        "units": _Table(str),
        "variables": _Table(str),
    }
)
_FORMS = {
    "case": str,
    "scenario": str,
    "variants": [str],
    "components": _COMPONENTS,
    "inputs": _Table({"source": str, "origin": str}),
    "variables": [str],
    "years": [int],
    "solver": {"method": str},
}
_FORMS_IF_PRESENT: dict[str, Any] = {
    "restart": {
        "origin": str,
        "year": int,
        "variables": _Table({"values": [_NUMBER], "unit": str | None}),
        "components": _COMPONENTS,
        "prescribed": [str],
    },
    "ensemble": {},
    "seed": int,
    "attribution": {"method": str, "window": [int], "gases": [str], "indicators": [str]},
    "calibration": {"method": str, "ranges": _Table(str), "doubts": [str]},
    "sensitivity": {"method": str, "ranges": _Table(str), "doubts": [str], "unit": str},
}


def check_record(result: xr.Dataset, origin: str) -> None:
    if part := _damaged_part(Provenance.of(result, origin), result):
        raise InputError(f"{origin} has a damaged record of its {part}. {COPY_AGAIN}")


def check_years(result: xr.Dataset, origin: str) -> None:
    years = result["year"].values
    if (
        years.dtype.kind not in "iuf"
        or not ((years >= EARLIEST_YEAR) & (years <= LATEST_YEAR)).all()
        or len(set(years.flat)) < years.size
    ):
        raise InputError(f"{origin} has a damaged record of its years. {COPY_AGAIN}")


def _damaged_part(record: Provenance, result: xr.Dataset) -> str:
    forms = _FORMS | {k: x for k, x in _FORMS_IF_PRESENT.items() if getattr(record, k) is not None}
    for name, form in forms.items():
        if not _fits(getattr(record, name), form):
            return name
    if any(x["parameters"].keys() != x["units"].keys() for x in record.components.values()):
        return "components"
    for entry in record.inputs.values():
        is_constant = entry["source"] == "constant" and entry.get("value") is not None
        if not is_constant and entry["source"] not in ("series", "default"):
            return "inputs"
    if record.restart and record.restart.keys() != set(_FORMS_IF_PRESENT["restart"]):
        return "restart"
    if (asked := record.attribution) and (len(asked["window"]) != 2 or not asked["indicators"]):
        return "attribution"
    if any(array.dtype.kind not in "biuf" for k, array in result.items() if k in record.variables):
        return "variables"
    return ""


def _fits(value: Any, form: Any) -> bool:
    """A form is a type, a list of one form, a table, or a dict of the keys that must be there."""
    if isinstance(form, _Table):
        return isinstance(value, dict) and all(_fits(x, form.values) for x in value.values())
    if isinstance(form, dict):
        return isinstance(value, dict) and all(
            key in value and _fits(value[key], inner) for key, inner in form.items()
        )
    if isinstance(form, list):
        return isinstance(value, list) and all(_fits(item, form[0]) for item in value)
    return isinstance(value, form)
