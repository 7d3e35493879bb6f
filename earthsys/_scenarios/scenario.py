"""The series that drive a run, as a value that one line can change."""

import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from types import MappingProxyType

import numpy as np
import pandas as pd

from earthsys._names.arrays import Array
from earthsys._names.gases import gas_named
from earthsys._names.groups import Grouping, group_finder
from earthsys._names.new_gases import new_gas_named
from earthsys._names.places import UNATTRIBUTED
from earthsys._names.sectors import source_named
from earthsys._scenarios import editing, tabulation
from earthsys._scenarios.baskets import refuse_gases_over_baskets, shared_out
from earthsys._scenarios.editing import Factor
from earthsys._scenarios.given import as_series, split_amount
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.selection import Names, Selection, variable_for
from earthsys._scenarios.series import Series, Years, common_years, whole_year, year_range
from earthsys._scenarios.splicing import Splicer
from earthsys.errors import InputError, listing, unknown_name


class Scenario(Mapping[str, Series]):
    """An immutable set of annual series, by variable name. Every change returns a new one.

    Each series is `(data, unit)`, where data is a pandas Series or a dict by year, or it is a
    pandas Series or an xarray DataArray whose `attrs` hold `units`.

    `variants` are named sets of other series that a model may ask for in place of the usual ones.

    The methods that change it choose by `gas` (by default, all emissions; any series may be
    named), `emitter` (a label, a country in any spelling, or a group such as `EU27`), `source`
    and `years` (`2030`, `(2030, 2050)` or `"2030:"`). The first three also take lists.
    """

    def __init__(
        self,
        series: Mapping[str, object] | None = None,
        *,
        name: str = "custom",
        variants: Mapping[str, Mapping[str, object]] | None = None,
    ) -> None:
        if not isinstance(series, Mapping | None):
            raise InputError(
                f"Series are given by name, in a dict, not as a {type(series).__name__}. "
                "For a table or a file, use read_scenario."
            )
        self._series = {key: as_series(key, value) for key, value in (series or {}).items()}
        self._name = name
        self._variants = {
            variant: {key: as_series(key, value) for key, value in replacements.items()}
            for variant, replacements in (variants or {}).items()
        }

    @property
    def name(self) -> str:
        return self._name

    @property
    def variants(self) -> Mapping[str, Mapping[str, Series]]:
        return MappingProxyType({k: MappingProxyType(s) for k, s in self._variants.items()})

    @property
    def years(self) -> range:
        """From the first year of any series to the last."""
        spans = [series.years for series in self.values()] or [range(0)]
        return range(min(span.start for span in spans), max(span.stop for span in spans))

    @property
    def emitters(self) -> tuple[str, ...]:
        return tuple(sorted({e for s in self.values() if s.parts for e in s.parts.emitters}))

    @property
    def sources(self) -> tuple[str, ...]:
        return tuple(sorted({x for s in self.values() if s.parts for x in s.parts.sources}))

    def named(self, name: str) -> "Scenario":
        return Scenario(self, name=name, variants=self._variants)

    def scale(
        self,
        factor: Factor,
        *,
        gas: Names = None,
        emitter: Names = None,
        source: Names = None,
        years: Years = None,
    ) -> "Scenario":
        """Multiply by a number, or by numbers by year: `{2025: 1, 2050: 0}` is a phase-out."""
        return self._edited(
            Selection.of(self, gas, emitter, source, years),
            lambda values, years: values * editing.factors(factor, years),
            f"times {editing.describe(factor)}",
        )

    def cut(
        self, *, gas: Names = None, emitter: Names = None, source: Names = None, years: Years = None
    ) -> "Scenario":
        """Set to zero."""
        selection = Selection.of(self, gas, emitter, source, years)
        return self._edited(selection, lambda values, _: np.zeros_like(values), "none")

    def shift(
        self,
        by: int,
        *,
        gas: Names = None,
        emitter: Names = None,
        source: Names = None,
        years: Years = None,
    ) -> "Scenario":
        """Move later by some years, or earlier if negative.

        With nothing chosen, the whole scenario moves. Otherwise the chosen path moves within
        `years`, and the years that open up hold the value beside them.
        """
        if isinstance(by, bool) or not isinstance(by, numbers.Integral):
            raise InputError(f"A shift is a whole number of years, not {by!r}.")
        what = f"shifted {by:+d} years"
        if any(choice is not None for choice in (gas, emitter, source, years)):
            selection = Selection.of(self, gas, emitter, source, years)
            return self._edited(selection, lambda values, _: editing.delayed(values, by), what)

        def moved(_: str, series: Series) -> Series:
            first = year_range((series.first_year + by, series.last_year + by)).start
            basket = series.basket and replace(
                series.basket, first_year=series.basket.first_year + by
            )
            origin = f"{series.origin}; {what}"
            return replace(series, first_year=first, origin=origin, basket=basket)

        return self._mapped(moved, what)

    def select(
        self, *, gas: Names = None, emitter: Names = None, source: Names = None, years: Years = None
    ) -> "Scenario":
        """Keep only what is chosen. With `years` alone, every series is kept, and trimmed."""
        everything = gas is None and emitter is None and source is None
        selection = Selection.of(self, list(self) if everything else gas, emitter, source, years)

        def kept(name: str, series: Series) -> Series | None:
            is_chosen = everything or name in selection.variables  # a variant may have its own
            if not is_chosen or not common_years(selection.years, series.years):
                return None
            return editing.selected(series, selection) if selection.rows_of(series).any() else None

        gases = "" if gas is None else listing(selection.variables)
        return self._mapped(kept, " ".join(filter(None, ["only", gases, selection.description])))

    def add(
        self,
        amount: object,
        *,
        gas: str | None = None,
        emitter: str | None = None,
        source: str | None = None,
        years: Years = None,
    ) -> "Scenario":
        """Add a rate such as `"-2 Gt CO2/yr"`, or a series, to one gas; or add another scenario."""
        if isinstance(amount, Scenario):
            if any(choice is not None for choice in (gas, emitter, source, years)):
                amount = amount.select(gas=gas, emitter=emitter, source=source, years=years)
            more, what = dict(amount), f"plus {amount.name}"
            new = {name: series for name, series in more.items() if name not in self}
        else:
            name, series = self._addition(amount, gas, year_range(years))
            key = Key(emitter or UNATTRIBUTED, source_named(source or ""))
            more = {name: series.with_parts(Parts((key,), series.values[None]))}
            what = f"plus {name} in {series.span}"
            zeros = Series(self.years.start, np.zeros(len(self.years)), series.unit, "zero")
            new = {} if name in self else {name: editing.added(zeros, more[name])}
        total = self._mapped(lambda k, s: editing.added(s, more[k]) if k in more else s, what)
        return Scenario({**total, **new}, name=total.name, variants=total.variants)

    def splice(
        self,
        future: Mapping[str, object],
        *,
        year: int | None = None,
        harmonise: str | None = None,
        harmonise_until: int | None = None,
    ) -> "Scenario":
        """This scenario as the history, and `future` from `year`, or from where each series ends.

        A notice gives any jump at the join. `harmonise`, `"ratio"` or `"offset"`, moves the future
        to meet the history, by an amount that fades away by `harmonise_until`, or in 50 years.
        `"auto"` chooses the method and its years for each series, as aneris does.
        """
        later = future if isinstance(future, Scenario) else Scenario(future)
        splicer = Splicer(harmonise, harmonise_until)
        start = self.years.stop if year is None else whole_year(year)

        def joined(name: str, series: Series) -> Series:
            if name not in later:
                return series
            if start <= series.first_year:
                raise InputError(f"{name} covers {series.span}, so it has no history to {start}.")
            history = splicer.completed(name, series.within(range(start)), later[name])
            return splicer.follow(name, history, later[name])

        given, later = later, later._with(shared_out(later, self, splicer.note))
        spliced = self._with(shared_out(self, given, splicer.note))._mapped(joined, "")
        splicer.report()
        span = range(self.years.start, later.years.stop)
        rest = {k: s.within(span) for k, s in later.items() if common_years(s.years, span)}
        name = f"{self.name} then {later.name}"
        return Scenario({**rest, **spliced}, name=name, variants=spliced.variants)

    def replaced_by(
        self,
        other: Mapping[str, object],
        *,
        harmonise: str | None = None,
        harmonise_until: int | None = None,
    ) -> "Scenario":
        """A scenario in which `other`'s series stand in the years that they cover.

        Jumps are reported, or harmonised, as by `splice`: at each join, the later side moves.
        """
        given = other if isinstance(other, Scenario) else Scenario(other)
        splicer = Splicer(harmonise, harmonise_until)
        refuse_gases_over_baskets(self, given)
        given = given._with(shared_out(given, self, splicer.note))
        overlaid = self._mapped(
            lambda k, s: splicer.overlay(k, s, given[k]) if k in given else s, ""
        )
        splicer.report()
        name = f"{self.name} with {given.name}"
        return Scenario({**given, **overlaid}, name=name, variants=overlaid.variants)

    def group_by(self, groups: Grouping) -> "Scenario":
        """Merge emitters, by a built-in grouping such as `"sres"` or by `{group: [emitters]}`."""
        group_of = group_finder(groups, self.emitters)
        what = groups if isinstance(groups, str) else "a table"
        return self._mapped(lambda _, s: editing.grouped(s, group_of, what), f"grouped by {what}")

    def without(self, *names: str) -> "Scenario":
        for name in names:
            if name not in self:
                raise unknown_name(f"series of {self.name}", name, self)
        rest = self._mapped(lambda name, series: None if name in names else series, "")
        return rest.named(f"{self.name} without {', '.join(names)}")

    def preferring(self, variants: Iterable[str]) -> "Scenario":
        """The scenario with those of the named variants that it has."""
        series = dict(self)
        for variant in variants:
            series.update(self._variants.get(variant, {}))
        return Scenario(series, name=self.name)

    def emissions(self, gas: str, by: str = "emitter") -> pd.DataFrame:
        """One gas by year, with a column for each `emitter` or `source`. `attrs` has the unit."""
        return tabulation.divided(self[variable_for(gas, self)], by)

    def to_pandas(self) -> pd.DataFrame:
        """World totals by year, under headers such as `co2_emissions (Gt C/yr)`."""
        return tabulation.by_year(self)

    def to_table(self) -> pd.DataFrame:
        """A row for each variable, emitter and source, and a column for each year."""
        return tabulation.by_part(self)

    def _addition(self, amount: object, gas: str | None, years: range) -> tuple[str, Series]:
        if not isinstance(gas, str):
            raise InputError("Name the one gas to add to, as in add('1 Gt C/yr', gas='co2').")
        known = gas_named(gas) or new_gas_named(gas)
        name = variable_for(gas, [*self, *([f"{known.key}_emissions"] if known else [])])
        span = self[name].years if name in self else self.years
        if isinstance(amount, str | numbers.Real):
            size, unit = split_amount(amount)
            series = as_series(
                name, Series(span.start, np.full(len(span), size), unit, str(amount))
            )
        else:
            series = as_series(name, amount)
        if not common_years(years, series.years):
            raise InputError(f"The years to add to lie outside {series.span}.")
        return name, series.within(years)

    def _edited(
        self, selection: Selection, change: Callable[[Array, range], Array], what: str
    ) -> "Scenario":
        def edit(name: str, series: Series) -> Series:
            if name not in selection.variables:
                return series
            changed = editing.edited(series, selection, change, what)
            series = series if changed is series else replace(changed, edited=True)
            # A model that ignores a gas which was changed by name must say so.
            return replace(series, background=False) if selection.names_gases else series

        gases = listing(selection.variables) if selection.names_gases else "emissions"
        return self._mapped(edit, f"{gases} {selection.description}".strip() + f": {what}")

    def _with(self, series: Mapping[str, Series]) -> "Scenario":
        return Scenario(series, name=self.name, variants=self._variants)

    def _mapped(self, change: Callable[[str, Series], Series | None], what: str) -> "Scenario":
        def each(series: Mapping[str, Series]) -> dict[str, Series]:
            return {k: new for k, s in series.items() if (new := change(k, s)) is not None}

        variants = {variant: each(series) for variant, series in self._variants.items()}
        return Scenario(each(self), name=f"{self.name} ({what})", variants=variants)

    def __getitem__(self, name: str) -> Series:
        return self._series[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._series)

    def __len__(self) -> int:
        return len(self._series)

    def __repr__(self) -> str:
        return tabulation.outline(self)

    def _repr_html_(self) -> str:
        from earthsys._api.notebook import scenario_html

        return scenario_html(self)
