"""A file as people save it gives what the clean one gives."""

import gzip
import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from toolkit import gap

from earthsys import EarthsysError
from earthsys._results import limits

HEADER = "Model,Scenario,Region,Variable,Unit,2000,2002,2004\n"
CLEAN = (
    HEADER
    + "m,s,North,Emissions|CO2,Mt CO2/yr,22000.5,33000,44000\n"
    + "m,s,Süd,Emissions|CO2,Mt C/yr,1000,,3000\n"
    + "m,s,World,Emissions|N2O,kt N2O/yr,11000,11000,22000\n"
)
CO2 = np.array([7, 9, 11, 13, 15]) + np.array([2, 1, 0, 0, 0]) * 0.25 * 12 / 44e3
N2O = [7, 7, 7, 10.5, 14]
PLAIN = "year,CO2 (GtC/yr),CH4 (Mt CH4/yr)\n2000,7.5,300\n2002,8.5,320\n"


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            cells = line.split(",")
            sheet.append([float(c) if c.replace(".", "").isdigit() else c or None for c in cells])
    book.save(file)
    return file.getvalue()


def zipped(**files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(f"{name}.csv", text)
    return file.getvalue()


def long_form(text):
    wide = pd.read_csv(io.StringIO(text))
    long = wide.melt(list(wide.columns[:5]), var_name="year").sample(frac=1, random_state=0)
    return long.to_csv(index=False)


SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "spaces": CLEAN.replace(",", " , "),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(".5", ",5"),
    "grouped": CLEAN.replace("22000.5", '"22,000.5"').replace("33000", '"33,000"'),
    "grouped by points": CLEAN.replace(",", ";")
    .replace("22000.5", "22.000,5")
    .replace("33", "33."),
    "grouped by spaces": CLEAN.replace("22000.5", "22\u202f000.5"),
    "titles and footers": "My emissions\n\n" + CLEAN.replace("\n", "\n,,\n") + "Source: me, 2020\n",
    "lower case": CLEAN.replace(HEADER, HEADER.lower()).replace("Emissions", "EMISSIONS"),
    "upper case": CLEAN.upper(),
    "years": CLEAN.replace("2000,2002,2004", "X2000,2002.5,2004-07-01"),
    "dates": CLEAN.replace("2000,2002,2004", "01/07/2000,1 Jul 2002,2004 [YR2004]"),
    "blanks": CLEAN.replace(",,", ",N/A,"),
    "missing mark": CLEAN.replace(",,", ",-999,"),
    "amounts": CLEAN.replace("/yr", ""),
    "accents": CLEAN.replace("m,", "\u00e9 m,", 1).replace("\nm,", "\ne\u0301\u00a0m,"),
    "header again": CLEAN.replace("m,s,Süd", HEADER + "m,s,Süd"),
    "years first": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.splitlines()),
    "units under another heading": CLEAN.replace("Unit", "Measure"),
    "starred name": CLEAN.replace("North", "*North").replace("m,s,", "*m,s,"),
    "long": long_form(CLEAN),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "zip": zipped(table=CLEAN),
    "workbook": workbook(about="Read me\nMade up", table="A title\n\n" + CLEAN),
    "iamc workbook": workbook(data=CLEAN, meta="Model,Scenario,2100\nm,s,1.5"),
}


