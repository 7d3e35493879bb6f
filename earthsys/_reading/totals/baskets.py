"""Keeps what a basket such as HFCs holds beyond the gases that are given by name."""

import re
from dataclasses import replace

from earthsys._names.gas_units import gwp_table
from earthsys._reading.findings import Findings
from earthsys._reading.options import Options
from earthsys._reading.totals.totals import Total
from earthsys._scenarios.baskets import as_basket
from earthsys._scenarios.parts import Key, Parts
from earthsys._scenarios.series import Series

_MEMBERS = {"hfc134a": r"hfc\w+", "cf4": r"c?c\d*f\d+"}
# A file that names these names all that matter, whatever its basket says.
_CHIEF = {
    "hfc134a": {"hfc23", "hfc32", "hfc125", "hfc134a", "hfc143a", "hfc227ea"},
    "cf4": {"cf4", "c2f6", "c6f14"},
}
_REPORTS = ("AR6", "AR5", "AR4", "SAR")
_SLIGHT = 0.05


def with_basket(
    name: str,
    basket: Total,
    stated: str,
    totals: dict[str, Total],
    options: Options,
    findings: Findings,
) -> Total | None:
    """The series of the gas that stands for the basket, whose GWPs may be `stated`."""
    key, whole = name.removesuffix("_emissions"), basket.series
    family = "HFCs" if key == "hfc134a" else "PFCs"
    gases = {x.removesuffix("_emissions"): total.series for x, total in totals.items()}
    members = {x: series for x, series in gases.items() if re.fullmatch(_MEMBERS[key], x)}
    if not members:
        findings.note(f"{name} stands for all {family}, with the same GWP-weighted total.")
        return replace(basket, series=as_basket(whole, whole.years))

    def rest(gwps: dict[str, float]) -> Parts:
        rows = [(Key(at.emitter), values) for at, values in whole.divided.rows()]
        for gas, series in members.items():
            weight = (gwps.get(gas) or gwp_table("AR6").get(gas, 0)) / gwps[key]
            parts = series.parts_over(whole.years)
            rows += [(Key(at.emitter), -weight * values) for at, values in parts.rows()]
        return Parts.summed(rows)

    tables = [gwp_table(stated)] if stated else [gwp_table(report) for report in _REPORTS]
    if not stated and key in options.gwps:
        options.matched.add(("gwp", ""))
        tables = [dict(options.gwps)]
    rests = [rest(table) for table in tables]
    # Files seldom say which GWPs they used, and the sets differ by more than many a remainder.
    least = min(x.values.sum(axis=0).clip(0).sum() for x in rests)
    if least <= _SLIGHT * whole.values.sum() or _CHIEF[key] <= members.keys():
        findings.leave(f"the total of {family}", "the same gases are given in other rows")
        return totals.get(name)
    which = stated or ("the given" if len(tables) == 1 else _REPORTS[0])
    findings.note(
        f"{name} also stands for the {family} that the file does not name: their total, less the "
        f"named gases by {which} GWPs."
    )
    kept = Parts(rests[0].keys, rests[0].values * (rests[0].values.sum(axis=0) > 0))
    pieces = [whole.with_parts(kept), *([members[key]] if key in members else [])]
    years = range(min(x.first_year for x in pieces), max(x.last_year for x in pieces) + 1)
    parts = Parts.summed(row for piece in pieces for row in piece.parts_over(years).rows())
    series = Series.from_parts(years.start, parts, whole.unit, whole.origin)
    return replace(basket, series=as_basket(series, whole.years, members.get(key)))
