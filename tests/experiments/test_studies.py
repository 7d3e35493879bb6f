"""Every row of every study, pinned to its page of the manual."""

import re

import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from toolkit import ROOT, gap, notices, shared_data

from earthsys import open_result
from earthsys._cli import main
from earthsys.experiments import cases, reproduce, scenario, tunings
from earthsys.experiments._reproduce import STUDIES
from earthsys.experiments.report import Report
from earthsys.experiments.studies import jones

ROWS = ROOT / "docs" / "validation" / "rows"
RECORD = ROOT.parent / "shared/data/igcc/annual_averages.csv"


@pytest.mark.slow
@pytest.mark.parametrize("name", [k for k in STUDIES if not k.startswith("preferred")])
def test_a_study_gives_the_rows_in_the_manual(name, tmp_path):
    observed = RECORD if name == "modern" and RECORD.exists() else None
    data = RECORD.parents[1] if name == "assessed" and RECORD.exists() else None
    national = shared_data("owid-jones/ghg-emissions-by-gas.csv") if name == "jones" else None
    files = {"observed_warming": observed, "data": data, "national_emissions": national}
    report = reproduce(name, tmp_path, **files)[name]
    section = (ROWS / f"{name}.md").read_text("utf-8")
    pinned = [
        line.strip("| ").split(" | ") for line in section.splitlines() if line.startswith("|")
    ]
    if name == "modern" and observed is None:
        assert pinned.pop()[0].startswith("RMSE")
    if name == "assessed" and data is None:
        pinned = [row for row in pinned if not re.match("RMSE of the warm|MAGICC|FaIR", row[0])]
    for row, (quantity, _, published, ours, _, verdict) in zip(
        report.rows, pinned[2:], strict=True
    ):
        assert (row.quantity, row.published) == (
            quantity,
            pytest.approx(float(published), rel=1e-5),
        )
        # The page rounds to half a unit of its last digit, and the solver's error is far less.
        assert row.ours == pytest.approx(float(ours), abs=0.6 * 10.0**-row.decimals), quantity
        assert row.agrees == verdict.startswith("agrees"), quantity
        assert row.agrees or row.cause, quantity
    folder = tmp_path / name
    assert len(pd.read_csv(folder / "table.csv")) == len(report.rows)
    assert {path.stem for path in folder.glob("*.png")} == set(report.figures) != set()
    assert all(open_result(folder / f"{stem}.nc").year.size for stem in report.datasets)


def test_the_figures_of_jones_et_al_are_those_of_their_files():
    shares, kelvins = (
        pd.read_csv(shared_data(f"owid-jones/{name}.csv"), index_col=[2, 0]).loc[2023]
        for name in ("contributions-global-temp-change", "global-warming-by-gas-and-source")
    )
    largest = shares.dropna().drop("World").iloc[:, -1].nlargest(20)
    assert jones.PUBLISHED["share"].to_dict() == pytest.approx(largest.to_dict(), abs=0.005)
    for gas, word in {"co2": "CO₂", "ch4": "methane", "n2o": "nitrous"}.items():
        assert (
            gap(jones.PUBLISHED[gas], kelvins.filter(like=word).sum(axis=1)[largest.index]) < 5e-5
        )


def test_all_the_studies_download_nothing(monkeypatch):
    for name in STUDIES.keys() - {"jones"}:
        monkeypatch.setitem(STUDIES, name, Report)
    with notices() as said:
        assert set(reproduce("all")) == STUDIES.keys() - {"jones"}
    assert "--national-emissions jones-2025" in said[0]


@pytest.mark.slow
def test_the_command_shows_progress_and_refuses_an_unknown_study(here):
    outcome = CliRunner().invoke(main, ["reproduce", "GRAPE"])
    assert "[1/1] grape" in outcome.stderr
    assert re.search(r"Table 4: CO2 in 2100 +ppm +728 +744", outcome.stdout)
    assert (here / "reproduced" / "grape" / "table.md").exists()
    outcome = CliRunner().invoke(main, ["reproduce", "entign"])
    assert outcome.exit_code == 1
    assert "Did you mean 'enting'" in outcome.stderr


@pytest.mark.slow
@pytest.mark.parametrize("parameter", ["co2.conversion", "co2.time_stretch"])
def test_a_tuning_meets_its_target(default, parameter):
    tuned = tunings.tune(default, parameter, value=350, year=1990)
    assert tuned.run().co2_concentration.sel(year=1990) == pytest.approx(350, abs=1e-4)


@pytest.mark.slow
def test_both_readings_of_the_missing_sink_meet_the_record_and_then_part(preferred):
    lasting, passing = (tunings.missing_sink(preferred, x).run() for x in tunings.READINGS)
    observed = scenario("observed")["co2_concentration"].over(range(1990, 1991))
    assert gap(lasting.co2_concentration.sel(year=1990), observed) < 1e-4
    assert gap(passing.co2_concentration.sel(year=1990), observed) < 0.5  # it follows a spline
    assert not passing.residual_sink.sel(year=slice(1991, None)).any()
    assert passing.co2_concentration[-1] > lasting.co2_concentration[-1]


def test_accc_is_its_appendix():
    result = cases.accc().run().isel(time=-1)
    assert result.co2_forcing == pytest.approx(
        5.325 * float(xr.ufuncs.log(result.co2_concentration / 278))
    )
    assert (result.n2o_preindustrial, result.ch4_preindustrial) == (270, 700)
    assert "stratospheric_water_forcing" not in result
    assert result.sf6_concentration > 0
