"""Nothing is counted twice or lost."""

import re

import pytest
from toolkit import gap

from earthsys import EarthsysError


def table(*lines):
    """Each line is an emitter, a sector after any colon, and one value or three."""
    rows = ["Region,Variable,Unit,2000,2001,2002"]
    for line in lines:
        label, values = line.rsplit(" ", 1)
        emitter, _, sector = label.partition(":")
        values = values if "," in values else ",".join([values] * 3)
        rows.append(f"{emitter},Emissions|CO2{'|' * bool(sector)}{sector},Gt C/yr,{values}")
    return "\n".join(rows)


@pytest.mark.parametrize(
    ("lines", "emitters", "notice"),
    [
        (["A 1", "B 2"], {"A": 1, "B": 2}, "sum of A, B"),
        (["NA 1", "AND 2"], {"NA": 1, "AND": 2}, "sum of"),
        (["World 3", "A 1", "B 2"], {"A": 1, "B": 2}, "^$"),
        (["Total 4", "A 1", "B 2"], {"A": 1, "B": 2, "unattributed": 1}, r"up to -1 Gt C/yr \(-25"),
        (["A 3", "A|North 1", "A|South 1"], {"A": 1, "A|North": 1, "A|South": 1}, "parts of A"),
        (["World 3", "World|R5.2ASIA 3"], {"World|R5.2ASIA": 3}, "^$"),
        (["World:AFOLU 1", "A:Energy 2"], {"A": 2, "unattributed": 1}, ""),
        (["World:AFOLU 1", "World:FFI 3", "A 2"], {"A": 2, "unattributed": 2}, "up to -2"),
        (["A 1", "B:Energy 1", "B:AFOLU 1"], {"A": 1, "B": 2}, ""),
        (["A 1", "A 1"], {"A": 1}, "counts once"),
        (["USA 1", "United States of America 1"], {"USA": 1}, "counts once"),
        (["A 1", "B ,,"], {"A": 1}, "B .wholly blank"),
        (
            ["A 1.37,2.11,1.52", "B 2.25,2.08,3.4", "C 3.62,4.19,4.92"],
            {"A": 2.11, "B": 2.08},
            "C is",
        ),
        (["World 3", "A 1", "B 2", "C 3"], {"A": 1, "B": 2}, "C is taken to be the total"),
        (["World 6", "A 1", "B 2", "C 3"], {"A": 1, "B": 2, "C": 3}, "^$"),
        # Groups are emitters in their own right, unless their members are there too.
        (["EU27 2", "USA 1"], {"EU27": 2, "USA": 1}, ""),
        (["EU27 3", "DEU 1", "France 2", "USA 1"], {"DEU": 1, "France": 2, "USA": 1}, "EU27 .gro"),
        (["EU27 3", "Germany 1"], {"Germany": 1, "EU27 (rest)": 2}, "only its remainder"),
        (
            ["Europe 5", "European Union (27) 3", "Germany 1"],
            {"Germany": 1, "European Union (27) (rest)": 2, "Europe (rest)": 2},
            "only its remainder",
        ),
        (["Asia 1", "China 3"], {"Asia": 1, "China": 3}, "leave them out"),
        (["Asia (excl. China) 4", "China 3"], {"Asia (excl. China)": 4, "China": 3}, ""),
        (["World 9", "High-income countries 4", "USA 1"], {"USA": 1, "unattributed": 8}, "overlap"),
        (
            ["OECD90 1", "ASIA 2", "REF 4", "ALM 8"],
            {"OECD90": 1, "ASIA": 2, "REF": 4, "ALM": 8},
            "",
        ),
        # Bunkers, inside the world's total and outside it.
        (["World 4", "USA 3", "Bunkers 1"], {"USA": 3, "Bunkers": 1}, "^$"),
        (["World 3", "USA 3", "Bunkers 1"], {"USA": 3, "Bunkers": 1}, "leaves out Bunkers"),
        (["usa 3", "chn 5", "global 1"], {"usa": 3, "chn": 5, "global": 1}, "is bunkers"),
        (["usa 3", "chn 5", "global 8"], {"usa": 3, "chn": 5}, "^$"),
    ],
)
def test_emitters(read, lines, emitters, notice):
    scenario = read(table(*lines))
    assert scenario.emissions("co2").loc[2001].to_dict() == pytest.approx(emitters)
    assert gap(scenario["co2_emissions"].values[1], sum(emitters.values())) < 1e-12
    assert re.search(notice, read.said)


@pytest.mark.parametrize(
    ("lines", "sources"),
    [
        (["World 3", "World:AFOLU 1", "World:Energy 2"], {"land_use": 1, "fossil|energy": 2}),
        (["World 3", "World:AFOLU 1"], {"land_use": 1, "undivided": 2}),
        (["World:Energy 3", "World:Energy|Coal 1"], {"fossil|energy": 2, "fossil|energy|coal": 1}),
        (
            ["World:Energy and Industrial Processes 3", "World:Energy 2"],
            {"fossil": 1, "fossil|energy": 2},
        ),
        (
            ["World 9", "World:FFI 5", "A:FFI 2", "A:AFOLU 1"],
            {"fossil": 5, "land_use": 1, "undivided": 3},
        ),
    ],
)
def test_sectors(read, lines, sources):
    assert read(table(*lines)).emissions("co2", by="source").loc[2001].to_dict() == sources


