"""What every built-in component owes its reader."""

import re

import pytest

from earthsys import Output, State
from earthsys._names.units import COMMON_CF_SPELLINGS, HALOGEN_CF_SPELLINGS, derive_cf_spelling
from earthsys._recording.recorder import record
from earthsys.experiments._runner.catalogue import COMPONENTS


@pytest.mark.parametrize("cls", COMPONENTS.values())
def test_it_is_documented_and_recordable(cls):
    assert "=" in cls.__doc__
    assert re.search(r"\(\d{4}\), (eq|section|figure|as )", cls.__doc__)
    assert record(cls()).obstacle is None
    for parameter in cls.declared_parameters.values():
        assert parameter.description
        assert derive_cf_spelling(parameter.unit)
    for declared in cls.declared_variables.values():
        assert declared.description or not isinstance(declared, State | Output)
        assert declared.unit in COMMON_CF_SPELLINGS | HALOGEN_CF_SPELLINGS
