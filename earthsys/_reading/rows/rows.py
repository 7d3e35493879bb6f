"""A row of an input in any layout: one variable, for one emitter, by year."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from earthsys._names.arrays import Array
from earthsys._reading.findings import Findings
from earthsys._reading.rows.layouts import Layout

YearArray = NDArray[np.int64]


@dataclass(frozen=True, slots=True)
class Row:
    """`labels` are those beside the values, by role or else by folded heading.

    `heading` is the variable as the file wrote it, and `variable` as the layout or the user put
    it. `fault` says what is wrong with a cell; it matters only if the row is used. Where
    the file gave `periods` values in each year, as 12 months, `values` are their means, and
    `incomplete` has the years that lacked some.
    """

    place: str
    heading: str
    variable: str
    unit: str
    labels: Mapping[str, str]
    years: YearArray
    values: Array
    fault: str = ""
    periods: int = 1
    incomplete: tuple[int, ...] = ()

    @property
    def emitter(self) -> str | None:
        return self.labels.get("emitter")

    @property
    def where(self) -> str:
        return f"{self.place} ({self.heading})" if self.heading else self.place


@dataclass(frozen=True)
class Contents:
    """One input, as rows. `roles` gives the role that a column's own heading stands for."""

    name: str
    rows: list[Row]
    layout: Layout
    findings: Findings
    roles: Mapping[str, str]
    unit: str = ""
    checksum: str = ""
    inputs_of_result: frozenset[str] | None = None
