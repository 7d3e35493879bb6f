"""Each option that a refusal names gives the right answer when it is used as written."""

import ast
import re
import shlex

import pandas as pd
import pytest
from click.testing import CliRunner
from toolkit import ROOT, notices

from earthsys import EarthsysError, read_scenario
from earthsys._cli import main
from earthsys._reading.rows.emitter_tables import read_sizes
from earthsys.experiments import Experiment

TABLES = ROOT / "tests" / "reading" / "tables"
C = 12 / 44
ALIKE = "emitter,year,CO2 (GtC)\nA,2000,1\nB,2000,2\nC,2000,3\n"


def wide(heading, *rows):
    lines = (f"{label},CO2,Gt C/yr,{values}" for label, values in rows)
    years = range(2000, 2001 + str(rows[0][1]).count(","))
    return "\n".join([",".join([heading, "gas", "unit", *map(str, years)]), *lines])


def table(name):
    return (TABLES / name).read_text("utf-8")


# By the function that refuses: a file, the options given, and each piece of advice with the first
# values that it must give. `NAME>x` is a placeholder in the message and what the user puts for it.
CASES = {
    "refuse": [
        (ALIKE, "", {"--separate C": [6], "--exclude C": [3]}),
        (
            wide("sector", ("Energy", 5), ("Transport", 2)),
            "",
            {"--separate Energy": [7], "--exclude Transport": [5], "--exclude Energy": [2]},
        ),
        (
            wide("country", ("Peru", 1), ("Chile", 2), ("Andes Pact", 4)),
            "",
            {"--separate 'Andes Pact'": [7], "--exclude 'Andes Pact'": [3]},
        ),
        (
            wide("country", ("EU27", 4), ("France", 1), ("Deutschland", 0.7)),
            "",
            {"--separate EU27": [5.7], "--exclude EU27": [1.7]},
        ),
        (wide("country", ("EU", 4), ("United Kingdom", 1)), "", {"--separate EU": [5]}),
        (
            wide("country", ("OECD", 4), ("EU27", 1)),
            "",
            {"--separate OECD": [5], "--exclude EU27": [4], "--exclude OECD": [1]},
        ),
        (
            wide("sector", ("Mills (location-based)", 5), ("Mills (market-based)", 4)),
            "",
            {"--exclude 'Mills (location-based)'": [4]},
        ),
        (
            wide("sector", ("Mills", 5), ("Paper mills", 2), ("Kilns", 1)),
            "",
            {"--separate Mills": [8]},
        ),
        (
            wide("sector", ("Mills including kilns", 5), ("Kilns", 1)),
            "",
            {"--exclude Kilns": [5], "--exclude 'Mills including kilns'": [1]},
        ),
        (
            wide("sector", ("Total works", 9), ("Mills", 5), ("Kilns", 1)),
            "",
            {"--exclude Mills --exclude Kilns": [9], "--exclude 'Total works'": [6]},
        ),
        (
            wide("sector", ("Coal", 6), ("Oil", 4.1), ("Power", 7), ("Transport", 2.7)),
            "",
            {"--exclude Power --exclude Transport": [10.1]},
        ),
        (
            wide("company", ("Total", 1), ("Shell", 2), ("Eni", 0.6)),
            "",
            {"--separate Total": [3.6]},
        ),
        (
            wide(
                "emitter",
                ("A", "1.312,2.271,1.95"),
                ("B", "4.105,3.332,5.01"),
                ("X", "2.404,0.5,3.333"),
                ("Y", "3.013,5.103,3.627"),
            ),
            "",
            {"--exclude X --exclude Y": [5.417], "--separate X --separate Y": [10.834]},
        ),
    ],
    "_is_beside_world": [
        (
            wide("sector", ("Energy", 9), ("Bunkers", 1)),
            "",
            {"--separate Bunkers": [10], "--exclude Bunkers": [9]},
        )
    ],
    "_with_root": [
        (wide("region,sector", ("World,AFOLU", 1), ("A,Total", 2)), "", {"--exclude A": [1]})
    ],
    "treatment": [
        (
            wide("emitter", ("A", "1,,,4"), ("B", "9,9,9,9")),
            "",
            {"--blanks zero": [10, 9], "--blanks line": [10, 11], "--blanks hold": [10, 10]},
        )
    ],
    "add_up": [
        (
            wide("emitter", ("A", "2,"), ("B", "9,9")),
            "",
            {"--blanks zero": [11, 9], "--blanks hold": [11, 11], "--blanks cut": [11]},
        )
    ],
    "single": [
        (
            "site,year,CO2 (ppm)\nN,2000,371\nS,2000,368",
            "--column site=emitter",
            {"--select emitter=NAME>S": [368]},
        )
    ],
    "_check_repeat": [
        (
            "plant type,year,CO2 (GtC)\nnew,2000,1\nold,2000,2\n",
            "",
            {
                "--select planttype=NAME>old": [2],
                "--column planttype=source": [3],
                "--column planttype=emitter": [3],
            },
        ),
        (wide("country", ("USA", 1), ("United States", 2)), "", {"--exclude 'United States'": [1]}),
        (wide("sector", ("LUC", 1), ("LULUCF", 2)), "", {"--exclude LULUCF": [1]}),
        ("year,CO2 (GtC),carbon (GtC)\n2000,1,2", "", {"--exclude 'carbon (GtC)'": [1]}),
        ("gas,unit,2000\nCO2,MtC,1234\nCO2,GtC,1.2", "", {"--select unit=MtC": [1.234]}),
    ],
    "refuse_several": [
        (wide(column, ("a", "1,"), ("b", ",2")), "", {f"--select {column}=NAME>b": [2]})
        for column in ("scenario", "model", "measure")
    ],
    "_of_one_prefix": [
        (
            "variable,unit,2000\nAR6|Raw|Emissions|CO2,GtC,1\nAR6|Infilled|Emissions|CO2,GtC,2",
            "",
            {"--select prefix=NAME>Infilled": [2], "--select prefix=NAME>AR6|Raw": [1]},
        )
    ],
    "_value_column": [
        ("year,gas,unit,low,high\n2000,CO2,GtC,1,2", "", {"--column NAME>high=value": [2]})
    ],
    "_numbered_repeats": [
        (
            table("commented-header.txt"),
            "--column 'Anomaly=temperature (K)'",
            {"--column 'Anomaly #1=temperature (K)'": [0.4, 0.5]},
        )
    ],
    "_unread_labels": [
        (
            "year,plant,CO2 (GtC)\n2000,1,4\n2000,2,4\n",
            "",
            {
                "--column 'plant=emitter'": [8],
                "--column 'plant=source'": [8],
                "--select 'plant=NUMBER>2'": [4],
            },
        )
    ],
    "_fault": [
        ('year,CO2 (GtC)\n2000,"7,000"', "", {"--decimal point": [7000], "--decimal comma": [7]}),
        (
            "year;CO2 (GtC)\n2000;980\n2001;1.250",
            "",
            {"--decimal point": [980, 1.25], "--decimal comma": [980, 1250]},
        ),
    ],
    "conversion": [
        ("year,CO2\n2000,370", "", {"--unit 'co2=Gt C/yr'": [370], "--unit 'co2=ppm'": [370]}),
        (table("bare-forcing.csv"), "", {"--unit 'forcing=W/m^2'": [2.1, 2.2]}),
        ("year,CO2 (Gt)\n2000,11", "", {"--unit 'co2=UNIT>Gt CO2/yr'": [3]}),
        ("year,CO2 (heaps)\n2000,370", "", {"--unit 'co2=UNIT>ppm'": [370]}),
        ("year,value\n2000,370", "--gas co2", {"--unit 'co2=ppm'": [370]}),
    ],
    "_emissions_factor": [
        ("year,CH4 (Mt CO2e)\n2000,280", "", {"--gwp AR5": [10], "--gwp ch4=NUMBER>14": [20]}),
        ("year,CO2 (GtC),CH4 (Mt CO2e)\n2000,7,280", "", {"--gas NAME>co2": [7]}),
    ],
    "meaning_of": [
        ("year,emissions (Mt CO2e)\n2000,11000", "", {"--gas NAME>co2": [3]}),
        ("year,emissions (Mt)\n2000,300", "", {"--gas NAME>ch4": [300]}),
    ],
    "_nothing_read": [
        ("year,Mine,Yours\n2000,1,2", "", {"--column 'NAME>Yours=CO2 (Gt C/yr)'": [2]}),
        ("year,Mine (GtC),Yours (GtC)\n2000,1,2", "", {"--across emitter": [3]}),
        ("country,year,Mills (GtC),Kilns (GtC)\nPeru,2000,1,2", "", {"--across source": [3]}),
        (
            "variable,unit,2000\nMine|Smoke,Gt CO2/yr,11",
            "",
            {"--column 'NAME>Mine|Smoke=CO2 (Gt C/yr)'": [3]},
        ),
        (
            "year,Mine,Yours\n2000,1,2",
            "--kind forcing",
            {"--column 'NAME>Mine=forcing (W/m^2)'": [1]},
        ),
    ],
    "refuse_unused": [("year,CO2 (MtC)\n2000,7", "--unit GtC", {"--unit 'co2=GtC'": [7]})],
}


