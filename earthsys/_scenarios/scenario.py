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
    """A set of annual series, by variable name, that drives a run.

    A scenario cannot be changed, so every method that changes it returns a new one. Those methods
    choose the part to change by `gas`, `emitter`, `source` and `years`. The first three also take
    lists.

    A `gas` is a gas in any spelling, or any series by its name. An `emitter` is a label, a country
    in any spelling, or a group such as `"EU27"`. A `source` is `"fossil"`, `"land_use"` or a
    sector. `years` is `2030`, `(2030, 2050)` or `"2030:"`, with both ends included.

    Parameters
    ----------
    series : dict, optional
        Each series by its variable, as `(data, unit)`. The data is a dict by year or a pandas
        Series. A Series or a DataArray whose `attrs` hold `units` may stand alone.
    name : str, default "custom"
        What results call the scenario.
    variants : dict, optional
        Named sets of other series, which a model may ask for in place of the usual ones.

    Examples
    --------
    >>> from earthsys import Scenario
    >>> cuts = Scenario({"co2_emissions": ({2030: 10, 2050: 0}, "Gt C/yr")}, name="cuts")
    >>> cuts["co2_emissions"].over(range(2040, 2041))
    array([5.])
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
        """What results call the scenario."""
        return self._name

    @property
    def variants(self) -> Mapping[str, Mapping[str, Series]]:
        """The named sets of other series that a model may ask for."""
        return MappingProxyType({k: MappingProxyType(s) for k, s in self._variants.items()})

    @property
    def years(self) -> range:
        """From the first year of any series to the last."""
        spans = [series.years for series in self.values()] or [range(0)]
        return range(min(span.start for span in spans), max(span.stop for span in spans))

    @property
    def emitters(self) -> tuple[str, ...]:
        """The names of all the emitters."""
        return tuple(sorted({e for s in self.values() if s.parts for e in s.parts.emitters}))

    @property
    def sources(self) -> tuple[str, ...]:
        """The names of all the sources of emissions."""
        return tuple(sorted({x for s in self.values() if s.parts for x in s.parts.sources}))

    def named(self, name: str) -> "Scenario":
        """Give the scenario a new name.

        Parameters
        ----------
        name : str
            What results call the scenario.

        Returns
        -------
        Scenario
            The same series under that name.
        """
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
        """Multiply emissions by a factor, which may change with time.

        Parameters
        ----------
        factor : float, dict or pandas.Series
            A number, or numbers by year, which hold beyond their ends. `{2025: 1, 2050: 0}` is a
            phase-out.
        gas, emitter, source, years : optional
            The part to change, as `Scenario` describes. The default is all emissions in all years.

        Returns
        -------
        Scenario
            The changed scenario.

        Examples
        --------
        >>> from earthsys.experiments import scenario
        >>> phase_out = scenario("sres-a2").scale({2025: 1, 2050: 0}, gas="co2")
        >>> phase_out["co2_emissions"].over(range(2050, 2052))
        array([0., 0.])
        """
        return self._edited(
            Selection.of(self, gas, emitter, source, years),
            lambda values, years: values * editing.factors(factor, years),
            f"times {editing.describe(factor)}",
        )

    def cut(
        self, *, gas: Names = None, emitter: Names = None, source: Names = None, years: Years = None
    ) -> "Scenario":
        """Set emissions to zero.

        Parameters
        ----------
        gas, emitter, source, years : optional
            The part to change, as `Scenario` describes. The default is all emissions in all years.

        Returns
        -------
        Scenario
            The changed scenario.
        """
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
        """Move emissions later or earlier.

        Parameters
        ----------
        by : int
            The years by which to delay them. A negative number brings them forward.
        gas, emitter, source, years : optional
            The part to move, as `Scenario` describes. It moves within `years`, and the years that
            open up hold the value beside them. With nothing chosen, the whole scenario moves.

        Returns
        -------
        Scenario
            The changed scenario.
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
        """Keep only a part of the scenario.

        Parameters
        ----------
        gas, emitter, source, years : optional
            The part to keep, as `Scenario` describes. With `years` alone, every series is kept, and
            trimmed to those years.

        Returns
        -------
        Scenario
            That part.
        """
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
        """Add emissions to one gas, or add another scenario.

        Parameters
        ----------
        amount : str, series or Scenario
            A rate such as `"-2 Gt CO2/yr"`, a series as `(data, unit)`, or a scenario.
        gas : str, optional
            The gas to add to. A rate or a series needs it.
        emitter, source, years : optional
            Whose emissions they are, from what source, and in which years. If `amount` is a
            scenario, these and `gas` choose the part of it to add.

        Returns
        -------
        Scenario
            The changed scenario.
        """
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
            span = self.years or series.years
            zeros = Series(span.start, np.zeros(len(span)), series.unit, "zero")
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
        """Take this scenario as the history, and follow it with a future.

        Parameters
        ----------
        future : Scenario or dict
            The later series.
        year : int, optional
            The first year of the future. By default each series joins where its history ends.
        harmonise : {"ratio", "offset", "auto"}, optional
            How to move the later side of a join to meet the earlier. `"auto"` chooses for each
            series, as aneris does. By default nothing moves, and a notice reports any jump.
        harmonise_until : int, optional
            The year by which that change has faded away. The default is 50 years after the join, or
            the year that `"auto"` chooses.

        Returns
        -------
        Scenario
            The history and the future together.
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
        """Put other series in place of this scenario's, in the years that they cover.

        Parameters
        ----------
        other : Scenario or dict
            The series to put in. Each has one join where it starts, and another where it ends.
        harmonise : {"ratio", "offset", "auto"}, optional
            How to move the later side of a join to meet the earlier. `"auto"` chooses for each
            series, as aneris does. By default nothing moves, and a notice reports any jump.
        harmonise_until : int, optional
            The year by which that change has faded away. The default is 50 years after the join, or
            the year that `"auto"` chooses.

        Returns
        -------
        Scenario
            The changed scenario.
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
        """Merge emitters into groups.

        Parameters
        ----------
        groups : str or dict
            A built-in grouping such as `"sres"`, or `{group: [emitters]}`.

        Returns
        -------
        Scenario
            The scenario with the groups as its emitters.
        """
        group_of = group_finder(groups, self.emitters)
        what = groups if isinstance(groups, str) else "a table"
        return self._mapped(lambda _, s: editing.grouped(s, group_of, what), f"grouped by {what}")

    def without(self, *names: str) -> "Scenario":
        """Leave out whole series.

        Parameters
        ----------
        *names : str
            The variables to leave out, such as `"solar_forcing"`.

        Returns
        -------
        Scenario
            The changed scenario.
        """
        for name in names:
            if name not in self:
                raise unknown_name(f"series of {self.name}", name, self)
        rest = self._mapped(lambda name, series: None if name in names else series, "")
        return rest.named(f"{self.name} without {', '.join(names)}")

    def preferring(self, variants: Iterable[str]) -> "Scenario":
        """Use variants of the series in place of the usual ones.

        Parameters
        ----------
        variants : iterable of str
            Their names. Any that the scenario lacks are ignored.

        Returns
        -------
        Scenario
            The changed scenario.
        """
        series = dict(self._series)
        for variant in variants:
            series.update(self._variants.get(variant, {}))
        return self._holding(series)

    def _holding(self, series: dict[str, Series]) -> "Scenario":
        """With these series, which have been checked already, and no variants."""
        scenario = Scenario(name=self.name)
        scenario._series = series
        return scenario

    def emissions(self, gas: str, by: str = "emitter") -> pd.DataFrame:
        """Give one gas's emissions as a table.

        Parameters
        ----------
        gas : str
            The gas.
        by : {"emitter", "source"}, default "emitter"
            What the columns are.

        Returns
        -------
        pandas.DataFrame
            A row for each year. Its `attrs` hold the unit.
        """
        return tabulation.divided(self[variable_for(gas, self)], by)

    def to_pandas(self) -> pd.DataFrame:
        """Give the world's totals as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each year, under headers such as `co2_emissions (Gt C/yr)`.
        """
        return tabulation.by_year(self)

    def to_table(self) -> pd.DataFrame:
        """Give every part of every series as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each variable, emitter and source, and a column for each year.
        """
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