def test_a_world_row_is_recognised_gas_by_gas(read):
    scenario = read("emitter,year,CO2 (GtC),CH4 (Mt)\nA,2000,3,\nB,2000,4,\nWorld,2000,,300\n")
    assert scenario["co2_emissions"].values.item() == 7
    assert scenario["ch4_emissions"].values.item() == 300


@pytest.mark.parametrize(
    ("lines", "options", "total", "notice"),
    [
        (["A 1,,3", "B 1"], {}, [2, 3, 4], ""),
        (["A ,2,2", "B 1"], {}, [1, 3, 3], "start late.*A"),
        (["A 2,2,", "B 1"], {"blanks": "zero"}, [3, 3, 1], "count as zero: A"),
        (["A 2,2,", "B 1"], {"blanks": "hold"}, [3, 3, 3], "hold their last"),
        (["A 2,2,", "B 1"], {"blanks": "cut"}, [3, 3], "cut at 2001"),
        (["A 2,2,", "B 1", "World 3"], {}, [3, 3, 3], "counts as zero where it is blank"),
        (["A 1,5,1", "B 1", "World 2,,2"], {}, [2, 6, 2], ""),
        (["A 1", "B 1", "World ,2,2"], {}, [2, 2, 2], ""),
        (["A 1", "World ,5,5"], {}, [5, 5], "only parts of it"),
    ],
)
def test_a_blank_is_never_silently_zero(read, lines, options, total, notice):
    assert read(table(*lines), **options)["co2_emissions"].values.tolist() == total
    assert re.search(notice, read.said)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["A 2,2,", "B 1"], "line 2.*ends in 2001.*not taken as zero.*--blanks"),
        (["A 1", "A 1,1,2"], "line 2.*line 3.*different values in 2002"),
        (["USA 1", "United States 2"], "different values.*--exclude 'United States'"),
        (["World:AFOLU 1", "A 1"], "overlap"),
        (["A 1", "B 2", "C 3"], r"C \(line 4\) equals the sum of A \(line 2\), B.*--separate C"),
        (["High-income countries 4", "USA 1"], "count twice.*--exclude"),
        (["OECD 4", "EU27 1"], "count twice.*--exclude"),
    ],
)
def test_rows_that_cannot_be_added_are_refused(read, lines, message):
    with pytest.raises(EarthsysError, match=message):
        read(table(*lines))


def test_only_emissions_are_summed(read):
    text = "region,year,CO2 (ppm)\nNorth,2000,371\nSouth,2000,368\n"
    with pytest.raises(EarthsysError, match="--select emitter="):
        read(text)
    assert read(text, select={"region": "south"})["co2_concentration"].values.item() == 368
    assert read(text + "World,2000,369")["co2_concentration"].values.item() == 369


def test_forcing_terms_inside_a_wider_one_are_not_added(read):
    text = "year,aerosol (W/m2),aerosol-cloud interactions (W/m2),Solar (W/m2)\n2000,-1,-0.7,0.1"
    assert set(read(text)) == {"aerosol_forcing", "solar_forcing"}


def test_a_basket_of_gases_keeps_what_its_members_leave(read):
    basket = "Variable,Unit,2000\nEmissions|HFC,kt HFC134a-equiv/yr,90\n"
    assert read(basket)["hfc134a_emissions"].values.item() == 90
    assert "stands for all HFCs" in read.said
    # The GWPs of HFC-23 and HFC-134a are 14,800 and 1,430 in the AR4.
    some = basket + "Emissions|HFC|HFC23,kt HFC23/yr,5\nEmissions|HFC|HFC134a,kt HFC134a/yr,7\n"
    rest = read(some, gwp="AR4")["hfc134a_emissions"].values.item()
    assert rest == pytest.approx(90 - 5 * 14800 / 1430)
    assert read(some.replace(",90", ",58.75"))["hfc134a_emissions"].values.item() == 7


def test_several_files_add_by_part_and_follow_on_in_time(read):
    both = read(table("World:AFOLU 1", "France:AFOLU 0.5"), table("fra:FFI 2", "usa:FFI 4"))
    expected = {"France": 2.5, "usa": 4, "unattributed": 0.5}
    assert both.emissions("co2").loc[2000].to_dict() == expected
    joined = read(table("World 1"), "year,CO2 (Gt C/yr)\n2004,3\n")
    assert joined["co2_emissions"].values.tolist() == [1, 1, 1, 2, 3]
    assert "after 2002 from 1 to 3 Gt C/yr" in read.said
    for other in ("World 1,1,2", "A 1,1,2", "World:FFI 1,1,2"):
        with pytest.raises(EarthsysError, match="different co2_emissions for 2002"):
            read(table("World 1"), table(other))
    with pytest.raises(EarthsysError, match="different co2_emissions"):
        read(table("EU27 3"), table("Germany 1"))


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("year,CO2 (Gt C)\n2000,8000", "1,000 times"),
        ("year,CO2 (Mt C)\n2000,8", "1/1,000 of"),
        ("year,N2O (Mt N2O)\n2000,11000", "1,000 times"),
        ("year,CH4 (ppm)\n2000,1750", "1,000 times"),
        ("year,CO2 (Mt C)\n1800,8", None),
        ("country,year,CO2 (Mt C)\nMalta,2000,1", None),
        ("emitter,year,CO2 (Mt C)\nMill,2000,1", None),
        ("emitter,year,CO2 (Mt C)\nNorth,2000,4\nSouth,2000,4", "1/1,000 of"),
    ],
)
def test_a_total_far_from_the_usual_size_gets_a_warning(read, text, size):
    read(text)
    assert (f"{size} the world's usual size" in read.said) if size else "usual" not in read.said