def as_options(flags):
    options, words = {}, shlex.split(flags)
    for flag, value in zip(words[::2], words[1::2], strict=True):
        if flag == "--select":
            options.setdefault("select", {}).update([value.split("=")])
        elif flag in ("--across", "--blanks", "--decimal", "--kind"):
            options[flag[2:]] = value
        else:
            options.setdefault(flag[2:], []).append(value)
    return options


@pytest.mark.parametrize(
    ("text", "flags", "advice"), [pytest.param(*case, id=x) for x in CASES for case in CASES[x]]
)
def test_advice_works(read, text, flags, advice):
    with pytest.raises(EarthsysError) as refusal:
        read(text, **as_options(flags))
    for written, expected in advice.items():
        assert re.sub(r">[^=']*", "", written) in str(refusal.value)
        followed = as_options(re.sub("[A-Z]+>", "", written))
        (series,) = read(text, **as_options(flags) | followed).values()
        assert series.values[: len(expected)] == pytest.approx(expected)


def test_advice_on_sheets_and_years(here):
    with pd.ExcelWriter("a.xlsx") as book:
        for name, value in (("one", 1), ("two", 2)):
            pd.DataFrame({"year": [2000], "CO2 (GtC)": [value]}).to_excel(book, sheet_name=name)
    with pytest.raises(EarthsysError, match=r"one, two\. Choose one with --sheet NAME"):
        read_scenario("a.xlsx")
    assert read_scenario("a.xlsx", sheet="two")["co2_emissions"].values == [2]
    sizes = pd.DataFrame({"country": ["Peru"], "year": [1999], "people": [5]})
    with pytest.raises(EarthsysError, match=r"1999 to 1999\. Give --per-year"):
        read_sizes(sizes, 2000)
    assert read_sizes(sizes, 1999)[1] == {"PER": 5}


