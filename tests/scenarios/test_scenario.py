import pickle
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from toolkit import gap, notices

from earthsys import EarthsysError, Scenario, read_scenario

YEARS = range(2000, 2005)


@pytest.fixture(scope="module")
def base():
    rows = [
        ("Germany", "Emissions|CO2|Energy", "Gt C/yr", 1, 1, 1, 1, 1),
        ("France", "Emissions|CO2|AFOLU", "Gt C/yr", 2, 2, 2, 2, 2),
        ("USA", "Emissions|CO2|Energy", "Gt C/yr", 4, 5, 6, 7, 8),
        ("USA", "Emissions|CH4", "Mt CH4/yr", 100, 100, 100, 100, 100),
        ("World", "Atmospheric Concentrations|CFC11", "ppt", 9, 9, 9, 9, 9),
    ]
    with notices():
        return read_scenario(pd.DataFrame(rows, columns=["region", "variable", "unit", *YEARS]))


def co2(scenario):
    return scenario["co2_emissions"].values.tolist()


def world(points, **others):
    return Scenario({"co2_emissions": (points, "Gt C/yr"), **others})


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda s: s.scale(2), [14, 16, 18, 20, 22]),
        (lambda s: s.scale(2, gas="methane"), [7, 8, 9, 10, 11]),
        (lambda s: s.scale(0.5, emitter="United States", years="2002:"), [7, 8, 6, 6.5, 7]),
        (lambda s: s.scale({2001: 1, 2003: 0}, gas="CO2"), [7, 8, 4.5, 0, 0]),
        (lambda s: s.cut(emitter="EU27", gas="co2"), [4, 5, 6, 7, 8]),
        (lambda s: s.cut(emitter=["fra", "DE"], gas="co2", years=2001), [7, 5, 9, 10, 11]),
        (lambda s: s.cut(source="land use", gas="co2", years=(2001, 2002)), [7, 6, 7, 10, 11]),
        (lambda s: s.cut(source="FFI", gas="co2", years=range(2003, 2009)), [7, 8, 9, 2, 2]),
        (lambda s: s.shift(2, emitter="USA"), [7, 7, 7, 8, 9]),
        (lambda s: s.shift(-1, gas="co2", years="2002:"), [7, 8, 10, 11, 11]),
        (lambda s: s.select(emitter="USA", years="2003:"), [7, 8]),
        (lambda s: s.add("-11 Gt CO2/yr", gas="co2", years=":2001"), [4, 5, 9, 10, 11]),
        (lambda s: s.add(({2001: 1, 2003: 3}, "Gt C"), gas="co2"), [7, 9, 11, 13, 11]),
        (lambda s: s.add(s, emitter="France", gas="co2"), [9, 10, 11, 12, 13]),
        (lambda s: s.group_by("sres"), [7, 8, 9, 10, 11]),
    ],
)
def test_a_change_gives_a_new_scenario_whose_parts_add_up(base, change, expected):
    before = pickle.loads(pickle.dumps(base))
    changed = change(base)
    assert co2(changed) == pytest.approx(expected)
    assert changed.emissions("co2").sum(axis=1).tolist() == pytest.approx(expected)
    assert base == before


def test_only_emissions_change_unless_a_series_is_named(base):
    assert base.cut()["cfc11_concentration"] == base["cfc11_concentration"]
    assert base.scale(2, gas="CFC-11")["cfc11_concentration"].values[0] == 18
    assert base.select(years=2001)["cfc11_concentration"].span == "2001-2001"
    assert {series.span for series in base.shift(-100).values()} == {"1900-1904"}


def test_values_cannot_be_changed_in_place(base):
    for array in (base["co2_emissions"].values, base["co2_emissions"].parts.values):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_adding_keeps_emitters_and_can_bring_a_new_gas(base):
    more = base.add("1 Gt C/yr", gas="co2", emitter="DEU").add("2 kt/yr", gas="SF6", years=2001)
    assert more.emitters == base.emitters
    assert more.emissions("co2")["Germany"][2000] == 2
    assert more["sf6_emissions"].values.tolist() == [0, 2, 0, 0, 0]


def test_a_gas_that_lacks_the_chosen_part_is_reported(base):
    with notices() as said:
        assert base.cut(source="land_use")["ch4_emissions"] == base["ch4_emissions"]
    assert said == ["No part of ch4_emissions is marked as from land_use."]


