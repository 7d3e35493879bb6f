"""Picks series out of a scenario by gas, and their parts by emitter and source."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from earthsys._names import places
from earthsys._names.gases import gas_named, is_emissions
from earthsys._names.sectors import source_named
from earthsys._names.spelling import fold
from earthsys._names.vocabulary import EMISSION_PROXIES, is_main
from earthsys._scenarios.parts import Key
from earthsys._scenarios.series import LATEST_YEAR, Series, Years, common_years, year_range
from earthsys.errors import InputError, listing, notify, unknown_name

Names = str | Iterable[str] | None


def as_names(names: Names) -> tuple[str, ...]:
    return () if names is None else (names,) if isinstance(names, str) else tuple(names)


def comma_separated(names: Names) -> list[str]:
    """As `as_names`, where each may itself be a list such as `co2, ch4`."""
    return [item.strip() for text in as_names(names) for item in text.split(",")]


def variable_for(gas: str, known: Iterable[str]) -> str:
    """The variable that `CO2`, `methane` or `solar_forcing` means. A gas means its emissions."""
    known = list(known)
    found = gas_named(gas)
    candidates = [gas, f"{gas.casefold()}_emissions", f"{fold(gas)}_emissions"]
    candidates += [f"{found.key}_{kind}" for kind in ("emissions", "concentration") if found]
    for name in candidates:
        if name in known:
            return name
    raise unknown_name("gas or series", gas, [name.removesuffix("_emissions") for name in known])


@dataclass(frozen=True)
class Selection:
    """Where `emitters` or `sources` is None, any will do."""

    variables: tuple[str, ...]
    emitters: frozenset[str] | None
    sources: tuple[str, ...] | None
    years: range
    names_gases: bool
    description: str

    @classmethod
    def of(
        cls, series: Mapping[str, Series], gas: Names, emitter: Names, source: Names, years: Years
    ) -> "Selection":
        gases, emitters, sources = map(as_names, (gas, emitter, source))
        names = [variable_for(name, series) for name in gases]
        names = names if gas is not None else [name for name in series if is_emissions(name)]
        if not names:
            raise InputError(f"No emissions are chosen. Name a series as gas: {listing(series)}.")
        if gas is None and emitter is None and source is None:
            names += [name for name in EMISSION_PROXIES if name in series]
        window = year_range(years)
        if not any(common_years(window, series[name].years) for name in names):
            spans = listing(dict.fromkeys(series[name].span for name in names))
            raise InputError(f"The years {years} lie outside the series, which cover {spans}.")
        divided = [parts for name in names if (parts := series[name].parts)]
        known_emitters = dict.fromkeys(key.emitter for parts in divided for key in parts.keys)
        known_sources = dict.fromkeys(label for parts in divided for label in parts.sources)
        words = [f"of {listing(emitters)}"] * bool(emitters)
        words += [f"from {listing(sources)}"] * bool(sources)
        if years is not None:
            first, last = window[0], window[-1]
            words.append(f"in {first or ''}:{'' if last == LATEST_YEAR else last}")
        selection = cls(
            tuple(dict.fromkeys(names)),
            None if emitter is None else _emitters(emitters, known_emitters),
            None if source is None else tuple(_source(s, known_sources) for s in sources),
            window,
            gas is not None,
            " ".join(words),
        )
        selection._report_unmatched(series)
        return selection

    def matches(self, key: Key) -> bool:
        return (self.emitters is None or key.emitter in self.emitters) and (
            self.sources is None or any(_holds(source, key.source) for source in self.sources)
        )

    def rows_of(self, series: Series) -> NDArray[np.bool_]:
        return np.array([self.matches(key) for key in series.divided.keys])

    def _report_unmatched(self, series: Mapping[str, Series]) -> None:
        unmatched = [name for name in self.variables if not self.rows_of(series[name]).any()]
        if len(unmatched) == len(self.variables):
            raise InputError(f"There are no {listing(unmatched)} {self.description}.")
        if noted := [name for name in unmatched if self.names_gases or is_main(name)]:
            notify(f"No part of {listing(noted)} is marked as {self.description}.")


def _holds(outer: str, inner: str) -> bool:
    return inner == outer or inner.startswith(f"{outer}|")


def _emitters(wanted: Iterable[str], known: Iterable[str]) -> frozenset[str]:
    """Each name is an emitter in any spelling, with those inside it; failing that, a group."""
    identities = {label: places.identity(label) for label in known}
    chosen: set[str] = set()
    for name in wanted:
        own, group = places.identity(name), places.members(name) or frozenset()
        found = {label for label, identity in identities.items() if _holds(own, identity)}
        found = found or {label for label, identity in identities.items() if identity in group}
        if not found:
            raise unknown_name("emitter", name, identities)
        chosen |= found
    return frozenset(chosen)


def _source(name: str, known: Iterable[str]) -> str:
    """A source by its path, by another spelling of that, or by its last name alone."""
    paths = {
        "|".join(label.split("|")[:length])
        for label in known
        for length in range(1, label.count("|") + 2)
    }
    if (path := source_named(name)) in paths:
        return path
    endings = [other for other in paths if other.endswith("|" + path.rpartition("|")[2])]
    if len(endings) != 1:
        raise unknown_name("source", name, sorted(paths))
    return endings[0]
