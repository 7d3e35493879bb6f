"""Fills the years that one row lacks and other rows have."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from earthsys._names import places
from earthsys._names.arrays import Array
from earthsys._reading.totals.merging import WORLD, Strand
from earthsys._reading.totals.nesting import NOTABLE_SHARE, Context, filled, holds
from earthsys._reading.totals.sums import Indices, Mask
from earthsys.errors import InputError, listing

_SAID = {
    "line": "straight lines fill the years that other rows have and these lack: {}. That adds {}.",
    "hold": "these hold their last values in years that only other rows have: {}. That adds {}.",
    "zero": "these count as zero in years that only other rows have: {}. --blanks line adds {}.",
    "divided": "these count as zero while other rows stand in their place: {}.",
}


def in_gaps(given: Mask) -> Mask:
    """The blanks of each row that have values on both sides."""
    before, after = (np.maximum.accumulate(x, axis=1) for x in (given, given[:, ::-1]))
    return np.asarray(before & after[:, ::-1] & ~given)


def fill_gaps(strands: Sequence[Strand], context: Context) -> None:
    """A year that no row has is left blank, to be joined by a straight line."""
    gaps = _Gaps(strands, context)
    given = gaps.given
    lacking = in_gaps(given) & given.any(axis=0)
    filled_in: dict[str, dict[str, float]] = defaultdict(dict)
    for row in np.flatnonzero(lacking.any(axis=1)).tolist():
        strand, points = strands[row], np.flatnonzero(given[row])
        if strand.emitter == WORLD and len(gaps.rows_of) > 1:
            continue  # the world goes by its emitters there
        own = [x for x in gaps.rows_of[strand.emitter] if x != row]
        inner = [x for x in own if holds(strand.source, strands[x].source)]
        outer = [x for x in own if holds(strands[x].source, strand.source)]
        line = filled(strand.values)
        for n in np.flatnonzero(np.diff(points) > 1).tolist():
            gap = np.arange(points[n] + 1, points[n + 1])
            if not lacking[row, gap].any() or given[inner][:, gap].any():
                continue
            how = gaps.treatment(row, points, n, gap[lacking[row, gap]], outer, line)
            values = np.full(len(gap), line[points[n]]) if how == "hold" else line[gap]
            if how != "line":
                strand.values[gap] = values if how == "hold" else 0
            if not outer or given[outer][:, gap].any():  # or else its total is counted
                first, last = context.years[gap[0]], context.years[gap[-1]]
                span = f"{first}" if first == last else f"{first}-{last}"
                filled_in[how][f"{strand.name} ({span})"] = float(values.sum())
    for how, amounts in filled_in.items():
        names = listing(sorted(amounts, key=lambda name: -abs(amounts[name])), 6)
        amount = f"{sum(amounts.values()):.3g} {context.unit.removesuffix('/yr')} in all"
        context.note(_SAID[how].format(names, amount))
    gaps.end_former_states()


class _Gaps:
    def __init__(self, strands: Sequence[Strand], context: Context) -> None:
        self.strands, self.context = strands, context
        self.table = np.array([strand.values for strand in strands])
        self.given = ~np.isnan(self.table)
        self.first = self.given.argmax(axis=1)
        self.last = self.given.shape[1] - 1 - self.given[:, ::-1].argmax(axis=1)
        self.rows_of = defaultdict(list)
        for row, strand in enumerate(strands):
            self.rows_of[strand.emitter].append(row)
        self.former = {x: codes for x in self.rows_of if (codes := places.successors(x))}
        self.sizes = np.nansum(np.abs(self.table), axis=0)

    def treatment(
        self, row: int, points: Indices, n: int, years: Indices, outer: list[int], line: Array
    ) -> str:
        """For the gap after the row's nth value, in which other rows have these years."""
        strand, blanks = self.strands[row], self.context.options.blanks
        steps = np.diff(points).tolist()
        beside = [*steps[max(n - 1, 0) : n], *steps[n + 1 : n + 2]]
        if self._is_divided(row, years, line):
            return "divided"
        is_round = all(self.context.years[end] % 5 == 0 for end in points[n : n + 2])
        if is_round and steps[n] in beside:  # the row has a step of its own, such as ten years
            return "line"
        if blanks is not None:
            return "line" if blanks == "cut" else blanks
        if len(years) == 1 or (is_round and max(beside, default=5) > 1):
            return "line"
        world = [
            x for x in self.rows_of.get(WORLD, []) if holds(self.strands[x].source, strand.source)
        ]
        if self.given[[*outer, *world]][:, years].any(axis=0).all():
            return "zero"  # a total holds whatever it was
        if (
            np.abs(line[years]) <= NOTABLE_SHARE * self.sizes[years]
        ).all() or self.context.is_trial:
            return "line"
        first, last = (self.context.years[years[end]] for end in (0, -1))
        raise InputError(
            f"{strand.place} has nothing from {first} to {last} for {strand.name}, though other "
            "rows have those years. Fill them in, or use --blanks zero, --blanks line (a straight "
            "line) or --blanks hold (its last value)."
        )

    def _is_divided(self, row: int, years: Indices, line: Array) -> bool:
        """Whether rows that end as this one comes back stand for it, as two Germanys did."""
        code = places.country_code(self.strands[row].emitter)
        unions = [
            x for name, codes in self.former.items() if code in codes for x in self.rows_of[name]
        ]
        if self.given[unions][:, years].any(axis=0).mean() > 0.5:
            return True
        others = np.flatnonzero((self.last == years[-1]) & (self.first > self.first[row]))
        others = others[self.first[others] <= years[0] + 1]
        own, ending = self.strands[row], others
        if alike := [x for x in others if self.strands[x].source == own.source]:
            others = np.array(alike)
        standing_in, lacking = np.nansum(self.table[np.ix_(others, years)]), line[years].sum()
        if not 0.5 * lacking < standing_in < 3 * lacking:
            return False
        for other in ending:
            self.strands[other].values[self.last[other] + 1 :] = 0
        return True

    def end_former_states(self) -> None:
        present = {places.country_code(label) for label in self.rows_of} if self.former else set()
        for name, codes in self.former.items():
            for row in self.rows_of[name] if 2 * len(present & set(codes)) > len(codes) else []:
                self.strands[row].values[self.last[row] + 1 : self.last.max() + 1] = 0
