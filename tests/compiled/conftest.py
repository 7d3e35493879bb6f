import pytest

from earthsys._compiled import workspace
from earthsys._compiled.kernel import Kernel


@pytest.fixture
def last(monkeypatch):
    """The latest kernel, and each run's steps in its last year."""
    found, advance = {}, Kernel.advance

    def watched(self, *arguments):
        work = advance(self, *arguments)
        found.update(kernel=self, steps=work[workspace.TRIES])
        return work

    monkeypatch.setattr(Kernel, "advance", watched)
    return found
