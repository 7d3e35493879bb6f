import os
import signal

# The tests run side by side, and idle BLAS threads would spin on each other's cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pooch
import pytest
from hypothesis import settings
from toolkit import notices

from earthsys import read_scenario
from earthsys.experiments import cases

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Compiled code goes nowhere near the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EARTHSYS_CACHE", str(tmp_path_factory.mktemp("cache")))
        # pyam's cache of units holds paths, which fail once the environment that wrote it is gone.
        patch.setenv("IAM_UNITS_CACHE", str(tmp_path_factory.mktemp("units")))
        yield


@pytest.fixture(scope="session", autouse=True)
def only_loopback():
    """No test may reach a publisher, or read the user's own copies of published data."""
    retrieve = pooch.retrieve

    def checked(address, *arguments, **options):
        assert address.startswith("http://127.0.0.1:"), f"A test would download {address}."
        return retrieve(address, *arguments, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pooch, "retrieve", checked)
        patch.setenv("no_proxy", "127.0.0.1")
        patch.delenv("EARTHSYS_DATA", raising=False)
        yield


@pytest.fixture(scope="session", autouse=True)
def as_at_a_terminal():
    """A job in the background is born ignoring Ctrl-C, and some tests press it."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture(scope="session")
def preferred():
    return cases.preferred()


@pytest.fixture(scope="session")
def default():
    return cases.default()


@pytest.fixture(scope="session")
def a2(preferred):
    """The preferred case on SRES A2. Shared, so no test may change it."""
    return preferred.run()


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def read(here):
    """Read texts as files. `read.said` is then the notices, as one text."""

    def read_texts(*texts, **options):
        paths = [here / f"{name}.csv" for name in "abc"[: len(texts)]]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
        with notices() as said:
            scenario = read_scenario(*paths, **options)
        read_texts.said = " ".join(said)
        return scenario

    return read_texts


def pytest_make_parametrize_id(val, argname):
    """A packed file holds the time at which it was made, but all workers must name a test alike."""
    return argname if isinstance(val, bytes) else None
