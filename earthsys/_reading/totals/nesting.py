"""Takes out of each total the rows that lie inside it, so that what is left can simply be added."""

import shlex
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from earthsys._names.arrays import Array
from earthsys._names.places import UNATTRIBUTED, country_code
from earthsys._names.sectors import FOSSIL, LAND_USE, UNDIVIDED
from earthsys._reading.findings import Findings
from earthsys._reading.options import Options
from earthsys._reading.totals.merging import Strand
from earthsys.errors import InputError, listing

NOTABLE_SHARE = 0.01
_ACCOUNTED_FOR = 0.01
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Context:
    """`scale` took the file's numbers to `unit`, and `codes` are the ISO codes beside its emitters.

    A trial refuses nothing. It only gathers `totals_found`, the rows that each total holds.
    """

    variable: str
    unit: str
    years: range
    findings: Findings
    options: Options = field(default_factory=Options)
    scale: float = 1.0
    codes: Mapping[str, str] = field(default_factory=dict)
    is_inventory: bool = False
    is_trial: bool = False
    totals_found: dict[str, list[str]] = field(default_factory=dict)

    def country(self, emitter: str) -> str | None:
        return country_code(emitter) or self.codes.get(emitter)

    def quiet(self) -> "Context":
        return replace(self, findings=Findings(self.findings.origin), is_trial=True)

    def note(self, text: str) -> None:
        self.findings.note(text, self.variable)

    def note_gap(self, what: str, excess: Array, total: Array) -> None:
        """Report the largest amount by which some parts miss their total."""
        if np.isnan(excess).all():
            return
        worst = int(np.nanargmax(np.abs(excess)))
        if abs(excess[worst]) > 1e-3 * np.nanmax(np.abs(total)):
            share = f" ({excess[worst] / abs(total[worst]):+.1%})" if total[worst] else ""
            self.note(
                f"the file's own total is used; the sum of {what} differs from it by up to "
                f"{excess[worst]:+.3g} {self.unit}{share}, in {self.years[worst]}."
            )


def holds(outer: str, inner: str) -> bool:
    return outer == UNDIVIDED or inner == outer or inner.startswith(f"{outer}|")


def total_of(strands: Sequence[Strand]) -> Array:
    """The sum, which is blank only where all are."""
    values = np.array([strand.values for strand in strands])
    is_blank = np.isnan(values)
    values[is_blank] = 0
    return np.where(is_blank.all(axis=0), np.nan, values.sum(axis=0))


def ends_of(values: Array) -> tuple[int, int]:
    (given,) = (~np.isnan(values)).nonzero()
    return (int(given[0]), int(given[-1])) if len(given) else (0, -1)


def filled(values: Array) -> Array:
    """Straight lines across the gaps; the ends stay blank."""
    is_blank = np.isnan(values)
    if not is_blank.any() or is_blank.all():
        return values
    at = np.arange(len(values))
    return np.asarray(np.interp(at, at[~is_blank], values[~is_blank], left=np.nan, right=np.nan))


def carve(
    own: Sequence[Strand], inner: list[Strand], emitter: str, context: Context
) -> list[Strand]:
    """The parts of one emitter, given its own rows and the parts of the emitters inside it."""
    own = _with_root(own, inner)
    parts = list(inner)
    for total in sorted(own, key=lambda s: (-s.source.count("|") - bool(s.source), s.source)):
        inside = [part for part in parts if holds(total.source, part.source)]
        if not inside:
            parts.append(
                Strand(emitter, total.source, filled(total.values), total.place, total.is_remainder)
            )
            continue
        wider = [s for s in own if s is not total and holds(s.source, total.source)]
        rest = _remainder(total, inside, wider, context)
        if np.fmax.reduce(np.abs(rest)) > _ROUNDING * np.fmax.reduce(np.abs(total.values)):
            parts.append(Strand(emitter, total.source, rest, total.place, is_remainder=True))
    return parts


def _with_root(own: Sequence[Strand], inner: Sequence[Strand]) -> Sequence[Strand]:
    """A sector of the world and the total of a region each hold some of the other."""
    sources = {strand.source for strand in own}
    for source, part in {part.source: part for part in inner}.items():
        narrower = [strand for strand in own if holds(source, strand.source)]
        if not narrower or any(holds(outer, source) for outer in sources):
            continue
        if source == UNDIVIDED and sources >= {FOSSIL, LAND_USE}:
            outermost = [s for s in own if "|" not in s.source]
            whole = np.sum([filled(strand.values) for strand in outermost], axis=0)
            return [*own, Strand(own[0].emitter, UNDIVIDED, whole, own[0].place)]
        raise InputError(
            f"{narrower[0].place} and {part.place} for {part.emitter} overlap, so they cannot be "
            "summed. Add the total that holds both, or leave one out, as with --exclude "
            f"{shlex.quote(part.emitter)}."
        )
    return own


def _remainder(
    total: Strand, inside: Sequence[Strand], wider: Sequence[Strand], context: Context
) -> Array:
    """What the parts leave of the total. In its years, a blank part is zero: the total holds it."""
    values = np.array([part.values for part in inside])
    if not np.isnan(rest := total.values - values.sum(axis=0)).any():
        return np.asarray(rest)
    parts = total_of(inside)
    rest = filled(total.values - np.where(np.isnan(parts), 0, parts))
    first, last = ends_of(rest)
    is_covered, is_unknown = ~np.isnan(rest), np.zeros(len(rest), dtype=bool)
    for edge, beyond in ((first, slice(first)), (last, slice(last + 1, None))):
        # Beyond the total's years, the parts stand for it only if they made it up at its end.
        is_unknown[beyond] = abs(rest[edge]) > _ACCOUNTED_FOR * abs(total.values[edge])
    if is_unknown.any():
        for strand in wider:
            is_unknown &= np.isnan(filled(strand.values))
    rest = np.where(is_covered | is_unknown, rest, parts * 0)
    if not np.isnan(parts[is_unknown]).all():
        span = f"{context.years[first]}-{context.years[last]}"
        who = total.emitter or "the world"
        context.findings.leave(
            f"{context.variable} of {who} beyond {span}", "only parts of it are given there"
        )
    is_blank = is_covered & np.isnan(values)
    values[is_blank], values[:, is_unknown] = 0, np.nan
    for part, row in zip(inside, values, strict=True):
        part.values = row
    is_named = [part.emitter != UNATTRIBUTED and not part.is_remainder for part in inside]
    if not total.emitter and is_blank[is_named].any():
        context.note("an emitter counts as zero where it is blank and the world's total is given.")
    return rest


def by_emitter(strands: Sequence[Strand]) -> dict[str, list[Strand]]:
    groups = defaultdict(list)
    for strand in strands:
        groups[strand.emitter].append(strand)
    return dict(groups)


def describe(strands: Sequence[Strand]) -> str:
    return listing(dict.fromkeys(strand.name for strand in strands), 6)
