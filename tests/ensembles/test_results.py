"""What an ensemble keeps, where it puts it, and that the way it is run changes nothing."""

import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from toolkit import OneBox, assert_follows_cf, gap, needs_posix_files, notices, unrecorded

from earthsys import EarthsysError, open_result, plot
from earthsys._cli import main
from earthsys._compiled import helping, loops
from earthsys._ensembles import checkpoint, quantiles
from earthsys._ensembles.job import Job
from earthsys._ensembles.sinks import FileSink, QuantileSink
from earthsys._names.vocabulary import MAIN_VARIABLES
from earthsys.experiments import scenario

SHARES = [0, 0.05, 0.5, 0.95, 1]


@pytest.fixture(scope="module")
def hundred(preferred):
    return preferred.run(members=100, seed=3)


@pytest.fixture
def by_histogram(monkeypatch):
    monkeypatch.setattr(quantiles, "EXACT_BYTES", 0)


@pytest.mark.parametrize(
    "how",
    [{"threads": 1}, {"chunk": 7}, {"chunk": 33, "threads": 3}, {"output": "a.nc", "chunk": 9}],
)
def test_threads_chunks_and_files_change_nothing(preferred, hundred, here, how):
    with preferred.run(members=100, seed=3, **how) as result:
        xr.testing.assert_identical(result, hundred)
    assert [path.name for path in here.iterdir()] == (["a.nc"] if "output" in how else [])


def test_what_is_kept(preferred, hundred):
    assert tuple(hundred) == MAIN_VARIABLES
    assert hundred.temperature.dims == ("member", "time")
    options = {"members": 100, "seed": 3, "keep": ["temperature", "land_pools"]}
    some, every_year = preferred.run(at="2000,2099:", **options), preferred.run(**options)
    assert some.land_pools.dims == ("land_pools_index", "member", "time")
    assert gap(some.temperature, every_year.temperature.sel(year=[2000, 2099, 2100])) == 0
    # A state's tolerance depends on whether it is kept, so the steps may differ.
    assert gap(every_year.temperature, hundred.temperature) < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("output", [None, "mixed.nc"])
def test_scenarios_emitters_and_members_together(default, here, output):
    scenarios = {"high": scenario("sres-a2"), "low": scenario("sres-b1")}
    members = pd.DataFrame({"ch4.lifetime": [8, 12]}, ["short", "=long"])
    with default.run(
        scenarios, members=members, each_emitter="without", chunk=3, output=output
    ) as result:
        assert result.temperature.dims == ("scenario", "emitter", "member", "time")
        ours = result.temperature.sel(scenario="low", emitter="ASIA", member="=long").values
    alone = default.with_parameters({"ch4.lifetime": 12}).run(
        scenario("sres-b1").cut(emitter="ASIA")
    )
    assert gap(ours, alone.temperature) < 1e-5
    if output:
        assert_follows_cf(output)
        with xr.open_dataset(output) as opened:
            assert (
                opened.temperature.sel(scenario="low", emitter="ASIA", member="=long", year=2100)
                == ours[-1]
            )


@pytest.mark.slow
def test_scenarios_that_differ_in_years_and_in_what_they_prescribe(preferred):
    names = ["sres-a2", "ssp245-concentrations", "ssp126"]
    with notices() as said:
        result = preferred.run([scenario(name) for name in names])
        for name in names:
            alone = preferred.run(scenario(name)).temperature.sel(year=slice(1765, 2100))
            assert gap(result.temperature.sel(scenario=name), alone) < 1e-4
    assert "only 1765-2100 is kept" in " ".join(said)


def test_each_emitter_alone_or_by_a_function(default):
    alone = default.run(each_emitter="alone", keep="co2_concentration")
    assert (
        gap((alone.co2_concentration - 280).sum("emitter"), default.run().co2_concentration - 280)
        < 0.01
    )
    doubled = default.run(each_emitter=lambda s, e: s.scale(2, emitter=e), keep="co2_concentration")
    added = doubled.co2_concentration - default.run().co2_concentration
    assert gap(added, alone.co2_concentration - 280) < 0.01


@pytest.mark.parametrize("output", [None, "q.nc"])
def test_exact_quantiles(preferred, hundred, here, output):
    result = preferred.run(members=100, seed=3, quantiles=SHARES, output=output)
    assert gap(result.temperature, np.quantile(hundred.temperature, SHARES, axis=0)) == 0
    if output:
        assert_follows_cf(output)


