from importlib import resources

import pytest

from earthsys import reference_data
from earthsys._names.vocabulary import standard_unit

FOLDER = resources.files(reference_data)
FILES = sorted(file.name for file in FOLDER.iterdir() if file.name.endswith(".csv.xz"))


@pytest.mark.parametrize("name", [name for name in FILES if "members" not in name])
def test_a_table_has_standard_units(name):
    table = reference_data.table(name.removesuffix(".csv.xz"))
    assert table.index.is_unique
    scenarios = table.index.get_level_values("scenario")
    assert (
        scenarios[1:] != scenarios[:-1]
    ).sum() == scenarios.nunique() - 1  # each is in one block
    assert table.notna().any(axis=1).all()
    for _, variable, unit, *_ in table.index:
        assert unit == (standard_unit(variable) or "W/m^2")


@pytest.mark.parametrize("name", FILES)
def test_a_table_has_a_source(name):
    assert name in FOLDER.joinpath("SOURCES.md").read_text(encoding="utf-8")


def test_the_tables_are_small():
    assert len(FILES) == 9
    assert sum(len(FOLDER.joinpath(name).read_bytes()) for name in FILES) < 5e6
