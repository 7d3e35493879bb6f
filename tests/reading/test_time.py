"""Months become years, and gaps are told from a coarse step."""

import calendar

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from toolkit import notices

from earthsys import EarthsysError, read_scenario

MONTHS = [(year, month) for year in (2000, 2001, 2002) for month in range(1, 13)][:-5]
VALUES = [100 * (year - 1999) + month for year, month in MONTHS]
MEANS = [106.5, 206.5]
DATES = {
    "iso": "{y}-{m:02}-15",
    "month": "{y}-{m:02}",
    "day first": "01/{m:02}/{y}",
    "month first": "{m}/1/{y}",
    "named": "{name} {y}",
    "statistical": "{y}M{m:02}",
    "compact": "{y}{m:02}",
    "decimal": "{mid:.3f}",
    "decimal start": "{start:.3f}",
}


def dates(form):
    return [
        form.format(
            y=y, m=m, name=calendar.month_abbr[m], mid=y + (m - 0.5) / 12, start=y + (m - 1) / 12
        )
        for y, m in MONTHS
    ]


def lines(*rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


FORMS = {
    **{
        name: lines(["date", "CH4 (UNIT)"], *zip(dates(x), VALUES, strict=True))
        for name, x in DATES.items()
    },
    "two columns": lines(
        ["year", "month", "CH4 (UNIT)"],
        *((*x, v) for x, v in zip(MONTHS, VALUES, strict=True)),
        [2000, "Annual", 9],
    ),
    "dates along": lines(["gas", "unit", *dates(DATES["month"])], ["CH4", "UNIT", *VALUES]),
    "years along": lines(
        ["gas", "unit", "month", 2000, 2001, 2002],
        *(["CH4", "UNIT", calendar.month_name[m + 1], *VALUES[m::12]] for m in range(12)),
    ),
    "months across": lines(
        ["gas", "unit", "year", *calendar.month_abbr[1:]],
        *(["CH4", "UNIT", 2000 + n, *VALUES[12 * n : 12 * n + 12]] for n in range(3)),
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("unit", "times", "how"),
    [("ppb", 1, "averaged"), ("Mt", 12, "summed"), ("Mt/yr", 1, "averaged")],
)
def test_months(read, form, unit, times, how):
    (series,) = read(FORMS[form].replace("UNIT", unit)).values()
    assert (series.span, series.values.tolist()) == ("2000-2001", [times * x for x in MEANS])
    assert f"12 values of each year are {how}" in read.said
    assert "incomplete years are left out: 2002" in read.said


def test_months_that_are_all_alike_are_still_summed(read):
    text = lines(["year", "month", "CH4 (Mt)"], *([2000, month, 25] for month in range(1, 13)))
    assert read(text)["ch4_emissions"].values.item() == 300
    assert read(text.replace("Mt", "Mt CH4/month"))["ch4_emissions"].values.item() == pytest.approx(
        300
    )
    with pytest.raises(EarthsysError, match="no year with all its 12 values"):
        read(text.replace("2000,3,25", "2000,3,-99.99"))
    with pytest.raises(EarthsysError, match="more than one value in a month"):
        read(text + "\n2000,3,26")


def test_quarters(read):
    for text in (
        lines(["year", "quarter", "CH4 (Mt)"], *([2000, n, 10 * n] for n in range(1, 5))),
        lines(["time", "CH4 (Mt)"], *([f"2000-Q{n}", 10 * n] for n in range(1, 5))),
    ):
        assert read(text)["ch4_emissions"].values.item() == 100


def test_months_in_pandas_and_xarray():
    times = pd.to_datetime(dates(DATES["iso"]))
    array = xr.DataArray(VALUES, {"time": times}, name="CH4", attrs={"units": "ppb"})
    for source in (pd.Series(VALUES, times, name="CH4 (ppb)"), array):
        with notices():
            assert read_scenario(source)["ch4_concentration"].values.tolist() == MEANS


def with_gap(given, years=range(2000, 2021), **others):
    rows = [["A", year, 2 + (year - 2000) / 10] for year in given]
    rows += [[name, year, size] for name, size in {"B": 1, **others}.items() for year in years]
    return lines(["emitter", "year", "CO2 (Gt C/yr)"], *rows)


MISSING = [*range(2000, 2004), *range(2008, 2021)]


@pytest.mark.parametrize(
    ("text", "options", "value", "notice"),
    [
        (with_gap([2000, 2010, 2020]), {}, 2.5, "straight lines fill"),
        (with_gap([2000, 2010, 2020]), {"blanks": "zero"}, 2.5, "straight lines fill"),
        (with_gap([2000, 2010, 2020], [2000, 2010, 2020]), {"blanks": "zero"}, 2.5, ""),
        (with_gap(MISSING), {"blanks": "line"}, 2.5, "A (2004-2007). That adds 10.2 Gt C in all"),
        (with_gap(MISSING), {"blanks": "hold"}, 2.3, "That adds 9.2 Gt C in all"),
        (with_gap(MISSING), {"blanks": "zero"}, 0, "--blanks line adds 10.2 Gt C"),
        (with_gap(MISSING, World=6), {}, 0, "count as zero"),
        (with_gap(MISSING, C=900), {}, 2.5, "That adds 10.2 Gt C in all"),
    ],
)
def test_gaps(read, text, options, value, notice):
    assert read(text, **options).emissions("co2")["A"][2005] == pytest.approx(value)
    assert notice in read.said


def test_a_republic_is_not_drawn_through_the_years_of_its_union(read):
    years = np.arange(1935, 1996)
    rows = [["USSR", year, 9] for year in years if year < 1992]
    rows += [["Estonia", year, 0.1] for year in years if not 1940 <= year < 1992]
    rows += [["Russia", year, 6] for year in years if year >= 1992]
    emissions = read(lines(["country", "year", "CO2 (Gt C)"], *rows), blanks="zero").emissions(
        "co2"
    )
    assert emissions.sum(axis=1)[[1935, 1960, 1995]].tolist() == pytest.approx([9.1, 9, 6.1])