@pytest.mark.slow
def test_every_refusal_that_names_an_option_is_followed_here():
    """So that advice which is added later gets its test too."""
    advising = set()
    for path in (ROOT / "earthsys" / "_reading").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.FunctionDef):
                code = ast.unparse(node)
                if re.search(r"Error\(|LeftOut\(|[aA] fault|_fault", code) and re.search(
                    "--[a-z]", code
                ):
                    advising.add(node.name)
    notices_alone = {"_rows", "_named"}
    elsewhere = {"_read_workbook", "_require", "inputs_of"}
    assert advising - notices_alone - elsewhere == set(CASES)


def test_separate_in_the_command_and_in_toml(here):
    (here / "a.csv").write_text(ALIKE + "A,2001,1\nB,2001,2\nC,2001,3\n")
    assert "--separate C" in CliRunner().invoke(main, ["inspect", "a.csv"]).output
    shown = CliRunner().invoke(main, ["inspect", "a.csv", "--separate", "C"]).output
    assert "co2_emissions Gt C/yr 6 6" in " ".join(shown.split())
    (here / "a.toml").write_text('emissions = "a.csv"\nseparate = "all"\n')
    with notices():
        assert Experiment.from_toml("a.toml").run().co2_emissions.values.tolist() == [6, 6]
    with pytest.raises(EarthsysError, match="--separate 'D' matches nothing"):
        read_scenario("a.csv", separate=["C", "D"])
