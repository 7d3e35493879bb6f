"""The time convention, and the years of a run."""

import numpy as np
import pandas as pd
import pytest
from toolkit import component, gap

from earthsys import Input, Model, Notice, Scenario, State
from earthsys.errors import InputError, UnknownNameError
from earthsys.experiments import scenario

COUNTER = Model(
    {"sum": component(derivative=lambda t, v: {"total": v.x}, x=Input("m/yr"), total=State("m"))}
)
RATES = {"x": ({2000: 2.0, 2001: 4.0, 2003: 8.0}, "m/yr")}


def test_rates_stand_at_mid_year_after_a_flat_half_year():
    result = COUNTER.run(RATES)
    assert result.year.values.tolist() == [2000, 2001, 2002, 2003]
    assert gap(result.x, [2, 4, 6, 8]) == 0
    assert gap(result.total, [1, 4, 9, 16]) < 1e-12
    assert str(result.time.values[1]) == "2001-07-02T12:00:00"


def test_a_later_start_is_at_rest_and_ignores_earlier_years():
    assert gap(COUNTER.run(RATES, from_year=2002).total, [3, 10]) < 1e-12


def test_extending_by_zero_conserves_the_cumulative_total():
    result = COUNTER.run(RATES, from_year=1990, to_year=2010, extend="zero")
    assert result.total[-1] == pytest.approx(2 + 4 + 6 + 8)


def test_extending_by_hold():
    result = COUNTER.run(RATES, from_year=1999, to_year=2005, extend="hold")
    assert gap(result.x, [2, 2, 4, 6, 8, 8, 8]) == 0


@pytest.mark.parametrize(
    "labels",
    [
        [2000.5, 2001.5],
        ["X2000", " 2001 "],
        ["2000-07-01", "2001-12-31"],
        pd.to_datetime(["2000-01-01", "2001-01-01"]),
        pd.period_range("2000", "2001", freq="Y"),
    ],
)
def test_labels_of_a_year(labels):
    assert Scenario({"x": (pd.Series([1, 2], labels), "m")})["x"].span == "2000-2001"


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ({2000.25: 1}, "where a year should be"),
        ({"2000-01-01": 1, "2000-02-01": 2}, "more than one value for 2000"),
        ({2000: np.inf}, "infinite in 2000"),
        ({2000: np.nan}, "no values"),
        ({}, "no values"),
        ({2000: "many"}, "other than numbers"),
    ],
)
def test_a_bad_series_is_refused(series, message):
    with pytest.raises(InputError, match=message):
        Scenario({"x": (series, "m")})


@pytest.mark.parametrize(
    ("years", "error", "message"),
    [
        ({"to_year": 2004}, InputError, "2000-2003 for x.*--extend"),
        ({"from_year": 1999}, InputError, "2000-2003 for x.*--extend"),
        ({"from_year": 2002, "to_year": 2001}, InputError, "end before"),
        ({"to_year": 2002.5}, InputError, "whole number"),
        ({"to_year": 20020, "extend": "hold"}, InputError, "0 to 9999"),
        ({"extend": "hld"}, UnknownNameError, "Did you mean 'hold'"),
    ],
)
def test_nothing_is_extrapolated_unasked(years, error, message):
    with pytest.raises(error, match=message):
        COUNTER.run(RATES, **years)


def test_a_concentration_is_not_extended_by_zero(preferred):
    model = preferred.prescribe(ch4_concentration=({1765: 700, 2000: 1750}, "ppb"))
    with pytest.raises(InputError, match=r"0 ppb in 2001.*--extend hold"):
        model.run(extend="zero")


def test_replacing_touches_only_the_years_covered():
    base = scenario("sres-a2")
    with pytest.warns(Notice, match="after 2049 from 17.29 to 12 Gt C/yr"):
        changed = base.replaced_by({"co2_emissions": ({2050: 44, 2120: 44}, "Gt CO2/yr")})
    old, new = base["co2_emissions"].values, changed["co2_emissions"].values
    assert gap(new[:285], old[:285]) == 0
    assert gap(new[285:], np.full(71, 12)) < 1e-12
    with pytest.raises(InputError, match="years between"):
        base.replaced_by({"co2_emissions": ({2200: 1}, "Gt C/yr")})


def test_a_series_can_be_taken_out_of_every_variant():
    rest = scenario("sres-a2").without("n2o_emissions")
    assert "n2o_emissions" not in rest.preferring(rest.variants)
    assert len(rest) == len(scenario("sres-a2")) - 1
