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
        _ANY,
        forms.NAMES,
        "NAME",
        (
            "Use this scenario, which is built in or named in your files. `earthsys run` takes "
            "several, separated by commas."
        ),
    )
    emissions: Sequence[File] = _inputs(
        _ANY, "Read emissions from a table, a workbook or netCDF, or by a name such as primap-hist."
    )
    concentrations: Sequence[File] = _inputs(_ANY, "Prescribe the concentrations in this file.")
    forcing: Sequence[File] = _inputs(
        _ANY, "Prescribe the total forcing in this file, or else its terms."
    )
    inputs: Sequence[File] = _inputs(
        _ANY, "Read any of the model's variables from this file, by their names."
    )
    harmonise: str | None = option(
        _ANY,
        TEXT,
        ("ratio", "offset", "auto", "none"),
        "Remove the jumps where your files join the scenario. auto chooses a method for each "
        "series.",
    )
    harmonise_until: int | None = option(
        _ANY,
        INTEGER,
        "YEAR",
        (
            "End that adjustment in this year. By default it lasts 50 years, or as long as auto "
            "chooses."
        ),
    )
    each_scenario: bool | None = option(
        _RUN, SWITCH, "", "Run every scenario in an IAMC table, with the history of --scenario."
    )
    join_year: int | None = option(
        _RUN, INTEGER, "YEAR", "With --each-scenario, end the history in this year (default: 2015)."
    )

    # How files are read
    select: Mapping[str, Names] = _table(
        _READING,
        forms.SELECTIONS,
        "COLUMN=LABEL",
        "Read only the rows with this label, as in scenario=ssp245.",
    )
    exclude: Names = option(_READING, LIST, "LABEL", "Leave out an emitter or a source.")
    separate: Names = option(
        _READING, LIST, "LABEL|all", "Add this row to the others, though it seems to overlap them."
    )
    gas: Names = option(
        _READING, LIST, "GAS", "Say which gas a file holds, or keep only some of its gases."
    )
    unit: Keyed = option(
        _READING,
        LIST,
        "[GAS=]UNIT",
        (
            "Give the unit of values that have none. With GAS=, override the file's unit for that "
            "gas."
        ),
    )
    gwp: Keyed = option(
        _READING,
        LIST,
        "REPORT|GAS=NUMBER",
        "Convert CO2-equivalents back into each gas with these GWPs, as in AR5 or ch4=28.",
    )
    sheet: Names = option(_READING, LIST, "NAME", "Read this sheet of a workbook.")
    column: Keyed = option(
        _READING,
        LIST,
        "HEADING[=MEANING]",
        "Read only this column, or say what it holds, as in 'Mean=temperature (K)'.",
    )
    across: str | None = option(
        _READING,
        TEXT,
        ("emitter", "source", "scenario"),
        "Say what each column stands for, if it is not a gas.",
    )
    blanks: str | None = option(
        _READING,
        TEXT,
        ("zero", "hold", "line", "cut"),
        (
            "Fill a row's missing years with zero, its last value or a straight line; or cut the "
            "total where the row ends."
        ),
    )
    decimal: str | None = option(
        _READING, TEXT, ("point", "comma"), "Say which decimal mark the files use."
    )

    # Inverse runs
    invert: Sequence[File] = _inputs(
        _RUN, "Find the emissions that give the concentrations in this file, and run on them."
    )
    invert_years: str | None = option(
        _RUN,
        SPAN,
        "FIRST:LAST",
        "With --invert, find emissions only in these years, as in 1850:2014.",
    )
    invert_source: str | None = option(
        _RUN,
        TEXT,
        "SOURCE",
        "With --invert, find only the emissions from this source, such as land_use.",
    )
    smoothing: float | None = option(
        _RUN,
        forms.NUMBER,
        "YEARS",
        "With --invert, first smooth out cycles shorter than about this many years.",
    )

    # Years
    from_year: int | None = option(
        _ANY,
        INTEGER,
        "YEAR",
        "Start the run in this year, from a pre-industrial state unless it is a restart.",
        key="from",
    )
    to_year: int | None = option(_ANY, INTEGER, "YEAR", "End the run in this year.", key="to")
    extend: str | None = option(
        _ANY,
        TEXT,
        ("hold", "zero"),
        "Outside an input's years, hold its nearest value or use zero.",
    )
    restart: File | None = option(
        _RUN,
        TEXT,
        "FILE.nc",
        "Continue from the end of an earlier run, or from the year before --from.",
        holds="files",
    )

    # Changes to the model
    set: Mapping[str, object] = _table(
        _MODEL,
        TABLE,
        "ROLE.PARAMETER=VALUE",
        "Set a parameter, as in ch4.lifetime=9.",
        "parameters",
    )
    swap: Mapping[str, str] = _table(
        _MODEL,
        forms.TEXT_TABLE,
        _COMPONENT,
        "Replace a component, as in climate=TwoLayerClimate.",
        "components",
    )
    add: Mapping[str, str] = _table(
        _MODEL,
        forms.TEXT_TABLE,
        _COMPONENT,
        "Add a component in a new role, as in yedoma=Yedoma.",
        "components",
    )
    remove: Sequence[str] = option(_MODEL, LIST, "ROLE", "Remove a component.", default=())
    prescribe: Mapping[str, object] = _table(
        _MODEL, TABLE, "VARIABLE=VALUE", "Hold a variable constant, as in excess_npp=0."
    )

    # Ensembles
    members: int | File | None = option(
        _ENSEMBLE,
        forms.COUNT_OR_FILE,
        "N|FILE",
        "Use an ensemble of N parameter sets, or of those in a table or an earlier result.",
        holds="files",
    )
    seed: int | None = option(
        _ANY, INTEGER, "N", "Set the random seed for sampling (default: 0) and for any noise."
    )
    sampler: str | None = option(
        _ENSEMBLE,
        TEXT,
        ("latin-hypercube", "sobol"),
        "Choose how to sample the ranges (default: latin-hypercube).",
    )
    vary: Mapping[str, object] = _table(
        _ANY,
        TABLE,
        "ROLE.PARAMETER=LOW:HIGH|xFACTOR|MEAN+-SD",
        "Vary this parameter, and fix all that you do not name. The range is uniform (8:12), "
        "log-normal (x1.3) or normal (10+-1).",
        "parameters",
    )
    also_vary: Mapping[str, object] = _table(
        _ENSEMBLE,
        TABLE,
        "ROLE.PARAMETER=RANGE",
        "Keep the members, and vary this parameter as well.",
        "parameters",
    )
    each_emitter: str | None = option(
        _RUN,
        TEXT,
        ("without", "alone"),
        "Make a run for each emitter, either without it or with it alone.",
    )

    # What is kept
    keep: Names = option(
        _RUN,
        LIST,
        "VARIABLE,...",
        "Keep only these variables. `main` stands for the main six, and `all` for all.",
    )
    at: ChosenYears = option(
        _ENSEMBLE, NUMBERS, "YEAR,...", "Give results only for these years, as in 2020,2081:2100."
    )
    baseline: Years = option(
        _ENSEMBLE,
        SPAN,
        "FIRST:LAST",
        "Measure warming and sea level from their mean over these years.",
    )
    quantiles: str | Sequence[float] | None = option(
        _RUN, NUMBERS, "Q,...", "Keep these quantiles in place of the members, as in 0.05,0.5,0.95."
    )

    # Attribution
    method: str | None = option(
        _SHARES,
        TEXT,
        "NAME",
        (
            "Attribute by this method (default: normalised-marginal). `earthsys list methods` "
            "describes them."
        ),
    )
    keep_history: bool | None = option(
        _SHARES, SWITCH, "", "With the method solo, keep everyone's emissions before the window."
    )
    window: Years = option(
        _SHARES, SPAN, "FIRST:LAST", "Attribute the emissions of these years (default: all)."
    )
    gases: Names = option(
        _SHARES,
        LIST,
        "GAS,...",
        "Attribute these gases (default: each greenhouse gas that has emitters).",
    )
    aerosols: bool | str | None = option(
        _SHARES, forms.SWITCH_OR_ALL, "", "Attribute SO2 and the other short-lived species too."
    )
    indicators: Names = option(
        _ATTRIBUTE,
        LIST,
        "NAME,...",
        (
            "Attribute these variables. The first is ranked and drawn (default: temperature, sea "
            "level, forcing and others)."
        ),
    )
    weights: str | Mapping[str, float] | None = option(
        _SHARES,
        forms.NAME_OR_NUMBERS,
        "REPORT|GAS=N,...",
        "Use these GWPs for cumulative_co2e (default: AR6).",
    )
    by: Names = option(
        _ATTRIBUTE,
        LIST,
        "DIVISION,...",
        (
            "Divide the contributions by emitter, gas, source or emission_year (default: "
            "emitter,gas)."
        ),
    )
    group_by: Groups = option(
        _SHARES,
        forms.NAME_OR_GROUPS,
        "NAME|FILE",
        "Merge emitters, by a grouping from `earthsys list groups` or by a table with the columns "
        "emitter and group.",
        holds="grouping",
    )
    per: Sizes = option(
        _ATTRIBUTE,
        forms.NAME_OR_NUMBERS,
        "FILE",
        "Divide each contribution by the emitter's population, GDP or other size in this table.",
        holds="files",
    )
    per_year: int | None = option(
        _ATTRIBUTE, INTEGER, "YEAR", "Take those sizes from this year (default: the window's last)."
    )
    committed: bool | None = option(
        _ATTRIBUTE,
        SWITCH,
        "",
        "Stop all emissions after the window, and give the committed change in 2100 and 2300.",
    )
    consumption: File | None = option(
        _SHARES,
        TEXT,
        "FILE.xlsx",
        "Count CO2 where it is consumed, using the Global Carbon Budget's workbook of national "
        "fossil emissions.",
        holds="files",
    )
    vary_emissions: bool | None = option(
        _EMISSIONS, SWITCH, "", "Include the uncertainty of the emitters' emissions."
    )
    emission_ranges: Mapping[str, object] = _table(
        _EMISSIONS,
        TABLE,
        "GAS[.SOURCE]=COMMON,OWN",
        "Give that uncertainty in percent: the error common to all emitters, and then each one's "
        "own, as in co2.land_use=70,50.",
        "parameters",
    )
    inventories: Sequence[File] = _inputs(
        _EMISSIONS,
        (
            "Try the other estimates of the same emitters in this file. Each sheet of a workbook "
            "counts as one inventory."
        ),
    )
    top: int | None = option(_ATTRIBUTE, INTEGER, "N", "Print and draw only the first N emitters.")

    # How the work is done, and where it goes
    solver: Mapping[str, Any] = _table(_ANY, TABLE, "", "")
    threads: int | None = option(_ANY, INTEGER, "N", "Use this many cores (default: all).")
    chunk: int | None = option(_ENSEMBLE, INTEGER, "N", "Do this many runs in each chunk of work.")
    scheduler: str | None = option(_ENSEMBLE, TEXT, "ADDRESS", "Run on this Dask cluster.")
    progress: bool | None = option(_ANY)
    output: Files = option(
        _ANY,
        LIST,
        "FILE.nc|FILE.csv",
        "Write the result to this file. Repeat it for several files.",
        holds="files",
    )
    plot: Files = option(
        _ANY, LIST, "FILE.png", "Draw the result in this file (.png, .pdf or .svg).", holds="files"
    )
    observed: Sequence[File] = option(
        _RUN,
        LIST,
        "FILE|igcc-2024|built-in",
        "Draw observations too, from a file or a download. Only concentrations are built in.",
        holds="inputs",
        default=(),
    )


OPTIONS = options_of(Settings)
