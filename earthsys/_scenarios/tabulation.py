"""A scenario as pandas tables, and as text."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from earthsys._scenarios.parts import Key
from earthsys._scenarios.series import Series
from earthsys.errors import listing, unknown_name

if TYPE_CHECKING:
    from earthsys._scenarios.scenario import Scenario


def by_year(scenario: Mapping[str, Series]) -> pd.DataFrame:
    columns = {}
    for name, series in scenario.items():
        if series.values.ndim == 1:
            columns[f"{name} ({series.unit})"] = pd.Series(series.values, series.years)
        else:
            for i, element in enumerate(series.values.T):
                columns[f"{name}[{i}] ({series.unit})"] = pd.Series(element, series.years)
    return pd.DataFrame(columns).rename_axis("year")


def by_part(scenario: Mapping[str, Series]) -> pd.DataFrame:
    """The rows do not overlap, so those of a variable add up to its total.

    Their sources stand under `part`, since a reader would take those under `sector` to nest.
    """
    tables = []
    for name, series in scenario.items():
        labels = [(name, series.unit, *key) for key in series.divided.keys]
        index = pd.MultiIndex.from_tuples(labels, names=["variable", "unit", "emitter", "part"])
        tables.append(pd.DataFrame(series.divided.values, index, series.years))
    return pd.concat(tables).sort_index(axis=1)


def divided(series: Series, by: str) -> pd.DataFrame:
    if by not in Key._fields:
        raise unknown_name("way to divide emissions", by, Key._fields)
    labels = [getattr(key, by) or "undivided" for key in series.divided.keys]
    table = pd.DataFrame(series.divided.values, labels, series.years).groupby(level=0).sum().T
    table = table.rename_axis(index="year", columns=by)
    table.attrs["units"] = series.unit
    return table


def outline(scenario: "Scenario") -> str:
    """Series with the same years and origin share a line."""
    alike = defaultdict(list)
    for name, series in scenario.items():
        alike[series.span, series.origin].append(f"{name} ({series.unit})")
    lines = [f"Scenario {scenario.name}"]
    for (span, origin), names in alike.items():
        lines += [f"  {span}: {origin}", f"    {listing(names, 6)}"]
    for what, labels in (("emitters", scenario.emitters), ("sources", scenario.sources)):
        if labels:
            lines.append(f"  {what}: {listing(labels, 8)}")
    return "\n".join(lines)
