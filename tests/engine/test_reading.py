import io
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from toolkit import gap, notices, shared_data

from earthsys import EarthsysError, read_scenario, save
from earthsys.experiments import scenario

HEADER = "Model,Scenario,Region,Variable,Unit,2000,2002,2004\n"
CLEAN = (
    HEADER
    + "m,s,North,Emissions|CO2,Mt CO2/yr,22000.5,33000,44000\n"
    + "m,s,Süd,Emissions|CO2,Mt C/yr,1000,,3000\n"
    + "m,s,World,Emissions|N2O,kt N2O/yr,11000,11000,22000\n"
)
CO2 = np.array([7, 9, 11, 13, 15]) + np.array([2, 1, 0, 0, 0]) * 0.25 * 12 / 44e3
N2O = [7, 7, 7, 10.5, 14]


@pytest.fixture
def read(here):
    def read_texts(*texts, **options):
        paths = [here / f"{name}.csv" for name in "abc"[: len(texts)]]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
        with notices() as read_texts.said:
            return read_scenario(*paths, **options)

    return read_texts


def rows(*lines):
    """Each line is region, variable, unit and values."""
    return HEADER + "".join(f"m,s,{line}\n" for line in lines)


def co2(region, sector="", values="1,1,1"):
    return f"{region},Emissions|CO2{sector},Gt C/yr,{values}"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "\t"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".5", ",5"),
        "My emissions\n\n" + CLEAN.replace("\n", "\n,,\n") + "Source: me\n",
        CLEAN.replace(HEADER, HEADER.lower()).replace("Emissions", "EMISSIONS"),
        CLEAN.replace("2000,2002,2004", "X2000,2002.5,2004-07-01"),
        CLEAN.replace(",,", ",N/A,"),
        CLEAN.replace("/yr", ""),
        CLEAN.upper(),
        CLEAN.replace("m,", "\u00e9 m,", 1).replace("\nm,", "\ne\u0301\u00a0m,"),
    ],
)
def test_an_iamc_file_as_people_save_it(read, text):
    result = read(text)
    assert gap(result["co2_emissions"].values, CO2) < 1e-12
    assert gap(result["n2o_emissions"].values, N2O) < 1e-12
    assert result["co2_emissions"].span == "2000-2004"


def test_pandas_objects_in_every_layout():
    wide = pd.read_csv(io.StringIO(CLEAN))
    labels = list(wide.columns[:5])
    long = wide.melt(labels, var_name="year")
    for frame in (wide, wide.set_index(labels), long, long.sample(frac=1, random_state=0)):
        with notices():
            assert gap(read_scenario(frame)["co2_emissions"].values, CO2) < 1e-12

    by_year = pd.DataFrame({"CO2 (Gt CO2/yr)": [44, 88], "CH4 [ppb]": [700, 900]}, [2000, 2002])
    for frame in (by_year, by_year.reset_index(names="Year")):
        result = read_scenario(frame)
        assert gap(result["co2_emissions"].values, [12, 18, 24]) < 1e-12
        assert gap(result["ch4_concentration"].values, [700, 800, 900]) == 0


def test_a_scenario_goes_through_pandas_unchanged(default):
    table = scenario("sres-a2").to_pandas().iloc[:, :4]
    assert gap(default.run(table).temperature, default.run().temperature) == 0


def test_an_xarray_dataset_is_summed_over_emitters(here):
    dataset = xr.Dataset(
        {"co2_emissions": (("year", "emitter"), [[11, 33], [44, 44]], {"units": "Gt CO2/yr"})},
        {"year": [2000, 2001], "emitter": ["A", "B"]},
    )
    dataset.to_netcdf("own.nc")
    for source in (dataset, dataset.co2_emissions, "own.nc"):
        with notices():
            assert gap(read_scenario(source)["co2_emissions"].values, [12, 24]) < 1e-12
    with pytest.raises(EarthsysError, match="--select member="):
        read_scenario(dataset.rename(emitter="member"))


