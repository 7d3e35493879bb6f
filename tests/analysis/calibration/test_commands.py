"""Both commands, from their flags to their files. test_mistakes.py holds the slips."""

import re
import shlex

import pytest
from click.testing import CliRunner
from pytest import approx
from toolkit import notices

from earthsys import Target, calibrate, open_result, sensitivity
from earthsys._analysis.quantities.evaluator import Evaluator
from earthsys._cli import main
from earthsys.experiments import scenario

FIT = (
    "calibrate --target co2_concentration=observed,error=2,autocorrelation=0.5,years=1980:1990 "
    "--target 'co2_concentration at 1960=316+-3' --vary npp.responsive_npp=40:140 "
    "--method weighting --runs 2.5e3 --members 20 --seed 3 --to 2000 -o fit.nc"
)


def command(text):
    return CliRunner().invoke(main, shlex.split(text), catch_exceptions=False)


@pytest.fixture(scope="module")
def in_python(preferred):
    options = {"error": 2, "autocorrelation": 0.5, "years": "1980:1990"}
    targets = [
        Target("co2_concentration", scenario("observed"), **options),
        Target("co2_concentration at 1960", 316, error=3),
    ]
    vary = {"npp.responsive_npp": (40, 140)}
    settings = {"method": "weighting", "runs": 2500, "members": 20, "seed": 3, "to_year": 2000}
    return calibrate(preferred, targets=targets, vary=vary, **settings)


@pytest.mark.slow
def test_calibrate_is_the_python_call_and_its_file_gives_members(here, in_python):
    outcome = command(FIT)
    assert open_result("fit.nc").identical(in_python)
    assert f"{in_python.best_fit.item():.5g}" in outcome.stdout
    assert re.search(r"Converged after .* effective sample size \d+; 20 members", outcome.stdout)
    assert command("run --members fit.nc --to 1770 -o runs.nc").exit_code == 0
    drawn = open_result("runs.nc").npp__responsive_npp.values
    assert drawn.tolist() == in_python.npp__responsive_npp.values.tolist()
    assert "give it as --members" in command("run fit.nc").stderr


@pytest.mark.slow
def test_ctrl_c_keeps_the_old_file_and_the_work(here, in_python, monkeypatch):
    evaluate = Evaluator._evaluate

    def interrupt_the_last_block(self, values, precisely):
        if len(values) == 2500 - 2048:
            raise KeyboardInterrupt
        return evaluate(self, values, precisely)

    (here / "fit.nc").write_text("old")
    with monkeypatch.context() as patch:
        patch.setattr(Evaluator, "_evaluate", interrupt_the_last_block)
        outcome = command(FIT)
    assert (outcome.exit_code, outcome.stdout, outcome.stderr.count("Error: ")) == (130, "", 1)
    assert "The same command goes on from there" in outcome.stderr
    assert (here / "fit.nc").read_text() == "old"
    sizes = []
    monkeypatch.setattr(
        Evaluator, "_evaluate", lambda *given: sizes.append(len(given[1])) or evaluate(*given)
    )
    assert command(FIT).exit_code == 0
    assert 2500 - 2048 in sizes
    assert sum(sizes) < 2048
    assert open_result("fit.nc").identical(in_python)


@pytest.mark.slow
def test_sensitivity_is_the_python_call(here, default):
    quantity = "temperature_share of ASIA at 1950"
    outcome = command(
        f"sensitivity default --quantity '{quantity}' --vary ch4.lifetime=x1.2 --window 1900:1950 "
        "--attribution-method marginal --alternative gases=co2,ch4 -o a.nc"
    )
    with notices():
        expected = sensitivity(
            default,
            quantity=quantity,
            vary={"ch4.lifetime": "x1.2"},
            attribution={"window": "1900:1950", "method": "marginal"},
            alternatives={"gases": "co2,ch4"},
        )
    assert open_result("a.nc").equals(expected)
    science, method = outcome.stdout.split("Choices of method")
    assert f"{expected.effect.item():.4g}" in science
    assert f"{expected.alternative_change.item():.4g}" in method


@pytest.mark.slow
def test_a_function_from_a_file_and_a_late_start(here, default):
    (here / "mine.py").write_text("def peak(runs):\n    return runs.temperature.max('time')\n")
    outcome = command(
        "sensitivity default --quantity mine.py:peak --vary climate.equilibrium_warming=4:9 "
        "--from 2050 -o a.nc"
    )
    result = open_result("a.nc")
    assert result.value == approx(default.run(from_year=2050).temperature.max().item(), rel=1e-5)
    assert result.elasticity.item() == approx(1)
    assert "starts at rest, in pre-industrial conditions, in 2050" in outcome.stderr
