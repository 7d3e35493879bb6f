"""Makes one series of a variable that several files give."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from earthsys._names import places
from earthsys._names.gases import is_emissions
from earthsys._reading.findings import Findings
from earthsys._reading.options import Options
from earthsys._reading.totals.merging import Strand
from earthsys._reading.totals.nesting import Context, holds
from earthsys._reading.totals.totals import Total, add_up
from earthsys._scenarios.baskets import as_basket
from earthsys._scenarios.series import Series, common_years
from earthsys._scenarios.splicing import Splicer
from earthsys.errors import InputError, listing, notify


def join_totals(name: str, totals: Sequence[Total], blanks: str | None) -> Series:
    """Different parts of the same years add up, and different years follow on."""
    groups: list[list[Total]] = []
    for total in sorted(totals, key=lambda total: total.series.first_year):
        fitting = (g for g in groups if is_emissions(name) and _completes(total, g))
        if (group := next(fitting, None)) is None:
            groups.append([total])
        else:
            group.append(total)
    pieces = sorted((_added(name, group, blanks) for group in groups), key=lambda s: s.first_year)
    splicer, series = Splicer(), pieces[0]
    for piece in pieces[1:]:
        years = common_years(series.years, piece.years)
        ours, theirs = series.over(years), piece.to(series.unit).over(years)
        if not (agrees := np.isclose(ours, theirs, rtol=1e-9, atol=0)).all():
            raise InputError(
                f"{series.origin} and {piece.origin} give different {name} for "
                f"{years[agrees.argmin()]}. Inputs may give the same parts for different years, or "
                "different emitters or sources for the same years. In Python, Scenario.splice "
                "joins a history to a scenario that overlaps it."
            )
        series = splicer.follow(name, series, piece)
    if len(pieces) > 1:
        notify(f"{name} is joined from {listing(piece.span for piece in pieces)}.")
    splicer.report()
    return series


def _completes(total: Total, group: Sequence[Total]) -> bool:
    """Whether this gives other parts than the group does, in some of the same years."""
    return any(common_years(total.series.years, other.series.years) for other in group) and not any(
        _overlap(total, other) for other in group
    )


def _overlap(first: Total, second: Total) -> bool:
    claims = [_claims(total) for total in (first, second)]
    for (source, emitters), (other, others) in itertools.product(*(c.items() for c in claims)):
        shared = first.is_world or second.is_world or not emitters.isdisjoint(others)
        if shared and (holds(source, other) or holds(other, source)):
            return True
    return False


def _claims(total: Total) -> dict[str, set[str]]:
    """The emitters of each source, with a group's members in its place."""
    claims: dict[str, set[str]] = {}
    for emitter, source in total.series.divided.keys:
        members = places.members(emitter.removesuffix(" (rest)")) or {places.identity(emitter)}
        claims.setdefault(source, set()).update(members)
    return claims


def _added(name: str, group: Sequence[Total], blanks: str | None) -> Series:
    pieces = [total.series for total in group]
    if len(pieces) == 1:
        return pieces[0]
    years = range(min(s.first_year for s in pieces), max(s.last_year for s in pieces) + 1)
    is_given = [np.isin(years, series.years) for series in pieces]
    strands = [
        Strand(*key, np.where(given, values, np.nan), series.origin.partition(" (sha256")[0])
        for series, given in zip(pieces, is_given, strict=True)
        for key, values in series.to(pieces[0].unit).parts_over(years).rows()
    ]
    findings = Findings(" and ".join(series.origin for series in pieces))
    total = add_up(strands, Context(name, pieces[0].unit, years, findings, Options(blanks=blanks)))
    notify(" ".join([f"{name} is the sum of its parts in {len(pieces)} inputs.", *findings.notes]))
    total = replace(total, origin=findings.origin)
    return as_basket(total, total.years) if any(series.basket for series in pieces) else total
