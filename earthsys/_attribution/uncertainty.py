"""How uncertain the emitters' emissions are, and the emissions that each member then has."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import scipy
import xarray as xr

from earthsys._attribution.inventories import (
    Inventories,
    by_inventory,
    main_sources,
    read_inventories,
)
from earthsys._attribution.ledger import Ledger, gas_label
from earthsys._names.arrays import Array
from earthsys._names.gases import gas_named
from earthsys._names.places import UNATTRIBUTED, identity
from earthsys._names.sectors import LAND_USE, UNDIVIDED, source_named
from earthsys._scenarios.parts import Key
from earthsys._scenarios.series import Series
from earthsys.errors import InputError, ParameterError, listing, notify, unknown_name


class Spread(NamedTuple):
    """Half the 5-95% range, in percent: of the error that all emitters share, and of each one's."""

    common: float
    own: float


# docs/attribution-ranges.md gives the source of each.
USUAL_SPREADS = {
    "co2": Spread(8, 10),
    f"co2.{LAND_USE}": Spread(50, 50),
    "ch4": Spread(30, 30),
    "n2o": Spread(60, 30),
}
OTHER_GASES = Spread(30, 30)
PER_PERCENT = 0.01 / 1.6448536269514722  # the normal distribution's 95th percentile
"""The standard deviation of a factor, for each percent of its spread."""


@dataclass(frozen=True)
class GivenFactors:
    """In place of draws. For each spread, [member, 3]: the common factor, `emitter`'s, the others'.

    Several emitters under one factor move as much together as their independent errors would.
    """

    emitter: str
    factors: Mapping[str, Array]


@dataclass(frozen=True)
class Variation:
    """For each gas, `tables` is [inventory, key, year] and `sums` is [the ledger's row, key].

    A member's draw is the number of its inventory, where 0 is the emitters' own, and then a
    factor for each key of each gas.
    """

    tables: Sequence[Array]
    sums: Sequence[Any]

    @property
    def neutral(self) -> Array:
        return np.append(0.0, np.ones(sum(table.shape[1] for table in self.tables)))

    def applied(self, ledger: Ledger, draw: Array) -> Ledger:
        ends = np.cumsum([table.shape[1] for table in self.tables])[:-1]
        gases = zip(self.sums, np.split(draw[1:], ends), self.tables, strict=True)
        return ledger.with_named([sums @ (x[:, None] * y[int(draw[0])]) for sums, x, y in gases])


@dataclass(frozen=True)
class Drawn:
    """`draws` has a row for each member. `record` and `coordinates` are for the result."""

    variation: Variation | None
    draws: Array
    record: dict[str, Any] = field(default_factory=dict)
    coordinates: dict[str, xr.Variable] = field(default_factory=dict)


def spreads_for(
    emitted: Mapping[str, Series],
    vary_emissions: bool,
    ranges: Mapping[str, object] | None,
    covered: Collection[tuple[str, str]] = (),
) -> dict[str, Spread]:
    """By names such as `ch4` and `co2.land_use`. What inventories cover gets no usual spread."""
    if not isinstance(vary_emissions, bool) or not isinstance(ranges := ranges or {}, Mapping):
        raise ParameterError(
            "vary_emissions is True or False, and emission_ranges is a dict such as "
            "{'co2.land_use': (70, 50)}."
        )
    keys = _keys(emitted)
    spreads: dict[str, Spread] = {}
    if vary_emissions:
        spreads = {gas: OTHER_GASES for gas, _ in keys} | USUAL_SPREADS
        for name, source in covered:
            whole = f"{gas_label(name)}.{source}".rstrip(".")
            spreads = {k: x for k, x in spreads.items() if not k.startswith(f"{whole}.")}
            spreads[whole] = Spread(0, 0)
    given = {_range_name(name, keys): _spread(name, value) for name, value in ranges.items()}
    # A range for a whole gas also takes the place of the usual ones for its sources.
    spreads = {k: x for k, x in spreads.items() if k.partition(".")[0] not in given} | given
    used = {spread_of(gas, key, spreads) for gas, key in keys}
    is_undivided = "co2_emissions" in emitted and UNDIVIDED in main_sources(
        emitted["co2_emissions"]
    )
    if is_undivided and "co2" not in given and any(spreads.get("co2", ())):
        notify(
            "The emitters' CO2 is not divided by source, so it varies as little as fossil CO2 "
            "does. If it holds land use, give it a wider range: --emission-ranges co2=20,20."
        )
    return {name: spread for name, spread in spreads.items() if name in used}


def spread_of(gas: str, key: Key, names: Collection[str]) -> str:
    """The narrowest of these names that holds this key, or nothing."""
    holding = (name for name in names if f"{gas}|{key.source}|".startswith(_path(name)))
    return max(holding, key=len, default="")