@pytest.mark.parametrize("chunk", [1, 4, 9, 25])
@pytest.mark.parametrize("resumes", [False, True])
def test_years_that_variants_share_are_found_from_their_values(chunk, resumes):
    rng = np.random.default_rng(5)
    values = np.tile(rng.normal(size=(2, 1, 9, 12)), (1, 7, 1, 1))  # [slot, variant, member, year]
    values[:, :6, :, 8:] = rng.normal(size=(2, 6, 9, 4))
    values[:, 6] = values[:, 5]
    values[1, 2, 8, 3] = 99  # the last member alone leaves the history, in one slot
    values[:, 3:5, 4] = np.nan  # a member fails in two variants
    shape = SimpleNamespace(members=range(9), years=range(12), slots=lambda: {"x": slice(0, 2)})
    sink = QuantileSink(shape, SHARES, {})
    for first in range(0, 63, chunk):
        runs = range(first, min(first + chunk, 63))
        sink.add(runs, values.reshape(2, 63, 12)[:, first : runs.stop])
        sink = QuantileSink(shape, SHARES, sink.state()) if resumes else sink
    expected = np.nanquantile(values, SHARES, axis=2).transpose(2, 1, 0, 3)
    assert np.abs(np.array(sink.results) - expected).max() < 1e-13


@pytest.mark.parametrize(("members", "threads"), [(841, 2), (10_000, 2), (5000, 3), (841, 1)])
def test_each_core_gets_as_many_runs(preferred, monkeypatch, members, threads):
    sizes = []

    def counted(job, runs, parameters, out):
        sizes.append(len(runs))
        return out, {}

    monkeypatch.setattr(Job, "run", counted)
    preferred.run(members=members, threads=threads, keep="temperature")
    assert sum(sizes) == members
    assert len(sizes) % threads == 0 or len(sizes) == 1  # all cores share a lone chunk
    assert min(sizes) > 0.9 * max(sizes)


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_ctrl_c_stops_compiled_code_inside_a_chunk(preferred, monkeypatch):
    advance, written = loops.advance, queue.Queue()

    def interrupted(**arguments):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        *_, flag = helping._HELPERS.get()
        for _ in range(3000):
            time.sleep(0 if flag.any() else 0.01)
        arguments["out"][:] = -1
        try:
            advance(**arguments)
        finally:
            written.put((arguments["out"] != -1).any())

    monkeypatch.setattr(loops, "advance", interrupted)
    with pytest.raises(KeyboardInterrupt):
        preferred.run(members=64)
    assert not written.get(timeout=60)


def test_a_streamed_result_knows_only_its_final_file(preferred, hundred, here):
    result = preferred.run(members=100, seed=3, output="out.nc")
    sources = {x.encoding.get("source") for x in (result, *result.data_vars.values())}
    assert sources == {str((here / "out.nc").resolve())}
    result.close()
    (here / "out.nc.partial").write_text("the draft of a later job")
    for each in (pickle.loads(pickle.dumps(result)), result):
        with each:
            xr.testing.assert_identical(each, hundred)


@needs_posix_files
def test_a_streamed_result_keeps_its_values_when_its_file_is_replaced(preferred, hundred, here):
    with preferred.run(members=100, seed=3, output="out.nc") as first:
        preferred.run(members=100, seed=4, output="out.nc").close()
        xr.testing.assert_identical(first, hundred)


def test_a_file_that_does_not_reach_the_disk_replaces_nothing(preferred, here, monkeypatch):
    def fail(_):
        raise OSError("Input/output error")

    (here / "out.nc").write_text("an older file")
    monkeypatch.setattr("earthsys._ensembles.gathering.sync", fail)
    with pytest.raises(EarthsysError, match="Input/output error"):
        preferred.run(members=10, output="out.nc")
    assert {path.name: path.read_text() for path in here.iterdir()} == {"out.nc": "an older file"}


def test_a_file_that_cannot_be_laid_out_stops_the_runs(preferred, here, monkeypatch):
    def fail(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(FileSink, "_define", fail)
    with pytest.raises(EarthsysError, match="No space left"):
        preferred.run(members=100, chunk=10, output="out.nc")
    assert not list(here.iterdir())


@pytest.mark.slow
def test_quantiles_from_histograms_are_within_their_stated_error(preferred, by_histogram):
    options = {"members": 3000, "at": [1765, 2000, 2100]}
    scenarios = [scenario("sres-a2"), scenario("sres-b1")]
    whole = preferred.run(scenarios, **options)
    ours, again = (
        preferred.run(scenarios, quantiles=SHARES, chunk=n, **options) for n in (100, 777)
    )
    xr.testing.assert_identical(ours, again)
    for name, array in ours.items():
        exact = whole[name].quantile(SHARES, "member").transpose(*array.dims)
        assert gap(array, exact) <= array.earthsys_quantile_error < 0.02 * np.ptp(exact.values)
        assert gap(array[:, [0, -1]], exact[:, [0, -1]]) == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{}, {"quantiles": SHARES}, {"quantiles": SHARES, "histogram": 1}]
)
def test_an_interrupted_ensemble_resumes(preferred, here, monkeypatch, options):
    options = {"members": 1500, "at": "2090:", "chunk": 100, "threads": 1, **options}
    if options.pop("histogram", None):
        monkeypatch.setattr(quantiles, "EXACT_BYTES", 0)
    expected, started, run = preferred.run(**options), [], Job.run

    def counted(job, runs, *arguments):
        started.append(runs.start)
        if started.count(1200) == 1 and runs.start == 1200:
            raise KeyboardInterrupt
        return run(job, runs, *arguments)

    monkeypatch.setattr(Job, "run", counted)
    (here / "out.nc").write_text("an older file")
    with notices() as said:
        with pytest.raises(KeyboardInterrupt):
            preferred.run(output="out.nc", **options)
        assert (here / "out.nc").read_text() == "an older file"
        preferred.run(output="out.nc", **options).close()
    assert "Resuming after 1,200 of 1,500" in said[1]
    assert all(started.count(first) == 1 for first in range(0, 1200, 100))
    xr.testing.assert_identical(open_result("out.nc"), expected)
    assert [path.name for path in here.iterdir()] == ["out.nc"]


