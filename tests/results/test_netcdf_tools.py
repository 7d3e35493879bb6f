"""What ncdump and CDO make of our files, as docs/exporting.md tells it."""

import re
import shutil
import subprocess

import numpy as np
import pytest
import xarray as xr

from earthsys import save
from earthsys.experiments import scenario


def tool(name, *arguments):
    if not shutil.which(name):
        pytest.skip(f"needs {name}; Debian's packages are netcdf-bin and cdo")
    return subprocess.run([name, *arguments], capture_output=True, text=True, check=True).stdout


def cdo(*arguments):
    return tool("cdo", "-s", *arguments).split()


def dumped(name, path):
    text = tool("ncdump", "-t", "-p", "9,17", "-v", name, path).partition("\ndata:")[2]
    return re.search(rf"\b{name} =(.*?);", text, re.DOTALL)[1].split(",")


@pytest.fixture(params=["a2", "beyond 2261"])
def saved(request, preferred, a2, here):
    result = a2 if request.param == "a2" else preferred.run(scenario("ssp245"))
    save(result, "run.nc")
    return result


def mid_years(result):
    return [f"{year}-07-02" for year in result.year.values]


def test_ncdump_reads_a_run(saved):
    times = [time.strip().strip('"') for time in dumped("time", "run.nc")]
    assert [time[:10] for time in times] == mid_years(saved)
    assert list(map(int, dumped("year", "run.nc"))) == saved.year.values.tolist()
    assert list(map(float, dumped("temperature", "run.nc"))) == saved.temperature.values.tolist()


@pytest.mark.slow
def test_cdo_reads_a_run(saved):
    assert cdo("showdate", "run.nc") == mid_years(saved)
    single_valued = {name for name in saved if saved[name].dims == ("time",)}
    assert set(cdo("showname", "run.nc")) == single_valued
    date, _, value = cdo("outputts", "-selyear,2100", "-selname,co2_concentration", "run.nc")
    assert date == "2100-07-02"
    assert float(value) == pytest.approx(saved.co2_concentration.sel(year=2100).item(), rel=1e-12)


@pytest.fixture(params=["ensemble", "attribution"])
def divided(request, preferred, here):
    if request.param == "ensemble":
        return preferred.run(members=3, at=[2000, 2100], output="many.nc").load().temperature
    shares = preferred.attribute(at=[2000, 2100], indicators="temperature", by="emitter")
    save(shares, "many.nc")
    return shares.temperature_contribution


def test_ncdump_reads_further_dimensions(divided):
    values = list(map(float, dumped(divided.name, "many.nc")))
    assert values == divided.values.ravel().tolist()


@pytest.mark.slow
def test_cdo_reads_further_dimensions_only_with_time_first(divided):
    assert divided.name not in cdo("showname", "many.nc")
    with xr.open_dataset("many.nc") as result:
        result[divided.name].transpose("time", ...).reset_coords(drop=True).to_netcdf("for_cdo.nc")
    assert cdo("showdate", "for_cdo.nc") == ["2000-07-02", "2100-07-02"]
    values = np.array(cdo("outputf,%.15g", "-selyear,2100", "for_cdo.nc"), dtype=float)
    assert values == pytest.approx(divided.sel(year=2100).values)