def test_a_whole_result_stands_for_its_inputs(preferred, a2):
    stronger = preferred.with_parameters({"co2_forcing.coefficient": 6.3})
    assert gap(stronger.run(a2).temperature, stronger.run().temperature) == 0


@pytest.mark.parametrize("name", ["result.nc", "result.csv"])
def test_a_results_file_gives_back_each_kind_of_input(a2, here, name):
    save(a2, name)
    with notices():
        assert list(read_scenario(name, kind="forcing")) == ["forcing"]
        assert len(read_scenario(name, kind="concentrations")) == 5
        for variable, series in read_scenario(name, kind="emissions").items():
            assert gap(series.values, a2[variable]) == 0


@pytest.mark.parametrize(
    ("lines", "total", "notice"),
    [
        ([co2("A"), co2("B")], 2, "over A, B"),
        ([co2("NA"), co2("B")], 2, "over NA, B"),
        ([co2("World", values="3,3,3"), co2("A"), co2("B")], 3, "differs from it by -1 Gt C/yr"),
        ([co2("A", values="2,2,2"), co2("A|North"), co2("A|South"), co2("B")], 3, "not added"),
        ([co2("World", values="2,2,2"), co2("World", "|AFOLU"), co2("World", "|Energy")], 2, "not"),
        ([co2("World", "|AFOLU"), co2("World", "|Energy"), co2("World", "|Energy|Coal")], 2, "not"),
        ([co2("World", "|Energy and Industrial Processes"), co2("World", "|Energy")], 1, "not"),
        ([co2("World", "|AFOLU"), co2("A", "|Energy"), co2("B", "|Energy")], 3, "total of"),
        ([co2("A"), co2("B", "|Energy"), co2("B", "|AFOLU")], 3, "total of"),
        ([co2("A"), co2("A")], 1, "counted once"),
        ([co2("A"), co2("B", values=",,")], 1, "blank.*CO2 for B"),
        ([co2("World"), "World,Emissions|Kyoto Gases,Mt CO2-equiv/yr,5,5,5"], 1, ""),
        ([co2("World"), "World,Primary Energy,EJ/yr,x,y,z"], 1, "not read.*Primary Energy"),
    ],
)
def test_nothing_is_counted_twice_or_lost(read, lines, total, notice):
    assert gap(read(rows(*lines))["co2_emissions"].values, total) == 0
    assert re.search(notice, " ".join(read.said))


