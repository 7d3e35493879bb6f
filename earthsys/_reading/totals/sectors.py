"""Gives each source a path that shows which others hold it."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from earthsys._names import places, qualifiers, sectors
from earthsys._names.arrays import Array
from earthsys._names.categories import BUNKERS, category_paths
from earthsys._names.sectors import (
    EXCLUDING_LAND_USE,
    FOSSIL,
    LAND_USE,
    UNDIVIDED,
    known_source,
    source_named,
)
from earthsys._names.spelling import fold
from earthsys._reading.totals import sums
from earthsys._reading.totals.merging import Strand
from earthsys._reading.totals.nesting import Context, holds
from earthsys._reading.totals.overlaps import Doubts, Rivals, merged, remainder

ENERGY = f"{FOSSIL}|energy"
_MOST_CELLS = 5_000_000


def paths_of(labels: Collection[str]) -> dict[str, str | None]:
    """By the names and codes in a column of sources. None is for a row that is no part of a sum."""
    paths: dict[str, str | None] = {label: source_named(label) for label in labels}
    paths |= category_paths(labels)
    wide = [x for x in labels if re.fullmatch("afolu|agriculture(and)?(forestry|land).*", fold(x))]
    for label in labels:
        if qualifiers.is_other_indicator(label):
            paths[label] = None
        elif wide and label not in wide and _is_half_of_afolu(label):
            paths[label] = f"{LAND_USE}|{fold(label)}"
    return paths


def _is_half_of_afolu(label: str) -> bool:
    return "|" not in label and (fold(label) == "agriculture" or known_source(label) == LAND_USE)


def nested(strands: Sequence[Strand], context: Context) -> tuple[list[Strand], list[Strand]]:
    """The rows with their paths, and apart from them the bunkers that no nation's total holds."""
    table = _Sources(list(strands), context)
    if len(table.rows) < 2:
        return list(strands), []
    bunkers = table.take_bunkers()
    table.place_outside_land_use()
    done: set[str | None] = set()
    while pending := [holder for holder in table.families() if holder not in done]:
        holder = max(pending, key=lambda path: (len(path or ""), path is not None))
        done.add(holder)
        table.settle(holder)
    return [strand for rows in table.rows.values() for strand in rows], bunkers


