"""Any table reads back to its own numbers, and any damage gives a scenario or a message."""

import csv
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pytest
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from earthsys import EarthsysError, Scenario
from earthsys._ensembles.member_tables import read_members
from earthsys._reading.rows.emitter_tables import as_grouping, read_sizes

REUSING_FILES = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])

# Each unit's size in the usual one.
UNITS = {
    "CO2": {"Gt C/yr": 1, "Mt CO2/yr": 12 / 44e3},
    "CH4": {"Mt CH4/yr": 1, "kt CH4/yr": 1e-3},
    "N2O": {"Mt N/yr": 1, "kt N2O/yr": 28 / 44e3},
}
EMITTERS = ["Süd", "North, Inc.", 'The "East"', "A;B", "=West", "NA"]


@st.composite
def tables(draw):
    """Years, and a row of values for each gas, unit and emitter."""
    first = draw(st.integers(1750, 2100))
    years = list(range(first, first + draw(st.integers(2, 4))))
    emitters = draw(st.lists(st.sampled_from(EMITTERS), min_size=1, max_size=2, unique=True))
    gases = draw(st.lists(st.sampled_from(list(UNITS)), min_size=1, unique=True))
    numbers = st.floats(-500, 1e5, allow_subnormal=False) | st.integers(0, 9999).map(float)
    values = st.lists(numbers, min_size=len(years), max_size=len(years))
    units = {gas: draw(st.sampled_from(list(UNITS[gas]))) for gas in gases}
    return years, {(gas, units[gas], name): draw(values) for gas in gases for name in emitters}


def iamc(years, rows):
    header = ["Model", "Scenario", "Region", "Variable", "Unit", *years]
    return [header, *(["m", "s", e, f"Emissions|{g}", u, *x] for (g, u, e), x in rows.items())]


def wide(years, rows):
    return [["gas", "unit", "emitter", *years], *([*key, *x] for key, x in rows.items())]


def long(years, rows):
    lines = ([year, *key, x[n]] for n, year in enumerate(years) for key, x in rows.items())
    return [["year", "gas", "unit", "emitter", "value"], *lines]


def gases_across(years, rows):
    columns, emitters = dict.fromkeys(key[:2] for key in rows), dict.fromkeys(k[2] for k in rows)
    lines = (
        [name, year, *(rows[*column, name][n] for column in columns)]
        for name in emitters
        for n, year in enumerate(years)
    )
    return [["country", "year", *(f"{gas} ({unit})" for gas, unit in columns)], *lines]


LAYOUTS = [iamc, wide, long, gases_across]


def as_text(grid, delimiter=",", mark=".", encoding="utf-8", ending="\n", quoting=0):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(
        [repr(x).replace(".", mark) if isinstance(x, float) else x for x in line] for line in grid
    )
    return file.getvalue().encode(encoding)


def as_workbook(grid):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for line in grid:
        book.active.append(line)
    for cell in (cell for line in book.active for cell in line if cell.data_type == "f"):
        cell.data_type = "s"
    book.save(file)
    return zipped({name: zipfile.ZipFile(file).read(name) for name in parts_of(file)})


def parts_of(file):
    """Less the part that holds the date, so that a workbook's bytes are the same each time."""
    return [name for name in zipfile.ZipFile(file).namelist() if name != "docProps/core.xml"]


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def assert_holds(scenario, years, rows):
    assert set(scenario) == {f"{gas.lower()}_emissions" for gas, _, _ in rows}
    for (gas, unit, emitter), values in rows.items():
        series = scenario[f"{gas.lower()}_emissions"]
        (found,) = [row for key, row in series.divided.rows() if key.emitter == emitter]
        assert list(series.years) == years
        assert found == pytest.approx(np.array(values) * UNITS[gas][unit], rel=1e-12, abs=1e-300)


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
@settings(REUSING_FILES, max_examples=40)
@given(
    table=tables(),
    delimiter=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    pack=st.sampled_from([bytes, gzip.compress, lambda data: zipped({"a.csv": data})]),
    random=st.randoms(),
)
def test_text_reads_back(
    read, layout, table, delimiter, mark, encoding, ending, quoting, pack, random
):
    header, *lines = layout(*table)
    random.shuffle(lines)
    data = pack(as_text([header, *lines], delimiter, mark, encoding, ending, quoting))
    try:
        scenario = read(data)
    except EarthsysError as error:  # only 1,234 and its like may need the mark to be named
        assert (mark, "--decimal" in str(error)) == (",", True)
        scenario = read(data, decimal="comma")
    assert_holds(scenario, *table)


