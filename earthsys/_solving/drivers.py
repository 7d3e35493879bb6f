"""Settles the years of a run, and the value in each of them of all that drives it."""

import bisect
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from earthsys._models.definition import Source
from earthsys._models.layout import Layout
from earthsys._models.wiring import Variable
from earthsys._names.arrays import Array, describe_bounds, outside
from earthsys._names.gases import gas_of, is_emissions
from earthsys._names.vocabulary import CO2_PARTS, STANDARDS, is_main
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.series import TIMES_REST, Series, common_years, positions, whole_year
from earthsys._solving.assembly import Assembly
from earthsys._solving.restart import Restart
from earthsys.errors import (
    InputError,
    MissingInputError,
    did_you_mean,
    listing,
    notify,
    unknown_name,
)

EXTENSIONS = ("hold", "zero")


def knots_of(start: float, years: range) -> Array:
    """The start of a run, and then the middle of each of its years."""
    return np.append(start, np.arange(years.start, years.stop) + 0.5)


class Timeline:
    """The drivers through time: straight lines between their values at the knots.

    A driver in one of the slots `stepped` instead takes each knot's value just after the knot
    before.
    """

    def __init__(
        self,
        years: range,
        annual: Array,
        start: float,
        at_start: Array,
        stepped: Sequence[int] = (),
    ) -> None:
        self.years, self.stepped = years, list(stepped)
        self.knots = knots_of(start, years)
        self.values = np.vstack([at_start, annual])
        self._knots = self.knots.tolist()

    @cached_property
    def slopes(self) -> Array:
        """From each knot to the next."""
        slopes = np.diff(self.values, axis=0) / np.diff(self.knots)[:, None]
        return np.vstack([slopes, np.zeros_like(self.values[0])])

    @cached_property
    def _lines(self) -> list[list[list[float]]]:
        return list(np.stack([self.values, self.slopes], axis=-1).tolist())

    def at(self, t: float) -> list[float]:
        segment = bisect.bisect_right(self._knots, t, 1) - 1
        elapsed = t - self._knots[segment]
        drivers = [value + slope * elapsed for value, slope in self._lines[segment]]
        for slot in self.stepped:
            drivers[slot] = self._lines[min(segment + (elapsed > 0), len(self.years))][slot][0]
        return drivers

    def at_each(self, times: Array) -> Array:
        columns = [np.interp(times, self.knots, column) for column in self.values.T]
        for slot in self.stepped:
            columns[slot] = self.values[np.searchsorted(self.knots[:-1], times), slot]
        return np.array(columns).reshape(-1, len(times)).T


