"""The one way to name a figure of a model, as text or as a function."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import xarray as xr

from earthsys._scenarios.series import year_range
from earthsys.errors import InputError, did_you_mean

Function = Callable[[xr.Dataset], Any]
METRICS = {"ecs": "K", "tcr": "K", "tcre": "K per 1000 Gt C"}

_VARIABLE = r"(?P<name>\w+)(?:\[(?P<element>.+?)\])?"
_YEARS = r"\d+(?:\s*:\s*\d+)?"
_FORM = re.compile(
    rf"{_VARIABLE}(?:\s+of\s+(?P<emitter>.+?))?\s+at\s+(?P<at>{_YEARS})"
    rf"(?:\s+minus\s+(?P<baseline>{_YEARS}))?"
)


@dataclass(frozen=True, eq=False)
class Quantity:
    """The mean of `name` over the years `at`, less that over `baseline`.

    With an `emitter` it is taken from an attribution. With `is_series` each year stands alone.
    """

    label: str
    name: str = ""
    element: str | None = None
    emitter: str | None = None
    at: tuple[int, ...] = ()
    baseline: tuple[int, ...] = ()
    is_series: bool = False
    function: Function | None = None

    @property
    def years(self) -> list[int]:
        return sorted({*self.at, *self.baseline})

    @property
    def is_metric(self) -> bool:
        return self.name in METRICS and not self.at

    @property
    def is_from_run(self) -> bool:
        return self.emitter is None and not self.is_metric


def as_quantity(given: object) -> Quantity:
    if callable(given):
        return Quantity(getattr(given, "__name__", "function").strip("<>"), function=given)
    text = given.strip() if isinstance(given, str) else ""
    if text.casefold() in METRICS:
        return Quantity(text.casefold(), text.casefold())
    if not (match := _FORM.fullmatch(text)):
        raise InputError(
            f"{given!r} names no quantity.{did_you_mean(text, METRICS)} Write one as "
            "'temperature at 2100', 'temperature at 2081:2100 minus 1850:1900', "
            "'temperature_share of USA at 2018', ecs, tcr or tcre; or give a function."
        )
    return Quantity(
        text,
        match["name"],
        _element(match),
        match["emitter"],
        tuple(year_range(match["at"])),
        tuple(year_range(match["baseline"])) if match["baseline"] else (),
    )


def bare_variable(given: object) -> tuple[str, str | None] | None:
    """The name and element in `temperature` or `nep[tundra]`, which give no years."""
    match = re.fullmatch(_VARIABLE, given.strip()) if isinstance(given, str) else None
    if not match or match["name"].casefold() in METRICS:
        return None
    return match["name"], _element(match)


def _element(match: re.Match[str]) -> str | None:
    return None if match["element"] is None else match["element"].strip()
