"""On a real cluster of worker processes, which listens on this machine alone."""

import importlib
import os
import signal

import pytest
import xarray as xr
from click.testing import CliRunner
from toolkit import OneBox, component, notices

from earthsys import Model, State, open_result
from earthsys._cli import main
from earthsys._ensembles.sinks import FileSink

distributed = pytest.importorskip("distributed", reason="needs the dask extra")
pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")

ALLOW_LOST_RANGES = pytest.mark.filterwarnings("ignore:.*no longer vary:earthsys.Notice")
OWN = """
from earthsys import *
class Slab(Component):
    damping = Parameter(1.25, "W/m^2/K")
    forcing = Input("W/m^2")
    temperature = State("K")
    def derivative(self, t, v):
        return {"temperature": (v.forcing - v.damping * v.temperature) / 7}
"""


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.slow
def test_the_command_sends_a_users_file_to_the_scheduler(client, here):
    (here / "own.py").write_text(OWN)
    command = "run --swap climate=own.py:Slab --members 40 --chunk 8 --vary climate.damping=1:2"
    for more in (f"--scheduler {client.scheduler.address} -o there.nc", "-o here.nc"):
        outcome = CliRunner().invoke(main, f"{command} {more}".split(), catch_exceptions=False)
        assert outcome.exit_code == 0, outcome.output
    xr.testing.assert_identical(open_result("there.nc"), open_result("here.nc"))


@pytest.mark.slow
@ALLOW_LOST_RANGES
def test_an_attributions_members_run_on_the_cluster(client, default):
    model, choices = default.swap(climate=OneBox()), {"members": 3, "at": 1900}
    xr.testing.assert_allclose(
        model.attribute(client=client, **choices), model.attribute(**choices)
    )


@pytest.mark.slow
@ALLOW_LOST_RANGES
def test_killing_a_worker_midway_changes_nothing(client, preferred, here, monkeypatch):
    model, add, workers = (
        preferred.swap(climate=OneBox()),
        FileSink.add,
        list(client.run(os.getpid).values()),
    )

    def add_and_kill(sink, runs, values):
        if runs.start == 160:
            os.kill(workers.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))  # Windows lacks it
        add(sink, runs, values)

    monkeypatch.setattr(FileSink, "add", add_and_kill)
    with model.run(members=800, chunk=16, client=client, output="out.nc", progress=False) as result:
        xr.testing.assert_identical(result, model.run(members=800))
    assert len(workers) == 1


@pytest.mark.slow
@pytest.mark.parametrize("branch", ["", " if hash(t) else 0"])
def test_workers_follow_a_setting_in_a_module_that_they_cannot_import(
    client, here, monkeypatch, branch
):
    name = f"far_settings{len(branch)}"
    (here / f"{name}.py").write_text("RATE = 1.0")
    monkeypatch.syspath_prepend(here)
    settings = importlib.import_module(name)
    rate = eval(f"lambda t, v: {{'x': settings.RATE{branch}}}", {"settings": settings})
    model = Model({"toy": component(derivative=rate, x=State("1"))})
    for settings.RATE in (2.0, 4.0):
        with notices():
            result = model.run(from_year=2000, to_year=2000, keep="x", client=client)
        assert result.x.item() == pytest.approx(settings.RATE / 2)