class _Sources:
    def __init__(self, strands: list[Strand], context: Context) -> None:
        self.context = context
        self.rows: dict[str, list[Strand]] = defaultdict(list)
        counts: dict[str, int] = defaultdict(int)
        for strand in strands:
            self.rows[strand.source].append(strand)
            counts[strand.emitter] += 1
        most = _MOST_CELLS // (len(self.rows) * len(context.years)) + 1
        fullest = sorted(counts, key=lambda emitter: -counts[emitter])[:most]
        self.emitters = {emitter: n for n, emitter in enumerate(fullest)}

    def cells(self, path: str) -> Array:
        """The source's values for every emitter and year, in one line."""
        table = np.full((len(self.emitters), len(self.context.years)), np.nan)
        for strand in self.rows[path]:
            if strand.emitter in self.emitters:
                table[self.emitters[strand.emitter]] = strand.values
        return table.ravel()

    def name_of(self, path: str) -> str:
        return self.rows[path][0].label

    def families(self) -> dict[str | None, list[str]]:
        """The sources that lie directly inside each, and under None the outermost."""
        families = defaultdict(list)
        for path in self.rows:
            levels = path.split("|") if path else []
            above = ("|".join(levels[:n]) for n in reversed(range(len(levels))))
            families[next((outer for outer in above if outer in self.rows), None)].append(path)
        return families

    def move(self, moves: Mapping[str, str]) -> None:
        """Give some sources new paths, and take along those inside them."""
        rows: dict[str, list[Strand]] = defaultdict(list)
        for path, strands in self.rows.items():
            old = next((x for x in moves if x == path or (x and holds(x, path))), None)
            new = path if old is None else moves[old] + path.removeprefix(old)
            rows[new] += strands if old is None else [replace(x, source=new) for x in strands]
        self.rows = rows

    def put_inside(self, holder: str, inner: Collection[str]) -> None:
        top = f"{holder.partition('|')[0]}|"
        self.move({path: f"{holder}|{path.removeprefix(top)}" for path in inner})

    def place_outside_land_use(self) -> None:
        """A total without land use holds all else. For CO2, it is what others call fossil."""
        if EXCLUDING_LAND_USE not in self.rows:
            return
        outer = EXCLUDING_LAND_USE
        if self.context.variable == "co2_emissions" and FOSSIL not in self.rows:
            self.move({outer: (outer := FOSSIL)})
        tops = {path.partition("|")[0] for path in self.rows} - {UNDIVIDED, LAND_USE, outer}
        self.move({top: f"{outer}|{top}" for top in tops})

    def take_bunkers(self) -> list[Strand]:
        """Inventories state them beside the national total, unless its parts show otherwise."""
        families = self.families()
        outermost = families.get(UNDIVIDED) or families[None]
        bunkers = [
            path
            for path in self.rows
            if holds(BUNKERS, path) or ("|" not in path and places.is_bunkers(self.name_of(path)))
        ]
        if not bunkers or {UNDIVIDED, FOSSIL, ENERGY, EXCLUDING_LAND_USE}.isdisjoint(self.rows):
            return []
        if UNDIVIDED in self.rows:
            total, parts = self.cells(UNDIVIDED), np.array([self.cells(x) for x in outermost])
            others = parts[[path not in bunkers for path in outermost]]
            if sums.adds_up(total, parts, 0) and not sums.adds_up(total, others, 0):
                return []
        return [strand for path in bunkers for strand in self.rows.pop(path)]

    def settle(self, holder: str | None) -> None:
        if len(paths := self.families().get(holder, [])) < 2:
            return

        def nest(outer: str, inner: list[str]) -> None:
            if sectors.is_known(outer) or outer in self.families():
                self.put_inside(outer, inner := [path for path in inner if path in rivals.values])
                for path in inner:
                    del rivals.values[path]
                return
            held = defaultdict(list)
            for strand in (strand for path in inner for strand in self.rows.get(path, [])):
                held[strand.emitter].append(strand)
            rests = (remainder(x, held[x.emitter], rivals.step) for x in self.rows[outer])
            self.rows[outer] = list(filter(None, rests))
            del rivals.values[outer]
            if not self.rows[outer]:
                del self.rows[outer]

        def drop(outer: str) -> None:
            for path in [path for path in self.rows if holds(outer, path)]:
                del self.rows[path]

        firsts = {path: self.rows[path][0] for path in paths}
        total = None if holder is None else self.cells(holder)
        values = {path: self.cells(path) for path in paths}
        known = {path for path in paths if sectors.is_known(path) or firsts[path].is_coded}
        rivals = Rivals(
            self.context, firsts, values, total, known, lambda path: firsts[path].label, nest, drop
        )
        unsure = rivals.take_out_totals()
        doubts = {} if rivals.are_parts() else self._by_branches(rivals)
        holders = self.families()
        rivals.settle_unsure({x: inner for x, inner in unsure.items() if x not in holders})
        for path, inner in self.families().items():
            if path in rivals.values and not set(rivals.values) <= known:
                rest = rivals.values[path] - np.nansum([self.cells(x) for x in inner], axis=0)
                if np.nansum(rest) > 0.01 * np.nansum(np.abs(rivals.values[path])):
                    rivals.take_out_rest(path, rest)
        rivals.settle(merged(rivals.by_words(), doubts))

    def _by_branches(self, rivals: Rivals) -> Doubts:
        """Put into each sector the rows that are its usual branches, and give those in doubt."""

        def named(pattern: str) -> list[str]:
            return [x for x in rivals.values if re.search(pattern, x.rpartition("|")[2])]

        doubts = {}
        for name, (telling, others) in sectors.BRANCHES.items():
            for holder in named(f"^({name})$"):
                inner = [x for x in named(f"{telling}|{others}") if x != holder]
                inner = [x for x in inner if x != LAND_USE and not places.is_bunkers(x)]
                if not inner or rivals.is_separate(holder, or_all=True):
                    continue
                is_exact = sums.adds_up(rivals.values[holder], rivals.table(inner), rivals.step)
                if not is_exact and not rivals.can_hold(holder, inner):
                    continue
                excess, held = rivals.excess(), np.nansum(rivals.table(inner), axis=0)
                is_over = excess is not None and excess > rivals.size(held) / 2
                if (is_exact and len(inner) > 1) or is_over or set(inner) & set(named(telling)):
                    self.put_inside(holder, inner)
                    rivals.values = {x: v for x, v in rivals.values.items() if x not in inner}
                elif name in ("energy", LAND_USE) and not named("^industry$"):
                    doubts[holder] = inner
        fuels, uses = named(f"^({sectors.FUELS})$"), named(sectors.USES)
        if len(fuels) > 1:
            doubts |= {use: fuels for use in uses if not places.is_bunkers(use)}
        return doubts
