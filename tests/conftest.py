import pytest
from hypothesis import settings

from earthsys.experiments import cases

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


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