def test_groups(base):
    assert base.group_by("eu").emissions("co2").loc[2000].to_dict() == {
        "EU27": 3,
        "Rest of the world": 4,
    }
    assert base.group_by({"West": ["DEU", "usa"]}).emitters == ("France", "West")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s: s.scale(2, gas="n2o"), "co2, ch4"),
        (lambda s: s.scale(2, emitter="Germny"), "Did you mean 'Germany'"),
        (lambda s: s.scale(2, source="coal"), "fossil"),
        (
            lambda s: s.scale(2, source="land", emitter="USA"),
            "no co2_emissions, ch4_emissions of USA from land",
        ),
        (lambda s: s.scale(float("nan")), "finite"),
        (lambda s: s.cut(years="1990:1995"), "cover 2000-2004"),
        (lambda s: s.cut(years=(2003, 2001)), "end before"),
        (lambda s: s.cut(years="2001-2003"), "a range as 1990:2020"),
        (lambda s: s.shift(0.5), "whole number"),
        (lambda s: s.shift(9000), "to 9999"),
        (lambda s: s.add(1, gas="co2"), "with its unit"),
        (lambda s: s.add("1 Gt/yr", gas="co2"), "name the substance"),
        (lambda s: s.add("1 Gt C/yr"), "Name the one gas"),
        (lambda s: s.add(({2003: 1, 2010: 1}, "Gt C"), gas="co2"), "beyond"),
        (lambda s: s.group_by({"A": ["EU27"], "B": ["France"]}), "France falls in both A and B"),
        (lambda s: s.group_by("g21"), "Did you mean 'g20'"),
        (lambda s: s.splice(s, harmonise="smooth"), "ratio, offset, auto"),
        (lambda s: s.splice(s, year=1990), "no history"),
        (
            lambda s: s.splice(s, year=2002, harmonise="ratio", harmonise_until=2001),
            "must end after",
        ),
    ],
)
def test_mistakes(base, change, message):
    with pytest.raises(EarthsysError, match=message):
        change(base)


def test_a_splice_reports_its_jump_and_keeps_the_emitters(base):
    with notices() as said:
        spliced = base.splice(world({1990: 5.5, 2006: 5.5}))
    assert co2(spliced) == [7, 8, 9, 10, 11, 5.5, 5.5]
    assert re.search(r"co2_emissions after 2004 from 11 to 5.5 Gt C/yr \(-50%\)", said[0])
    assert spliced.emissions("co2")["USA"].tolist() == [4, 5, 6, 7, 8, 0, 0]


def test_a_splice_along_the_trend_is_quiet(base):
    assert co2(base.splice(world({2005: 12, 2006: 13}))) == [7, 8, 9, 10, 11, 12, 13]
    assert co2(base.splice(world({2000: 7, 2003: 10}), year=2002)) == [7, 8, 9, 10]


@pytest.mark.parametrize(
    ("method", "expected"),
    [("ratio", [3 * 1.75, 4 * 1.5, 5 * 1.25, 6, 7]), ("offset", [4.5, 5, 5.5, 6, 7])],
)
def test_harmonising_meets_the_history_and_fades(method, expected):
    history, future = world({2000: 4}), world({2000: 2, 2005: 7})
    assert co2(history.splice(future, harmonise=method, harmonise_until=2004)) == [4, *expected]


def test_harmonising_across_zero_falls_back_to_an_offset():
    with notices() as said:
        spliced = world({2000: 1}).splice(
            world({2000: -1, 2002: -1}), harmonise="ratio", harmonise_until=2002
        )
    assert "by offset until 2002 (a ratio has no meaning" in said[0]
    assert co2(spliced) == [1, 0, -1]


def test_fossil_co2_alone_keeps_the_scenarios_land_use(base):
    fossil = base.select(gas="co2", source="fossil", years="2001:2002").scale(2)
    with notices() as said:
        assert co2(base.replaced_by(fossil)) == [7, 14, 16, 10, 11]
    assert "land_use" in said[0]


@given(st.integers(2001, 2004), st.floats(-3, 3), st.sampled_from(["Germany", "USA", "EU27"]))
def test_changes_are_linear_and_cuts_complement_selections(base, year, factor, emitter):
    choice = {"gas": "co2", "emitter": emitter, "years": (year, None)}
    part = base.select(**choice)
    assert gap(co2(base.cut(**choice).add(part)), co2(base)) < 1e-12
    expected = np.array(co2(base)) + (factor - 1) * part["co2_emissions"].over(YEARS)
    assert gap(co2(base.scale(factor, **choice)), expected) < 1e-12


def test_an_empty_scenario_takes_the_years_of_what_is_added():
    world = Scenario({}).add(({2000: 1, 2002: 3}, "Gt C/yr"), gas="co2", emitter="A")
    assert world.emissions("co2")["A"].to_dict() == {2000: 1, 2001: 2, 2002: 3}
