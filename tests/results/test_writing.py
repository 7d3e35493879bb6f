import errno
import json
import shutil
import stat
import subprocess
from pathlib import Path

import cftime
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from toolkit import (
    OneBox,
    Permafrost,
    assert_follows_cf,
    by_plain_xarray,
    emissions,
    needs_posix_files,
)

import earthsys
from earthsys import open_result, plot, save
from earthsys._results.disk import allocate
from earthsys.errors import InputError, OutputError, UnknownNameError

RUNS = {
    "preferred": lambda m: m.run(),
    "to 2500": lambda m: m.run(to_year=2500, extend="zero"),
    "from year 1": lambda m: m.run(emissions(1, 140, co2_emissions=1)),
    "from 1600": lambda m: m.run(emissions(1600, 1700, co2_emissions=1)),
    "one year": lambda m: m.run(from_year=2000, to_year=2000),
    "own components": lambda m: m.swap(climate=OneBox()).add(thaw=Permafrost()).run(),
}


@pytest.fixture(params=RUNS)
def saved(request, preferred, here):
    result = RUNS[request.param](preferred)
    save(result, "result.nc")
    return result


@pytest.mark.slow
def test_the_file_passes_the_cf_checker(saved):
    assert_follows_cf("result.nc")


def test_plain_xarray_opens_it(saved):
    last = int(saved.year[-1])
    with by_plain_xarray("result.nc") as opened:
        assert opened.temperature.sel(year=last).item() == saved.temperature[-1]
        assert opened.year.dtype.kind == "i"
    with netCDF4.Dataset("result.nc") as raw:
        assert raw.data_model == "NETCDF4"
        dates = cftime.num2date(raw["time"][:], raw["time"].units, raw["time"].calendar)
    assert [(d.year, d.month, d.day) for d in dates] == [(year, 7, 2) for year in saved.year.values]


def test_it_comes_back_as_it_was(saved):
    xr.testing.assert_identical(open_result("result.nc"), saved)


def test_main_variables_have_their_fixed_units(a2):
    assert {name: a2[name].units for name in list(a2)[:6]} == {
        "co2_concentration": "ppm",
        "ch4_concentration": "ppb",
        "n2o_concentration": "ppb",
        "forcing": "W m-2",
        "temperature": "K",
        "sea_level": "m",
    }


@pytest.mark.slow
def test_the_record_of_a_run(preferred):
    result = preferred.swap(climate=OneBox(damping=1.1)).run(to_year=2200, extend="hold")
    record = {k.removeprefix("earthsys_"): value for k, value in result.attrs.items()}
    components = json.loads(record["components"])
    assert (record["version"], record["format_version"]) == (earthsys.__version__, 1)
    assert set(components) == set(preferred.components)
    assert components["climate"]["parameters"] == {"inertia": 6.8, "damping": 1.1}
    assert "class OneBox" in components["climate"]["source"]
    assert components["ocean"]["parameters"]["timescales"][0] == "inf"
    assert json.loads(record["solver"])["method"] == "RK45"
    origin = json.loads(record["inputs"])["n2o_emissions"]["origin"]
    assert "deconvolved" in origin
    assert "hold" in origin


def test_csv_holds_every_figure(a2, here):
    save(a2, "a2.csv")
    table = pd.read_csv("a2.csv", index_col="year", dtype=str).map(float)
    assert table.size == sum(array.size for array in a2.values())
    assert (table["temperature (K)"] == a2.temperature.values).all()
    assert (table["land_pools[1] (Gt C)"] == a2.land_pools[1].values).all()


def test_a_csv_header_is_never_a_formula(a2, here):
    save(a2[["temperature"]].rename(temperature="=1+1"), "a2.csv")
    assert (here / "a2.csv").read_text().startswith("year,'=1+1 (K)\n")


