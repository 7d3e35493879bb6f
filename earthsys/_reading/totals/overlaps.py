"""Settles which of some rows hold others, by their numbers and their words, or refuses to add them.

The rows are a file's emitters, or its sources.
"""

import shlex
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from earthsys._names import places, qualifiers
from earthsys._names.arrays import Array
from earthsys._names.spelling import words
from earthsys._reading.options import ALL
from earthsys._reading.totals import sums
from earthsys._reading.totals.merging import Strand
from earthsys._reading.totals.nesting import Context
from earthsys.errors import InputError, listing

# Powers of ten of the odds against chance: to take a row for a total, and to ask about it.
_SURE, _LIKELY = 3.5, 1.5
_EXCESS = 0.02
_HOLDING = ("may hold", "has just enough left for")  # the row may hold more than those others

Doubts = dict[str, list[str]]
"""The rows that each row may hold."""


@dataclass
class Rivals:
    """Rows that would be added. `values` has the same cells for each, in the file's order.

    `total` is the file's own, if it has one. Rows that are `known` do not hold each other. `nest`
    puts rows inside one that holds them, and `drop` leaves a row out.
    """

    context: Context
    rows: Mapping[str, Strand]
    values: dict[str, Array]
    total: Array | None
    known: Collection[str]
    name_of: Callable[[str], str]
    nest: Callable[[str, list[str]], None]
    drop: Callable[[str], None]

    def __post_init__(self) -> None:
        for key in [key for key in self.values if self.is_separate(key)]:
            values = np.nan_to_num(self.values.pop(key))
            self.total = None if self.total is None else self.total - values
        scale = self.context.scale
        self.step = sums.step_of(self.table() / scale) * scale if self.values else 0.0
        if self.total is not None and self.values:
            is_given = ~np.isnan(self.table()).all(axis=0)
            if 2 * np.isnan(self.total[is_given]).sum() > is_given.sum():
                self.total = None

    def is_separate(self, key: str, *, or_all: bool = False) -> bool:
        return self.context.options.is_separate(self.name_of(key), or_all=or_all)

    def are_all_separate(self) -> bool:
        return self.context.options.is_separate(ALL, or_all=True)

    def table(self, keys: Collection[str] | None = None) -> Array:
        return np.array([self.values[key] for key in (self.values if keys is None else keys)])

    def size(self, values: Array) -> float:
        """The sum over the cells of the file's own total, as a share of it."""
        assert self.total is not None
        whole = np.nansum(np.abs(self.total))
        return float(np.nansum(values[~np.isnan(self.total)]) / whole) if whole else 0.0

    def excess(self) -> float | None:
        """The share by which the rows exceed the file's own total."""
        if self.total is None or not self.values:
            return None
        return self.size(np.nansum(self.table(), axis=0) - self.total)

    def are_parts(self) -> bool:
        """Whether they add up to the file's own total, which shows that they are separate."""
        return self.total is not None and sums.adds_up(self.total, self.table(), self.step)

    def can_hold(self, holder: str, inner: Collection[str]) -> bool:
        own, table = self.values[holder], self.table(inner)
        cells = ~np.isnan(own) & np.nan_to_num(table).any(axis=0)
        fits = np.nansum(table, axis=0) <= 1.01 * own + self.step
        return bool(cells.any() and (fits[cells].mean() >= 0.9 or (own[cells] < 0).any()))

    def small_enough(self, holder: str, others: Collection[str]) -> list[str]:
        return [x for x in others if x != holder and self.can_hold(holder, [x])]

    def leave(self, key: str, reason: str) -> None:
        self.context.findings.leave(self.name_of(key), reason)
        del self.values[key]
        self.drop(key)

    def take_out_totals(self) -> Doubts:
        """Nest the rows that add up to another. Give those that may do so only by chance."""
        for key in [key for key in self.values if qualifiers.is_aside(self.name_of(key))]:
            if not all(qualifiers.is_aside(self.name_of(other)) for other in self.values):
                self.leave(key, "stated beside the sum, not in it")
        by_name = {self.name_of(key): key for key in self.values}
        for name, names in list(self.context.totals_found.items()):  # among rows not chosen
            held = [by_name[x] for x in names if by_name.get(x) in self.values]
            if held and by_name.get(name) in self.values:
                self._settle(by_name[name], held)
        if set(self.values) <= set(self.known) or self.are_parts() or self.are_all_separate():
            return {}
        keys, search = list(self.values), sums.Search(self.table(), self.step)
        sizes = np.abs(search.values).sum(axis=1)
        is_known, is_live, unsure = np.isin(keys, list(self.known)), sizes > 0, {}
        largest = set(np.lexsort((-sizes, is_known))[: sums.SEARCHED].tolist())
        for row in np.argsort(sizes, kind="stable").tolist():
            key, is_live[row] = keys[row], False
            pool = np.flatnonzero(is_live & ~(is_known & is_known[row]))
            position = int(np.searchsorted(pool, row))
            found = search.parts_of(self.values[key], pool, position, is_thorough=row in largest)
            is_live[row] = sizes[row] > 0
            if found is None:
                continue
            inner = [keys[part] for part in found.parts]
            is_likely = not is_known[row] and (found.is_plain or found.odds > _LIKELY)
            if found.odds > _SURE or (is_likely and qualifiers.says_total(self.name_of(key))):
                self._settle(key, inner)
                is_live[row] = False
            elif is_likely:
                unsure[key] = inner
        if self.total is None and not unsure:
            self._refuse_two_divisions(search, np.flatnonzero(is_live), keys)
        return unsure

    def settle_unsure(self, unsure: Doubts) -> None:
        """Round numbers may add up by chance, so such a sum needs other evidence."""
        doubts = {}
        for key, inner in unsure.items():
            if key not in self.values or self.are_parts():
                continue
            excess = self.excess()
            is_confirmed = excess is not None and excess > 0.98 * self.size(self.values[key])
            if is_confirmed or set(inner) <= set(self.known):
                self._settle(key, inner)
            elif excess is None:
                doubts[key] = inner
        self.refuse(doubts, "equals the sum of")

    def take_out_rest(self, key: str, rest: Array) -> None:
        """What a total holds beyond its known parts may be some of the rows with other names."""
        others = [x for x in self.values if x != key and x not in self.known]
        if others and not self.are_parts() and not self.are_all_separate():
            search = sums.Search(self.table(others), self.step)
            found = search.parts_of(rest, np.arange(len(others)), 0, is_thorough=True, fewest=1)
            inner = [others[row] for row in found.parts] if found else []
            if found and found.odds > _SURE:
                self._settle(key, inner)
            elif found and (found.odds > 0 or found.is_plain) and key in self.known:
                self.refuse({key: inner} if self.total is None else {}, "has just enough left for")

    def _settle(self, key: str, inner: list[str]) -> None:
        name, names = self.name_of(key), [self.name_of(each) for each in inner]
        self.context.totals_found[name] = names
        self.context.note(
            f"{name} is taken to be the total of {listing(names, 6)}, as they add up to it. If it "
            f"is not, give --separate {shlex.quote(name)}."
        )
        self.nest(key, inner)

    def _refuse_two_divisions(
        self, search: sums.Search, live: sums.Indices, keys: list[str]
    ) -> None:
        """One whole may be listed twice, by fuel and by sector, with no total for either."""
        live = np.array([row for row in live if keys[row] in self.values], dtype=np.intp)
        if len(live) > 3:
            half = np.where(search.coverage > 0, search.values[live].sum(axis=0) / 2, np.nan)
            found = search.parts_of(half, live, 0, is_thorough=True)
            if found and found.odds > _SURE:
                ours, others = found.parts, np.setdiff1d(live, found.parts)
                twins = {search.values[row].tobytes() for row in ours}
                if twins != {search.values[row].tobytes() for row in others}:
                    inner = [keys[row] for row in ours]
                    doubts = {keys[row]: inner for row in others}
                    self.refuse(doubts, "is one of some rows that add up to the same as")

    def by_words(self) -> Doubts:
        """`Total industry` may hold any row, `Transport` may hold `Road transport`, and so on."""
        names = {key: self.name_of(key) for key in self.values}
        by_words = {words(name): key for key, name in names.items()}
        doubts: Doubts = defaultdict(list)
        by_stem = defaultdict(list)
        for key, name in names.items():
            by_stem[qualifiers.stem(name)].append(key)
            if key in self.known:
                continue
            if qualifiers.says_total(name):
                doubts[key] += self.small_enough(key, names)
            _, is_with, included = qualifiers.clause(name)
            if is_with and (named := by_words.get(words(included))):
                doubts[key].append(named)
            for holder in filter(None, map(by_words.get, _ends(words(name)))):
                if not qualifiers.is_rest(name) and self.can_hold(holder, [key]):
                    doubts[holder].append(key)
        for stem, keys in by_stem.items():
            *inner, holder = sorted(keys, key=lambda key: np.nansum(self.values[key]))
            if stem and len({words(names[key]) for key in keys}) > 1:
                doubts[holder] += [
                    x for x in inner if not np.isnan(self.table([x, holder]).sum(axis=0)).all()
                ]
        return merged(doubts)

    def settle(self, doubts: Doubts) -> None:
        """Under the file's own total, a doubt is settled by what the rows add up to."""
        doubts = {key: inner for key, inner in doubts.items() if key in self.values and inner}
        if (excess := self.excess()) is None:
            self.refuse(doubts, "may hold")
            return
        if self.are_all_separate() or self.are_parts():
            return
        if excess > _EXCESS and not set(self.values) <= set(self.known):
            self._keep_one_division()
        for key in sorted(doubts, key=lambda key: -np.nansum(self.values.get(key, 0))):
            excess = self.excess() or 0
            # Rows that fall well short of the total cannot show that they do not overlap.
            if key in self.values and not -0.1 < excess <= _EXCESS and key not in self.known:
                self.leave(key, "may overlap other rows, and the file's own total is used")

    def _keep_one_division(self) -> None:
        assert self.total is not None
        keys = list(self.values)
        found = None
        known = [row for row, key in enumerate(keys) if key in self.known]
        if known and sums.adds_up(self.total, self.table()[known], self.step):
            found = sums.Sum(np.array(known), np.inf, True)
        found = found or sums.Search(self.table(), self.step).parts_of(
            self.total, np.arange(len(keys)), 0, is_thorough=True
        )
        if found and found.odds > _LIKELY:
            for row in np.setdiff1d(np.arange(len(keys)), found.parts):
                if not places.is_bunkers(keys[row]):  # which some totals leave out
                    self.leave(keys[row], "the other rows make up the file's own total")

    def refuse(self, doubts: Doubts, relation: str) -> None:
        if not doubts or self.context.is_trial or self.are_all_separate():
            return
        shown = (
            f"{self._show(key)} {relation} {listing(map(self._show, inner), 4)}"
            for key, inner in list(doubts.items())[:4]
        )
        names = [shlex.quote(self.name_of(key)) for key in doubts]
        separate = " ".join(f"--separate {name}" for name in (names if len(names) < 5 else ["all"]))
        held = dict.fromkeys(key for inner in doubts.values() for key in inner)
        mend = f"{self._without(doubts)}, which keeps only the other rows"
        if relation in _HOLDING and len(held) < 5 and held.keys().isdisjoint(doubts):
            mend = f"{self._without(held)}, which keeps {listing(map(self.name_of, doubts))}; or "
            mend += f"with {self._without(doubts)}, which keeps {listing(map(self.name_of, held))}"
        raise InputError(
            f"{self.context.findings.origin}: some rows of {self.context.variable} may count "
            f"twice. {'; '.join(shown)}. If they are separate parts, give {separate}. If they "
            f"overlap, leave out one side, as with {mend}."
        )

    def _without(self, keys: Collection[str]) -> str:
        return " ".join(f"--exclude {shlex.quote(self.name_of(key))}" for key in keys)

    def _show(self, key: str) -> str:
        place = self.rows[key].place.removeprefix(f"{self.context.findings.origin}, ")
        return f"{self.name_of(key)} ({place.partition(' (')[0]})"


def merged(*several: Doubts) -> Doubts:
    every: dict[str, dict[str, None]] = defaultdict(dict)
    for doubts in several:
        for key, inner in doubts.items():
            every[key] |= dict.fromkeys(inner)
    return {key: list(inner) for key, inner in every.items() if inner}


def _ends(name: Sequence[str]) -> Iterator[tuple[str, ...]]:
    for cut in range(1, len(name)):
        yield from (tuple(name[:cut]), tuple(name[cut:]))


def remainder(total: Strand, inside: Sequence[Strand], step: float) -> Strand | None:
    """What a total holds beyond these rows, in years where they are blank or fall short."""
    if not inside:
        return total
    table = np.array([part.values for part in inside])
    rest = total.values - np.nansum(table, axis=0)
    rest[sums.fits(total.values, table, step) & ~np.isnan(table).all(axis=0)] = 0
    for part in inside:
        part.values = np.where(np.isnan(part.values) & ~np.isnan(rest), 0, part.values)
    return replace(total, values=rest, is_remainder=True) if np.nan_to_num(rest).any() else None