@dataclass(frozen=True)
class Drivers:
    """`sources` are what the user gave; the other open inputs take their defaults."""

    assembly: Assembly
    sources: Mapping[str, Source]

    @classmethod
    def gather(
        cls, assembly: Assembly, scenario: Scenario, prescribed: Mapping[str, Source]
    ) -> "Drivers":
        wiring = assembly.wiring
        used: dict[str, Source] = {}
        parts = _co2_parts(scenario, wiring.variables, prescribed.get("co2_emissions"))
        for name, series in (dict(scenario) | parts).items():
            variable = wiring.variables.get(name)
            if variable is None or name in prescribed:
                continue
            is_offered = isinstance(series, Series) and series.background
            if is_offered and variable.is_noise:
                continue
            if not is_offered or variable.kind == "input" or variable.gives_way:
                used[name] = series
            elif name in scenario and scenario[name].incidental:
                continue
            elif (cause := name.replace("_concentration", "_emissions")) == name or (
                cause not in scenario
            ):
                notify(f"The model computes {name}, so the series in {scenario.name} is not used.")
        sources = used | dict(prescribed)
        for name, (level, _) in wiring.tendencies.items():
            if level in sources:
                sources.pop(name, None)
        drivers = cls(
            assembly,
            {
                k: settled(assembly, k, s) if isinstance(s, Series) else s
                for k, s in sources.items()
            },
        )
        drivers._refuse_missing_inputs(scenario)
        drivers._report_on(scenario, prescribed)
        return drivers

    @cached_property
    def tendencies(self) -> list[str]:
        """The rates of change that are the slopes of prescribed variables."""
        tendencies = self.assembly.wiring.tendencies
        return [name for name, (level, _) in tendencies.items() if level in self.sources]

    @property
    def names(self) -> list[str]:
        """The variables whose equations are replaced, and the open inputs that are given."""
        return [*self.sources, *self.tendencies]

    def years(self, first: int | None, last: int | None, extend: str | None) -> range:
        """The years asked for; by default, all that the series cover."""
        if extend is not None and extend not in EXTENSIONS:
            raise unknown_name("way to extend", str(extend), EXTENSIONS)
        series = {k: s for k, s in self.sources.items() if isinstance(s, Series)}
        if not series and None in (first, last):
            raise InputError(
                "No series sets the years of this run. Give a scenario, or from_year and to_year."
            )
        first = min(s.first_year for s in series.values()) if first is None else whole_year(first)
        last = max(s.last_year for s in series.values()) if last is None else whole_year(last)
        if last < first:
            raise InputError(
                f"The run would start in {first} and end before that, in {last}. "
                "Choose its years with --from and --to."
            )
        short: dict[str, list[str]] = defaultdict(list)
        for name, s in series.items():
            if s.first_year > first or s.last_year < last:
                short[s.span].append(name)
        if short and extend is None:
            spans = " and ".join(f"{span} for {listing(names)}" for span, names in short.items())
            raise InputError(
                f"The run covers {first}-{last}, but the inputs cover only {spans}. earthsys "
                "extrapolates only if you ask. Use --extend hold or zero, or narrow --from and "
                "--to."
            )
        return range(first, last + 1)

    def annual(
        self, layout: Layout, years: range, extend: str | None, restart: Restart | None = None
    ) -> Array:
        """A row for each year, with a column for each slot of the drivers."""
        wiring = self.assembly.wiring
        annual = np.zeros((len(years), sum(map(len, layout.drivers.values()))))
        columns = {k: annual[:, slots.start : slots.stop] for k, slots in layout.drivers.items()}
        given = [wiring.variables[name] for name in columns if name not in self.tendencies]
        for variable in given:
            columns[variable.name][:] = self._values(variable, years, extend)
        least, most = annual.min(axis=0).tolist(), annual.max(axis=0).tolist()
        for variable in given:
            low, high = variable.bounds
            for slot in layout.drivers[variable.name]:
                is_finite = math.isfinite(least[slot]) and math.isfinite(most[slot])
                is_below = low is not None and least[slot] < low
                if not is_finite or is_below or (high is not None and most[slot] > high):
                    raise self._wrong_value(variable, columns[variable.name], years)
        for name in self.tendencies:
            level, factor = wiring.tendencies[name]
            before = restart.values(level, layout) if restart else None
            if before is None:
                slopes = _slopes(columns[level])
                if not restart and wiring.variables[level].kind != "input":
                    slopes[0] += columns[level][0] - self._at_rest(level, years[0])
            else:
                slopes = _slopes(np.vstack([before, columns[level]]))[1:]
            columns[name][:] = factor * slopes
        for name, source in () if restart else self.sources.items():
            if any(least[slot] < 0 for slot in layout.drivers[name]):
                columns[name][:] = _without_early_removals(name, source, columns[name], years)
        return annual

    def _at_rest(self, name: str, year: int) -> Array:
        layout = Layout(self.assembly.wiring)
        if name in layout.states:
            return layout.state_at_rest()[layout.states[name]]
        return np.array(self.assembly.at_rest(name, year))

    def _values(self, variable: Variable, years: range, extend: str | None) -> Array:
        source = self.sources.get(variable.name, variable.default)
        size = variable.size or 1
        if isinstance(source, Series):
            values = source.to(variable.unit).over(years, hold=extend == "hold")
            values = values.reshape(len(years), -1)
            if variable.dimensions and source.labels:
                values = values[:, source.labels.order(variable.name, variable.dimensions)]
        else:
            constant = np.asarray(source)
            values = np.tile(constant, (len(years), 1 if constant.ndim else size))
        if values.shape[1] != size:
            raise InputError(
                f"{variable.name} takes {size} value(s) a year, but is given {values.shape[1]}."
            )
        return values

    def _wrong_value(self, variable: Variable, values: Array, years: range) -> InputError:
        wrong = outside(values, variable.bounds) | ~np.isfinite(values)
        year, source = years[int(wrong.any(axis=1).argmax())], self.sources.get(variable.name)
        extended = isinstance(source, Series) and year not in source.years
        return InputError(
            f"{variable.name} is given as {values[wrong][0]:g} {variable.unit} in {year}, "
            f"but must be {describe_bounds(variable.bounds) or 'finite'}."
            + (" Use --extend hold for it, not zero." if extended else "")
        )

    def _refuse_missing_inputs(self, scenario: Scenario) -> None:
        wiring = self.assembly.wiring
        for name, variable in wiring.variables.items():
            if variable.kind == "input" and name not in self.sources and variable.default is None:
                others = {*wiring.providers, *scenario}
                others |= {k for k, other in wiring.variables.items() if other.kind == "sum"}
                hint = "" if name in STANDARDS else did_you_mean(name, others)
                raise MissingInputError(
                    f"Nothing gives {name!r} ({variable.unit}), which is read by "
                    f"{wiring.labels(variable.readers)}.{hint} "
                    "Add a component that gives it, or prescribe it."
                )

    def _report_on(self, scenario: Scenario, prescribed: Mapping[str, Source]) -> None:
        """Say what is ignored, what replaces an equation, and what is lacking."""
        variables = self.assembly.wiring.variables
        unused = [k for k, s in scenario.items() if k not in variables and not s.background]
        if unused:
            hint = did_you_mean(unused[0], variables) if len(unused) == 1 else ""
            if len(unused) == len(scenario):
                inputs = [k for k, variable in variables.items() if variable.kind == "input"]
                raise InputError(
                    f"The model has no variable for {listing(unused)}, so nothing in "
                    f"{scenario.name} can drive it.{hint} Its inputs are: {listing(inputs)}."
                )
            notify(f"The model has no variable for {listing(unused, 8)}, which is left out.{hint}")

        read = self.assembly.read_by_any(self.names)
        replacing = [
            name
            for name in self.sources
            if name not in prescribed
            and (variables[name].kind != "input" or variables[name].is_noise)
        ]
        if replacing:
            notify(
                f"These are prescribed from {scenario.name}, not computed: {listing(replacing)}."
            )
        lacking: dict[str, list[str]] = defaultdict(list)
        is_built_in = any(series.background for series in scenario.values())
        for name, variable in variables.items():
            # A built-in scenario that lacks a rare gas has none of it.
            is_rare = is_built_in and (gas := gas_of(name)) and gas.is_halogenated
            if (
                variable.kind == "input"
                and name not in self.sources
                and name in read
                and not (is_rare or variable.is_noise)
            ):
                value = f"{variable.default:g} {variable.unit}" if variable.default else "zero"
                lacking[value].append(name)
        if lacking:
            groups = (
                f"as {value}: {listing(sorted(names, key=is_main, reverse=True), 8)}"
                for value, names in lacking.items()
            )
            notify(f"Some inputs are not given, so they are taken {'; '.join(groups)}.")


