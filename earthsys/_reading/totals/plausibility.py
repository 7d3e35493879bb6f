"""Warns of a world total so far from the usual size that its unit is probably wrong."""

import numpy as np

from earthsys._names import places
from earthsys._reading.findings import Findings
from earthsys._reading.totals.aggregates import NATIONAL_INVENTORY
from earthsys._reading.totals.totals import Total

# Round figures for about the year 2000, in each variable's standard unit.
_USUAL = {
    "co2_emissions": 8.0,
    "ch4_emissions": 300.0,
    "n2o_emissions": 7.0,
    "so2_emissions": 60.0,
    "co2_concentration": 370.0,
    "ch4_concentration": 1750.0,
    "n2o_concentration": 315.0,
    "forcing": 2.0,
}
_FACTOR = 100
_FIRST_MODERN_YEAR = 1950


def check_size(name: str, total: Total, findings: Findings, *, is_part: bool) -> None:
    series = total.series
    peak = float(np.abs(series.values).max())
    if name not in _USUAL or not peak:
        return
    ratio = peak / _USUAL[name]
    emitters = series.parts.emitters if series.parts else ()
    is_few_countries = not total.is_world and (
        len(emitters) < NATIONAL_INVENTORY and all(map(places.country_code, emitters))
    )
    is_one_emitter = not total.is_world and len(emitters) == 1 and not places.members(emitters[0])
    may_be_small = is_few_countries or (
        name.endswith("_emissions")
        and (is_part or is_one_emitter or series.last_year < _FIRST_MODERN_YEAR)
    )
    if ratio > _FACTOR or (ratio < 1 / _FACTOR and not may_be_small):
        size = f"{ratio:,.0f} times" if ratio > 1 else f"1/{1 / ratio:,.0f} of"
        key = name.partition("_")[0]
        findings.note(
            f"it peaks at {peak:.3g} {series.unit}, which is {size} the world's usual size. "
            f"Check its unit; --unit '{key}=UNIT' overrides the file's.",
            name,
        )
