import numpy as np
import pandas as pd
import pytest
import scipy.stats
from toolkit import gap, notices

from earthsys import EarthsysError, Factor, Notice
from earthsys._ensembles.member_tables import read_members
from earthsys._ensembles.ranges import sample

TABLE = "member,ch4.lifetime,climate.timescales[0],n2o.lifetime (months)\n"
TABLE += "low,8.5,5,1200\nhigh,10,9,1440\n"


@pytest.mark.parametrize(
    "text",
    [
        TABLE.encode(),
        TABLE.encode("utf-16"),
        TABLE.replace(",", ";").replace("8.5", "8,5").encode("utf-8-sig"),
        ("# Made by me\n\n" + TABLE.replace("\n", "\r\n\r\n").replace(",", " , ")).encode(),
        TABLE.replace("member", "").replace("8.5", "102 months").encode(),
        b"ch4.lifetime,climate.timescales[0],n2o.lifetime,member\n8.5,5,100,low\n10,9,120,high\n",
    ],
)
def test_a_table_as_people_save_it(preferred, here, text):
    (here / "sets.csv").write_bytes(text)
    members = read_members("sets.csv", preferred.components)
    assert members.labels.tolist() == ["low", "high"]
    assert gap(members.values, [[8.5, 5, 100], [10, 9, 120]]) < 1e-12


@pytest.mark.slow
def test_a_member_is_the_model_with_those_parameters(preferred):
    sets = [
        {"npp.responsive_npp": 60, "climate.timescales": [5, 300]},
        {"npp.responsive_npp": 99, "climate.timescales": [9, 500]},
    ]
    for table in (sets, pd.DataFrame(sets), pd.DataFrame(sets).to_dict("list")):
        result = preferred.run(members=table)
        assert result.climate__timescales_1.values.tolist() == [300, 500]
    for member, values in enumerate(sets):
        assert (
            gap(result.temperature[member], preferred.with_parameters(values).run().temperature)
            < 1e-5
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace("10,9", "-1,9"), "line 3, column ch4.lifetime: -1 is refused.*above 0"),
        (TABLE.replace("10,9", ",9"), "line 3, column ch4.lifetime is blank"),
        (TABLE.replace("10,9", "ten,9"), "line 3, column ch4.lifetime must be a number"),
        (TABLE.replace("10,9", "inf,9"), "line 3, column ch4.lifetime.*finite"),
        (TABLE.replace("10,9", "10,9,1"), "line 3 has more cells"),
        (
            TABLE.replace("ch4.lifetime", "ch4.lifetim"),
            "column ch4.lifetim.*Did you mean 'ch4.lifetime'",
        ),
        (
            TABLE.replace(",", ";").replace("8.5", "8,5").replace("1200", "1.200"),
            "line 2, column n2o.lifetime .months. has '1.200', whose mark",
        ),
        (TABLE.replace("[0]", "[2]"), "elements 0 to 1"),
        (TABLE.replace("[0]", ""), r"line 2.*must hold 2 number.*timescales\[0\]"),
        (TABLE.replace("months", "kg"), "cannot be converted"),
        (TABLE.replace("n2o", "ch4"), "more than one column"),
        (TABLE.replace("high", "low"), "more than one member named 'low'"),
        (TABLE.splitlines()[0], "no members"),
        ("climate.fractions[0]\n0.59557\n0.7\n", r"line 3, columns climate.fractions\[0\].*add up"),
    ],
)
def test_a_bad_table_is_refused_by_row_and_column(preferred, here, text, message):
    (here / "sets.csv").write_text(text)
    with pytest.raises(EarthsysError, match=message):
        preferred.run(members="sets.csv", output="out.nc")
    assert [path.name for path in here.iterdir()] == ["sets.csv"]


@pytest.mark.parametrize("sampler", ["latin-hypercube", "sobol"])
def test_a_sample_is_even_and_follows_its_seed(preferred, sampler):
    ranges = {
        "ch4.lifetime": (8, 12),
        "climate.timescales": Factor(1.5),
        "npp.responsive_npp": scipy.stats.uniform(60, 40),
    }
    first, again, other = (
        sample(preferred.components, given, 1024, seed, sampler).values
        for given, seed in ((ranges, 1), (dict(reversed(ranges.items())), 1), (ranges, 2))
    )
    assert gap(first, again) == 0 < gap(first, other)
    assert np.histogram(first[:, 0], 16, (8, 12))[0].tolist() == [64] * 16
    assert np.quantile(first[:, 1] / 8.4007, [0.05, 0.5, 0.95]) == pytest.approx(
        [1 / 1.5, 1, 1.5], rel=0.015
    )
    assert gap(first[:, 2] / first[:, 1], 409.54 / 8.4007) < 1e-10


def test_a_cases_ranges_follow_its_parameters(preferred):
    model = preferred.with_parameters({"ch4.lifetime": 20}).remove("sea_level")
    with pytest.warns(Notice, match="no longer vary: sea_level.equilibrium_rise"):
        result = model.run(members=101, at=2000)
    assert result.ch4__lifetime.median() == pytest.approx(20, rel=0.01)
    assert "sea_level__equilibrium_rise" not in result.coords
    assert all(spread.source for spread in preferred.ranges.values())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"members": 0}, "at least one"),
        ({"members": 2.5}, "a number to sample"),
        ({"members": 10**12}, "GB of memory"),
        ({"members": 10**7, "vary": {"ch4.lifetime": "8:9"}}, r"161.3 GB.*-o FILE.nc"),
        ({"members": 2, "vary": {"ch4.lifetime": "-1:5"}}, "reaches from -1.*above 0"),
        ({"members": 2, "vary": {"ch4.lifetime": scipy.stats.norm(8, 3)}}, "truncated"),
        ({"members": 2, "vary": {"ch4.lifetime": "wide"}}, "LOW:HIGH"),
        ({"members": 2, "vary": {"climate.timescales": (1, 2)}}, "is a list"),
        ({"members": 2, "seed": -1}, "seed"),
        ({"seed": 1}, "give --members"),
        ({"members": 2, "keep": "temprature"}, "Did you mean 'temperature'"),
        ({"members": 2, "at": 2200}, "covers 1765-2100"),
        ({"members": 2, "quantiles": [5, 95]}, "from 0 to 1"),
        ({"members": 2, "threads": 0}, "above 0"),
        ({"quantiles": [0.5]}, "give --members"),
    ],
)
def test_mistakes(preferred, monkeypatch, options, message):
    monkeypatch.setattr("earthsys._machine.memory_bytes", lambda: 8e9)
    with notices(), pytest.raises(EarthsysError, match=message):
        preferred.run(**options)
