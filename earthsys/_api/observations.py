"""Finds the observations that a figure draws beside a run."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd

from earthsys import reference_data
from earthsys._analysis.calibration.observations import NoSuchSeriesError, Reading
from earthsys._names.gases import gas_of
from earthsys._names.vocabulary import FROM_BASELINE
from earthsys._reading.published import published_file
from earthsys._results.disk import exists
from earthsys._results.observed import Observed
from earthsys._scenarios.scenario import Scenario
from earthsys.errors import InputError

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Sources: TypeAlias = bool | Source | Sequence[Source] | Mapping[str, object] | None

BUILT_IN = "built-in"
_CONCENTRATIONS = "observed_concentrations", "Meinshausen et al. (2017)"
_ADVICE = "Give a table with the column year, and one column such as 'temperature (K)'."


class Observations:
    """The first source that has a variable gives it, and the built-in concentrations come last."""

    def __init__(self, sources: Sources) -> None:
        self._by_name = dict(sources) if isinstance(sources, Mapping) else {}
        given: Any = [] if sources is True or self._by_name else sources
        each = given if isinstance(given, list | tuple) else [given]
        self._sources = [x for x in each if not (isinstance(x, str) and x == BUILT_IN)]
        self._built_in = Scenario(reference_data.series(*_CONCENTRATIONS))
        self._used: set[int | str] = set()
        for source in self._sources:
            is_file = isinstance(source, str | os.PathLike) and exists(source)
            if not (is_file or isinstance(source, pd.DataFrame) or published_file(source, None)):
                raise InputError(
                    f"There are no observations named {source!r}. Give a file, igcc-2024 (a "
                    f"download), or {BUILT_IN} for the concentrations alone."
                )

    def __call__(self, name: str, unit: str) -> Observed | None:
        if name in self._by_name:
            self._used.add(name)
            return _read(self._by_name[name], name, unit)
        for number, source in enumerate(self._sources):
            if _may_hold(source, name) and (found := _read(source, name, unit, may_lack=True)):
                self._used.add(number)
                return found
        return _read(self._built_in, name, unit) if name in self._built_in else None

    def refuse_unused(self) -> None:
        for name in sorted(set(self._by_name) - self._used):
            raise InputError(f"There are observations of {name}, but no panel that can show them.")
        for number, source in enumerate(self._sources):
            if number not in self._used:
                what = "The table of observations" if isinstance(source, pd.DataFrame) else source
                raise InputError(f"{what} has none of the variables that are drawn. {_ADVICE}")


def _may_hold(source: object, name: str) -> bool:
    """Published forcing is an estimate, so it is not drawn as observed unless its file is named."""
    if not (found := published_file(source, None)) or "/" in str(source):
        return True
    is_concentration = bool(gas_of(name)) and name.endswith("_concentration")
    wanted = "concentrations" if is_concentration else name if name in FROM_BASELINE else None
    return any(file.holds == wanted for file in found[0].files)


def _read(source: object, name: str, unit: str, *, may_lack: bool = False) -> Observed | None:
    try:
        found = Reading(name, unit, None, None, None, None, None, None).read(source)
    except InputError as error:
        if may_lack and isinstance(error, NoSuchSeriesError):
            return None
        # The reader's advice is for a calibration's target, whose options a figure lacks.
        cause = re.sub(r" (Name one|Choose one|Say in the target).*", f" {_ADVICE}", str(error))
        raise InputError(cause) from None
    published = published_file(source, None)
    credit = published[0].credit if published else found.origin.partition(" (sha256")[0]
    return Observed(found.values, credit)
