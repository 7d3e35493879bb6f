"""Every script in examples/ runs, and those of the README's jobs give the right answers."""

import inspect
import runpy
import sys
from types import SimpleNamespace

import pytest
from toolkit import ROOT, notices, shared_data

from earthsys.experiments import scenario

FOLDER = ROOT / "examples"
COUNTRIES = """Entity,Year,CO2 (Mt CO2/yr),CH4 (Mt CH4/yr)
France,1900,9000,90
France,2020,9000,90
Brazil,1900,3000,30
Brazil,2020,3000,30
"""


@pytest.fixture
def run(here, monkeypatch):
    def run_example(name, *arguments):
        script = str(FOLDER / f"{name}.py")
        monkeypatch.setattr(sys, "argv", [script, *map(str, arguments)])
        with notices():
            return SimpleNamespace(**runpy.run_path(script, run_name="__main__"))

    return run_example


def test_run_and_plot(run, here, a2, capsys):
    run("run_and_plot")
    assert f"{a2.temperature[-1].item():.2f} K" in capsys.readouterr().out
    assert (here / "run_and_plot.png").exists()


def test_one_box(run, here):
    done = run("one_box")
    last = done.results["one box"].sel(year=2100)
    assert last.net_radiation.item() == pytest.approx(last.forcing - 1.25 * last.temperature)
    lines = (FOLDER / "one_box.py").read_text("utf-8").splitlines()
    start = next(n for n, line in enumerate(lines) if line.startswith("class "))
    assert len(inspect.getblock([f"{line}\n" for line in lines[start:]])) <= 15
    assert (here / "one_box.png").exists()


def test_add_feedback(run):
    done = run("add_feedback")
    assert done.coupled.ch4_flux.values == pytest.approx(30 * done.coupled.temperature.values)
    assert done.extra > 0.01


@pytest.mark.slow
def test_sweep(run, preferred):
    table = run("sweep").warming.set_index(
        ["scenario", "climate__equilibrium_warming", "ch4__lifetime"]
    )
    model = preferred.with_parameters({"climate.equilibrium_warming": 9, "ch4.lifetime": 8})
    alone = model.run(scenario("ssp585"), to_year=2100).temperature[-1].item()
    assert len(table) == 18
    assert table.temperature["ssp585", 9, 8] == pytest.approx(alone, abs=1e-3)


@pytest.mark.slow
def test_attribute_countries(run, here):
    (here / "countries.csv").write_text(COUNTRIES)
    shares = run("attribute_countries", "countries.csv", "--members", 4).shares
    assert shares.temperature_share.sel(emitter="France").values == pytest.approx(75)
    assert shares.temperature_total.std() > 0.01


@pytest.mark.slow
def test_attribute_countries_with_no_file(run):
    shares = run("attribute_countries", "--members", 3).shares
    assert shares.temperature_share.mean("member").idxmax("emitter").item() == "USA"


@pytest.mark.slow
def test_attribute_countries_from_a_real_file(run, capsys):
    run("attribute_countries", shared_data("owid-jones/ghg-emissions-by-gas.csv"), "--members", 3)
    printed = capsys.readouterr().out
    assert "  1 United States" in printed
    assert "  2 China" in printed


@pytest.mark.slow
def test_calibrate(run, here):
    done = run("calibrate")
    assert done.fit.converged
    assert done.runs.npp__responsive_npp.values == pytest.approx(
        done.fit.npp__responsive_npp.values
    )
    co2 = done.fit.isel(series=0)
    assert abs(co2.series_best_fit - co2.series_observed).max() < 2 * co2.series_error.max()
    assert (here / "calibrate.png").exists()


@pytest.mark.slow
def test_hold_co2(run):
    held = run("hold_co2").held.co2_concentration
    assert held.max() < 451
    assert held.sel(year=slice(2060, 2200)).values == pytest.approx(450, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cfc_bank", "ice_sheet", "policy", "red_noise"])
def test_a_yearly_process_draws_its_figure(name, run, here):
    """Their numbers are checked in test_yearly_processes.py."""
    run(f"processes/{name}")
    assert (here / f"{name}.png").exists()


def test_every_example_has_a_test():
    assert {f"test_{path.stem}" for path in FOLDER.glob("*.py")} <= set(globals())