def test_one_year_of_a_result_can_be_saved(a2, here):
    save(a2.sel(year=2000), "one.nc")
    assert open_result("one.nc").temperature.sel(year=2000) == a2.temperature.sel(year=2000)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "labels"),
    [
        (lambda r: r.temperature, {}),
        (lambda r: r.swap_dims(time="year"), {}),
        (lambda r: r.temperature.sel(year=2100), {}),
        (lambda r: xr.concat([r, r], pd.Index(["a", "b"], name="case")), {"case": "b"}),
    ],
)
def test_any_selection_or_sweep_can_be_saved(a2, here, part, labels):
    save(part(a2), "part.nc", "part.csv", "part.png")
    expected = pytest.approx(a2.temperature[-1].item())
    table = pd.read_csv("part.csv")
    is_row = (table[["year", *labels]] == [2100, *labels.values()]).all(axis=1)
    assert table["temperature (K)"][is_row].item() == expected
    assert xr.load_dataset("part.nc").temperature.sel(year=2100).mean().item() == expected


@pytest.mark.slow
@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_failed_write_touches_no_file(a2, here, monkeypatch, failure):
    def fail_midway(figure, path, **options):
        path.write_bytes(b"half")
        raise failure

    monkeypatch.setattr(Figure, "savefig", fail_midway)
    for name in ("a2.nc", "a2.png"):
        (here / name).write_text("old")
    with pytest.raises((OutputError, KeyboardInterrupt)):
        save(a2, "a2.nc", "a2.png")
    assert {f.name: f.read_text() for f in here.iterdir()} == {"a2.nc": "old", "a2.png": "old"}


@needs_posix_files
def test_rewriting_keeps_a_link_and_the_permissions(a2, here):
    real = here / "real.csv"
    real.write_text("old")
    real.chmod(0o640)
    (here / "link.csv").symlink_to(real)
    save(a2, "link.csv")
    assert (here / "link.csv").is_symlink()
    assert real.read_text().startswith("year,")
    assert stat.S_IMODE(real.stat().st_mode) == 0o640


@pytest.mark.skipif(not shutil.which("fallocate"), reason="needs util-linux's fallocate")
def test_allocating_fills_the_holes_of_a_file_and_changes_no_byte(here):
    ours, theirs, size = Path("ours"), Path("theirs"), 1 << 20
    for path in (ours, theirs):
        with path.open("wb") as file:
            file.write(b"layout")
            file.truncate(size)
    allocate(ours)
    subprocess.run(["fallocate", "--length", str(size), theirs], check=False)
    assert ours.stat().st_blocks == pytest.approx(theirs.stat().st_blocks, rel=0.1)
    assert ours.read_bytes() == b"layout".ljust(size, b"\0")


@pytest.mark.slow
def test_files_that_are_no_result_are_refused(a2, here):
    save(a2, "whole.nc")
    (here / "cut.nc").write_bytes((here / "whole.nc").read_bytes()[:5000])
    (here / "text.nc").write_text("words")
    xr.Dataset({"x": 1}).to_netcdf("foreign.nc")
    save(a2.assign_attrs(earthsys_format_version=2), "newer.nc")
    save(a2.assign_attrs(earthsys_components="{"), "damaged.nc")
    save(a2.assign_attrs(earthsys_components="[]"), "misshapen.nc")
    for name, message in {
        "cut.nc": "cut short",
        "text.nc": "not a netCDF",
        "foreign.nc": "not a result",
        "newer.nc": "Upgrade",
        "damaged.nc": "damaged record",
        "misshapen.nc": "damaged record",
    }.items():
        with pytest.raises(InputError, match=message):
            open_result(name)


@pytest.mark.slow
def test_the_figure_shows_the_result_with_units(a2):
    figure = plot(a2)
    changes = [f"{unit}, relative to equilibrium in 1765" for unit in "Km"]
    assert [axes.get_ylabel() for axes in figure.axes] == ["ppm", "ppb", "ppb", "W/m²", *changes]
    assert np.array_equal(figure.axes[4].lines[0].get_xydata().T, [a2.year, a2.temperature])
    assert len(figure.axes[3].get_legend().get_texts()) == 9
    with pytest.raises(UnknownNameError, match="Did you mean 'temperature'"):
        plot(a2, "temprature")


@pytest.mark.slow
def test_labels_in_a_figure_stay_text(a2, here):
    labels = [r"$\broken$", "_hidden"]
    figure = plot(dict.fromkeys(labels, a2), ["temperature"])
    figure.savefig("labels.png")
    assert [text.get_text() for text in figure.axes[0].get_legend().get_texts()][:2] == labels
    save(a2.assign_attrs(title=labels[0]), "title.png")
    assert (here / "title.png").read_bytes().startswith(b"\x89PNG")
