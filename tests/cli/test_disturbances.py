"""A full disk, a closed pipe and Ctrl-C each give one message, and spoil no file."""

import contextlib
import os
import pkgutil
import shlex
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from click.testing import CliRunner

from earthsys import Model, Notice, save
from earthsys._cli import main
from earthsys._compiled import cache
from earthsys._ensembles import quantiles
from earthsys.errors import OutputError

resource = pytest.importorskip("resource", reason="needs POSIX limits and signals")

OLD = dict.fromkeys(("old.nc", "old.csv", "old.png"), b"old")

# A command, the largest file that the disk takes, and the file that is then too large.
FULL_DISK = [
    ("run --to 1800 -o old.nc", 0, "old.nc"),
    ("run --to 1800 -o old.nc", 50_000, "old.nc"),
    ("run --to 1800 -o old.csv", 1000, "old.csv"),
    ("run --to 1770 -o old.csv --plot old.png", 20_000, "old.png"),
    ("run --members 200 -o old.nc", 10_000, "old.nc"),
    ("run --members 200 -o old.nc", 3_000_000, "old.nc"),
    ("run --members 2 --to 1770 -o old.csv --plot old.png", 20_000, "old.png"),
    ("attribute --at 1780 -o old.nc", 10_000, "old.nc"),
    ("reproduce harvey-equilibrium -o .", 100, "table.csv"),
]
# A command, and the function after whose first call Ctrl-C comes.
INTERRUPTED = [
    ("run -o old.nc", "earthsys._solving.drivers.Timeline.at"),
    ("run --to 1770 -o old.nc --plot old.png", "xarray.Dataset.dump_to_store"),
    ("run --to 1770 -o old.csv", "pandas.DataFrame.to_csv"),
    ("run --members 200 --chunk 10 --threads 2 -o old.csv", "earthsys._ensembles.job.Job.run"),
    ("run --members 200 -o old.nc", "earthsys._ensembles.sinks.FileSink._define"),
    ("attribute --at 1780 -o old.nc", "earthsys._attribution.ledger.Ledger.weighed"),
    ("diagnose", "earthsys._solving.drivers.Timeline.at"),
]


@pytest.fixture(autouse=True)
def old_files(here):
    for name, data in OLD.items():
        (here / name).write_bytes(data)


def files():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def earthsys(command):
    return CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)


def message_of(stderr):
    assert "Traceback" not in stderr
    (message,) = [line for line in stderr.splitlines() if "Error" in line]
    return message


@contextlib.contextmanager
def room_for(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "dont_write_bytecode", True)  # Python would keep a file cut short
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def press_ctrl_c():
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)


def interrupt_after(monkeypatch, target):
    function, once = pkgutil.resolve_name(target), threading.Lock()

    def then_interrupt(*arguments, **options):
        result = function(*arguments, **options)
        if once.acquire(blocking=False):
            press_ctrl_c()
        return result

    monkeypatch.setattr(target, then_interrupt)


@pytest.mark.slow
@pytest.mark.parametrize(("command", "size", "name"), FULL_DISK)
def test_a_full_disk(command, size, name):
    with room_for(size):
        outcome = earthsys(command)
    assert outcome.exit_code == 1
    assert f"{name}: " in message_of(outcome.stderr)
    assert "make room" in message_of(outcome.stderr)
    assert files() == OLD


def test_a_full_disk_under_a_checkpoint(preferred, monkeypatch):
    monkeypatch.setattr(quantiles, "EXACT_BYTES", 0)
    monkeypatch.setattr("earthsys._ensembles.checkpoint.Checkpoint.is_due", True)
    with room_for(1000), pytest.raises(OutputError, match=r"old\.nc\.progress"):
        preferred.run(members=100, to_year=1800, quantiles=[0.5], output="old.nc")
    assert files() == OLD


def test_a_full_disk_under_the_cache_leaves_nothing_in_it(here, monkeypatch):
    monkeypatch.setenv("EARTHSYS_CACHE", str(here / "cache"))
    with room_for(100):
        cache.store("key", bytes(1000))
    assert files() == OLD


