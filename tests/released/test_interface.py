"""A program written against any release keeps working. Never take a fact out of interface.txt."""

import interface
import pytest
from toolkit import ROOT


@pytest.fixture(scope="module")
def current():
    return interface.current()


@pytest.mark.slow
def test_nothing_released_is_lost(current):
    assert interface.lacking(interface.pinned(), among=current) == {}


def test_all_that_is_public_is_pinned(current):
    """Mend this by running tests/support/interface.py, once the new names are final."""
    assert interface.lacking(current, among=interface.pinned()) == {}


def test_every_module_that_lists_public_names_is_pinned():
    listing = {
        "".join(f".{x}" for x in file.relative_to(ROOT).with_suffix("").parts)
        for folder in ("earthsys", "components", "experiments", "reference_data")
        for file in (ROOT / folder).rglob("*.py")
        if "\n__all__ = [" in file.read_text("utf-8")
    }
    found = {name.removeprefix(".earthsys").removesuffix(".__init__") for name in listing}
    assert found == set(interface.MODULES)


@pytest.mark.parametrize(
    ("changed", "breaks"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: None, False),
        (lambda a, c=2, b=1, *, d=3: None, True),
        (lambda a, b=1, *, d=3, e: None, True),
        (lambda a, b=2, *, d=3: None, True),
        (lambda a, *, b=1, d=3: None, True),
        (lambda x, b=1, *, d=3: None, True),
    ],
)
def test_the_pin_tells_an_addition_from_a_break(changed, breaks):
    before, after = (interface._of_object("f", f) for f in (lambda a, b=1, *, d=3: None, changed))
    assert bool(interface.lacking(before, among=after)) == breaks
