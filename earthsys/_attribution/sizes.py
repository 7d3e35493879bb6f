"""Each emitter's population, GDP or other size, for contributions per head or per unit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from earthsys._names.arrays import Array
from earthsys._names.places import UNATTRIBUTED, identity, is_bunkers
from earthsys._reading.rows.emitter_tables import read_sizes
from earthsys.errors import InputError, listing, notify


@dataclass(frozen=True)
class Sizes:
    """NaN where an emitter has none."""

    description: str
    values: Array


def sizes_for(
    source: object,
    year: int,
    labels: Sequence[str],
    emitters: Sequence[str],
    group_of: Callable[[str], str],
) -> Sizes:
    """A group has the size that the table gives it, or else the sum of its emitters'."""
    description, table = read_sizes(source, year)
    totals: dict[str, float] = {}
    lacking = []
    for emitter in emitters:
        group = identity(group_of(emitter))
        if group in table:
            totals[group] = table[group]
        elif identity(emitter) in table:
            totals[group] = totals.get(group, 0) + table[identity(emitter)]
        elif not is_bunkers(emitter):
            lacking.append(emitter)
    if not totals:
        raise InputError(
            f"The table of {description} has none of the emitters, which are: "
            f"{listing(emitters, 8)}. It has: {listing(table, 8)}."
        )
    if lacking:
        notify(
            f"There is no {description} for {listing(lacking, 8)}. Such an emitter gets no figure "
            "per unit, and adds nothing to the size of a group."
        )
    totals.pop(UNATTRIBUTED, None)
    return Sizes(description, np.array([totals.get(identity(x)) or np.nan for x in labels]))
