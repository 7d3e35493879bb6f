"""Selecting by date gives what selecting by `year` gives, however a result is reached."""

import pickle
import warnings

import netCDF4
import pytest
import xarray as xr
from toolkit import by_plain_xarray, emissions

import earthsys
from earthsys import Notice, Target, diagnostics, open_result, read_scenario, save
from earthsys.experiments import scenario

LATE = emissions(2250, 2270).add("5 Gt C/yr", gas="co2", emitter="North")
RANGE = {"climate.equilibrium_warming": (5, 9)}
SERIES = Target("temperature", ({2255: 0.05, 2261: 0.1, 2265: 0.15}, "K"), error=0.1)
KINDS = {
    "run": lambda m: m.run(LATE),
    "the first years": lambda m: m.run(emissions(1, 12, co2_emissions=1)),
    "across 1582": lambda m: m.run(emissions(1575, 1590, co2_emissions=1)),
    "across 1678": lambda m: m.run(emissions(1670, 1690, co2_emissions=1)),
    "one variable": lambda m: m.run(LATE).temperature.to_dataset(),
    "ensemble": lambda m: m.run(LATE, members=2, at=[2270, 2251, 2262, 2263]),
    "streamed": lambda m: m.run(LATE, members=2, output="streamed.nc"),
    "quantiles": lambda m: m.run(LATE, members=4, quantiles=[0.5]),
    "attribution": lambda m: m.attribute(LATE, indicators="temperature"),
    "diagnostic": lambda m: diagnostics.carbon_budget(m, LATE),
    "calibration": lambda m: earthsys.calibrate(
        m, LATE, targets=SERIES, vary=RANGE, method="least-squares"
    ),
}


def assert_dates_agree(result):
    years = result.year.values.tolist()
    assert result.time.dt.year.values.tolist() == years
    first, last = years[1], years[-1] - 1
    by_date = result.sel(time=slice(f"{first:04}", f"{last:04}"))
    assert by_date.year.values.tolist() == [year for year in years if first <= year <= last]
    xr.testing.assert_identical(by_date, result.sel(year=slice(first, last)))
    assert result.sel(time=f"{years[-1]:04}").year.item() == years[-1]


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_dates_and_years_agree(default, here, kind):
    with warnings.catch_warnings(action="ignore", category=Notice):
        result = KINDS[kind](default)
    with result:
        assert_dates_agree(result)
        save(result, "saved.nc")
        result.to_netcdf("by_xarray.nc")
    for path in here.glob("*.nc"):
        with netCDF4.Dataset(path) as raw:
            assert raw["time"].units.startswith("days since 1850-01-01")
        assert_dates_agree(by_plain_xarray(path))
        if kind != "one variable" or path.name == "saved.nc":
            assert_dates_agree(open_result(path))


def test_far_dates_work_as_near_ones_do(default):
    result = default.run(LATE)
    warming, near = result.temperature, default.run(LATE, to_year=2255).temperature
    assert (warming - near).values.tolist() == [0] * 6
    assert (near - warming).values.tolist() == [0] * 6
    for made in (
        pickle.loads(pickle.dumps(result)),
        result.copy(deep=True),
        2 * warming - warming,
        warming.sel(year=[2251, 2263, 2265, 2266]),
        warming.rolling(time=3).mean(),
        xr.concat([warming, warming], "case"),
    ):
        assert_dates_agree(made)
    assert warming.sel(time=slice("2265-08", "2267-07-02")).year.values.tolist() == [2266, 2267]
    assert warming.to_series()["2265":].tolist() == warming.values[-6:].tolist()
    assert warming.resample(time="10YS").mean()[1] == pytest.approx(warming[10:20].mean().item())
    with pytest.raises(KeyError):
        warming.sel(time="2300")


@pytest.mark.slow
def test_the_warming_of_1850_to_1900_in_a_run_to_2500(preferred, here):
    save(preferred.run(scenario("ssp245")), "r.nc")
    warming = by_plain_xarray("r.nc").temperature.sel(time=slice("1850", "1900"))
    assert warming.year.values.tolist() == list(range(1850, 1901))
    assert warming.mean().item() == pytest.approx(0.106, abs=5e-4)


def test_a_long_run_as_the_first_release_spelt_it_still_opens(default, here):
    save(result := default.run(LATE), "old.nc")
    with netCDF4.Dataset("old.nc", "a") as raw:
        raw["time"].units = "days Since 1850-01-01 00:00:00"
    xr.testing.assert_identical(open_result("old.nc"), result)
    with warnings.catch_warnings(action="ignore", category=Notice):
        assert read_scenario("old.nc").years == range(2250, 2271)