def _slopes(values: Array) -> Array:
    """Each year's change. Joined by straight lines, these add up to the change in the values."""
    return np.asarray(np.gradient(values, axis=0)) if len(values) > 1 else np.zeros_like(values)


def _without_early_removals(name: str, source: Source, values: Array, years: range) -> Array:
    """A late start has none of a synthetic gas, so earlier emissions cannot be taken back.

    Histories that were inferred from concentrations hold such small negative values.
    """
    gas = gas_of(name)
    if not (isinstance(source, Series) and is_emissions(name) and gas and gas.is_halogenated):
        return values
    if not source.values[: max(0, years.start - source.first_year)].any():
        return values
    # Half of what the run has emitted may have decayed since.
    is_early = (values < 0) & (np.minimum(values, values / 2).cumsum(axis=0) < 0)
    if is_early.any() and not source.background:
        notify(
            f"The run starts in {years.start} with no {gas.label} to remove, so its negative "
            f"emissions until {years[np.flatnonzero(is_early)[-1]]} are taken as zero."
        )
    return np.where(is_early, 0.0, values)


def _co2_parts(
    scenario: Scenario, variables: Mapping[str, Variable], prescribed: Source | None
) -> dict[str, Source]:
    """CO2 by source, for a model that tells the sources apart.

    A prescribed total settles them if it names its sources, or is zero.
    """
    wanted = [name for name in CO2_PARTS if name in variables]
    total = scenario.get("co2_emissions")
    if isinstance(prescribed, Series) and settles_co2_parts(prescribed):
        return dict(_divided(prescribed, wanted))
    if prescribed is not None and settles_co2_parts(prescribed):
        return dict.fromkeys(wanted, np.array(0.0))
    if not wanted or total is None:
        return {}
    is_undivided = not total.divided.sources and total.values.any() and not total.background
    if is_undivided and any(name not in scenario for name in wanted):
        notify(f"The CO2 of {scenario.name} names no source, so it all counts as fossil fuel.")
    parts = _divided(total, wanted)
    for name in scenario.keys() & wanted:
        # A part that is given stands in its own years, and the total's in any others it divides.
        own, part = scenario[name], parts.pop(name)
        if total.divided.sources and common_years(own.years, part.years) == own.years:
            values = part.values.copy()
            values[positions(own.years, part.years)] = own.to(part.unit).values
            parts[name] = replace(part, values=values, origin=own.origin, background=own.background)
    return dict(parts)


def settles_co2_parts(total: Source) -> bool:
    if isinstance(total, Series):
        return bool(total.parts and total.parts.sources) or not total.values.any()
    return not total.any()


def _divided(total: Series, wanted: list[str]) -> dict[str, Series]:
    rest, *named = CO2_PARTS
    parts = {name: np.zeros(len(total.years)) for name in CO2_PARTS}
    for key, values in total.divided.rows():
        inside = (name for name in named if f"{key.source}|".startswith(f"{CO2_PARTS[name]}|"))
        parts[next(inside, rest)] += values
    origin = f"part of {total.origin}"
    return {
        k: Series(total.first_year, parts[k], total.unit, origin, total.background) for k in wanted
    }


def settled(assembly: Assembly, name: str, source: Series) -> Series:
    """Settle a multiple, such as doubled CO2, by this model's own value at rest."""
    if source.unit != TIMES_REST:
        return source
    variable = assembly.wiring.variables[name]
    if variable.kind == "input" or variable.size:
        raise InputError(
            f"{source.origin} gives {name} as a multiple of its value at rest, which this model "
            f"does not settle. Prescribe it in {variable.unit}."
        )
    return source.times(assembly.at_rest(name, source.first_year), variable.unit)
