import shlex
import subprocess
import sys

import numpy as np
import pytest
from toolkit import gap

from earthsys import open_result
from earthsys.errors import InputError

bmi = pytest.importorskip("earthsys.bmi", reason="needs the bmi extra", exc_type=ImportError)


@pytest.fixture(autouse=True)
def config(here):
    (here / "run.toml").write_text('from = 1850\nto = 1869\noutput = "out.nc"\n')


@pytest.mark.slow
def test_it_passes_bmi_tester(here, monkeypatch):
    tester = pytest.importorskip("bmi_tester", reason="needs bmi-tester")
    # It runs pytest, which must not take this project's settings.
    (here / "pytest.ini").touch()
    settings = ["-c", str(here / "pytest.ini"), "--confcutdir", tester.__path__[0]]
    monkeypatch.setenv("PYTEST_ADDOPTS", shlex.join(settings))
    options = ["--root-dir", str(here), "--config-file", "run.toml"]
    command = [sys.executable, "-m", "bmi_tester", "earthsys.bmi:EarthsysBmi", *options]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count(" passed") >= 4  # one for each of its stages


@pytest.mark.slow
def test_a_coupled_run_equals_one_on_the_same_inputs(preferred):
    model = bmi.EarthsysBmi()
    model.initialize("run.toml")
    warming, sulphur = model.get_value_ptr("temperature"), model.get_value_ptr("so2_emissions")
    model.update_until(5)
    model.set_value("co2_emissions", np.array([8.0]))
    sulphur[:] = 0
    model.update_until(model.get_end_time())
    model.finalize()

    usual = preferred.run(from_year=1850, to_year=1869)
    co2, so2 = (usual[name].copy() for name in ("co2_emissions", "so2_emissions"))
    co2[5:], so2[5:] = 8, 0
    whole = preferred.prescribe(co2_emissions=co2, so2_emissions=so2).run(
        from_year=1850, to_year=1869
    )
    assert warming[0] == pytest.approx(whole.temperature[-1].item(), rel=1e-5)
    assert gap(open_result("out.nc").temperature, whole.temperature) < 1e-6


def test_udunits_reads_every_unit():
    from cf_units import Unit

    model = bmi.EarthsysBmi()
    model.initialize("run.toml")
    names = (*model.get_input_var_names(), *model.get_output_var_names())
    units = {name: Unit(model.get_var_units(name)) for name in names}
    assert units["co2_emissions"].convert(1, "Pg/yr") == pytest.approx(1)
    assert Unit(model.get_time_units()).is_time()


def test_mistakes_are_named(here):
    model = bmi.EarthsysBmi()
    with pytest.raises(InputError, match="Call initialize"):
        model.update()
    model.initialize("run.toml")
    with pytest.raises(InputError, match="whole number of years from 0 to 20"):
        model.update_until(2.5)
    with pytest.raises(InputError, match="works out temperature"):
        model.set_value("temperature", np.ones(1))
    (here / "many.toml").write_text("members = 10")
    with pytest.raises(InputError, match="cannot take members"):
        model.initialize("many.toml")
