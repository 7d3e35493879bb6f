from importlib import resources

import pytest

from earthsys import reference_data
from earthsys.units import derive_cf_spelling

FOLDER = resources.files(reference_data)
TABLES = sorted(file.name[:-4] for file in FOLDER.iterdir() if file.name.endswith(".csv"))


@pytest.mark.parametrize("name", TABLES)
def test_a_table_is_whole_and_has_units_and_a_source(name):
    table = reference_data.table(name)
    assert table.index.is_monotonic_increasing
    assert table.index.is_unique
    assert table.notna().all(axis=None)
    assert all(derive_cf_spelling(header.partition(" ")[2]) for header in table)
    assert f"{name}.csv" in FOLDER.joinpath("SOURCES.md").read_text(encoding="utf-8")