@pytest.mark.parametrize("change", ["seed", "progress", "partial"])
def test_a_record_that_does_not_fit_is_not_resumed_from(
    preferred, hundred, here, monkeypatch, change
):
    with monkeypatch.context() as patch, notices(), pytest.raises(ZeroDivisionError):
        run = Job.run
        patch.setattr(
            Job, "run", lambda job, runs, *rest: run(job, runs, *rest) if runs.start < 50 else 1 / 0
        )
        preferred.run(members=100, seed=3 + (change == "seed"), output="out.nc", chunk=10)
    if change != "seed":
        (here / f"out.nc.{change}").write_text("damaged")
    with notices() as said, preferred.run(members=100, seed=3, output="out.nc") as result:
        xr.testing.assert_identical(result, hundred)
    assert "start again" in said[0]


@pytest.mark.slow
def test_a_killed_process_resumes(preferred, here):
    script = f"""
import time
from earthsys.experiments import cases
from {checkpoint.__name__} import Checkpoint
save, Checkpoint.is_due = Checkpoint.save, True
Checkpoint.save = lambda self, arrays: (save(self, arrays), time.sleep(0.1))
cases.preferred().run(members=1000, chunk=10, output="out.nc")
"""
    with subprocess.Popen([sys.executable, "-c", script]) as process:
        while not (here / "out.nc.progress").exists() and process.poll() is None:
            time.sleep(0.05)
        process.kill()
    with notices() as said, preferred.run(members=1000, output="out.nc") as result:
        xr.testing.assert_identical(result, preferred.run(members=1000))
    assert "Resuming after" in said[0]


class Branching(OneBox):
    def derivative(self, t, v):
        return {"temperature": v.net_radiation / v.inertia if unrecorded(v.inertia) > 1 else 1 / 0}


@pytest.mark.slow
def test_a_component_that_cannot_be_compiled_runs_in_other_processes(default):
    options = {"members": {"climate.inertia": [5, 0.5, 9, 7]}, "to_year": 1775}
    with notices() as said:
        ours = default.swap(climate=Branching()).run(threads=2, **options)
    expected = default.swap(climate=OneBox()).run(**options)
    assert "test_results.py:" in said[0]
    assert "needs a plain number" in said[0]
    assert gap(ours.temperature[[0, 2, 3]], expected.temperature[[0, 2, 3]]) < 1e-6
    assert "ZeroDivisionError" in ours.failure.values[1]


@pytest.mark.slow
def test_a_fan_has_the_median_and_two_ranges(hundred):
    axes = plot(hundred, "temperature").axes[0]
    assert gap(axes.lines[0].get_ydata(), hundred.temperature.median("member")) < 1e-12
    tops = [band.get_paths()[0].vertices[:, 1].max() for band in axes.collections]
    assert tops == pytest.approx(np.quantile(hundred.temperature[:, -1], [0.95, 0.83]))


def earthsys(arguments):
    outcome = CliRunner().invoke(main, arguments.split(), catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    return outcome


@pytest.mark.slow
def test_the_command_line(here, hundred):
    outcome = earthsys("run --members 100 --seed 3 -o a.nc --plot a.png")
    assert f"{hundred.temperature[:, -1].median():.3f}" in outcome.stdout
    assert "100/100" not in outcome.stderr  # it is no terminal
    assert_follows_cf("a.nc")
    earthsys("plot a.nc")
    earthsys(
        "run --members a.nc --scenario sres-a2,sres-b1 --keep temperature --at 2100 "
        "-o b.csv --plot b.png"
    )
    table = pd.read_csv("b.csv", index_col=["scenario", "member", "year"])
    assert gap(table.loc["sres-a2", "temperature (K)"], hundred.temperature[:, -1]) < 1e-12
    assert (
        "95%"
        in earthsys(
            "run --members 64 --sampler sobol --vary ch4.lifetime=8:12 --quantiles 0.05,0.95 "
            "--plot c.png"
        ).stdout
    )


def test_an_ensemble_is_no_restart(preferred, hundred):
    with pytest.raises(EarthsysError, match="is an ensemble"):
        preferred.run(restart=hundred, from_year=2000)
