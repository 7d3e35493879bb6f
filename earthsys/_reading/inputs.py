"""Makes a scenario from files, and from pandas, xarray, pyam and scmdata objects."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import xarray as xr

from earthsys._names.spelling import fold
from earthsys._reading.options import ALL, ANY, Keyed, Options
from earthsys._reading.rows.arrays import companions_of, is_whole_result, report_restarted
from earthsys._reading.rows.meaning import kind_of
from earthsys._reading.rows.rows import Contents
from earthsys._reading.rows.sources import load
from earthsys._reading.totals.interpreting import totals_of
from earthsys._reading.totals.joining import join_totals
from earthsys._reading.totals.totals import Total
from earthsys._results.provenance import Provenance, refuse_attribution
from earthsys._scenarios.given import as_series, without_baseline
from earthsys._scenarios.scenario import Scenario
from earthsys._scenarios.selection import Names
from earthsys.errors import InputError, did_you_mean, listing, notify


def read_scenario(
    *sources: object,
    kind: str | None = None,
    scenario: str | None = None,
    select: Mapping[str, Names] | None = None,
    exclude: Names = None,
    gas: Names = None,
    unit: Keyed = None,
    gwp: Keyed = None,
    sheet: Names = None,
    column: Keyed = None,
    across: str | None = None,
    blanks: str | None = None,
    decimal: str | None = None,
    separate: Names = None,
) -> Scenario:
    """Read emissions, concentrations or forcing from files or tables.

    The options are needed only where an input does not explain itself. `inspect` shows what is
    understood of one.

    Parameters
    ----------
    *sources : path or table
        Text files, workbooks, netCDF files, DataFrames, Datasets, or objects of pyam or scmdata.
    kind : {"emissions", "concentrations", "forcing"}, optional
        The only kind of series to keep.
    scenario : str, optional
        The scenario to keep, if the input has several.
    select : dict, optional
        The labels of the rows to keep, by column, as in `{"model": "AIM/CGE"}`.
    exclude : str or list of str, optional
        Emitters or sources to leave out.
    gas : str or list of str, optional
        The gas of a table that does not name it, or the only gases to keep.
    unit : str or dict, optional
        The unit of values that have none. A dict such as `{"co2": "Mt C/yr"}` also overrides the
        file's unit.
    gwp : str or dict, optional
        The GWPs that turn CO2-equivalents back into each gas, as a report such as `"AR5"` or as
        `{"ch4": 28}`.
    sheet : str or list of str, optional
        The sheet of a workbook.
    column : str, list or dict, optional
        The only columns to keep, or what each means, as in `{"Mean": "CO2 (ppm)"}`.
    across : {"emitter", "source", "scenario"}, optional
        What the columns are, if they are not gases.
    blanks : {"zero", "hold", "line", "cut"}, optional
        How to treat a row that lacks years which other rows have.
    decimal : {"point", "comma"}, optional
        The decimal mark.
    separate : str or list of str, optional
        Rows that overlap no others, though they seem to. `"all"` means every row in doubt.

    Returns
    -------
    Scenario
        The series, with their emitters and sources.

    Examples
    --------
    >>> import pandas as pd
    >>> from earthsys import read_scenario
    >>> table = pd.DataFrame({"year": [2020, 2021], "CO2 (Gt C/yr)": [10.0, 10.5]})
    >>> read_scenario(table)["co2_emissions"].values
    array([10. , 10.5])
    """
    options = Options.of(
        kind=kind,
        scenario=scenario,
        select=select,
        exclude=exclude,
        gas=gas,
        unit=unit,
        gwp=gwp,
        sheet=sheet,
        column=column,
        across=across,
        blanks=blanks,
        decimal=decimal,
        separate=separate,
    )
    if not sources:
        raise InputError("Give read_scenario a path or a table to read.")
    if len(sources) == 1 and isinstance(only := sources[0], xr.Dataset | Mapping):
        if not isinstance(only, xr.Dataset):
            return Scenario({k: s for k, s in only.items() if kind in (None, kind_of(str(k)))})
        if options == Options() and is_whole_result(only):
            report_restarted(only, "The result")
            return inputs_of(only, constants=True)
    contents = [load(source, options) for source in sources]
    scenario_read = scenario_of(contents, options)
    refuse_unused(options, contents)
    report(contents)
    return scenario_read


def scenario_of(contents: Sequence[Contents], options: Options) -> Scenario:
    totals: dict[str, list[Total]] = defaultdict(list)
    for content in contents:
        for name, total in totals_of(content, options).items():
            totals[name].append(total)
    series = {name: join_totals(name, several, options.blanks) for name, several in totals.items()}
    for content in contents:
        series = companions_of(content, options, series) | series
    return Scenario(series, name=" and ".join(content.name for content in contents))


def report(contents: Sequence[Contents]) -> None:
    for content in contents:
        findings = content.findings
        for remark in findings.remarks():
            notify(f"{findings.origin}: {remark}")
        if findings.left_out and not content.layout.is_result:
            notify(f"{findings.origin}: left out: {'; '.join(findings.omissions(4))}.")


def refuse_unused(options: Options, contents: Sequence[Contents]) -> None:
    """An option that changed nothing is a slip, which would otherwise pass unseen."""
    rows = [row for content in contents for row in content.rows]
    left_out = [x for c in contents for labels in c.findings.left_out.values() for x in labels]
    headings = dict.fromkeys([*(row.heading for row in rows), *left_out])
    columns = {"variable", *(key for c in contents for key in c.roles)}
    given = {
        "select": [key for key in options.select if fold(key) not in ("model", "scenario")],
        "column": options.columns,
        "exclude": options.exclude,
        "separate": [name for name in options.separate if name != ALL],
        "sheet": options.sheets,
        "unit": options.units,
    }
    parts = dict.fromkeys(x for row in rows for x in (row.emitter, row.labels.get("source")) if x)
    known = {"select": sorted(columns), "exclude": parts, "separate": parts}
    origin = " and ".join(content.name for content in contents)
    for option, keys in given.items():
        for key in keys:
            if (option, key) in options.matched:
                continue
            if (option, key) == ("unit", ANY):
                raise InputError(
                    f"{origin} has its own units, so --unit has nothing to name. To override one, "
                    f"name its gas: --unit 'co2={options.units[ANY]}'."
                )
            choices = known.get(option, headings) if option != "sheet" else ()
            there = f" There is: {listing(choices, 12)}." if choices else ""
            hint = did_you_mean(key, choices)
            raise InputError(f"--{option} {key!r} matches nothing in {origin}.{hint}{there}")
    if options.gwps and ("gwp", ANY) not in options.matched:
        notify(f"{origin} has no CO2-equivalents that are read, so --gwp is not used.")


def inputs_of(result: xr.Dataset, *, constants: bool = False) -> Scenario:
    """The series that drove a result, with their origin."""
    refuse_attribution(result, "The result")
    provenance = Provenance.of(result)
    if provenance.ensemble is not None:
        raise InputError(
            "An ensemble is many runs, so it cannot drive one. To repeat it, give its file in the "
            "place of the case: earthsys run FILE.nc"
        )
    series = {}
    for name, entry in provenance.inputs.items():
        if entry["source"] == "series" or (constants and entry["source"] == "constant"):
            if name not in result:
                raise InputError(f"The result no longer holds its input {name}.")
            own = as_series(name, without_baseline(result[name]))
            series[name] = replace(own, origin=entry["origin"])
    return Scenario(series, name=provenance.scenario)