@given(st.lists(st.floats(-1e3, 1e5), min_size=1, max_size=8), st.randoms())
def test_regions_in_any_order_give_their_sum(values, random):
    lines = [("m", "s", f"R{n}", "Emissions|CH4", "kt CH4/yr", x) for n, x in enumerate(values)]
    random.shuffle(lines)
    frame = pd.DataFrame(lines, columns=["Model", "Scenario", "Region", "Variable", "Unit", 2000])
    with notices():
        total = read_scenario(frame)["ch4_emissions"].values.item()
    assert total == pytest.approx(sum(values) / 1000, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "a.csv is empty"),
        ("just,some\nwords,here\n", "no header"),
        (bytes(range(256)), "no header"),
        (b"PK\x03\x04...", "workbook"),
        (HEADER, "holds no emissions"),
        (CLEAN.replace("Unit", "Measure"), "no Unit column"),
        (CLEAN.replace("Mt C/yr", ""), "line 3.*no unit"),
        (CLEAN.replace("Mt C/yr", "Mt/yr"), "line 3.*name the substance"),
        (CLEAN.replace("kt N2O/yr", "Mt CO2-equiv/yr"), "line 4.*CO2-equivalent"),
        (CLEAN.replace("33000", "33k"), "line 2.*'33k' for 2002"),
        (CLEAN.replace("33000", "10³"), "line 2.*not a plain number"),
        (CLEAN.replace("33000", '"33,000"'), "line 2.*thousands"),
        (CLEAN.replace("33000", "33,000"), "line 2 has 9 cells"),
        (CLEAN.replace(",", ";").replace("33000", "330,5"), "one decimal mark"),
        (CLEAN.replace("2002", "2O02"), "'2O02' where a year should be"),
        (CLEAN.replace("2002", "2000"), "more than one value for 2000"),
        (CLEAN.replace("m,s,Süd", "m,t,Süd"), "more than one scenario: s, t.*--select scenario="),
        (CLEAN.replace("m,s,Süd", "n,s,Süd"), "--select model="),
        (CLEAN.replace("1000,,3000", ",2000,3000"), "line 3.*not taken as zero"),
        (rows(co2("A"), co2("A", values="1,1,2")), "line 2.*line 3.*different values"),
        (rows(co2("World", "|AFOLU"), co2("A")), "overlap"),
        ("year,CO2\n2000,7\n", "column 2.*no unit"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(read, text, message):
    with pytest.raises(EarthsysError, match=message):
        read(text, kind="emissions")


def test_several_files_add_by_part_and_follow_on_in_time(read):
    parts = read(rows(co2("World", "|AFOLU")), rows(co2("World", "|Energy")))
    assert gap(parts["co2_emissions"].values, 2) == 0
    joined = read(rows(co2("World")), "year,CO2 (Gt C/yr)\n2006,3\n")
    assert gap(joined["co2_emissions"].values, [1, 1, 1, 1, 1, 2, 3]) == 0
    with pytest.raises(EarthsysError, match="different co2_emissions for 2003"):
        read(rows(co2("World")), rows(co2("World", values="1,1,2")))


def test_selecting(read):
    assert read(CLEAN, select={"Region": "süd"})["co2_emissions"].values[0] == pytest.approx(1)
    with pytest.raises(EarthsysError, match="Did you mean 'North'"):
        read(CLEAN, select={"region": "Nort"})
    with pytest.raises(EarthsysError, match="Did you mean 'scenario'"):
        read(CLEAN, select={"scenaro": "s"})


def test_a_missing_file_gets_its_neighbours_name(read, here):
    read(CLEAN)
    with pytest.raises(EarthsysError, match=r"Did you mean 'a\.csv'"):
        read_scenario(here / "aa.csv")


def test_the_real_iamc_file_uses_world_and_not_its_regions_too():
    path = shared_data("iamc/tutorial_data.csv")
    select = {"model": "AIM/CGE 2.1", "scenario": "CD-LINKS_INDCi"}
    with notices():
        ours = read_scenario(path, kind="emissions", select=select)["co2_emissions"]
    table = pd.read_csv(path).set_index(["Model", "Scenario", "Region", "Variable"])
    world = table.loc[(*select.values(), "World", "Emissions|CO2")].iloc[1:].astype(float)
    assert gap(ours.values[::10], world * 12 / 44e3) < 1e-12


@pytest.mark.parametrize(
    ("name", "label", "year", "columns", "to_gt_c", "to_mt_n"),
    [
        ("rcmip/rcmip-5-1-0-corrected-nox.csv", "ssp245", "2050", "Emissions|", 1e-3, 1e-3),
        ("fair2/extensions_1750-2500.csv", "low", "2050.5", "", 1, 1),
    ],
)
def test_real_files_with_sectors_and_other_units(name, label, year, columns, to_gt_c, to_mt_n):
    path = shared_data(name)
    with notices():
        ours = read_scenario(path, kind="emissions", select={"scenario": label})
    table = pd.read_csv(path).rename(columns=str.lower).query("scenario == @label")
    values = table.set_index("variable")[year]
    carbon = values[values.index.str.startswith(f"{columns}CO2")].sum() * 12 / 44 * to_gt_c
    nitrogen = values[f"{columns}N2O"] * 28 / 44 * to_mt_n
    in_2050 = {name: series.over(range(2050, 2051))[0] for name, series in ours.items()}
    assert in_2050["co2_emissions"] == pytest.approx(carbon)
    assert in_2050["n2o_emissions"] == pytest.approx(nitrogen)
    assert in_2050["so2_emissions"] == pytest.approx(values[f"{columns}Sulfur"] / 2)
