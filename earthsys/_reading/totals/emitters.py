"""Makes a file's emitters into parts that do not overlap."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from earthsys._names import places, qualifiers
from earthsys._names.sectors import UNDIVIDED
from earthsys._names.spelling import fold
from earthsys._reading.totals.aggregates import settle_groups
from earthsys._reading.totals.gaps import fill_gaps, in_gaps
from earthsys._reading.totals.merging import WORLD, Strand
from earthsys._reading.totals.nesting import Context, by_emitter, carve, total_of
from earthsys._reading.totals.overlaps import Doubts, Rivals, merged, remainder
from earthsys._reading.totals.sums import TOLERANCE, Mask

Parts = dict[str, list[Strand]]
_SLIGHT, _LARGE_EXCESS = 0.001, 0.1


def separate_parts(strands: Sequence[Strand], context: Context) -> tuple[list[Strand], Parts]:
    """The world's own rows, and the parts of each other emitter."""
    rows = by_emitter(strands)
    groups = [label for label in rows if _is_group(label, rows, context)]
    if context.is_inventory and any(map(context.country, rows)):
        for label in groups:
            context.findings.leave(label, "groups of other rows")
            del rows[label]
        groups = []
    stated = {label: _stated_years(own) for label, own in rows.items()}
    fill_gaps([strand for own in rows.values() for strand in own], context)
    world = rows.pop(WORLD, [])
    parts = _nested(rows, context)
    if len(parts) > 1 and not all(map(context.country, parts)):
        _Emitters(parts, set(groups), stated, world, context).settle()
    return world, parts


def _is_group(label: str, rows: Parts, context: Context) -> bool:
    """A region that the file divides itself, as `Asia|South`, is nested by its labels."""
    if "|" in label or places.members(label) is None or context.options.is_separate(label):
        return False
    return not any(other.startswith(f"{label}|") for other in rows)


def _stated_years(own: Sequence[Strand]) -> Mask:
    """Those in which no value of this emitter will have been filled in."""
    given = ~np.isnan([strand.values for strand in own])
    return np.asarray(~in_gaps(given).any(axis=0))


def _nested(rows: Parts, context: Context) -> Parts:
    """Each outermost emitter's parts, where `A` holds `A|North`."""
    paths = {label: tuple(map(fold, label.split("|"))) for label in rows}
    labels = {path: label for label, path in paths.items()}
    inner: Parts = {label: [] for label in rows}
    outermost = {}
    gaps = []
    for label in sorted(rows, key=lambda label: -len(paths[label])):
        parts = carve(rows[label], inner[label], label, context)
        if rest := [part for part in parts if part.is_remainder and part.emitter == label]:
            gaps.append((np.nanmax(np.abs(total_of(rest))), label, total_of(rest), total_of(parts)))
        path = paths[label]
        holder = next(
            (labels[path[:n]] for n in range(len(path) - 1, 0, -1) if path[:n] in labels), None
        )
        if holder is None:
            outermost[label] = parts
        else:
            inner[holder] += parts
    if gaps:
        _, label, rest_of_it, total = max(gaps, key=lambda gap: gap[:2])
        context.note_gap(f"the parts of {label}", -rest_of_it, total)
    return {label: outermost[label] for label in rows if label in outermost}