@pytest.mark.parametrize("form", SAVED)
def test_an_iamc_table(read, form):
    result = read(SAVED[form])
    assert gap(result["co2_emissions"].values, CO2) < 1e-12
    assert gap(result["n2o_emissions"].values, N2O) < 1e-12
    assert result["co2_emissions"].span == "2000-2004"
    assert len(result.emitters) == 2


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace(",", "   "),
        PLAIN.replace("year", ""),
        PLAIN.replace("CO2 (GtC/yr)", "Carbon dioxide emissions [Pg C yr-1]"),
        PLAIN.replace("CO2 (GtC/yr)", "CO\u2082 in billion tonnes of carbon per year"),
        PLAIN.replace("CO2 (GtC/yr)", "co2_GtC").replace("CH4 (Mt CH4/yr)", "methane (Tg)"),
        PLAIN.replace("CO2 (GtC/yr)", "emissions (GtC)"),
        PLAIN + "Total,16,620\n",
        "Year,2020\n" + PLAIN,
        "# " + PLAIN,
        "Year,CO2,CH4\n,GtC/yr,Mt CH4/yr\n2002,8.5,320\n2000,7.5,300\n",
        "CH4 (Mt CH4/yr),note,CO2 (GtC/yr),Date\n300,,7.5,1/7/2000\n320,revised,8.5,1/7/2002\n",
        "gas,unit,2000,2002\nCO2,GtC/yr,7.5,8.5\nCH4,Mt/yr,300,320\n",
        ",2000,2002\nCO2 (GtC/yr),7.5,8.5\nCH4 (Mt CH4/yr),300,320\n",
        "year,gas,unit,amount\n2000,CO2,GtC,7.5\n2002,CO2,GtC,8.5\n"
        "2000,CH4,kt,3e5\n2002,CH4,kt,3.2e5\n",
        "year,fossil CO2 (GtC),CO2 land use (GtC),CH4 (Mt)\n2000,6,1.5,300\n2002,7,1.5,320\n",
        "country,year,CO2 (GtC),CH4 (Mt)\nA,2000,7,300\nB,2000,0.5,0\nA,2002,8,1\nB,2002,0.5,319\n",
        workbook(one=PLAIN),
    ],
)
def test_a_plain_table(read, text):
    result = read(text)
    assert gap(result["co2_emissions"].values, [7.5, 8, 8.5]) < 1e-12
    assert gap(result["ch4_emissions"].values, [300, 310, 320]) < 1e-12


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("year,France,Japan\n2000,3,4\n", {"unit": "Gt C/yr"}),
        ("Emissions (Gt C)\nyear,France,Japan,World\n2000,3,4,7\n", {}),
        ("year,Acme (GtC),Bolt (GtC)\n2000,3,4\n", {"across": "emitter"}),
        ("year,low (GtC),high (GtC)\n2000,7,9\n", {"across": "scenario", "scenario": "low"}),
        ("year,Coal,Oil,Gas\n2000,3,3,1\n", {"unit": "Gt C", "gas": "CO2"}),
        ("year,mine\n2000,7\n", {"unit": "Gt C", "gas": "CO2"}),
        ("year,x,y\n2000,1,7\n", {"column": "y=CO2 (Gt C/yr)"}),
        ("when,CO2 (Mt)\n2000,7000\n", {"unit": "Mt C/yr", "column": {"when": "year"}}),
        ("year,CO2 (Mt C)\n2000,7\n", {"unit": {"co2": "Gt C"}}),
        ('year,CO2 (Mt C)\n2000,"7,000"\n', {"decimal": "point"}),
        ('year,CO2 (Gt C)\n2000,"7,000"\n', {"decimal": "comma"}),
        ("plant,unit,2000\nx,GtC,3\ny,GtC,4\n", {"column": "plant=emitter"}),
        ("year,CO2 (GtC),CH4 (Mt CO2e)\n2000,7,9\n", {"gas": "co2"}),
        (workbook(a=PLAIN, b="year,CO2 (GtC)\n2000,7"), {"sheet": "B"}),
    ],
)
def test_options_say_what_a_file_does_not(read, text, options):
    assert read(text, **options)["co2_emissions"].values == pytest.approx([7])


@pytest.mark.parametrize("space", ["\t", "  "])
def test_points_that_may_mark_thousands_between_tabs_or_spaces(read, space):
    def table(*values):
        lines = (f"{year}{space}{value}" for year, value in enumerate(values, 2000))
        return "\n".join([f"year{space}CO2 (GtC)", *lines])

    def co2(text, **options):
        return read(text, **options)["co2_emissions"].values.tolist(), "leaps" in read.said

    assert co2(table("980", "1.250")) == ([980, 1.25], True)
    assert "from 980 to 1.25. If the file's points mark thousands, give --decimal" in read.said
    assert co2(table("980", "1.250"), decimal="comma") == ([980, 1250], False)
    assert co2(table("980", "1.250"), decimal="point") == ([980, 1.25], False)
    assert co2(table("2", "1.250")) == ([2, 1.25], False)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("year,CH4 (Mt CO2-eq/yr)\n2000,8400\n", {"gwp": "AR5"}),
        ("year,CH4 (Gt CO2e)\n2000,9\n", {"gwp": {"methane": 30}}),
        ("year,CH4 (Mt CO2 AR4GWP100)\n2000,7500\n", {}),
    ],
)
def test_co2_equivalents_are_undone(read, text, options):
    assert read(text, **options)["ch4_emissions"].values.item() == pytest.approx(300)
    assert "GWP of" in read.said


@pytest.mark.slow
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.floats(-1e3, 1e6).map(lambda x: round(x, 3)), min_size=2, max_size=6),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), (";", ".")]),
    st.randoms(),
)
def test_rows_in_any_order_and_dialect_give_their_sum(read, values, dialect, random):
    delimiter, mark = dialect
    lines = [[f"R{n}", "2000", f"{x:.4f}".replace(".", mark)] for n, x in enumerate(values)]
    random.shuffle(lines)
    text = "\n".join(map(delimiter.join, [["emitter", "year", "CH4 (kt)"], *lines]))
    assert read(text)["ch4_emissions"].values.item() == pytest.approx(sum(values) / 1000, abs=1e-9)


