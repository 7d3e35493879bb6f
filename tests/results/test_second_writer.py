"""Nothing is lost when two jobs, or several threads, write at once."""

import errno
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from click.testing import CliRunner
from toolkit import emissions, gap, needs_posix_files

from earthsys import open_result, save
from earthsys._cli import main
from earthsys._ensembles.sinks import FileSink
from earthsys._solving.simulation import Plan
from earthsys.errors import OutputError

SHORT = emissions(2000, 2020, co2_emissions=5)
HOLDER = """
import sys
from earthsys._results.writing import reserved

with reserved(["out.nc", "out.png"], [".nc", ".png"]):
    print("held", flush=True)
    sys.stdin.read()
"""
THREADS = """
from concurrent.futures import ThreadPoolExecutor
import earthsys
from earthsys.experiments import cases

model = cases.default()
expected = model.run(members=40, to_year=1800)

def work(number):
    for _ in range(3):
        with model.run(members=40, to_year=1800, chunk=5, output=f"{number}.nc") as result:
            assert (result.temperature.values == expected.temperature.values).all()
            earthsys.save(result, f"copy{number}.nc")
        assert earthsys.open_result(f"copy{number}.nc").temperature.equals(expected.temperature)
    # One that is never closed is closed by Python, at any moment.
    earthsys.open_result(f"{number}.nc", lazily=True).temperature.load()

with ThreadPoolExecutor(4) as pool:
    list(pool.map(work, range(4)))
"""


def names_in(folder):
    return {path.name for path in folder.iterdir()}


@pytest.mark.slow
@needs_posix_files
def test_a_live_job_is_not_disturbed_and_a_dead_one_blocks_nothing(default, here, monkeypatch):
    (here / "link.nc").symlink_to("out.nc")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", HOLDER], **pipes) as job:
        try:
            assert job.stdout.readline() == "held\n"
            with monkeypatch.context() as patch:
                patch.delattr(Plan, "of")  # the refusal comes before any work
                for command in (
                    "run -o out.nc",
                    "run -o link.nc",
                    "run --members 9 -o free.nc -o out.nc",
                    "run --plot out.png",
                    "attribute -o out.nc",
                    "calibrate --target ecs=2:5 -o out.nc",
                    "sensitivity --quantity ecs --plot out.png",
                ):
                    outcome = CliRunner().invoke(main, shlex.split(command))
                    assert outcome.exit_code == 1, command
                    assert "Another job is writing" in outcome.stderr, command
        finally:
            job.kill()
    default.run(SHORT, members=2, output=["out.nc", "out.csv"]).close()
    save(open_result("out.nc"), "out.png")
    assert names_in(here) == {"link.nc", "out.nc", "out.csv", "out.png"}


def test_a_second_ensemble_is_refused_and_the_first_keeps_its_runs(default, here, monkeypatch):
    add, refusals = FileSink.add, []

    def add_and_start_another(sink, runs, values):
        add(sink, runs, values)
        with ThreadPoolExecutor(1) as pool:
            second = pool.submit(default.run, SHORT, members=3, output="out.nc")
        refusals.append(second.exception())

    monkeypatch.setattr(FileSink, "add", add_and_start_another)
    default.run(SHORT, members=6, chunk=3, output="out.nc").close()
    assert {type(error) for error in refusals} == {OutputError}
    assert gap(open_result("out.nc").temperature, default.run(SHORT, members=6).temperature) == 0
    assert names_in(here) == {"out.nc"}


def test_a_file_system_without_locks_is_still_written_to(a2, here, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    save(a2, "a2.csv")
    assert names_in(here) == {"a2.csv"}


@pytest.mark.slow
def test_threads_write_and_read_their_own_files(here):
    """In a process of its own, since the fault is a crash."""
    outcome = subprocess.run([sys.executable, "-c", THREADS], capture_output=True, text=True)
    assert (outcome.returncode, outcome.stderr) == (0, "")
    assert names_in(here) == {f"{stem}{n}.nc" for stem in ("", "copy") for n in range(4)}