@dataclass
class _Emitters:
    """`groups` are those known by name. Only the `stated` years of a row count as evidence."""

    parts: Parts
    groups: set[str]
    stated: Mapping[str, Mask]
    world: list[Strand]
    context: Context

    def settle(self) -> None:
        context = self.context
        self._take_out_successors()
        rivals = self._rivals()
        bunkers = [x for x in rivals.values if places.is_bunkers(x)]
        modes = [x for x in bunkers if places.is_one_mode(x)]
        for label in bunkers:
            if modes and label not in modes and rivals.can_hold(label, modes):
                rivals.nest(label, modes)
        if context.is_inventory and context.codes and not rivals.are_parts():
            for label in _of_weight(self._doubts(rivals), rivals):
                if label not in rivals.known and not rivals.are_all_separate():
                    rivals.leave(label, "groups, as they have no country's code")
        rivals.settle_unsure(rivals.take_out_totals())
        doubts = settle_groups(self.parts, self.groups, context, has_world=bool(self.world))
        rivals = self._rivals()
        doubts = merged(doubts, self._doubts(rivals))
        doubts = _of_weight(doubts, rivals) if context.is_inventory else doubts
        # Under the world's total, a known group that overlaps may be left out like any other.
        rivals.known = {x for x in rivals.known if x not in doubts or context.country(x)}
        rivals.settle(doubts)
        self._check_excess(rivals)

    def _rivals(self) -> Rivals:
        parts, total = self.parts, None
        if self.world:
            own = carve([replace(x) for x in self.world], [], WORLD, self.context.quiet())
            total = np.where(self.stated[WORLD], total_of(own), np.nan)

        def nest(holder: str, inner: list[str]) -> None:
            own = parts.pop(holder)
            del rivals.values[holder]
            source = own[0].source if len(own) == 1 else UNDIVIDED
            whole = replace(own[0], emitter=f"{holder} (rest)", source=source, values=total_of(own))
            if rest := remainder(whole, [x for y in inner for x in parts.get(y, [])], rivals.step):
                parts[rest.emitter] = [rest]

        rivals = Rivals(
            self.context,
            {label: own[0] for label, own in parts.items()},
            {x: np.where(self.stated.get(x, True), total_of(parts[x]), np.nan) for x in parts},
            total,
            set(filter(self._is_known, parts)),
            _written,
            nest,
            parts.__delitem__,
        )
        return rivals

    def _is_known(self, label: str) -> bool:
        if _written(label) in self.groups:
            return bool(places.members(_written(label)))
        # A row named `global` that is not the world is bunkers.
        return bool(
            self.context.country(label) or places.is_bunkers(label) or places.is_world(label)
        )

    def _take_out_successors(self) -> None:
        """Some files give the USSR beside what they reckon for its republics in the same years."""
        parts, context = self.parts, self.context
        for label in filter(places.successors, parts):
            joined, own = places.successors(label), total_of(parts[label])
            years, held = np.array(context.years), np.zeros(len(context.years))
            for other in parts:
                if other != label and (code := context.country(other)) in joined:
                    held += np.nan_to_num(total_of(parts[other])) * (years >= joined[code])
            if (held * np.nan_to_num(own)).any() and not context.options.is_separate(label):
                share = 1 - held / np.where(own > 0, own, np.inf)
                share[share < TOLERANCE] = 0
                parts[label] = [replace(x, values=x.values * share) for x in parts[label]]
                context.note(
                    f"{label} holds countries that have rows too, so only the rest counts."
                )

    def _doubts(self, rivals: Rivals) -> Doubts:
        """Among places, a name that is not known may be a group of them, or a group's member."""
        are_places = 2 * len(rivals.known) >= len(rivals.values)
        # Two letters may be any company's initials.
        countries = {
            x: code for x in rivals.values if len(x) > 2 and (code := self.context.country(x))
        }
        groups = [x for x in rivals.values if _written(x) in self.groups]
        doubts: Doubts = defaultdict(list)
        for label in rivals.values:
            if label in rivals.known or not (countries or groups):
                continue
            if qualifiers.is_rest(label) or places.successors(label):
                continue
            if reach := places.reach(label):
                inside = [x for x, code in countries.items() if code in reach]
            else:
                inside = list(countries) * are_places
                for group in groups * are_places:
                    doubts[group] += rivals.small_enough(group, [label])
            doubts[label] += rivals.small_enough(label, inside)
        return merged(rivals.by_words(), doubts)

    def _check_excess(self, rivals: Rivals) -> None:
        """Rows that far exceed the world's total overlap, though the total itself is sound."""
        excess = rivals.excess()
        if excess is None or excess < _LARGE_EXCESS or (rivals.table() < 0).any():
            return
        sizes = {label: rivals.size(values) for label, values in rivals.values.items()}
        if fold(name := self.world[0].written) == "total" and max(sizes.values()) > 1.02:
            rivals.rows = {**rivals.rows, name: self.world[0]}  # as a company is named
            rivals.refuse({name: list(sizes)}, "is too small to be the total of")
        unknown = [x for x in sizes if not (x in rivals.known or qualifiers.is_rest(x))]
        if suspects := [x for x in unknown if excess / len(unknown) / 2 < sizes[x] < 1.02 * excess]:
            largest = max(suspects, key=sizes.__getitem__)
            relation = f"makes a sum {excess:.0%} above the file's own total with"
            rivals.refuse({largest: [x for x in sizes if x != largest]}, relation)


def _written(label: str) -> str:
    return label.removesuffix(" (rest)")


def _of_weight(doubts: Doubts, rivals: Rivals) -> Doubts:
    """A list of all the countries also has territories, and states that have ceased to be."""
    whole = np.nansum(np.abs(rivals.table()), axis=0)
    end = np.flatnonzero(whole).max(initial=0)
    kept = {}
    for label, inner in doubts.items():
        inner = [x for x in inner if x in rivals.values]
        if label in rivals.values and np.nan_to_num(rivals.values[label][max(end - 5, 0) :]).any():
            least = min(np.nansum(np.abs(rivals.table(x))) for x in ([label], inner))
            if least > _SLIGHT * whole.sum() or (inner and places.reach(label)):
                kept[label] = inner
    return kept