@pytest.mark.slow
@settings(REUSING_FILES, max_examples=15)
@given(tables(), st.sampled_from(LAYOUTS))
def test_a_workbook_reads_back(read, table, layout):
    assert_holds(read(as_workbook(layout(*table))), *table)


@settings(REUSING_FILES, max_examples=10)
@given(tables(), st.sampled_from(["NETCDF4", "NETCDF3_CLASSIC"]))
def test_netcdf_reads_back(read, here, table, form):
    years, rows = table
    emitters = list(dict.fromkeys(key[2] for key in rows))
    arrays = {
        gas: (("emitter", "year"), [rows[gas, unit, name] for name in emitters], {"units": unit})
        for gas, unit, _ in rows
    }
    xr.Dataset(arrays, {"emitter": emitters, "year": years}).to_netcdf("a.nc", format=form)
    assert_holds(read((here / "a.nc").read_bytes()), *table)


SAMPLE = (
    [2000, 2001],
    {(gas, next(iter(UNITS[gas])), name): [1.5, 2.0] for gas in ("CO2", "CH4") for name in "AB"},
)
ODD_CELLS = st.text(max_size=4) | st.sampled_from(
    [
        *("", "nan", "inf", "1e999", "1e308", "-999", "9" * 400, "1,2", "\u0662", "\u00b2"),
        *("year", "unit", "World", "CO2", "CO2 ()", "|", "Gt C/0", "2000", "0", "10000", "2000-13"),
    ]
)


@st.composite
def with_odd_cells(draw, grids):
    grid = [list(line) for line in draw(st.sampled_from(grids))]
    for _ in range(draw(st.integers(1, 3))):
        line = draw(st.sampled_from(grid))
        at = draw(st.integers(0, len(line)))
        line[at : at + draw(st.integers(0, 2))] = draw(st.lists(ODD_CELLS, max_size=2))
    return as_text(grid, draw(st.sampled_from(",;\t ")))


@st.composite
def with_odd_bytes(draw, files):
    data = draw(st.sampled_from(files))
    at, new = draw(st.integers(0, len(data))), draw(st.binary(max_size=4))
    return data[:at] + new + data[at + draw(st.sampled_from([0, len(new), 20, len(data)])) :]


def damaged(*grids):
    texts = [as_text(grid, encoding=code) for grid in grids for code in ("utf-8", "utf-16")]
    packed = [gzip.compress(texts[0], mtime=0), zipped({"a.csv": texts[0]}), as_workbook(grids[0])]
    return with_odd_cells(grids) | with_odd_bytes(texts) | with_odd_bytes(packed)


@pytest.mark.slow
@settings(REUSING_FILES, max_examples=300)
@given(damaged(*(layout(*SAMPLE) for layout in LAYOUTS)))
def test_damage_gives_finite_series_or_a_message(read, data):
    try:
        scenario = read(data)
    except EarthsysError as error:
        assert "a.csv" in str(error)
    else:
        assert isinstance(scenario, Scenario)
        assert all(np.isfinite(series.values).all() for series in scenario.values())


OTHER_TABLES = {
    "members": (
        [["member", "ch4.lifetime", "n2o.lifetime (months)"], ["a", 9.0, 1200.0], ["b", 8.0, 99.0]],
        lambda path, model: np.isfinite(read_members(path, model.components).values).all(),
    ),
    "groups": (
        [["emitter", "group"], ["A", "x"], ["B", "y"]],
        lambda path, _: all(as_grouping(path).values()),
    ),
    "sizes": (
        [["country", 1999, 2000], ["A", 1.0, 2.0], ["B", 3.0, 4.0]],
        lambda path, _: np.isfinite(list(read_sizes(path, 2000)[1].values())).all(),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", OTHER_TABLES)
def test_damage_to_another_table_gives_sound_values_or_a_message(here, preferred, kind):
    grid, is_sound = OTHER_TABLES[kind]

    @settings(max_examples=80)
    @given(damaged(grid))
    def check(data):
        (here / "a.csv").write_bytes(data)
        try:
            assert is_sound(here / "a.csv", preferred)
        except EarthsysError as error:
            assert "a.csv" in str(error)

    check()