@pytest.mark.slow
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(
    st.sampled_from([CLEAN, PLAIN, long_form(CLEAN)]),
    st.integers(0, 200),
    st.integers(0, 60),
    st.text(',;"\n 0.9x|(#', max_size=3),
)
def test_a_mangled_file_gives_finite_numbers_or_a_message(read, text, at, length, insert):
    try:
        result = read(text[:at] + insert + text[at + length :])
    except EarthsysError as error:
        assert "a.csv" in str(error)
    else:
        assert all(np.isfinite(series.values).all() for series in result.values())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "a.csv is empty"),
        ("just,some\nwords,here\n", "no header"),
        (bytes(range(256)), "not text"),
        (b"PK\x03\x04...", "damaged workbook"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (gzip.compress(CLEAN.encode())[:-30], "damaged"),
        (zipped(one=CLEAN, two=CLEAN), "archive of one.csv, two.csv"),
        (workbook(a=PLAIN, b=PLAIN), "several sheets: a, b.*--sheet"),
        (workbook(a=PLAIN.replace("8.5", "=B2+1")), "formula with no stored value, in cell B3"),
        (HEADER, "holds no emissions"),
        (re.sub(r",[^,]*/yr|,Unit", "", CLEAN), "line 2.*no unit.*--unit"),
        (CLEAN.replace("Mt C/yr", ""), "line 3.*no unit"),
        (CLEAN.replace("Mt C/yr", "Mt/yr"), "line 3.*name the substance.*--unit"),
        (CLEAN.replace("Mt C/yr", "Mt CH4/yr"), "line 3.*no measure of CO2"),
        (CLEAN.replace("kt N2O/yr", "Mt CO2-equiv/yr"), "line 4.*CO2-equivalent.*--gwp"),
        (CLEAN.replace("33000", "33k"), "line 2, column 7 has '33k' for 2002"),
        (CLEAN.replace("33000", "inf"), "line 2.*not a plain number"),
        (CLEAN.replace("33000", "10³"), "line 2.*not a plain number"),
        (CLEAN.replace("33000", '"33,000"'), "line 2.*--decimal"),
        (CLEAN.replace("33000", "33,000"), "line 2 has 9 cells"),
        (CLEAN.replace(",", ";").replace("33000", "330,5"), "one decimal mark"),
        (CLEAN.replace("North", '"North').replace("Süd", 'Süd"'), "quote"),
        (CLEAN.replace("North", '"North'), "quote"),
        (CLEAN.replace("2002", "2O02"), "'2O02' where a year should be"),
        (CLEAN.replace("2002", "20020"), "'20020' where a year should be"),
        (CLEAN.replace("2002", "2000"), "more than one value for 2000"),
        (CLEAN.replace("Süd", ""), "line 3.*no emitter"),
        (CLEAN.replace("m,s,Süd", "m,t,Süd"), "more than one scenario: s, t.*--select scenario="),
        (CLEAN.replace("m,s,Süd", "n,s,Süd"), "--select model="),
        (PLAIN.replace("2002", "2000.04"), "line 3 has '2000.04' where a year should be"),
        (PLAIN.replace("2002", ""), "line 3 has '' where a year should be"),
        (PLAIN.replace(",", " ").replace("8.5", ""), "line 3 has 2 cells"),
        ("year,CO2\n2000,7\n", "column 2.*no unit"),
        ("year,GHG (Mt CO2e)\n2000,7\n", "total of several gases"),
        ("year,Low (GtC),High (GtC)\n2000,7,9\n", "Low.*High.*--column.*--across"),
        ("source,year,CO2 (GtC)\nCEDS,2000,7\nEDGAR,2000,8\n", "CEDS, EDGAR.*--select source"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "\n" not in value else "",
)
def test_a_file_that_could_be_misread_is_refused(read, text, message):
    with pytest.raises(EarthsysError, match=message):
        read(text, kind="emissions")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"select": {"region": "Nort"}}, "Did you mean 'North'"),
        ({"select": {"scenaro": "s"}}, "Did you mean 'scenario'"),
        ({"exclude": "Nort"}, "Did you mean 'North'"),
        ({"column": "Emissions|CO3"}, "matches nothing"),
        ({"sheet": "data"}, "matches nothing"),
        ({"unit": "Gt C"}, "has its own units"),
        ({"gas": "methan"}, "no gas named"),
        ({"gwp": "AR9"}, "AR6"),
        ({"gwp": "ch4=-1"}, "above 0"),
        ({"blanks": "skip"}, "zero, hold, cut"),
    ],
)
def test_an_option_that_fits_nothing_is_refused(read, options, message):
    with pytest.raises(EarthsysError, match=message):
        read(CLEAN, **options)


@pytest.mark.parametrize(
    ("limit", "text", "message"),
    [
        ("FILE_BYTES", CLEAN * 20, "larger than"),
        ("UNPACKED_BYTES", gzip.compress(b" " * 5000), "unpacked, is larger"),
        ("UNPACKED_BYTES", workbook(a=CLEAN), "unpacked, is larger"),
        ("WORKBOOK_CELLS", workbook(a=CLEAN * 50), "1,000 cells"),
        ("CELLS", CLEAN * 50, "1,000 cells"),
        ("CELLS", "year,CO2 (GtC)\n1,1\n9999,1\n", "filled in for every year"),
    ],
    ids=["file", "gzip", "workbook", "workbook cells", "cells", "years"],
)
def test_limits(read, monkeypatch, limit, text, message):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(EarthsysError, match=message):
        read(text)
