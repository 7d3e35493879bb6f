"""pandas, xarray, pyam and scmdata objects, and our own results."""

import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr
from toolkit import gap, notices

from earthsys import EarthsysError, inspect, read_scenario, save
from earthsys.experiments import Experiment, scenario

LABELS = ["model", "scenario", "region", "variable", "unit"]
WIDE = pd.DataFrame(
    [
        ["m", "s", "North", "Emissions|CO2", "Gt CO2/yr", 11, 22.0],
        ["m", "s", "South", "Emissions|CO2", "Gt C/yr", 4, 5.0],
    ],
    columns=[*LABELS, 2000, 2002],
)


@pytest.mark.parametrize(
    "source",
    [
        WIDE,
        WIDE.set_index(LABELS),
        WIDE.melt(LABELS, var_name="year"),
        WIDE.melt(LABELS, var_name="year").sample(frac=1, random_state=0),
        pd.DataFrame({"CO2 (Gt C/yr)": [7, 11]}, [2000, 2002]),
        pd.DataFrame({"Year": [2000, 2002], "CO2 (Gt C/yr)": [7, 11]}),
        pd.Series([7, 11], pd.to_datetime(["2000-07-01", "2002-07-01"]), name="CO2 (GtC)"),
    ],
)
def test_tables(source):
    with notices():
        assert gap(read_scenario(source)["co2_emissions"].values, [7, 9, 11]) < 1e-12


OF_A_PACKAGE = """
import pandas, {package}
from earthsys import read_scenario
source = {package}.{kind}(pandas.read_csv("a.csv"))
for read in (read_scenario(source, scenario="t"), read_scenario(source.filter(scenario="t"))):
    print(*read["co2_emissions"].values.round(9), *read.emitters)
"""


@pytest.mark.slow
@pytest.mark.parametrize(("package", "kind"), [("pyam", "IamDataFrame"), ("scmdata", "ScmRun")])
def test_pyam_and_scmdata(here, package, kind):
    """In a process of its own, since pyam imports a package that is also named `toolkit`."""
    others = [WIDE.assign(unit="Mt C/yr"), WIDE.assign(scenario="t", variable="GDP", unit="USD")]
    pd.concat([WIDE.assign(scenario="t"), *others]).to_csv("a.csv", index=False)
    code = OF_A_PACKAGE.format(package=package, kind=kind)
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["7.0 9.0 11.0 North South"] * 2, done.stderr


def test_a_dataset_keeps_its_emitters(here):
    dataset = xr.Dataset(
        {"co2_emissions": (("year", "emitter"), [[11, 33], [44, 44]], {"units": "Gt CO2/yr"})},
        {"year": [2000, 2001], "emitter": ["A", "B"]},
    )
    dataset.to_netcdf("own.nc")
    by_gas = dataset.rename(co2_emissions="emissions").expand_dims(gas=["CO2"])
    for source in (dataset, dataset.co2_emissions, "own.nc", by_gas):
        with notices():
            assert gap(read_scenario(source).emissions("co2"), [[3, 9], [12, 12]]) < 1e-12
    with pytest.raises(EarthsysError, match="--select member="):
        read_scenario(dataset.rename(emitter="member"))


def test_a_scenario_goes_through_pandas_unchanged(default):
    table = scenario("sres-a2").select(gas=["co2", "ch4", "n2o", "so2"]).to_pandas()
    assert gap(default.run(table).temperature, default.run().temperature) == 0


def test_a_saved_scenario_keeps_its_parts_and_its_names_stay_text(read, here):
    names = ["=1+1", "@SUM(A1)", "+x", "global"]
    rows = "".join(f"{name},{sector},2000,1\n" for name in names[:3] for sector in ("ffi", "coal"))
    original = read("emitter,sector,year,CO2 (GtC)\n" + rows.replace("ffi,2000,1", "ffi,2000,3"))
    original = original.add("1 Gt C/yr", gas="co2", emitter="global")
    save(original, "tidy.csv")
    cells = pd.read_csv("tidy.csv", dtype=str).to_numpy().ravel()
    assert not any(str(cell).startswith(tuple("=+-@")) for cell in cells)
    assert read_scenario("tidy.csv") == original
    assert set(original.emitters) == set(names)


def test_a_whole_result_stands_for_its_inputs(preferred, a2):
    stronger = preferred.with_parameters({"co2_forcing.coefficient": 6.3})
    assert gap(stronger.run(a2).temperature, stronger.run().temperature) == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", ["result.nc", "result.csv"])
@pytest.mark.parametrize("kind", ["emissions", "concentrations", "forcing"])
def test_a_result_fed_back_gives_its_temperature(a2, here, name, kind):
    save(a2, name)
    cfcs = {"concentrations": "sres-a2"} if kind == "emissions" else {}
    with notices():
        again = Experiment(**{kind: name} | cfcs).run()
    # A result keeps mid-year values, and straight lines between them lose a little curvature.
    assert gap(again.temperature, a2.temperature) < (1e-12 if kind == "emissions" else 3e-4)


def test_a_missing_file_gets_its_neighbours_name(read, here):
    read("year,CO2 (GtC)\n2000,7")
    with pytest.raises(EarthsysError, match=r"Did you mean 'a\.csv'"):
        read_scenario(here / "aa.csv")


def test_inspection_shows_choices_totals_and_omissions():
    other = WIDE.assign(scenario="t")
    energy = WIDE.assign(variable="Primary \x1b[2JEnergy", unit="EJ/yr")
    text = repr(inspect(pd.concat([WIDE, other, energy])))
    for expected in (
        "--select scenario=NAME, from: s, t",
        "2000-2002",
        "Gt CO2/yr",
        "North, South",
    ):
        assert expected in text
    assert "co2_emissions Gt C/yr 7 9 11" in " ".join(text.split())
    assert r"Primary \x1b[2JEnergy (not understood)" in text