@pytest.mark.slow
def test_a_streamed_ensemble_outlives_its_figure_and_says_so(here):
    (here / "old.nc").chmod(0o600)
    with room_for(100_000):
        outcome = earthsys("run --members 2 --to 1800 -o old.nc --plot old.png")
    assert "old.nc is written whole" in outcome.stderr
    assert "old.png" in message_of(outcome.stderr)
    assert (here / "old.png").read_bytes() == b"old"
    assert (here / "old.nc").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(("command", "target"), INTERRUPTED)
def test_ctrl_c(monkeypatch, command, target):
    interrupt_after(monkeypatch, target)
    outcome = earthsys(command)
    assert outcome.exit_code == 130
    assert "Interrupted" in message_of(outcome.stderr)
    assert files() == OLD


@pytest.mark.slow
def test_ctrl_c_keeps_a_streamed_ensembles_runs(preferred, monkeypatch):
    interrupt_after(monkeypatch, "earthsys._ensembles.sinks.FileSink.add")
    outcome = earthsys("run --members 40 --chunk 10 --to 1800 -o old.nc")
    assert "goes on from there" in outcome.stderr
    assert files().keys() - OLD.keys() == {"old.nc.partial", "old.nc.progress"}
    with pytest.warns(Notice, match="after 10 of 40"):
        result = preferred.run(members=40, to_year=1800, output="old.nc")
    with result:
        assert result.identical(preferred.run(members=40, to_year=1800))


def test_ctrl_c_never_parts_files_that_are_saved_together(a2, monkeypatch):
    interrupt_after(monkeypatch, "pathlib.Path.replace")
    with pytest.raises(KeyboardInterrupt):
        save(a2, "old.nc", "old.csv")
    assert [name for name, data in files().items() if data == b"old"] == ["old.png"]


def disguised(*_, **__):
    try:
        press_ctrl_c()
    except KeyboardInterrupt:
        raise ImportError("initialisation failed") from None


def lost(*_, **__):
    type("Finalised", (), {"__del__": lambda _: press_ctrl_c()})()
    for _ in range(3000):
        threading.Event().wait(0.01)


@pytest.mark.parametrize("run", [disguised, lost])
def test_ctrl_c_that_a_library_disguises_or_loses(monkeypatch, run):
    monkeypatch.setattr(Model, "run", run)
    assert earthsys("run").exit_code == 130


@pytest.mark.slow
def test_ctrl_c_at_a_terminal_reaches_the_workers_too():
    """A worker presses it, for the whole group of this test's child."""
    code = """
import multiprocessing, os, signal, struct
from earthsys import Component, Input, State

class Box(Component):
    forcing = Input("W/m^2")
    temperature = State("K")

    def derivative(self, t, v):
        struct.pack("d", t)  # this cannot be recorded, so the workers run the code itself
        if multiprocessing.parent_process():
            try:
                os.rename("button", "pressed")
                os.killpg(0, signal.SIGINT)
            except FileNotFoundError:
                pass
        return {"temperature": v.forcing - v.temperature}
"""
    Path("box.py").write_text(code)
    Path("button").touch()
    command = "attribute --swap climate=box.py:Box --members 200 --threads 2 --at 1780 -o old.nc"
    command += " --method time-sliced"  # which takes the members one by one, in other processes
    child = subprocess.run(
        [sys.executable, "-m", "earthsys", *command.split()],
        capture_output=True,
        text=True,
        start_new_session=True,
    )
    assert child.returncode == 130
    assert "Interrupted" in message_of(child.stderr)
    assert files().keys() - OLD.keys() == {"box.py", "pressed"}


@pytest.mark.slow
@pytest.mark.parametrize("command", ["--help", "run --help"])
def test_a_closed_pipe(command):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing) as pipe:
        child = subprocess.run(
            [sys.executable, "-m", "earthsys", *command.split()],
            stdout=pipe,
            stderr=subprocess.PIPE,
            text=True,
        )
    assert child.returncode == 1
    assert "standard output: Broken pipe" in message_of(child.stderr)