def draw_emissions(
    emitted: Mapping[str, Series],
    group_of: Callable[[str], str],
    ledger: Ledger,
    count: int,
    seed: int,
    vary_emissions: bool,
    ranges: Mapping[str, object] | GivenFactors | None,
    inventories: Inventories,
) -> Drawn:
    """`emitted` is not yet grouped, since each emitter of a group has an error of its own."""
    others = read_inventories(inventories)
    if not (vary_emissions or ranges or others):
        return Drawn(None, np.empty((count, 0)))
    versions = [by_inventory(emitted, x, label, ledger.window) for label, x in others.items()]
    variation = _variation([emitted, *(series for series, _ in versions)], group_of, ledger)
    keys, random = _keys(emitted), np.random.default_rng([seed, 2])
    if isinstance(ranges, GivenFactors):
        sizes = np.concatenate([abs(table[0]).sum(axis=1) for table in variation.tables])
        factors = _given_factors(ranges, keys, sizes, group_of, count)
        return Drawn(variation, np.column_stack([np.zeros(count), factors]))

    covered = {place for _, places in versions for place in places}
    spreads = spreads_for(emitted, vary_emissions, ranges, covered)
    names = np.array([spread_of(gas, key, spreads) for gas, key in keys])
    factors, coordinates = np.ones((count, len(keys))), {}
    for name, spread in spreads.items():
        columns = np.flatnonzero(names == name)
        emitters, own_of = np.unique([identity(keys[n][1].emitter) for n in columns], False, True)
        common = _factors(random, spread.common, count, 1)
        factors[:, columns] = common * _factors(random, spread.own, count, len(emitters))[:, own_of]
        if spread.common:
            attributes = {"long_name": f"factor on every emitter's {name}", "units": "1"}
            coordinates[f"{plain_name(name)}_common_error"] = xr.Variable(
                "member", common[:, 0], attributes
            )
    numbers = np.zeros(count, int)
    if others:
        numbers = 1 + random.permutation(count) % len(others)
        labels = np.array(list(others), object)[numbers - 1]
        coordinates["inventory"] = xr.Variable("member", labels, {"long_name": "inventory"})
    record = {
        "emission_ranges": {name: spread._asdict() for name, spread in spreads.items()},
        "inventories": {
            label: sorted({series.origin for name, series in x.items() if name in emitted})
            for label, x in others.items()
        },
    }
    return Drawn(variation, np.column_stack([numbers, factors]), record, coordinates)


def plain_name(spread: str) -> str:
    return "".join(x if x.isalnum() else "_" for x in spread)


def _factors(random: np.random.Generator, percent: float, count: int, columns: int) -> Array:
    """Normal about 1 and never negative, with one member in each equal slice of probability."""
    order = random.permuted(np.tile(np.arange(count)[:, None], columns), axis=0)
    return np.asarray(
        np.maximum(0, 1 + percent * PER_PERCENT * scipy.special.ndtri((order + 0.5) / count))
    )


def _given_factors(
    given: GivenFactors,
    keys: Sequence[tuple[str, Key]],
    sizes: Array,
    group_of: Callable[[str], str],
    count: int,
) -> Array:
    names = np.array([spread_of(gas, key, given.factors) for gas, key in keys])
    is_own = np.array([identity(group_of(x.emitter)) == identity(given.emitter) for _, x in keys])
    _, emitter_of = np.unique([identity(key.emitter) for _, key in keys], return_inverse=True)
    factors = np.ones((count, len(keys)))
    for name, (common, *errors) in ((k, x.T[:, :, None]) for k, x in given.factors.items()):
        for columns, error in zip((is_own, ~is_own), errors, strict=True):
            columns = columns & (names == name)
            own = np.bincount(emitter_of, sizes * columns)
            weights = own[emitter_of[columns]] / (np.linalg.norm(own) or 1)
            factors[:, columns] = np.maximum(0, common) * np.maximum(0, 1 + (error - 1) * weights)
    return factors


def _variation(
    versions: Sequence[Mapping[str, Series]], group_of: Callable[[str], str], ledger: Ledger
) -> Variation:
    tables, sums = [], []
    for gas, name in enumerate(ledger.variables):
        keys = versions[0][name].divided.keys
        named = [n for n, key in enumerate(keys) if key.emitter != UNATTRIBUTED]
        table = np.array([each[name].parts_over(ledger.years).values[named] for each in versions])
        tables.append(table * np.isin(ledger.years, ledger.window))
        rows = [ledger.row_of(gas, Key(group_of(keys[n].emitter), keys[n].source)) for n in named]
        shape = len(ledger.rows[gas]), len(named)
        sums.append(
            scipy.sparse.csr_array((np.ones(len(named)), (rows, range(len(named)))), shape)[:-1]
        )
    return Variation(tables, sums)


def _keys(emitted: Mapping[str, Series]) -> list[tuple[str, Key]]:
    every = ((gas_label(name), key) for name, x in emitted.items() for key in x.divided.keys)
    return [(gas, key) for gas, key in every if key.emitter != UNATTRIBUTED]


def _path(name: str) -> str:
    return name.replace(".", "|", 1) + "|"


def _range_name(given: str, keys: Sequence[tuple[str, Key]]) -> str:
    gas, _, source = str(given).partition(".")
    name = f"{known.key if (known := gas_named(gas)) else gas}.{source_named(source)}".rstrip(".")
    if not any(spread_of(gas, key, [name]) for gas, key in keys):
        names = (x for gas, key in keys for x in (gas, f"{gas}.{key.main_source}".rstrip(".")))
        raise unknown_name("attributed gas or source", str(given), dict.fromkeys(names))
    return name


def _spread(name: str, given: Any) -> Spread:
    try:
        items = given.replace("%", "").split(",") if isinstance(given, str) else given
        spread = Spread(*map(float, items))
        if all(0 <= percent < math.inf for percent in spread):
            if 0 < max(spread) < 1:
                notify(f"The range of {name} is in percent, so it is only {listing(spread)}%.")
            return spread
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"The range of {name} is two percentages, such as 30,20: the error that all emitters "
        f"share, and each one's own. It cannot be {given!r}."
    )
