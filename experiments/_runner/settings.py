"""Every option of the commands, of `Experiment` and of its TOML file, each declared once.

An option reaches `Model.run`, `Model.attribute` or the reader if that has an argument of its name.
The command's help reads this module, so it must import nothing that is slow to load.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from earthsys.experiments._runner import forms
from earthsys.experiments._runner.forms import (
    INTEGER,
    LIST,
    NUMBERS,
    SPAN,
    SWITCH,
    TABLE,
    TEXT,
    Use,
    option,
    options_of,
)

if TYPE_CHECKING:
    from earthsys._attribution.attribute import Groups, Sizes
    from earthsys._reading.options import Keyed
    from earthsys._results.disk import File, Files
    from earthsys._scenarios.selection import Names
    from earthsys._scenarios.series import ChosenYears, Years

_RUN, _ATTRIBUTE = Use.RUN, Use.ATTRIBUTE
_ENSEMBLE = _RUN | _ATTRIBUTE
_SHARES = _ATTRIBUTE | Use.ANALYSE
_EMISSIONS = _ATTRIBUTE | Use.SENSITIVITY
_ANY = _RUN | _ATTRIBUTE | Use.ANALYSE
_READING = _ANY | Use.INSPECT
_MODEL = _ANY | Use.DIAGNOSE
_COMPONENT = "ROLE=NAME|FILE.py:CLASS"


def _inputs(uses: Use, help: str) -> Any:
    return option(uses, LIST, "FILE", help, holds="inputs", default=())


def _table(uses: Use, form: forms.Form, metavar: str, help: str, holds: forms.Holds = "") -> Any:
    return option(uses, form, metavar, help, holds=holds, default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Settings:
    case: str | None = option(_MODEL, TEXT)
    rerun: File | None = option(_ENSEMBLE)

    # What drives the run
    scenario: str | None = option(
        _ANY, forms.NAMES, "NAME", "Built in, or in the files; several with commas."
    )
    emissions: Sequence[File] = _inputs(
        _ANY, "Emissions: a table, a workbook, netCDF or a built-in name."
    )
    concentrations: Sequence[File] = _inputs(_ANY, "Concentrations to prescribe.")
    forcing: Sequence[File] = _inputs(_ANY, "Total forcing, or terms of it, to prescribe.")
    inputs: Sequence[File] = _inputs(_ANY, "Series of any other variables, by their names.")
    harmonise: str | None = option(
        _ANY,
        TEXT,
        ("ratio", "offset", "auto", "none"),
        "Smooth the jumps where files join the scenario; auto chooses how for each series.",
    )
    harmonise_until: int | None = option(
        _ANY, INTEGER, "YEAR", "By default, for 50 years, or as auto chooses."
    )
    each_scenario: bool | None = option(
        _RUN, SWITCH, "", "Run every model and scenario in the files, each joined to --scenario."
    )
    join_year: int | None = option(
        _RUN, INTEGER, "YEAR", "For --each-scenario: where history ends; 2015 by default."
    )

    # How files are read
    select: Mapping[str, Names] = _table(
        _READING, forms.SELECTIONS, "COLUMN=LABEL", "Keep only these rows: scenario=ssp245."
    )
    exclude: Names = option(_READING, LIST, "LABEL", "Leave out an emitter or a source.")
    separate: Names = option(
        _READING, LIST, "LABEL|all", "A row that overlaps no others, though it seems to."
    )
    gas: Names = option(_READING, LIST, "GAS", "Name a file's gas, or keep only some of its gases.")
    unit: Keyed = option(
        _READING, LIST, "[GAS=]UNIT", "Name a file's unit; with a gas, override it."
    )
    gwp: Keyed = option(
        _READING, LIST, "REPORT|GAS=NUMBER", "Undo CO2-equivalents: AR5, or ch4=28."
    )
    sheet: Names = option(_READING, LIST, "NAME", "The sheet of a workbook.")
    column: Keyed = option(_READING, LIST, "HEADING[=MEANING]", "Keep a column, or say what it is.")
    across: str | None = option(
        _READING, TEXT, ("emitter", "source", "scenario"), "What the columns are, if not gases."
    )
    blanks: str | None = option(
        _READING, TEXT, ("zero", "hold", "line", "cut"), "Years that only other rows have."
    )
    decimal: str | None = option(_READING, TEXT, ("point", "comma"), "A file's decimal mark.")

    # Inverse runs
    invert: Sequence[File] = _inputs(
        _RUN, "Concentrations to follow, by finding the emissions that do."
    )
    invert_years: str | None = option(
        _RUN, SPAN, "FIRST:LAST", "Find them only in these years: :2014."
    )
    invert_source: str | None = option(_RUN, TEXT, "SOURCE", "Find only this part: land_use.")
    smoothing: float | None = option(_RUN, forms.NUMBER, "YEARS", "Smooth what is followed.")

    # Years
    from_year: int | None = option(_ANY, INTEGER, "YEAR", "First year of the run.", key="from")
    to_year: int | None = option(_ANY, INTEGER, "YEAR", "Last year of the run.", key="to")
    extend: str | None = option(_ANY, TEXT, ("hold", "zero"), "Inputs beyond their years.")
    restart: File | None = option(
        _RUN, TEXT, "FILE.nc", "Go on from the end of a result.", holds="files"
    )

    # Changes to the model
    set: Mapping[str, object] = _table(
        _MODEL, TABLE, "ROLE.PARAMETER=VALUE", "Set a parameter: ch4.lifetime=9.", "parameters"
    )
    swap: Mapping[str, str] = _table(
        _MODEL, forms.TEXT_TABLE, _COMPONENT, "Put another component in a role.", "components"
    )
    add: Mapping[str, str] = _table(
        _MODEL, forms.TEXT_TABLE, _COMPONENT, "Put a component in a new role.", "components"
    )
    remove: Sequence[str] = option(_MODEL, LIST, "ROLE", "Take a component out.", default=())
    prescribe: Mapping[str, object] = _table(
        _MODEL, TABLE, "VARIABLE=VALUE", "Hold a variable constant: excess_npp=0."
    )

    # Ensembles
    members: int | File | None = option(
        _ENSEMBLE,
        forms.COUNT_OR_FILE,
        "N|FILE",
        "Sample N parameter sets, or read a table.",
        holds="files",
    )
    seed: int | None = option(_ANY, INTEGER, "N", "Of any noise, and of a sample (0 by default).")
    sampler: str | None = option(
        _ENSEMBLE, TEXT, ("latin-hypercube", "sobol"), "The first by default."
    )
    vary: Mapping[str, object] = _table(
        _ANY,
        TABLE,
        "ROLE.PARAMETER=LOW:HIGH|xFACTOR|MEAN+-SD",
        "Vary these and nothing else.",
        "parameters",
    )
    also_vary: Mapping[str, object] = _table(
        _ENSEMBLE, TABLE, "ROLE.PARAMETER=RANGE", "Vary these on top of the members.", "parameters"
    )
    each_emitter: str | None = option(_RUN, TEXT, ("without", "alone"), "A run for each.")

    # What is kept
    keep: Names = option(_RUN, LIST, "VARIABLE,...", "Variables to keep; also `main` and `all`.")
    at: ChosenYears = option(_ENSEMBLE, NUMBERS, "YEAR,...", "Years to keep: 2020,2081:2100.")
    baseline: Years = option(
        _ENSEMBLE, SPAN, "FIRST:LAST", "Give warming and sea level from these years' mean."
    )
    quantiles: str | Sequence[float] | None = option(
        _RUN, NUMBERS, "Q,...", "Keep these, not the members: 0.05,0.5,0.95."
    )

    # Attribution
    method: str | None = option(
        _SHARES, TEXT, "NAME", "Of attribution: see `list methods`; normalised-marginal by default."
    )
    keep_history: bool | None = option(
        _SHARES, SWITCH, "", "For the method solo: keep all emissions before the window."
    )
    window: Years = option(
        _SHARES, SPAN, "FIRST:LAST", "The years of emission to attribute; by default, all."
    )
    gases: Names = option(
        _SHARES, LIST, "GAS,...", "To attribute; by default, each greenhouse gas with emitters."
    )
    aerosols: bool | str | None = option(
        _SHARES, forms.SWITCH_OR_ALL, "", "Attribute SO2 and the other short-lived species too."
    )
    indicators: Names = option(
        _ATTRIBUTE, LIST, "NAME,...", "Any variables. The first is ranked and drawn."
    )
    weights: str | Mapping[str, float] | None = option(
        _SHARES, forms.NAME_OR_NUMBERS, "REPORT|GAS=N,...", "The GWPs; AR6 by default."
    )
    by: Names = option(
        _ATTRIBUTE, LIST, "DIVISION,...", "Of emitter, gas, source, emission_year; by default, two."
    )
    group_by: Groups = option(
        _SHARES,
        forms.NAME_OR_GROUPS,
        "NAME|FILE",
        "Groups of emitters: see `list groups`; or emitter,group rows.",
        holds="grouping",
    )
    per: Sizes = option(
        _ATTRIBUTE,
        forms.NAME_OR_NUMBERS,
        "FILE",
        "Each emitter's population, GDP or other size.",
        holds="files",
    )
    per_year: int | None = option(_ATTRIBUTE, INTEGER, "YEAR", "Of that table; the window's last.")
    committed: bool | None = option(
        _ATTRIBUTE, SWITCH, "", "End all emissions after the window, and go on to 2100 and 2300."
    )
    consumption: File | None = option(
        _SHARES,
        TEXT,
        "FILE.xlsx",
        "Count CO2 where it is consumed, by the Global Carbon Budget's national workbook.",
        holds="files",
    )
    vary_emissions: bool | None = option(
        _EMISSIONS, SWITCH, "", "Let the emitters' emissions vary too, by their usual ranges."
    )
    emission_ranges: Mapping[str, object] = _table(
        _EMISSIONS,
        TABLE,
        "GAS[.SOURCE]=COMMON,OWN",
        "Vary these emissions by other percentages: co2.land_use=70,50.",
        "parameters",
    )
    inventories: Sequence[File] = _inputs(
        _EMISSIONS, "Other estimates of the same emitters. Each sheet of a workbook is one."
    )
    top: int | None = option(_ATTRIBUTE, INTEGER, "N", "Print and draw only the first N emitters.")

    # How the work is done, and where it goes
    solver: Mapping[str, Any] = _table(_ANY, TABLE, "", "")
    threads: int | None = option(_ANY, INTEGER, "N", "Cores to use; all by default.")
    chunk: int | None = option(_ENSEMBLE, INTEGER, "N", "Runs in each piece of work.")
    scheduler: str | None = option(_ENSEMBLE, TEXT, "ADDRESS", "Run on this Dask cluster.")
    progress: bool | None = option(_ANY)
    output: Files = option(_ANY, LIST, "FILE.nc|FILE.csv", "Write the result here.", holds="files")
    plot: Files = option(
        _ANY, LIST, "FILE.png", "Draw the result (.png, .pdf or .svg).", holds="files"
    )
    observed: Sequence[File] = option(
        _RUN,
        LIST,
        "FILE|igcc-2024|built-in",
        "Draw observations too. Only concentrations are built in.",
        holds="inputs",
        default=(),
    )


OPTIONS = options_of(Settings)
