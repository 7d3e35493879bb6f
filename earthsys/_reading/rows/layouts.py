"""What each publisher's files leave unsaid. Everything else is read as from any table."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from earthsys._names.sectors import FOSSIL, LAND_USE
from earthsys._names.spelling import fold
from earthsys._reading.rows.headers import Header, key_of


@dataclass(frozen=True)
class Layout:
    """A layout fits a table that has all its `headings`, and its `note` in the lines above.

    `labels` turns a folded heading or variable, by pattern, into a plain one; None leaves it out.
    `gas`, `unit`, `kind`, `co2_source` and `gwp` serve wherever the table gives none.
    """

    name: str
    headings: str = ""
    note: str = ""
    labels: Mapping[str, str | None] = field(default_factory=dict)
    gas: str = ""
    unit: str = ""
    kind: str | None = None
    co2_source: str = ""
    gwp: str = ""
    weighs_whole_gas: bool = False  # a bare mass is of CO2, not of its carbon
    has_usual_units: bool = False  # ppm, ppb and ppt, as each gas is usually given
    has_ipcc_categories: bool = False
    has_disjoint_parts: bool = False  # no row is a total of others
    has_disjoint_sectors: bool = False  # whatever their codes suggest
    has_region_blocks: bool = False
    halogen_unit: str = ""  # the true unit of these gases' emissions, which the file mislabels
    removals: str = ""  # a pattern of the labels whose positive values take gas out of the air
    bunkers: str = ""  # the label of bunkers, where it could pass for the world
    groups: str = ""  # a pattern of the emitters that only sum others
    names: str = ""  # the column that names an emitter whose code is blank, or is no country's
    first_year: int = 0  # before it, only some of the rows have values
    is_result: bool = False
    is_main_sheet: bool = False

    def plain_label(self, label: str) -> str | None:
        for pattern, plain in self.labels.items():
            if match := re.fullmatch(pattern, fold(label)):
                return plain and match.expand(plain)
        return label


_GCB = "Global Carbon Budget"
_GCB_BUDGET = {"atmosphericgrowth|.*sink|budgetimbalance|percapita": None}
_MAGICC = {"otherco2": "CO2 land use", "co2eq|kyotoco2eq|fgassum.*|mhalosum.*": None}
_OWID = "Our World in Data"
_OWID_TABLE = {
    "co2": "CO2 fossil (Mt CO2)",
    "landusechangeco2": "CO2 land use (Mt CO2)",
    "(coal|oil|gas|cement|flaring|otherindustry)co2": r"Emissions|CO2|\1 (Mt CO2)",
    "(methane|nitrousoxide)": r"\1 (Mt CO2-eq)",
    "(?!isocode$|country$|year$).*": None,
}

LAYOUTS = (
    Layout("a result of earthsys", "year co2concentration forcing temperature", is_result=True),
    Layout("a scenario of earthsys", "variable unit emitter part", has_disjoint_parts=True),
    Layout(
        "PRIMAP-hist",
        "scenario category entity unit",
        labels={
            "(hfcs|pfcs|fgases|kyotoghg)": r"\1 SARGWP100",
            r"(hfcs|pfcs|fgases|kyotoghg)(ar\d)": r"\1 \2GWP100",
        },
        weighs_whole_gas=True,
        has_ipcc_categories=True,
    ),
    Layout("CEDS", "em units", co2_source=FOSSIL, bunkers="global", has_disjoint_sectors=True),
    Layout(
        "Jones et al.",
        "cntrname iso3 gas component",
        labels={"3ghg": None},
        groups="(non)?annex(i|ii|1|2)?|oecd|eit|basic|ldc|lmdc|eu27",
        names="cntrname",
        first_year=1850,
    ),
    Layout(
        f"{_OWID}, from Jones et al.",
        "entity year annualmethaneemissionsinco2equivalents",
        unit="t",
        gwp="AR6",
        weighs_whole_gas=True,
    ),
    Layout(
        _OWID,
        "entity code year",
        unit="t",
        co2_source=FOSSIL,
        gwp="AR6",
        weighs_whole_gas=True,
    ),
    # The editions that take warming from Jones et al. take CH4 and N2O from them too.
    Layout(f"{_OWID}'s CO2 table", "co2 temperaturechangefromch4", labels=_OWID_TABLE, gwp="AR6"),
    Layout(f"{_OWID}'s CO2 table", "country year co2 co2percapita", labels=_OWID_TABLE),
    Layout(
        _GCB,
        note="Historical CO2 budget",
        labels=_GCB_BUDGET,
        gas="co2",
        is_main_sheet=True,
    ),
    Layout(
        _GCB,
        "year fossilemissionsexcludingcarbonation",
        labels=_GCB_BUDGET | {"other": "other industry"},
        gas="co2",
    ),
    Layout(
        _GCB,
        "year gcb",
        "Land-use change emissions",
        labels={"gcb": "CO2 land use", "(?!year$).*": None},
        unit="Gt C",
    ),
    Layout(_GCB, note=r"CO2 emissions by country \(terr", co2_source=FOSSIL, is_main_sheet=True),
    Layout(_GCB, note="Consumption emissions\n.*tonnes of carbon", co2_source=FOSSIL),
    Layout(_GCB, note=r"land-use change \(ELUC\)", co2_source=LAND_USE),
    Layout(
        _GCB,
        note=r"(Emissions transfers|CO2 sink|carbonation sink)[^\n]*\n.*tonnes of carbon",
        labels={"(?!year$).*": None},
    ),
    Layout("MAGICC's RCP table", note="THISFILE_", labels=_MAGICC),
    Layout("MAGICC's scenario", "years fossilco2 otherco2", labels=_MAGICC, has_region_blocks=True),
    Layout(
        "Hector's input table",
        "date ffiemissions",
        labels={
            "(ffi|luc)emissions": r"Emissions|CO2|\1|emitted",
            "daccsuptake": "Emissions|CO2|ffi|captured",
            "lucuptake": "Emissions|CO2|luc|taken up",
            "(.+)constrain": r"\1 concentration",
        },
        weighs_whole_gas=True,
        halogen_unit="kt",
        removals=".*uptake",
    ),
    *(
        Layout(
            "NOAA's means",
            headings,
            f"{gas} expressed as a mole fraction|Monthly mean {gas} constructed",
            labels={"(?!(year|month|mean|average)$).*": None},
            gas=gas,
            kind="concentrations",
            has_usual_units=True,
        )
        for gas in ("CO2", "CH4", "N2O", "SF6")
        for headings in ("year mean unc", "year month average")
    ),
    Layout(
        "IGCC's forcing",
        "timeboundlower solar volcanic",
        labels={"nonco2wmghg|minor": None},
        unit="W/m^2",
    ),
    Layout(
        "IGCC's warming",
        "timeboundlower gmst",
        labels={"gmst": "temperature (K)", "land|ocean": None},
    ),
    Layout(
        "IGCC's sea level",
        "timeboundlower mean std",
        labels={"mean": "sea_level (mm)", "std": None},
    ),
    Layout(
        "IGCC's concentrations",
        "timeboundlower co2 ch4 n2o hfc134a",
        kind="concentrations",
        has_usual_units=True,
    ),
    Layout("IAMC", "model scenario region variable unit"),
    Layout("FaIR 2", "scenario region variable unit"),
)
PLAIN = Layout("a plain table")


def layout_of(header: Header) -> Layout:
    headings = {key_of(cell) for cell in header.cells}
    notes = "\n".join(" ".join(note) for note in header.notes)
    for layout in LAYOUTS:
        if headings >= set(layout.headings.split()) and re.search(layout.note, notes, re.I):
            return layout
    return PLAIN
